//! Noticing that another program has overwritten a mapped index in place.
//!
//! The file is found again by its path, so that a thousand open indexes hold no descriptors. If the
//! path now leads to another file or none, the mapped one was replaced whole, and stays as it was.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use crate::read::source::Stamp;

/// No copy takes less, and a loop over nodes then spends little of its time on system calls.
const NANOSECONDS_BETWEEN_LOOKS: u64 = 20_000;
/// The end of an index holds a checksum of all the others. It tells a change within one tick of
/// the file system's clock.
const END_BYTES: usize = 32;

pub(super) struct Watch {
    path: PathBuf,
    identity: (u64, u64),
    stamp: Stamp,
    end: Vec<u8>,
    since: Instant,
    /// Nanoseconds after `since`.
    next_look: AtomicU64,
    changed: AtomicBool,
}

impl Watch {
    pub fn new(path: &Path, metadata: &Metadata, mapped: &[u8]) -> io::Result<Watch> {
        Ok(Watch {
            path: std::path::absolute(path)?,
            identity: identity(metadata),
            stamp: Stamp::of(metadata),
            end: end(mapped).to_vec(),
            since: Instant::now(),
            next_look: AtomicU64::new(0),
            changed: AtomicBool::new(false),
        })
    }

    /// Once true, it stays true.
    pub fn has_changed(&self, mapped: &[u8]) -> bool {
        let now = self.since.elapsed().as_nanos() as u64;
        if now >= self.next_look.load(Relaxed) {
            // The mapping is read only once the file is known to be as long as it was.
            let differs = |file: Metadata| {
                identity(&file) == self.identity
                    && (Stamp::of(&file) != self.stamp || end(mapped) != self.end)
            };
            self.changed.fetch_or(fs::metadata(&self.path).is_ok_and(differs), Relaxed);
            self.next_look.store(now + NANOSECONDS_BETWEEN_LOOKS, Relaxed);
        }
        self.changed.load(Relaxed)
    }
}

fn end(bytes: &[u8]) -> &[u8] {
    &bytes[bytes.len().saturating_sub(END_BYTES)..]
}

/// What tells a file from another that has taken its name.
#[cfg(unix)]
pub(super) fn identity(file: &Metadata) -> (u64, u64) {
    use std::os::unix::fs::MetadataExt;
    (file.dev(), file.ino())
}

/// Elsewhere a file that is mapped or open keeps its name.
#[cfg(not(unix))]
pub(super) fn identity(_: &Metadata) -> (u64, u64) {
    (0, 0)
}
