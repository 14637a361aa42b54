//! Counting a path's nodes without finding them.

use super::lateral::is_child;
use super::{EVERYWHERE, Labels};
use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Operation, Step, Test};
use crate::eval::set::NodeSet;
use crate::index::NodeRef;
use crate::query::xpath::Axis;
use crate::read::NameId;
use crate::succinct::{Label, NodeId};

/// The query of the labeled tree that counts a step's nodes for one context node, if there is one.
pub(crate) fn counting_probe(step: &Step) -> Option<Operation> {
    let is_named = !matches!(step.test, Test::Node | Test::Text | Test::Any);
    match step.axis {
        _ if !step.predicates.is_empty() => None,
        Axis::Descendant if is_named || step.test == Test::Any => Some(Operation::NumDescendants),
        Axis::Ancestor if step.test != Test::Text => Some(Operation::Depth),
        Axis::Child if is_named => Some(Operation::Deg),
        Axis::PrecedingSibling | Axis::FollowingSibling if is_named => Some(Operation::ChildRank),
        _ => None,
    }
}

impl Evaluator<'_> {
    /// How many nodes the steps reach.
    pub fn count_steps(&mut self, context: NodeSet, steps: &[Step]) -> Result<u64> {
        let Some((last, first)) = steps.split_last() else { return Ok(context.len()) };
        let context = self.steps(context, first)?;
        let is_sibling = last.goes_to_siblings();
        match (context.only(), counting_probe(last)) {
            (Some(node), Some(operation)) if let Some(node) = node.as_tree() => self.measure(
                last,
                |this| Ok(this.count_by_probe(node, last, operation)),
                |&count| count,
            ),
            (Some(node), _) if is_sibling && last.predicates.positional.is_empty() => {
                self.measure(last, |this| this.count_siblings(node, last), |&count| count)
            }
            _ => Ok(self.step(&context, last, &EVERYWHERE)?.len()),
        }
    }

    fn count_by_probe(&mut self, node: NodeId, step: &Step, operation: Operation) -> u64 {
        self.used(operation);
        let (labels, tree, shape) = (self.labels(step), self.tree, self.shape);
        let own = |label| u64::from(tree.label(node) == label);
        let parent = || shape.parent(node).filter(|parent| parent.0 > 0);
        let total = || {
            if step.axis == Axis::Ancestor { shape.depth(node) } else { shape.subtree_size(node) }
        };
        labels.count_of(
            || total().saturating_sub(1),
            |label| match step.axis {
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

    fn count_siblings(&mut self, node: NodeRef, step: &Step) -> Result<u64> {
        self.used(Operation::Merge);
        let parent = self.parent_number(node);
        if parent == 0 || !is_child(node) {
            return Ok(0);
        }
        Ok(super::positions::siblings_of(node, step.axis, &self.family(parent, step)?).len() as u64)
    }

    /// The nodes that steps from the documents give, if stored counts tell.
    pub fn stored_count(&mut self, steps: &[Step]) -> Option<u64> {
        steps.iter().all(|step| step.predicates.is_empty()).then_some(())?;
        if let [step] = steps
            && self.is_label_scan(step)
        {
            let labels = self.labels(step);
            let documents = [NameId::XML_DOCUMENT, NameId::JSON_DOCUMENT].map(|name| Label(name.0));
            let skipped = documents
                .into_iter()
                .filter(|&label| step.axis == Axis::Descendant && labels.has(label));
            let count = skipped.fold(self.count_passing(&labels), |count, label| {
                count.saturating_sub(self.segment.count(label))
            });
            self.note(step, Operation::StoredCount, count);
            return Some(count);
        }
        let rows = self.summed_rows(steps);
        let count = rows.last().filter(|_| rows.len() == steps.len())?;
        self.note_summed(steps, &rows);
        Some(*count)
    }

    /// The live nodes that pass a test.
    pub(super) fn count_passing(&self, labels: &Labels) -> u64 {
        labels.count_of(|| self.segment.nodes().end - 1, |label| self.segment.count(label))
    }
}
