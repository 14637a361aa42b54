//! Tasks that run on any thread and emit messages, which are taken in the order of the tasks.
//!
//! Each task has a bounded lane of its own, so memory is bounded by the tasks in flight. Tasks
//! start in order, and the queue's owner runs one itself if no thread has come for it. So the owner
//! only ever waits for a task that is running, and queues can nest without deadlock.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Break, Continue};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{self, Receiver, SyncSender, TryRecvError};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use super::lock;
use super::pool::{Helpers, Stage};

/// Takes a message, and says whether more are wanted.
pub(crate) type Emit<'a, M> = dyn FnMut(M) -> ControlFlow<()> + 'a;

/// How long the owner waits before it is given a chance to look around.
const PATIENCE: Duration = Duration::from_millis(50);

thread_local! {
    static THREADS: Cell<usize> = const { Cell::new(1) };
}

/// The threads of the queue whose task is running on this thread; outside a task, 1.
pub(crate) fn threads() -> usize {
    THREADS.get()
}

type Task<'env, M> = Box<dyn FnOnce(&mut Emit<'_, M>) + Send + 'env>;

/// A task that has not started, and its lane. An error there is the task's panic.
struct Pending<'env, M> {
    number: u64,
    task: Task<'env, M>,
    lane: SyncSender<thread::Result<M>>,
}

impl<M> Pending<'_, M> {
    fn run(self, threads: usize) {
        let (Pending { task, lane, .. }, outer) = (self, THREADS.replace(threads));
        let mut emit = |message| lane.send(Ok(message)).map_or(Break(()), Continue);
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| task(&mut emit))) {
            let _ = lane.send(Err(panic));
        }
        THREADS.set(outer);
    }
}

/// Use either [`spawn`](Self::spawn) and [`next`](Self::next), or [`stream`](Self::stream) and
/// [`take`](Self::take). Dropping it makes every `emit` give `Break`, and waits for the tasks that
/// are running.
pub(crate) struct Queue<'env, M> {
    stage: Stage,
    threads: usize,
    /// Oldest first.
    lanes: VecDeque<Receiver<thread::Result<M>>>,
    pending: Arc<Mutex<VecDeque<Pending<'env, M>>>>,
    /// The number of the oldest lane.
    first: u64,
    /// Made for the first task, so that a queue with none costs nothing.
    helpers: Option<Helpers>,
}

impl<M: Send + 'static> Queue<'static, M> {
    /// For tasks that borrow nothing. The owner is one of the `threads`.
    pub fn new(threads: usize) -> Self {
        Queue::unscoped(Stage::Main, threads)
    }

    /// The same, for tasks whose results other queues' tasks block on.
    pub fn upstream(threads: usize) -> Self {
        Queue::unscoped(Stage::Upstream, threads)
    }
}

