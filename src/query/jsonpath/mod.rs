//! JSONPath by RFC 9535, as `grammar/jsonpath.ebnf` writes it down, with the RFC's type checks.

mod ast;
mod filter;
mod segments;
mod tokens;

pub(crate) use ast::*;
pub(super) use segments::parse;
