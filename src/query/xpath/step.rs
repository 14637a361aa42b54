//! Axis steps and their node tests.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::char;
use nom::combinator::opt;
use nom::sequence::preceded;

use super::expr::spanning;
use super::path::predicate;
use super::tokens::{accept, braced_uri, keyword, literal, ncname, require, skip_space};
use super::{Axis, Expr, ExprKind, NodeTest, Step};
use crate::query::hints;
use crate::query::source::{Parsed, Source, expected};

/// The names that start a node test, not a call, when `(` follows.
pub(super) const KIND_TESTS: [&str; 10] = [
    "node",
    "text",
    "comment",
    "processing-instruction",
    "element",
    "attribute",
    "document-node",
    "namespace-node",
    "schema-element",
    "schema-attribute",
];

const NO_SCHEMAS: &str = "twigq reads no schemas, so nodes have no types; test the name alone, \
    as in `element(a)`";

/// A step and its predicates.
pub(super) fn step<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let mut predicates = Vec::new();
    let (mut rest, axis, test) = if let Some(rest) = input.strip_prefix("..") {
        (rest, Axis::Parent, NodeTest::Node)
    } else {
        let (rest, axis) = axis(source, input)?;
        let (rest, test) = node_test(source, skip_space(rest), &mut predicates)?;
        let usual = match test {
            NodeTest::Attribute(_) => Axis::Attribute,
            NodeTest::Namespace => Axis::Namespace,
            _ => Axis::Child,
        };
        (rest, axis.unwrap_or(usual), test)
    };
    while skip_space(rest).starts_with('[') {
        let (after, test) = predicate(source, skip_space(rest))?;
        predicates.push(test);
        rest = after;
    }
    spanning(source, input, rest, ExprKind::Step(Step { axis, test, predicates }))
}

/// The axis, if one is written.
fn axis<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Option<Axis>> {
    if let Some(rest) = input.strip_prefix('@') {
        return Ok((rest, Some(Axis::Attribute)));
    }
    if let Ok((after, name)) = ncname(input)
        && let Some(rest) = accept(after, "::")
    {
        return match Axis::named(name) {
            Some(axis) => Ok((rest, Some(axis))),
            None => source.fail(input, after, hints::unknown_axis(name)),
        };
    }
    Ok((input, None))
}

/// A node test. What it asks of the node's children joins `predicates`.
fn node_test<'q>(
    source: &Source<'q>,
    input: &'q str,
    predicates: &mut Vec<Expr>,
) -> Parsed<'q, NodeTest> {
    let called = ncname(input).ok().and_then(|(after, name)| Some((name, accept(after, "(")?)));
    let Some((name, inside)) = called else { return name_test(source, input) };
    let (after, inside) = (&input[name.len()..], skip_space(inside));
    let (rest, test) = match name {
        "node" => (inside, NodeTest::Node),
        "text" => (inside, NodeTest::Text),
        "comment" => (inside, NodeTest::Comment),
        "namespace-node" => (inside, NodeTest::Namespace),
        "processing-instruction" => {
            let (rest, target) = match inside.starts_with(['"', '\'']) {
                true => literal(source, inside).map(|(rest, target)| (rest, Some(target)))?,
                false => opt(ncname.map(str::to_owned)).parse(inside)?,
            };
            (rest, NodeTest::Instruction(target))
        }
        "element" => named(source, inside).map(|(rest, name)| (rest, NodeTest::Element(name)))?,
        "attribute" => {
            named(source, inside).map(|(rest, name)| (rest, NodeTest::Attribute(name)))?
        }
        "document-node" => match keyword(inside, "element").and_then(|rest| accept(rest, "(")) {
            None => (inside, NodeTest::Document),
            Some(inner) => {
                let (rest, name) = named(source, skip_space(inner))?;
                let rest = require(rest, ")", "`)`")?;
                let (axis, test) = (Axis::Child, NodeTest::Element(name));
                let kind = ExprKind::Step(Step { axis, test, predicates: Vec::new() });
                predicates.push(Expr { kind, span: source.span(inside, rest) });
                (rest, NodeTest::Document)
            }
        },
        "schema-element" | "schema-attribute" => {
            return source.refuse(input, after, "XPST0008", NO_SCHEMAS);
        }
        _ => {
            let meant = hints::nearest(name, KIND_TESTS);
            return source.fail(input, after, hints::unknown("node test", name, meant));
        }
    };
    Ok((require(rest, ")", "`)`")?, test))
}

/// The name, if any, inside `element(…)` or `attribute(…)`.
fn named<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Box<NodeTest>> {
    if input.starts_with(')') {
        return Ok((input, Box::new(NodeTest::Any)));
    }
    let (rest, name) = name_test(source, input)?;
    match accept(rest, ",") {
        Some(after) => source.refuse(skip_space(rest), after, "XPST0008", NO_SCHEMAS),
        None => Ok((rest, Box::new(name))),
    }
}

fn name_test<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, NodeTest> {
    let part = || alt((ncname, tag("*")));
    if let Ok((rest, (uri, local))) = (braced_uri, part()).parse(input) {
        let local = (local != "*").then(|| local.to_owned());
        return Ok((rest, NodeTest::Expanded { uri, local }));
    }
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
        (local, None) => NodeTest::Name { prefix: None, local: local.to_owned() },
    };
    Ok((rest, test))
}
