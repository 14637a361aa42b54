//! Immutable bytes, each checked against a checksum the first time it is read.
//!
//! Invariant: a read either gives bytes whose checksum held, or gives nothing and records damage.
//! Structures therefore need no error path of their own: they end safely on any bytes, and whoever
//! lets an answer out asks [`Store::damage`] first.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytes::Bytes;

/// The bytes under one checksum. A small query reads a few such spans of a huge index.
pub(crate) const CHECKED_SPAN: usize = 4096;

/// A run of bytes in a [`Store`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Extent {
    pub offset: u64,
    pub len: u64,
}

/// The first fault that a read met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Damage {
    pub section: &'static str,
    pub offset: u64,
}

#[derive(Debug)]
pub(crate) struct Store {
    bytes: Bytes,
    /// A little-endian CRC-32 per span, and a bit for each that is known to hold.
    checks: Option<(Bytes, Box<[AtomicU64]>)>,
    damage: OnceLock<Damage>,
}

impl Store {
    /// Bytes that this process has just written, which need no check.
    pub fn trusted(bytes: Bytes) -> Store {
        Store { bytes, checks: None, damage: OnceLock::new() }
    }

    pub fn checked(bytes: Bytes, checksums: Bytes) -> Store {
        let passed = (0..bytes.len().div_ceil(64 * CHECKED_SPAN)).map(|_| AtomicU64::new(0));
        Store { checks: Some((checksums, passed.collect())), bytes, damage: OnceLock::new() }
    }

    pub fn len(&self) -> u64 {
        self.bytes.len() as u64
    }

    pub fn is_trusted(&self) -> bool {
        self.checks.is_none()
    }

    /// The bytes of `extent`, or none if it is out of bounds or fails its checksums.
    #[inline]
    pub fn get(&self, extent: Extent, section: &'static str) -> &[u8] {
        let end = extent.offset.saturating_add(extent.len);
        if end > self.len() {
            self.report(section, extent.offset);
            return &[];
        }
        let (start, end) = (extent.offset as usize, end as usize);
        if let Some((checksums, passed)) = &self.checks {
            for span in start / CHECKED_SPAN..end.div_ceil(CHECKED_SPAN) {
                if passed[span / 64].load(Relaxed) >> (span % 64) & 1 == 0 {
                    if !self.holds(span, checksums) {
                        self.report(section, (span * CHECKED_SPAN) as u64);
                        return &[];
                    }
                    passed[span / 64].fetch_or(1 << (span % 64), Relaxed);
                }
            }
        }
        &self.bytes[start..end]
    }

    /// As [`get`](Store::get), for a holder that outlives the borrow. Nothing is copied.
    pub fn share(&self, extent: Extent, section: &'static str) -> Bytes {
        self.bytes.slice_ref(self.get(extent, section))
    }

    #[cold]
    fn holds(&self, span: usize, checksums: &[u8]) -> bool {
        let start = span * CHECKED_SPAN;
        let bytes = &self.bytes[start..self.bytes.len().min(start + CHECKED_SPAN)];
        checksums.get(4 * span..4 * span + 4) == Some(&crc32fast::hash(bytes).to_le_bytes())
    }

    /// Records that bytes near `offset` break an invariant of `section`.
    #[cold]
    pub fn report(&self, section: &'static str, offset: u64) {
        let _ = self.damage.set(Damage { section, offset });
    }

    #[inline]
    pub fn damage(&self) -> Option<Damage> {
        self.damage.get().copied()
    }
}

/// Computes the checksums that [`Store::checked`] takes, from bytes that arrive in pieces.
#[derive(Default)]
pub(crate) struct Checksummer {
    checksums: Vec<u8>,
    span: crc32fast::Hasher,
    filled: usize,
}

impl Checksummer {
    pub fn update(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let (now, later) = bytes.split_at(bytes.len().min(CHECKED_SPAN - self.filled));
            self.span.update(now);
            self.filled += now.len();
            if self.filled == CHECKED_SPAN {
                self.end_span();
            }
            bytes = later;
        }
    }

    fn end_span(&mut self) {
        self.checksums.extend(std::mem::take(&mut self.span).finalize().to_le_bytes());
        self.filled = 0;
    }

    pub fn finish(mut self) -> Vec<u8> {
        if self.filled > 0 {
            self.end_span();
        }
        self.checksums
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_damaged_span_is_refused() {
        let mut bytes: Vec<u8> = (0..10_000).map(|n| (n % 251) as u8).collect();
        let mut summer = Checksummer::default();
        bytes.chunks(777).for_each(|piece| summer.update(piece));
        bytes[5000] ^= 1;
        let store = Store::checked(bytes.clone().into(), summer.finish().into());
        assert_eq!(store.get(Extent { offset: 9000, len: 1000 }, "tail"), &bytes[9000..]);
        assert_eq!(store.damage(), None);
        assert!(store.get(Extent { offset: 4000, len: 200 }, "middle").is_empty());
        assert_eq!(store.damage(), Some(Damage { section: "middle", offset: 4096 }));
    }
}
