//! The conversions that arguments go through. Where one value is due, a sequence stands for its first.

use super::call::Call;
use super::function::Param::{Items, Truth};
use super::function::{Demand, Function, Reads, function, operator, returns};
use crate::eval::environment::Reading;
use crate::eval::failure::Result;
use crate::eval::value::{Column, Count, Kinds, Type, ValueRef, Vector};

const FIRST: Option<Demand> = Some(Demand::First(1));

pub(super) static FUNCTIONS: &[Function] = &[
    function("data", &[Items], atoms, |call| call.env.atomize(&call.args[0]))
        .of_context()
        .reading(Reads::Values)
        .demanding(None),
    function("string", &[Items], returns::text, string)
        .of_context()
        .reading(Reads::Values)
        .demanding(FIRST),
    function("number", &[Items], returns::number, number)
        .of_context()
        .reading(Reads::Values)
        .demanding(FIRST),
    function("boolean", &[Items], returns::boolean, |call| {
        call.booleans(|row| call.args[0].is_true(row.at))
    })
    .demanding(Some(Demand::First(2))),
    function("not", &[Truth], returns::boolean, |call| {
        call.booleans(|row| !call.args[0].is_true(row.at))
    }),
    operator(
        "first atom",
        &[Items],
        |args| Type::optional(args[0].kinds.atomized()),
        |call| first(call, Reading::Untyped),
    )
    .reading(Reads::Values)
    .demanding(FIRST),
    // These two stand for `data` and `first atom` where only numbers are made of the atoms.
    operator("numerals", &[Items], atoms, |call| {
        call.env.numerals(&call.args[0])?.map_or_else(|| call.env.atomize(&call.args[0]), Ok)
    })
    .reading(Reads::Values)
    .demanding(None),
    operator(
        "first numeral",
        &[Items],
        |args| Type::optional(args[0].kinds.atomized()),
        |call| {
            let numbers = call.env.numerals(&call.args[0].firsts())?;
            numbers.map_or_else(|| first(call, Reading::Untyped), Ok)
        },
    )
    .reading(Reads::Values)
    .demanding(FIRST),
    operator(
        "first node",
        &[Items],
        |_| Type::optional(Kinds::NODE),
        |call| call.env.require_nodes(&call.args[0].firsts()),
    )
    .demanding(FIRST),
    // A predicate that gives one number holds at that position.
    operator("selects", &[Items, Items], returns::boolean, |call| {
        call.booleans(|row| match row.first(0) {
            Some(number) if number.kind() == Kinds::NUMBER && row.items(0).len() == 1 => {
                row.number(0) == row.number(1)
            }
            _ => call.args[0].is_true(row.at),
        })
    }),
];

fn atoms(args: &[Type]) -> Type {
    let may_be_array = args[0].kinds.has(Kinds::NODE | Kinds::CONTAINER);
    Type {
        kinds: args[0].kinds.atomized(),
        count: if may_be_array { Count::Many } else { args[0].count },
    }
}

fn first(call: &Call<'_>, how: Reading) -> Result<Vector> {
    call.env.read(&call.env.without_containers(&call.args[0].firsts())?.firsts(), how)
}

/// Runs a conversion on each distinct atom.
fn convert(
    call: &Call<'_>,
    atoms: Vector,
    kernel: fn(&Call<'_>) -> Result<Vector>,
) -> Result<Vector> {
    operator("", &[Items], returns::anything, kernel).apply(call.env, &[atoms], call.rows)
}

fn string(call: &Call<'_>) -> Result<Vector> {
    let atoms = first(call, Reading::String)?;
    if matches!(atoms.column(), Column::Texts(texts) if !texts.is_untyped) {
        return Ok(atoms.or(ValueRef::String("")));
    }
    convert(call, atoms, |call| {
        call.texts(|row, out| {
            out.extend(row.first(0).map(ValueRef::string));
            Ok(())
        })
    })
}

fn number(call: &Call<'_>) -> Result<Vector> {
    let atoms = first(call, Reading::Number)?;
    if matches!(atoms.column(), Column::Numbers(_)) {
        return Ok(atoms.or(ValueRef::Number(f64::NAN)));
    }
    convert(call, atoms, |call| {
        call.numbers(|row| row.first(0).map_or(f64::NAN, |atom| atom.number(call.strict())))
    })
}
