//! Decodes the input and cuts it into chunks.
//!
//! Invariant: no cut falls inside a character or a CR LF. Beyond that a cut is a guess at a token
//! boundary, and a wrong one only costs time.

use std::io::{self, Read};

use super::clean::end_lines_with_lf;
use super::declaration::{Declaration, Heads, OPENING};
use super::syntax::skip_space;
use crate::read::decode::{Decoder, Encoding, whole_characters};
use crate::read::place::Place;
use crate::read::{ReadError, ReadOptions, Repairs};

/// Bytes read at a time in search of the declaration.
const HEAD_STEP: usize = 512;
/// A buffer starts this small and doubles, so that a small file touches little memory.
const FIRST_BUFFER: usize = 4 << 10;

/// Why a chunk ends.
#[derive(Debug, Default)]
pub(super) enum Ending {
    #[default]
    Full,
    /// A pipe has nothing more for now.
    Paused,
    /// The input has ended.
    Last,
    Failed(io::Error),
}

pub(super) struct Source<R> {
    decoder: Decoder<R>,
    /// Read, and not yet part of a chunk.
    held: Vec<u8>,
    chunk_size: usize,
}

impl<R: Read> Source<R> {
    pub fn new(input: R, options: &ReadOptions) -> Source<R> {
        let chunk_size = options.chunk_size.max(1);
        Source { decoder: Decoder::new(input, options), held: Vec::new(), chunk_size }
    }

    pub fn encoding(&self) -> Encoding {
        self.decoder.encoding()
    }

    /// Whether the encoding holds whatever a declaration says.
    pub fn is_settled(&self) -> bool {
        self.decoder.is_certain()
    }

    pub fn repairs(&self) -> Repairs {
        self.decoder.repairs()
    }

    /// Reads past leading white space and the declaration, and takes up the encoding it names.
    /// Also returns the place where the first chunk starts.
    pub fn read_head(
        &mut self,
        heads: Heads,
        options: &ReadOptions,
    ) -> Result<(Declaration, Place), ReadError> {
        let start = self.skip_leading_space()?;
        if !Declaration::starts(&self.held) {
            return Ok((Declaration::default(), start));
        }
        let end = self.declaration_end(options.max_value_size)?;
        if end as u64 > options.max_value_size {
            return Err(start.fault(options.too_long("the XML declaration")).into());
        }
        let length = end_lines_with_lf(&mut self.held[..end]);
        let text = &self.held[..length];
        // Editors that save a file in another encoding leave its declaration as it was.
        let declaration = Declaration::parse(text, heads, self.is_settled())
            .map_err(|flaw| flaw.locate(text, start))?;
        let place = start.after(text);
        self.held.drain(..end);
        match declaration.encoding {
            None | Some(Encoding::Utf8) => {}
            Some(encoding) if encoding.is_utf16() => {
                let cause = "the file declares UTF-16 but is not; --encoding names the one to use, such as utf-8";
                return Err(start.fault(cause).into());
            }
            Some(encoding) => self.decoder.switch(encoding, &std::mem::take(&mut self.held)),
        }
        Ok((declaration, place))
    }

    /// Leaves enough in `held` to tell whether a declaration starts.
    fn skip_leading_space(&mut self) -> io::Result<Place> {
        let mut place = Place::START;
        loop {
            let more = self.hold_more()?;
            let mut space = skip_space(&self.held, 0);
            if more && space == self.held.len() {
                space -= usize::from(self.held.ends_with(b"\r"));
            }
            let length = end_lines_with_lf(&mut self.held[..space]);
            place = place.after(&self.held[..length]);
            self.held.drain(..space);
            if !more || self.held.len() > OPENING.len() {
                return Ok(place);
            }
        }
    }

    /// The offset after the first `>`, or else the length of the input or something past `limit`.
    fn declaration_end(&mut self, limit: u64) -> io::Result<usize> {
        let mut searched = 0;
        loop {
            if let Some(found) = memchr::memchr(b'>', &self.held[searched..]) {
                return Ok(searched + found + 1);
            }
            searched = self.held.len();
            if searched as u64 > limit || !self.hold_more()? {
                return Ok(searched);
            }
        }
    }

    /// Returns false at the end of the input.
    fn hold_more(&mut self) -> io::Result<bool> {
        let mut step = [0; HEAD_STEP];
        loop {
            match self.decoder.read(&mut step) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                result => {
                    let length = result?;
                    self.held.extend_from_slice(&step[..length]);
                    return Ok(length > 0);
                }
            }
        }
    }

    /// Puts the next chunk at the start of `buffer` and returns its length. The buffer keeps its
    /// own length, so that it is zeroed only once.
    pub fn next_chunk(&mut self, buffer: &mut Vec<u8>) -> (usize, Ending) {
        let (length, ending) = self.fill(buffer);
        let text = &buffer[..length];
        let cut = match ending {
            Ending::Full => guess_boundary(text).unwrap_or_else(|| safe_end(text)),
            Ending::Paused | Ending::Failed(_) => safe_end(text),
            Ending::Last => length,
        };
        self.held.clear();
        self.held.extend_from_slice(&text[cut..]);
        (cut, ending)
    }

    fn fill(&mut self, buffer: &mut Vec<u8>) -> (usize, Ending) {
        let mut length = self.held.len();
        let wanted = length.saturating_add(self.chunk_size);
        if buffer.len() < length {
            buffer.resize(length, 0);
        }
        buffer[..length].copy_from_slice(&self.held);
        while length < wanted {
            if length == buffer.len() {
                buffer.resize((2 * length).max(FIRST_BUFFER).min(wanted), 0);
            }
            let room = wanted.min(buffer.len());
            match self.decoder.read(&mut buffer[length..room]) {
                Ok(0) => return (length, Ending::Last),
                Ok(read) => length += read,
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    return (length, Ending::Paused);
                }
                Err(error) => return (length, Ending::Failed(error)),
            }
        }
        (length, Ending::Full)
    }
}

/// The last `<`; or, as feeds and wikis keep much markup in CDATA sections and comments, the start
/// of one of those that looks unfinished.
fn guess_boundary(text: &[u8]) -> Option<usize> {
    /// How far back an unfinished one is looked for.
    const REACH: usize = 32 << 10;
    let last = memchr::memrchr(b'<', text)?;
    let from = last.saturating_sub(REACH);
    let mut marks = memchr::memrchr_iter(b'!', &text[from..last]).map(|at| from + at);
    let unfinished = marks.find(|&at| at > 0 && text[at - 1] == b'<').filter(|&at| {
        let closing = if text[at + 1] == b'[' { b"]]>" } else { b"-->" };
        memchr::memmem::find(&text[at..], closing).is_none()
    });
    Some(unfinished.map_or(last, |at| at - 1)).filter(|&cut| cut > 0)
}

fn safe_end(text: &[u8]) -> usize {
    whole_characters(text.strip_suffix(b"\r").unwrap_or(text))
}
