//! The way back along a step, by which a predicate finds the nodes that it holds for.

use super::lateral::Side;
use super::{Among, EVERYWHERE};
use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::Step;
use crate::eval::set::NodeSet;
use crate::query::xpath::Axis;

impl Evaluator<'_> {
    /// The context nodes from which the step's axis leads to one of `reached`, all of which it gave.
    pub fn sources(&mut self, context: &NodeSet, step: &Step, reached: NodeSet) -> Result<NodeSet> {
        let among = Among::Set(&context.tree);
        let mut found = match step.axis {
            Axis::Itself => return Ok(reached),
            Axis::Child | Axis::Attribute | Axis::Namespace => {
                return Ok(self.parents(&reached).into());
            }
            Axis::Descendant => return Ok(self.ancestors(&reached, among).into()),
            Axis::DescendantOrSelf => {
                let mut below = reached.clone();
                below.others.retain(|node| node.is_text());
                self.ancestors(&below, among).into()
            }
            Axis::Parent => {
                let others = context
                    .others
                    .iter()
                    .copied()
                    .filter(|&node| reached.tree.contains(self.parent_number(node)));
                NodeSet {
                    others: others.collect(),
                    tree: self.children(&reached.tree, among, &EVERYWHERE),
                }
            }
            Axis::Ancestor | Axis::AncestorOrSelf => {
                let parents = self.other_parents(&context.others);
                let holders = self.descendants(&reached.tree, Among::Set(&parents), &EVERYWHERE);
                let is_held = |parent| holders.contains(parent) || reached.tree.contains(parent);
                let others = context
                    .others
                    .iter()
                    .copied()
                    .filter(|&node| is_held(self.parent_number(node)));
                NodeSet {
                    others: others.collect(),
                    tree: self.descendants(&reached.tree, among, &EVERYWHERE),
                }
            }
            Axis::FollowingSibling => self.siblings(&reached, Side::Preceding, context)?,
            Axis::PrecedingSibling => self.siblings(&reached, Side::Following, context)?,
            Axis::Following => self.beyond(&reached, Side::Preceding, among, &context.others),
            Axis::Preceding => self.beyond(&reached, Side::Following, among, &context.others),
        };
        if matches!(step.axis, Axis::DescendantOrSelf | Axis::AncestorOrSelf) {
            found = found.union(reached.intersection(context));
        }
        Ok(found)
    }
}
