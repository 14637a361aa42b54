//! The one way to evaluate something for each item: open an inner loop, evaluate, and map back.

use std::ops::Range;
use std::sync::Arc;

use super::executor::Executor;
use super::frame::Frame;
use crate::eval::failure::{Budget, Result};
use crate::eval::plan::Loop;
use crate::eval::value::{Column, Count, NONE, Sharing, Vector};

/// Under a limit, the first round takes so many items of each row, and each later one more.
const FIRST_ROUND: usize = 16;

impl Executor<'_> {
    pub(super) fn each_item(&self, it: &Loop, frame: &Frame) -> Result<Vector> {
        let items = self.eval(&it.items, frame)?;
        if it.items.ty.is_single()
            && !it.keeps
            && !it.body.uses(it.focus.position)
            && !it.body.uses(it.focus.size)
        {
            return self.for_single(it, frame, items);
        }
        let outer = frame
            .variables
            .iter()
            .filter(|(var, _)| it.body.uses(*var))
            .map(|(_, value)| value.clone());
        match Sharing::among(&outer.chain([items.clone()]).collect::<Vec<_>>()) {
            Some(Sharing { firsts, codes }) => Ok(self
                .each_of(it, &frame.take(&firsts, &it.body), items.take(&firsts))?
                .take(&codes)),
            None => self.each_of(it, frame, items),
        }
    }

    /// Where no row has several items, the rows that have one are the inner loop.
    fn for_single(&self, it: &Loop, frame: &Frame, items: Vector) -> Result<Vector> {
        let has_item = |row: u32| !items.span(row as usize).is_empty();
        let rows: Arc<[u32]> = (0..frame.rows as u32).filter(|&row| has_item(row)).collect();
        let mut inner = frame.clone();
        inner.variables.push((it.focus.item, items.clone()));
        let (values, mut places) = (self.eval_rows(&it.body, &inner, &rows)?, 0..);
        let place = |row| if has_item(row) { places.next().unwrap_or(NONE) } else { NONE };
        Ok(if rows.len() == frame.rows {
            values
        } else {
            values.take(&(0..frame.rows as u32).map(place).collect())
        })
    }

    fn each_of(&self, it: &Loop, frame: &Frame, items: Vector) -> Result<Vector> {
        let gives_one = !it.keeps && it.body.ty.count == Count::One;
        let Some(limit) = it.limit else {
            self.env.budget.check(if gives_one { items.total() } else { 0 })?;
            return self.round(it, frame, &items, &items);
        };
        let (mut rounds, mut found) = (Vec::new(), vec![0usize; frame.rows]);
        let mut positions = 0..if gives_one { limit } else { limit.max(FIRST_ROUND) };
        loop {
            let open = |row: usize, len: usize| if found[row] < limit { len } else { 0 };
            let window = items.narrowed(|row, len| {
                positions.start.min(open(row, len))..positions.end.min(open(row, len))
            });
            if window.total() == 0 {
                break;
            }
            let round = self.round(it, frame, &items, &window)?;
            found.iter_mut().zip(round.spans()).for_each(|(found, span)| *found += span.len());
            rounds.push(round);
            positions = positions.end..positions.end.saturating_mul(4);
        }
        if rounds.len() == 1 {
            return Ok(rounds.remove(0));
        }
        let mut out = self.env.builder();
        for row in 0..frame.rows {
            rounds.iter().try_for_each(|round| out.append(round, row))?;
            out.end_row();
        }
        Ok(out.finish())
    }

    /// The results for a window, which has a part of each row of the items.
    fn round(&self, it: &Loop, frame: &Frame, items: &Vector, window: &Vector) -> Result<Vector> {
        let (mut ends, mut total) = (Vec::with_capacity(frame.rows), 0usize);
        for span in window.spans() {
            total = total.checked_add(span.len()).ok_or_else(|| Budget::LIMIT.exceeded())?;
            ends.push(total);
        }
        // For each row that a batch touches: its number, and its items' places in the column.
        let pieces = |batch: Range<usize>| {
            let rows = ends.partition_point(|&end| end <= batch.start)
                ..=ends.partition_point(|&end| end < batch.end);
            let piece = |row: usize| {
                let (span, end) = (window.span(row), ends[row]);
                (
                    row,
                    span.end - (end - batch.start).min(span.len())
                        ..span.end - end.saturating_sub(batch.end),
                )
            };
            rows.map(piece).collect::<Vec<_>>()
        };
        let work = |this: &Executor<'_>, batch: Range<usize>| {
            let pieces = pieces(batch);
            let (inner, own) = this.inner_frame(it, frame, items, &pieces)?;
            let mut values = this.eval(&it.body, &inner)?;
            if it.keeps {
                values = own.narrowed(|row, _| 0..usize::from(values.is_true(row)));
            } else if let Some(limit) = it.limit {
                values = values.narrowed(|_, len| 0..len.min(limit));
            }
            let (values, mut spans) = (values.flatten(this.env.budget)?, 0..0);
            let count = |(row, places): (usize, Range<usize>)| {
                spans = spans.end..spans.end + places.len();
                (row, spans.clone().map(|inner| values.span(inner).len()).sum())
            };
            Ok((pieces.into_iter().map(count).collect::<Vec<(usize, usize)>>(), values))
        };
        let (mut column, mut counts) = (Column::default(), vec![0; frame.rows]);
        self.batches(total, &it.body, work, |(pieces, values)| {
            self.env.budget.check(column.weight().saturating_add(values.column().weight()))?;
            column.extend(values.column(), 0..values.column().len());
            pieces.into_iter().for_each(|(row, count)| counts[row] += count);
            Ok(())
        })?;
        Ok(Vector::from(column).with_lengths(counts))
    }

    /// A frame with a row for each item of the pieces, and those items.
    fn inner_frame(
        &self,
        it: &Loop,
        frame: &Frame,
        items: &Vector,
        pieces: &[(usize, Range<usize>)],
    ) -> Result<(Frame, Vector)> {
        let mut column = Column::default();
        for (_, places) in pieces {
            column.extend(items.column(), places.clone());
            self.env.budget.check(column.weight())?;
        }
        let each = || {
            pieces.iter().flat_map(|(row, places)| places.clone().map(move |place| (*row, place)))
        };
        let rows: Arc<[u32]> = each().map(|(row, _)| row as u32).collect();
        let (mut inner, own) = (frame.take(&rows, &it.body), Vector::from(column));
        let numbers = |number: &dyn Fn(Range<usize>, usize) -> usize| {
            Vector::from(Column::Numbers(
                each().map(|(row, place)| number(items.span(row), place) as f64).collect(),
            ))
        };
        inner.bind(it.focus.size, &it.body, || numbers(&|span, _| span.len()));
        inner.bind(it.focus.position, &it.body, || {
            numbers(&|span, place| {
                if it.backwards { span.end - place } else { place - span.start + 1 }
            })
        });
        inner.variables.push((it.focus.item, own.clone()));
        Ok((inner, own))
    }
}
