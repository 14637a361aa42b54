//! Steps that one query of the labeled tree answers for each context node.

use std::ops::Range;

use super::counters::Method;
use super::labels::Labels;
use super::navigator::{LABELED_PROBE, Navigator};
use super::slice::{Side, Slice};
use super::test::Test;
use crate::eval::set::Bits;
use crate::index::NodeRef;
use crate::query::xpath::Axis;
use crate::succinct::{Label, NodeId};

/// The query that finds the one node of a step without filters, and that node's position.
pub(crate) fn selecting_probe(axis: Axis, test: &Test, slice: Slice) -> Option<(Method, u64)> {
    /// Further than this, stepping from neighbour to neighbour does not pay.
    const NEAR: u64 = 8;
    let (Side::Following, skipped) = slice.place()? else { return None };
    let method = match axis {
        Axis::Child | Axis::FollowingSibling | Axis::PrecedingSibling | Axis::Ancestor
            if matches!(test, Test::Any | Test::Node) && skipped < NEAR =>
        {
            Method::Shape
        }
        _ if !test.is_named() => return None,
        Axis::Child | Axis::FollowingSibling | Axis::PrecedingSibling => Method::ChildSelect,
        Axis::Ancestor if skipped == 0 => Method::Parent,
        Axis::Ancestor => Method::LevelAncestor,
        Axis::Descendant | Axis::Following => Method::PreorderSelect,
        _ => return None,
    };
    Some((method, skipped + 1))
}

/// The query that counts the nodes of a step without predicates.
pub(crate) fn counting_probe(axis: Axis, test: &Test) -> Option<Method> {
    match axis {
        Axis::Descendant if test.is_named() || *test == Test::Any => Some(Method::NumDescendants),
        Axis::Ancestor if *test != Test::Text => Some(Method::Depth),
        Axis::Child if test.is_named() => Some(Method::Deg),
        Axis::PrecedingSibling | Axis::FollowingSibling if test.is_named() => {
            Some(Method::ChildRank)
        }
        _ => None,
    }
}

impl Navigator<'_> {
    /// Whether a [`selecting_probe`] for each node costs less than finding all candidates.
    pub fn selects_singly(&self, contexts: &Bits) -> bool {
        self.is_sparse_at(contexts, LABELED_PROBE)
    }

    /// Likewise for a [`counting_probe`].
    pub fn counts_singly(&self, contexts: &[NodeRef], axis: Axis, labels: &Labels) -> bool {
        // Other ways visit every candidate, or for descendants find each subtree's end anyway.
        let pays = || match axis {
            Axis::Descendant => self.probe_budget(1) > 0 && labels.listed.len() <= 2,
            _ => false,
        };
        contexts.iter().all(|node| node.as_tree().is_some())
            && (self.are_few(contexts, LABELED_PROBE) || pays())
    }

    /// The node with a label at a position on an axis.
    pub fn select(&self, axis: Axis, label: Label, node: NodeId, position: u64) -> Option<NodeId> {
        let tree = self.tree;
        let after = |start: u64, end: u64| self.select_after(label, start..end, position);
        match axis {
            Axis::Child => tree.child_select(label, node, position),
            Axis::Ancestor if position == 1 => tree.parent(label, node),
            Axis::Ancestor => tree.level_ancestor(label, node, position),
            Axis::Descendant => after(node.0, self.subtree_end(node.0)),
            Axis::Following => after(self.subtree_end(node.0) - 1, self.document_of(node).end),
            _ => {
                let parent = self.shape.parent(node).filter(|parent| parent.0 > 0)?;
                let rank = tree.child_rank(label, node);
                let rank = match axis {
                    Axis::FollowingSibling => rank.checked_add(position)?,
                    _ => (rank + u64::from(tree.label(node) != label)).checked_sub(position)?,
                };
                tree.child_select(label, parent, rank)
            }
        }
    }

    /// The node with a label at a position in a range, whose first node is not counted.
    pub fn select_after(&self, label: Label, nodes: Range<u64>, position: u64) -> Option<NodeId> {
        let rank = self.tree.preorder_rank(label, NodeId(nodes.start)).checked_add(position)?;
        self.tree.preorder_select(label, rank).filter(|found| found.0 < nodes.end)
    }

    /// As [`select`](Self::select), for `*` or `node()`.
    pub fn nth_neighbour(
        &self,
        axis: Axis,
        (test, labels): (&Test, &Labels),
        node: NodeId,
        position: u64,
    ) -> Option<NodeRef> {
        let (mut texts, onward) = (
            test.takes_text().then(|| self.segment.reader()),
            if axis == Axis::Child { Axis::FollowingSibling } else { axis },
        );
        let first = self.neighbour(axis, NodeRef::tree(node), texts.as_mut());
        // In a crafted index, neighbours could lead in a circle.
        let all = std::iter::successors(first, |&at| self.neighbour(onward, at, texts.as_mut()))
            .take(2 * self.tree.node_count() as usize);
        all.filter(|at| at.as_tree().is_none_or(|node| labels.has(self.tree.label(node))))
            .nth(position as usize - 1)
    }

    /// How many nodes on an axis have one of the labels.
    pub fn count_on(&self, axis: Axis, labels: &Labels, node: NodeId) -> u64 {
        let (tree, shape) = (self.tree, self.shape);
        let own = |label| u64::from(tree.label(node) == label);
        let parent = || shape.parent(node).filter(|parent| parent.0 > 0);
        let total =
            || if axis == Axis::Ancestor { shape.depth(node) } else { shape.subtree_size(node) };
        labels.count_of(
            || total().saturating_sub(1),
            |label| match axis {
                Axis::Descendant => tree.num_descendants(label, node),
                Axis::Child => tree.deg(label, node),
                Axis::Ancestor => tree.depth(label, node).saturating_sub(own(label)),
                Axis::PrecedingSibling => {
                    parent().map_or(0, |_| tree.child_rank(label, node).saturating_sub(own(label)))
                }
                _ => parent().map_or(0, |parent| {
                    tree.deg(label, parent).saturating_sub(tree.child_rank(label, node))
                }),
            },
        )
    }
}
