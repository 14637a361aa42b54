//! JSONPath's order and repeats, laid over sets.
//!
//! Each segment runs once, as a set, and its nodes are tabled by parent and selector. A node's
//! results are then one run of the next table, for `..` too. So repeats are counted, or listed
//! lazily, without being stored.

use std::ops::Range;

use crate::eval::axes::EVERYWHERE;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Ordered, Step};
use crate::eval::scalar::Context;
use crate::eval::set::NodeSet;
use crate::eval::{EvalError, Result};
use crate::index::NodeRef;
use crate::query::xpath::Axis;
use crate::succinct::NodeId;

/// A segment's selected nodes, each with its parent, in the order in which they are listed.
type Table = Vec<(u64, u64)>;

/// The results of a query, in order.
#[derive(Default)]
pub(crate) struct Listing {
    /// For the start nodes and each table but the last: each entry's run in the next. Entries that
    /// lead to no result have been dropped.
    runs: Vec<Vec<Range<usize>>>,
    results: Table,
    /// The entries still to visit at each level.
    stack: Vec<Range<usize>>,
    count: u64,
}

impl Iterator for Listing {
    type Item = NodeId;

    fn next(&mut self) -> Option<NodeId> {
        loop {
            let level = self.stack.len().checked_sub(1)?;
            match (self.stack[level].next(), self.runs.get(level)) {
                (None, _) => drop(self.stack.pop()),
                (Some(entry), Some(runs)) => self.stack.push(runs[entry].clone()),
                (Some(entry), None) => return Some(NodeId(self.results[entry].1)),
            }
        }
    }
}

impl Evaluator<'_> {
    pub fn json_start(&mut self, ordered: &Ordered, context: &Context) -> NodeSet {
        let root = ordered
            .from_root
            .then(|| NodeRef::tree(NodeId(self.document_of(context.node.at()).start)));
        NodeSet::one(root.unwrap_or(context.node))
    }

    /// The results of the segments after the first `done`, from start nodes in document order.
    pub fn listing(
        &mut self,
        mut nodes: NodeSet,
        ordered: &Ordered,
        done: usize,
    ) -> Result<Listing> {
        let segments: Vec<&[Step]> =
            ordered.segments[done..].iter().map(|range| &ordered.steps[range.clone()]).collect();
        let mut tables: Vec<Table> = vec![nodes.tree.iter().map(|node| (0, node)).collect()];
        for selectors in &segments {
            let (table, selected) = self.table(&nodes, selectors)?;
            if table.is_empty() {
                return Ok(Listing::default());
            }
            tables.push(table);
            nodes = selected;
        }
        let mut listing =
            Listing { results: tables.pop().expect("the start is one"), ..Listing::default() };
        // The table below, and how many results its entries before each give; one each in the last.
        let mut below: Option<(Table, Vec<u64>)> = None;
        for (mut table, selectors) in tables.into_iter().zip(segments).rev() {
            let (next, before) = below
                .as_ref()
                .map_or((&listing.results, None), |(table, sums)| (table, Some(sums)));
            let (mut runs, mut sums) = (Vec::new(), vec![Some(0u64)]);
            table.retain(|&(_, node)| {
                let end = if selectors[0].axis == Axis::Descendant {
                    self.subtree_end(node)
                } else {
                    node + 1
                };
                let run = next.partition_point(|entry| entry.0 < node)
                    ..next.partition_point(|entry| entry.0 < end);
                let count = before.map_or(run.len() as u64, |sums| sums[run.end] - sums[run.start]);
                if count > 0 {
                    runs.push(run);
                    sums.push(sums[sums.len() - 1].and_then(|sum| sum.checked_add(count)));
                }
                count > 0
            });
            listing.runs.push(runs);
            below = Some((
                table,
                sums.into_iter().collect::<Option<_>>().ok_or_else(|| self.too_many())?,
            ));
        }
        listing.runs.reverse();
        let starts = listing.runs.first().map_or(listing.results.len(), Vec::len);
        listing.count = below.map_or(starts as u64, |(_, sums)| sums[starts]);
        listing.stack.push(0..starts);
        Ok(listing)
    }

    /// One segment's table, and the set of its nodes.
    fn table(&mut self, nodes: &NodeSet, selectors: &[Step]) -> Result<(Table, NodeSet)> {
        let (mut table, mut all) = (Table::new(), NodeSet::default());
        for selector in selectors {
            let selected = self.step(nodes, selector, &EVERYWHERE)?;
            self.each_family(&selected, |_, parent, family| {
                let start = table.len();
                table.extend(family.iter().map(|node| (parent, node.at().0)));
                if selector.runs_backwards() {
                    table[start..].reverse();
                }
                Ok(())
            })?;
            all = all.union(selected);
        }
        table.sort_by_key(|entry| entry.0);
        Ok((table, all))
    }

    pub fn count_ordered(&mut self, nodes: NodeSet, ordered: &Ordered, done: usize) -> Result<u64> {
        if ordered.has_no_repeats() {
            return self.count_steps(nodes, &ordered.steps[done..]);
        }
        Ok(self.listing(nodes, ordered, done)?.count)
    }

    pub(super) fn too_many(&self) -> EvalError {
        self.plan.error(self.plan.root.span, "the query has more results than the limit of 2^64")
    }
}
