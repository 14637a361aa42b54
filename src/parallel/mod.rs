//! Work on several threads, with the results in order.

mod ordered;
mod pool;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub(crate) use self::ordered::ordered;
pub(crate) use self::pool::{map, pool};

/// Starting or waking other threads costs about this much, so less work is done without them.
pub(crate) const WORTH_THREADS: Duration = Duration::from_micros(200);

/// Locks a mutex whose data stays sound if a holder panics; the panic surfaces when it is joined.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
