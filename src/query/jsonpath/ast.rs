//! The syntax tree of JSONPath (RFC 9535). Its types admit only well-typed queries.

use crate::query::Span;
use crate::query::xpath::Comparison;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Path {
    /// It starts with `@`, not `$`.
    pub relative: bool,
    pub segments: Vec<Segment>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Segment {
    /// It starts with `..`.
    pub descendant: bool,
    pub selectors: Vec<Selector>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Selector {
    Name(String),
    Wildcard,
    Index(i64),
    Slice { start: Option<i64>, end: Option<i64>, step: i64 },
    Filter(Logical),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Logical {
    Or(Vec<Logical>),
    And(Vec<Logical>),
    Not(Box<Logical>),
    Exists(Path),
    Compare(Comparable, Comparison, Comparable),
    /// `match` if `whole`, otherwise `search`.
    Regex {
        whole: bool,
        text: Comparable,
        pattern: Comparable,
        span: Span,
    },
}

/// An expression of RFC 9535's ValueType.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Comparable {
    Null,
    Boolean(bool),
    /// As spelled, so that integers can be compared exactly.
    Number(String),
    String(String),
    /// A path of single name and index selectors.
    Singular(Path),
    Length(Box<Comparable>),
    Count(Path),
    Value(Path),
}
