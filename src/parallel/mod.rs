//! The one executor: work on several threads, with the results in order.
//!
//! All work goes through a [`Queue`], and all queues of a run share one [`pool`]. So stages that
//! nest, such as the chunks of a file within a run over many files, share one budget of threads.
//! Only decompression has a pool of its own, since the first one's threads wait for its bytes.

mod ordered;
mod pool;
mod queue;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub(crate) use self::ordered::{map, ordered};
pub(crate) use self::queue::{Emit, Queue, threads};

/// Starting or waking other threads costs about this much, so less work is done without them.
pub(crate) const WORTH_THREADS: Duration = Duration::from_micros(200);

/// Locks a mutex whose data stays sound if a holder panics; the panic surfaces where its task's
/// results are taken.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
