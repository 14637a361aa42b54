//! Where tapes wait: in memory, and past a budget compressed in a temporary file.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::Tape;
use crate::parallel::lock;

/// zstd's negative levels skip entropy coding, which would cost more than the disk does.
const LEVEL: i32 = -1;

/// Any thread can put tapes in and take them out.
pub(crate) struct Spool {
    budget: usize,
    held: AtomicUsize,
    /// It has no name, so it vanishes with the process.
    file: Mutex<Option<File>>,
}

/// A tape in a [`Spool`].
#[derive(Clone)]
pub(crate) struct Stored {
    pub rows: usize,
    pub bytes: usize,
    place: Place,
}

#[derive(Clone)]
enum Place {
    Memory(Arc<Vec<u8>>),
    File { offset: u64, length: usize },
}

impl Spool {
    pub fn new(budget: usize) -> Spool {
        Spool { budget, held: AtomicUsize::new(0), file: Mutex::new(None) }
    }

    pub fn put(&self, Tape { mut bytes, rows }: Tape) -> io::Result<Stored> {
        let size = bytes.len();
        let reserve = |held: usize| Some(held + size).filter(|&held| held <= self.budget);
        if self.held.try_update(Relaxed, Relaxed, reserve).is_ok() {
            bytes.shrink_to_fit();
            return Ok(Stored { rows, bytes: size, place: Place::Memory(bytes.into()) });
        }
        let packed = zstd::bulk::compress(&bytes, LEVEL)?;
        let mut file = lock(&self.file);
        let file = match &mut *file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let offset = file.seek(SeekFrom::End(0))?;
        file.write_all(&packed)?;
        Ok(Stored { rows, bytes: size, place: Place::File { offset, length: packed.len() } })
    }

    pub fn take(&self, Stored { rows, bytes: size, place }: Stored) -> io::Result<Tape> {
        let bytes = match place {
            Place::Memory(bytes) => Arc::try_unwrap(bytes)
                .inspect(|_| _ = self.held.fetch_sub(size, Relaxed))
                .unwrap_or_else(|shared| shared.to_vec()),
            Place::File { offset, length } => {
                let mut packed = vec![0; length];
                if let Some(file) = &mut *lock(&self.file) {
                    // A forked process shares the file's position, but not the lock.
                    #[cfg(unix)]
                    std::os::unix::fs::FileExt::read_exact_at(file, &mut packed, offset)?;
                    #[cfg(not(unix))]
                    file.seek(SeekFrom::Start(offset))
                        .and_then(|_| io::Read::read_exact(file, &mut packed))?;
                }
                zstd::bulk::decompress(&packed, size)?
            }
        };
        Ok(Tape { bytes, rows })
    }

    /// Several tapes as one.
    pub fn join(&self, stored: impl IntoIterator<Item = Stored>) -> io::Result<Tape> {
        let mut all = Tape::default();
        stored.into_iter().try_for_each(|next| self.take(next).map(|tape| all.append(tape)))?;
        Ok(all)
    }
}
