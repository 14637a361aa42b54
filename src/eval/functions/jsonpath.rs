//! JSONPath's comparisons and functions (RFC 9535, 2.3.5 and 2.4).
//!
//! An operand is a node, a number that a function gave, a literal, or nothing. Of literals, a number
//! is kept as spelled, and `null` is an empty untyped text.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::call::Call;
use super::equality::Subtrees;
use super::function::Param::Items;
use super::function::{Function, Reads, operator, returns};
use super::nodes::{JSON_TYPES, json_type_number};
use super::patterns::Compiler;
use crate::eval::environment::Reading;
use crate::eval::failure::Result;
use crate::eval::matcher::{Condition, compare_numerals, finder};
use crate::eval::pattern::Purpose;
use crate::eval::value::{Column, ValueRef, Vector, holds};
use crate::index::NodeRef;
use crate::query::xpath::Comparison::{self, *};
use crate::read::JsonType;

pub(super) static FUNCTIONS: &[Function] = &[
    comparison("json ==", Equal),
    comparison("json <", Less),
    comparison("json <=", LessOrEqual),
    comparison("json >", Greater),
    comparison("json >=", GreaterOrEqual),
    operator("json length", &[Items], returns::optional_number, length).reading(Reads::Values),
    operator("json value", &[Items], returns::item, |call| {
        Ok(call.args[0].narrowed(|_, len| 0..usize::from(len == 1)))
    }),
    operator("json match", &[Items, Items], returns::boolean, |call| {
        matches(call, Purpose::JsonMatch)
    })
    .reading(Reads::Values)
    .with_pattern(Purpose::JsonMatch)
    .scanning(|call| pattern_scan(call, Purpose::JsonMatch)),
    operator("json search", &[Items, Items], returns::boolean, |call| {
        matches(call, Purpose::JsonSearch)
    })
    .reading(Reads::Values)
    .with_pattern(Purpose::JsonSearch)
    .scanning(|call| pattern_scan(call, Purpose::JsonSearch)),
];

const fn comparison(name: &'static str, comparison: Comparison) -> Function {
    operator(name, &[Items, Items], returns::boolean, compare)
        .comparing(comparison)
        .reading(Reads::Values)
        .scanning(comparison_scan)
}

/// An argument, with the texts and types of its nodes.
struct Operand<'a> {
    items: &'a Vector,
    texts: Vector,
    json_types: Vector,
}

impl<'a> Operand<'a> {
    fn new(call: &Call<'a>, arg: usize) -> Result<Operand<'a>> {
        let items = &call.args[arg];
        let json_types = call.env.map_nodes(items, |of| {
            let mut numbers = Vec::new();
            call.env.part(of.source).segment.gather_shapes(of.nodes, |_, json_type, _| {
                numbers.push(json_type_number(json_type) as f64);
            });
            Ok(Column::Numbers(numbers).into())
        })?;
        Ok(Operand { items, texts: call.env.read(items, Reading::Scalar)?, json_types })
    }

    #[inline]
    fn get(&self, row: usize) -> Option<(JsonType, Cow<'_, str>)> {
        Some(match self.items.first(row)? {
            ValueRef::Node(_) => (
                *JSON_TYPES.get(self.json_types.first(row)?.number(false) as usize)?,
                self.texts.first(row)?.string(),
            ),
            ValueRef::Whole(spelling) => (JsonType::Number, spelling.into()),
            ValueRef::String(text) => (JsonType::String, text.into()),
            ValueRef::Untyped(_) => (JsonType::Null, "".into()),
            atom @ ValueRef::Boolean(_) => (JsonType::Boolean, atom.string()),
            atom => (JsonType::Number, atom.string()),
        })
    }

    fn string(&self, row: usize) -> Option<&str> {
        if let (JsonType::String, Cow::Borrowed(text)) = self.get(row)? { Some(text) } else { None }
    }

    fn node(&self, row: usize) -> Option<NodeRef> {
        self.items.first(row)?.node()
    }
}

/// Values of different types have no order, nor have the two booleans.
fn compare(call: &Call<'_>) -> Result<Vector> {
    let (left, right, mut subtrees) =
        (Operand::new(call, 0)?, Operand::new(call, 1)?, Subtrees::new(call.env));
    let size = |node: NodeRef| {
        call.env.navigator(node.source()).shape.subtree_size(node.in_source(0).at())
    };
    call.try_booleans(|row| {
        let order = match (left.get(row.at), right.get(row.at)) {
            (None, None) => Some(Ordering::Equal),
            (Some((json_type, a)), Some((other, b))) if json_type == other => match json_type {
                JsonType::Number => compare_numerals(&a, &b),
                JsonType::String => Some(a.cmp(&b)),
                JsonType::Object | JsonType::Array
                    if let Some((a, b)) = left.node(row.at).zip(right.node(row.at)) =>
                {
                    let is_equal = a == b
                        || size(a) == size(b) && subtrees.content(a)? == subtrees.content(b)?;
                    is_equal.then_some(Ordering::Equal)
                }
                _ => (a == b).then_some(Ordering::Equal),
            },
            _ => None,
        };
        Ok(holds(call.comparison, order))
    })
}

fn comparison_scan(call: &Call<'_>) -> Result<Option<(Condition, Option<JsonType>)>> {
    let operand = Operand::new(call, 1)?;
    let Some((json_type, text)) = operand.get(0) else { return Ok(None) };
    let condition = match (json_type, call.comparison) {
        (JsonType::Object | JsonType::Array, _) | (JsonType::Boolean, Less | Greater) => {
            return Ok(None);
        }
        (JsonType::Number, comparison) => Condition::numeral(comparison, &text),
        (JsonType::Boolean, _) | (_, Equal) if let Some(text) = finder(&text) => {
            Condition::Equals(text)
        }
        (_, comparison) => Condition::Bytes(comparison, text.as_bytes().into()),
    };
    Ok(Some((condition, Some(json_type))))
}

fn length(call: &Call<'_>) -> Result<Vector> {
    let operand = Operand::new(call, 0)?;
    call.build(|row, out| {
        let len = match (operand.get(row.at), operand.node(row.at)) {
            (Some((JsonType::String, text)), _) => text.chars().count(),
            (Some((JsonType::Object | JsonType::Array, _)), Some(node)) => {
                call.env.navigator(node.source()).shape.children(node.in_source(0).at()).count()
            }
            _ => return Ok(()),
        };
        out.push(ValueRef::Number(len as f64));
        Ok(())
    })
}

fn matches(call: &Call<'_>, purpose: Purpose) -> Result<Vector> {
    let (texts, sources) = (Operand::new(call, 0)?, Operand::new(call, 1)?);
    let mut patterns = Compiler::new(call, purpose);
    call.try_booleans(|row| match texts.string(row.at).zip(sources.string(row.at)) {
        Some((text, source)) => Ok(patterns.get([source].into_iter())?.regex.is_match(text)),
        None => Ok(false),
    })
}

fn pattern_scan(
    call: &Call<'_>,
    purpose: Purpose,
) -> Result<Option<(Condition, Option<JsonType>)>> {
    let operand = Operand::new(call, 1)?;
    let Some(source) = operand.string(0) else { return Ok(None) };
    let condition = match finder(source)
        .filter(|_| purpose == Purpose::JsonSearch && regex::escape(source) == source)
    {
        Some(needle) => Condition::Contains(needle),
        None => Condition::Matches(call.env.options.patterns.get(purpose, &[source], false)?),
    };
    Ok(Some((condition, Some(JsonType::String))))
}
