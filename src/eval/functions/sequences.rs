//! Functions that pick, join and reorder items without looking at them.

use super::call::Call;
use super::function::Param::{Atom, Items, Number};
use super::function::{Demand, Function, function, operator, returns};
use crate::eval::failure::{Result, fault};
use crate::eval::library::round;
use crate::eval::value::{Column, INEXACT, Kinds, Type, ValueRef, Vector};

const FIRST: Option<Demand> = Some(Demand::First(1));

pub(super) static FUNCTIONS: &[Function] = &[
    function("count", &[Items], returns::number, |call| {
        call.numbers(|row| row.items(0).len() as f64)
    })
    .demanding(Some(Demand::Unordered)),
    function("exists", &[Items], returns::boolean, |call| {
        call.booleans(|row| row.first(0).is_some())
    })
    .demanding(FIRST),
    operator(",", &[Items], all_kinds, |call| {
        call.build(|row, out| call.args.iter().try_for_each(|arg| out.append(arg, row.at)))
    })
    .variadic(),
    operator("to", &[Atom, Atom], returns::numbers, range),
    function("reverse", &[Items], returns::items, |call| {
        call.build(|row, out| {
            out.reserve(row.items(0).len())?;
            row.items(0).rev().for_each(|item| out.push(item));
            Ok(())
        })
    }),
    function("subsequence", &[Items, Number, Number], returns::part, |call| {
        call.parts(|row, len| {
            let (start, end) = bounds(row.number(1), row.has(2).then(|| row.number(2)));
            start.min(len)..end.min(len)
        })
    })
    .optional(1),
    // The items from one position to another.
    operator("between", &[Items, Number, Number], returns::part, |call| {
        call.parts(|row, len| match (row.number(1).ceil(), row.number(2).floor()) {
            (low, high) if low <= high => ((low - 1.0) as usize).min(len)..(high as usize).min(len),
            _ => 0..0,
        })
    }),
    function(
        "insert-before",
        &[Items, Number, Items],
        |args| all_kinds(&[args[0], args[2]]),
        |call| {
            call.build(|row, out| {
                let span = call.args[0].span(row.at);
                let at = span.start + ((whole(row.number(1))? - 1.0) as usize).min(span.len());
                out.extend(&call.args[0], span.start..at)?;
                out.append(&call.args[2], row.at)?;
                out.extend(&call.args[0], at..span.end)
            })
        },
    ),
    function("remove", &[Items, Number], returns::part, |call| {
        call.build(|row, out| {
            let (span, position) = (call.args[0].span(row.at), whole(row.number(1))? as usize);
            let place = |position: usize| span.start + position.min(span.len());
            out.extend(&call.args[0], span.start..place(position.saturating_sub(1)))?;
            out.extend(&call.args[0], place(position)..span.end)
        })
    }),
    function("zero-or-one", &[Items], returns::item, |call| {
        require(call, 0..=1, "FORG0003", "at most one")
    }),
    function("one-or-more", &[Items], returns::part, |call| {
        require(call, 1..=usize::MAX, "FORG0004", "at least one")
    }),
    function("exactly-one", &[Items], returns::item, |call| {
        require(call, 1..=1, "FORG0005", "exactly one")
    }),
    operator("single", &[Items], returns::item, |call| {
        require(call, 0..=1, "XPTY0004", "at most one")
    }),
    operator("only", &[Items], returns::item, |call| {
        require(call, 1..=1, "XPTY0004", "exactly one")
    }),
];

fn all_kinds(args: &[Type]) -> Type {
    Type::many(args.iter().fold(Kinds::NOTHING, |all, arg| all | arg.kinds))
}

/// The indices from 0 that a position and a length stand for, in a sequence or a string.
pub(super) fn bounds(position: f64, count: Option<f64>) -> (usize, usize) {
    let start = round(position, 0);
    let end = count.map_or(f64::INFINITY, |count| start + round(count, 0));
    // Conversion saturates, so a position before the first means the first.
    if start < end { ((start - 1.0) as usize, (end - 1.0) as usize) } else { (0, 0) }
}

pub(super) fn whole(number: f64) -> Result<f64> {
    if number.fract() == 0.0 {
        return Ok(number);
    }
    fault(
        "XPTY0004",
        format!("a whole number is needed here, but this is {}", ValueRef::Number(number).string()),
    )
}

/// Every row is a span of one column of consecutive numbers, which is never made.
fn range(call: &Call<'_>) -> Result<Vector> {
    let bound = |atom: ValueRef<'_>| match whole(atom.number(call.strict()))? {
        number if number.abs() <= INEXACT => Ok(number as i64),
        _ => fault("XPDY0130", "a range must lie within the limit of 2^53"),
    };
    let mut ranges = Vec::with_capacity(call.rows);
    for row in call.each() {
        let [from, to] =
            [0, 1].map(|arg| row.first(arg).filter(|atom| call.strict() || !atom.is_blank()));
        let range = from.zip(to).map(|(from, to)| Result::<_>::Ok(bound(from)?..bound(to)? + 1));
        ranges.push(range.transpose()?.filter(|range| !range.is_empty()));
    }
    let first = ranges.iter().flatten().map(|range| range.start).min().unwrap_or(0);
    let end = ranges.iter().flatten().map(|range| range.end).max().unwrap_or(0);
    let place = |number: i64| (number - first) as usize;
    let spans = ranges
        .iter()
        .map(|range| range.as_ref().map_or(0..0, |range| place(range.start)..place(range.end)));
    Ok(Vector::from(Column::Integers { first, len: place(end) }).with_spans(spans.collect()))
}

fn require(
    call: &Call<'_>,
    allowed: std::ops::RangeInclusive<usize>,
    code: &'static str,
    wanted: &str,
) -> Result<Vector> {
    match call.args[0].spans().find(|span| !allowed.contains(&span.len())) {
        Some(span) => {
            fault(code, format!("{wanted} item is needed here, but there are {}", span.len()))
        }
        None => Ok(call.args[0].clone()),
    }
}
