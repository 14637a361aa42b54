//! Faults in a query, shown with a caret.
//!
//! An error is safe to print whatever the query holds: it is a few lines long, and has no
//! character that a terminal would act on.

use std::fmt;

use unicode_width::UnicodeWidthStr;

/// The characters shown on each side of the place, when its line is too long to show whole.
const CONTEXT: usize = 36;

/// Messages quote the query, which may be of any length.
const LONGEST_MESSAGE: usize = 400;

/// A range of bytes in the query's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

/// What is wrong with a query, and where.
///
/// It displays as the message, then the line of the query with carets under the place:
///
/// ```text
/// unknown function `contain`; did you mean `contains`? [XPST0017]
///   //book[contain(title, 'Sea')]
///          ^^^^^^^
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct QueryError {
    message: String,
    code: Option<&'static str>,
    offset: usize,
    excerpt: String,
}

impl QueryError {
    pub(crate) fn new(query: &str, span: Span, message: impl Into<String>) -> QueryError {
        let start = query.floor_char_boundary(span.start);
        let end = query.floor_char_boundary(span.end).max(start);
        QueryError {
            message: head(&message.into(), LONGEST_MESSAGE),
            code: None,
            offset: start,
            excerpt: excerpt(query, Span { start, end }),
        }
    }

    /// Names the error as the specification does, unless it has a code already.
    pub(crate) fn with_code(mut self, code: &'static str) -> QueryError {
        if self.code.is_none() {
            self.message += &format!(" [{code}]");
            self.code = Some(code);
        }
        self
    }

    /// The code that the XPath specifications give this error, such as `XPST0003`, if any.
    pub fn code(&self) -> Option<&'static str> {
        self.code
    }

    /// The cause and, where there are any, the remedy and the code: one line, without the query.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The place of the fault, in bytes from the start of the query.
    pub fn offset(&self) -> usize {
        self.offset
    }
}

impl fmt::Display for QueryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.message, self.excerpt)
    }
}

impl std::error::Error for QueryError {}

/// The line in which `span` starts, numbered if the query has several, and a line of carets.
fn excerpt(query: &str, span: Span) -> String {
    // A fault at the very end belongs to the last line that has something on it.
    let query = query.trim_end_matches(['\n', '\r']);
    let (before, after) = query.split_at(span.start.min(query.len()));
    let gutter = match query.contains('\n') {
        true => format!("  {} | ", before.matches('\n').count() + 1),
        false => "  ".to_owned(),
    };
    let before = before.rsplit('\n').next().unwrap_or_default().trim_start_matches('\u{feff}');
    let after = after.lines().next().unwrap_or_default();
    let marked = &after[..after.len().min(span.end - span.start)];

    // Room that one side leaves unused goes to the other.
    let room = |other: &str| 2 * CONTEXT - other.chars().take(CONTEXT).count();
    let (left, right) = (tail(before, room(after)), head(after, room(before)));
    let indent = " ".repeat(gutter.len() + left.width());
    let carets = "^".repeat(head(marked, room(before)).width().max(1));
    format!("{gutter}{left}{right}\n{indent}{carets}")
}

/// The first `limit` characters of `text`, made harmless.
fn head(text: &str, limit: usize) -> String {
    let cut = text.chars().nth(limit).map(|_| '…');
    text.chars().take(limit).map(harmless).chain(cut).collect()
}

/// The last `limit` characters of `text`, made harmless.
fn tail(text: &str, limit: usize) -> String {
    let skipped = text.chars().count().saturating_sub(limit);
    let cut = (skipped > 0).then_some('…');
    cut.into_iter().chain(text.chars().skip(skipped).map(harmless)).collect()
}

/// Replaces what would move the cursor or reorder the line with a character that shows.
fn harmless(c: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    match c {
        '\t' => ' ',
        '\0'..='\x1f' => char::from_u32(CONTROL_PICTURES + u32::from(c)).unwrap_or('\u{fffd}'),
        '\x7f'..='\u{9f}' | '\u{61c}' | '\u{200e}' | '\u{200f}' => '\u{fffd}',
        '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        _ => c,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn carets_stand_under_the_place() {
        for (query, start, end, expected) in [
            ("a b c", 2, 3, "  a b c\n    ^"),
            ("ab", 2, 2, "  ab\n    ^"),
            ("ab\r\n", 4, 4, "  ab\n    ^"),
            ("水水 水", 7, 10, "  水水 水\n       ^^"),
            ("e\u{301}x", 3, 4, "  e\u{301}x\n   ^"),
            ("\x1b[2J\t\u{202e}x", 8, 9, "  ␛[2J \u{fffd}x\n        ^"),
            ("\u{feff}a b", 5, 6, "  a b\n    ^"),
            ("a\r\nb cd\r\ne", 5, 10, "  2 | b cd\n        ^^"),
            ("水", 1, 99, "  水\n  ^^"),
            ("", 0, 0, "  \n  ^"),
        ] {
            assert_eq!(excerpt_of(query, start, end), expected, "{query:?}");
        }
    }

    #[test]
    fn a_long_line_is_cut_around_the_place() {
        let query = format!("{}!{}", "a".repeat(1000), "b".repeat(1000));
        let (a, b, indent) = ("a".repeat(36), "b".repeat(35), " ".repeat(39));
        assert_eq!(excerpt_of(&query, 1000, 1001), format!("  …{a}!{b}…\n{indent}^"));
    }

    fn excerpt_of(query: &str, start: usize, end: usize) -> String {
        QueryError::new(query, Span { start, end }, "").excerpt
    }
}
