//! Regular expressions.
use regex::Regex;

/// A pattern and flags of `matches`, `replace` or `tokenize`. The error is a one-line cause.
pub(crate) fn xpath_regex(pattern: &str, flags: &str) -> Result<Regex, String> {
    todo!()
}
/// Checks the replacement of `replace` and rewrites it for `Regex::replace_all`.
pub(crate) fn xpath_replacement(replacement: &str, regex: &Regex) -> Result<String, String> {
    todo!()
}
/// An I-Regexp (RFC 9485) for `match` (`whole`) or `search`. `Ok(None)`: it is no I-Regexp.
/// The error is for a valid one that is too large to compile.
pub(crate) fn i_regexp(pattern: &str, whole: bool) -> Result<Option<Regex>, String> {
    todo!()
}
