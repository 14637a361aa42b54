//! A chunk of input with everything that one thread can find out about it alone.

use std::cell::Cell;
use std::io::Read;

use super::batch::{Batch, Scanned};
use super::clean::{Cleaned, clean};
use super::scan::scan;
use super::source::{Ending, Source};
use crate::read::ReadOptions;
use crate::read::decode::Encoding;
use crate::read::place::Place;

thread_local! {
    /// Saves the thread's next file from allocating buffers and learning names again.
    static SPARE: Cell<Option<Box<Chunk>>> = const { Cell::new(None) };
}

/// A chunk whose buffers have grown past this is not kept as the spare.
const MOST_SPARE_BYTES: usize = 4 << 20;

#[derive(Debug, Default)]
pub(super) struct Chunk {
    /// The text is at its start.
    pub buffer: Vec<u8>,
    pub cleaned: Cleaned,
    pub ending: Ending,
    /// Where the text ends, if it starts at line 1, column 1.
    pub extent: Place,
    /// The tokens, on the guess that the text does not start inside one.
    pub batch: Batch,
    pub scanned: Option<Scanned>,
    /// The text probably lies inside a long token, so scanning it would be wasted.
    pub skip_scan: bool,
}

impl Chunk {
    /// An unused chunk for a new document.
    pub fn spare() -> Box<Chunk> {
        let mut chunk = SPARE.take().unwrap_or_default();
        chunk.batch.names.forget_document();
        chunk.skip_scan = false;
        chunk
    }

    pub fn keep_as_spare(self: Box<Chunk>) {
        if self.buffer.capacity() + self.batch.size() <= MOST_SPARE_BYTES {
            SPARE.set(Some(self));
        }
    }

    pub fn fill(&mut self, source: &mut Source<impl Read>) {
        (self.cleaned.length, self.ending) = source.next_chunk(&mut self.buffer);
    }

    /// The work that needs no other chunk.
    pub fn prepare(&mut self, encoding: Encoding, options: &ReadOptions) {
        let length = self.cleaned.length;
        self.cleaned = clean(&mut self.buffer, length, encoding, options.replace_invalid);
        let text = &self.buffer[..self.cleaned.length];
        self.extent = Place::START.after(text);
        self.batch.clear();
        self.scanned = (!self.skip_scan).then(|| scan(text, text.len(), &mut self.batch, options));
    }
}
