//! Paths, and the predicates, lookups and arguments that may follow each part of one.

use super::expr::{joined, opening_keyword, sequence, spanning};
use super::primary::{arguments, key_argument, primary, starts_primary};
use super::step::step;
use super::tokens::{accept, ncname, number, require, skip_space};
use super::{Axis, Expr, ExprKind, NodeTest, Step, Suffix};
use crate::ncname::starts_ncname;
use crate::query::source::{Parsed, Source, expected, refusal};

/// One part of a path, or several with `/` or `//` between them.
pub(super) fn path<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let (mut rest, first) = match input.strip_prefix('/') {
        Some(after) if after.starts_with('/') || starts_part(skip_space(after)) => {
            (input, Expr { kind: ExprKind::Root, span: source.span(input, after) })
        }
        Some(after) => return spanning(source, input, after, ExprKind::Root),
        None if starts_part(input) => part(source, input)?,
        None => return Err(expected(input, "an expression")),
    };
    let mut parts = vec![first];
    while let Some(mut next) = accept(rest, "/") {
        if let Some(after) = next.strip_prefix('/') {
            let (axis, test) = (Axis::DescendantOrSelf, NodeTest::Node);
            let kind = ExprKind::Step(Step { axis, test, predicates: Vec::new() });
            parts.push(Expr { kind, span: source.span(skip_space(rest), after) });
            next = after;
        }
        let (after, part) = part(source, skip_space(next))?;
        // `price/2` is valid XPath, and gives 2 for each price, which nobody means.
        if matches!(part.kind, ExprKind::Number(_)) && !source.strict {
            let message =
                "a step cannot be a number; division is `div`, and the first child is `*[1]`";
            return Err(refusal(part.span, "XPST0003", message));
        }
        parts.push(part);
        rest = after;
    }
    Ok((rest, joined(parts, source.span(input, rest), ExprKind::Path)))
}

fn starts_part(input: &str) -> bool {
    input.starts_with(|c: char| starts_ncname(c) || c.is_ascii_digit() || "*@.($'\"[{?".contains(c))
}

/// A step or a primary expression, with its suffixes.
fn part<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    if let Some((word, _)) = opening_keyword(input) {
        let message = format!("here `{word}` needs parentheses around it");
        return source.fail(input, &input[word.len()..], message);
    }
    let (mut rest, base) = match input.starts_with('?') {
        true => spanning(source, input, input, ExprKind::Context)?,
        false if starts_primary(input) => primary(source, input)?,
        false => step(source, input)?,
    };
    let mut suffixes = Vec::new();
    loop {
        let next = skip_space(rest);
        let callable = !suffixes.is_empty() || !matches!(base.kind, ExprKind::Step(_));
        let (after, suffix) = match next.as_bytes().first() {
            Some(b'[') => predicate(source, next).map(|(r, test)| (r, Suffix::Predicate(test)))?,
            Some(b'?') => lookup(source, skip_space(&next[1..]))?,
            Some(b'(') if callable => {
                let (after, all) = source.nested(next, arguments)?;
                (after, Suffix::Argument(key_argument(all, source.span(input, after))?))
            }
            _ if suffixes.is_empty() => return Ok((rest, base)),
            _ => return spanning(source, input, rest, ExprKind::Postfix(Box::new(base), suffixes)),
        };
        suffixes.push(suffix);
        rest = after;
    }
}

/// The predicate whose `[` starts `input`.
pub(super) fn predicate<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let (rest, test) = source.nested(&input[1..], sequence)?;
    let rest = require(rest, "]", "an operator or `]`")?;
    if lists_numbers(&test) {
        let message = "a predicate takes one position; for several, write \
            `[position() = (1, 3)]` or `[position() = 1 to 3]`";
        return Err(refusal(test.span, "FORG0006", message));
    }
    Ok((rest, test))
}

/// Whether `test` is plainly several numbers, which have no truth value.
fn lists_numbers(test: &Expr) -> bool {
    let value = |expr: &Expr| match &expr.kind {
        ExprKind::Number(digits) => digits.parse::<f64>().ok(),
        _ => None,
    };
    match &test.kind {
        ExprKind::Sequence(items) => items.len() > 1 && items.iter().all(|n| value(n).is_some()),
        ExprKind::Range(low, high) => value(low).zip(value(high)).is_some_and(|(l, h)| l < h),
        _ => false,
    }
}

/// The key after a `?`.
fn lookup<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Suffix> {
    let (rest, key) = if let Some(rest) = input.strip_prefix('*') {
        return Ok((rest, Suffix::Lookup(None)));
    } else if let Ok((rest, name)) = ncname(input) {
        spanning(source, input, rest, ExprKind::Literal(name.to_owned()))?
    } else if input.starts_with(['(', '$', '"', '\''])
        || number(input).is_ok_and(|(_, digits)| digits.bytes().all(|byte| byte.is_ascii_digit()))
    {
        primary(source, input)?
    } else {
        return Err(expected(input, "a name, a string, a whole number, `*` or `(` after `?`"));
    };
    Ok((rest, Suffix::Lookup(Some(key))))
}
