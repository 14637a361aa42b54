//! Filter expressions, and the type checks of RFC 9535, section 2.4.3.
//!
//! A literal, query or call is read once, as a [`Term`]; what follows it then decides whether it
//! must be a test, a value or a list of nodes.

use super::segments::path;
use super::tokens::{name, number, starts_number, string};
use super::{Comparable, Logical, Path, Selector};
use crate::query::source::{
    Fault, Parsed, Source, accept, comparison, expected, failure, require, skip_space,
};
use crate::query::{Span, hints};

const FUNCTIONS: [&str; 5] = ["length", "count", "value", "match", "search"];

type Checked<T> = Result<T, nom::Err<Fault>>;

struct Term {
    kind: TermKind,
    span: Span,
}

/// The three types of the RFC.
enum TermKind {
    Value(Comparable),
    Nodes(Path),
    Logical(Box<Logical>),
}

impl Term {
    fn into_test(self) -> Checked<Logical> {
        match self.kind {
            TermKind::Nodes(path) => Ok(Logical::Exists(path)),
            TermKind::Logical(test) => Ok(*test),
            TermKind::Value(_) => {
                Err(failure(self.span, "a value is no test; compare it, as with `==`"))
            }
        }
    }

    fn into_value(self) -> Checked<Comparable> {
        let message = match self.kind {
            TermKind::Value(value) => return Ok(value),
            TermKind::Nodes(path) if is_singular(&path) => return Ok(Comparable::Singular(path)),
            TermKind::Nodes(_) => {
                "one value is needed here, but this query may select several; \
                 use only names and indexes, or test each in a filter, as in `@.a[?@ == 1]`"
            }
            TermKind::Logical(_) => "this is a test, not a value; use it alone or after `!`",
        };
        Err(failure(self.span, message))
    }

    fn into_nodes(self) -> Checked<Path> {
        match self.kind {
            TermKind::Nodes(path) => Ok(path),
            _ => Err(failure(self.span, "this argument must be a query, such as `@.*`")),
        }
    }
}

fn is_singular(path: &Path) -> bool {
    path.segments.iter().all(|segment| {
        !segment.descendant
            && matches!(segment.selectors[..], [Selector::Name(_) | Selector::Index(_)])
    })
}

/// Tests joined by `&&` and `||`.
pub(super) fn logical<'q>(source: &Source<'q>, mut input: &'q str) -> Parsed<'q, Logical> {
    let (mut alternatives, mut conditions) = (Vec::new(), Vec::new());
    loop {
        let (rest, test) = basic(source, skip_space(input))?;
        if let Some(after) = accept(rest, "&&") {
            conditions.push(test);
            input = after;
            continue;
        }
        let test = join(std::mem::take(&mut conditions), test, Logical::And);
        match accept(rest, "||") {
            Some(after) => input = after,
            None => return Ok((rest, join(alternatives, test, Logical::Or))),
        }
        alternatives.push(test);
    }
}

fn join(mut earlier: Vec<Logical>, last: Logical, chain: fn(Vec<Logical>) -> Logical) -> Logical {
    if earlier.is_empty() {
        return last;
    }
    earlier.push(last);
    chain(earlier)
}

fn basic<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Logical> {
    match input.as_bytes().first() {
        Some(b'!') => negation(source, skip_space(&input[1..])),
        Some(b'(') => source.nested(input, parenthesized),
        _ => term(source, input).and_then(|(rest, left)| test_or_comparison(source, rest, left)),
    }
}

fn parenthesized<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Logical> {
    let (rest, test) = logical(source, &input[1..])?;
    Ok((require(rest, ")", "an operator or `)`")?, test))
}

/// What follows a `!`.
fn negation<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Logical> {
    let (rest, test) = match input.starts_with('(') {
        true => source.nested(input, parenthesized),
        false => term(source, input).and_then(|(rest, term)| Ok((rest, term.into_test()?))),
    }?;
    let next = skip_space(rest);
    match comparison(next, "==") {
        Some((after, _)) => source.fail(next, after, "to negate a comparison, write `!(a == b)`"),
        None => Ok((rest, Logical::Not(Box::new(test)))),
    }
}

