//! What lowering either language needs: ids, errors, and moving work out of loops.

use super::{Bindings, Expr, Id, Op, Predicates, Step, Test, Type, Uses};
use crate::query::xpath::Axis;
use crate::query::{QueryError, Span};

pub(super) struct Lowering<'a> {
    text: &'a str,
    pub bindings: &'a Bindings,
    ids: Id,
    /// How many loop bodies have been made.
    loops: usize,
    /// False where the context item may be a string, a number or a boolean.
    pub context_is_node: bool,
}

impl<'a> Lowering<'a> {
    pub fn new(text: &'a str, bindings: &'a Bindings) -> Lowering<'a> {
        Lowering { text, bindings, ids: 0, loops: 0, context_is_node: true }
    }

    pub fn next_id(&mut self) -> Id {
        self.ids += 1;
        self.ids - 1
    }

    pub fn whole_query(&self) -> Span {
        Span { start: 0, end: self.text.len() }
    }

    #[cold]
    pub fn error(&self, span: Span, message: impl Into<String>) -> QueryError {
        QueryError::new(self.text, span, message)
    }

    pub fn step(&mut self, axis: Axis, test: Test, predicates: Predicates) -> Step {
        Step { id: self.next_id(), axis, test, predicates, among_siblings: false, follows: None }
    }

    /// A mark to give [`loop_body`](Self::loop_body), taken before the body is lowered.
    pub fn loop_mark(&self) -> usize {
        self.loops
    }

    /// Readies an expression for being evaluated on many items in turn. If it holds loops itself,
    /// its values are remembered, which keeps nested predicates from taking exponential time.
    pub fn loop_body(&mut self, mut body: Expr, mark: usize) -> Expr {
        self.hoist(&mut body);
        let holds_loops = self.loops > mark;
        self.loops += 1;
        if holds_loops && !body.uses.only(Uses::DOCUMENT) {
            self.wrap(&mut body, Op::Memo);
        }
        body
    }

    /// Has the largest parts that are the same for a whole document, or for all siblings, evaluated
    /// once.
    pub fn hoist(&mut self, expr: &mut Expr) {
        // A long constant list is worth remembering too, as the hash table that comparisons make.
        let is_atom = matches!(expr.op, Op::Constant(_)) && expr.ty != Type::Any;
        if !is_atom && !matches!(expr.op, Op::Once(..)) {
            self.hoist_operands(expr);
            if expr.uses.only(Uses::DOCUMENT | Uses::PARENT) {
                self.wrap(expr, Op::Once);
            }
        }
    }

    pub fn hoist_operands(&mut self, expr: &mut Expr) {
        let uses = expr.uses;
        if uses == Uses::NOTHING {
            return;
        }
        for operand in expr.op.operands_mut() {
            let is_as_stable = uses.only(Uses::DOCUMENT | Uses::PARENT) && operand.uses == uses;
            if is_as_stable { self.hoist_operands(operand) } else { self.hoist(operand) }
        }
    }

    fn wrap(&mut self, expr: &mut Expr, op: fn(Id, Box<Expr>) -> Op) {
        let (ty, uses, span) = (expr.ty, expr.uses, expr.span);
        *expr = Expr { op: op(self.next_id(), Box::new(expr.take())), ty, uses, span };
    }
}
