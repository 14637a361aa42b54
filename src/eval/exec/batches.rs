//! Cutting a loop into batches, which threads share.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::executor::Executor;
use super::frame::Frame;
use crate::eval::environment::Environment;
use crate::eval::failure::{Budget, Failure, MOST_ITEMS, Result};
use crate::eval::plan::{Expr, Op};
use crate::eval::value::Vector;
use crate::parallel;

/// The contexts of one batch: enough to repay a sweep, and few enough to stay in the cache.
pub(super) const BATCH: usize = 8 << 10;
/// The same for an expression that is [wide](crate::eval::plan::Traits::is_wide).
const WIDE_BATCH: usize = 1 << 24;
/// The items that an operator may make for one batch, before that is cut up.
const BATCH_ITEMS: usize = 4 << 20;
/// Results are handed on after so many batches for each thread.
const BATCHES_PER_WAVE: usize = 32;

impl Executor<'_> {
    /// Runs `work` on consecutive ranges of `total` contexts, and gives the results to `take` in order.
    pub fn batches<T: Send>(
        &self,
        total: usize,
        body: &Expr,
        work: impl Fn(&Executor<'_>, Range<usize>) -> Result<T> + Sync,
        mut take: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        let (largest, items) = match self.env.part.filter(|_| body.traits.is_wide) {
            Some(part) => (
                WIDE_BATCH,
                (16 * part.segment.nodes().end as usize).clamp(BATCH_ITEMS, MOST_ITEMS - 1),
            ),
            None => (BATCH, BATCH_ITEMS),
        };
        let (mut next, mut size) = (0, largest);
        while next < total {
            let count =
                if size < largest { self.env.threads } else { self.env.threads * BATCHES_PER_WAVE };
            let wave: Vec<_> = (next..total)
                .step_by(size)
                .take(count.max(1))
                .map(|at| at..total.min(at + size))
                .collect();
            let (threads, failed) =
                (if wave.len() > 2 { 1 } else { self.env.threads }, AtomicUsize::new(usize::MAX));
            let results = parallel::map(self.env.threads, wave, |range| {
                let budget = if range.len() == 1 { Budget::LIMIT } else { Budget(items) };
                let this = Executor { env: Environment { threads, budget, ..self.env }, ..*self };
                let result = match failed.load(Relaxed) < range.start {
                    true => Err(Failure::Overflow),
                    false => this.env.check().and_then(|()| work(&this, range.clone())),
                };
                (result.inspect_err(|_| _ = failed.fetch_min(range.start, Relaxed)), range)
            });
            size = largest.min(2 * size);
            for (result, range) in results {
                if let Err(Failure::Overflow) = result {
                    size = range.len().div_ceil(8);
                    break;
                }
                take(result?)?;
                next = range.end;
            }
        }
        Ok(())
    }

    /// As [`eval`](Self::eval), for a frame of any size.
    pub fn eval_all(&self, expr: &Expr, frame: &Frame) -> Result<Vector> {
        if matches!(expr.op, Op::Constant(_) | Op::Variable(_)) {
            return self.eval(expr, frame);
        }
        let (mut parts, mut held) = (Vec::new(), 0);
        let work = |this: &Executor<'_>, rows| this.eval(expr, &frame.part(rows, expr));
        self.batches(frame.rows, expr, work, |part: Vector| {
            if !parts.last().is_some_and(|last| part.shares_column(last)) {
                self.env.budget.check(held)?;
                held = part.column().weight().saturating_add(held);
            }
            parts.push(part);
            Ok(())
        })?;
        self.env.stack(&parts)
    }
}
