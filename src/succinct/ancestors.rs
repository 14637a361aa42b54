//! The queries about ancestors with a label, and about postorder, which follows from them.

use std::iter::successors;

use super::labels::Occurrences;
use super::packed::partition_point;
use super::parens::{Parentheses, Place};
use super::{Label, LabeledTree, NodeId};

/// A jump costs about as much as this many steps to a parent.
const MISSES_BEFORE_JUMP: u32 = 3;

/// Visits ancestors, nearest first, and gives each that has the label; it skips none of those.
struct Climb<'a> {
    parens: &'a Parentheses,
    nodes: Occurrences<'a>,
    at: Place,
    misses: u32,
}

impl Iterator for Climb<'_> {
    type Item = Option<Place>;

    fn next(&mut self) -> Option<Option<Place>> {
        self.at = if self.misses < MISSES_BEFORE_JUMP {
            self.parens.parent(self.at)?
        } else {
            self.misses = 0;
            jump(self.parens, self.nodes, self.at)?
        };
        let hit = self.nodes.contains(self.at.node);
        self.misses = if hit { 0 } else { self.misses + 1 };
        Some(hit.then_some(self.at))
    }
}

/// The lowest proper ancestor of x that is or contains the last node with the label before x.
/// Every ancestor with the label is at or above it.
fn jump(parens: &Parentheses, nodes: Occurrences, x: Place) -> Option<Place> {
    let before = parens.place(nodes.select(nodes.rank(x.node).checked_sub(1)?)?)?;
    parens.lca(before, x).filter(|above| above.depth < x.depth)
}

impl LabeledTree {
    fn climb(&self, label: Label, x: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        let (parens, nodes) = (&self.parens, self.labels.of(label));
        let climb = parens.place(x.0).map(|at| Climb { parens, nodes, at, misses: 0 });
        climb.into_iter().flatten().flatten().map(|place| NodeId(place.node))
    }

    /// The number of nodes with the label among x and its ancestors.
    pub fn depth(&self, label: Label, x: NodeId) -> u64 {
        self.climb(label, x).count() as u64 + u64::from(self.labels.of(label).contains(x.0))
    }

    /// The nearest ancestor of x with the label, x excluded.
    pub fn parent(&self, label: Label, x: NodeId) -> Option<NodeId> {
        self.level_ancestor(label, x, 1)
    }

    /// The `i`-th nearest ancestor of x with the label, x excluded.
    pub fn level_ancestor(&self, label: Label, x: NodeId, i: u64) -> Option<NodeId> {
        self.climb(label, x).nth(i.checked_sub(1)? as usize)
    }

    /// The ancestors of x with the label, nearest first, x excluded.
    pub fn ancestors(&self, label: Label, x: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        self.climb(label, x)
    }

    /// The number of nodes with the label up to x in postorder, x included.
    pub fn postorder_rank(&self, label: Label, x: NodeId) -> u64 {
        let opened = self.preorder_rank(label, self.shape().last_descendant(x));
        opened.saturating_sub(self.climb(label, x).count() as u64)
    }

    /// The `i`-th node with the label in postorder.
    pub fn postorder_select(&self, label: Label, i: u64) -> Option<NodeId> {
        let count = self.count(label);
        let closed = |k: u64| -> Option<u64> {
            k.checked_sub(self.depth(label, self.preorder_select(label, k)?))
        };
        if i == 0 || i > count {
            return None;
        }
        let k =
            partition_point(i + 1..count + 1, |k| closed(k).is_some_and(|closed| closed < i)) - 1;
        let last = self.preorder_select(label, k)?;
        match i.checked_sub(closed(k)? + 1)? {
            0 => Some(last),
            levels => self.level_ancestor(label, last, levels),
        }
    }
}
