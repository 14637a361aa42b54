//! XPath's operators.

use super::scope::{Lowering, Result};
use crate::eval::functions::Param;
use crate::eval::plan::{Chain, Expr, ROOT, with_room};
use crate::eval::value::{Count, Kinds, Type, ValueRef};
use crate::query::xpath::{self as ast, Arithmetic, Comparison, ExprKind, Relation, SetOperator};
use crate::query::{Span, misplaced_function};

/// The most levels that a plan may have. The parser's limit on nesting leaves few queries above it.
const TALLEST: usize = 3000;

impl<'a> Lowering<'a> {
    pub fn xpath(&mut self, expr: &'a ast::Expr) -> Result<Expr> {
        self.depth += 1;
        let lowered = with_room(self.depth, || self.construct(&expr.kind, expr.span))?;
        self.depth -= 1;
        if lowered.traits.height.max(lowered.traits.wrappings) > TALLEST {
            return self.fail(
                expr.span,
                "XPDY0130",
                format!("this nests deeper than the limit of {TALLEST} operators"),
            );
        }
        Ok(lowered)
    }

    pub(super) fn each(
        &mut self,
        exprs: impl IntoIterator<Item = &'a ast::Expr>,
    ) -> Result<Vec<Expr>> {
        exprs.into_iter().map(|expr| self.xpath(expr)).collect()
    }

    fn construct(&mut self, kind: &'a ExprKind, span: Span) -> Result<Expr> {
        Ok(match kind {
            ExprKind::Number(spelling) => self.numeral(spelling, span),
            ExprKind::Literal(text) => Expr::constant(ValueRef::String(text), span),
            ExprKind::Variable(name) => self.variable(name, span)?,
            ExprKind::Context => self.focus(span)?.1,
            ExprKind::Root => Lowering::root_of(self.focus(span)?.1),
            ExprKind::Group(inner) => Expr { span, ..self.xpath(inner)? },
            ExprKind::Step(step) => self.step(self.focus(span)?.1, step, span)?,
            ExprKind::Path(operands) => self.path(operands)?,
            ExprKind::SimpleMap(operands) => self.chain(
                &operands[0],
                operands[1..].iter().map(|body| (body, body.span)),
                |this, items, body, span| {
                    let focus = this.fresh_focus();
                    let body =
                        this.focused(focus, items.item(focus.item), |this| this.xpath(body))?;
                    Ok(items.map(focus, body, span))
                },
            )?,
            ExprKind::Postfix(base, suffixes) => {
                self.chain(base, suffixes.iter().map(|suffix| (suffix, span)), Lowering::suffix)?
            }
            ExprKind::Or(all) => Expr::any(self.each(all)?, span),
            ExprKind::And(all) => Expr::all(self.each(all)?, span),
            ExprKind::Compare(first, rest) => self.operators(first, rest, Lowering::relation)?,
            ExprKind::Arithmetic(first, rest) => {
                self.operators(first, rest, |_, left, operator, right, span| {
                    Ok(Expr::call(arithmetic(operator), vec![left, right], span))
                })?
            }
            ExprKind::Combine(first, rest) => self.combination(first, rest, span)?,
            ExprKind::Sign { negative: true, operand }
                if let ExprKind::Number(spelling) = &operand.kind =>
            {
                self.numeral(&format!("-{spelling}"), span)
            }
            ExprKind::Sign { negative, operand } => Expr::call(
                if *negative { "negate" } else { "number" },
                vec![self.xpath(operand)?],
                span,
            ),
            ExprKind::Concat(all) => Expr::call("concat", self.each(all)?, span),
            ExprKind::Range(from, to) => Expr::call("to", self.each([&**from, to])?, span),
            ExprKind::Sequence(all) if all.is_empty() => Expr::nothing(span),
            ExprKind::Sequence(all) => Expr::call(",", self.each(all)?, span),
            ExprKind::If { condition, then, otherwise } => Expr::choose(
                self.xpath(condition)?,
                self.xpath(then)?,
                self.xpath(otherwise)?,
                span,
            ),
            ExprKind::Flwor(clauses, body) => self.flwor(clauses, body, span)?,
            ExprKind::Quantified { every, bindings, test } => {
                self.quantified(*every, bindings, test, span)?
            }
            ExprKind::Call(name, args) => self.call(name, args, span)?,
            ExprKind::Function { .. } => return Err(misplaced_function(self.text, span)),
            ExprKind::Cast { operand, target, optional, test } => {
                self.cast(operand, target, (*optional, *test), span)?
            }
            ExprKind::Map(entries) => {
                let mut args = Vec::new();
                for (key, value) in entries {
                    args.extend([self.xpath(key)?.converted(Param::Atoms), self.xpath(value)?]);
                }
                Expr::call("map", args, span)
            }
            ExprKind::SquareArray(members) => Expr::call("square array", self.each(members)?, span),
            ExprKind::CurlyArray(items) => {
                Expr::call("curly array", vec![self.xpath(items)?], span)
            }
        })
    }

