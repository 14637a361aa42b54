//! The buffer that writers fill, with its colours.

use std::mem;
use std::ops::ControlFlow::{self, Continue};

use super::escape::{escape_controls, escape_controls_in_xml};

/// A chunk is passed on once it has this many bytes: what a pipe holds.
const CHUNK_BYTES: usize = 64 << 10;

/// `Break` when no more output is wanted.
pub(crate) type Flow = ControlFlow<()>;

/// Some output. It may begin or end within a result, but never within a character.
pub(crate) struct Chunk {
    pub bytes: Vec<u8>,
    /// The offsets at which results end.
    pub ends: Vec<usize>,
}

/// What a terminal wants done to output.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Look {
    pub color: bool,
    pub escape_controls: bool,
}

/// What a run of bytes is to the reader's eye.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    Plain,
    File,
    /// An element's name or an object's key.
    Name,
    AttributeName,
    AttributeValue,
    XmlText,
    /// A comment or processing instruction.
    Aside,
    String,
    /// A number or boolean.
    Constant,
    Null,
}

impl Token {
    /// The parameters of an ANSI "select graphic rendition".
    fn color(self) -> Option<&'static str> {
        match self {
            Token::Plain | Token::XmlText => None,
            Token::File => Some("35"),
            Token::Name => Some("1;34"),
            Token::AttributeName => Some("36"),
            Token::AttributeValue | Token::String => Some("32"),
            Token::Constant => Some("33"),
            Token::Aside | Token::Null => Some("2"),
        }
    }
}

#[derive(Default)]
pub(crate) struct Out<'s> {
    pub bytes: Vec<u8>,
    ends: Vec<usize>,
    look: Look,
    /// Without one, the bytes just pile up.
    sink: Option<&'s mut dyn FnMut(Chunk) -> Flow>,
}

impl<'s> Out<'s> {
    pub fn new(look: Look, sink: &'s mut dyn FnMut(Chunk) -> Flow) -> Out<'s> {
        Out { bytes: Vec::new(), ends: Vec::new(), look, sink: Some(sink) }
    }

    /// Appends punctuation.
    #[inline]
    pub fn put(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// Appends what `write` does, in the token's colour. All bytes from documents come this way.
    #[inline]
    pub fn token(&mut self, token: Token, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.bytes.len();
        write(&mut self.bytes);
        if self.look.color || self.look.escape_controls {
            self.decorate(token, start);
        }
    }

    #[cold]
    fn decorate(&mut self, token: Token, start: usize) {
        let text = self.bytes.split_off(start);
        let color = token.color().filter(|_| self.look.color && !text.is_empty());
        if let Some(color) = color {
            self.bytes.extend([b"\x1b[", color.as_bytes(), b"m"].concat());
        }
        match token {
            _ if !self.look.escape_controls => self.put(&text),
            Token::XmlText | Token::AttributeValue => {
                escape_controls_in_xml(&text, &mut self.bytes)
            }
            _ => escape_controls(&text, &mut self.bytes),
        }
        if color.is_some() {
            self.put(b"\x1b[0m");
        }
    }

    /// Starts a line, indented by two spaces a level.
    pub fn new_line(&mut self, level: usize) {
        self.bytes.push(b'\n');
        self.bytes.resize(self.bytes.len() + 2 * level, b' ');
    }

    #[inline]
    pub fn end_result(&mut self, terminator: u8) -> Flow {
        self.bytes.push(terminator);
        self.mark_result()
    }

    /// Ends a result that has no terminator.
    #[inline]
    pub fn mark_result(&mut self) -> Flow {
        self.ends.push(self.bytes.len());
        self.spill()
    }

    /// Whether [`spill`](Out::spill) would pass a chunk on.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.bytes.len() >= CHUNK_BYTES && self.sink.is_some()
    }

    #[inline]
    pub fn spill(&mut self) -> Flow {
        if self.is_full() { self.flush() } else { Continue(()) }
    }

    /// Passes on whatever there is.
    pub fn flush(&mut self) -> Flow {
        let Some(sink) = self.sink.as_mut().filter(|_| !self.bytes.is_empty()) else {
            return Continue(());
        };
        let next = Vec::with_capacity(self.bytes.len().min(CHUNK_BYTES) * 5 / 4);
        let (bytes, ends) = (mem::replace(&mut self.bytes, next), mem::take(&mut self.ends));
        if bytes.len() <= 4 * CHUNK_BYTES {
            return sink(Chunk { bytes, ends });
        }
        // One long value must not make a long chunk, since queues count chunks and not bytes.
        let (mut start, mut ends) = (0, ends.into_iter().peekable());
        while start < bytes.len() {
            let starts_character = |&at: &usize| bytes[at] & 0xc0 != 0x80;
            let end = (start + CHUNK_BYTES..bytes.len()).find(starts_character);
            let end = end.unwrap_or(bytes.len());
            let ends = std::iter::from_fn(|| ends.next_if(|&at| at <= end)).map(|at| at - start);
            sink(Chunk { bytes: bytes[start..end].to_vec(), ends: ends.collect() })?;
            start = end;
        }
        Continue(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_value_is_cut_between_characters() {
        let (long, mut chunks) = ("水".repeat(2 * CHUNK_BYTES), Vec::new());
        let mut keep = |chunk| {
            chunks.push(chunk);
            Continue(())
        };
        let mut out = Out::new(Look::default(), &mut keep);
        for text in ["a", &long] {
            out.put(text.as_bytes());
            assert!(out.end_result(b'\n').is_continue());
        }
        let mut all = String::new();
        for Chunk { bytes, ends } in &chunks {
            assert!(bytes.len() < CHUNK_BYTES + 4);
            assert!(memchr::memchr_iter(b'\n', bytes).map(|at| at + 1).eq(ends.iter().copied()));
            all += str::from_utf8(bytes).unwrap();
        }
        assert_eq!(all, format!("a\n{long}\n"));
    }
}
