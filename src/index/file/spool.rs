//! Where a segment's bytes go while it is built: to memory, and past a limit to a file.
//!
//! The file is mapped for reading, so the heap stays bounded however large a document is.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::mem;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;

use super::map::map;
use crate::index::Output;

const WRITE_BUFFER: usize = 256 << 10;
/// Where no temporary file can be written, this much is held in memory before that is an error.
const MOST_WITHOUT_FILE: usize = 64 << 20;

/// Where bytes go that are too many for memory.
#[derive(Clone)]
pub(crate) enum Overflow {
    /// A file without a name in this folder, which vanishes with its last mapping.
    Temporary(Arc<Path>),
    /// The index being written, from this offset. Nothing else may write to it meanwhile.
    Index(Arc<File>, u64),
}

pub(crate) struct Spool {
    state: State,
    limit: usize,
    overflow: Overflow,
}

enum State {
    Growing(Vec<u8>),
    /// In memory, and perhaps shared with a reader.
    Lent(Bytes),
    Spilled {
        file: BufWriter<Arc<File>>,
        start: u64,
        len: u64,
    },
}

impl Spool {
    /// Holds up to `limit` bytes in memory.
    pub fn new(limit: usize, overflow: Overflow) -> Spool {
        Spool { state: State::Growing(Vec::new()), limit, overflow }
    }

    /// Whether the bytes are in the index file already.
    pub fn is_in_index(&self) -> bool {
        matches!((&self.state, &self.overflow), (State::Spilled { .. }, Overflow::Index(..)))
    }

    #[cold]
    fn spill(&self, held: &[u8]) -> io::Result<State> {
        let (mut file, start) = match &self.overflow {
            Overflow::Temporary(folder) => (Arc::new(tempfile::tempfile_in(folder)?), 0),
            Overflow::Index(file, start) => (Arc::clone(file), *start),
        };
        file.seek(SeekFrom::Start(start))?;
        file.write_all(held)?;
        let file = BufWriter::with_capacity(WRITE_BUFFER, file);
        Ok(State::Spilled { file, start, len: held.len() as u64 })
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            match &mut self.state {
                State::Growing(held) if held.len() + bytes.len() <= self.limit => {
                    return held.write(bytes);
                }
                State::Growing(held) => {
                    let held = mem::take(held);
                    self.state = match (self.spill(&held), &self.overflow) {
                        (Err(_), Overflow::Temporary(_)) if self.limit < MOST_WITHOUT_FILE => {
                            self.limit = MOST_WITHOUT_FILE;
                            State::Growing(held)
                        }
                        (spilled, _) => spilled?,
                    };
                }
                // This copies only if a reader still has the bytes.
                State::Lent(lent) => self.state = State::Growing(mem::take(lent).into()),
                State::Spilled { file, len, .. } => {
                    let count = file.write(bytes)?;
                    *len += count as u64;
                    return Ok(count);
                }
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match &mut self.state {
            State::Spilled { file, .. } => file.flush(),
            State::Growing(_) | State::Lent(_) => Ok(()),
        }
    }
}

impl Output for Spool {
    fn written(&mut self) -> io::Result<Bytes> {
        self.flush()?;
        match &mut self.state {
            State::Growing(held) => {
                let lent = Bytes::from(mem::take(held));
                self.state = State::Lent(lent.clone());
                Ok(lent)
            }
            State::Lent(lent) => Ok(lent.clone()),
            State::Spilled { file, start, len } => map(file.get_ref(), *start, *len),
        }
    }
}
