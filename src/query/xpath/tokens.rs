//! White space, comments, names, numbers and string literals.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while};
use nom::character::complete::{char, digit1, one_of, satisfy};
use nom::combinator::{opt, recognize};
use nom::multi::many1_count;
use nom::sequence::{delimited, preceded};

use crate::ncname::{continues_ncname, starts_ncname};
use crate::query::source::{self, Fault, Parsed, Source, expected};

/// Skips white space and comments. It stops at a comment that is never closed.
pub(super) fn skip_space(input: &str) -> &str {
    let mut rest = source::skip_space(input);
    while let Some(after) = rest.strip_prefix("(:").and_then(close_comment) {
        rest = source::skip_space(after);
    }
    rest
}

/// What follows the `:)` of a comment that is open. Comments nest.
fn close_comment(mut inside: &str) -> Option<&str> {
    let mut open = 1_usize;
    while open > 0 {
        inside = &inside[inside.find(['(', ':'])?..];
        let length;
        (length, open) = match inside.as_bytes() {
            [b'(', b':', ..] => (2, open + 1),
            [b':', b')', ..] => (2, open - 1),
            _ => (1, open),
        };
        inside = &inside[length..];
    }
    Some(inside)
}

/// What follows `symbol`, if that comes next.
pub(super) fn accept<'q>(input: &'q str, symbol: &str) -> Option<&'q str> {
    skip_space(input).strip_prefix(symbol)
}

/// Like [`accept`], where nothing else will do; `what` lists all that could have come next.
pub(super) fn require<'q>(
    input: &'q str,
    symbol: &str,
    what: &'static str,
) -> Result<&'q str, nom::Err<Fault>> {
    accept(input, symbol).ok_or_else(|| expected(skip_space(input), what))
}

/// What follows `word`, if that comes next and is not just the start of a longer name.
pub(super) fn keyword<'q>(input: &'q str, word: &str) -> Option<&'q str> {
    accept(input, word).filter(|rest| !rest.starts_with(continues_ncname))
}

/// Like [`keyword`], where nothing else will do.
pub(super) fn require_keyword<'q>(
    input: &'q str,
    word: &str,
    what: &'static str,
) -> Result<&'q str, nom::Err<Fault>> {
    keyword(input, word).ok_or_else(|| expected(skip_space(input), what))
}

/// A name without a colon.
pub(super) fn ncname(input: &str) -> Parsed<'_, &str> {
    recognize((satisfy(starts_ncname), take_while(continues_ncname))).parse(input)
}

/// The URI of `Q{uri}`, with its white space collapsed.
pub(super) fn braced_uri(input: &str) -> Parsed<'_, String> {
    delimited(tag("Q{"), take_till(|c| c == '{' || c == '}'), char('}'))
        .map(|uri: &str| uri.split_ascii_whitespace().collect::<Vec<_>>().join(" "))
        .parse(input)
}

/// A name with a prefix, with a URI, or with neither.
pub(super) fn eqname(input: &str) -> Parsed<'_, String> {
    let expanded = (braced_uri, ncname).map(|(uri, local)| match uri.is_empty() {
        true => local.to_owned(),
        false => format!("Q{{{uri}}}{local}"),
    });
    let prefixed = recognize((ncname, opt(preceded(char(':'), ncname)))).map(str::to_owned);
    alt((expanded, prefixed)).parse(input)
}

/// `$name`, without the `$`.
pub(super) fn variable(input: &str) -> Parsed<'_, String> {
    let name = skip_space(require(input, "$", "a variable, such as `$x`")?);
    eqname(name).map_err(|_| expected(name, "the name of a variable"))
}

pub(super) fn number(input: &str) -> Parsed<'_, &str> {
    // In nom 8.0, `recognize` loses what `digit0` took at the very end of the input.
    let mantissa =
        alt((recognize((digit1, opt((char('.'), opt(digit1))))), recognize((char('.'), digit1))));
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    let (rest, digits) = recognize((mantissa, opt(exponent))).parse(input)?;
    // XPath 1.0 let its own words touch a number. Later ones need a space.
    match ncname(rest) {
        Ok((_, "div" | "mod" | "and" | "or" | "else")) | Err(_) => Ok((rest, digits)),
        Ok(_) => Err(expected(rest, "a space after the number")),
    }
}

/// A string in the quotes that `input` starts with. Its only escape is that quote, doubled.
pub(super) fn literal<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, String> {
    let (quote, once, twice) =
        if input.starts_with('"') { ('"', "\"", "\"\"") } else { ('\'', "'", "''") };
    let piece = delimited(char(quote), take_till(|c| c == quote), char(quote));
    let pieces: Parsed<'q, &str> = recognize(many1_count(piece)).parse(input);
    match pieces {
        Ok((rest, text)) if !rest.starts_with(quote) => {
            Ok((rest, text[1..text.len() - 1].replace(twice, once)))
        }
        _ => source.fail(input, "", format!("this string has no closing {quote}")),
    }
}
