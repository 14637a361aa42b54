//! What a predicate needs to know of its node, if that is no more than its name or one value.

use super::expr::{ByValue, Dependence, Expr, Op, ROOT, Step, Var};
use crate::eval::functions::Reads;
use crate::eval::value::{Kinds, Type};

/// Larger predicates are not looked into.
const LARGEST: usize = 256;

impl Expr {
    /// For a closed test that has not been finished.
    pub(super) fn dependence(&self, node: Var) -> Dependence {
        if self.traits.size > LARGEST || self.uses(ROOT) || !self.uses(node) {
            return Dependence::Node;
        }
        if self.takes_only_name(node) {
            return Dependence::Name;
        }
        let (mut test, mut steps) = (self.clone(), None);
        match test.take_value(node, &mut steps).and(steps) {
            Some(steps) => Dependence::Value(Box::new(ByValue { steps, value: node, test })),
            None => Dependence::Node,
        }
    }

    fn takes_only_name(&self, node: Var) -> bool {
        match &self.op {
            Op::Call(function, args)
                if function.reads == Reads::Names && args[0].is_variable(node) =>
            {
                true
            }
            op => {
                !self.is_variable(node)
                    && op.operands().into_iter().all(|operand| operand.takes_only_name(node))
            }
        }
    }

    /// Makes the variable stand for the atom, if any, that one path leads to from its node.
    fn take_value(&mut self, node: Var, path: &mut Option<Vec<Step>>) -> Option<()> {
        let converts = |name| matches!(name, "data" | "string" | "number" | "first atom");
        match &mut self.op {
            Op::Call(function, args)
                if converts(function.name)
                    && let Some((start, steps)) =
                        args[0].as_relative().filter(|path| path.0.is_variable(node)) =>
            {
                let is_same = |(a, b): (&Step, &Step)| {
                    (a.axis, &a.test, a.slice) == (b.axis, &b.test, b.slice)
                };
                let known = path.get_or_insert_with(|| steps.to_vec());
                let is_simple =
                    steps.iter().all(|step| step.is_shallow() && step.filters.is_empty());
                (is_simple && known.len() == steps.len() && known.iter().zip(steps).all(is_same))
                    .then_some(())?;
                args[0] = Expr::variable(node, Type::optional(Kinds::TEXT), start.span);
                Some(())
            }
            Op::Variable(var) if *var == node => None,
            op => {
                op.operands_mut().into_iter().try_for_each(|operand| operand.take_value(node, path))
            }
        }
    }
}
