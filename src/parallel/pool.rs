//! Threads that are kept for short jobs, and sharing a list of such jobs with them.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{WORTH_THREADS, lock};

/// With their first page faults and their end, new threads cost a short process this much.
const WORTH_STARTING: Duration = Duration::from_micros(1500);

/// By process, since a forked child inherits the pools but not their threads, and by size.
type Pools = Vec<((u32, usize), Arc<ThreadPool>)>;
static POOLS: Mutex<Pools> = Mutex::new(Vec::new());

/// A pool of so many threads for short jobs, started on first use and kept. `None` if the system
/// refuses the threads.
pub(crate) fn pool(threads: usize) -> Option<Arc<ThreadPool>> {
    let (key, mut pools) = ((std::process::id(), threads), lock(&POOLS));
    if !pools.iter().any(|(known, _)| *known == key) {
        pools.push((key, Arc::new(ThreadPoolBuilder::new().num_threads(threads).build().ok()?)));
    }
    pools.iter().find(|(known, _)| *known == key).map(|(_, pool)| pool.clone())
}

/// The helpers for work that one thread would need so long for, if they pay.
fn helpers_for(work: Duration, threads: usize) -> Option<Arc<ThreadPool>> {
    /// A process that has gone without them this often will go on asking.
    const MOST_REFUSALS: u64 = 100;
    static REFUSALS: AtomicU64 = AtomicU64::new(0);
    if work < 2 * WORTH_THREADS
        || work < WORTH_STARTING && REFUSALS.fetch_add(1, Relaxed) < MOST_REFUSALS
    {
        return None;
    }
    REFUSALS.store(MOST_REFUSALS, Relaxed);
    pool(threads - 1)
}

/// Works on each item, and gives the results in order. Other threads join in once the first items
/// show that the rest will take long.
pub(crate) fn map<T: Send, U: Send>(
    threads: usize,
    items: Vec<T>,
    work: impl Fn(T) -> U + Sync,
) -> Vec<U> {
    let started = (threads > 1 && items.len() > 2).then(Instant::now);
    let (mut done, mut rest) = (Vec::with_capacity(items.len()), items.into_iter());
    while let Some(item) = rest.next() {
        done.push(work(item));
        let ahead = rest.len() as f64 / done.len() as f64;
        if rest.len() > 1
            && let Some(start) = started
            && let Some(pool) = helpers_for(start.elapsed().mul_f64(ahead), threads)
        {
            let helpers = threads.min(rest.len()) - 1;
            let (queue, results) = (Mutex::new(rest.enumerate()), Mutex::new(Vec::new()));
            let drain = || {
                for (number, item) in std::iter::from_fn(|| lock(&queue).next()) {
                    let result = work(item);
                    lock(&results).push((number, result));
                }
            };
            pool.in_place_scope(|scope| {
                (0..helpers).for_each(|_| scope.spawn(|_| drain()));
                drain();
            });
            let mut results = std::mem::take(&mut *lock(&results));
            results.sort_unstable_by_key(|&(number, _)| number);
            done.extend(results.into_iter().map(|(_, result)| result));
            break;
        }
    }
    done
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slow_items_are_mapped_in_order() {
        let slowly_doubled = |n| {
            std::thread::sleep(WORTH_THREADS);
            2 * n
        };
        assert_eq!(
            map(3, Vec::from_iter(0..20), slowly_doubled),
            Vec::from_iter((0..40).step_by(2))
        );
    }
}
