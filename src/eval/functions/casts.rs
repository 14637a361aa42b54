//! The conversions to XML Schema's types. Numbers stay doubles.

use super::call::Call;
use super::function::Param::{Atom, Atoms, Text, Truth};
use super::function::{Function, function, operator, returns};
use crate::eval::failure::{Failure, Result, fault};
use crate::eval::library::{
    Duration, Moment, parse_boolean, parse_decimal, parse_double, parse_integer,
};
use crate::eval::value::{Kinds, Type, Value, ValueRef, Vector};

pub(super) static FUNCTIONS: &[Function] = &[
    function(
        "xs:string",
        &[Atom],
        |_| Type::optional(Kinds::TEXT),
        |call| {
            call.build(|row, out| {
                row.first(0).inspect(|atom| out.push(ValueRef::String(&atom.string())));
                Ok(())
            })
        },
    ),
    function(
        "xs:boolean",
        &[Atom],
        |_| Type::optional(Kinds::BOOLEAN),
        |call| convert(call, "xs:boolean"),
    ),
    function("xs:double", &[Atom], returns::optional_number, |call| convert(call, "xs:double")),
    function("xs:decimal", &[Atom], returns::optional_number, |call| convert(call, "xs:decimal")),
    function("xs:integer", &[Atom], returns::optional_number, |call| convert(call, "xs:integer")),
    function("xs:date", &[Atom], returns::optional_time, |call| convert(call, "xs:date")),
    function("xs:dateTime", &[Atom], returns::optional_time, |call| convert(call, "xs:dateTime")),
    function("xs:dayTimeDuration", &[Atom], returns::optional_time, |call| {
        convert(call, "xs:dayTimeDuration")
    }),
    // Given the atoms, the type's name, and whether none will do.
    operator("castable", &[Atoms, Text, Truth], returns::boolean, |call| {
        call.booleans(|row| match row.first(0) {
            Some(atom) => row.items(0).len() == 1 && cast(atom, row.text(1), call.strict()).is_ok(),
            None => call.args[2].is_true(row.at),
        })
    }),
];

fn convert(call: &Call<'_>, target: &str) -> Result<Vector> {
    call.for_values(|atom, _, out| {
        let value = cast(atom, target, call.strict()).map_err(|mut failure| {
            if let Failure::Fault(fault) = &mut failure {
                fault.message += &format!("; `castable as {target}` tests a value first");
            }
            failure
        });
        out.push(value?.as_ref());
        Ok(())
    })
}

#[inline]
pub(super) fn cast(atom: ValueRef<'_>, target: &str, strict: bool) -> Result<Value> {
    let is_numeric = atom.kind().has(Kinds::NUMBER | Kinds::BOOLEAN);
    Ok(match (target, atom, atom.text()) {
        ("xs:string", ..) => Value::String(atom.string().into()),
        ("xs:boolean", _, Some(text)) => Value::Boolean(parse_boolean(text)?),
        ("xs:double", _, Some(text)) => Value::Number(parse_double(text)?),
        ("xs:decimal", _, Some(text)) => Value::Number(parse_decimal(text)?),
        ("xs:integer", _, Some(text)) => Value::Number(parse_integer(text)?),
        ("xs:date", _, Some(text)) => Value::Moment(Moment::parse_date(text, strict)?),
        ("xs:dateTime", _, Some(text)) => Value::Moment(Moment::parse_date_time(text, strict)?),
        ("xs:dayTimeDuration", _, Some(text)) => Value::Duration(Duration::parse(text)?),
        ("xs:boolean", ..) if is_numeric => Value::Boolean(atom.is_true()),
        ("xs:double", ..) if is_numeric => Value::Number(atom.number(strict)),
        ("xs:decimal" | "xs:integer", ..) if is_numeric => match atom.number(strict) {
            number if !number.is_finite() => {
                return fault("FOCA0002", format!("{} is no {target}", atom.string()));
            }
            number => {
                Value::Number(if target == "xs:integer" { number.trunc() } else { number } + 0.0)
            }
        },
        ("xs:date", ValueRef::Moment(moment), _) => Value::Moment(moment.to_date()),
        ("xs:dateTime", ValueRef::Moment(moment), _) => Value::Moment(moment.to_date_time()),
        ("xs:dayTimeDuration", ValueRef::Duration(duration), _) => Value::Duration(*duration),
        _ => return fault("XPTY0004", format!("{} does not convert to {target}", atom.describe())),
    })
}