fn test_or_comparison<'q>(source: &Source<'q>, input: &'q str, left: Term) -> Parsed<'q, Logical> {
    let next = skip_space(input);
    match comparison(next, "==") {
        Some((rest, how)) => {
            let left = left.into_value()?;
            let (rest, right) = term(source, skip_space(rest))?;
            Ok((rest, Logical::Compare(left, how, right.into_value()?)))
        }
        None if next.starts_with('=') => Err(expected(next, "`==`")),
        None => Ok((input, left.into_test()?)),
    }
}

fn term<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Term> {
    let (rest, kind) = match name(input) {
        Ok((rest, _)) if rest.starts_with('(') => source.nested(input, call),
        _ if input.starts_with(['@', '$']) => {
            path(source, input).map(|(rest, path)| (rest, TermKind::Nodes(path)))
        }
        _ => literal(source, input).map(|(rest, value)| (rest, TermKind::Value(value))),
    }?;
    Ok((rest, Term { kind, span: source.span(input, rest) }))
}

fn literal<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Comparable> {
    if input.starts_with(['\'', '"']) {
        return string(source, input).map(|(rest, text)| (rest, Comparable::String(text)));
    }
    if starts_number(input) {
        return number(source, input).map(|(rest, text)| (rest, Comparable::Number(text.into())));
    }
    match name(input) {
        Ok((rest, "null")) => Ok((rest, Comparable::Null)),
        Ok((rest, "true")) => Ok((rest, Comparable::Boolean(true))),
        Ok((rest, "false")) => Ok((rest, Comparable::Boolean(false))),
        Ok((rest, word)) if FUNCTIONS.contains(&word) => Err(expected(rest, "`(`")),
        _ => Err(expected(input, "`@`, `$`, a function, a number or a string in quotes")),
    }
}

fn call<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, TermKind> {
    let (rest, function) = function(source, input)?;
    let mut rest = &rest[1..];
    let mut arguments = Vec::new();
    let mut next = accept(rest, ")").is_none().then_some(rest);
    while let Some(argument) = next {
        let (after, argument) = term(source, skip_space(argument))?;
        arguments.push(argument);
        (rest, next) = (after, accept(after, ","));
    }
    let rest = require(rest, ")", "`,` or `)`")?;
    Ok((rest, apply(function, arguments, source.span(input, rest))?))
}

fn function<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, &'q str> {
    let (rest, name) = name(input)?;
    if FUNCTIONS.contains(&name) {
        return Ok((rest, name));
    }
    let meant = match name {
        "contains" | "test" => Some("search"),
        "len" | "size" => Some("length"),
        _ => hints::nearest(name, FUNCTIONS),
    };
    source.fail(input, rest, hints::unknown("function", name, meant))
}

/// Checks the number and types of a function's arguments.
fn apply(function: &str, arguments: Vec<Term>, span: Span) -> Checked<TermKind> {
    let given = arguments.len();
    let wrong_arity = |right| failure(span, hints::arity(function, right, right, given));
    if matches!(function, "match" | "search") {
        let [text, pattern] = <[Term; 2]>::try_from(arguments).map_err(|_| wrong_arity(2))?;
        let (whole, text, pattern) =
            (function == "match", text.into_value()?, pattern.into_value()?);
        return Ok(TermKind::Logical(Box::new(Logical::Regex { whole, text, pattern, span })));
    }
    let [argument] = <[Term; 1]>::try_from(arguments).map_err(|_| wrong_arity(1))?;
    Ok(TermKind::Value(match function {
        "length" => Comparable::Length(Box::new(argument.into_value()?)),
        "count" => Comparable::Count(argument.into_nodes()?),
        _ => Comparable::Value(argument.into_nodes()?),
    }))
}
