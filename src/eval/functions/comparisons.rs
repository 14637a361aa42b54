//! XPath's three kinds of comparison: general (`=`), of values (`eq`), and of nodes (`is`).

use super::call::Call;
use super::function::Param::{Atoms, Items};
use super::function::{Demand, Function, Reads, operator, returns};
use crate::eval::environment::Reading;
use crate::eval::failure::{Result, fault};
use crate::eval::matcher::Condition;
use crate::eval::value::{Column, Kinds, Type, ValueRef, Vector, flipped, holds, value_order};
use crate::index::NodeRef;
use crate::query::xpath::Comparison::{self, *};
use crate::read::{JsonType, NameId};
use crate::succinct::Label;

pub(super) static FUNCTIONS: &[Function] = &[
    general("=", Equal),
    general("!=", NotEqual),
    general("<", Less),
    general("<=", LessOrEqual),
    general(">", Greater),
    general(">=", GreaterOrEqual),
    of_values("eq", Equal),
    of_values("ne", NotEqual),
    of_values("lt", Less),
    of_values("le", LessOrEqual),
    of_values("gt", Greater),
    of_values("ge", GreaterOrEqual),
    of_nodes("is", Equal),
    of_nodes("<<", Less),
    of_nodes(">>", Greater),
];

/// Nodes are compared with a boolean as a whole, so a plan atomizes a side only if the other can be
/// none. Then a third argument may give the root, which tells whether the document is JSON.
const fn general(name: &'static str, comparison: Comparison) -> Function {
    operator(name, &[Items, Items, Items], returns::boolean, compare)
        .comparing(comparison)
        .reading(Reads::Values)
        .demanding(Some(Demand::Unordered))
        .scanning(|call| {
            let condition = Condition::comparing(call.comparison, &call.args[1], call.strict());
            Ok(condition.map(|condition| (condition, None)))
        })
}

const fn of_values(name: &'static str, comparison: Comparison) -> Function {
    operator(
        name,
        &[Atoms, Atoms],
        |_| Type::optional(Kinds::BOOLEAN),
        |call| pairs(call, |left, right| value_order(left, call.comparison, right, call.strict())),
    )
    .comparing(comparison)
}

const fn of_nodes(name: &'static str, comparison: Comparison) -> Function {
    operator(
        name,
        &[Items, Items],
        |_| Type::optional(Kinds::BOOLEAN),
        |call| {
            pairs(call, |left, right| match left.node().zip(right.node()) {
                Some((left, right)) => Ok(Some(left.cmp(&right))),
                None => fault(
                    "XPTY0004",
                    "`is`, `<<` and `>>` compare nodes; for values use `=` or `<`",
                ),
            })
        },
    )
    .comparing(comparison)
}

/// Compares one item with one, and gives nothing where a side has none.
fn pairs(
    call: &Call<'_>,
    order: impl Fn(ValueRef<'_>, ValueRef<'_>) -> Result<Option<std::cmp::Ordering>>,
) -> Result<Vector> {
    call.build(|row, out| {
        let Some((left, right)) = row.first(0).zip(row.first(1)) else { return Ok(()) };
        if row.items(0).len() > 1 || row.items(1).len() > 1 {
            let remedy = "`=`, `<` and their kin hold for any of several";
            return fault(
                "XPTY0004",
                format!("this compares one item with one, but a side has more; {remedy}"),
            );
        }
        out.push(ValueRef::Boolean(holds(call.comparison, order(left, right)?)));
        Ok(())
    })
}

