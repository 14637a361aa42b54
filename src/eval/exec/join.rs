//! The hash join. Its table stays with the keys, and those are kept while the items stay the same.

use super::executor::{Executor, Id};
use super::frame::Frame;
use crate::eval::failure::Result;
use crate::eval::plan::Join;
use crate::eval::value::{Vector, holds_for};
use crate::query::xpath::Comparison;

impl Executor<'_> {
    pub(super) fn join(&self, it: &Join, frame: &Frame) -> Result<Vector> {
        let items = self.eval(&it.items, frame)?;
        let rows =
            (0..frame.rows as u32).filter(|&row| !items.span(row as usize).is_empty()).collect();
        let wanted = self.eval_rows(&it.wanted, frame, &rows)?;
        let compact = items.compact(self.env.budget)?;
        let keys = match items.is_constant() {
            true => self
                .memos(&it.items)
                .get(Id::of(it), vec![items.row(0)], || self.unsplittable().keys(it, &compact))?,
            false => self.keys(it, &compact)?,
        };
        let (table, strict) = (keys.indexed(), self.env.strict());
        let is_searchable = table.can_search(wanted.column().kinds());
        let (mut out, mut found, mut next) = (self.env.builder(), Vec::new(), 0);
        for span in compact.spans() {
            if !span.is_empty() && !is_searchable {
                out.extend(&compact, span)?;
            } else if !span.is_empty() {
                let places = keys.span(span.start).start..keys.span(span.end - 1).end;
                self.env.budget.check(wanted.span(next).len())?;
                for atom in wanted.items(next) {
                    for place in table.candidates(atom, places.clone(), strict) {
                        if holds_for(atom, Comparison::Equal, table.column.get(place), strict)? {
                            found.push(keys.row_of(place));
                        }
                    }
                    out.reserve(found.len())?;
                }
                found.sort_unstable();
                found.dedup();
                found.drain(..).try_for_each(|item| out.extend(&compact, item..item + 1))?;
                next += 1;
            }
            out.end_row();
        }
        Ok(out.finish())
    }

    /// The atoms of each item of the column, one after another.
    fn keys(&self, it: &Join, items: &Vector) -> Result<Vector> {
        self.env.budget.check(items.column().len())?;
        let frame = self.closed_frame(it.item, items.items_as_rows(), &it.key)?;
        Ok(self.eval_all(&it.key, &frame)?.flatten(self.env.budget)?.with_places())
    }
}
