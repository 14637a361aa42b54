//! The threads, and the budget that says how many of them work.
//!
//! A pool for N threads lets N − 1 of its own work, since the caller is one too. A caller that only
//! waits lends its place to one more. Threads start as they are needed, and are kept.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError, RwLock};

use super::lock;

/// Queries nest 256 deep, and are evaluated by recursion.
const STACK_SIZE: usize = 16 << 20;

/// Tasks that wait for others must not take all the threads that those could run on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// Makes the bytes that tasks of the main stage wait to read.
    Upstream,
    Main,
}

/// By process, since a forked child inherits the pools but not their threads, by stage and by size.
type Pools = Vec<((u32, Stage, usize), &'static Pool)>;
static POOLS: Mutex<Pools> = Mutex::new(Vec::new());

type Help<'env> = Box<dyn Fn() + Send + Sync + 'env>;

/// What a pool thread calls to help a queue; `None` once that is closed.
type Gate = Arc<RwLock<Option<Help<'static>>>>;

struct Pool {
    threads: usize,
    state: Mutex<State>,
    wake: Condvar,
}

#[derive(Default)]
struct State {
    requests: VecDeque<Gate>,
    started: usize,
    working: usize,
    /// The callers that are waiting.
    lent: usize,
}

impl Pool {
    fn of(stage: Stage, threads: usize) -> &'static Pool {
        let (key, mut pools) = ((std::process::id(), stage, threads), lock(&POOLS));
        let known = pools.iter().find(|(known, _)| *known == key).map(|&(_, pool)| pool);
        known.unwrap_or_else(|| {
            let pool = Pool { threads, state: Mutex::default(), wake: Condvar::new() };
            let pool = &*Box::leak(Box::new(pool));
            pools.push((key, pool));
            pool
        })
    }

    fn places(&self, state: &State) -> usize {
        self.threads - usize::from(state.lent == 0)
    }

    /// Changes the state, and sets a thread to work if that has become possible.
    fn change(&'static self, change: impl FnOnce(&mut State)) {
        let mut state = lock(&self.state);
        change(&mut state);
        let wanted = self.places(&state).min(state.working + state.requests.len());
        if wanted > state.started {
            let thread = std::thread::Builder::new().name("twigq".into()).stack_size(STACK_SIZE);
            // Fewer threads are only slower.
            state.started += usize::from(thread.spawn(|| self.work()).is_ok());
        } else if wanted > state.working {
            drop(state);
            self.wake.notify_one();
        }
    }

    fn work(&self) {
        let mut state = lock(&self.state);
        loop {
            let has_place = state.working < self.places(&state);
            let Some(gate) = state.requests.pop_front_if(|_| has_place) else {
                state = self.wake.wait(state).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            state.working += 1;
            drop(state);
            if let Ok(Some(help)) = gate.try_read().as_deref() {
                help();
            }
            state = lock(&self.state);
            state.working -= 1;
        }
    }
}

/// A queue's line to its pool. Dropping it waits for the calls of `help` that are running, and
/// not for those that have yet to start: the pool may be busy with another run for any time.
pub(super) struct Helpers {
    pool: &'static Pool,
    gate: Gate,
}

impl Helpers {
    /// `help` must not unwind.
    ///
    /// # Safety
    /// The result must be dropped within `'env`.
    #[allow(unsafe_code)]
    pub unsafe fn new<'env>(stage: Stage, threads: usize, help: Help<'env>) -> Helpers {
        // SAFETY: only the lifetime changes. `help` is reached only under the gate's lock, and
        // `drop`, which the caller runs within `'env`, takes that lock and destroys it.
        let help = unsafe { std::mem::transmute::<Help<'env>, Help<'static>>(help) };
        Helpers { pool: Pool::of(stage, threads), gate: Arc::new(RwLock::new(Some(help))) }
    }

    /// Asks for one call of `help`.
    pub fn request(&self) {
        self.pool.change(|state| state.requests.push_back(Arc::clone(&self.gate)));
    }

    /// Whether no thread would come, even if the caller lent its place.
    pub fn are_all_busy(&self) -> bool {
        let state = lock(&self.pool.state);
        state.working == self.pool.threads || state.started == 0
    }

    /// Lets another thread work in the caller's place during `wait`.
    pub fn lend<R>(&self, wait: impl FnOnce() -> R) -> R {
        self.pool.change(|state| state.lent += 1);
        let outcome = wait();
        lock(&self.pool.state).lent -= 1;
        outcome
    }
}

impl Drop for Helpers {
    fn drop(&mut self) {
        *self.gate.write().unwrap_or_else(PoisonError::into_inner) = None;
        lock(&self.pool.state).requests.retain(|gate| !Arc::ptr_eq(gate, &self.gate));
    }
}
