//! Archives whose directory is at the end, and which are therefore read from a file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::Opener;
use super::stream::{Patient, Stream};
use crate::parallel::lock;

/// A position of its own in a shared file. Reading leaves the file's own position anywhere.
#[derive(Clone)]
pub(super) struct Seekable {
    file: Arc<Mutex<Arc<File>>>,
    offset: u64,
    pub length: u64,
    /// The bytes read are added to this.
    consumed: Arc<AtomicU64>,
}

impl Seekable {
    /// What is not a file is first copied to a temporary one.
    pub fn new(stream: Stream, opener: &Opener) -> io::Result<Seekable> {
        let (file, consumed) = match stream.file() {
            Some(file) => (Arc::clone(file), Arc::clone(&opener.consumed)),
            None => {
                let mut copy = tempfile::tempfile().map_err(|error| {
                    let folder = std::env::temp_dir();
                    let cause = format!("cannot copy it to {}: {error}", folder.display());
                    io::Error::new(error.kind(), cause)
                })?;
                io::copy(&mut Patient(stream), &mut copy)?;
                (Arc::new(copy), Arc::default())
            }
        };
        let length = file.metadata()?.len();
        Ok(Seekable { file: Arc::new(Mutex::new(file)), offset: 0, length, consumed })
    }

    /// A copy whose reads do not count as progress, for looking at a directory.
    pub fn uncounted(&self) -> Seekable {
        Seekable { consumed: Arc::default(), ..self.clone() }
    }
}

impl Read for Seekable {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = lock(&self.file);
        file.seek(SeekFrom::Start(self.offset))?;
        let count = file.read(buffer)?;
        self.offset += count as u64;
        self.consumed.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}

impl Seek for Seekable {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(by) => self.length.checked_add_signed(by),
            SeekFrom::Current(by) => self.offset.checked_add_signed(by),
        };
        self.offset = offset.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.offset)
    }
}
