//! Tasks that run on worker threads and stream messages, which are taken in the order of the tasks.
//!
//! Each task has a bounded lane of its own. Tasks start in order, so the oldest is always running
//! and a full lane never blocks it for good. Threads start only as tasks need them.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::{Builder, Scope};
use std::time::Duration;

use super::job::Emit;
use crate::parallel::lock;

/// Queries nest 256 deep, and are evaluated by recursion.
const STACK_SIZE: usize = 16 << 20;

type Task<'env, M> = Box<dyn FnOnce(&mut Emit<'_, M>) + Send + 'env>;
/// A task and its lane, in which `None` marks an orderly end.
type Order<'env, M> = (Task<'env, M>, SyncSender<Option<M>>);

enum Lane<M> {
    Ready(M),
    Running(Receiver<Option<M>>),
}

/// What came of waiting for the oldest lane.
pub(super) enum Next<M> {
    Message(M),
    LaneEnded,
    /// Nothing came in time, or there is no lane.
    Nothing,
    /// The task panicked, which surfaces when the scope ends.
    Broken,
}

/// Dropping it makes every task's `emit` give `Break`, and lets the workers end.
pub(super) struct Queue<'scope, 'env, M> {
    scope: &'scope Scope<'scope, 'env>,
    lanes: VecDeque<Lane<M>>,
    lane_capacity: usize,
    orders: Sender<Order<'env, M>>,
    waiting: Arc<Mutex<Receiver<Order<'env, M>>>>,
    workers: usize,
    max_workers: usize,
}

impl<'scope, 'env, M: Send + 'env> Queue<'scope, 'env, M> {
    pub fn new(scope: &'scope Scope<'scope, 'env>, threads: usize, lane_capacity: usize) -> Self {
        let (orders, waiting) = mpsc::channel();
        Queue {
            scope,
            lanes: VecDeque::new(),
            lane_capacity,
            orders,
            waiting: Arc::new(Mutex::new(waiting)),
            workers: 0,
            max_workers: if threads > 1 { threads } else { 0 },
        }
    }

    /// The tasks and posted messages that have not been taken to their end.
    pub fn len(&self) -> usize {
        self.lanes.len()
    }

    /// Gets a worker ready for one more task. If there is none, do the task yourself.
    pub fn hire(&mut self) -> bool {
        if self.workers < self.max_workers && self.workers <= self.lanes.len() {
            let waiting = Arc::clone(&self.waiting);
            let thread = Builder::new().stack_size(STACK_SIZE);
            match thread.spawn_scoped(self.scope, move || work(&waiting)) {
                Ok(_) => self.workers += 1,
                // Fewer threads are only slower.
                Err(_) => self.max_workers = self.workers,
            }
        }
        self.workers > 0
    }

    /// [`hire`](Self::hire) must have succeeded.
    pub fn submit(&mut self, task: impl FnOnce(&mut Emit<'_, M>) + Send + 'env) {
        let (sender, receiver) = mpsc::sync_channel(self.lane_capacity);
        // This cannot fail, as the queue holds the receiving end too.
        let _ = self.orders.send((Box::new(task), sender));
        self.lanes.push_back(Lane::Running(receiver));
    }

    /// Puts a message after those of all tasks so far.
    pub fn post(&mut self, message: M) {
        self.lanes.push_back(Lane::Ready(message));
    }

    pub fn next(&mut self, patience: Duration) -> Next<M> {
        let receiver = match self.lanes.pop_front() {
            None => return Next::Nothing,
            Some(Lane::Ready(message)) => return Next::Message(message),
            Some(Lane::Running(receiver)) => receiver,
        };
        let next = match receiver.recv_timeout(patience) {
            Ok(Some(message)) => Next::Message(message),
            Ok(None) => return Next::LaneEnded,
            Err(RecvTimeoutError::Timeout) => Next::Nothing,
            Err(RecvTimeoutError::Disconnected) => return Next::Broken,
        };
        self.lanes.push_front(Lane::Running(receiver));
        next
    }
}

fn work<M>(waiting: &Mutex<Receiver<Order<'_, M>>>) {
    loop {
        let Ok((task, lane)) = lock(waiting).recv() else { return };
        task(&mut |message| match lane.send(Some(message)) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        });
        let _ = lane.send(None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn take(queue: &mut Queue<'_, '_, u32>, most: usize) -> Vec<u32> {
        let mut taken = Vec::new();
        while queue.len() > 0 && taken.len() < most {
            if let Next::Message(message) = queue.next(Duration::from_secs(1)) {
                taken.push(message);
            }
        }
        taken
    }

    #[test]
    fn messages_come_in_the_order_of_their_tasks() {
        std::thread::scope(|scope| {
            let mut queue = Queue::new(scope, 3, 2);
            for start in (0..200).step_by(10) {
                assert!(queue.hire());
                queue.submit(move |emit| _ = (start..start + 9).try_for_each(emit));
                queue.post(start + 9);
            }
            assert!(take(&mut queue, usize::MAX).into_iter().eq(0..200));
        });
    }

    #[test]
    fn dropping_the_queue_ends_endless_tasks() {
        std::thread::scope(|scope| {
            let mut queue = Queue::new(scope, 2, 2);
            for _ in 0..5 {
                assert!(queue.hire());
                queue.submit(|emit| _ = (0..).try_for_each(emit));
            }
            assert_eq!(take(&mut queue, 3), [0, 1, 2]);
        });
    }
}
