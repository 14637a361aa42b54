//! The queries about children with a label.

use super::labels::Occurrences;
use super::parens::{Parentheses, Place};
use super::{Label, LabeledTree, NodeId};

/// A hop costs about as much as this many steps to a sibling.
const MISSES_BEFORE_HOP: u32 = 4;

/// Visits a node's children, left to right, and gives each that has the label; it skips none of
/// those.
struct Hops<'a> {
    parens: &'a Parentheses,
    nodes: Occurrences<'a>,
    parent: Place,
    /// The child visited last, or at first the parent.
    at: Place,
    misses: u32,
}

impl Hops<'_> {
    /// The next child that is or contains a node with the label.
    fn hop(&self) -> Option<Place> {
        let next = self.parens.next_sibling(self.at)?;
        let node = self.nodes.select(self.nodes.rank(next.node))?;
        let inside = self.parens.place(node).filter(|_| node < self.parens.end(self.parent))?;
        self.parens.ancestor(inside, next.depth).filter(|child| child.node >= next.node)
    }
}

impl Iterator for Hops<'_> {
    type Item = Option<Place>;

    fn next(&mut self) -> Option<Option<Place>> {
        self.at = if self.at == self.parent {
            self.parens.first_child(self.at)?
        } else if self.misses < MISSES_BEFORE_HOP {
            self.parens.next_sibling(self.at)?
        } else {
            self.misses = 0;
            self.hop()?
        };
        let hit = self.nodes.contains(self.at.node);
        self.misses = if hit { 0 } else { self.misses + 1 };
        Some(hit.then_some(self.at))
    }
}

impl LabeledTree {
    /// The number of children of x with the label.
    pub fn deg(&self, label: Label, x: NodeId) -> u64 {
        self.children(label, x).count() as u64
    }

    /// The number of nodes with the label among x and its earlier siblings.
    pub fn child_rank(&self, label: Label, x: NodeId) -> u64 {
        match self.shape().parent(x) {
            Some(parent) => {
                self.children(label, parent).take_while(|&child| child <= x).count() as u64
            }
            None => self.labels.of(label).contains(x.0).into(),
        }
    }

    /// The `i`-th child of x with the label.
    pub fn child_select(&self, label: Label, x: NodeId, i: u64) -> Option<NodeId> {
        self.children(label, x).nth(i.checked_sub(1)? as usize)
    }

    /// The children of x with the label, from left to right.
    pub fn children(&self, label: Label, x: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        let (parens, nodes) = (&self.parens, self.labels.of(label));
        let hops = parens.place(x.0).map(|at| Hops { parens, nodes, parent: at, at, misses: 0 });
        hops.into_iter().flatten().flatten().map(|place| NodeId(place.node))
    }
}