impl<'env, M: Send + 'env> Queue<'env, M> {
    /// For tasks that borrow from the caller.
    pub fn scope<R>(threads: usize, body: impl FnOnce(&mut Self) -> R) -> R {
        body(&mut Queue::unscoped(Stage::Main, threads))
    }

    fn unscoped(stage: Stage, threads: usize) -> Self {
        let (lanes, pending) = Default::default();
        Queue { stage, threads, lanes, pending, first: 0, helpers: None }
    }

    /// The tasks and posted messages that have not been taken to their end.
    pub fn len(&self) -> usize {
        self.lanes.len()
    }

    /// Adds a task that has one result.
    pub fn spawn(&mut self, task: impl FnOnce() -> M + Send + 'env) {
        self.stream(1, |emit| _ = emit(task()));
    }

    /// Adds a task whose `emit` blocks while `backlog` of its messages wait.
    #[allow(unsafe_code)]
    pub fn stream(&mut self, backlog: usize, task: impl FnOnce(&mut Emit<'_, M>) + Send + 'env) {
        let (lane, messages) = mpsc::sync_channel(backlog);
        let number = self.first + self.lanes.len() as u64;
        lock(&self.pending).push_back(Pending { number, task: Box::new(task), lane });
        self.lanes.push_back(messages);
        if self.threads > 1 {
            let (stage, threads, pending) = (self.stage, self.threads, Arc::clone(&self.pending));
            let help = move || _ = run_next(&pending, threads);
            // SAFETY: `helpers` is dropped with the queue. Unless `'env` is `'static`, every queue
            // is a local of `scope`, which ends within `'env`.
            let helpers = || unsafe { Helpers::new(stage, threads, Box::new(help)) };
            self.helpers.get_or_insert_with(helpers).request();
        }
    }

    /// Puts a message after those of all tasks so far.
    pub fn post(&mut self, message: M) {
        let (lane, messages) = mpsc::sync_channel(1);
        let _ = lane.send(Ok(message));
        self.lanes.push_back(messages);
    }

    /// The oldest result, if it is ready or more than `in_flight` tasks are left. Rather than wait
    /// for it, the owner works on later ones.
    pub fn next(&mut self, in_flight: usize) -> Option<M> {
        let result = loop {
            match self.lanes.front()?.try_recv() {
                Ok(result) => break result,
                Err(_) if self.len() <= in_flight => return None,
                Err(_) if run_next(&self.pending, self.threads) => {}
                Err(_) => break self.lanes[0].recv().expect("a task has a result or a panic"),
            }
        };
        self.end_lane();
        Some(result.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    /// Takes messages until nothing is ready and at most `in_flight` tasks are left. While it
    /// waits, another thread works in its place, and `take` is called with `None` now and then.
    pub fn take(&mut self, in_flight: usize, take: &mut Emit<'_, Option<M>>) -> ControlFlow<()> {
        let mut has_waited = false;
        while let Some(lane) = self.lanes.front() {
            let message = match lane.try_recv() {
                Ok(message) => Some(message),
                Err(TryRecvError::Disconnected) => {
                    self.end_lane();
                    has_waited = false;
                    continue;
                }
                Err(TryRecvError::Empty) if self.len() <= in_flight => break,
                Err(TryRecvError::Empty) => {
                    let helpers = self.helpers.as_ref();
                    let is_alone = has_waited || helpers.is_none_or(Helpers::are_all_busy);
                    let oldest =
                        lock(&self.pending).pop_front_if(|it| is_alone && it.number == self.first);
                    if let Some(Pending { task, .. }) = oldest {
                        let mut flow = Continue(());
                        task(&mut |message| {
                            flow?;
                            flow = take(Some(message));
                            flow
                        });
                        flow?;
                        continue;
                    }
                    has_waited = true;
                    helpers.and_then(|helpers| helpers.lend(|| lane.recv_timeout(PATIENCE).ok()))
                }
            };
            take(message.map(|message| message.unwrap_or_else(|panic| resume_unwind(panic))))?;
        }
        Continue(())
    }

    fn end_lane(&mut self) {
        self.lanes.pop_front();
        self.first += 1;
    }
}

/// Runs the oldest task that has not started, and tells whether there was one.
fn run_next<M>(pending: &Mutex<VecDeque<Pending<'_, M>>>, threads: usize) -> bool {
    let next = lock(pending).pop_front();
    next.map(|task| task.run(threads)).is_some()
}

impl<M> Drop for Queue<'_, M> {
    fn drop(&mut self) {
        let unwanted = std::mem::take(&mut *lock(&self.pending));
        drop(unwanted);
        self.lanes.clear();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    fn take(queue: &mut Queue<'_, u32>, most: usize) -> Vec<u32> {
        let mut taken = Vec::new();
        let _ = queue.take(0, &mut |message| {
            taken.extend(message);
            if taken.len() < most { Continue(()) } else { Break(()) }
        });
        taken
    }

    #[test]
    fn messages_come_in_the_order_of_their_tasks() {
        for threads in [1, 2, 3] {
            let mut queue = Queue::new(threads);
            for start in (0..200).step_by(10) {
                queue.stream(2, move |emit| _ = (start..start + 9).try_for_each(emit));
                queue.post(start + 9);
            }
            assert!(take(&mut queue, usize::MAX).into_iter().eq(0..200));
        }
    }

    #[test]
    fn a_queue_that_is_not_read_holds_up_no_other_and_ends_when_dropped() {
        let mut queues = [Queue::new(2), Queue::new(2)];
        for queue in &mut queues {
            (0..5).for_each(|_| queue.stream(2, |emit| _ = (0..).try_for_each(emit)));
            assert_eq!(take(queue, 3), [0, 1, 2]);
        }
    }

    #[test]
    fn nested_queues_share_their_threads() {
        let (working, most) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let work = || {
            most.fetch_max(working.fetch_add(1, SeqCst) + 1, SeqCst);
            thread::sleep(Duration::from_millis(1));
            working.fetch_sub(1, SeqCst);
        };
        fn fan_out(task: impl Fn() + Sync) {
            Queue::scope(5, |queue| {
                (0..8).for_each(|_| queue.spawn(&task));
                assert_eq!(std::iter::from_fn(|| queue.next(0)).count(), 8);
            });
        }
        fan_out(|| fan_out(work));
        assert!(most.into_inner() <= 5);
    }

    #[test]
    #[should_panic(expected = "in a task")]
    fn a_panic_reaches_the_owner() {
        let mut queue = Queue::<()>::new(2);
        queue.spawn(|| panic!("in a task"));
        queue.next(0);
    }
}
