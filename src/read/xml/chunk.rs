//! Where XML is cut into chunks, and what one thread can find out about a chunk alone.

use std::cell::Cell;

use super::batch::{Batch, Scanned};
use super::clean::{Cleaned, clean};
use super::scan::scan;
use crate::read::place::Place;
use crate::read::{ReadOptions, pump};

thread_local! {
    /// Saves the thread's next file from allocating buffers and learning names again.
    static SPARE: Cell<Option<Box<Chunk>>> = const { Cell::new(None) };
}

/// A chunk whose buffers have grown past this is not kept as the spare.
const MOST_SPARE_BYTES: usize = 4 << 20;

pub(super) type Chunk = pump::Chunk<Prepared>;

#[derive(Debug, Default)]
pub(super) struct Prepared {
    pub cleaned: Cleaned,
    /// Where the text ends, if it starts at line 1, column 1.
    pub extent: Place,
    /// The tokens, on the guess that the text does not start inside one.
    pub batch: Batch,
    pub scanned: Option<Scanned>,
    /// The text probably lies inside a long token, so scanning it would be wasted.
    pub skip_scan: bool,
}

/// An unused chunk for a new document.
pub(super) fn spare() -> Box<Chunk> {
    let mut chunk = SPARE.take().unwrap_or_default();
    chunk.prepared.batch.names.forget_document();
    chunk.prepared.skip_scan = false;
    chunk
}

pub(super) fn keep_as_spare(chunk: Box<Chunk>) {
    if chunk.buffer.capacity() + chunk.prepared.batch.size() <= MOST_SPARE_BYTES {
        SPARE.set(Some(chunk));
    }
}

/// The work that needs no other chunk.
pub(super) fn prepare(chunk: &mut Chunk, options: &ReadOptions) {
    let Prepared { cleaned, extent, batch, scanned, skip_scan } = &mut chunk.prepared;
    *cleaned = clean(&mut chunk.buffer, chunk.length, chunk.encoding, options.replace_invalid);
    chunk.length = cleaned.length;
    let text = &chunk.buffer[..chunk.length];
    *extent = Place::START.after(text);
    batch.clear();
    *scanned = (!*skip_scan).then(|| scan(text, text.len(), batch, options));
}

/// The last `<`; or, as feeds and wikis keep much markup in CDATA sections and comments, the start
/// of one of those that looks unfinished.
pub(super) fn guess_boundary(text: &[u8]) -> Option<usize> {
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
