//! Running the engine without the GIL, and so that Ctrl-C stops it.
//!
//! Python handles signals only on its main thread, and only when asked. So work of unknown length
//! goes to a helper thread, while the caller waits and asks. Each calling thread keeps its helper,
//! because loops make many tiny queries and a hand-over is far cheaper than a new thread.

use std::cell::Cell;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;
use std::{io, process, thread};

use pyo3::prelude::*;
use twigq::Cancel;

use crate::failure::{Failure, contain};

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// How long cancelled work is given to remove its temporary files.
const GRACE: Duration = Duration::from_secs(1);
/// As a main thread has. Rust's default for others is a quarter of it.
const STACK_BYTES: usize = 8 << 20;

struct Helper {
    /// A forked child inherits the helper, but not its thread.
    process: u32,
    jobs: Sender<Box<dyn FnOnce() + Send>>,
}

thread_local! {
    /// Empty while in use, so that a signal handler that calls twigq gets a helper of its own.
    static IDLE: Cell<Option<Helper>> = const { Cell::new(None) };
}

impl Helper {
    fn take() -> io::Result<Helper> {
        let process = process::id();
        if let Some(helper) = IDLE.take().filter(|helper| helper.process == process) {
            return Ok(helper);
        }
        let (jobs, queue) = channel::<Box<dyn FnOnce() + Send>>();
        spawn(move || queue.into_iter().for_each(|job| job()))?;
        Ok(Helper { process, jobs })
    }
}

/// Starts a thread that is fit to run the engine. Nobody joins it.
pub fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    thread::Builder::new().name("twigq".into()).stack_size(STACK_BYTES).spawn(work).map(drop)
}

/// Runs work that is short, or has no way to stop, on this thread.
pub fn directly<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> twigq::Result<T> + Send,
) -> PyResult<T> {
    Ok(py.detach(|| contain(|| Ok(work()?)))?)
}

/// Runs work that heeds `cancel`, which is set if a signal handler raises meanwhile.
pub fn interruptibly<T: Send + 'static>(
    py: Python<'_>,
    cancel: &Cancel,
    work: impl FnOnce() -> twigq::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (helper, (sender, mut answer)) = (Helper::take()?, channel());
    // If the helper is gone, the job's sender goes too, which `receive` reports.
    _ = helper.jobs.send(Box::new(move || _ = sender.send(contain(|| Ok(work()?)))));
    let result = receive(py, &mut answer).inspect_err(|_| {
        cancel.cancel();
        py.detach(move || _ = answer.recv_timeout(GRACE));
    })?;
    IDLE.set(Some(helper));
    Ok(result?)
}

/// Waits for a message without the GIL, running signal handlers meanwhile.
pub fn receive<T: Send>(py: Python<'_>, messages: &mut Receiver<T>) -> PyResult<T> {
    loop {
        // A receiver is not `Sync`, so only a unique borrow may leave the GIL behind.
        let messages = &mut *messages;
        match py.detach(move || messages.recv_timeout(SIGNAL_INTERVAL)) {
            Ok(message) => return Ok(message),
            Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Failure::Internal("a thread ended without an answer".into()).into());
            }
        }
    }
}
