//! Work on a stream of items with several threads, and take the results in order.
//!
//! Invariant: at most two items per thread exist between `produce` and `consume`, which bounds
//! memory.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::lock;

struct State<U> {
    /// One slot per item taken and not yet consumed, oldest first.
    results: VecDeque<Option<U>>,
    consumed: usize,
    producing: bool,
    /// No further item is wanted, or none is left.
    closed: bool,
    panicked: bool,
}

struct Shared<P, U> {
    produce: Mutex<P>,
    state: Mutex<State<U>>,
    changed: Condvar,
    capacity: usize,
}

impl<T, U, P: FnMut() -> Option<T>> Shared<P, U> {
    fn can_start(&self, state: &State<U>) -> bool {
        !state.closed && !state.producing && state.results.len() < self.capacity
    }

    /// Produces one item and works on it. `state` must allow that.
    fn step(&self, mut state: MutexGuard<'_, State<U>>, work: &impl Fn(T) -> U) {
        state.producing = true;
        drop(state);
        let item = lock(&self.produce)();
        let mut state = lock(&self.state);
        state.producing = false;
        self.changed.notify_all();
        let Some(item) = item else {
            state.closed = true;
            return;
        };
        let number = state.consumed + state.results.len();
        state.results.push_back(None);
        drop(state);
        let result = work(item);
        let mut state = lock(&self.state);
        let slot = number - state.consumed;
        state.results[slot] = Some(result);
        self.changed.notify_all();
    }

    fn wait<'a>(&self, state: MutexGuard<'a, State<U>>) -> MutexGuard<'a, State<U>> {
        self.changed.wait(state).unwrap_or_else(PoisonError::into_inner)
    }
}

/// Releases the other threads when one leaves, by a panic too.
struct Closer<'a, P, U>(&'a Shared<P, U>);

impl<P, U> Drop for Closer<'_, P, U> {
    fn drop(&mut self) {
        let mut state = lock(&self.0.state);
        state.closed = true;
        state.panicked |= std::thread::panicking();
        self.0.changed.notify_all();
    }
}

/// Calls `produce` on one thread at a time until it gives `None`, `work` on up to `threads` at
/// once, and `consume` on the calling thread, in the order produced.
///
/// The calling thread is one of the `threads`: it works whenever it has nothing to consume.
/// A break from `consume` is returned once the running calls of `produce` and `work` have ended,
/// so `produce` should not block for long.
pub(crate) fn ordered<T, U: Send, B>(
    threads: usize,
    mut produce: impl FnMut() -> Option<T> + Send,
    work: impl Fn(T) -> U + Sync,
    mut consume: impl FnMut(U) -> ControlFlow<B>,
) -> ControlFlow<B> {
    if threads <= 1 {
        return std::iter::from_fn(&mut produce).try_for_each(|item| consume(work(item)));
    }
    let state = State {
        results: VecDeque::new(),
        consumed: 0,
        producing: false,
        closed: false,
        panicked: false,
    };
    let shared = Shared {
        produce: Mutex::new(produce),
        state: Mutex::new(state),
        changed: Condvar::new(),
        capacity: 2 * threads,
    };
    let worker = || {
        let _closer = Closer(&shared);
        loop {
            let mut state = lock(&shared.state);
            while !state.closed && !shared.can_start(&state) {
                state = shared.wait(state);
            }
            if state.closed {
                return;
            }
            shared.step(state, &work);
        }
    };
    std::thread::scope(|scope| {
        let _closer = Closer(&shared);
        for _ in 1..threads {
            // Fewer threads are only slower.
            let _ = std::thread::Builder::new().spawn_scoped(scope, worker);
        }
        loop {
            let mut state = lock(&shared.state);
            if let Some(result) = state.results.front_mut().and_then(Option::take) {
                state.results.pop_front();
                state.consumed += 1;
                shared.changed.notify_all();
                drop(state);
                consume(result)?;
            } else if state.panicked || state.closed && state.results.is_empty() {
                return ControlFlow::Continue(());
            } else if shared.can_start(&state) {
                shared.step(state, &work);
            } else {
                drop(shared.wait(state));
            }
        }
    })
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
