//! The hash join. Its table stays with the keys, and those are kept while the items stay the same.
//!
//! While only a few keys are wanted, look-ups find their items, and no others are read.

use super::executor::{Executor, Id, Origin};
use super::frame::Frame;
use crate::eval::failure::Result;
use crate::eval::matcher::{Condition, MOST_HINTED, Matcher, Subject};
use crate::eval::plan::{Join, Op};
use crate::eval::value::{Column, ValueRef, Vector, holds_for};
use crate::parallel::lock;
use crate::query::xpath::Comparison;

/// Looking one key up costs about as much as putting the items among so many nodes in a table.
const NODES_PER_LOOK_UP: u64 = 8192;
const FEWEST_LOOK_UPS: u64 = 8;

impl Executor<'_> {
    pub(super) fn join(&self, it: &Join, frame: &Frame) -> Result<Vector> {
        let (items, are_all) = match self.items_by_look_up(it, frame)? {
            Some(items) => (items, false),
            None => (self.eval(&it.items, frame)?, true),
        };
        let rows =
            (0..frame.rows as u32).filter(|&row| !items.span(row as usize).is_empty()).collect();
        let wanted = self.eval_rows(&it.wanted, frame, &rows)?;
        let compact = items.compact(self.env.budget)?;
        let keys = match are_all && items.is_constant() {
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

    /// Some of the items, among them all that any row wants, if the tables of `--search` find them.
    fn items_by_look_up(&self, it: &Join, frame: &Frame) -> Result<Option<Vector>> {
        let key = it.key.unwrapped().args_of("data").and_then(|args| args[0].as_relative());
        let key = key.filter(|(item, _)| item.is_variable(it.item));
        let (Op::Path(start, steps, _), Some((_, key))) = (&it.items.unwrapped().op, key) else {
            return Ok(None);
        };
        if !matches!(start.op, Op::Variable(_) | Op::Constant(_)) || frame.rows == 0 {
            return Ok(None);
        }
        let start = self.eval(start, frame)?;
        let is_one = start.is_constant() && start.span(0).len() == 1;
        let Some(node) = start.first(0).and_then(ValueRef::node).filter(|_| is_one) else {
            return Ok(None);
        };
        let walker = self.walker(node.source());
        let most = FEWEST_LOOK_UPS + walker.nav.tree.node_count() / NODES_PER_LOOK_UP;
        let spend = |count: usize| {
            let mut spent = lock(&self.state.look_ups);
            let spent = spent.entry(Id::of(it)).or_default();
            *spent = spent.saturating_add(count as u64);
            *spent <= most
        };
        if !walker.nav.segment.has_search() || frame.rows > MOST_HINTED || !spend(0) {
            return Ok(None);
        }
        // A row without items must not fail, so any error is left for the join itself to meet.
        let Ok(wanted) = self.eval(&it.wanted, frame) else { return Ok(None) };
        let mut found = None;
        if wanted.total() <= MOST_HINTED && spend(wanted.total()) {
            let mut atoms = self.env.builder();
            (0..frame.rows).try_for_each(|row| atoms.append(&wanted, row))?;
            atoms.end_row();
            let equal = Condition::comparing(Comparison::Equal, &atoms.finish(), self.env.strict());
            if let Some(matcher) = equal.map(|equal| Matcher::new(Subject::Items, equal)) {
                let origin = Origin::Nodes(walker.nav.set_of([node.in_source(0)]));
                found = walker.looked_up_by_key(&origin, (steps, key), &matcher)?;
            }
        }
        let Some(found) = found else {
            // The table of all items is built now, and serves the later rows too.
            spend(usize::MAX);
            return Ok(None);
        };
        let items = walker.nav.list(&found).into_iter().map(|item| item.in_source(node.source()));
        Ok(Some(Vector::constant(Column::Nodes(items.collect()), frame.rows)))
    }

    /// The atoms of each item of the column, one after another.
    fn keys(&self, it: &Join, items: &Vector) -> Result<Vector> {
        self.env.budget.check(items.column().len())?;
        let frame = self.closed_frame(it.item, items.items_as_rows(), &it.key)?;
        Ok(self.eval_all(&it.key, &frame)?.flatten(self.env.budget)?.with_places())
    }
}
