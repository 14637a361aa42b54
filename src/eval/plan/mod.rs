//! The plan that both languages lower to. It does not depend on any document.

mod explain;
mod expr;
mod filters;
mod jsonpath;
mod lower;
mod needs;
mod step;
mod xpath;

use std::sync::Arc;

pub(crate) use self::explain::Explained;
pub(super) use self::explain::{Measure, Operation};
pub(super) use self::expr::{
    Expr, JsonOperand, Op, Ordered, Path, Pattern, RegexCall, Start, Type, Uses,
};
use self::lower::Lowering;
pub(crate) use self::needs::Usage;
pub(super) use self::step::{
    Filter, NameTest, Place, Predicate, Predicates, Space, Step, Test, ValueTest,
};
use super::{EvalError, Item};
use crate::query::{QueryError, Span, Syntax};

/// A query with more brackets than this may nest deeply enough to overflow a small stack.
const FEW_BRACKETS: usize = 12;
/// Enough for the deepest query that the parsers accept, in a build without optimisation.
const DEEP_STACK_BYTES: usize = 64 << 20;

/// Numbers a step or a remembered expression, so that a run can keep something for it.
pub(super) type Id = usize;

/// What a query's text leaves open.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bindings {
    pub strict: bool,
    /// Prefix and URI; a later one wins.
    pub namespaces: Vec<(String, String)>,
    /// One item is that value; any other number is a sequence. No nodes. A later one wins.
    pub variables: Vec<(String, Arc<[Item]>)>,
}

pub(crate) struct Plan {
    pub(super) root: Expr,
    /// For remembering the root's value, when it is a table's column.
    pub(super) root_id: Id,
    pub(super) strict: bool,
    pub(super) is_jsonpath: bool,
    text: Arc<str>,
    may_be_deep: bool,
}

impl Plan {
    /// Fails on type errors, bad constant patterns, unbound variables and (strict) prefixes.
    pub fn compile(
        text: &Arc<str>,
        syntax: &Syntax,
        bindings: &Bindings,
    ) -> Result<Plan, QueryError> {
        let may_be_deep =
            text.bytes().filter(|byte| matches!(byte, b'(' | b'[')).count() > FEW_BRACKETS;
        let mut lowering = Lowering::new(text, bindings);
        let root = with_stack(may_be_deep, || {
            let mut root = match syntax {
                Syntax::XPath(expr) => lowering.xpath(expr)?,
                Syntax::JsonPath(path) => lowering.jsonpath(path)?,
            };
            lowering.hoist_operands(&mut root);
            Ok(root)
        })?;
        Ok(Plan {
            root,
            root_id: lowering.next_id(),
            strict: bindings.strict,
            is_jsonpath: matches!(syntax, Syntax::JsonPath(_)),
            text: text.clone(),
            may_be_deep,
        })
    }

    /// False if it gives numbers, strings or booleans, or may.
    pub fn selects_nodes(&self) -> bool {
        matches!(self.root.ty, Type::Nodes | Type::NodeList)
    }

    /// It gives exactly one number, string or boolean per document.
    pub fn is_scalar(&self) -> bool {
        matches!(self.root.ty, Type::Number | Type::String | Type::Boolean)
    }

    /// Runs something that recurses on the plan's nesting.
    pub(super) fn with_stack<R>(&self, work: impl FnOnce() -> R) -> R {
        with_stack(self.may_be_deep, work)
    }

    #[cold]
    pub(super) fn error(&self, span: Span, message: impl Into<String>) -> EvalError {
        EvalError::Query(QueryError::new(&self.text, span, message))
    }
}

fn with_stack<R>(may_be_deep: bool, work: impl FnOnce() -> R) -> R {
    if may_be_deep { stacker::grow(DEEP_STACK_BYTES, work) } else { work() }
}
