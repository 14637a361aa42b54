//! Reading on another thread: to run ahead of the consumer, and to notice when a pipe pauses.
//!
//! The thread is detached, since a blocked read cannot be interrupted. It ends at the first read
//! that returns after the relay is dropped. At most `AHEAD + 2` blocks exist at a time.

use std::io::{self, ErrorKind, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use crate::Cancel;

const BLOCK: usize = 128 << 10;
const AHEAD: usize = 8;
/// A silence of this length is a pause. The stop flags are looked at as often.
const SILENCE: Duration = Duration::from_millis(25);
/// Shorter silences that add up to this are one too, or a steady trickle would never be answered.
const TRICKLE: Duration = Duration::from_millis(250);

/// A block and how much of it is filled; nothing, at the end.
type Delivery = io::Result<(Vec<u8>, usize)>;

pub(super) struct Relay {
    deliveries: Receiver<Delivery>,
    spent: Sender<Vec<u8>>,
    block: Vec<u8>,
    unread: std::ops::Range<usize>,
    ended: bool,
    watch: Option<Watch>,
}

/// What it takes to wait on a live stream.
struct Watch {
    stop: [Cancel; 2],
    /// Nothing has come since the last pause was told.
    paused: bool,
    waited: Duration,
}

impl Relay {
    /// Reads ahead. Errors, `WouldBlock` among them, arrive in their place.
    pub fn ahead(reader: impl Read + Send + 'static) -> io::Result<Relay> {
        Relay::start(reader, None)
    }

    /// Fails once with `WouldBlock` for each pause of `reader`, then waits until it is stopped.
    pub fn live(reader: impl Read + Send + 'static, stop: [Cancel; 2]) -> io::Result<Relay> {
        Relay::start(reader, Some(Watch { stop, paused: false, waited: Duration::ZERO }))
    }

    fn start(reader: impl Read + Send + 'static, watch: Option<Watch>) -> io::Result<Relay> {
        let (deliver, deliveries) = mpsc::sync_channel(AHEAD);
        let (spent, spare) = mpsc::channel();
        let live = watch.is_some();
        thread::Builder::new().spawn(move || pump(reader, live, &deliver, &spare))?;
        Ok(Relay { deliveries, spent, block: Vec::new(), unread: 0..0, ended: false, watch })
    }
}

fn pump(mut reader: impl Read, live: bool, to: &SyncSender<Delivery>, spare: &Receiver<Vec<u8>>) {
    loop {
        let mut block = spare.try_recv().unwrap_or_default();
        block.resize(BLOCK, 0);
        let result = reader.read(&mut block);
        let last = match &result {
            Ok(count) => *count == 0,
            Err(error) => !matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted),
        };
        if live && !last && result.is_err() {
            // A descriptor in non-blocking mode is polled.
            thread::sleep(SILENCE / 5);
        }
        if to.send(result.map(|count| (block, count))).is_err() || last {
            return;
        }
    }
}

fn lost() -> io::Error {
    io::Error::other("the input failed before its end")
}

impl Watch {
    fn wait(&mut self, deliveries: &Receiver<Delivery>) -> Delivery {
        let mut silent = Duration::ZERO;
        loop {
            if self.stop.iter().any(Cancel::is_cancelled) {
                return Err(io::Error::other("reading was stopped"));
            }
            if !self.paused && (silent >= SILENCE || self.waited >= TRICKLE) {
                self.paused = true;
                return Err(ErrorKind::WouldBlock.into());
            }
            let start = Instant::now();
            let received = deliveries.recv_timeout(SILENCE);
            let elapsed = start.elapsed();
            silent += elapsed;
            self.waited = if self.paused { Duration::ZERO } else { self.waited + elapsed };
            match received {
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(lost()),
                Ok(Err(error)) if error.kind() == ErrorKind::WouldBlock => {}
                Ok(delivery) => {
                    self.paused = false;
                    return delivery;
                }
            }
        }
    }
}

impl Read for Relay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() && !self.ended {
            let (block, count) = match &mut self.watch {
                Some(watch) => watch.wait(&self.deliveries)?,
                None => self.deliveries.recv().map_err(|_| lost())??,
            };
            // The other thread is gone once it has met the end.
            let _ = self.spent.send(std::mem::replace(&mut self.block, block));
            (self.unread, self.ended) = (0..count, count == 0);
        }
        let count = (&self.block[self.unread.clone()]).read(buffer)?;
        self.unread.start += count;
        Ok(count)
    }
}
