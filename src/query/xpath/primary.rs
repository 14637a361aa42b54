//! Primary expressions: literals, variables, calls, and whatever stands in brackets.

use std::collections::HashSet;

use super::expr::{commas, joined, single, spanning};
use super::step::KIND_TESTS;
use super::tokens::{accept, eqname, keyword, literal, number, require, skip_space, variable};
use super::{Expr, ExprKind, FunctionName};
use crate::query::Span;
use crate::query::source::{Fault, Parsed, Rule, Source, refusal};

/// How a function's name may be written, and the prefix that then stands for it.
const NAMESPACES: [(&str, &str); 6] = [
    ("fn:", ""),
    ("Q{http://www.w3.org/2005/xpath-functions}", ""),
    ("Q{http://www.w3.org/2005/xpath-functions/array}", "array:"),
    ("Q{http://www.w3.org/2005/xpath-functions/map}", "map:"),
    ("Q{http://www.w3.org/2005/xpath-functions/math}", "math:"),
    ("Q{http://www.w3.org/2001/XMLSchema}", "xs:"),
];

/// Whether `input` starts a primary expression, as opposed to a step.
pub(super) fn starts_primary(input: &str) -> bool {
    match input.as_bytes() {
        [b'.', b'.', ..] => false,
        [b'(' | b'[' | b'{' | b'$' | b'"' | b'\'' | b'.' | b'0'..=b'9', ..] => true,
        _ => eqname(input).is_ok_and(|(rest, name)| match skip_space(rest).as_bytes() {
            [b'(', ..] => !KIND_TESTS.contains(&name.as_str()),
            [b'{', ..] => name == "map" || name == "array",
            _ => false,
        }),
    }
}

/// The primary expression that [`starts_primary`] has found.
pub(super) fn primary<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let opens = |word, next| keyword(input, word).filter(|rest| accept(rest, next).is_some());
    let (rest, kind) = match input.as_bytes() {
        [b'$', ..] => variable(input).map(|(rest, name)| (rest, ExprKind::Variable(name)))?,
        [b'"' | b'\'', ..] => {
            literal(source, input).map(|(rest, text)| (rest, ExprKind::Literal(text)))?
        }
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            number(input).map(|(rest, digits)| (rest, ExprKind::Number(digits.to_owned())))?
        }
        [b'.', ..] => (&input[1..], ExprKind::Context),
        [b'(', ..] => source.nested(input, parenthesized)?,
        [b'[', ..] => source.nested(input, square_array)?,
        [b'{', ..] => source.nested(input, map)?,
        _ if let Some(rest) = opens("map", "{") => source.nested(rest, map)?,
        _ if let Some(rest) = opens("array", "{") => {
            let (rest, items) = source.nested(rest, enclosed)?;
            (rest, ExprKind::CurlyArray(Box::new(items)))
        }
        _ if let Some(rest) = opens("function", "(") => source.nested(rest, inline_function)?,
        _ => {
            let (rest, name) = function_name(source, input)?;
            let (rest, arguments) = source.nested(rest, arguments)?;
            (rest, ExprKind::Call(name, arguments))
        }
    };
    spanning(source, input, rest, kind)
}

pub(super) fn function_name<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, FunctionName> {
    let (rest, written) = eqname(input)?;
    let usual = NAMESPACES.iter().find_map(|(namespace, prefix)| {
        written.strip_prefix(namespace).map(|local| format!("{prefix}{local}"))
    });
    Ok((rest, FunctionName { name: usual.unwrap_or(written), span: source.span(input, rest) }))
}

/// Any number of `rule`, with commas between them and brackets around.
fn bracketed<'q, T>(
    source: &Source<'q>,
    input: &'q str,
    open: char,
    rule: Rule<'q, T>,
) -> Parsed<'q, Vec<T>> {
    let (open, opening, close, closing) = match open {
        '(' => ("(", "`(`", ")", "an operator, `,` or `)`"),
        '[' => ("[", "`[`", "]", "an operator, `,` or `]`"),
        _ => ("{", "`{`", "}", "an operator, `,` or `}`"),
    };
    let inside = require(input, open, opening)?;
    if let Some(rest) = accept(inside, close) {
        return Ok((rest, Vec::new()));
    }
    let (rest, items) = commas(source, inside, rule)?;
    Ok((require(rest, close, closing)?, items))
}

pub(super) fn arguments<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Vec<Expr>> {
    bracketed(source, input, '(', single)
}

/// The argument of the call at `span` to a map or an array, which are all that a value can be.
pub(super) fn key_argument(arguments: Vec<Expr>, span: Span) -> Result<Expr, nom::Err<Fault>> {
    <[Expr; 1]>::try_from(arguments).map(|[key]| key).map_err(|given| {
        let message = format!("a map or an array takes one key, not {}", given.len());
        refusal(span, "XPTY0004", message)
    })
}

fn parenthesized<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, ExprKind> {
    let (rest, items) = arguments(source, input)?;
    let kind = match <[Expr; 1]>::try_from(items) {
        Ok([only]) => ExprKind::Group(Box::new(only)),
        Err(items) => ExprKind::Sequence(items),
    };
    Ok((rest, kind))
}

fn square_array<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, ExprKind> {
    let (rest, members) = bracketed(source, input, '[', single)?;
    Ok((rest, ExprKind::SquareArray(members)))
}

/// A sequence in braces.
fn enclosed<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let (rest, items) = bracketed(source, input, '{', single)?;
    Ok((rest, joined(items, source.span(skip_space(input), rest), ExprKind::Sequence)))
}

fn map<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, ExprKind> {
    let (rest, entries) = bracketed(source, input, '{', |source, input| {
        let (rest, key) = single(source, input)?;
        let rest = require(rest, ":", "`:` and a value, as in `{'key': value}`")?;
        let (rest, value) = single(source, rest)?;
        Ok((rest, (key, value)))
    })?;
    Ok((rest, ExprKind::Map(entries)))
}

/// What follows the word `function`.
fn inline_function<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, ExprKind> {
    let (rest, parameters) = bracketed(source, input, '(', |_, input| variable(input))?;
    if parameters.iter().collect::<HashSet<_>>().len() < parameters.len() {
        let message = "each parameter needs a name of its own";
        return source.refuse(skip_space(input), rest, "XQST0039", message);
    }
    let (rest, body) = enclosed(source, rest)?;
    Ok((rest, ExprKind::Function { parameters, body: Box::new(body) }))
}