    /// Applies each link, which ends where its span does, to all that is before it.
    pub(super) fn chain<T>(
        &mut self,
        first: &'a ast::Expr,
        links: impl Iterator<Item = (T, Span)>,
        apply: impl Fn(&mut Self, Expr, T, Span) -> Result<Expr>,
    ) -> Result<Expr> {
        let (mut chain, mut expr) = (Chain::default(), self.xpath(first)?);
        for (link, Span { end, .. }) in links {
            let before = chain.link(expr, || self.fresh());
            expr = apply(self, before, link, Span { start: first.span.start, end })?;
        }
        Ok(chain.end(expr))
    }

    fn operators<O: Copy>(
        &mut self,
        first: &'a ast::Expr,
        rest: &'a [(O, ast::Expr)],
        apply: impl Fn(&mut Self, Expr, O, Expr, Span) -> Result<Expr>,
    ) -> Result<Expr> {
        self.chain(
            first,
            rest.iter().map(|link| (link, link.1.span)),
            |this, left, (operator, right), span| {
                let right = this.xpath(right)?;
                apply(this, left, *operator, right, span)
            },
        )
    }

    fn relation(
        &mut self,
        left: Expr,
        relation: Relation,
        right: Expr,
        span: Span,
    ) -> Result<Expr> {
        use Comparison::*;
        let name = match relation {
            Relation::General(comparison) => {
                let foreign = [&left, &right].into_iter().filter(|side| side.traits.is_foreign);
                let start = foreign.filter_map(|side| Some(side.as_relative()?.0.clone())).next();
                let root =
                    start.map_or_else(|| Expr::variable(ROOT, Type::NODE, span), Lowering::root_of);
                return Ok(Expr::compare(
                    left,
                    comparison,
                    right,
                    (!self.options.strict).then_some(root),
                    span,
                ));
            }
            Relation::Value(Equal) => "eq",
            Relation::Value(NotEqual) => "ne",
            Relation::Value(Less) => "lt",
            Relation::Value(LessOrEqual) => "le",
            Relation::Value(Greater) => "gt",
            Relation::Value(GreaterOrEqual) => "ge",
            Relation::Node(Less) => "<<",
            Relation::Node(Greater) => ">>",
            Relation::Node(_) => "is",
        };
        Ok(Expr::call(name, vec![left, right], span))
    }

    fn combination(
        &mut self,
        first: &'a ast::Expr,
        rest: &'a [(SetOperator, ast::Expr)],
        span: Span,
    ) -> Result<Expr> {
        if rest.iter().all(|link| link.0 == SetOperator::Union) {
            let all = self.each([first].into_iter().chain(rest.iter().map(|link| &link.1)))?;
            all.iter().try_for_each(|operand| self.require_nodes(operand, "`|`", "XPTY0004"))?;
            return Ok(Expr::call("union", all, span));
        }
        self.operators(first, rest, |this, left, operator, right, span| {
            let name = if operator == SetOperator::Except { "except" } else { "intersect" };
            [&left, &right]
                .into_iter()
                .try_for_each(|side| this.require_nodes(side, &format!("`{name}`"), "XPTY0004"))?;
            Ok(Expr::call(name, vec![left, right], span))
        })
    }

    /// Refuses an operand of `user` that is sure to be something else.
    pub(super) fn require_nodes(&self, expr: &Expr, user: &str, code: &'static str) -> Result<()> {
        let is_context = self.focus.as_ref().is_some_and(|(focus, _)| expr.is_variable(focus.item));
        let found = match expr.ty.kinds {
            _ if expr.ty.count != Count::One || is_context => return Ok(()),
            Kinds::NUMBER => "a number",
            Kinds::TEXT => "a string",
            Kinds::BOOLEAN => "a boolean",
            _ => return Ok(()),
        };
        let advice =
            if (user, found) == ("`/`", "a number") { "; to divide, write `div`" } else { "" };
        self.fail(expr.span, code, format!("{user} needs nodes, but this is {found}{advice}"))
    }
}

fn arithmetic(operator: Arithmetic) -> &'static str {
    match operator {
        Arithmetic::Add => "+",
        Arithmetic::Subtract => "-",
        Arithmetic::Multiply => "*",
        Arithmetic::Divide => "div",
        Arithmetic::IntegerDivide => "idiv",
        Arithmetic::Modulo => "mod",
    }
}
