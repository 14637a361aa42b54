//! Names, numbers and string literals.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{take_till, take_while};
use nom::character::complete::{char, digit1, one_of, satisfy};
use nom::combinator::{opt, recognize};
use nom::sequence::{delimited, preceded};

use crate::ncname::{continues_ncname, starts_ncname};
use crate::query::source::{Parsed, Source, skip_space};

/// A name without a colon.
pub(super) fn ncname(input: &str) -> Parsed<'_, &str> {
    recognize((satisfy(starts_ncname), take_while(continues_ncname))).parse(input)
}

/// A name with or without a prefix.
pub(super) fn qname(input: &str) -> Parsed<'_, &str> {
    recognize((ncname, opt(preceded(char(':'), ncname)))).parse(input)
}

/// What follows `word`, if that comes next and is not just the start of a longer name.
pub(super) fn keyword<'q>(input: &'q str, word: &str) -> Option<&'q str> {
    skip_space(input).strip_prefix(word).filter(|rest| !rest.starts_with(continues_ncname))
}

pub(super) fn number(input: &str) -> Parsed<'_, f64> {
    // In nom 8.0, `recognize` loses what `digit0` took at the very end of the input.
    let mantissa =
        alt((recognize((digit1, opt((char('.'), opt(digit1))))), recognize((char('.'), digit1))));
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    recognize((mantissa, opt(exponent))).map_opt(|digits: &str| digits.parse().ok()).parse(input)
}

/// A string in the quotes that `input` starts with. It has no escapes.
pub(super) fn literal<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, String> {
    let quote = if input.starts_with('"') { '"' } else { '\'' };
    let quoted: Parsed<'q, &str> =
        delimited(char(quote), take_till(|c| c == quote), char(quote)).parse(input);
    match quoted {
        Ok((rest, text)) => Ok((rest, text.to_owned())),
        Err(_) => source.fail(input, "", format!("this string has no closing {quote}")),
    }
}
