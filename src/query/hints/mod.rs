//! Recognises what the author of a faulty query probably meant. Runs only once parsing has failed.

mod functions;
mod syntax;

pub(super) use functions::{TYPES, arity, unknown_type};
pub(crate) use functions::{misplaced_function, no_collation, unknown_function, wrong_arity};
pub(super) use syntax::{jsonpath, xpath};

use super::xpath::Axis;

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
