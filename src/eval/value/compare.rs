//! The order of two atoms, in general comparisons (`<`) and in value comparisons (`lt`).

use std::cmp::Ordering;

use super::item::ValueRef;
use super::number::{INEXACT, compare_whole, is_blank};
use super::types::Kinds;
use crate::eval::failure::{Result, fault};
use crate::eval::library::{Duration, Moment, parse_boolean};
use crate::query::xpath::Comparison;

/// The comparison with its sides swapped.
pub(crate) fn flipped(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Less => Comparison::Greater,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::Greater => Comparison::Less,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
        symmetric => symmetric,
    }
}

/// Whether a comparison holds for values in this order, or in none.
#[inline]
pub(crate) fn holds(comparison: Comparison, order: Option<Ordering>) -> bool {
    match comparison {
        Comparison::Equal => order == Some(Ordering::Equal),
        Comparison::NotEqual => order != Some(Ordering::Equal),
        Comparison::Less => order == Some(Ordering::Less),
        Comparison::LessOrEqual => order.is_some_and(Ordering::is_le),
        Comparison::Greater => order == Some(Ordering::Greater),
        Comparison::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
    }
}

/// XPath 1.0, 3.4. Unless `strict`, two texts that are no numbers order by code point.
#[inline]
pub(crate) fn holds_for(
    left: ValueRef<'_>,
    comparison: Comparison,
    right: ValueRef<'_>,
    strict: bool,
) -> Result<bool> {
    let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
    let kinds = left.kind() | right.kind();
    let order = match (left, right) {
        (ValueRef::Number(a), ValueRef::Number(b)) => a.partial_cmp(&b),
        _ if let (Some(a), Some(b)) = (left.text(), right.text()) => match is_equality {
            true => (a == b).then_some(Ordering::Equal),
            false => numeric_order(left, right, strict).or_else(|| {
                let is_text = |atom: ValueRef<'_>| !atom.is_blank() && atom.number(false).is_nan();
                (!strict && is_text(left) && is_text(right)).then(|| a.cmp(b))
            }),
        },
        _ if kinds.has(Kinds::BOOLEAN) && is_equality => Some(left.is_true().cmp(&right.is_true())),
        _ if kinds.has(Kinds::TIME) => time_order(left, right, strict)?,
        _ => numeric_order(left, right, strict),
    };
    Ok(holds(comparison, order))
}

/// As doubles; but unless `strict`, exactly if both spell whole numbers.
#[inline]
pub(super) fn numeric_order(a: ValueRef<'_>, b: ValueRef<'_>, strict: bool) -> Option<Ordering> {
    let number = a.number(strict);
    let order = number.partial_cmp(&b.number(strict));
    if order != Some(Ordering::Equal) || number.abs() < INEXACT || strict {
        return order;
    }
    let [a, b] =
        [a, b].map(|atom| if let ValueRef::Whole(text) = atom { Some(text) } else { atom.text() });
    a.zip(b).and_then(|(a, b)| compare_whole(a, b)).or(order)
}

/// Where one is a date, time or duration. A text is converted to the other's type.
fn time_order(left: ValueRef<'_>, right: ValueRef<'_>, strict: bool) -> Result<Option<Ordering>> {
    Ok(Some(match (left, right) {
        (ValueRef::Moment(a), ValueRef::Moment(b)) if !strict || a.is_date() == b.is_date() => {
            a.instant().cmp(&b.instant())
        }
        (ValueRef::Duration(a), ValueRef::Duration(b)) => a.nanos().cmp(&b.nanos()),
        _ if left.text().is_some() => {
            return Ok(time_order(right, left, strict)?.map(Ordering::reverse));
        }
        _ if right.is_blank() && !strict => return Ok(None),
        (ValueRef::Moment(a), _) if let Some(text) = right.text() => {
            let parse = if a.is_date() { Moment::parse_date } else { Moment::parse_date_time };
            a.instant().cmp(&parse(text, strict)?.instant())
        }
        (ValueRef::Duration(a), _) if let Some(text) = right.text() => {
            a.nanos().cmp(&Duration::parse(text)?.nanos())
        }
        _ => return incomparable(left, right),
    }))
}

pub(super) fn incomparable<T>(left: ValueRef<'_>, right: ValueRef<'_>) -> Result<T> {
    let (left, right) = (left.describe(), right.describe());
    fault("XPTY0004", format!("{left} cannot be compared with {right}; convert one of them"))
}

/// XPath 3.1, 3.7.1. Unless `strict`, a node's text converts to the other side's type.
pub(crate) fn value_order(
    left: ValueRef<'_>,
    comparison: Comparison,
    right: ValueRef<'_>,
    strict: bool,
) -> Result<Option<Ordering>> {
    let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
    Ok(match (left, right) {
        (ValueRef::Untyped(_), _) | (_, ValueRef::Untyped(_))
            if !strict && !is_equality && (left.is_blank() || right.is_blank()) =>
        {
            None
        }
        (ValueRef::Untyped(a), ValueRef::Untyped(b)) if !strict && !is_equality => {
            numeric_order(left, right, false).or_else(|| Some(a.cmp(b)))
        }
        _ if let (Some(a), Some(b)) = (left.text(), right.text()) => Some(a.cmp(b)),
        (ValueRef::Untyped(_), _) if !strict => {
            value_order(right, comparison, left, strict)?.map(Ordering::reverse)
        }
        (ValueRef::Boolean(a), ValueRef::Boolean(b)) => Some(a.cmp(&b)),
        (ValueRef::Boolean(a), ValueRef::Untyped(text)) if !strict => match is_blank(text) {
            true => None,
            false => Some(a.cmp(&parse_boolean(text)?)),
        },
        _ if left.kind() != right.kind() && (strict || !matches!(right, ValueRef::Untyped(_))) => {
            return incomparable(left, right);
        }
        _ if left.kind() == Kinds::TIME => time_order(left, right, strict)?,
        _ => numeric_order(left, right, strict),
    })
}
