//! The chunk pump that XML and JSON share: decode, cut, tokenize on any thread, take in order.
//!
//! Invariant: no cut falls inside a character or a CR LF. Beyond that a cut is the format's guess at
//! a token boundary, and a wrong one only costs time. Memory holds two chunks for each thread.

use std::io::{self, Read};
use std::ops::ControlFlow::{self, Break};
use std::sync::Mutex;

use super::ReadOptions;
use super::decode::{Decoder, Encoding, whole_characters};
use crate::parallel::{lock, ordered};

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

/// Some decoded input, and what one thread can find out about it alone.
pub(super) struct Chunk<T> {
    /// The text is at its start. It stays as long as it has ever been, so that it is zeroed once.
    pub buffer: Vec<u8>,
    pub length: usize,
    pub ending: Ending,
    /// That of the input; the text is UTF-8.
    pub encoding: Encoding,
    pub prepared: T,
}

impl<T: Default> Default for Chunk<T> {
    fn default() -> Chunk<T> {
        let (ending, encoding) = (Ending::Full, Encoding::Utf8);
        Chunk { buffer: Vec::new(), length: 0, ending, encoding, prepared: T::default() }
    }
}

impl<T> Chunk<T> {
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.length]
    }
}

/// An offset in a text, past its start, that is likely to lie between two tokens.
pub(super) type Boundary = fn(&[u8]) -> Option<usize>;

pub(super) struct Pump<R> {
    pub decoder: Decoder<R>,
    /// Read, and not yet part of a chunk.
    pub held: Vec<u8>,
    chunk_size: usize,
    threads: usize,
    boundary: Boundary,
}

impl<R: Read> Pump<R> {
    pub fn new(input: R, boundary: Boundary, options: &ReadOptions) -> Pump<R> {
        let (chunk_size, threads) = (options.chunk_size.max(1), options.threads);
        let decoder = Decoder::new(input, options);
        Pump { decoder, held: Vec::new(), chunk_size, threads, boundary }
    }

    /// Has each chunk prepared on any thread, and gives them to `take` in order until it breaks,
    /// which it must do at the last. `chunk` serves for as long as one thread does all.
    pub fn run<T: Default + Send, B>(
        &mut self,
        chunk: &mut Chunk<T>,
        prepare: impl Fn(&mut Chunk<T>) + Sync,
        mut take: impl FnMut(&mut Chunk<T>) -> ControlFlow<B>,
    ) -> B
    where
        R: Send,
    {
        let spare = Mutex::new(Vec::<Box<Chunk<T>>>::new());
        loop {
            // Threads join only after a full chunk, so small files and slow pipes do without.
            let mut flowing = self.fill(chunk);
            prepare(chunk);
            if let Break(outcome) = take(chunk) {
                return outcome;
            } else if self.threads == 1 || !flowing {
                continue;
            }
            // They leave at a pause: a read after it would block, and keep finished chunks waiting.
            let threads = self.threads;
            let produce = || {
                let mut chunk = flowing.then(|| lock(&spare).pop().unwrap_or_default())?;
                flowing = self.fill(&mut chunk);
                Some(chunk)
            };
            let work = |mut chunk: Box<Chunk<T>>| {
                prepare(&mut chunk);
                chunk
            };
            let consume = |mut chunk: Box<Chunk<T>>| {
                let flow = take(&mut chunk);
                lock(&spare).push(chunk);
                flow
            };
            if let Break(outcome) = ordered(threads, produce, work, consume) {
                return outcome;
            }
        }
    }

    /// Makes `chunk` the next one, which may be empty, and tells whether it is full.
    pub fn fill<T>(&mut self, chunk: &mut Chunk<T>) -> bool {
        let (buffer, mut length) = (&mut chunk.buffer, self.held.len());
        let wanted = length.saturating_add(self.chunk_size);
        buffer.resize(buffer.len().max(length), 0);
        buffer[..length].copy_from_slice(&self.held);
        chunk.ending = loop {
            if length == wanted {
                break Ending::Full;
            } else if length == buffer.len() {
                buffer.resize((2 * length).max(FIRST_BUFFER).min(wanted), 0);
            }
            let room = length..wanted.min(buffer.len());
            match self.decoder.read(&mut buffer[room]) {
                Ok(0) => break Ending::Last,
                Ok(count) => length += count,
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break Ending::Paused,
                Err(error) => break Ending::Failed(error),
            }
        };
        let text = &buffer[..length];
        let safe_end = || whole_characters(text.strip_suffix(b"\r").unwrap_or(text));
        chunk.length = match chunk.ending {
            Ending::Full => (self.boundary)(text).unwrap_or_else(safe_end),
            Ending::Paused | Ending::Failed(_) => safe_end(),
            Ending::Last => length,
        };
        chunk.encoding = self.decoder.encoding();
        self.held.clear();
        self.held.extend_from_slice(&text[chunk.length..]);
        matches!(chunk.ending, Ending::Full)
    }
}
