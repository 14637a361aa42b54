//! Calls of functions: of those in the table, and of those that stand for other constructs.

use super::scope::{Lowering, Result};
use crate::eval::failure::Failure;
use crate::eval::functions::{self, Function, Param};
use crate::eval::plan::{CONTEXT, Clause, Expr, Focus, Op, OrderKey, Step, flwor};
use crate::eval::tree::{Slice, Test};
use crate::eval::value::{Type, ValueRef};
use crate::query::xpath::{self as ast, Axis, ExprKind, FunctionName};
use crate::query::{Span, misplaced_function, no_collation, unknown_function, wrong_arity};

type Form = for<'a> fn(&mut Lowering<'a>, &'a [ast::Expr], Span) -> Result<Expr>;

/// The functions that have no kernel, with the least and the most arguments.
static FORMS: &[(&str, (usize, usize), Form)] = &[
    ("position", (0, 0), |this, _, span| {
        Ok(Expr::variable(this.focus(span)?.0.position, Type::NUMBER, span))
    }),
    ("last", (0, 0), |this, _, span| {
        Ok(Expr::variable(this.focus(span)?.0.size, Type::NUMBER, span))
    }),
    ("current", (0, 0), |_, _, span| Ok(Expr::variable(CONTEXT, Type::NODE, span))),
    ("true", (0, 0), |_, _, span| Ok(Expr::constant(ValueRef::Boolean(true), span))),
    ("false", (0, 0), |_, _, span| Ok(Expr::constant(ValueRef::Boolean(false), span))),
    ("empty", (1, 1), |this, args, span| {
        Ok(Expr::call("exists", this.each(args)?, span).negated_if(true))
    }),
    ("head", (1, 1), |this, args, _| Ok(this.xpath(&args[0])?.sliced(Slice::index(0)))),
    ("tail", (1, 1), |this, args, _| {
        Ok(this.xpath(&args[0])?.sliced(Slice { start: Some(1), ..Slice::ALL }))
    }),
    ("has-children", (0, 1), |this, args, span| {
        Ok(this
            .node_or_context(args.first(), span)?
            .then(Step::new(Axis::Child, Test::Node))
            .truth())
    }),
    ("lang", (1, 2), |this, args, span| {
        let node = this.node_or_context(args.get(1), span)?;
        let (declared, wanted, focus) =
            (this.language_of(node), this.xpath(&args[0])?, this.fresh_focus());
        let test = Expr::call("is language", vec![declared.item(focus.item), wanted], span);
        Ok(declared.select(focus, test).truth())
    }),
    ("id", (1, 2), |this, args, span| {
        let (ids, node) = (this.xpath(&args[0])?, this.node_or_context(args.get(1), span)?);
        Ok(this.elements_by_id(ids, node, span))
    }),
    ("for-each", (2, 2), |this, args, span| {
        let (items, focus, body) = this.with_function(&args[0], &args[1])?;
        Ok(items.map(focus, body, span))
    }),
    ("filter", (2, 2), |this, args, _| {
        let (items, focus, body) = this.with_function(&args[0], &args[1])?;
        Ok(items.select(focus, body))
    }),
    ("sort", (1, 3), |this, args, span| this.sort(args, span)),
];

impl<'a> Lowering<'a> {
    pub(super) fn call(
        &mut self,
        called: &FunctionName,
        args: &'a [ast::Expr],
        span: Span,
    ) -> Result<Expr> {
        let name = called.name.as_str();
        let require = |(least, most): (usize, usize)| match (least..=most).contains(&args.len()) {
            true => Ok(()),
            false => Err(wrong_arity(self.text, span, name, (least, most), args.len())),
        };
        if let Some((_, arity, lower)) = FORMS.iter().find(|form| form.0 == name) {
            require(*arity)?;
            return Ok(Expr { span, ..lower(self, args, span)? });
        }
        let function = self.find(called)?;
        require(function.arity)?;
        let mut args = self.each(args)?;
        if args.is_empty() && function.takes_context {
            args.push(self.focus(span)?.1);
        }
        if function.params.first() == Some(&Param::Node) {
            self.require_nodes(&args[0], &format!("{name}()"), "XPTY0004")?;
        }
        let whole = |arg: &Expr| match arg.value() {
            Some(ValueRef::Number(number @ 1.0..1e12)) if number.fract() == 0.0 => {
                Some(number as i64)
            }
            _ => None,
        };
        let call = match (name, &args[..]) {
            ("boolean" | "not", _) => args.remove(0).negated_if(name == "not"),
            ("subsequence", [_, start, len])
                if let Some((start, len)) = whole(start).zip(whole(len)) =>
            {
                args.remove(0).sliced(Slice {
                    start: Some(start - 1),
                    end: Some(start - 1 + len),
                    stride: 1,
                })
            }
            _ => self.checked(Expr::apply(function, args, span))?,
        };
        Ok(Expr { span, ..call })
    }

