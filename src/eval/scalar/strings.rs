//! The functions whose arguments are all strings. Positions and lengths count characters.

use std::sync::Arc;

use foldhash::HashMap;

use super::Value;
use super::number::{is_space, round};
use crate::query::xpath::Function;

/// The most bytes that `replace` or `string-join` may add to the text of documents. Each can multiply
/// a length, so nested calls would otherwise fill any memory.
pub(super) const MOST_ADDED: usize = 256 << 20;

/// The cause of an error at a call that passes [`MOST_ADDED`].
pub(super) fn too_long(function: Function) -> String {
    format!("{}() would add more than the limit of {MOST_ADDED} bytes", function.name())
}

/// The runs of characters between XML's white space.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| u8::try_from(c).is_ok_and(is_space)).filter(|word| !word.is_empty())
}

/// Whether its only white space is single spaces between words.
fn is_normalized(text: &str) -> bool {
    let mut previous = b' ';
    let is_kept = |byte| {
        let before = std::mem::replace(&mut previous, byte);
        !is_space(byte) || byte == b' ' && before != b' '
    };
    text.bytes().all(is_kept) && previous != b' '
}

pub(super) fn apply(function: Function, arguments: &[Arc<str>]) -> Value {
    let (text, second) = (&*arguments[0], arguments.get(1).map_or("", |second| second));
    match function {
        Function::Concat => arguments.concat()[..].into(),
        Function::StartsWith => Value::Boolean(text.starts_with(second)),
        Function::EndsWith => Value::Boolean(text.ends_with(second)),
        Function::Contains => Value::Boolean(text.contains(second)),
        Function::SubstringBefore => {
            text.split_once(second).map_or("", |(before, _)| before).into()
        }
        Function::SubstringAfter => text.split_once(second).map_or("", |(_, after)| after).into(),
        Function::StringLength => Value::Number(text.chars().count() as f64),
        Function::NormalizeSpace if is_normalized(text) => Value::String(arguments[0].clone()),
        Function::NormalizeSpace => words(text).collect::<Vec<_>>().join(" ")[..].into(),
        Function::Translate => translate(text, second, &arguments[2])[..].into(),
        Function::LowerCase => text.to_lowercase()[..].into(),
        Function::UpperCase => text.to_uppercase()[..].into(),
        // The plan passes the language that is in force, then the one that is asked for.
        Function::Lang => {
            let rest = text
                .to_lowercase()
                .strip_prefix(&second.to_lowercase())
                .map(|rest| rest.chars().next());
            Value::Boolean(matches!(rest, Some(None | Some('-'))))
        }
        _ => Value::String(arguments[0].clone()),
    }
}

pub(super) fn substring(text: &str, start: f64, len: Option<f64>) -> &str {
    let start = round(start);
    let end = len.map_or(f64::INFINITY, |len| start + round(len));
    if start.is_nan() || end.is_nan() || end <= start {
        return "";
    }
    // Conversion saturates, so a position before the first means the first.
    let offset = |position: f64| {
        text.char_indices().nth((position - 1.0) as usize).map_or(text.len(), |(at, _)| at)
    };
    &text[offset(start)..offset(end)]
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let mut replacements = HashMap::default();
    for (old, new) in from.chars().zip(to.chars().map(Some).chain(std::iter::repeat(None))) {
        replacements.entry(old).or_insert(new);
    }
    text.chars().filter_map(|c| replacements.get(&c).copied().unwrap_or(Some(c))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn substrings_round_their_bounds() {
        let (nan, infinity) = (f64::NAN, f64::INFINITY);
        for (start, len, expected) in [
            (2.0, None, "äcde"),
            (1.5, Some(2.6), "äcd"),
            (0.0, Some(3.0), "aä"),
            (nan, Some(3.0), ""),
            (1.0, Some(nan), ""),
            (-42.0, Some(infinity), "aäcde"),
            (-infinity, Some(infinity), ""),
            (-infinity, None, "aäcde"),
            (4.0, Some(-1.0), ""),
        ] {
            assert_eq!(substring("aäcde", start, len), expected, "{start} {len:?}");
        }
    }

    #[test]
    fn translation_takes_the_first_mapping_and_drops_what_has_none() {
        assert_eq!(translate("--aäa--", "aäa-", "Aö"), "AöA");
    }
}
