//! The axes that go sideways. Each needs only the first or the last context node: of each family
//! for siblings, of each document for `following` and `preceding`.

use std::ops::Range;

use super::{Among, EVERYWHERE};
use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Operation, Step};
use crate::eval::set::NodeSet;
use crate::index::NodeRef;
use crate::query::xpath::Axis;
use crate::succinct::NodeId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Following,
    Preceding,
}

impl Side {
    pub fn of(axis: Axis) -> Side {
        match axis {
            Axis::Following | Axis::FollowingSibling => Side::Following,
            _ => Side::Preceding,
        }
    }

    pub fn opposite(self) -> Side {
        if self == Side::Following { Side::Preceding } else { Side::Following }
    }
}

/// Whether a node is a child of its parent, as attributes and namespace nodes are not.
pub(super) fn is_child(node: NodeRef) -> bool {
    node.as_tree().is_some() || node.is_text()
}

impl Evaluator<'_> {
    /// The children of the context nodes' parents that pass the step's test.
    pub(super) fn sibling_candidates(&mut self, context: &NodeSet, step: &Step) -> NodeSet {
        let parents = self.parents(context);
        self.child_nodes(&parents, step, &EVERYWHERE)
    }

    /// The candidates that are siblings on this side of one of the anchors.
    pub(super) fn siblings(
        &mut self,
        anchors: &NodeSet,
        side: Side,
        candidates: &NodeSet,
    ) -> Result<NodeSet> {
        if let Some(found) = self.sweep_siblings(anchors, side, candidates, None) {
            return Ok(found.into());
        }
        self.used(Operation::Merge);
        let mut found = Vec::new();
        self.each_family(&anchors.clone().union(candidates.clone()), |_, parent, family| {
            let is_anchor =
                |&node: &NodeRef| parent > 0 && is_child(node) && anchors.contains(node);
            let beside = match side {
                Side::Following => {
                    family.iter().position(is_anchor).map(|first| &family[first + 1..])
                }
                Side::Preceding => family.iter().rposition(is_anchor).map(|last| &family[..last]),
            };
            found.extend(
                beside
                    .into_iter()
                    .flatten()
                    .filter(|&&node| is_child(node) && candidates.contains(node)),
            );
            Ok(())
        })?;
        Ok(found.into_iter().collect())
    }

    /// The documents that hold the nodes, each as its range of tree nodes.
    pub fn documents_of(&mut self, nodes: &NodeSet) -> Vec<Range<u64>> {
        let (mut documents, mut from) = (Vec::new(), 0);
        while let Some(node) = nodes.iter_from(NodeRef::tree(NodeId(from))).next() {
            documents.push(self.document_of(node.at()));
            from = documents[documents.len() - 1].end.max(node.at().0 + 1);
        }
        documents
    }

    /// The candidates, and the `others`, that follow or precede one of the anchors.
    pub(super) fn beyond(
        &mut self,
        anchors: &NodeSet,
        side: Side,
        among: Among<'_>,
        others: &[NodeRef],
    ) -> NodeSet {
        let (mut ranges, mut kept, mut lasts) = (Vec::new(), Vec::new(), Vec::new());
        for document in self.documents_of(anchors) {
            let [start, end] =
                [document.start, document.end].map(|node| NodeRef::tree(NodeId(node)));
            let bounds = match side {
                Side::Following => self.earliest_end(anchors, start, end)..end,
                Side::Preceding => start..anchors.last_before(document.end).unwrap_or(start),
            };
            let first_tree_node =
                |bound: NodeRef| bound.at().0 + u64::from(bound.as_tree().is_none());
            ranges.push(first_tree_node(bounds.start)..first_tree_node(bounds.end));
            let index = |bound| others.partition_point(|&node| node < bound);
            kept.extend(others.get(index(bounds.start)..index(bounds.end)).unwrap_or_default());
            lasts.push(bounds.end);
        }
        ranges.retain(|range| !range.is_empty());
        let mut tree = self.within_ranges(among, &ranges);
        if side == Side::Preceding && !tree.is_empty() {
            tree = tree.minus(&self.ancestors(&lasts.into_iter().collect(), among));
        }
        NodeSet { tree, others: kept }
    }

    /// Where the first of the nodes from `start` to end does so.
    fn earliest_end(&self, nodes: &NodeSet, start: NodeRef, mut end: NodeRef) -> NodeRef {
        for node in nodes.iter_from(start) {
            if node >= end {
                break;
            }
            end = end.min(self.after(node));
        }
        end
    }
}
