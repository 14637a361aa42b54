//! A column of a table: one plan, with each of many rows as its context.
//!
//! A downward path runs once for all rows, as a set. If no row lies within another, each of its
//! nodes belongs to the last row before it.

use std::ops::Range;

use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Op, Step, Uses};
use crate::eval::scalar::{Context, Item, Value};
use crate::eval::set::NodeSet;
use crate::index::NodeRef;

#[derive(Default)]
pub(crate) struct Cells {
    items: Vec<Item>,
    rows: Vec<Range<usize>>,
}

impl Cells {
    pub fn row(&self, row: usize) -> &[Item] {
        &self.items[self.rows[row].clone()]
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn cells(&mut self, rows: &[NodeRef], flatten: bool) -> Result<Cells> {
        self.state.remembered.end_batch();
        let mut cells = Cells::default();
        let reached = self.reached_by_all(rows)?;
        for &row in rows {
            let start = cells.items.len();
            match &reached {
                Some(nodes) => {
                    let (end, later) =
                        (self.after(row), &nodes[nodes.partition_point(|&node| node < row)..]);
                    for &node in later.iter().take_while(|&&node| node < end) {
                        self.push_cell(Item::Node(node), flatten, &mut cells);
                    }
                }
                None => self
                    .value_for(row)?
                    .items()
                    .for_each(|item| self.push_cell(item, flatten, &mut cells)),
            }
            cells.rows.push(start..cells.items.len());
        }
        Ok(cells)
    }

    fn push_cell(&mut self, item: Item, flatten: bool, cells: &mut Cells) {
        match item {
            Item::Node(node) if flatten => {
                self.for_each_item(node, |_, node| cells.items.push(Item::Node(node)))
            }
            item => cells.items.push(item),
        }
    }

    fn value_for(&mut self, row: NodeRef) -> Result<Value> {
        self.check()?;
        let (plan, context) = (self.plan, Context::at(row));
        if plan.is_jsonpath {
            self.root = Some(row.owner());
            // What was remembered may depend on `$`, and an attribute or a text is no JSON value.
            self.state.remembered.end_batch();
            if row.as_tree().is_none() {
                return Ok(Value::List([].into()));
            }
        } else if plan.root.uses.only(Uses::DOCUMENT | Uses::PARENT) {
            return Ok(self.once(plan.root_id, &plan.root, &context)?.value.clone());
        }
        self.eval(&plan.root, &context)
    }

    /// The plan's steps, if they give a row's nodes in document order and from within it.
    fn column_steps(&self) -> Option<&'a [Step]> {
        match &self.plan.root.op {
            // A filter may ask for `$`, which differs from row to row.
            Op::Ordered(ordered) => {
                let is_sorted = ordered.sorted_prefix() == ordered.segments.len();
                (is_sorted && ordered.steps.iter().all(|step| step.predicates.before.is_empty()))
                    .then_some(&ordered.steps)
            }
            _ => self.plan.root.as_relative().filter(|steps| steps.iter().all(Step::is_downward)),
        }
    }

    /// The column's nodes for all rows together, if each can be told to its row by its place.
    fn reached_by_all(&mut self, rows: &[NodeRef]) -> Result<Option<Vec<NodeRef>>> {
        let Some(steps) = self.column_steps() else { return Ok(None) };
        let set: NodeSet = rows.iter().copied().collect();
        let nests = set.iter().zip(set.iter().skip(1)).any(|(row, next)| next < self.after(row));
        if nests || !set.others.is_empty() {
            return Ok(None);
        }
        Ok(Some(self.steps(set, steps)?.iter().collect()))
    }
}
