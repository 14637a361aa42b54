//! Expressions: everything but location paths.

use super::operators::{group, operator};
use super::path::{path, predicates};
use super::tokens::{keyword, literal, number, qname};
use super::{Expr, ExprKind, Function};
use crate::query::hints;
use crate::query::source::{Parsed, Source, accept, expected, require, skip_space};

/// A whole query.
pub(in crate::query) fn parse<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let (rest, items) = list(source, input)?;
    match skip_space(rest) {
        "" => Ok(("", sequence(source, skip_space(input), rest, items))),
        rest => Err(expected(rest, "an operator or the end of the query")),
    }
}

/// An expression without a comma outside brackets.
pub(super) fn single<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let input = skip_space(input);
    if keyword(input, "if").is_some_and(|rest| accept(rest, "(").is_some()) {
        return source.nested(input, conditional);
    }
    let (mut rest, first) = unary(source, input)?;
    let mut links = Vec::new();
    while let Some((after, operator)) = operator(rest) {
        let (after, operand) = unary(source, after)?;
        links.push((operator, operand));
        rest = after;
    }
    Ok((rest, group(first, links)))
}

/// Gives an expression its place: the text between `input` and `rest`.
pub(super) fn spanning<'q>(
    source: &Source<'q>,
    input: &str,
    rest: &'q str,
    kind: ExprKind,
) -> Parsed<'q, Expr> {
    Ok((rest, Expr { kind, span: source.span(input, rest) }))
}

/// Expressions with commas between them.
fn list<'q>(source: &Source<'q>, mut input: &'q str) -> Parsed<'q, Vec<Expr>> {
    let mut items = Vec::new();
    loop {
        let (rest, item) = single(source, input)?;
        items.push(item);
        match accept(rest, ",") {
            Some(after) => input = after,
            None => return Ok((rest, items)),
        }
    }
}

/// A list in parentheses, which may be empty.
fn arguments<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Vec<Expr>> {
    let inside = require(input, "(", "`(`")?;
    if let Some(rest) = accept(inside, ")") {
        return Ok((rest, Vec::new()));
    }
    let (rest, items) = list(source, inside)?;
    Ok((require(rest, ")", "an operator, `,` or `)`")?, items))
}

fn sequence(source: &Source<'_>, input: &str, rest: &str, items: Vec<Expr>) -> Expr {
    let kind = match <[Expr; 1]>::try_from(items) {
        Ok([only]) => only.kind,
        Err(items) => ExprKind::Sequence(items),
    };
    Expr { kind, span: source.span(input, rest) }
}

fn conditional<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let word = |rest: &'q str, word, what| {
        keyword(rest, word).ok_or_else(|| expected(skip_space(rest), what))
    };
    let (rest, condition) = single(source, require(&input["if".len()..], "(", "`(`")?)?;
    let rest = require(rest, ")", "an operator or `)`")?;
    let (rest, then) = single(source, word(rest, "then", "`then`")?)?;
    let (rest, otherwise) = single(source, word(rest, "else", "`else`")?)?;
    let [condition, then, otherwise] = [condition, then, otherwise].map(Box::new);
    spanning(source, input, rest, ExprKind::If { condition, then, otherwise })
}

/// A union, after any number of minus signs.
fn unary<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let input = skip_space(input);
    let (mut rest, mut signs) = (input, 0);
    while let Some(after) = accept(rest, "-") {
        // Two signs do not cancel: they still convert their operand to a number.
        (rest, signs) = (after, signs % 2 + 1);
    }
    let (rest, mut expr) = union(source, skip_space(rest))?;
    for _ in 0..signs {
        expr = Expr { kind: ExprKind::Negate(Box::new(expr)), span: source.span(input, rest) };
    }
    Ok((rest, expr))
}

fn union<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let (mut rest, first) = path(source, input)?;
    if accept(rest, "|").is_none() {
        return Ok((rest, first));
    }
    let mut operands = vec![first];
    while let Some(after) = accept(rest, "|") {
        let (after, operand) = path(source, skip_space(after))?;
        operands.push(operand);
        rest = after;
    }
    spanning(source, input, rest, ExprKind::Union(operands))
}

/// Whether `input` starts a primary expression, as opposed to a step.
pub(super) fn starts_primary(input: &str) -> bool {
    matches!(
        input.as_bytes(),
        [b'(' | b'$' | b'"' | b'\'' | b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]
    ) || starts_call(input)
}

pub(super) fn starts_call(input: &str) -> bool {
    qname(input).is_ok_and(|(rest, name)| {
        accept(rest, "(").is_some()
            && !matches!(name, "node" | "text" | "comment" | "processing-instruction")
    })
}

/// A primary expression and its predicates.
pub(super) fn filter<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let rule = match input.as_bytes().first() {
        Some(b'(') => parenthesized,
        Some(b'$' | b'"' | b'\'' | b'.' | b'0'..=b'9') => atom,
        _ => call,
    };
    let (rest, primary) = rule(source, input)?;
    let (rest, predicates) = predicates(source, rest)?;
    if predicates.is_empty() {
        return Ok((rest, primary));
    }
    spanning(source, input, rest, ExprKind::Filter(Box::new(primary), predicates))
}

fn parenthesized<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let (rest, items) = source.nested(input, arguments)?;
    Ok((rest, sequence(source, input, rest, items)))
}

/// A variable, string or number.
fn atom<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let (rest, kind) = if let Some(name) = input.strip_prefix('$') {
        let (rest, name) = qname(name).map_err(|_| expected(name, "the name of a variable"))?;
        (rest, ExprKind::Variable(name.to_owned()))
    } else if input.starts_with(['"', '\'']) {
        literal(source, input).map(|(rest, text)| (rest, ExprKind::Literal(text)))?
    } else {
        number(input).map(|(rest, value)| (rest, ExprKind::Number(value)))?
    };
    spanning(source, input, rest, kind)
}

pub(super) fn call<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let (rest, function) = function(source, input)?;
    let (rest, arguments) = source.nested(rest, arguments)?;
    let (least, most) = function.arity();
    if !(least..=most).contains(&arguments.len()) {
        let message = hints::arity(function.name(), least, most, arguments.len());
        return source.fail(input, rest, message);
    }
    spanning(source, input, rest, ExprKind::Call(function, arguments))
}

fn function<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Function> {
    let (rest, name) = qname(input)?;
    match Function::named(name) {
        Some(function) => Ok((rest, function)),
        None if name == "if" => source.fail(input, rest, "here `if` needs parentheses around it"),
        None => source.fail(input, rest, hints::unknown_function(name)),
    }
}
