//! Recognises what the author of a faulty query probably meant. Runs only once parsing has failed.

use super::source::first_token;
use super::xpath::{Axis, Function};

const JQ: &str = "this looks like a jq filter, but twigq takes XPath or JSONPath: \
    `.a[].b` is `/a/*/b` or `$.a[*].b`, and `select(.n > 1)` is `[n > 1]` or `[?@.n > 1]`";

const JQ_FUNCTIONS: &str = "add all any del from_entries group_by has join keys map map_values \
    select sort_by split test to_entries tonumber tostring unique unique_by with_entries";

/// Functions and node tests of XPath 2.0 and later that twigq lacks.
const LATER_FUNCTIONS: &str = "analyze-string attribute base-uri codepoint-equal \
    codepoints-to-string collection compare contains-token current-date current-dateTime \
    current-time data dateTime day-from-date deep-equal doc doc-available document-node \
    document-uri element encode-for-uri error escape-html-uri exactly-one filter fold-left \
    fold-right for-each format-date format-dateTime format-number has-children head \
    in-scope-prefixes index-of innermost insert-before iri-to-uri month-from-date node-name \
    normalize-unicode one-or-more outermost parse-json parse-xml path QName remove resolve-uri \
    reverse root round-half-to-even serialize sort string-to-codepoints subsequence tail trace \
    unordered unparsed-text year-from-date zero-or-one";

/// The candidate that `name` most likely misspells, if any is close enough to offer.
///
/// Letter case is ignored. Of equally near candidates the first is given.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    // The distance takes quadratic time, and nobody mistypes a name this long.
    const LONGEST: usize = 128;
    let name = name.to_lowercase();
    let length = name.chars().count();
    if length > LONGEST {
        return None;
    }
    let tolerance = (length / 3).max(1);
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance && distance < length)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// The message for an unknown `kind` of thing, with what was probably `meant`.
pub(super) fn unknown(kind: &str, name: &str, meant: Option<&str>) -> String {
    match meant {
        Some(meant) => format!("unknown {kind} `{name}`; did you mean `{meant}`?"),
        None => format!("unknown {kind} `{name}`"),
    }
}

pub(super) fn unknown_axis(name: &str) -> String {
    unknown("axis", name, nearest(name, Axis::names()))
}

pub(super) fn unknown_function(name: &str) -> String {
    let listed = |list: &str| list.split(' ').any(|entry| entry == name);
    if listed(JQ_FUNCTIONS) {
        return JQ.to_owned();
    }
    if listed(LATER_FUNCTIONS) || name.starts_with("xs:") {
        return lacking(&format!("`{name}()`"), "");
    }
    let local = name.rsplit(':').next().unwrap_or(name);
    let meant = match local {
        "length" | "len" => Some("string-length"),
        "lower" => Some("lower-case"),
        "upper" => Some("upper-case"),
        "trim" => Some("normalize-space"),
        "substr" => Some("substring"),
        "ceil" => Some("ceiling"),
        "distinct" => Some("distinct-values"),
        "match" | "search" => Some("matches"),
        _ => nearest(local, Function::names().chain(["text", "node", "comment"])),
    };
    unknown("function", name, meant)
}

/// The message for a call with `given` arguments, where `least..=most` are right.
pub(super) fn arity(name: &str, least: usize, most: usize, given: usize) -> String {
    let right = match (least, most) {
        (0, 0) => "no arguments".to_owned(),
        (1, 1) => "1 argument".to_owned(),
        (0, 1) => "at most 1 argument".to_owned(),
        (_, usize::MAX) => format!("at least {least} arguments"),
        _ if least == most => format!("{least} arguments"),
        _ => format!("{least} or {most} arguments"),
    };
    format!("`{name}` takes {right}, not {given}")
}

/// The message for a part of a later XPath.
pub(super) fn lacking(what: &str, instead: &str) -> String {
    let separator = if instead.is_empty() { "" } else { "; " };
    format!("{what} is XPath 2.0 or later, which twigq has only in part{separator}{instead}")
}

/// Explains why XPath cannot go on between `before` and `after`.
pub(super) fn xpath(before: &str, after: &str) -> Option<String> {
    typography(after)
        .or_else(|| other_language(before, after))
        .map(str::to_owned)
        .or_else(|| later_xpath(before, after))
        .or_else(|| foreign_operator(before, after).map(str::to_owned))
}

/// Explains why JSONPath cannot go on between `before` and `after`.
pub(super) fn jsonpath(before: &str, after: &str) -> Option<String> {
    let hint = typography(after).or(match first_token(after) {
        "." if before.is_empty() => Some(JQ),
        "]" if before.ends_with('[') => Some("`[]` is jq; JSONPath selects every item with `[*]`"),
        "=" if after.starts_with("=~") => {
            Some("JSONPath has no `=~`; write `search(@.name, 'pattern')`")
        }
        "=" => Some("JSONPath tests equality with `==`"),
        "and" | "&" => Some("JSONPath writes \"and\" as `&&`"),
        "|" if !before.contains('?') => Some(JQ),
        "or" | "|" => Some("JSONPath writes \"or\" as `||`"),
        "in" | "nin" => Some("JSONPath has no such operator; join comparisons with `||` or `&&`"),
        "(" if before.ends_with('[') => {
            Some("JSONPath has no scripts; the last item is `[-1]`, and a filter starts with `?`")
        }
        "(" if before.ends_with(".length") => Some("`length` is a function: `[?length(@.a) > 1]`"),
        "@" if before.ends_with('[') => Some("a filter starts with `?`, as in `[?@.price < 10]`"),
        "[" if before.ends_with('.') => Some("no `.` stands before `[`"),
        "-" | "$" | "@" | ":" if before.ends_with(|c: char| c.is_alphabetic() || c == '.') => {
            Some("a name with this character goes in brackets and quotes, as in `['a-b']`")
        }
        _ if before.ends_with('.') && after.starts_with(|c: char| c.is_ascii_digit()) => {
            Some("an index goes in brackets, `[0]`, and a name of digits in quotes too, `['0']`")
        }
        _ => None,
    });
    hint.map(str::to_owned)
}

