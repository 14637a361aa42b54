//! A comparison between two things that each node holds, such as `[@min > @max]`.
//!
//! Each side's path runs once, for all nodes together. Only the values are compared node by node.

use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Expr, Op, Step};
use crate::eval::scalar::{Item, Value, compare_texts};
use crate::eval::set::Bits;
use crate::index::NodeRef;
use crate::query::xpath::{Axis, Comparison};

/// A node that a path reached, after the one that it started from.
type Held = (u64, NodeRef);

/// The steps of a path that goes down a level with each.
pub(super) fn holding_steps(expr: &Expr) -> Option<&[Step]> {
    let goes_down = |step: &Step| step.is_shallow() && step.axis != Axis::Itself;
    expr.as_relative().filter(|steps| !steps.is_empty() && steps.iter().all(goes_down))
}

pub(super) fn as_pair(expr: &Expr) -> Option<(&[Step], Comparison, &[Step])> {
    let Op::Compare(left, rest) = &expr.op else { return None };
    let [(comparison, right)] = &rest[..] else { return None };
    Some((holding_steps(left)?, *comparison, holding_steps(right)?))
}

impl Evaluator<'_> {
    /// Calls `visit` with each family that [`holding_steps`] reach, and the node that holds it.
    pub(super) fn each_held_family(
        &mut self,
        nodes: Bits,
        steps: &[Step],
        mut visit: impl FnMut(u64, &[NodeRef]),
    ) -> Result<()> {
        let reached = self.steps(nodes.into(), steps)?;
        self.each_family(&reached, |this, parent, family| {
            visit(steps[1..].iter().fold(parent, |node, _| this.tree_parent(node)), family);
            Ok(())
        })
    }

    /// The nodes of those families, ascending by holder.
    fn held(&mut self, nodes: Bits, steps: &[Step]) -> Result<Vec<Held>> {
        let mut held = Vec::new();
        self.each_held_family(nodes, steps, |holder, family| {
            held.extend(family.iter().map(|&node| (holder, node)));
        })?;
        held.sort();
        Ok(held)
    }

    pub(super) fn filter_by_pair(
        &mut self,
        nodes: Bits,
        (left, comparison, right): (&[Step], Comparison, &[Step]),
    ) -> Result<Bits> {
        let lefts = self.held(nodes, left)?;
        let holders = Bits::from_unsorted(lefts.iter().map(|held| held.0).collect());
        let rights = self.held(holders, right)?;
        let (mut lefts, mut text) = (lefts.chunk_by(|a, b| a.0 == b.0), Vec::new());
        let (mut passed, strict, has_arrays) =
            (Vec::new(), self.plan.strict, self.segment.has_json());
        for right in rights.chunk_by(|a, b| a.0 == b.0) {
            self.check()?;
            let holder = right[0].0;
            let holds = match (lefts.find(|left| left[0].0 == holder).unwrap_or_default(), right) {
                (&[(_, left)], &[(_, right)]) if !has_arrays => {
                    text.clear();
                    self.reader.string_value(left, &mut text);
                    self.with_string_value(right, |other| {
                        compare_texts(&text, comparison, other, strict)
                    })
                }
                (left, right) => {
                    let [left, right] = [left, right]
                        .map(|side| side.iter().map(|held| Item::Node(held.1)).collect::<Value>());
                    let comparand = self.comparand_of(comparison, &right);
                    self.any_holds(&left, &comparand)
                }
            };
            passed.extend(holds.then_some(holder));
        }
        Ok(Bits::List(passed))
    }
}
