//! What XPath's functions do to one value, as Functions and Operators 3.1 defines it.
//!
//! Nothing here knows of vectors, trees or queries.

mod casts;
mod date_picture;
mod digits;
mod duration;
mod ietf_date;
mod moment;
mod number_picture;

pub(crate) use casts::{encode_for_uri, parse_boolean, parse_decimal, parse_double, parse_integer};
pub(crate) use digits::{round, round_half_to_even};
pub(crate) use duration::Duration;
pub(crate) use ietf_date::parse_ietf_date;
pub(crate) use moment::Moment;
pub(crate) use number_picture::format_number;

/// The nanoseconds of a duration, or those from 1970 to a date or timestamp, given its `string()`.
pub(crate) fn time_value(text: &str) -> Option<i128> {
    let moment =
        |text| Moment::parse_date(text, true).or_else(|_| Moment::parse_date_time(text, true));
    match text.contains('P') {
        true => Duration::parse(text).ok().map(Duration::nanos),
        false => moment(text).ok().map(Moment::instant),
    }
}

/// Why a function has no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    /// The specification's, such as `FORG0001`.
    pub code: &'static str,
    pub message: String,
}

impl Fault {
    fn new(code: &'static str, message: impl Into<String>) -> Fault {
        Fault { code, message: message.into() }
    }

    /// `text` does not convert to `what`.
    #[cold]
    fn not_a(what: &str, text: &str) -> Fault {
        Fault::new("FORG0001", format!("{} is no {what}", quoted(text)))
    }
}

/// The start of a value, for a message.
fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let start: String = text.chars().take(SHOWN).collect();
    format!("'{start}{}'", if start.len() < text.len() { "…" } else { "" })
}

/// `text` without XML's white space around it.
fn trim(text: &str) -> &str {
    text.trim_matches([' ', '\t', '\n', '\r'])
}

/// The digits that `text` starts with, and the rest.
fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// The nanoseconds in the `digits` after a decimal point. Any past the ninth are dropped.
fn nanoseconds(digits: &str) -> i32 {
    let padded = digits.bytes().chain(std::iter::repeat(b'0')).take(9);
    padded.fold(0, |sum, digit| sum * 10 + i32::from(digit - b'0'))
}

/// A point and the digits of `nanoseconds`, unless there are none.
fn fraction(nanoseconds: i32) -> String {
    format!(".{nanoseconds:09}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// A result as the tables of the tests write it: the value, or the code of the fault.
#[cfg(test)]
fn shown(result: Result<impl ToString, Fault>) -> String {
    result.map_or_else(|fault| fault.code.to_owned(), |value| value.to_string())
}
