//! Arithmetic on numbers, dates and durations, and the functions on numbers.

use super::call::Call;
use super::function::Param::{Atom, Number, Text};
use super::function::{Function, function, operator, returns};
use super::sequences::whole;
use crate::eval::failure::{Result, fault};
use crate::eval::library::{Moment, format_number, round, round_half_to_even};
use crate::eval::value::{Kinds, Type, Value, ValueRef, Vector};

pub(super) static FUNCTIONS: &[Function] = &[
    operator("+", &[Atom, Atom], result_type, |call| calculate(call, "+", |a, b| a + b)),
    operator("-", &[Atom, Atom], result_type, |call| calculate(call, "-", |a, b| a - b)),
    operator("*", &[Atom, Atom], result_type, |call| calculate(call, "*", |a, b| a * b)),
    operator("div", &[Atom, Atom], result_type, |call| calculate(call, "div", |a, b| a / b)),
    operator("mod", &[Number, Number], returns::number, |call| {
        call.numbers(|row| row.number(0) % row.number(1))
    }),
    operator("idiv", &[Number, Number], returns::number, |call| {
        call.build(|row, out| {
            match (row.number(0) / row.number(1)).trunc() {
                _ if row.number(1) == 0.0 => {
                    return fault("FOAR0001", "`idiv` cannot divide by zero");
                }
                quotient if quotient.is_finite() => out.push(ValueRef::Number(quotient + 0.0)),
                _ => return fault("FOAR0002", "`idiv` needs numbers, but has NaN or Infinity"),
            }
            Ok(())
        })
    }),
    operator("negate", &[Number], returns::number, |call| call.numbers(|row| -row.number(0))),
    function("floor", &[Number], returns::number, |call| call.numbers(|row| row.number(0).floor())),
    function("ceiling", &[Number], returns::number, |call| {
        call.numbers(|row| row.number(0).ceil())
    }),
    function("abs", &[Number], returns::number, |call| call.numbers(|row| row.number(0).abs())),
    function("round", &[Number, Number], returns::number, |call| rounded(call, round)).optional(1),
    function("round-half-to-even", &[Number, Number], returns::number, |call| {
        rounded(call, round_half_to_even)
    })
    .optional(1),
    function("format-number", &[Number, Text], returns::text, |call| {
        call.texts(|row, out| {
            out.push_str(&format_number(row.number(0), row.text(1))?);
            Ok(())
        })
    }),
    function("math:pi", &[], returns::number, |call| call.numbers(|_| std::f64::consts::PI)),
    function("math:sqrt", &[Atom], returns::optional_number, |call| math(call, |x, _| x.sqrt())),
    function("math:exp", &[Atom], returns::optional_number, |call| math(call, |x, _| x.exp())),
    function("math:log", &[Atom], returns::optional_number, |call| math(call, |x, _| x.ln())),
    function("math:log10", &[Atom], returns::optional_number, |call| math(call, |x, _| x.log10())),
    function("math:pow", &[Atom, Number], returns::optional_number, |call| {
        math(call, |x, y| if y == 2.0 { x * x } else { x.powf(y) })
    }),
];

fn result_type(args: &[Type]) -> Type {
    match args.iter().any(|arg| arg.kinds.has(Kinds::TIME)) {
        true => Type::optional(Kinds::NUMBER | Kinds::TIME),
        false => Type::NUMBER,
    }
}

fn math(call: &Call<'_>, apply: impl Fn(f64, f64) -> f64) -> Result<Vector> {
    call.for_values(|value, row, out| {
        out.push(ValueRef::Number(apply(value.number(call.strict()), row.number(1))));
        Ok(())
    })
}

fn rounded(call: &Call<'_>, round: impl Fn(f64, i64) -> f64) -> Result<Vector> {
    call.build(|row, out| {
        let precision = if row.has(1) { whole(row.number(1))? as i64 } else { 0 };
        out.push(ValueRef::Number(round(row.number(0), precision)));
        Ok(())
    })
}

#[inline]
fn calculate(call: &Call<'_>, symbol: &str, apply: impl Fn(f64, f64) -> f64) -> Result<Vector> {
    let number =
        |atom: Option<ValueRef<'_>>| atom.map_or(f64::NAN, |atom| atom.number(call.strict()));
    if !call.args.iter().any(|arg| arg.column().kinds().has(Kinds::TIME)) {
        return call.numbers(|row| apply(number(row.first(0)), number(row.first(1))));
    }
    call.build(|row, out| {
        let (left, right) = (row.first(0), row.first(1));
        if !left.iter().chain(&right).any(|atom| atom.kind() == Kinds::TIME) {
            out.push(ValueRef::Number(apply(number(left), number(right))));
        } else if let Some((left, right)) =
            left.zip(right).filter(|(a, b)| !a.is_blank() && !b.is_blank())
        {
            out.push(with_time(left, symbol, right, call.strict())?.as_ref());
        }
        Ok(())
    })
}

fn with_time(left: ValueRef<'_>, symbol: &str, right: ValueRef<'_>, strict: bool) -> Result<Value> {
    use ValueRef::{Duration as Span, Moment as At, Untyped};
    let is_number = |atom: ValueRef<'_>| matches!(atom, Untyped(_)) || atom.kind() == Kinds::NUMBER;
    Ok(match (left, symbol, right) {
        (At(at), "+", Span(span)) | (Span(span), "+", At(at)) => Value::Moment(at.plus(*span)?),
        (At(at), "-", Span(span)) => Value::Moment(at.minus(*span)?),
        (At(a), "-", At(b)) if !strict || a.is_date() == b.is_date() => {
            Value::Duration(a.since(*b))
        }
        (At(a), "-", Untyped(b)) if !strict => {
            Value::Duration(a.since(Moment::parse_date_time(b, false)?))
        }
        (Untyped(a), "-", At(b)) if !strict => {
            Value::Duration(Moment::parse_date_time(a, false)?.since(*b))
        }
        (Span(a), "+", Span(b)) => Value::Duration(a.plus(*b)?),
        (Span(a), "-", Span(b)) => Value::Duration(a.minus(*b)?),
        (Span(a), "div", Span(b)) => Value::Number(a.ratio(*b)?),
        (Span(span), "*", by) | (by, "*", Span(span)) if is_number(by) => {
            Value::Duration(span.times(by.number(strict))?)
        }
        (Span(span), "div", by) if is_number(by) => {
            Value::Duration(span.divided_by(by.number(strict))?)
        }
        _ => {
            let (left, right) = (left.describe(), right.describe());
            let remedy = "a span of time is written xs:dayTimeDuration('P1DT2H')";
            return fault(
                "XPTY0004",
                format!("`{symbol}` does not apply to {left} and {right}; {remedy}"),
            );
        }
    })
}
