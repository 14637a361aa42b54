//! XPath 1.0 with parts of 2.0, as `grammar/xpath.ebnf` writes it down.
//!
//! Every rule skips the white space before it and leaves that after it. Types, variables and
//! prefixes are checked later, when the tree is lowered to a plan.

mod ast;
mod expr;
mod names;
mod operators;
mod path;
mod tokens;

pub(crate) use ast::*;
pub(super) use expr::parse;
