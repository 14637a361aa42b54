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

/// Digits with at most one point, if they are so few that both they and the power of ten are exact as
/// doubles. One division then rounds correctly.
#[inline]
fn short_decimal(text: &[u8]) -> Option<f64> {
    const POWERS: [f64; 15] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    (text.len() <= POWERS.len() && text != b".").then_some(())?;
    let (mut whole, mut places) = (0u64, None);
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' => whole = 10 * whole + u64::from(byte - b'0'),
            b'.' if places.is_none() => places = Some(text.len() - 1 - at),
            _ => return None,
        }
    }
    Some(places.map_or(whole as f64, |places| whole as f64 / POWERS[places]))
}

/// XPath's `number()` of a string. Unless `strict`, it may have an exponent.
pub(crate) fn parse_number(mut text: &[u8], strict: bool) -> f64 {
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
    if let Some(value) = short_decimal(digits) {
        return if digits.len() < text.len() { -value } else { value };
    }
    let is_numeric = |byte: &&u8| {
        matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'+') || !strict && matches!(byte, b'e' | b'E')
    };
    let (numeral, rest) = text.split_at(text.iter().take_while(is_numeric).count());
    if !rest.iter().copied().all(is_space) {
        return f64::NAN;
    }
    str::from_utf8(numeral).ok().and_then(|numeral| numeral.parse().ok()).unwrap_or(f64::NAN)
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
    fn short_decimals_round_as_the_standard_library_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let mut text: String = (0..random.usize(1..17)).map(|_| random.digit(10)).collect();
            text.insert(random.usize(..=text.len()), '.');
            assert_eq!(Ok(parse_number(text.as_bytes(), true)), text.parse(), "{text}");
        }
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
