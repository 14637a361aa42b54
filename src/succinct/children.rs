//! The queries about children with a label.
//!
//! A query hops from child to child where that is known to take few steps. Otherwise the children
//! are a range of the label's ranks, or the label's cover has them.

use std::iter::from_fn;
use std::ops::Range;

use super::cover::{Cover, Downward};
use super::labels::Occurrences;
use super::parens::{Parentheses, Place};
use super::{Label, LabeledTree, NodeId};

/// A hop costs about as much as this many steps to a sibling.
const MISSES_BEFORE_HOP: u32 = 4;

/// A node's children with the label, from left to right, for as long as the budget lasts.
struct Hops<'a> {
    parens: &'a Parentheses,
    nodes: Occurrences<'a>,
    parent: Place,
    /// The child visited last, or at first the parent.
    at: Place,
    /// No child beyond this node is wanted.
    limit: u64,
    /// The visits left; none once one has been refused.
    budget: Option<u64>,
}

impl Hops<'_> {
    /// The first child from `next` on that is or contains a node with the label.
    fn hop(&self, next: Place) -> Option<Place> {
        let node = self.nodes.select(self.nodes.rank(next.node))?;
        let inside = self.parens.place(node).filter(|_| node < self.parens.end(self.parent))?;
        self.parens.ancestor(inside, next.depth).filter(|child| child.node >= next.node)
    }
}

impl Iterator for Hops<'_> {
    type Item = u64;

    fn next(&mut self) -> Option<u64> {
        let mut misses = 0;
        loop {
            let step = if self.at == self.parent {
                Parentheses::first_child
            } else {
                Parentheses::next_sibling
            };
            let mut next = step(self.parens, self.at)?;
            if misses == MISSES_BEFORE_HOP {
                (next, misses) = (self.hop(next)?, 0);
            }
            if next.node > self.limit {
                return None;
            }
            self.budget = self.budget?.checked_sub(1);
            self.budget?;
            self.at = next;
            if self.nodes.contains(next.node) {
                return Some(next.node);
            }
            misses += 1;
        }
    }
}

impl LabeledTree {
    fn hops<'a>(
        &'a self,
        nodes: Occurrences<'a>,
        parent: Place,
        limit: u64,
        budget: u64,
    ) -> Hops<'a> {
        Hops { parens: &self.parens, nodes, parent, at: parent, limit, budget: Some(budget) }
    }

    /// Answers from the children up to `limit`, by hopping or else by the way that the covers name.
    fn ask_children<'a, T>(
        &'a self,
        (nodes, parent, limit): (Occurrences<'a>, Place, u64),
        by_hops: impl Fn(&mut Hops) -> T,
        by_ranks: impl FnOnce() -> T,
        by_cover: impl FnOnce(Cover<'a>) -> T,
    ) -> T {
        if self.covers_at_hand().is_none() {
            // Enough to reach that many children with the label, whatever lies between them.
            let budget = self.tuning.reach * u64::from(MISSES_BEFORE_HOP + 1);
            let mut hops = self.hops(nodes, parent, limit, budget);
            let answer = by_hops(&mut hops);
            if hops.budget.is_some() {
                return answer;
            }
        }
        match self.covers().map(|covers| covers.downward(&self.parens, nodes, parent)) {
            Some(Downward::AllOrNone) => by_ranks(),
            Some(Downward::Cover(cover)) => by_cover(cover),
            Some(Downward::Hop) | None => by_hops(&mut self.hops(nodes, parent, limit, u64::MAX)),
        }
    }

    /// How many children of `parent` have those ranks, given that all or none do. If `child` has the
    /// label, that settles it without a select.
    fn all_or_none(&self, nodes: Occurrences, parent: Place, child: u64, ranks: Range<u64>) -> u64 {
        let first = || self.parens.place(nodes.select(ranks.start)?);
        let all = !ranks.is_empty()
            && (nodes.contains(child)
                || first().is_some_and(|first| first.depth == parent.depth + 1));
        if all { ranks.end - ranks.start } else { 0 }
    }

    /// The number of children of x with the label.
    pub fn deg(&self, label: Label, x: NodeId) -> u64 {
        let has_children = |&x: &Place| self.parens.first_child(x).is_some();
        let Some(x) = self.parens.place(x.0).filter(has_children) else { return 0 };
        let nodes = self.labels.of(label);
        self.ask_children(
            (nodes, x, u64::MAX),
            |hops| hops.count() as u64,
            || self.all_or_none(nodes, x, x.node + 1, self.ranks_below(nodes, x)),
            |cover| cover.deg(x, self.ranks_below(nodes, x)).unwrap_or(0),
        )
    }

    /// The number of nodes with the label among x and its earlier siblings.
    pub fn child_rank(&self, label: Label, x: NodeId) -> u64 {
        let nodes = self.labels.of(label);
        let Some(parent) = self.parens.place(x.0).and_then(|x| self.parens.parent(x)) else {
            return nodes.contains(x.0).into();
        };
        let limit = || nodes.rank(x.0 + 1);
        self.ask_children(
            (nodes, parent, x.0),
            |hops| hops.count() as u64,
            || self.all_or_none(nodes, parent, x.0, nodes.rank(parent.node + 1)..limit()),
            |cover| {
                cover.children_before(parent, self.ranks_below(nodes, parent), limit()).unwrap_or(0)
            },
        )
    }

    /// The `i`-th child of x with the label.
    pub fn child_select(&self, label: Label, x: NodeId, i: u64) -> Option<NodeId> {
        let x = self.parens.place(x.0).filter(|&x| self.parens.first_child(x).is_some())?;
        let (nodes, skip) =
            (self.labels.of(label), i.checked_sub(1).filter(|&skip| skip < self.node_count())?);
        let by_ranks = || {
            let node = self.parens.place(nodes.select(nodes.rank(x.node + 1) + skip)?)?;
            (node.depth == x.depth + 1 && node.node < self.parens.end(x)).then_some(node.node)
        };
        let child = self.ask_children(
            (nodes, x, u64::MAX),
            |hops| hops.nth(skip as usize),
            by_ranks,
            |cover| cover.child(x, self.ranks_below(nodes, x), skip),
        );
        child.filter(|&child| child > x.node).map(NodeId)
    }

    /// The children of x with the label, from left to right.
    pub fn children(&self, label: Label, x: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        let mut hops =
            self.parens.place(x.0).map(|x| self.hops(self.labels.of(label), x, u64::MAX, 0));
        let mut i = 0;
        let children = from_fn(move || {
            let hops = hops.as_mut()?;
            (hops.budget, i) = (Some(self.tuning.reach), i + 1);
            let child = hops.next();
            if hops.budget.is_some() {
                return child.map(NodeId);
            }
            let child = self.child_select(label, x, i).filter(|child| child.0 > hops.at.node)?;
            hops.at = self.parens.place(child.0)?;
            Some(child)
        });
        children.fuse()
    }
}