    fn find(&self, called: &FunctionName) -> Result<&'static Function> {
        let known = || functions::names().chain(FORMS.iter().map(|form| form.0));
        functions::find(&called.name).ok_or_else(|| unknown_function(self.text, called, known()))
    }

    /// Compiles a call's pattern if it is constant, so that a bad one is an error of the query.
    pub(super) fn checked(&self, call: Expr) -> Result<Expr> {
        if let Op::Call(Function { pattern: Some(purpose), .. }, args) = &call.op
            && let Some(source) =
                args[1..].iter().map(|arg| arg.value()?.text()).collect::<Option<Vec<_>>>()
            && !source.is_empty()
            && let Err(Failure::Fault(fault)) =
                self.options.patterns.get(*purpose, &source, self.options.strict)
        {
            return self.fail(args[1].span, fault.code, fault.message);
        }
        Ok(call)
    }

    fn node_or_context(&mut self, arg: Option<&'a ast::Expr>, span: Span) -> Result<Expr> {
        let node = match arg {
            Some(arg) => self.xpath(arg)?,
            None => self.focus(span)?.1,
        };
        Ok(node.converted(Param::Node))
    }

    /// Some items, and the body of an inline function for each.
    fn with_function(
        &mut self,
        items: &'a ast::Expr,
        mut function: &'a ast::Expr,
    ) -> Result<(Expr, Focus, Expr)> {
        while let ExprKind::Group(inner) = &function.kind {
            function = inner;
        }
        let ExprKind::Function { parameters, body } = &function.kind else {
            return Err(misplaced_function(self.text, function.span));
        };
        let [parameter] = &parameters[..] else {
            return self.fail(
                function.span,
                "XPTY0004",
                "this function must have one parameter, for the item",
            );
        };
        let (items, focus) = (self.xpath(items)?, self.fresh_focus());
        self.names.push((parameter, items.item(focus.item)));
        let outer = self.focus.take();
        let body = self.xpath(body)?;
        self.focus = outer;
        self.names.pop();
        Ok((items, focus, body))
    }

    fn sort(&mut self, args: &'a [ast::Expr], span: Span) -> Result<Expr> {
        let is_function = |arg: &&ast::Expr| matches!(arg.kind, ExprKind::Function { .. });
        let function = args.get(2).or(args.get(1).filter(is_function));
        if let Some(collation) = args
            .get(1)
            .filter(|arg| !is_function(arg) && arg.kind != ExprKind::Sequence(Vec::new()))
        {
            return Err(no_collation(self.text, collation.span));
        }
        let (items, focus, key) = match function {
            Some(function) => self.with_function(&args[0], function)?,
            None => {
                let (items, focus) = (self.xpath(&args[0])?, self.fresh_focus());
                let key = items.item(focus.item);
                (items, focus, key)
            }
        };
        let (item, key) = (items.item(focus.item), key.converted(Param::Atoms));
        let order = Clause::Order(vec![OrderKey { key, descending: false, empty_greatest: false }]);
        Ok(flwor(vec![Clause::For(focus, items), order], item, span))
    }

    /// `cast as`, or with `test`, `castable as`.
    pub(super) fn cast(
        &mut self,
        operand: &'a ast::Expr,
        target: &FunctionName,
        (optional, test): (bool, bool),
        span: Span,
    ) -> Result<Expr> {
        let function = self.find(target)?;
        if !function.name.starts_with("xs:") {
            return self.fail(
                target.span,
                "XPST0051",
                format!("`{}` is no type; types start with `xs:`", target.name),
            );
        }
        let atoms = self.xpath(operand)?.converted(Param::Atoms);
        if test {
            let (name, optional) = (
                Expr::constant(ValueRef::String(function.name), span),
                Expr::constant(ValueRef::Boolean(optional), span),
            );
            return Ok(Expr::call("castable", vec![atoms, name, optional], span));
        }
        Ok(Expr::apply(
            function,
            vec![atoms.through(if optional { "single" } else { "only" })],
            span,
        ))
    }
}
