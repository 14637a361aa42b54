//! The unlabeled operations, on node numbers.

use std::fmt;
use std::iter::successors;

use super::NodeId;
use super::parens::{Parens, Parentheses, Place};

/// A [`LabeledTree`](super::LabeledTree) without its labels. Every operation takes O(log n).
///
/// A node that the tree does not have is treated as a leaf with no parent.
#[derive(Clone, Copy)]
pub struct Shape<'a>(pub(super) &'a Parentheses);

impl fmt::Debug for Shape<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shape").field("nodes", &self.0.geometry().nodes).finish_non_exhaustive()
    }
}

impl<'a> Shape<'a> {
    #[inline(always)]
    fn step(
        self,
        x: NodeId,
        to: impl FnOnce(&Parentheses, Place) -> Option<Place>,
    ) -> Option<NodeId> {
        to(self.0, self.0.place(x.0)?).map(|place| NodeId(place.node))
    }

    /// The node just above x.
    pub fn parent(self, x: NodeId) -> Option<NodeId> {
        self.step(x, Parentheses::parent)
    }

    /// The leftmost child of x.
    pub fn first_child(self, x: NodeId) -> Option<NodeId> {
        self.step(x, Parentheses::first_child)
    }

    /// The rightmost child of x.
    pub fn last_child(self, x: NodeId) -> Option<NodeId> {
        self.step(x, Parentheses::last_child)
    }

    /// The sibling just after x.
    pub fn next_sibling(self, x: NodeId) -> Option<NodeId> {
        self.step(x, Parentheses::next_sibling)
    }

    /// The sibling just before x.
    pub fn previous_sibling(self, x: NodeId) -> Option<NodeId> {
        self.step(x, Parentheses::closed_at)
    }

    /// The children of x, from left to right.
    pub fn children(self, x: NodeId) -> impl Iterator<Item = NodeId> + 'a {
        let first = self.0.place(x.0).and_then(|x| self.0.first_child(x));
        successors(first, move |&child| self.0.next_sibling(child)).map(|child| NodeId(child.node))
    }

    /// The number of nodes above x: the root has depth 0.
    pub fn depth(self, x: NodeId) -> u64 {
        self.0.place(x.0).map_or(0, |x| x.depth)
    }

    /// The number of nodes in x's subtree, x included.
    pub fn subtree_size(self, x: NodeId) -> u64 {
        self.last_descendant(x).0 - x.0 + 1
    }

    /// The last node of x's subtree, x itself for a leaf.
    pub fn last_descendant(self, x: NodeId) -> NodeId {
        self.0.place(x.0).map_or(x, |x| NodeId(self.0.end(x) - 1))
    }

    /// The ancestor `i` levels up; 0 gives x.
    pub fn level_ancestor(self, x: NodeId, i: u64) -> Option<NodeId> {
        self.step(x, |parens, x| parens.ancestor(x, x.depth.checked_sub(i)?))
    }

    /// The lowest node whose subtree holds both x and y.
    pub fn lca(self, x: NodeId, y: NodeId) -> Option<NodeId> {
        self.step(x, |parens, x| parens.lca(x, parens.place(y.0)?))
    }

    /// The parentheses from x's opening one to the end of the tree, true for opening; 1 ns each.
    pub(crate) fn parens(self, x: NodeId) -> Parens<'a> {
        self.0.from(x.0)
    }
}
