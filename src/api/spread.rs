//! Sharing one part's work among threads, when that pays.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Mutex;
use std::time::Instant;

use crate::Result;
use crate::parallel::{self, WORTH_THREADS, lock};

/// Does `work` on each item and consumes the outcomes in order, until a break or an error. Other
/// threads join in only if the first items prove slow and at least two are left. `work` is told
/// how many threads it may use itself.
pub(super) fn spread<T: Send, U: Send>(
    threads: usize,
    mut items: impl Iterator<Item = Result<T>> + Send,
    work: impl Fn(T, usize) -> Result<U> + Sync,
    mut consume: impl FnMut(U) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let start = Instant::now();
    while threads <= 1 || start.elapsed() < WORTH_THREADS {
        let Some(item) = items.next() else { return Ok(()) };
        if consume(work(item?, threads)?)?.is_break() {
            return Ok(());
        }
    }
    // Nothing is asked of the items after their end or their first error.
    let mut failed = false;
    let until_error = std::iter::from_fn(|| {
        let item = (!failed).then(|| items.next())??;
        failed = item.is_err();
        Some(item)
    });
    let mut rest = until_error.fuse();
    let ahead: Vec<_> = rest.by_ref().take(2).collect();
    let (threads, each) = if ahead.len() < 2 { (1, threads) } else { (threads, 1) };
    let mut rest = ahead.into_iter().chain(rest);
    let consume = |outcome: Result<U>| match outcome.and_then(&mut consume) {
        Ok(Continue(())) => Continue(()),
        stopped => Break(stopped),
    };
    let stopped = parallel::ordered(threads, || rest.next(), |item| work(item?, each), consume);
    stopped.break_value().transpose().map(drop)
}

/// Workers that threads take turns with, because each is costly to make or learns as it goes.
pub(super) struct Pool<T, F> {
    idle: Mutex<Vec<T>>,
    make: F,
}

impl<T, F: Fn() -> T> Pool<T, F> {
    pub fn new(make: F) -> Pool<T, F> {
        Pool { idle: Mutex::default(), make }
    }

    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = lock(&self.idle).pop();
        let mut worker = idle.unwrap_or_else(&self.make);
        let done = work(&mut worker);
        lock(&self.idle).push(worker);
        done
    }
}
