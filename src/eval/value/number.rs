//! XPath's numbers: from text and to text.

use std::cmp::Ordering;

/// From here on, neighbouring whole numbers can be the same double.
pub(crate) const INEXACT: f64 = (1u64 << 53) as f64;

/// XPath's `string()` of a number: the shortest digits that read back, and never an exponent.
pub(crate) fn format_number(number: f64) -> String {
    match number {
        0.0 => "0".to_owned(),
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        _ if number.abs() < INEXACT && number.fract() == 0.0 => (number as i64).to_string(),
        _ => number.to_string(),
    }
}

pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// Whether a text has nothing but white space, and so is no value.
#[inline]
pub(crate) fn is_blank(text: &str) -> bool {
    text.bytes().all(is_space)
}

/// The exact order of two texts, if both spell whole numbers.
pub(crate) fn compare_whole(a: &str, b: &str) -> Option<Ordering> {
    /// The sign, and what orders the magnitude.
    fn whole(spelling: &str) -> Option<(i8, (usize, &str))> {
        let spelling = spelling.trim_ascii();
        let (sign, digits) = spelling.strip_prefix('-').map_or((1, spelling), |rest| (-1, rest));
        digits.bytes().all(|byte| byte.is_ascii_digit()).then_some(())?;
        let digits = digits.trim_start_matches('0');
        Some((if digits.is_empty() { 0 } else { sign }, (digits.len(), digits)))
    }
    Some(match (whole(a)?, whole(b)?) {
        ((-1, a), (-1, b)) => b.cmp(&a),
        (a, b) => a.cmp(&b),
    })
}

/// XPath's `number()` of a string. Unless `strict`, it may have an exponent.
pub(crate) fn parse_number(mut text: &[u8], strict: bool) -> f64 {
    /// Integers of so many digits are exact as doubles.
    const EXACT_DIGITS: usize = 15;
    while let [first, rest @ ..] = text
        && is_space(*first)
    {
        text = rest;
    }
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    // Rust would also take a plus sign, `inf` and `nan`.
    if !matches!(digits.first(), Some(b'0'..=b'9' | b'.')) {
        return f64::NAN;
    }
    if digits.len() <= EXACT_DIGITS && digits.iter().all(u8::is_ascii_digit) {
        let value =
            digits.iter().fold(0, |value, digit| 10 * value + u64::from(digit - b'0')) as f64;
        return if digits.len() < text.len() { -value } else { value };
    }
    let is_numeric = |byte: &&u8| {
        matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'+') || !strict && matches!(byte, b'e' | b'E')
    };
    let (numeral, rest) = text.split_at(text.iter().take_while(is_numeric).count());
    let parsed = str::from_utf8(numeral).ok().and_then(|numeral| numeral.parse().ok());
    parsed.filter(|_| rest.iter().copied().all(is_space)).unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_converts_by_the_grammar_of_xpath() {
        let numbers =
            [("7", 7.0), (" -1.50\n", -1.5), (".5", 0.5), ("5.", 5.0), ("1e3", 1e3), ("007", 7.0)];
        for (text, number) in numbers {
            assert_eq!(parse_number(text.as_bytes(), false), number, "{text}");
        }
        for text in [
            "", " ", "-", ".", "+1", "1 2", "inf", "-inf", "NaN", "1e", "0x10", "1,5", "--1", "1-2",
        ] {
            assert!(parse_number(text.as_bytes(), false).is_nan(), "{text}");
        }
        assert!(parse_number(b"1e3", true).is_nan());
    }

    #[test]
    fn numbers_print_without_an_exponent() {
        let cases = [
            (-0.0, "0"),
            (3.0, "3"),
            (1e21, "1000000000000000000000"),
            (1e-7, "0.0000001"),
            (f64::NAN, "NaN"),
        ];
        for (number, text) in cases {
            assert_eq!(format_number(number), text);
        }
    }

    #[test]
    fn whole_numbers_compare_exactly() {
        let ascending = ["-10", "-9", "-0", " 9", "010", "9007199254740992", "9007199254740993"];
        for pair in ascending.windows(2) {
            assert_eq!(compare_whole(pair[0], pair[1]), Some(Ordering::Less), "{pair:?}");
        }
        assert_eq!(compare_whole("-0", "00"), Some(Ordering::Equal));
        assert_eq!(compare_whole("1.0", "1"), None);
    }
}
