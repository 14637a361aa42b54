//! Splitting a column into what is evaluated for each row and what is evaluated for each group.
//!
//! An aggregate is *pooled* if it stands where the row is the context, and its first argument can
//! be evaluated on the row alone. An aggregate inside that argument belongs to the row, as in
//! `max(count(tag))`, except for `distinct-values`, as in `count(distinct-values(user))`.

use super::pool::Aggregate;
use crate::eval::functions;
use crate::query::xpath::{Clause, Expr, ExprKind, Suffix};

/// What a variable of the expression for groups stands for.
pub(super) enum Operand {
    Key(usize),
    Pooled(Aggregate, Expr),
}

/// The name of an operand's variable, which no query can spell.
pub(super) fn variable(operand: usize) -> String {
    format!("#{operand}")
}

/// The expression for groups and its operands; `None` if the column has no aggregate.
pub(super) fn split(text: &str, column: &Expr, keys: &[&str]) -> Option<(Expr, Vec<Operand>)> {
    let (mut splitter, mut column) =
        (Splitter { text, keys, operands: Vec::new() }, column.clone());
    splitter.visit(&mut column, &Scope { has_row: true, variables: Vec::new() });
    let is_pooled = |operand: &Operand| matches!(operand, Operand::Pooled(..));
    splitter.operands.iter().any(is_pooled).then_some((column, splitter.operands))
}

#[derive(Clone)]
struct Scope {
    /// Whether the context is the row.
    has_row: bool,
    /// Those that the column itself binds.
    variables: Vec<String>,
}

struct Splitter<'a> {
    text: &'a str,
    keys: &'a [&'a str],
    operands: Vec<Operand>,
}

impl Splitter<'_> {
    fn visit(&mut self, expr: &mut Expr, scope: &Scope) {
        let spelling = self.text[expr.span.start..expr.span.end].trim();
        let key = self.keys.iter().position(|key| key.trim() == spelling);
        let operand = |this: &mut Self, operand| {
            this.operands.push(operand);
            ExprKind::Variable(variable(this.operands.len() - 1))
        };
        if let Some((aggregate, argument)) = pooled(expr, scope) {
            let variable = operand(self, Operand::Pooled(aggregate, argument));
            match &mut expr.kind {
                ExprKind::Call(_, arguments) if aggregate.keeps_call() => {
                    arguments[0].kind = variable;
                    arguments[1..].iter_mut().for_each(|argument| self.visit(argument, scope));
                }
                kind => *kind = variable,
            }
        } else if let Some(key) = key.filter(|_| is_of_row(expr, scope)) {
            expr.kind = operand(self, Operand::Key(key));
        } else {
            each_child(expr, scope, &mut |child, scope| self.visit(child, scope));
        }
    }
}

/// The aggregate that `expr` calls, and its first argument. A call with the wrong number of
/// arguments is left for the compiler to refuse.
fn aggregate_call(expr: &mut Expr) -> Option<(Aggregate, &mut Expr)> {
    let ExprKind::Call(function, arguments) = &mut expr.kind else { return None };
    let (least, most) = functions::find(&function.name)?.arity;
    let is_valid = (least..=most).contains(&arguments.len());
    Aggregate::named(&function.name).filter(|_| is_valid).zip(arguments.first_mut())
}

fn pooled(expr: &mut Expr, scope: &Scope) -> Option<(Aggregate, Expr)> {
    let (aggregate, argument) = aggregate_call(expr).filter(|_| scope.has_row)?;
    match pooled(argument, scope) {
        Some((Aggregate::Distinct, values)) if aggregate == Aggregate::Count => {
            Some((Aggregate::CountDistinct, values))
        }
        _ if pools_distinct(argument, scope) || !is_of_row(argument, scope) => None,
        _ => Some((aggregate, argument.clone())),
    }
}

/// Whether it has a `distinct-values` that lies in no other aggregate.
fn pools_distinct(expr: &mut Expr, scope: &Scope) -> bool {
    if let Some((aggregate, argument)) = aggregate_call(expr) {
        return aggregate == Aggregate::Distinct && is_of_row(argument, scope);
    }
    let mut found = false;
    each_child(expr, scope, &mut |child, scope| found |= pools_distinct(child, scope));
    found
}