/// Whether the comparison holds for any pair of atoms.
fn compare(call: &Call<'_>) -> Result<Vector> {
    let (mut left, mut comparison, mut right) =
        (call.args[0].clone(), call.comparison, call.args[1].clone());
    if right.column().kinds().has(Kinds::BOOLEAN) {
        left = against_boolean(call, &left, &right)?;
    }
    if left.column().kinds().has(Kinds::BOOLEAN) {
        right = against_boolean(call, &right, &left)?;
    }
    let (mut left, mut right) = (call.env.atomize(&left)?, call.env.atomize(&right)?);
    if let (Column::Numbers(a), Column::Numbers(b)) = (left.column(), right.column())
        && left.is_single()
        && right.is_single()
    {
        let order = |at| Some(a[left.span(at).next()?].partial_cmp(&b[right.span(at).next()?]));
        return call.booleans(|row| order(row.at).is_some_and(|order| holds(comparison, order)));
    }
    if left.total() > right.total() {
        (left, comparison, right) = (right, flipped(comparison), left);
    }
    // A search pays if trying all pairs would cost several times as much as building it. What is
    // constant may serve later batches too.
    let work = left.spans().zip(right.spans()).map(|(a, b)| a.len().saturating_mul(b.len()));
    let searches = right.is_constant() && call.rows > 1
        || matches!(right.column(), Column::Integers { .. })
        || work.fold(0, usize::saturating_add) / 8 > right.column().len() + left.total();
    let strict = call.strict();
    call.try_booleans(|row| {
        for (count, atom) in left.items(row.at).enumerate() {
            if count % 4096 == 4095 {
                call.env.check()?;
            }
            if right.indexed().any_holds(
                (atom, comparison),
                right.span(row.at),
                searches,
                strict,
            )? {
                return Ok(true);
            }
        }
        Ok(false)
    })
}

/// Where the other side is one boolean, nodes stand for whether there are any. But unless strict,
/// JSON values equal a boolean only if they are that boolean.
fn against_boolean(call: &Call<'_>, side: &Vector, other: &Vector) -> Result<Vector> {
    if side.total() >= side.rows() && side.is_single() && !side.column().kinds().has(Kinds::NODE) {
        return Ok(side.clone());
    }
    let is_json = |root: NodeRef| {
        let segment = &call.env.part(root.source()).segment;
        let label = || segment.tree().label(root.in_source(0).at());
        segment.has_json()
            && (!segment.has_xml()
                || !segment.is_slurped() && label() == Label(NameId::JSON_DOCUMENT.0))
    };
    let roots = call.args.get(2).filter(|_| matches!(call.comparison, Equal | NotEqual));
    let may_be_json =
        roots.is_some_and(|roots| roots.column().iter().filter_map(ValueRef::node).any(is_json));
    let values = may_be_json.then(|| json_booleans(call, side)).transpose()?;
    call.build(|row, out| {
        let is_nodes =
            || side.nodes().is_some() || side.items(row.at).all(|item| item.node().is_some());
        match (other.first(row.at).filter(|_| other.span(row.at).len() == 1), &values) {
            (Some(ValueRef::Boolean(wanted)), Some(values))
                if is_nodes() && row.first(2).and_then(ValueRef::node).is_some_and(is_json) =>
            {
                let is_wanted =
                    |value| matches!(value, ValueRef::Boolean(value) if value == wanted);
                values
                    .items(row.at)
                    .for_each(|value| out.push(ValueRef::Boolean(is_wanted(value) == wanted)));
            }
            (Some(ValueRef::Boolean(_)), _) if is_nodes() => {
                out.push(ValueRef::Boolean(!side.span(row.at).is_empty()));
            }
            _ => out.append(side, row.at)?,
        }
        Ok(())
    })
}

/// Each JSON boolean, or its text, as a boolean, and any other node as a number.
fn json_booleans(call: &Call<'_>, side: &Vector) -> Result<Vector> {
    let items = call.env.map_nodes(side, |nodes| call.env.array_items(&nodes))?;
    call.env.map_nodes(&items, |nodes| {
        let ((texts, json_types), mut column) =
            (call.env.texts(&nodes, Reading::Scalar)?, Column::default());
        for row in 0..texts.rows() {
            let is_boolean = matches!(json_types.get(row), Some(Some(JsonType::Boolean) | None));
            column.push(match texts.first(row).and_then(ValueRef::text) {
                Some(text @ ("true" | "false")) if is_boolean => ValueRef::Boolean(text == "true"),
                _ => ValueRef::Number(0.0),
            });
        }
        Ok(column.into())
    })
}
