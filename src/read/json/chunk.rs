//! Cutting the input into chunks that probably start outside any string.
//!
//! A wrong guess costs time, never correctness. No cut splits a character.

use std::io::{self, ErrorKind, Read};

use crate::read::decode::{self, Decoder, Encoding};
use crate::read::{ReadOptions, Repairs};

/// A buffer starts this small and doubles, as most files are small.
const FIRST_BUFFER: usize = 8 << 10;
/// Keeps offsets in a chunk within 32 bits, even if every byte is replaced by three.
const LARGEST_CHUNK: usize = 1 << 28;

/// What follows a chunk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    More,
    Pause,
    End,
    Failure,
}

pub(super) struct Chunk {
    /// Stays as long as it has ever been, so that it is zeroed only once.
    buffer: Vec<u8>,
    length: usize,
    pub ending: Ending,
    /// Set with [`Ending::Failure`].
    pub failure: Option<io::Error>,
    /// That of the input; the text is UTF-8.
    pub encoding: Encoding,
}

impl Default for Chunk {
    fn default() -> Chunk {
        let (ending, encoding) = (Ending::More, Encoding::Utf8);
        Chunk { buffer: Vec::new(), length: 0, ending, failure: None, encoding }
    }
}

impl Chunk {
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    /// Puts U+FFFD for each invalid sequence, and counts them.
    pub fn replace_invalid(&mut self) -> u64 {
        let mut mended = Vec::with_capacity(self.buffer.len());
        let replaced = decode::replace_invalid(self.text(), &mut mended);
        (self.length, self.buffer) = (mended.len(), mended);
        replaced
    }
}

pub(super) struct Chunker<'a> {
    input: Decoder<&'a mut (dyn Read + Send)>,
    size: usize,
    /// What was read beyond the last cut.
    carry: Vec<u8>,
}

impl<'a> Chunker<'a> {
    pub fn new(input: &'a mut (dyn Read + Send), options: &ReadOptions) -> Chunker<'a> {
        let size = options.chunk_size.min(LARGEST_CHUNK);
        Chunker { input: Decoder::new(input, options), size, carry: Vec::new() }
    }

    pub fn repairs(&self) -> Repairs {
        self.input.repairs()
    }

    /// Makes `chunk` the next one, which may be empty.
    pub fn fill(&mut self, chunk: &mut Chunk) {
        let Chunk { buffer, failure, .. } = chunk;
        let mut length = self.carry.len();
        let goal = self.size.max(length + 1);
        buffer.resize(buffer.len().max(length), 0);
        buffer[..length].copy_from_slice(&self.carry);
        *failure = None;
        chunk.ending = loop {
            if length == goal {
                break Ending::More;
            } else if length == buffer.len() {
                buffer.resize((2 * length).max(FIRST_BUFFER).min(goal), 0);
            }
            let room = length..goal.min(buffer.len());
            match self.input.read(&mut buffer[room]) {
                Ok(0) => break Ending::End,
                Ok(count) => length += count,
                Err(error) if error.kind() == ErrorKind::WouldBlock => break Ending::Pause,
                Err(error) => {
                    *failure = Some(error);
                    break Ending::Failure;
                }
            }
        };
        let text = &buffer[..length];
        chunk.length = match chunk.ending {
            Ending::More => guess_cut(text),
            Ending::Pause | Ending::Failure => decode::whole_characters(text),
            Ending::End => length,
        };
        chunk.encoding = self.input.encoding();
        self.carry.clear();
        self.carry.extend_from_slice(&text[chunk.length..]);
    }
}

/// A place in the second half of `text` that is likely to lie between two values.
fn guess_cut(text: &[u8]) -> usize {
    let half = text.len() / 2;
    let tail = &text[half..];
    // No string holds a line break.
    memchr::memrchr(b'\n', tail)
        .or_else(|| comma_before_string(tail))
        .or_else(|| memchr::memrchr(b',', tail))
        .map_or_else(|| decode::whole_characters(text), |at| half + at + 1)
}

/// The last comma before a quote that cannot be a closing one, going by what follows it.
fn comma_before_string(text: &[u8]) -> Option<usize> {
    memchr::memrchr_iter(b'"', text).find_map(|quote| {
        let opens = !b",:]} \t\r".contains(text.get(quote + 1)?);
        let before = text[..quote].trim_ascii_end();
        (opens && before.ends_with(b",")).then(|| before.len() - 1)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_avoids_strings_that_look_like_structure() {
        for (head, tail) in [
            ("{\"a\":1}\n", "{\"b\":1,\"c\":2"),
            (r#"{"a":1,"#, r#""b":"x,y,\"z,"}"#),
            (r#"{"a": 1,"#, r#" "b": "x, y"#),
            ("[[1,2],[3,", "45"),
            ("\"é", ""),
        ] {
            let text = format!("{:40}{head}{tail}", "");
            assert_eq!(&text[guess_cut(text.as_bytes())..], tail);
        }
        assert_eq!(guess_cut(b"\"\xE2\x82"), 1);
    }
}
