//! Steps with a fixed position, each answered by one query of the labeled tree.

use std::sync::Arc;

use super::{EVERYWHERE, Picks};
use crate::eval::Result;
use crate::eval::evaluator::{Evaluator, LABELED_PROBE};
use crate::eval::plan::{Expr, Op, Operation, Path, Place, Predicates, Step, Test};
use crate::eval::set::{Bits, NodeSet};
use crate::index::NodeRef;
use crate::query::xpath::Axis;
use crate::succinct::{Label, NodeId};

/// A family with fewer candidates than this is cheaper to find again than to keep.
const SMALL_FAMILY: usize = 16;

fn is_named(test: &Test) -> bool {
    matches!(test, Test::Name(_) | Test::Key(_) | Test::Item | Test::Comment)
}

/// The one position that the predicates start with, if nothing else counts positions.
fn sole_position(predicates: &Predicates) -> Option<u64> {
    match predicates.sole_place().filter(|_| predicates.before.is_empty())? {
        Place::AfterFirst(skipped) => skipped.checked_add(1),
        Place::BeforeLast(_) => None,
    }
}

/// The query that finds a step's one node, if there is such a query.
pub(crate) fn selecting_probe(step: &Step) -> Option<Operation> {
    let position = sole_position(&step.predicates).filter(|_| is_named(&step.test))?;
    match step.axis {
        Axis::Child | Axis::FollowingSibling | Axis::PrecedingSibling => {
            Some(Operation::ChildSelect)
        }
        Axis::Ancestor if position == 1 => Some(Operation::Parent),
        Axis::Ancestor => Some(Operation::LevelAncestor),
        Axis::Descendant if step.among_siblings => None,
        Axis::Descendant | Axis::Following => Some(Operation::PreorderSelect),
        _ => None,
    }
}

/// The path and position of `(PATH//a)[7]`, whose node `preorder_select` finds.
pub(crate) fn picked_step<'p>(base: &'p Expr, predicates: &Predicates) -> Option<(&'p Path, u64)> {
    let Op::Path(path) = &base.unwrapped().op else { return None };
    let last = path.steps.last()?;
    let is_plain =
        last.axis == Axis::Descendant && is_named(&last.test) && last.predicates.is_empty();
    Some((path, sole_position(predicates).filter(|_| is_plain)?))
}

impl Evaluator<'_> {
    /// The picks of a step that has a [`selecting_probe`], if its context nodes are few.
    pub(super) fn probe_picks(&mut self, context: &NodeSet, step: &Step) -> Option<Picks> {
        let (operation, position) = (selecting_probe(step)?, sole_position(&step.predicates)?);
        let label = self.labels(step).single()?;
        (context.others.is_empty() && self.is_sparse_at(&context.tree, LABELED_PROBE))
            .then_some(())?;
        self.used(operation);
        let mut picks = Picks::default();
        for node in context.tree.iter().map(NodeId) {
            let found = self.select(step.axis, label, node, position);
            picks.push_nodes(NodeRef::tree(node), found.map(NodeRef::tree));
        }
        Some(picks)
    }

    fn select(&mut self, axis: Axis, label: Label, node: NodeId, position: u64) -> Option<NodeId> {
        let tree = self.tree;
        let after = |start: u64, end: u64| {
            let rank = tree.preorder_rank(label, NodeId(start)).checked_add(position)?;
            tree.preorder_select(label, rank).filter(|found| found.0 < end)
        };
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

    /// The node at this position among the descendants of one node, for a [`picked_step`].
    /// `None` if the step's test is not one label here.
    pub fn pick_descendant(
        &mut self,
        context: &NodeSet,
        step: &Step,
        position: u64,
    ) -> Result<Option<NodeSet>> {
        let (Some(label), Some(node)) =
            (self.labels(step).single(), context.only().and_then(NodeRef::as_tree))
        else {
            return Ok(None);
        };
        let work = |this: &mut Self| {
            this.used(Operation::PreorderSelect);
            Ok(this
                .select(Axis::Descendant, label, node, position)
                .map(NodeRef::tree)
                .into_iter()
                .collect())
        };
        self.measure(step, work, NodeSet::len).map(Some)
    }

    /// The children of one node that pass a step's test and its predicates before any position.
    /// They are kept, because a loop over many siblings asks for the same family each time.
    pub(super) fn family(&mut self, parent: u64, step: &Step) -> Result<Arc<[NodeRef]>> {
        if let Some(family) = self.state.remembered.families.get(&(step.id, parent)) {
            return Ok(family.clone());
        }
        let found = self.child_nodes(&Bits::List(vec![parent]), step, &EVERYWHERE);
        let family: Arc<[NodeRef]> =
            self.filter_step(found, step, &step.predicates.before)?.iter().collect();
        if self.subtree_end(parent) - parent > SMALL_FAMILY as u64 {
            self.state.remembered.families.insert((step.id, parent), family.clone());
        }
        Ok(family)
    }
}
