//! FLWOR expressions. Each `where` moves up to the `for` that it narrows, where it is a predicate
//! like any other. Clauses that need all rows at once stay; the rest become loops.

use super::expr::{Clause, Expr, Op, Tuples};
use super::step::are_safe;
use crate::eval::value::{Kinds, Type};
use crate::query::Span;

impl Expr {
    /// Whether it is known never to give an error.
    pub fn is_safe(&self) -> bool {
        let is_safe = match &self.op {
            Op::Constant(_) | Op::Variable(_) | Op::And(_) | Op::Or(_) => true,
            Op::Path(start, steps, _) => start.ty.kinds.only(Kinds::NODE) && are_safe(steps),
            Op::Call(function, _) => {
                function.scan.is_some() && function.pattern.is_none()
                    || matches!(function.name, "data" | "string" | "number" | "exists" | "not")
            }
            _ => false,
        };
        is_safe
            && !self.ty.kinds.has(Kinds::CONTAINER | Kinds::TIME)
            && self.op.operands().into_iter().all(Expr::is_safe)
    }
}

pub(crate) fn flwor(written: Vec<Clause>, mut body: Expr, span: Span) -> Expr {
    let mut clauses = Vec::new();
    for clause in written {
        match clause {
            Clause::Where(test) => {
                test.conjuncts().into_iter().for_each(|test| place(test, &mut clauses))
            }
            other => clauses.push(other),
        }
    }
    let mut clauses = merged(clauses, &body);
    while let Some(clause) = clauses.pop_if(|clause| !clause.is_barrier()) {
        body = match clause {
            Clause::For(focus, items) => items.map(focus, body, span),
            Clause::Where(test) => Expr::choose(test, body, Expr::nothing(span), span),
            Clause::Let(variable, value) => match body.op {
                Op::Let(mut later, inner) => {
                    later.insert(0, (variable, value));
                    inner.given(later)
                }
                _ => body.given(vec![(variable, value)]),
            },
            _ => unreachable!("the others are barriers"),
        };
    }
    if clauses.is_empty() {
        return body;
    }
    let mut used = body.free.clone();
    for clause in clauses.iter_mut().rev() {
        used.extend(clause.operands().into_iter().flat_map(|operand| &operand.free));
        if let Clause::Group(_, pooled) = clause {
            pooled.retain(|(_, pool)| used.contains(pool));
            used.extend(pooled.iter().map(|pair| pair.0));
        }
    }
    let ty = Type::many(body.ty.kinds);
    Expr::new(Op::Tuples(Box::new(Tuples { clauses, body, limit: None })), ty, span)
}

/// Puts a test as early as its variables allow, unless the clauses before it may be its guard.
fn place(test: Expr, clauses: &mut Vec<Clause>) {
    let holds_it = |clause: &Clause| {
        clause.is_barrier() || clause.binds().into_iter().any(|var| test.uses(var))
    };
    let at = match clauses.iter().rposition(holds_it).filter(|_| test.is_safe()) {
        Some(at) => {
            at + 1
                + clauses[at + 1..]
                    .iter()
                    .take_while(|later| matches!(later, Clause::Where(_)))
                    .count()
        }
        None => clauses.len(),
    };
    clauses.insert(at, Clause::Where(test));
}

/// Makes the tests that follow a `for` a predicate on its items, unless those are numbered.
fn merged(mut clauses: Vec<Clause>, body: &Expr) -> Vec<Clause> {
    let (mut done, mut used) = (Vec::new(), body.free.clone());
    while let Some(mut clause) = clauses.pop() {
        used.extend(clause.operands().into_iter().flat_map(|operand| &operand.free));
        if let Clause::Group(_, pooled) = &clause {
            used.extend(pooled.iter().map(|pair| pair.0));
        }
        if let Clause::For(focus, items) = &mut clause
            && !used.contains(&focus.position)
        {
            let mut tests = Vec::new();
            while let Some(Clause::Where(test)) =
                done.pop_if(|later| matches!(later, Clause::Where(_)))
            {
                tests.push(test);
            }
            if let Some(span) = tests.first().map(|test| test.span) {
                *items = std::mem::replace(items, Expr::nothing(span))
                    .select(*focus, Expr::all(tests, span));
            }
        }
        done.push(clause);
    }
    done.reverse();
    done
}
