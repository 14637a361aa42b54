//! Conversions of text: to XML Schema's numbers and booleans, and for URIs.

use std::fmt::Write;

use super::{Fault, trim};

pub(crate) fn parse_double(text: &str) -> Result<f64, Fault> {
    match trim(text) {
        "INF" | "+INF" => Ok(f64::INFINITY),
        "-INF" => Ok(f64::NEG_INFINITY),
        "NaN" => Ok(f64::NAN),
        _ => numeral(text, b".eE", "xs:double"),
    }
}

pub(crate) fn parse_decimal(text: &str) -> Result<f64, Fault> {
    finite(numeral(text, b".", "xs:decimal")?, "FOCA0001")
}

pub(crate) fn parse_integer(text: &str) -> Result<f64, Fault> {
    finite(numeral(text, b"", "xs:integer")?, "FOCA0003")
}

/// Rust's syntax of numbers is XML Schema's, once only digits, signs and `others` are allowed.
fn numeral(text: &str, others: &[u8], what: &str) -> Result<f64, Fault> {
    let allowed = |byte| matches!(byte, b'0'..=b'9' | b'+' | b'-') || others.contains(&byte);
    let numeral = Some(trim(text)).filter(|numeral| numeral.bytes().all(allowed));
    numeral.and_then(|numeral| numeral.parse().ok()).ok_or_else(|| Fault::not_a(what, text))
}

/// Decimals have neither infinities nor a negative zero.
fn finite(number: f64, code: &'static str) -> Result<f64, Fault> {
    match number.is_finite() {
        true => Ok(number + 0.0),
        false => Err(Fault::new(code, "the number is past the limit of 1.8e308")),
    }
}

pub(crate) fn parse_boolean(text: &str) -> Result<bool, Fault> {
    match trim(text) {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        _ => Err(Fault::not_a("xs:boolean, which is true, false, 1 or 0", text)),
    }
}

/// Escapes all but the unreserved characters of RFC 3986.
pub(crate) fn encode_for_uri(text: &str) -> String {
    let mut encoded = String::with_capacity(text.len());
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte) {
            encoded.push(char::from(byte));
        } else {
            let _ = write!(encoded, "%{byte:02X}");
        }
    }
    encoded
}

#[cfg(test)]
mod tests {
    use super::super::shown;
    use super::*;

    #[test]
    fn each_type_has_its_own_numerals() {
        const NO: &str = "FORG0001";
        for (text, expected) in [
            (" +12\n", ["12", "12", "12"]),
            ("-0", ["-0", "0", "0"]),
            ("1.", ["1", "1", NO]),
            ("-.5", ["-0.5", "-0.5", NO]),
            ("1E+2", ["100", NO, NO]),
            ("-INF", ["-inf", NO, NO]),
            ("NaN", ["NaN", NO, NO]),
            (&"9".repeat(400), ["inf", "FOCA0001", "FOCA0003"]),
        ] {
            let got = [parse_double, parse_decimal, parse_integer].map(|parse| shown(parse(text)));
            assert_eq!(got, expected, "{text}");
        }
        for text in ["", ".", "inf", "Infinity", "nan", "1e", "1 2", "--1", "0x1", "\u{a0}1"] {
            assert_eq!(shown(parse_double(text)), NO, "{text}");
        }
    }

    #[test]
    fn booleans_and_uris() {
        let booleans = [" true", "0", "TRUE"].map(|text| shown(parse_boolean(text)));
        assert_eq!(booleans, ["true", "false", "FORG0001"]);
        assert_eq!(encode_for_uri("a-_.~ /é%"), "a-_.~%20%2F%C3%A9%25");
    }
}
