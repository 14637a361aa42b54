//! The syntax of XPath and JSONPath. Nothing here knows how documents are stored.

mod error;
pub(crate) mod jsonpath;
pub(crate) mod pattern;
pub(crate) mod xpath;

pub use error::QueryError;
pub(crate) use error::Span;

/// A parsed query.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Syntax {
    XPath(xpath::Expr),
    JsonPath(jsonpath::Path),
}

/// Parses `text` as JSONPath if `jsonpath` says so or it looks like it, and otherwise as XPath.
pub(crate) fn parse(text: &str, jsonpath: bool) -> Result<Syntax, QueryError> {
    todo!()
}