/// What word processors and web pages do to a pasted query.
fn typography(after: &str) -> Option<&'static str> {
    match after.chars().next()? {
        '‘' | '’' | '“' | '”' | '„' | '´' | '`' => {
            Some("a string needs straight quotes, ' or \", not curly or slanted ones")
        }
        '\u{a0}' | '\u{202f}' => Some("this is a no-break space; type an ordinary one"),
        '–' | '—' | '−' => Some("this is a typographic dash; type `-`"),
        _ => None,
    }
}

fn other_language(before: &str, after: &str) -> Option<&'static str> {
    let starts_key =
        |text: &str| text.starts_with(|c: char| c.is_alphabetic() || "_\"".contains(c));
    let after_lone_dot = before
        .strip_suffix('.')
        .is_some_and(|earlier| !earlier.ends_with(|c: char| c.is_alphanumeric() || c == '@'));
    if before.trim_start() == "$" && (after.trim().is_empty() || after.starts_with(['.', '['])) {
        Some("JSONPath allows no white space around the query")
    } else if (after_lone_dot && starts_key(after))
        || (before.ends_with('[') && after.starts_with(']'))
    {
        Some(JQ)
    } else if before.ends_with('[') && after.starts_with('?') {
        Some("this looks like JSONPath, which must start with `$.` or `$[`")
    } else if after.strip_prefix('.').is_some_and(starts_key) {
        Some("XPath joins steps with `/`; JSONPath, which joins them with `.`, starts with `$`")
    } else {
        None
    }
}

fn later_xpath(before: &str, after: &str) -> Option<String> {
    let last_word = before.trim_end().rsplit(|c: char| !c.is_alphabetic()).next()?;
    let (what, instead) = match (last_word, first_token(after)) {
        ("for", "$") => ("`for`", "a function can be the last step, as in `//a/string(@b)`"),
        ("some" | "every", "$") => ("a quantifier", "use a predicate, as in `exists(a[. > 1])`"),
        ("let", "$") => ("`let`", "bind variables from outside, with `--var`"),
        (_, "eq" | "ne" | "lt" | "le" | "gt" | "ge") => {
            ("this comparison", "use `=`, `!=`, `<`, `<=`, `>` or `>=`")
        }
        (_, "to") => ("a range", "compare `position()` with its ends"),
        (_, "idiv") => ("`idiv`", "use `div` and `floor()`"),
        (_, "union") => ("`union`", "use `|`"),
        (_, "is") => ("`is`", "use `count(a | b) = 1`"),
        (_, "intersect" | "except") => ("this operator", "use a predicate"),
        (_, "instance" | "cast" | "castable" | "treat") => ("a type operator", ""),
        (_, ">") if before.ends_with('=') => ("`=>`", "\"at least\" is `>=`"),
        (_, ":") if before.ends_with('(') => ("a comment", ""),
        (_, quote @ ("'" | "\"")) if before.ends_with(quote) => {
            ("a doubled quote", "enclose the string in the other kind of quote")
        }
        _ => return None,
    };
    Some(lacking(what, instead))
}

fn foreign_operator(before: &str, after: &str) -> Option<&'static str> {
    Some(match (before.chars().next_back(), first_token(after)) {
        (Some('='), "=") => "XPath tests equality with a single `=`",
        (Some('<'), ">") => "XPath writes \"not equal\" as `!=`",
        (Some('|'), "|") => "XPath writes \"or\" as `or`, and joins strings with `concat()`",
        (Some('\\'), _) | (_, "\\") => "XPath has no backslash escapes, and joins steps with `/`",
        (_, "&") => "XPath writes \"and\" as `and`",
        (_, "!") if !after.starts_with("!=") => "XPath writes \"not\" as `not(…)`",
        (_, "%") => "XPath writes the remainder as `mod`",
        (_, "AND" | "OR" | "DIV" | "MOD") => "XPath's operators are written in lower case",
        _ if before.trim_end().ends_with('/')
            && after.starts_with(|c: char| c.is_ascii_digit()) =>
        {
            "a step cannot be a number; division is `div`, and the first child is `*[1]`"
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn only_near_names_are_offered() {
        let names = ["a", "title", "titles", "author", "ISBN"];
        for (name, expected) in [
            ("titel", Some("title")),
            ("Author", Some("author")),
            ("isbn", Some("ISBN")),
            ("A", Some("a")),
            ("b", None),
            ("price", None),
            ("", None),
        ] {
            assert_eq!(nearest(name, names), expected, "{name}");
        }
    }
}
