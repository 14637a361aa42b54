//! A compiled query.

use std::sync::Arc;

use super::environment::Options;
use super::exec::Memos;
use super::lower::{Bindings, Lowering};
use super::plan::{Expr, Op, POSITION, SIZE, Survey, Usage, Var, finish, with_room};
use super::value::{Count, Kinds, Type};
use crate::index::Needs;
use crate::query::{QueryError, Span, Syntax};

/// The most loops over computed sequences that may lie in one another, each depending on the one
/// around it. Every such loop multiplies the work.
const MOST_NESTED_LOOPS: usize = 24;

pub(crate) struct Plan {
    pub(super) root: Expr,
    pub(super) text: Arc<str>,
    pub(super) options: Options,
    pub(super) constants: Memos,
    pub(super) is_jsonpath: bool,
    /// JSONPath's `$` is used in a filter.
    pub(super) filters_use_root: bool,
}

impl Plan {
    /// Fails on type errors, bad constant patterns, unbound variables and (strict) prefixes.
    pub fn compile(
        text: &Arc<str>,
        syntax: &Syntax,
        bindings: &Bindings,
    ) -> Result<Plan, QueryError> {
        Ok(Plan::with_parameters(text, syntax, bindings, &[])?.0)
    }

    /// Also gives the variable of each parameter, which whoever runs the plan must bind.
    pub(super) fn with_parameters(
        text: &Arc<str>,
        syntax: &Syntax,
        bindings: &Bindings,
        parameters: &[(String, Type)],
    ) -> Result<(Plan, Vec<Var>), QueryError> {
        let mut lowering = Lowering::new(text, bindings);
        let variables = parameters.iter().map(|(name, ty)| lowering.parameter(name, *ty)).collect();
        let mut root = match syntax {
            Syntax::XPath(expr) => lowering.xpath(expr)?,
            Syntax::JsonPath(path) => lowering.jsonpath(path)?,
        };
        finish(&mut root);
        if let Some(inner) = too_deep(&root, 0) {
            let message = format!(
                "more than the limit of {MOST_NESTED_LOOPS} loops over sequences lie in one another"
            );
            return Err(QueryError::new(text, inner.span, message).with_code("XPDY0130"));
        }
        let Lowering { options, filters_use_root, .. } = lowering;
        let is_jsonpath = matches!(syntax, Syntax::JsonPath(_));
        let plan = Plan {
            root,
            text: text.clone(),
            options,
            constants: Memos::default(),
            is_jsonpath,
            filters_use_root,
        };
        Ok((plan, variables))
    }

    /// Whether it is known never to give an error.
    pub fn is_safe(&self) -> bool {
        self.root.is_safe()
    }

    /// Whether it asks for the position of the node that it starts from.
    pub fn uses_position(&self) -> bool {
        self.root.uses(POSITION)
    }

    /// Whether it asks among how many that node is.
    pub fn uses_size(&self) -> bool {
        self.root.uses(SIZE)
    }

    /// Where it first asks anything of that node or its document.
    pub(super) fn use_of_context(&self) -> Option<Span> {
        let uses = |expr: &&Expr| expr.free.first().is_some_and(|&var| var <= SIZE);
        let inward = std::iter::successors(Some(&self.root).filter(uses), |expr| match expr.op {
            Op::Path(ref start, ..) if start.as_relative().is_some() => None,
            ref other => other.operands().into_iter().find(uses),
        });
        inward.last().map(|expr| expr.span)
    }

    /// Whether all that it gives are nodes of the input.
    pub fn selects_nodes(&self) -> bool {
        self.root.ty.kinds.only(Kinds::NODE) && !self.root.traits.is_foreign
    }

    /// It gives exactly one number, string or boolean per document.
    pub fn is_scalar(&self) -> bool {
        self.root.ty.count == Count::One
            && matches!(self.root.ty.kinds, Kinds::NUMBER | Kinds::TEXT | Kinds::BOOLEAN)
    }

    /// What a run needs when `columns` are evaluated on its results too.
    pub fn needs(&self, usage: Usage, columns: &[(&Plan, Usage)]) -> Needs {
        let mut survey = Survey::default();
        let rows = survey.query(&self.root, self.is_jsonpath, None, usage);
        for (column, usage) in columns {
            survey.query(&column.root, column.is_jsonpath, Some(&rows), *usage);
        }
        survey.needs
    }
}

/// The first loop that lies in too many.
fn too_deep(expr: &Expr, around: usize) -> Option<&Expr> {
    with_room(expr.traits.height, || match &expr.op {
        _ if expr.traits.height + around < MOST_NESTED_LOOPS => None,
        Op::Loop(it) if it.items.ty.count == Count::Many => match around {
            MOST_NESTED_LOOPS => Some(expr),
            _ => too_deep(&it.items, around).or_else(|| too_deep(&it.body, around + 1)),
        },
        Op::Once(inner) => too_deep(inner, 0),
        other => other.operands().into_iter().find_map(|operand| too_deep(operand, around)),
    })
}
