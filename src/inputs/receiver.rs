//! The end of the pipeline: on the calling thread, events in input order become results, notices,
//! progress and the run's error.

use std::mem;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::context::{Context, Controls};
use super::job::{Event, Note};
use super::notice::{Notice, Progress};
use crate::index::file::{Batch, Tally};
use crate::{Error, Result};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(50);

/// What the owner of a run is given.
pub(super) enum Delivery<T> {
    Item(T),
    /// The input has nothing more for now.
    Pause,
    /// Where the segments since the last batch came from.
    Batch(Batch),
    /// Something bad was left out.
    Skipped,
}

pub(super) type Consume<'a, T> = dyn FnMut(Delivery<T>) -> Result<ControlFlow<()>> + 'a;

pub(super) struct Receiver<'a, T> {
    consume: &'a mut Consume<'a, T>,
    controls: &'a Controls,
    context: &'a Context,
    keep_going: bool,
    total_bytes: Option<u64>,
    last_progress: Instant,
    /// Of the batch under way.
    tally: Tally,
    /// Of the whole run.
    total: Tally,
    /// `Some` once the run is over, with its error if it has one.
    ended: Option<Result<()>>,
}

impl<'a, T> Receiver<'a, T> {
    pub fn new(
        consume: &'a mut Consume<'a, T>,
        controls: &'a Controls,
        context: &'a Context,
        keep_going: bool,
        total_bytes: Option<u64>,
    ) -> Self {
        Receiver {
            consume,
            controls,
            context,
            keep_going,
            total_bytes,
            last_progress: Instant::now(),
            tally: Tally::default(),
            total: Tally::default(),
            ended: None,
        }
    }

    pub fn would_stop_at(&self, note: &Note) -> bool {
        matches!(note, Note::Fatal(_)) || matches!(note, Note::Bad(_)) && !self.keep_going
    }

    /// After a `Break`, nothing more is passed on.
    pub fn take(&mut self, event: Event<T>) -> ControlFlow<()> {
        // A cancelled job just stops, so whatever follows it must be refused.
        self.tick()?;
        let delivery = match event {
            Event::Item(item) => Delivery::Item(item),
            Event::Note(Note::Pause) => Delivery::Pause,
            Event::Note(Note::Sources(sources)) => {
                self.tally.inexact |= sources.is_none();
                let tally = mem::take(&mut self.tally);
                Delivery::Batch(Batch { sources: sources.unwrap_or_default(), tally })
            }
            Event::Note(Note::Read(tally)) => {
                self.tally.add(tally);
                self.total.add(tally);
                return Continue(());
            }
            Event::Note(Note::Notice(notice)) => {
                self.controls.notify(notice);
                return Continue(());
            }
            Event::Note(Note::Bad(error)) if self.keep_going => {
                self.tally.inexact = true;
                self.controls.notify(Notice::Skipped(error));
                Delivery::Skipped
            }
            Event::Note(Note::Bad(error) | Note::Fatal(error)) => return self.end(Err(error)),
        };
        match (self.consume)(delivery) {
            Ok(Continue(())) => Continue(()),
            outcome => self.end(outcome.map(drop)),
        }
    }

    /// Looks for a cancellation, and reports progress if that is due.
    pub fn tick(&mut self) -> ControlFlow<()> {
        if self.ended.is_some() || self.context.cancel.is_cancelled() {
            return self.end(Err(Error::Cancelled));
        }
        if self.controls.on_progress.is_some() && self.last_progress.elapsed() >= PROGRESS_INTERVAL
        {
            self.last_progress = Instant::now();
            self.report(self.context.consumed.load(Relaxed));
        }
        Continue(())
    }

    /// The outcome of the run. `complete`: all input has been read.
    pub fn finish(mut self, complete: bool) -> Result<()> {
        if self.tick().is_continue() && complete {
            self.report(self.total_bytes.unwrap_or(self.context.consumed.load(Relaxed)));
        }
        if self.total.replaced > 0 {
            self.controls.notify(Notice::Replaced { characters: self.total.replaced });
        }
        for (count, summary) in self.total.repairs.describe() {
            self.controls.notify(Notice::Repaired { summary, count });
        }
        self.ended.unwrap_or(Ok(()))
    }

    fn end(&mut self, outcome: Result<()>) -> ControlFlow<()> {
        self.ended.get_or_insert(outcome);
        Break(())
    }

    fn report(&self, bytes: u64) {
        let bytes = bytes.min(self.total_bytes.unwrap_or(bytes));
        self.controls.report(Progress { bytes, total_bytes: self.total_bytes });
    }
}
