//! The syntax of XPath and JSONPath. Nothing here knows how documents are stored.

mod error;
mod hints;
pub(crate) mod jsonpath;
pub(crate) mod pattern;
mod source;
#[cfg(test)]
mod tests;
pub(crate) mod xpath;

pub use error::QueryError;
pub(crate) use error::Span;
pub(crate) use hints::{misplaced_function, nearest, no_collation, unknown_function, wrong_arity};

/// A parsed query.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Syntax {
    XPath(xpath::Expr),
    JsonPath(jsonpath::Path),
}

/// Parses `text` as JSONPath if `jsonpath` says so or it looks like it, and otherwise as XPath.
///
/// A leading byte order mark is skipped; spans still count its bytes. Unless `strict`, a number
/// cannot be a step.
pub(crate) fn parse(text: &str, jsonpath: bool, strict: bool) -> Result<Syntax, QueryError> {
    let source = source::Source::new(text, strict);
    let input = text.strip_prefix('\u{feff}').unwrap_or(text);
    if jsonpath || matches!(input.as_bytes(), [b'$'] | [b'$', b'.' | b'[', ..]) {
        let path = jsonpath::parse(&source, input);
        source.finish(path, hints::jsonpath).map(Syntax::JsonPath)
    } else {
        let expr = xpath::parse(&source, input);
        let expr = source.finish(expr, hints::xpath);
        expr.map(Syntax::XPath).map_err(|error| error.with_code("XPST0003"))
    }
}
