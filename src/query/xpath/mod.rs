//! XPath.
mod ast;
pub(crate) use ast::*;