/// Whether it means the same when it is evaluated by itself, on the row.
fn is_of_row(expr: &mut Expr, outer: &Scope) -> bool {
    fn uses(expr: &mut Expr, inner: &Scope, outer: &[String]) -> bool {
        let mut found = matches!(&expr.kind, ExprKind::Variable(name)
            if outer.contains(name) && !inner.variables.contains(name));
        each_child(expr, inner, &mut |child, inner| found |= uses(child, inner, outer));
        found
    }
    outer.has_row && !uses(expr, &Scope { has_row: true, variables: Vec::new() }, &outer.variables)
}

fn each_child(expr: &mut Expr, scope: &Scope, visit: &mut dyn FnMut(&mut Expr, &Scope)) {
    use ExprKind::*;
    let inner = &Scope { has_row: false, ..scope.clone() };
    let mut all = |children: &mut dyn Iterator<Item = &mut Expr>, scope| {
        children.for_each(|child| visit(child, scope));
    };
    match &mut expr.kind {
        Number(_) | Literal(_) | Variable(_) | Context | Root => {}
        Step(step) => all(&mut step.predicates.iter_mut(), inner),
        Path(operands) | SimpleMap(operands) => {
            all(&mut operands.iter_mut().take(1), scope);
            all(&mut operands.iter_mut().skip(1), inner);
        }
        Or(operands)
        | And(operands)
        | Concat(operands)
        | Sequence(operands)
        | Call(_, operands)
        | SquareArray(operands) => all(&mut operands.iter_mut(), scope),
        Compare(first, rest) => all(&mut chain(first, rest), scope),
        Arithmetic(first, rest) => all(&mut chain(first, rest), scope),
        Combine(first, rest) => all(&mut chain(first, rest), scope),
        Range(from, to) => all(&mut [&mut **from, to].into_iter(), scope),
        If { condition, then, otherwise } => {
            all(&mut [&mut **condition, then, otherwise].into_iter(), scope);
        }
        Map(entries) => all(&mut entries.iter_mut().flat_map(|(key, value)| [key, value]), scope),
        Sign { operand, .. } | Cast { operand, .. } | Group(operand) | CurlyArray(operand) => {
            visit(operand, scope);
        }
        Postfix(base, suffixes) => {
            visit(base, scope);
            for suffix in suffixes {
                match suffix {
                    Suffix::Predicate(test) => visit(test, inner),
                    Suffix::Lookup(Some(key)) | Suffix::Argument(key) => visit(key, scope),
                    Suffix::Lookup(None) => {}
                }
            }
        }
        Function { parameters, body } => {
            let variables = [&scope.variables[..], parameters].concat();
            visit(body, &Scope { has_row: false, variables });
        }
        Quantified { bindings, test, .. } => {
            let mut scope = scope.clone();
            bind(bindings, &mut scope, visit);
            visit(test, &scope);
        }
        Flwor(clauses, result) => {
            let mut scope = scope.clone();
            for clause in clauses {
                match clause {
                    Clause::For { variable, position, items } => {
                        visit(items, &scope);
                        scope.variables.extend(position.iter().chain([&*variable]).cloned());
                    }
                    Clause::Let { variable, value } => {
                        visit(value, &scope);
                        scope.variables.push(variable.clone());
                    }
                    Clause::Where(test) => visit(test, &scope),
                    Clause::GroupBy(keys) => bind(keys, &mut scope, visit),
                    Clause::OrderBy(keys) => {
                        keys.iter_mut().for_each(|key| visit(&mut key.key, &scope));
                    }
                    Clause::Count(variable) => scope.variables.push(variable.clone()),
                }
            }
            visit(result, &scope);
        }
    }
}

fn chain<'e, T>(
    first: &'e mut Expr,
    rest: &'e mut [(T, Expr)],
) -> impl Iterator<Item = &'e mut Expr> {
    std::iter::once(first).chain(rest.iter_mut().map(|(_, operand)| operand))
}

fn bind(
    bindings: &mut [(String, Expr)],
    scope: &mut Scope,
    visit: &mut dyn FnMut(&mut Expr, &Scope),
) {
    for (variable, value) in bindings {
        visit(value, scope);
        scope.variables.push(variable.clone());
    }
}
