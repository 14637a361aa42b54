//! XPath 3.1 with XQuery's FLWOR, as `grammar/xpath.ebnf` writes it down.
//!
//! Every rule skips the white space before it and leaves that after it. Functions, types,
//! variables and prefixes are checked later, when the tree is lowered to a plan.

mod ast;
mod clauses;
mod expr;
mod names;
mod operators;
mod path;
mod primary;
mod step;
#[cfg(test)]
mod tests;
mod tokens;

pub(crate) use ast::*;
pub(super) use expr::parse;
