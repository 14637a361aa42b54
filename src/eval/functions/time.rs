//! The functions on dates, times and durations. A text converts to the type that is due.

use super::call::{Call, Row};
use super::casts::cast;
use super::function::Param::{Atom, Text};
use super::function::{Function, function, returns};
use crate::eval::failure::{Result, fault};
use crate::eval::library::{Duration, Moment, parse_ietf_date};
use crate::eval::value::{Kinds, Type, Value, ValueRef, Vector};

const DATE: &str = "xs:date";
const DATE_TIME: &str = "xs:dateTime";

macro_rules! component {
    ($name:literal, $of:ident, $get:ident) => {
        function($name, &[Atom], returns::optional_number, |call| {
            moments(call, $of, |moment, _| Ok(Some(Value::Number(moment.$get()))))
        })
    };
    ($name:literal, $get:ident) => {
        function($name, &[Atom], returns::optional_number, |call| {
            call.for_values(|atom, _, out| {
                out.push(ValueRef::Number(duration(atom)?.$get()));
                Ok(())
            })
        })
    };
}

pub(super) static FUNCTIONS: &[Function] = &[
    component!("year-from-dateTime", DATE_TIME, year),
    component!("month-from-dateTime", DATE_TIME, month),
    component!("day-from-dateTime", DATE_TIME, day),
    component!("hours-from-dateTime", DATE_TIME, hours),
    component!("minutes-from-dateTime", DATE_TIME, minutes),
    component!("seconds-from-dateTime", DATE_TIME, seconds),
    component!("year-from-date", DATE, year),
    component!("month-from-date", DATE, month),
    component!("day-from-date", DATE, day),
    component!("days-from-duration", days),
    component!("hours-from-duration", hours),
    component!("minutes-from-duration", minutes),
    component!("seconds-from-duration", seconds),
    function("timezone-from-dateTime", &[Atom], returns::optional_time, |call| {
        timezones(call, DATE_TIME)
    }),
    function("timezone-from-date", &[Atom], returns::optional_time, |call| timezones(call, DATE)),
    function("adjust-dateTime-to-timezone", &[Atom, Atom], returns::optional_time, |call| {
        moments(call, DATE_TIME, |moment, row| {
            let zone = if row.has(1) {
                row.first(1).map(duration).transpose()?
            } else {
                Some(Duration::default())
            };
            Ok(Some(Value::Moment(moment.adjust(zone)?)))
        })
    })
    .optional(1),
    format("format-date", |call| formatted(call, DATE)),
    format("format-dateTime", |call| formatted(call, DATE_TIME)),
    function("parse-ietf-date", &[Atom], returns::optional_time, |call| {
        call.for_values(|atom, _, out| {
            out.push(ValueRef::Moment(&parse_ietf_date(&atom.string())?));
            Ok(())
        })
    }),
    function("unix-dateTime", &[Atom], returns::optional_time, |call| {
        call.for_values(|atom, _, out| {
            let milliseconds = cast(atom, "xs:double", call.strict())?.as_ref().number(false);
            out.push(ValueRef::Moment(&Moment::from_unix_millis(milliseconds)?));
            Ok(())
        })
    }),
    function(
        "current-dateTime",
        &[],
        |_| Type::one(Kinds::TIME),
        |call| now(call, Moment::to_date_time),
    ),
    function("current-date", &[], |_| Type::one(Kinds::TIME), |call| now(call, Moment::to_date)),
];

/// The language, calendar and place may follow the picture.
const fn format(name: &'static str, kernel: fn(&Call<'_>) -> Result<Vector>) -> Function {
    function(name, &[Atom, Text, Text, Text, Text], |_| Type::optional(Kinds::TEXT), kernel)
        .optional(3)
}

fn duration(atom: ValueRef<'_>) -> Result<Duration> {
    match cast(atom, "xs:dayTimeDuration", false)? {
        Value::Duration(duration) => Ok(duration),
        _ => unreachable!("a cast gives its type"),
    }
}

fn moments<'a>(
    call: &Call<'a>,
    target: &str,
    each: impl Fn(Moment, Row<'a>) -> Result<Option<Value>>,
) -> Result<Vector> {
    call.for_values(|atom, row, out| {
        let Value::Moment(moment) = cast(atom, target, call.strict())? else {
            unreachable!("a cast gives its type");
        };
        each(moment, row)?.inspect(|value| out.push(value.as_ref()));
        Ok(())
    })
}

fn timezones(call: &Call<'_>, target: &str) -> Result<Vector> {
    moments(call, target, |moment, _| Ok(moment.timezone().map(Value::Duration)))
}

fn formatted(call: &Call<'_>, target: &str) -> Result<Vector> {
    moments(call, target, |moment, row| match (row.text(2), row.text(3), row.text(4)) {
        ("" | "en", "" | "AD" | "ISO", "") => {
            Ok(Some(Value::String(moment.format(row.text(1))?.into())))
        }
        _ => fault(
            "FOFD1340",
            "dates are written in English and the ISO calendar; leave out all after the picture",
        ),
    })
}

fn now(call: &Call<'_>, part: fn(Moment) -> Moment) -> Result<Vector> {
    Ok(Vector::of(ValueRef::Moment(&part(*call.env.now.get_or_init(Moment::now))))
        .repeat(call.rows))
}
