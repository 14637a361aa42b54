//! Reading a regular file to its end, and not to an earlier end that another program has given it.

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

/// A file that fails at its end if it has shrunk since it was opened. It may grow.
pub(super) struct WholeFile {
    file: Arc<File>,
    size_at_start: u64,
    read: u64,
    has_ended: bool,
}

impl WholeFile {
    pub fn new(file: Arc<File>, size_at_start: u64) -> WholeFile {
        WholeFile { file, size_at_start, read: 0, has_ended: false }
    }

    /// Files that the system makes up, as in `/proc`, keep a size that is not their length.
    fn has_shrunk(&self) -> io::Result<bool> {
        Ok(self.read != self.size_at_start
            && self.size_at_start > 0
            && self.file.metadata()?.len() < self.size_at_start.max(self.read))
    }
}

impl Read for WholeFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.has_ended {
            return Ok(0);
        }
        let count = self.file.read(buffer)?;
        self.read += count as u64;
        // A read that stops short just where the file should end saves asking the system again.
        self.has_ended = count < buffer.len() && self.read == self.size_at_start;
        if count == 0 && !buffer.is_empty() && self.has_shrunk()? {
            return Err(super::damaged("the file shrank while it was read"));
        }
        Ok(count)
    }
}
