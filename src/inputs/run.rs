//! Passes over the inputs that hand their parts to the rest of the library.

use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;

use super::builder::Inputs;
use super::context::{Context, Controls, Purpose};
use super::job::{Note, Piece, Unit};
use super::pipeline::{self, Process};
use super::plan::plan;
use super::rebuild::Rebuilder;
use super::receiver::{Consume, Delivery, Receiver};
use super::tuning::{KEPT_CACHE, PASSING_CACHE, Ramp};
use super::update::Previous;
use crate::Result;
use crate::eval::Settings;
use crate::index::{Cache, Needs, Part};
use crate::parallel::Emit;

/// To know the total for progress, this many files are listed before the first is read.
const LISTED_AHEAD: usize = 50_000;

impl Inputs {
    /// Builds or opens each part, calls `work` on it on any thread, and gives all that it emits to
    /// `consume` on the calling thread, in input order, with bounded buffering: `emit` blocks, and
    /// gives `Break` when nothing more is wanted. `consume` gets `None` when a pipe pauses, which
    /// is the time to flush.
    pub(crate) fn run<T: Send>(
        mut self,
        needs: Needs,
        work: impl Fn(&Arc<Part>, &Settings, &mut dyn FnMut(T) -> ControlFlow<()>) -> Result<()> + Sync,
        mut consume: impl FnMut(Option<T>) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let cache = Cache::for_one_pass(self.controls.cache_size.unwrap_or(PASSING_CACHE));
        self.controls.lines = needs.lines;
        let mut context = Context::new(Purpose::Answer, &self.controls);
        if !self.controls.tuning.whole {
            context.needs = Arc::new(needs);
        }
        context.splits =
            !self.slurp && self.controls.locality.as_ref().is_some_and(|it| it.selects_a_set);
        // What has been answered cannot be taken back if its document is then skipped.
        context.locality =
            self.controls.locality.take().filter(|_| !self.slurp && !self.options.keep_going);
        if self.controls.tuning.fragments && context.locality.is_some() {
            context.sizes.segment = Ramp::flat(0);
            context.sizes.fragment =
                if self.controls.tuning.tiny { 3 * context.chunk_size as u64 } else { 0 };
        }
        if self.slurp {
            let part = self.slurped(&context, &cache)?;
            self = Inputs { controls: self.controls, ..Inputs::new() }.parts([part].into());
            self.controls.on_progress = None;
        }
        let settings = settings(&self.controls, &context);
        let process = |piece: Piece, threads, emit: &mut Emit<'_, T>| {
            let share =
                if let Piece::Share(_, share) = &piece { Some(share.clone()) } else { None };
            let part = piece.open(&cache, &context)?;
            let node = |at: f64| (at * part.segment.nodes().end as f64) as u64;
            let stretch = share.map(|share| node(share.start)..node(share.end));
            part.while_unchanged(|| {
                work(&part, &Settings { threads, stretch, ..settings.clone() }, emit)
            })
        };
        self.pass(&context, None, &process, &mut |delivery| match delivery {
            Delivery::Item(item) => consume(Some(item)),
            Delivery::Pause => consume(None),
            Delivery::Batch(_) | Delivery::Skipped => Ok(Continue(())),
        })
    }

    /// Every part, whole, with the settings to query them with. `durable`: built as an index's are.
    pub(crate) fn load_parts(mut self, durable: bool) -> Result<(Vec<Arc<Part>>, Settings)> {
        let cache = Cache::new(self.controls.cache_size.unwrap_or(KEPT_CACHE));
        let purpose = if durable { Purpose::Store } else { Purpose::Keep };
        let context = Context::new(purpose, &self.controls);
        let mut parts = Vec::new();
        if self.slurp {
            parts.push(self.slurped(&context, &cache)?);
        } else {
            self.each_part(&context, &cache, |part| {
                parts.push(part);
                Ok(())
            })?;
        }
        Ok((parts, settings(&self.controls, &context)))
    }

    /// How many shares to ask of [`shard`](Inputs::shard) so that each has about `bytes` of
    /// uncompressed source. This lists the inputs, but reads no document.
    pub fn shard_count(self, bytes: u64) -> Result<u64> {
        let context = Context::new(Purpose::Answer, &self.controls);
        let (mut units, mut total) = (0, 0u64);
        for unit in plan(self.list, &self.options, self.use_index, &context)? {
            match unit {
                Unit::Note(Note::Bad(error)) if !self.options.keep_going => return Err(error),
                Unit::Note(_) => {}
                _ => {
                    let can_split = matches!(unit, Unit::Piece(Piece::Stored(_)));
                    units += if can_split { unit.size().div_ceil(bytes.max(1)) } else { 1 };
                    total = total.saturating_add(unit.size());
                }
            }
        }
        Ok(total.div_ceil(bytes.max(1)).min(units).max(1))
    }

    /// All documents in one part. They are built as usual first, in parallel, and then replayed,
    /// so that a document that proves bad leaves no trace.
    fn slurped(&mut self, context: &Context, cache: &Cache) -> Result<Arc<Part>> {
        let mut whole = Rebuilder::slurping(context);
        let first_pass = Context::new(Purpose::Answer, &self.controls);
        self.each_part(&first_pass, cache, |part| whole.add(&part))?;
        whole.finish()?.open(cache, context)
    }

    fn each_part(
        &mut self,
        context: &Context,
        cache: &Cache,
        mut take: impl FnMut(Arc<Part>) -> Result<()>,
    ) -> Result<()> {
        let process = |piece: Piece, _, emit: &mut Emit<'_, Arc<Part>>| {
            _ = emit(piece.open(cache, context)?);
            Ok(())
        };
        self.pass(context, None, &process, &mut |delivery| match delivery {
            Delivery::Item(part) => take(part).map(Continue),
            Delivery::Pause | Delivery::Batch(_) | Delivery::Skipped => Ok(Continue(())),
        })
    }

    /// Uses up the inputs in one pass, taking what it can from a `previous` index.
    pub(super) fn pass<T: Send>(
        &mut self,
        context: &Context,
        previous: Option<Previous>,
        process: &Process<'_, T>,
        consume: &mut Consume<'_, T>,
    ) -> Result<()> {
        let mut units =
            plan(std::mem::take(&mut self.list), &self.options, self.use_index, context)?;
        if let Some(shard) = self.shard {
            units = Box::new(shard.select(units.collect(), context.splits)?.into_iter());
        }
        if let Some(previous) = previous {
            units = Box::new(previous.reuse(units.collect()).into_iter());
        }
        let (mut ahead, mut total_bytes) = (Vec::new(), None);
        if self.controls.on_progress.is_some() {
            ahead.extend(units.by_ref().take(LISTED_AHEAD));
            if ahead.len() < LISTED_AHEAD {
                let add = |sum: u64, unit: &Unit| sum.checked_add(unit.stored_size()?);
                total_bytes = ahead.iter().try_fold(0, add);
            }
        }
        let keep_going = self.options.keep_going;
        let receiver = Receiver::new(consume, &self.controls, context, keep_going, total_bytes);
        pipeline::run(ahead.into_iter().chain(units), context, process, receiver)
    }
}

fn settings(controls: &Controls, context: &Context) -> Settings {
    Settings {
        threads: context.threads,
        strategy: controls.tuning.strategy(),
        cancel: controls.cancel.clone(),
        ..Settings::default()
    }
}
