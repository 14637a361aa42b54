//! Work on a stream or a list of items with several threads, and take the results in order.

use std::ops::ControlFlow;
use std::sync::{Mutex, mpsc};
use std::time::Instant;
use std::{iter, mem};

use super::queue::Queue;
use super::{WORTH_THREADS, lock};

/// Calls `produce` on one thread at a time until it gives `None`, `work` on up to `threads` at
/// once, and `consume` on the calling thread, in the order produced. At most two items for each
/// thread exist between `produce` and `consume`.
///
/// A break from `consume` is returned once the running calls of `produce` and `work` have ended,
/// so `produce` should not block for long.
pub(crate) fn ordered<T, U: Send, B>(
    threads: usize,
    mut produce: impl FnMut() -> Option<T> + Send,
    work: impl Fn(T) -> U + Sync,
    mut consume: impl FnMut(U) -> ControlFlow<B>,
) -> ControlFlow<B> {
    if threads <= 1 {
        return iter::from_fn(produce).try_for_each(|item| consume(work(item)));
    }
    // Each task hands `produce` on to the next, unless it has met the end.
    let ((first, mut turn), work) = (mpsc::sync_channel(1), &work);
    let _ = first.send(&mut produce);
    Queue::scope(threads, |queue| {
        loop {
            while queue.len() < 2 * threads {
                let (hand_on, next_turn) = mpsc::sync_channel(1);
                let turn = mem::replace(&mut turn, next_turn);
                queue.spawn(move || {
                    let produce = turn.recv().ok()?;
                    let item = produce()?;
                    let _ = hand_on.send(produce);
                    Some(work(item))
                });
            }
            let Some(result) = queue.next(0).flatten() else { return ControlFlow::Continue(()) };
            consume(result)?;
        }
    })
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
    let is_worth_sharing = |done: usize, left: usize| {
        let ahead = |start: Instant| start.elapsed().mul_f64(left as f64 / done as f64);
        done > 0 && left > 1 && started.is_some_and(|start| ahead(start) >= 2 * WORTH_THREADS)
    };
    while !is_worth_sharing(done.len(), rest.len()) {
        let Some(item) = rest.next() else { return done };
        done.push(work(item));
    }
    let (tasks, rest) = (threads.min(rest.len()), Mutex::new(rest.enumerate()));
    let drain = || {
        let items = iter::from_fn(|| lock(&rest).next());
        Vec::from_iter(items.map(|(number, item)| (number, work(item))))
    };
    let mut results = Queue::scope(threads, |queue| {
        (0..tasks).for_each(|_| queue.spawn(drain));
        Vec::from_iter(iter::from_fn(|| queue.next(0)).flatten())
    });
    results.sort_unstable_by_key(|&(number, _)| number);
    done.extend(results.into_iter().map(|(_, result)| result));
    done
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_arrive_in_order_and_a_break_stops_an_endless_stream() {
        for threads in [1, 2, 7] {
            let (mut numbers, mut seen) = (0u64.., Vec::new());
            let consume = |square| {
                seen.push(square);
                if seen.len() == 500 {
                    ControlFlow::Break("enough")
                } else {
                    ControlFlow::Continue(())
                }
            };
            let end = ordered(threads, || numbers.next(), |n| n * n, consume);
            assert_eq!(end, ControlFlow::Break("enough"));
            assert!(seen.into_iter().eq((0..500).map(|n| n * n)));
        }
    }

    #[test]
    fn slow_items_are_mapped_in_order() {
        let slowly_doubled = |n| {
            std::thread::sleep(WORTH_THREADS);
            2 * n
        };
        let doubled = map(3, Vec::from_iter(0..20), slowly_doubled);
        assert_eq!(doubled, Vec::from_iter((0..40).step_by(2)));
    }

    #[test]
    fn every_item_of_a_finite_stream_is_consumed() {
        let (mut numbers, mut sum) = (1..=100, 0);
        let add = |n| {
            sum += n;
            ControlFlow::<()>::Continue(())
        };
        assert!(ordered(3, || numbers.next(), |n| n, add).is_continue());
        assert_eq!(sum, 5050);
    }
}
