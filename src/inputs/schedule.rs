//! Groups small files into jobs, and decides for each job whether it runs beside others.
//!
//! Whole jobs on one thread each scale best. But a job that dwarfs its neighbours would leave the
//! other threads idle, so it runs alone and uses them itself. Grouping depends only on sizes, so
//! the number of threads decides who does a job, and never what it holds.

use std::collections::VecDeque;
use std::mem;

use super::job::{FileJob, Note, Piece, Unit};
use super::tuning::{Ramp, Sizes};

/// About as many threads as one file can keep busy.
const THREADS_PER_FILE: usize = 8;

/// Work that is done in one piece, on one thread or with all of them.
pub(super) enum Job {
    /// Files that share segments.
    Files(Vec<FileJob>),
    Piece(Piece),
    Note(Note),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Placement {
    /// On the calling thread, once all before it is done, with all threads to help.
    Alone,
    /// On a worker, with one thread.
    Beside,
}

pub(super) struct Schedule {
    threads: usize,
    large: u64,
    target: Ramp,
    group: Vec<FileJob>,
    group_size: u64,
    /// Jobs with their sizes, held until their place is clear.
    held: VecDeque<(Job, u64)>,
    held_size: u128,
    /// The sizes of the last jobs given to workers, which may still be running.
    recent: VecDeque<u64>,
}

impl Schedule {
    pub fn new(sizes: Sizes, threads: usize) -> Schedule {
        Schedule {
            threads,
            large: sizes.large,
            target: sizes.job,
            group: Vec::new(),
            group_size: 0,
            held: VecDeque::new(),
            held_size: 0,
            recent: VecDeque::new(),
        }
    }

    pub fn add(&mut self, unit: Unit) {
        let size = unit.size();
        if size >= self.target.now || !matches!(unit, Unit::File(_)) {
            self.close_group();
        }
        match unit {
            Unit::Piece(piece) => self.hold(Job::Piece(piece), size),
            Unit::Note(note) => self.hold(Job::Note(note), size),
            Unit::File(file) => {
                self.group_size = self.group_size.saturating_add(size);
                self.group.push(file);
            }
        }
        if self.group_size >= self.target.now {
            self.close_group();
        }
    }

    fn close_group(&mut self) {
        if !self.group.is_empty() {
            let (files, size) = (mem::take(&mut self.group), mem::take(&mut self.group_size));
            self.hold(Job::Files(files), size);
            self.target.step();
        }
    }

    fn hold(&mut self, job: Job, size: u64) {
        self.held_size += u128::from(size);
        self.held.push_back((job, size));
    }

    /// The next job whose place is clear. With `flush`, nothing waits for jobs still to come.
    pub fn next(&mut self, flush: bool) -> Option<(Job, Placement)> {
        if flush {
            self.close_group();
        }
        let (job, size) = self.held.front()?;
        let place = match job {
            Job::Note(_) => Placement::Beside,
            _ if self.threads == 1 => Placement::Alone,
            _ if !self.would_leave_threads_idle(job, *size) => Placement::Beside,
            _ if flush => Placement::Alone,
            _ => return None,
        };
        let (job, size) = self.held.pop_front()?;
        self.held_size -= u128::from(size);
        if place == Placement::Alone {
            self.recent.clear();
        } else if size > 0 {
            self.recent.push_front(size);
            self.recent.truncate(self.threads);
        }
        Some((job, place))
    }

    fn would_leave_threads_idle(&self, job: &Job, size: u64) -> bool {
        let recent: u128 = self.recent.iter().copied().map(u128::from).sum();
        let others = recent + self.held_size - u128::from(size);
        let divisible = size >= self.large && !matches!(job, Job::Files(files) if files.len() > 1);
        let other_threads = self.threads.min(THREADS_PER_FILE) as u128 - 1;
        others == 0 || divisible && 2 * others < other_threads * u128::from(size)
    }
}

#[cfg(test)]
mod tests {
    use super::Placement::{Alone, Beside};
    use super::*;
    use crate::inputs::context::{Context, Controls, Purpose};
    use crate::inputs::job::Body;
    use crate::inputs::options::Options;

    /// The number of files in each job, and its place, for files of these sizes in MiB.
    fn jobs(sizes: &[u64], threads: usize) -> Vec<(usize, Placement)> {
        let context = Context::new(Purpose::Store, &Controls::default());
        let reading = Options::default().prepare(&context).unwrap();
        let (mut schedule, mut jobs) = (Schedule::new(Sizes::KEPT, threads), Vec::new());
        for (number, size) in sizes.iter().map(|size| size << 20).enumerate() {
            schedule.add(Unit::File(FileJob::new("f".into(), Some(size), &reading, Body::Closed)));
            while let Some((Job::Files(files), place)) = schedule.next(number + 1 == sizes.len()) {
                jobs.push((files.len(), place));
            }
        }
        jobs
    }

    #[test]
    fn only_a_job_that_dwarfs_its_neighbours_runs_alone() {
        assert_eq!(jobs(&[1, 1, 1], 4), [(3, Alone)]);
        assert_eq!(jobs(&[10, 10, 10, 10], 4), [(3, Beside), (1, Beside)]);
        assert_eq!(jobs(&[10, 10, 10, 10], 1), [(3, Alone), (1, Alone)]);
        assert_eq!(jobs(&[100, 101], 2), [(1, Beside); 2]);
        assert_eq!(jobs(&[100, 101], 8), [(1, Alone); 2]);
        assert_eq!(jobs(&[100; 20], 8), [(1, Beside); 20]);
        assert_eq!(jobs(&[1, 1, 900, 1], 2), [(2, Beside), (1, Alone), (1, Alone)]);
    }
}
