//! Location paths: steps, axes, node tests and predicates.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::char;
use nom::combinator::opt;
use nom::sequence::preceded;

use super::expr::{call, filter, single, spanning, starts_call, starts_primary};
use super::tokens::{literal, ncname};
use super::{Axis, Expr, ExprKind, NodeTest, Start, Step};
use crate::ncname::starts_ncname;
use crate::query::hints;
use crate::query::source::{Parsed, Source, accept, expected, require, skip_space};

/// A location path, or a primary expression with any steps that follow it.
pub(super) fn path<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    if !starts_primary(input) {
        return location_path(source, input);
    }
    let (rest, primary) = filter(source, input)?;
    if accept(rest, "/").is_none() {
        return Ok((rest, primary));
    }
    steps(source, input, rest, Start::Expr(Box::new(primary)))
}

fn location_path<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let starts_step = |text: &str| text.starts_with(|c| starts_ncname(c) || "*@.".contains(c));
    match input.strip_prefix('/') {
        Some(rest) if rest.starts_with(['/', '(']) || starts_step(skip_space(rest)) => {
            steps(source, input, input, Start::Root)
        }
        Some(rest) => spanning(source, input, rest, ExprKind::Path(Start::Root, Vec::new())),
        None if starts_step(input) => steps(source, input, input, Start::Context),
        None => Err(expected(input, "an expression")),
    }
}

/// The steps at `rest` of a path that began at `input`.
fn steps<'q>(
    source: &Source<'q>,
    input: &str,
    mut rest: &'q str,
    start: Start,
) -> Parsed<'q, Expr> {
    let mut steps = Vec::new();
    if matches!(start, Start::Context) {
        rest = step(source, rest, &mut steps)?.0;
    }
    while let Some(next) = separator(source, rest, &mut steps) {
        if starts_call(next) {
            let nodes = Expr { kind: ExprKind::Path(start, steps), span: source.span(input, rest) };
            return function_step(source, input, next, nodes);
        }
        rest = step(source, next, &mut steps)?.0;
    }
    spanning(source, input, rest, ExprKind::Path(start, steps))
}

/// What follows the `/` or `//` that comes next. The step that `//` stands for joins `steps`.
fn separator<'q>(source: &Source<'q>, input: &'q str, steps: &mut Vec<Step>) -> Option<&'q str> {
    let input = skip_space(input);
    let mut rest = input.strip_prefix('/')?;
    if let Some(after) = rest.strip_prefix('/') {
        rest = after;
        let (axis, test, span) = (Axis::DescendantOrSelf, NodeTest::Node, source.span(input, rest));
        steps.push(Step { axis, test, predicates: Vec::new(), span });
    }
    Some(skip_space(rest))
}

/// The call at `rest` that ends the path to `nodes`, which began at `input`.
fn function_step<'q>(
    source: &Source<'q>,
    input: &str,
    rest: &'q str,
    nodes: Expr,
) -> Parsed<'q, Expr> {
    let (rest, call) = call(source, rest)?;
    let next = skip_space(rest);
    if next.starts_with(['/', '[']) {
        let instead = "put the path so far in parentheses";
        return source.fail(next, next, hints::lacking("going on after a function step", instead));
    }
    let nodes = match nodes.kind {
        ExprKind::Path(Start::Expr(primary), steps) if steps.is_empty() => primary,
        _ => Box::new(nodes),
    };
    spanning(source, input, rest, ExprKind::Map(nodes, Box::new(call)))
}

/// Adds the step at `input` to `steps`.
fn step<'q>(source: &Source<'q>, input: &'q str, steps: &mut Vec<Step>) -> Parsed<'q, ()> {
    let (rest, (axis, test)) = axis_and_test(source, input)?;
    let (rest, predicates) = predicates(source, rest)?;
    steps.push(Step { axis, test, predicates, span: source.span(input, rest) });
    Ok((rest, ()))
}

pub(super) fn predicates<'q>(source: &Source<'q>, mut input: &'q str) -> Parsed<'q, Vec<Expr>> {
    let mut predicates = Vec::new();
    while let Some(inside) = accept(input, "[") {
        let (rest, predicate) = source.nested(inside, single)?;
        predicates.push(predicate);
        input = require(rest, "]", "an operator or `]`")?;
    }
    Ok((input, predicates))
}

fn axis_and_test<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, (Axis, NodeTest)> {
    let (rest, axis) = match input.as_bytes() {
        [b'.', b'.', ..] => return Ok((&input[2..], (Axis::Parent, NodeTest::Node))),
        [b'.', ..] => return Ok((&input[1..], (Axis::Itself, NodeTest::Node))),
        [b'@', ..] => (&input[1..], Axis::Attribute),
        [b'(', ..] => {
            let instead = "for `a/(b|c)` write `a/*[self::b or self::c]`";
            return source.fail(input, input, hints::lacking("a step in parentheses", instead));
        }
        _ => axis(source, input)?,
    };
    let (rest, test) = node_test(source, skip_space(rest))?;
    Ok((rest, (axis, test)))
}

/// A named axis, or else the child axis, which takes no text.
fn axis<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Axis> {
    if let Ok((after, name)) = ncname(input)
        && let Some(rest) = accept(after, "::")
    {
        return match Axis::named(name) {
            Some(axis) => Ok((rest, axis)),
            None => source.fail(input, after, hints::unknown_axis(name)),
        };
    }
    Ok((input, Axis::Child))
}

fn node_test<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, NodeTest> {
    let part = || alt((ncname, tag("*")));
    let (rest, parts) = (part(), opt(preceded(char(':'), part())))
        .parse(input)
        .map_err(|_| expected(input, "a name, `*` or a test such as `text()`"))?;
    let test = match parts {
        ("*", None) => NodeTest::Any,
        ("*", Some("*")) => return source.fail(input, rest, "any name is written `*`"),
        ("*", Some(local)) => NodeTest::Local(local.to_owned()),
        (prefix, Some("*")) => NodeTest::Prefix(prefix.to_owned()),
        (prefix, Some(local)) => {
            NodeTest::Name { prefix: Some(prefix.to_owned()), local: local.to_owned() }
        }
        (_, None) if accept(rest, "(").is_some() => return kind_test(source, input),
        (local, None) => NodeTest::Name { prefix: None, local: local.to_owned() },
    };
    Ok((rest, test))
}

fn kind_test<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, NodeTest> {
    let (after, name) = ncname(input)?;
    let inside = skip_space(require(after, "(", "`(`")?);
    let (rest, test) = match name {
        "node" => (inside, NodeTest::Node),
        "text" => (inside, NodeTest::Text),
        "comment" => (inside, NodeTest::Comment),
        "processing-instruction" if inside.starts_with(['"', '\'']) => {
            let (rest, target) = literal(source, inside)?;
            (rest, NodeTest::Instruction(Some(target)))
        }
        "processing-instruction" => (inside, NodeTest::Instruction(None)),
        _ => {
            let meant = hints::nearest(name, ["node", "text", "comment", "processing-instruction"]);
            return source.fail(input, after, hints::unknown("node test", name, meant));
        }
    };
    Ok((require(rest, ")", "`)`")?, test))
}
