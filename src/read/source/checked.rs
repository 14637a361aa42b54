//! Holding a member of an archive to what the directory says of it.

use std::io::{self, Read};

/// Fails unless the bytes have the size and the CRC-32 that are given.
pub(super) struct Checked<R> {
    bytes: R,
    size: u64,
    checksum: Option<u32>,
    read: u64,
    hasher: crc32fast::Hasher,
}

impl<R> Checked<R> {
    pub fn new(bytes: R, size: u64, checksum: Option<u32>) -> Checked<R> {
        Checked { bytes, size, checksum, read: 0, hasher: crc32fast::Hasher::new() }
    }

    fn is_whole(&self) -> bool {
        self.read == self.size
            && self.checksum.is_none_or(|it| it == self.hasher.clone().finalize())
    }
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.hasher.update(&buffer[..count]);
        self.read += count as u64;
        let ended = count == 0 && !buffer.is_empty();
        if self.read > self.size || ended && !self.is_whole() {
            return Err(super::damaged("the member is damaged (its size or checksum is wrong)"));
        }
        Ok(count)
    }
}
