//! What the two parsers share: places in the text, the nesting limit, and their nom error.
//!
//! Both grammars choose a rule by its first token and never return to an earlier place, so
//! parsing takes linear time. They recurse only through [`Source::nested`].

use std::cell::Cell;

use nom::IResult;
use nom::character::complete::multispace0;
use nom::error::{ErrorKind, ParseError};

use super::xpath::Comparison;
use super::{QueryError, Span};

/// How deep brackets, filters, calls, casts and the expressions that open with a keyword may nest.
const MAX_NESTING: usize = 256;

/// More than the frames of one level of nesting take, even unoptimised.
const STACK_PER_LEVEL: usize = 64 << 10;

pub(super) type Parsed<'q, T> = IResult<&'q str, T, Fault>;

pub(super) type Rule<'q, T> = fn(&Source<'q>, &'q str) -> Parsed<'q, T>;

/// Why a rule did not match. Places are counted back from the end, which is all that nom knows.
#[derive(Debug)]
pub(super) enum Fault {
    /// Something else should stand here. The hints may recognise what does.
    Expected { remaining: usize, what: &'static str },
    /// The parser knows the cause, and perhaps its code.
    Known(Box<(Span, String, Option<&'static str>)>),
}

impl ParseError<&str> for Fault {
    fn from_error_kind(input: &str, _: ErrorKind) -> Fault {
        Fault::Expected { remaining: input.len(), what: "something else" }
    }

    fn append(_: &str, _: ErrorKind, other: Fault) -> Fault {
        other
    }
}

/// The text of a query that is being parsed.
pub(super) struct Source<'q> {
    text: &'q str,
    /// Whether to take what the specification allows but hardly anybody means.
    pub strict: bool,
    depth: Cell<usize>,
    /// The greatest depth of anything in the operand that is being read.
    deepest: Cell<usize>,
}

impl<'q> Source<'q> {
    pub fn new(text: &'q str, strict: bool) -> Source<'q> {
        Source { text, strict, depth: Cell::new(0), deepest: Cell::new(0) }
    }

    /// The text that was consumed between two remainders of it.
    pub fn span(&self, input: &str, rest: &str) -> Span {
        Span { start: self.text.len() - input.len(), end: self.text.len() - rest.len() }
    }

    /// Fails for good, blaming the text between `input` and `rest`.
    pub fn fail<T>(&self, input: &str, rest: &str, message: impl Into<String>) -> Parsed<'q, T> {
        Err(failure(self.span(input, rest), message))
    }

    /// Like [`Source::fail`], for a fault that has a `code` of its own.
    pub fn refuse<T>(
        &self,
        input: &str,
        rest: &str,
        code: &'static str,
        message: impl Into<String>,
    ) -> Parsed<'q, T> {
        Err(refusal(self.span(input, rest), code, message))
    }

    /// Applies `rule` one level deeper.
    pub fn nested<T>(&self, input: &'q str, rule: Rule<'q, T>) -> Parsed<'q, T> {
        let depth = self.depth.get();
        if depth == MAX_NESTING {
            return Err(self.too_deep(input));
        }
        self.depth.set(depth + 1);
        self.deepest.set(self.deepest.get().max(depth + 1));
        let result =
            stacker::maybe_grow(STACK_PER_LEVEL, 16 * STACK_PER_LEVEL, || rule(self, input));
        self.depth.set(depth);
        result
    }

    /// Starts to measure an operand. The result is for [`Source::end_operand`].
    pub fn begin_operand(&self) -> usize {
        self.deepest.replace(self.depth.get())
    }

    /// Puts all that was read of the operand one level deeper, for the operator at `input`.
    pub fn wrap_operand(&self, input: &str) -> Result<(), nom::Err<Fault>> {
        match self.deepest.replace(self.deepest.get() + 1) {
            MAX_NESTING.. => Err(self.too_deep(input)),
            _ => Ok(()),
        }
    }

