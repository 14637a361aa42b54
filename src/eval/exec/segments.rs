//! JSONPath's order and repeats, laid over sets.
//!
//! Each segment runs once, as a set, and its nodes are tabled by parent and selector. A node's
//! results are then one run of the next table, for `..` too. So repeats are counted, or listed
//! lazily, without being stored.

use std::ops::Range;

use super::executor::{Executor, Origin, Walker};
use super::frame::Frame;
use crate::eval::failure::{Result, fault};
use crate::eval::plan::{Expr, Segments, Step};
use crate::eval::set::NodeSet;
use crate::eval::tree::EVERYWHERE;
use crate::eval::value::{Column, Vector};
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
    /// The start nodes that have results, and how many all before each have.
    starts: (Table, Vec<u64>),
}

impl Listing {
    pub fn total(&self) -> u64 {
        self.starts.1.last().copied().unwrap_or(0)
    }

    fn count_of(&self, start: NodeRef) -> u64 {
        let (starts, sums) = &self.starts;
        starts
            .binary_search_by_key(&start.at().0, |entry| entry.1)
            .map_or(0, |at| sums[at + 1] - sums[at])
    }
}

impl Iterator for Listing {
    type Item = NodeRef;

    fn next(&mut self) -> Option<NodeRef> {
        loop {
            let level = self.stack.len().checked_sub(1)?;
            match (self.stack[level].next(), self.runs.get(level)) {
                (None, _) => drop(self.stack.pop()),
                (Some(entry), Some(runs)) => self.stack.push(runs[entry].clone()),
                (Some(entry), None) => return Some(NodeRef::tree(NodeId(self.results[entry].1))),
            }
        }
    }
}

impl Executor<'_> {
    /// The results from each row's node, or with `counting` how many those are.
    pub(super) fn segments(
        &self,
        start: &Expr,
        segments: &Segments,
        counting: bool,
        frame: &Frame,
    ) -> Result<Vector> {
        self.env.map_nodes(&self.eval(start, frame)?, |of| {
            let walker = self.walker(of.source);
            let listing =
                walker.listing(walker.nav.set_of(of.nodes.iter().copied()), segments, 0)?;
            let counts: Vec<_> = of.nodes.iter().map(|&node| listing.count_of(node)).collect();
            if counting {
                return Ok(
                    Column::Numbers(counts.into_iter().map(|count| count as f64).collect()).into()
                );
            }
            self.env.budget.check(listing.total() as usize)?;
            Ok(Vector::from(of.column(listing.collect()))
                .with_lengths(counts.into_iter().map(|count| count as usize)))
        })
    }
}

impl Walker<'_> {
    /// The results of the segments after the first `done`, of which there is one at least.
    pub fn listing(&self, mut nodes: NodeSet, all: &Segments, done: usize) -> Result<Listing> {
        let segments: Vec<&[Step]> =
            all.segments[done..].iter().map(|range| &all.steps[range.clone()]).collect();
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
                    self.nav.subtree_end(node)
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
            below =
                Some((table, sums.into_iter().collect::<Option<_>>().map_or_else(too_many, Ok)?));
        }
        listing.runs.reverse();
        listing.starts = below.unwrap_or_default();
        listing.stack.push(0..listing.starts.0.len());
        Ok(listing)
    }

    /// One segment's table, and the set of its nodes.
    fn table(&self, nodes: &NodeSet, selectors: &[Step]) -> Result<(Table, NodeSet)> {
        let (mut table, mut all) = (Table::new(), NodeSet::default());
        for selector in selectors {
            let selected = match self.nav.segment.has_search() {
                true => self.walk(Origin::Nodes(nodes.clone()), std::slice::from_ref(selector))?,
                false => self.step(nodes, selector, &EVERYWHERE)?,
            };
            let (listed, start) = (self.nav.list(&selected), table.len());
            table.extend(self.nav.parents_of(&listed).into_iter().zip(selected.tree.iter()));
            if selector.slice.stride < 0 {
                table[start..].reverse();
            }
            all = all.union(selected);
        }
        table.sort_by_key(|entry| entry.0);
        Ok((table, all))
    }
}

pub(crate) fn too_many<T>() -> Result<T> {
    fault("", "the query has more results than the limit of 2^64")
}
