//! A compiled query.

use std::sync::Arc;

use super::environment::Options;
use super::exec::Memos;
use super::lower::{Bindings, Lowering};
use super::plan::{Expr, Op, Survey, Usage, finish, with_room};
use super::value::{Count, Kinds};
use crate::index::Needs;
use crate::query::{QueryError, Syntax};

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
        let mut lowering = Lowering::new(text, bindings);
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
        Ok(Plan {
            root,
            text: text.clone(),
            options,
            constants: Memos::default(),
            is_jsonpath,
            filters_use_root,
        })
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
