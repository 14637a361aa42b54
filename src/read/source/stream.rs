//! A stream of bytes whose start can be looked at before it is read.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Bytes taken at a time while looking ahead. Most small files come in one piece.
const LOOK_AHEAD: usize = 4096;

pub(super) enum Origin {
    /// Exactly the bytes of this regular file.
    File(Arc<File>),
    /// Bytes that may pause.
    Live,
    Steady,
}

/// The bytes of an input. If it is live, a read fails with `WouldBlock` once for each pause.
pub(crate) struct Stream {
    head: Vec<u8>,
    /// How much of `head` has been read.
    taken: usize,
    /// What came right after `head`, and is still to be passed on.
    after_head: Arrival,
    rest: Box<dyn Read + Send>,
    origin: Origin,
}

/// The outcome of looking further ahead.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrival {
    Bytes,
    Pause,
    End,
}

impl Stream {
    pub(super) fn new(rest: impl Read + Send + 'static, origin: Origin) -> Stream {
        let rest = Box::new(rest);
        Stream { head: Vec::new(), taken: 0, after_head: Arrival::Bytes, rest, origin }
    }

    pub fn is_live(&self) -> bool {
        matches!(self.origin, Origin::Live)
    }

    /// The file that was opened, if these are its very bytes.
    pub fn file(&self) -> Option<&Arc<File>> {
        match &self.origin {
            Origin::File(file) => Some(file),
            Origin::Live | Origin::Steady => None,
        }
    }

    /// The bytes looked at and not yet read.
    pub(super) fn head(&self) -> &[u8] {
        &self.head[self.taken..]
    }

    /// Drops bytes from the start of the head.
    pub(super) fn consume(&mut self, count: usize) {
        self.head.drain(..self.taken + count);
        self.taken = 0;
    }

    /// Whether nothing followed the head when last looked at.
    pub(super) fn is_paused(&self) -> bool {
        self.after_head == Arrival::Pause
    }

    /// Tries to lengthen the head.
    pub(super) fn look_further(&mut self) -> io::Result<Arrival> {
        let mut buffer = [0; LOOK_AHEAD];
        while self.after_head != Arrival::End {
            self.after_head = match self.rest.read(&mut buffer) {
                Ok(0) => Arrival::End,
                Ok(count) => {
                    self.head.extend_from_slice(&buffer[..count]);
                    Arrival::Bytes
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => Arrival::Pause,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return Err(error),
            };
            break;
        }
        Ok(self.after_head)
    }

    /// Puts other bytes before these.
    pub(super) fn after(self, first: impl Read + Send + 'static) -> Stream {
        let origin = if self.is_live() { Origin::Live } else { Origin::Steady };
        Stream::new(first.chain(self), origin)
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.taken < self.head.len() {
            let count = self.head().read(buffer)?;
            self.taken += count;
            return Ok(count);
        }
        match self.after_head {
            Arrival::Bytes => self.rest.read(buffer),
            Arrival::End => Ok(0),
            Arrival::Pause => {
                self.after_head = Arrival::Bytes;
                Err(ErrorKind::WouldBlock.into())
            }
        }
    }
}

/// Waits through pauses, for those who have nothing to do during one.
pub(crate) struct Patient<R>(pub R);

impl<R: Read> Read for Patient<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error)
                    if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                result => return result,
            }
        }
    }
}

/// Adds the number of bytes read to a counter.
pub(super) struct Counted<R>(R, Arc<AtomicU64>);

impl<R> Counted<R> {
    pub fn new(reader: R, counter: &Arc<AtomicU64>) -> Counted<R> {
        Counted(reader, Arc::clone(counter))
    }
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}
