//! XPath's numbers: from text, to text, and rounding.

/// XPath's `string()` of a number: the shortest digits that read back, and never an exponent.
pub(crate) fn format_number(number: f64) -> String {
    match number {
        0.0 => "0".to_owned(),
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        _ => number.to_string(),
    }
}

pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// XPath's `number()` of a string. Unless `strict`, it may have an exponent.
pub(super) fn parse_number(mut text: &[u8], strict: bool) -> f64 {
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

/// XPath's `round()`: halves go up, and a negative number stays negative at zero.
pub(super) fn round(number: f64) -> f64 {
    let floor = number.floor();
    (if number - floor >= 0.5 { floor + 1.0 } else { floor }).copysign(number)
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
    fn halves_round_up() {
        assert_eq!(
            [2.5, -2.5, 0.499_999_999_999_999_94, f64::INFINITY].map(round),
            [3.0, -2.0, 0.0, f64::INFINITY]
        );
        assert!(round(-0.2).is_sign_negative());
    }
}
