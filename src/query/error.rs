//! Faults in a query, shown with a caret.

/// A range of bytes in the query's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

/// What is wrong with a query, and where.
#[derive(Clone, Debug, thiserror::Error)]
#[error("todo")]
pub struct QueryError;

impl QueryError {
    pub(crate) fn new(query: &str, span: Span, message: impl Into<String>) -> QueryError {
        todo!()
    }
}
