//! Queries that are valid XPath, but more likely a habit from jq, SQL or a shell.
//!
//! Such a query still runs. A person at a terminal is told what it means.

use regex::bytes::{Regex, RegexBuilder};
use twigq::{Inputs, Printer, QueryBuilder, Style};

use crate::console::Console;

/// A pattern for the text of a query, whose strings are emptied first, and what to say of it.
const HABITS: &[(&str, &str)] = &[
    (
        r"[\w.*\])]\[\s*''\s*\]",
        "a string in brackets is a test that always holds; for a member of JSON, write `?'name'`",
    ),
    (r"[\w.*\])]\[\s*0\s*\]", "XPath counts from 1, so `[0]` selects nothing"),
    (
        r"(?:^|[^.])\.\[\s*[1-9]\d*\s*\]",
        "`.[N]` tests the position of `.` itself; the first item of a JSON array is `*[1]`",
    ),
    (
        r"[<>=]\s*\d{4}-\d\d-\d\d\b",
        "a date without quotes is a subtraction; write it as in `'2025-03-01'`",
    ),
    (r"[\w)\]]\s+/\s+(?:count|sum|avg|min|max)\(", "`/` is a step; to divide, write `div`"),
];

/// Remarks on each habit that the query shows.
pub fn review(query: &str, console: &Console) {
    if console.has_reader() {
        habits(query).for_each(|advice| console.say(advice));
    }
}

fn habits(query: &str) -> impl Iterator<Item = &'static str> {
    let text = regex(r#"'[^']*'|"[^"]*""#).replace_all(query.as_bytes(), b"''");
    let is_xpath = !query.starts_with("$.") && !query.starts_with("$[");
    let shown = HABITS.iter().filter(move |habit| is_xpath && regex(habit.0).is_match(&text));
    shown.map(|habit| habit.1)
}

/// Says so if a key or column is a list of paths, which makes one of several values.
pub fn review_list(option: &str, text: &str, console: &Console) {
    if text.contains(',') && !text.contains(['(', '[', '{', '\'', '"', '$']) {
        console.say(format_args!(
            "`{option} {text}` is one query with several values; to keep them apart, repeat {option}"
        ));
    }
}

/// For a plain path that has found nothing, a path to the same names with steps between them. In
/// JSON, the step to the items of an array is easily forgotten.
pub fn longer_path(path: &str, builder: &QueryBuilder, inputs: Inputs) -> Option<String> {
    let is_name = |step: &str| {
        !step.is_empty() && step.chars().all(|c| c.is_alphanumeric() || "_-:@".contains(c))
    };
    path.strip_prefix('/')?.split('/').all(is_name).then_some(())?;
    let anywhere = builder.build(&path.replace('/', "//")).ok()?;
    let (printer, mut found) = (Printer::new().style(Style::Path).limit(1), Vec::new());
    inputs.check_names(false).on_notice(drop).print(&anywhere, &printer, &mut found).ok()?;
    let found = regex(r"\[\d+\]").replace_all(found.trim_ascii_end(), b"");
    String::from_utf8(found.into_owned()).ok().filter(|found| !found.is_empty())
}

/// Unicode's classes would take longer to compile than many a query takes to run.
fn regex(pattern: &str) -> Regex {
    RegexBuilder::new(pattern).unicode(false).build().expect("the pattern is valid")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forgotten_step_is_found() {
        let longer = |path| {
            let inputs = Inputs::new().bytes("in", r#"{"features":[{"id":1}]}"#);
            longer_path(path, &twigq::Query::builder(), inputs)
        };
        assert_eq!(longer("/features/id").unwrap(), "/features/*/id");
        assert_eq!(longer("/id").unwrap(), "/features/*/id");
        assert_eq!([longer("/id/features"), longer("/features/id[2]")], [None, None]);
    }

    #[test]
    fn habits_are_told_from_what_is_meant() {
        for (query, advice) in [
            (".[\"name\"]", "always holds"),
            ("/features[0]", "counts from 1"),
            (".[1]", "`*[1]`"),
            (".[t > 2025-03-02]", "subtraction"),
            ("@tests / count(testcase)", "`div`"),
        ] {
            assert!(matches!(habits(query).collect::<Vec<_>>()[..], [it] if it.contains(advice)));
        }
        for query in
            ["a[1]", "['a']", "[0]", "a[. = 'x[0]']", "a[t > '2025-03-02']", "a/count(b)", "$.a[0]"]
        {
            assert_eq!(habits(query).next(), None, "{query}");
        }
    }
}
