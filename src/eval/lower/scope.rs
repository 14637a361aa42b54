//! What is in scope at a place in a query.

use std::sync::Arc;

use crate::eval::environment::Options;
use crate::eval::item::Item;
use crate::eval::library::Fault;
use crate::eval::plan::{CONTEXT, Expr, Focus, Op, POSITION, ROOT, SIZE, Var};
use crate::eval::value::{Column, Count, INEXACT, Type, ValueRef, Vector};
use crate::query::{QueryError, Span, nearest};

pub(super) type Result<T> = std::result::Result<T, QueryError>;

/// What a query's text leaves open.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bindings {
    pub strict: bool,
    /// Prefix and URI; a later one wins.
    pub namespaces: Vec<(String, String)>,
    /// A later one wins.
    pub variables: Vec<(String, Arc<[Item]>)>,
}

impl Bindings {
    /// Whether one was cloned from the other, or they agree and bind no variable.
    pub fn is_same(&self, other: &Bindings) -> bool {
        let values = |it: &Bindings| {
            Vec::from_iter(it.variables.iter().map(|(name, items)| (name.clone(), items.as_ptr())))
        };
        (self.strict, &self.namespaces, values(self))
            == (other.strict, &other.namespaces, values(other))
    }
}

pub(crate) struct Lowering<'a> {
    pub(super) text: &'a str,
    bindings: &'a Bindings,
    pub options: Options,
    /// JSONPath's `$` is used in a filter.
    pub filters_use_root: bool,
    /// What each name stands for; a later one wins.
    pub(super) names: Vec<(&'a str, Expr)>,
    /// The variables of the context, and its item. The body of a function has none.
    pub(super) focus: Option<(Focus, Expr)>,
    /// How many expressions are being lowered.
    pub(super) depth: usize,
    /// The constants that bound variables have become.
    constants: Vec<(&'a str, Expr)>,
    last_variable: Var,
}

impl<'a> Lowering<'a> {
    pub fn new(text: &'a str, bindings: &'a Bindings) -> Lowering<'a> {
        let options = Options {
            strict: bindings.strict,
            namespaces: bindings.namespaces.clone(),
            ..Options::default()
        };
        let focus = Focus { item: CONTEXT, position: POSITION, size: SIZE };
        Lowering {
            text,
            bindings,
            options,
            filters_use_root: false,
            names: Vec::new(),
            focus: Some((focus, Expr::variable(CONTEXT, Type::NODE, Span::default()))),
            depth: 0,
            constants: Vec::new(),
            last_variable: SIZE,
        }
    }

    pub(super) fn fail<T>(
        &self,
        span: Span,
        code: &'static str,
        message: impl Into<String>,
    ) -> Result<T> {
        Err(Fault { code, message: message.into() }.at(self.text, span))
    }

    pub(super) fn fresh(&mut self) -> Var {
        self.last_variable += 1;
        self.last_variable
    }

    /// Binds a name to a variable that the caller of the plan will bind.
    pub fn parameter(&mut self, name: &'a str, ty: Type) -> Var {
        let var = self.fresh();
        self.names.push((name, Expr::variable(var, ty, Span::default())));
        var
    }

    pub(super) fn fresh_focus(&mut self) -> Focus {
        Focus { item: self.fresh(), position: self.fresh(), size: self.fresh() }
    }

    /// Lowers something that has an item as its context.
    pub(super) fn focused<T>(
        &mut self,
        focus: Focus,
        item: Expr,
        lower: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.focus.replace((focus, item));
        let lowered = lower(self);
        self.focus = outer;
        lowered
    }

    pub(super) fn focus(&self, span: Span) -> Result<(Focus, Expr)> {
        match &self.focus {
            Some((focus, item)) => Ok((*focus, Expr { span, ..item.clone() })),
            None => self.fail(
                span,
                "XPDY0002",
                "a function has no context item; start from its parameter",
            ),
        }
    }

    /// The document of a node. All nodes of the input that a query can reach have the same.
    pub(super) fn root_of(node: Expr) -> Expr {
        match node.ty == Type::NODE && !node.traits.is_foreign {
            true => Expr::variable(ROOT, Type::NODE, node.span),
            false => node.through("root"),
        }
    }

    pub(super) fn variable(&mut self, name: &'a str, span: Span) -> Result<Expr> {
        if let Some((_, value)) =
            self.constants.iter().chain(&self.names).rfind(|(bound, _)| *bound == name)
        {
            return Ok(Expr { span, ..value.clone() });
        }
        let variables = &self.bindings.variables;
        let Some((_, items)) = variables.iter().rfind(|(bound, _)| bound == name) else {
            let known = variables
                .iter()
                .map(|(bound, _)| bound.as_str())
                .chain(self.names.iter().map(|name| name.0));
            let remedy = match nearest(name, known) {
                Some(bound) => format!("did you mean `${bound}`?"),
                None => format!("bind it with --var {name}=VALUE"),
            };
            return self.fail(
                span,
                "XPST0008",
                format!("the variable `${name}` is not bound; {remedy}"),
            );
        };
        let is_json = |item: &Item| matches!(item, Item::Json(..));
        let mut parts = Vec::new();
        for run in items.chunk_by(|a, b| !is_json(a) && !is_json(b)) {
            let constant = self.constant(run, span);
            parts.push(if is_json(&run[0]) { constant.through("parse-json") } else { constant });
        }
        let value = match parts.len() {
            0 => Expr::nothing(span),
            1 => parts.remove(0),
            _ => Expr::call(",", parts, span),
        };
        self.constants.push((name, value.clone()));
        Ok(value)
    }

    fn constant(&mut self, items: &[Item], span: Span) -> Expr {
        let (mut column, parts) = (Column::default(), &mut self.options.parts);
        for item in items {
            column.push(match item {
                Item::Number(number) => ValueRef::Number(*number),
                Item::Boolean(value) => ValueRef::Boolean(*value),
                // It came from outside as text, and so converts as a node's text does.
                Item::String(text) if !self.options.strict => ValueRef::Untyped(text),
                Item::String(text) | Item::Time(text) | Item::Json(_, text) => {
                    ValueRef::String(text)
                }
                Item::Foreign(part, node) => {
                    let known = parts.iter().rposition(|known| Arc::ptr_eq(known, part));
                    parts.extend(known.is_none().then(|| part.clone()));
                    ValueRef::Node(node.in_source(known.map_or(parts.len(), |at| at + 1)))
                }
                Item::Node(_) => unreachable!("a variable's nodes come with their segment"),
            });
        }
        let count = match &column {
            _ if items.len() == 1 => Count::One,
            Column::Nodes(nodes) if nodes.is_sorted_by(|a, b| a < b) => Count::Set,
            _ => Count::Many,
        };
        let ty = Type { kinds: column.kinds(), count };
        let mut constant = Expr::new(Op::Constant(Vector::constant(column, 1)), ty, span);
        constant.traits.is_foreign = items.iter().any(|item| matches!(item, Item::Foreign(..)));
        constant
    }

    /// Unless strict, a whole number that no double can hold keeps its digits.
    pub(super) fn numeral(&self, spelling: &str, span: Span) -> Expr {
        let number: f64 = spelling.parse().expect("the parser took it for a number");
        let is_whole = spelling.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
        match is_whole && number.abs() >= INEXACT && !self.options.strict {
            true => Expr::constant(ValueRef::Whole(spelling), span),
            false => Expr::number(number, span),
        }
    }
}