    pub fn end_operand(&self, outer: usize) {
        self.deepest.set(self.deepest.get().max(outer));
    }

    fn too_deep(&self, input: &str) -> nom::Err<Fault> {
        let message = format!("the query's nesting is past the limit of {MAX_NESTING} levels");
        failure(self.span(input, input), message)
    }

    /// Words a fault. `hint` is given the text before and after the place.
    pub fn finish<T>(
        &self,
        result: Parsed<'q, T>,
        hint: fn(&str, &str) -> Option<String>,
    ) -> Result<T, QueryError> {
        let fault = match result {
            Ok((_, value)) => return Ok(value),
            Err(nom::Err::Error(fault) | nom::Err::Failure(fault)) => fault,
            Err(nom::Err::Incomplete(_)) => Fault::Expected { remaining: 0, what: "more" },
        };
        let (span, message, code) = match fault {
            Fault::Known(known) => *known,
            Fault::Expected { remaining, what } => {
                let (before, after) = self.text.split_at(self.text.len() - remaining);
                let token = first_token(after);
                let message = hint(before, after)
                    .unwrap_or_else(|| format!("expected {what}, found {}", describe(token)));
                (self.span(after, &after[token.len()..]), message, None)
            }
        };
        let error = QueryError::new(self.text, span, message);
        Err(match code {
            Some(code) => error.with_code(code),
            None => error,
        })
    }
}

/// A fault that no other rule can mend.
pub(super) fn failure(span: Span, message: impl Into<String>) -> nom::Err<Fault> {
    nom::Err::Failure(Fault::Known(Box::new((span, message.into(), None))))
}

/// Like [`failure`], for a fault that has a `code` of its own.
pub(super) fn refusal(
    span: Span,
    code: &'static str,
    message: impl Into<String>,
) -> nom::Err<Fault> {
    nom::Err::Failure(Fault::Known(Box::new((span, message.into(), Some(code)))))
}

/// `what` should have stood at the start of `input`.
pub(super) fn expected(input: &str, what: &'static str) -> nom::Err<Fault> {
    nom::Err::Failure(Fault::Expected { remaining: input.len(), what })
}

/// Skips white space, which is the same four characters in both languages.
pub(super) fn skip_space(input: &str) -> &str {
    multispace0::<_, Fault>(input).map_or(input, |(rest, _)| rest)
}

/// What follows `symbol`, if that comes next after any white space.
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

/// A comparison operator, in a language that spells equality as `equal`.
pub(super) fn comparison<'q>(input: &'q str, equal: &str) -> Option<(&'q str, Comparison)> {
    let (length, comparison) = match input.as_bytes() {
        [b'!', b'=', ..] => (2, Comparison::NotEqual),
        [b'<', b'=', ..] => (2, Comparison::LessOrEqual),
        [b'>', b'=', ..] => (2, Comparison::GreaterOrEqual),
        [b'<', ..] => (1, Comparison::Less),
        [b'>', ..] => (1, Comparison::Greater),
        _ if input.starts_with(equal) => (equal.len(), Comparison::Equal),
        _ => return None,
    };
    Some((&input[length..], comparison))
}

/// The word, or else the one character, that `text` starts with.
pub(super) fn first_token(text: &str) -> &str {
    let word = match text.starts_with(char::is_alphanumeric) {
        true => text.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '-'),
        false => text.chars().next().map(char::len_utf8),
    };
    &text[..word.unwrap_or(text.len())]
}

fn describe(token: &str) -> String {
    match token.chars().next() {
        None => "the end of the query".to_owned(),
        Some(' ' | '\t' | '\n' | '\r') => "white space".to_owned(),
        Some(c) if c.is_ascii_graphic() || c.is_alphanumeric() => format!("`{token}`"),
        Some(c) => format!("the character U+{:04X}", u32::from(c)),
    }
}
