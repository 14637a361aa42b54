//! The variables of FLWOR expressions, and of `some` and `every`.

use super::scope::{Lowering, Result};
use crate::eval::functions::Param;
use crate::eval::plan::{Clause, Expr, OrderKey, flwor};
use crate::eval::value::Type;
use crate::query::Span;
use crate::query::xpath as ast;

/// A value of no more operators than this stands in for its variable, so that a predicate or a join
/// is seen for what it is.
const SMALL_VALUE: usize = 16;
/// The most clauses of one expression.
const MOST_CLAUSES: usize = 1000;

impl<'a> Lowering<'a> {
    pub(super) fn flwor(
        &mut self,
        written: &'a [ast::Clause],
        body: &'a ast::Expr,
        span: Span,
    ) -> Result<Expr> {
        let (outer, mut clauses) = (self.names.len(), Vec::new());
        self.limit_clauses(written.len(), span)?;
        let last_group =
            written.iter().rposition(|clause| matches!(clause, ast::Clause::GroupBy(_)));
        for (at, clause) in written.iter().enumerate() {
            match clause {
                ast::Clause::For { variable, position, items } => {
                    clauses.push(self.bind_each(variable, position.as_deref(), items)?)
                }
                ast::Clause::Let { variable, value } => match self.xpath(value)? {
                    value if value.traits.size <= SMALL_VALUE && Some(at) > last_group => {
                        self.names.push((variable, value))
                    }
                    value => clauses.push(self.bind(variable, value)),
                },
                ast::Clause::Where(test) => clauses.push(Clause::Where(self.xpath(test)?.truth())),
                ast::Clause::GroupBy(keys) => self.group(keys, outer, &mut clauses)?,
                ast::Clause::OrderBy(written) => {
                    let mut keys = Vec::new();
                    for &ast::OrderKey { ref key, descending, empty_greatest } in written {
                        keys.push(OrderKey { key: self.key(key)?, descending, empty_greatest });
                    }
                    clauses.push(Clause::Order(keys));
                }
                ast::Clause::Count(name) => {
                    let var = self.fresh();
                    self.names.push((name, Expr::variable(var, Type::NUMBER, span)));
                    clauses.push(Clause::Count(var));
                }
            }
        }
        let body = self.xpath(body)?;
        self.names.truncate(outer);
        Ok(Expr { span, ..flwor(clauses, body, span) })
    }

    /// `some` is whether a row passes, and `every` whether none fails.
    pub(super) fn quantified(
        &mut self,
        every: bool,
        bindings: &'a [(String, ast::Expr)],
        test: &'a ast::Expr,
        span: Span,
    ) -> Result<Expr> {
        let (outer, mut clauses) = (self.names.len(), Vec::new());
        self.limit_clauses(bindings.len(), span)?;
        for (variable, items) in bindings {
            clauses.push(self.bind_each(variable, None, items)?);
        }
        clauses.push(Clause::Where(self.xpath(test)?.negated_if(every)));
        let (_, witness) =
            self.names.drain(outer..).next_back().expect("the parser asks for a variable");
        Ok(Expr::call("exists", vec![flwor(clauses, witness, span)], span).negated_if(every))
    }

    fn limit_clauses(&self, count: usize, span: Span) -> Result<()> {
        if count > MOST_CLAUSES {
            return self.fail(
                span,
                "XPDY0130",
                format!("this has more than the limit of {MOST_CLAUSES} clauses"),
            );
        }
        Ok(())
    }

    fn bind(&mut self, name: &'a str, value: Expr) -> Clause {
        let var = self.fresh();
        self.names.push((name, value.bound_to(var)));
        Clause::Let(var, value)
    }

    fn bind_each(
        &mut self,
        name: &'a str,
        position: Option<&'a str>,
        items: &'a ast::Expr,
    ) -> Result<Clause> {
        let (items, focus) = (self.xpath(items)?, self.fresh_focus());
        self.names.push((name, items.item(focus.item)));
        self.names.extend(
            position.map(|name| (name, Expr::variable(focus.position, Type::NUMBER, items.span))),
        );
        Ok(Clause::For(focus, items))
    }

    /// One atom at most.
    fn key(&mut self, key: &'a ast::Expr) -> Result<Expr> {
        let atoms = self.xpath(key)?.converted(Param::Atoms);
        Ok(if atoms.ty.is_single() { atoms } else { atoms.through("single") })
    }

    /// The names from `outer` on are those of this expression.
    fn group(
        &mut self,
        keys: &'a [(String, ast::Expr)],
        outer: usize,
        clauses: &mut Vec<Clause>,
    ) -> Result<()> {
        let (others, mut pooled) = (outer..self.names.len(), Vec::new());
        for (name, key) in keys {
            let key = self.key(key)?;
            clauses.push(self.bind(name, key));
        }
        for at in others.clone() {
            let (pool, single) = (self.fresh(), &mut self.names[at].1);
            pooled.push((single.free[0], pool));
            *single = Expr { ty: Type::many(single.ty.kinds), ..single.bound_to(pool) };
        }
        clauses.push(Clause::Group(
            self.names[others.end..].iter().map(|(_, key)| key.free[0]).collect(),
            pooled,
        ));
        Ok(())
    }
}
