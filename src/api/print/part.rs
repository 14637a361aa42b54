//! Printing the results of one part.
//!
//! It starts on one thread, which streams. Once the output has proved long, and if threads are to
//! spare, the rest is cut into slices that are formatted side by side. A slice's output waits for
//! its turn in memory, so one that outgrows its room is cut short and finished by streaming.

use std::cell::Cell;
use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::Printer;
use super::formatter::Formatter;
use crate::api::Query;
use crate::eval::{Batch, Run, Settings};
use crate::index::Part;
use crate::parallel::{self, lock};
use crate::write::{Chunk, Flow, Look, Out};
use crate::{Cancel, Error, Result};

/// The output that shows a part to be worth more threads.
const LONG_OUTPUT: usize = 128 << 10;
/// The output that a slice is meant to have, and the most that it may hold.
const SLICE_BYTES: usize = 1 << 20;
const SLICE_ROOM: usize = 4 * SLICE_BYTES;

pub(super) fn print_part(
    part: &Arc<Part>,
    settings: &Settings,
    query: &Query,
    printer: &Printer,
    emit: &mut dyn FnMut(Chunk) -> Flow,
) -> Result<()> {
    let cancelled = || settings.cancel.as_ref().is_some_and(Cancel::is_cancelled);
    let (bytes, results) = (Cell::new(0), Cell::new(0));
    let mut emit = |chunk: Chunk| {
        bytes.update(|bytes| bytes + chunk.bytes.len());
        results.update(|results| results + chunk.ends.len());
        if part.segment.check().is_err() || cancelled() { Break(()) } else { emit(chunk) }
    };
    let new_formatter = || Formatter::new(part, query, printer);
    let mut slices = Slices::new(query.run(part, settings), printer.limit);
    let mut formatter = new_formatter();
    // Slices grow from a single result, so that a few large ones are soon seen for what they are.
    while let Some(slice) = slices.next(results.get() + 1)? {
        if slice.stream(&mut formatter, printer.look, &mut emit)?.is_break() {
            break;
        }
        let each = bytes.get().div_ceil(results.get().max(1));
        if settings.threads > 1 && bytes.get() > LONG_OUTPUT && each <= SLICE_BYTES {
            let crew =
                Crew { idle: Mutex::new(vec![formatter]), new_formatter, look: printer.look };
            let slices = std::iter::from_fn(|| slices.next(SLICE_BYTES / each).transpose());
            crew.print(slices, settings.threads, &mut emit)?;
            break;
        }
    }
    part.segment.check()?;
    if cancelled() { Err(Error::Cancelled) } else { Ok(()) }
}

/// Some consecutive results.
#[derive(Clone)]
struct Slice {
    batch: Arc<Batch>,
    results: Range<usize>,
}

impl Slice {
    fn stream(
        &self,
        formatter: &mut Formatter,
        look: Look,
        sink: &mut dyn FnMut(Chunk) -> Flow,
    ) -> Result<Flow> {
        let mut out = Out::new(look, sink);
        let flow = formatter.write(&self.batch, self.results.clone(), &mut out)?;
        Ok(if flow.is_break() { flow } else { out.flush() })
    }

    /// The output of as many whole results as there is room for, which then leave the slice.
    fn buffer(&mut self, formatter: &mut Formatter, look: Look) -> Result<Vec<Chunk>> {
        let (mut chunks, mut held) = (Vec::new(), 0);
        let mut hold = |chunk: Chunk| {
            held += chunk.bytes.len();
            chunks.push(chunk);
            if held > SLICE_ROOM { Break(()) } else { Continue(()) }
        };
        let _ = self.stream(formatter, look, &mut hold)?;
        while chunks.pop_if(|chunk| chunk.ends.is_empty()).is_some() {}
        if let Some(Chunk { bytes, ends }) = chunks.last_mut() {
            bytes.truncate(ends[ends.len() - 1]);
        }
        self.results.start += chunks.iter().map(|chunk| chunk.ends.len()).sum::<usize>();
        Ok(chunks)
    }
}

struct Slices {
    run: Run,
    /// What is left of the last batch.
    rest: Option<Slice>,
    /// How many more results are wanted; none after an error.
    wanted: usize,
}

impl Slices {
    fn new(run: Run, limit: Option<u64>) -> Slices {
        let wanted = limit.and_then(|limit| limit.try_into().ok()).unwrap_or(usize::MAX);
        Slices { run, rest: None, wanted }
    }

    fn next(&mut self, most: usize) -> Result<Option<Slice>> {
        if self.wanted == 0 {
            return Ok(None);
        }
        if self.rest.as_ref().is_none_or(|rest| rest.results.is_empty()) {
            let batch = self.run.next_batch().inspect_err(|_| self.wanted = 0)?;
            self.rest =
                batch.map(|batch| Slice { results: 0..batch.items.len(), batch: batch.into() });
        }
        let Some(rest) = &mut self.rest else { return Ok(None) };
        let (start, count) = (rest.results.start, rest.results.len().min(most).min(self.wanted));
        rest.results.start += count;
        self.wanted -= count;
        Ok(Some(Slice { batch: rest.batch.clone(), results: start..start + count }))
    }
}

/// Formatters for several threads. They are reused for what they know of names and positions.
struct Crew<'a, F> {
    idle: Mutex<Vec<Formatter<'a>>>,
    new_formatter: F,
    look: Look,
}

impl<'a, F: Fn() -> Formatter<'a> + Sync> Crew<'a, F> {
    fn with<T>(&self, work: impl FnOnce(&mut Formatter<'a>) -> T) -> T {
        let idle = lock(&self.idle).pop();
        let mut formatter = idle.unwrap_or_else(&self.new_formatter);
        let done = work(&mut formatter);
        lock(&self.idle).push(formatter);
        done
    }

    fn print(
        &self,
        mut slices: impl Iterator<Item = Result<Slice>> + Send,
        threads: usize,
        emit: &mut dyn FnMut(Chunk) -> Flow,
    ) -> Result<()> {
        let work = |slice: Result<Slice>| {
            let mut slice = slice?;
            Ok((self.with(|formatter| slice.buffer(formatter, self.look))?, slice))
        };
        let mut finish = |(chunks, rest): (Vec<Chunk>, Slice)| {
            if chunks.into_iter().try_for_each(&mut *emit).is_break() {
                return Ok(Break(()));
            }
            self.with(|formatter| rest.stream(formatter, self.look, emit))
        };
        let consume = |buffered: Result<_>| match buffered.and_then(&mut finish) {
            Ok(Continue(())) => Continue(()),
            stopped => Break(stopped),
        };
        let stopped = parallel::ordered(threads, || slices.next(), work, consume);
        stopped.break_value().transpose().map(drop)
    }
}
