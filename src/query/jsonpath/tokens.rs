//! Names, numbers and string literals.

use nom::Parser;
use nom::bytes::complete::{tag, take_till, take_while, take_while_m_n};
use nom::character::complete::{char, digit1, one_of, satisfy};
use nom::combinator::{opt, recognize};
use nom::sequence::preceded;

use crate::query::source::{Parsed, Source, expected};

/// The largest integer that every JSON reader holds exactly (RFC 9535, section 2.1).
const MAX_INDEX: u64 = (1 << 53) - 1;

/// A name that needs no quotes.
pub(super) fn name(input: &str) -> Parsed<'_, &str> {
    let first = |c: char| c.is_ascii_alphabetic() || c == '_' || !c.is_ascii();
    recognize((satisfy(first), take_while(|c| first(c) || c.is_ascii_digit()))).parse(input)
}

/// An index, or a bound or step of a slice, if `input` starts with one.
pub(super) fn index<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Option<i64>> {
    if !starts_number(input) {
        return Ok((input, None));
    }
    let (rest, digits) = integer(source, input)?;
    match digits.parse::<i64>() {
        Ok(_) if digits == "-0" => source.fail(input, rest, "`-0` is no index; write `0`"),
        Ok(index) if index.unsigned_abs() <= MAX_INDEX => Ok((rest, Some(index))),
        _ => source.fail(input, rest, format!("an index must be within ±{MAX_INDEX}")),
    }
}

pub(super) fn starts_number(input: &str) -> bool {
    input.starts_with(|c: char| c == '-' || c.is_ascii_digit())
}

/// A JSON number, as spelled.
pub(super) fn number<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, &'q str> {
    let fraction = (char('.'), digit1);
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    recognize((|input| integer(source, input), opt(fraction), opt(exponent))).parse(input)
}

fn integer<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, &'q str> {
    let unsigned = input.strip_prefix('-').unwrap_or(input);
    let digits: Parsed<'q, &str> = digit1(unsigned);
    let (rest, digits) = digits.map_err(|_| expected(unsigned, "a digit"))?;
    if digits.len() > 1 && digits.starts_with('0') {
        return source.fail(input, rest, "a number cannot have a leading zero");
    }
    Ok((rest, &input[..input.len() - rest.len()]))
}

/// A string in the quotes that `input` starts with, its escapes replaced.
pub(super) fn string<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, String> {
    let (mut rest, quote) = one_of("'\"").parse(input)?;
    let mut text = String::new();
    loop {
        let (after, plain) = take_till(|c| c == quote || c == '\\' || c < ' ').parse(rest)?;
        text.push_str(plain);
        match after.chars().next() {
            Some('\\') => {
                let (after, escaped) = escape(source, after, quote)?;
                text.push(escaped);
                rest = after;
            }
            Some(c) if c == quote => return Ok((&after[1..], text)),
            Some(c) => {
                let message = format!("write this control character as `\\u{:04X}`", u32::from(c));
                return source.fail(after, &after[1..], message);
            }
            None => return source.fail(input, "", format!("this string has no closing {quote}")),
        }
    }
}

fn escape<'q>(source: &Source<'q>, input: &'q str, quote: char) -> Parsed<'q, char> {
    let mut chars = input[1..].chars();
    let escaped = match chars.next() {
        Some('b') => '\u{8}',
        Some('f') => '\u{c}',
        Some('n') => '\n',
        Some('r') => '\r',
        Some('t') => '\t',
        Some('u') => return unicode_escape(source, input),
        Some(c) if c == quote || c == '/' || c == '\\' => c,
        _ => {
            let message = "unknown escape; a backslash itself, as in a pattern, is written `\\\\`";
            return source.fail(input, chars.as_str(), message);
        }
    };
    Ok((chars.as_str(), escaped))
}

/// One `\uXXXX`, or two that are a surrogate pair.
fn unicode_escape<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, char> {
    let Ok((rest, first)) = code_unit(input) else {
        return source.fail(input, &input[2..], "`\\u` needs four hexadecimal digits");
    };
    if let Some(c) = char::from_u32(first.into()) {
        return Ok((rest, c));
    }
    if let Ok((rest, second)) = code_unit(rest)
        && let Some(Ok(c)) = char::decode_utf16([first, second]).next()
    {
        return Ok((rest, c));
    }
    source.fail(input, rest, "this is half of a surrogate pair")
}

fn code_unit(input: &str) -> Parsed<'_, u16> {
    preceded(tag("\\u"), take_while_m_n(4, 4, |c: char| c.is_ascii_hexdigit()))
        .map_opt(|digits| u16::from_str_radix(digits, 16).ok())
        .parse(input)
}
