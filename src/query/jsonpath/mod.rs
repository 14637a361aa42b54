//! JSONPath.
mod ast;
pub(crate) use ast::*;
