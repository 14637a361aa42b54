//! Joins prepared chunks in order, and mends the cuts that fell inside a token.
//!
//! A chunk that ends inside a token shows that the next one was scanned on a wrong guess. Then the
//! text is gathered from that token on and scanned again here. Cost: another attempt waits until
//! the gathered text has doubled, so even a token of many chunks takes linear time.

use std::ops::ControlFlow;

use super::batch::{Batch, Scanned, Stop};
use super::chunk::Chunk;
use super::emit::Emitter;
use super::scan::{MOST_DELIMITERS, check_size, describe, scan};
use crate::read::place::Place;
use crate::read::pump::Ending;
use crate::read::{Fault, Flow, ReadError, ReadOptions, Report, Sink};

/// How the reading of a file ends.
type Outcome = Result<Report, ReadError>;

pub(super) struct Stitcher<'a, S> {
    emitter: Emitter<'a, S>,
    options: &'a ReadOptions,
    /// The place and the offset of the first byte not yet emitted.
    place: Place,
    offset: u64,
    /// Clean text from an unfinished token on.
    gathered: Vec<u8>,
    /// How much of it the last attempt saw.
    attempted: usize,
    replaced: u64,
}

impl<'a, S: Sink> Stitcher<'a, S> {
    pub fn new(emitter: Emitter<'a, S>, place: Place, options: &'a ReadOptions) -> Self {
        let gathered = Vec::new();
        Stitcher { emitter, options, place, offset: 0, gathered, attempted: 0, replaced: 0 }
    }

    /// Takes the next chunk. Breaks when the reading is over, which it is after the last.
    pub fn take(&mut self, chunk: &mut Chunk) -> ControlFlow<Outcome> {
        self.replaced += chunk.prepared.cleaned.replaced;
        let paused = matches!(chunk.ending, Ending::Paused);
        let outcome = if let Err(fault) = self.join(chunk) {
            if self.emitter.stopped { Ok(self.emitter.report()) } else { Err(fault.into()) }
        } else if let Some(cause) = chunk.prepared.cleaned.bad.take() {
            Err(self.place.after(&self.gathered).fault(cause).into())
        } else {
            match std::mem::take(&mut chunk.ending) {
                Ending::Last => self.finish().map_err(ReadError::from),
                Ending::Failed(error) => Err(error.into()),
                _ if self.emitter.end_chunk(chunk.length, paused) == Flow::Stop => {
                    Ok(self.emitter.report())
                }
                _ => {
                    chunk.prepared.skip_scan = self.gathered.len() > self.options.chunk_size;
                    return ControlFlow::Continue(());
                }
            }
        };
        if outcome.is_err() {
            self.emitter.abandon();
        }
        let replaced = self.replaced;
        ControlFlow::Break(outcome.map(|it| Report { replaced: it.replaced + replaced, ..it }))
    }

    fn join(&mut self, chunk: &mut Chunk) -> Result<(), Fault> {
        let text = &chunk.buffer[..chunk.length];
        if let Some(scanned) = chunk.prepared.scanned.take().filter(|_| self.gathered.is_empty()) {
            let (done, rest) = text.split_at(scanned.end);
            self.emit(text, scanned, &mut chunk.prepared.batch)?;
            self.place = if rest.is_empty() {
                self.place.then(chunk.prepared.extent)
            } else {
                self.place.after(done)
            };
            self.gathered.extend_from_slice(rest);
            self.attempted = rest.len();
            return Ok(());
        }
        self.gathered.extend_from_slice(text);
        let is_last = chunk.prepared.cleaned.bad.is_some()
            || matches!(chunk.ending, Ending::Last | Ending::Failed(_));
        let length = self.gathered.len();
        let may_pass_limit =
            length as u64 > self.options.max_value_size.saturating_add(MOST_DELIMITERS as u64);
        if is_last || may_pass_limit || length >= 2 * self.attempted {
            self.rescan(&mut chunk.prepared.batch)?;
        }
        Ok(())
    }

    /// Emits the gathered text up to its unfinished token, a batch of the usual size at a time.
    fn rescan(&mut self, batch: &mut Batch) -> Result<(), Fault> {
        let mut gathered = std::mem::take(&mut self.gathered);
        let (mut rest, mut unfinished) = (&gathered[..], false);
        while !rest.is_empty() && !unfinished {
            batch.clear();
            let goal = rest.len().min(self.options.chunk_size.max(1));
            let scanned = scan(rest, goal, batch, self.options);
            let end = scanned.end;
            unfinished = matches!(scanned.stop, Stop::Unfinished);
            self.emit(rest, scanned, batch)?;
            self.place = self.place.after(&rest[..end]);
            rest = &rest[end..];
        }
        self.attempted = rest.len();
        if self.attempted > 0 {
            gathered.drain(..gathered.len() - self.attempted);
            self.gathered = gathered;
        }
        Ok(())
    }

    fn emit(&mut self, text: &[u8], scanned: Scanned, batch: &mut Batch) -> Result<(), Fault> {
        self.emitter.line = self.place.line;
        let emitted = self.emitter.emit(text, scanned.end, batch, self.offset);
        self.offset += scanned.end as u64;
        let checked = emitted.and_then(|()| match scanned.stop {
            Stop::Flawed(flaw) => Err(flaw),
            // A shorter token may not show its kind yet.
            Stop::Unfinished if text.len() - scanned.end > MOST_DELIMITERS => {
                check_size(text, scanned.end, text.len(), self.options)
            }
            _ => Ok(()),
        });
        checked.map_err(|flaw| flaw.locate(text, self.place))
    }

    fn finish(&mut self) -> Result<Report, Fault> {
        let cause = match self.gathered.first() {
            None => return self.emitter.finish().map_err(|cause| self.place.fault(cause)),
            Some(b']') => "the input ends in text".to_owned(),
            Some(_) => format!("the input ends inside {}", describe(&self.gathered).1),
        };
        Err(self.place.fault(cause))
    }
}
