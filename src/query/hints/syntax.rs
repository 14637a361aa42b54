//! What to write instead, where a query stops making sense.

use super::functions::{COLLATIONS, FUNCTION_ITEMS};
use crate::ncname::continues_ncname;
use crate::query::source::first_token;

pub(super) const JQ: &str = "this looks like a jq filter, but twigq takes XPath or JSONPath: \
    `.a[].b` is `/a/*/b` or `$.a[*].b`, and `select(.n > 1)` is `[n > 1]` or `[?@.n > 1]`";

const CONSTRUCTORS: &str = "twigq builds no XML nodes; build JSON with `{'key': value}`, or put \
    the results inside one element with `--wrap NAME`";

/// Explains why XPath cannot go on between `before` and `after`.
pub(in crate::query) fn xpath(before: &str, after: &str) -> Option<String> {
    if before.ends_with('(') && after.starts_with(':') {
        return Some("this comment has no closing `:)`".to_owned());
    }
    typography(after)
        .or_else(|| other_language(before, after))
        .or_else(|| left_out(before, after))
        .or_else(|| foreign_operator(before, after))
        .map(str::to_owned)
}

/// Explains why JSONPath cannot go on between `before` and `after`.
pub(in crate::query) fn jsonpath(before: &str, after: &str) -> Option<String> {
    let hint = typography(after).or(match first_token(after) {
        _ if names_variable(before, after) => {
            Some("JSONPath has no variables; use XPath, as in `/books/*[price < $most]`")
        }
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

/// Whether JSONPath stops at `$name` inside brackets, before or after the `$`.
fn names_variable(before: &str, after: &str) -> bool {
    let before_sign = before.strip_suffix('$').map(|before| (before, after));
    before_sign.or(after.strip_prefix('$').map(|name| (before, name))).is_some_and(
        |(before, name)| {
            before.ends_with(|c: char| c.is_whitespace() || "[(?,=<>!&|:".contains(c))
                && name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        },
    )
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
    let looks_like_filter = before.ends_with("[?") && after.starts_with(['@', '!'])
        || before.ends_with("[?(@") && after.starts_with('.');
    if before.trim() == "$" && (after.trim().is_empty() || after.starts_with(['.', '['])) {
        Some("JSONPath allows no white space around the query")
    } else if (after_lone_dot && starts_key(after))
        || (before.ends_with('[') && after.starts_with(']'))
    {
        Some(JQ)
    } else if looks_like_filter {
        Some("this looks like JSONPath, which must start with `$.` or `$[`")
    } else if after.strip_prefix('.').is_some_and(starts_key) {
        Some("XPath joins steps with `/`; JSONPath, which joins them with `.`, starts with `$`")
    } else {
        None
    }
}

/// The name that `text` ends with, which may be empty, and the text before that.
fn last_word(text: &str) -> (&str, &str) {
    let text = text.trim_end();
    text.split_at(text.trim_end_matches(continues_ncname).len())
}

/// The parts of XPath 3.1 and XQuery that twigq lacks.
fn left_out(before: &str, after: &str) -> Option<&'static str> {
    let (earlier, word) = last_word(before);
    let is_variable = earlier.ends_with('$');
    // After these, a word is a name.
    let word = if earlier.ends_with(['$', '/', '@', ':', '?']) { "" } else { word };
    let token = first_token(after);
    let next = first_token(after[token.len()..].trim_start());
    let before = before.trim_end();
    Some(match (word, token, next) {
        ("declare", "namespace" | "default", _) => {
            "a query has no prolog; bind a prefix with `-N PREFIX=URI`, or leave it as the \
            document spells it"
        }
        ("declare", "variable", _) => {
            "a query has no prolog; write `let $x := … return …`, or pass `--var NAME=VALUE`"
        }
        ("declare", "function", _) => {
            "a query declares no functions; write the body in place, with `let` for its parameters"
        }
        ("declare", ..) | ("xquery", "version" | "encoding", _) if !token.is_empty() => {
            "a query has no prolog; leave out everything up to the `;`"
        }
        ("import", "module" | "schema", _) | ("module", "namespace", _) => {
            "twigq has no modules or schemas; a query is one expression, which `-f FILE` can hold"
        }
        (_, "instance", "of") => {
            "twigq has no `instance of`; test text with `castable as xs:double`, a node with \
            `self::element()`, or JSON with `json-type(.) = 'number'`"
        }
        (_, "treat", "as") => "twigq has no `treat as`; leave it out, or convert with `cast as`",
        (_, "as", _) if is_variable || before.ends_with(')') && before.contains("function") => {
            "twigq has no type declarations; leave out `as` and the type"
        }
        (_, "collation", "'" | "\"") => COLLATIONS,
        (_, "allowing", "empty") => {
            "twigq has no `allowing empty`; bind with `let`, which keeps a row that has no match"
        }
        ("for", "tumbling" | "sliding", _) => {
            "twigq has no windows; number the items with `for $x at $n`, and use `group by`"
        }
        (_, "case", _) if before.contains("switch") => {
            "twigq has no `switch` or `typeswitch`; write `if (…) then … else if (…) then … else …`"
        }
        ("try", "{", _) => {
            "twigq has no `try`; test first, as in `if (. castable as xs:date) then … else …`"
        }
        ("ordered" | "unordered" | "validate", "{", _) => {
            "twigq has no such expression; write what is in the braces alone"
        }
        ("text" | "comment" | "document", "{", _)
        | ("element" | "attribute" | "namespace" | "processing-instruction", "{", _)
        | ("element" | "attribute" | "namespace" | "processing-instruction", _, "{" | ":") => {
            CONSTRUCTORS
        }
        (_, "<", _) if after[1..].starts_with(|c: char| c.is_alphabetic() || "_!?".contains(c)) => {
            (!before.ends_with(['=', '<', '>']) || before.ends_with(":="))
                .then_some(CONSTRUCTORS)?
        }
        (_, "#", _) if next.starts_with(|c: char| c.is_ascii_digit()) => FUNCTION_ITEMS,
        (_, "," | ")", _) if before.strip_suffix('?')?.trim_end().ends_with(['(', ',']) => {
            FUNCTION_ITEMS
        }
        _ => return None,
    })
}

fn foreign_operator(before: &str, after: &str) -> Option<&'static str> {
    let is_variable = last_word(before).0.ends_with('$');
    Some(match (before.chars().next_back(), first_token(after)) {
        (Some('='), "=") => "XPath tests equality with a single `=`",
        (Some('='), "<") => "XPath writes \"at most\" as `<=`",
        (Some('<'), ">") => "XPath writes \"not equal\" as `!=`",
        (Some('\\'), _) | (_, "\\") => "XPath has no backslash escapes, and joins steps with `/`",
        (_, "&") => "XPath writes \"and\" as `and`",
        (_, "!") if !after.starts_with("!=") && wants_operand(before) => {
            "XPath writes \"not\" as `not(…)`"
        }
        (_, "%") => "XPath writes the remainder as `mod`",
        (_, "AND" | "OR" | "DIV" | "MOD") => "XPath's operators are written in lower case",
        (_, "asc" | "desc") if before.contains("order by") => {
            "the directions are `ascending` and `descending`"
        }
        (_, "like" | "LIKE") => {
            "XPath tests for a part of a text with `contains(a, 'b')` or `matches(a, 'b.*')`"
        }
        _ if last_word(before).1.eq_ignore_ascii_case("distinct") => {
            "XPath writes \"distinct\" as `distinct-values(…)`"
        }
        (_, "in") if !is_variable => "XPath tests for one of several values with `a = (1, 2)`",
        _ if before.trim_end().ends_with("=>") => {
            "`=>` passes a value to a call, as in `a => count()`; \"at least\" is `>=`"
        }
        _ => return None,
    })
}

fn wants_operand(before: &str) -> bool {
    let before = before.trim_end();
    before.is_empty()
        || before.ends_with(['[', '(', ','])
        || matches!(last_word(before).1, "and" | "or" | "where")
}
