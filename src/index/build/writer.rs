//! Sends a segment's bytes to its output, aligned and checksummed.
//!
//! The first failed write is kept and later ones are dropped, so the builder's hot path has no
//! error to pass on.

use std::io;

use bytes::Bytes;

use crate::index::layout::{Section, encode_end};
use crate::succinct::{Checksummer, Extent};

/// Where a segment's bytes go, in order.
pub(crate) trait Output: io::Write + Send + 'static {
    /// All that was written for this segment so far. Writing may go on afterwards.
    fn written(&mut self) -> io::Result<Bytes>;
}

pub(super) struct SegmentWriter<O> {
    output: O,
    position: u64,
    checksums: Option<Checksummer>,
    sections: Vec<u8>,
    failure: Option<io::Error>,
}

impl<O: Output> SegmentWriter<O> {
    pub fn new(output: O, durable: bool) -> Self {
        let checksums = durable.then(Checksummer::default);
        SegmentWriter { output, position: 0, checksums, sections: Vec::new(), failure: None }
    }

    pub fn is_durable(&self) -> bool {
        self.checksums.is_some()
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn write(&mut self, bytes: &[u8]) {
        if self.failure.is_none() {
            self.failure = self.output.write_all(bytes).err();
        }
        if let Some(checksums) = &mut self.checksums {
            checksums.update(bytes);
        }
        self.position += bytes.len() as u64;
    }

    /// Writes `bytes` at the next multiple of eight.
    pub fn append(&mut self, bytes: &[u8]) -> Extent {
        self.write(&[0; 8][..(self.position.wrapping_neg() % 8) as usize]);
        let extent = Extent { offset: self.position, len: bytes.len() as u64 };
        self.write(bytes);
        extent
    }

    pub fn section(&mut self, section: Section, bytes: &[u8]) -> Extent {
        let extent = self.append(bytes);
        section.put_entry(extent, &mut self.sections);
        extent
    }

    pub fn written(&mut self) -> io::Result<Bytes> {
        self.failure.take().map_or_else(|| self.output.written(), Err)
    }

    pub fn finish(mut self) -> io::Result<O> {
        let sections = std::mem::take(&mut self.sections);
        let table = self.append(&sections);
        let checksums = self.checksums.take().map(Checksummer::finish).unwrap_or_default();
        self.write(&encode_end(table, checksums));
        self.failure.map_or(Ok(self.output), Err)
    }
}
