//! Printing the results of one part.
//!
//! The results are cut into slices, which threads can format side by side. A slice's output waits
//! for its turn in memory, so one that outgrows its room is cut short and finished by streaming.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Printer;
use super::formatter::Formatter;
use crate::api::Query;
use crate::api::spread::{Pool, spread};
use crate::eval::{Batch, Run, Settings};
use crate::index::Part;
use crate::write::{Chunk, Flow, Look, Out};
use crate::{Error, Result};

/// The output that a slice is meant to have, and the most that it may hold.
const SLICE_BYTES: usize = 1 << 20;
const SLICE_ROOM: usize = 4 * SLICE_BYTES;

pub(super) fn print_part(
    part: &Arc<Part>,
    settings: &Settings,
    (query, run): (&Query, Run),
    printer: &Printer,
    emit: &mut dyn FnMut(Chunk) -> Flow,
) -> Result<()> {
    let (bytes, results) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let mut emit = |chunk: Chunk| {
        bytes.fetch_add(chunk.bytes.len(), Relaxed);
        results.fetch_add(chunk.ends.len(), Relaxed);
        if part.segment.check().is_err() || settings.is_cancelled() {
            Break(())
        } else {
            emit(chunk)
        }
    };
    // Slices grow from a single result, so that a few large ones are soon seen for what they are.
    let slice_length = || {
        let results = results.load(Relaxed).max(1);
        (SLICE_BYTES / bytes.load(Relaxed).div_ceil(results).max(1)).clamp(1, 4 * results)
    };
    let mut slices = Slices::new(run, printer.limit);
    let formatters = Pool::new(|| Formatter::new(part, query, printer));
    spread(
        settings.threads,
        std::iter::from_fn(|| slices.next(slice_length()).transpose()),
        |mut slice, _| {
            // The first result is streamed, since it may be the only one, and huge.
            if settings.threads == 1 || results.load(Relaxed) == 0 {
                return Ok((Vec::new(), slice));
            }
            Ok((formatters.with(|formatter| slice.buffer(formatter, printer.look))?, slice))
        },
        |(chunks, rest)| match chunks.into_iter().try_for_each(&mut emit) {
            Break(()) => Ok(Break(())),
            Continue(()) => {
                formatters.with(|formatter| rest.stream(formatter, printer.look, &mut emit))
            }
        },
    )?;
    part.segment.check()?;
    if settings.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
}

/// Some consecutive results.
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
    /// How many more results are wanted.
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
            let batch = self.run.next_batch()?;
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
