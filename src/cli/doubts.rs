//! Queries that are valid XPath, but more likely a habit from jq, SQL or a shell.
//!
//! Such a query still runs. A person at a terminal is told what it means.

use regex::bytes::RegexBuilder;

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
    // Unicode's classes would take longer to compile than many a query takes to run.
    let regex = |pattern| RegexBuilder::new(pattern).unicode(false).build().expect("it is valid");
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

#[cfg(test)]
mod tests {
    use super::habits;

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
