//! Putting rows in the order of their keys, for `order by` and `sort`.

use std::cmp::Ordering;
use std::ops::Range;

use super::compare::{incomparable, numeric_order};
use super::item::ValueRef;
use super::number::INEXACT;
use super::types::Kinds;
use super::vector::Vector;
use crate::eval::failure::Result;

pub(crate) struct SortKey {
    /// Atoms. Several in one row order as the letters of a word do.
    pub values: Vector,
    pub descending: bool,
    pub empty_greatest: bool,
}

/// An atom, made ready to be compared many times. The first two come before all others, or after.
#[derive(Clone, Copy)]
enum Rank<'a> {
    Empty,
    NaN,
    Number(f64, usize),
    Text(&'a str),
    Exact(i128),
}

/// The ranks of one key for some rows: the first of each, and where a row has several, the rest.
struct Ranks<'a> {
    key: &'a SortKey,
    firsts: Vec<Rank<'a>>,
    rest: Vec<Vec<Rank<'a>>>,
}

impl<'a> Ranks<'a> {
    /// Unless `strict`, blank text is no value, and texts of nodes are numbers if all can be.
    fn new(key: &'a SortKey, rows: Range<usize>, strict: bool) -> Result<Ranks<'a>> {
        let (values, column) = (&key.values, key.values.column());
        let has_value = |&at: &usize| strict || !column.get(at).is_blank();
        let longest = rows.clone().map(|row| values.span(row).len()).max().unwrap_or(0);
        // The items at one place in their rows are compared with each other, so have one type.
        let ranks_at = |place: usize| -> Result<Vec<Rank<'a>>> {
            let places = rows.clone().map(|row| values.span(row).nth(place).filter(has_value));
            let atoms = || places.clone().flatten().map(|at| column.get(at));
            let is_number = |atom: ValueRef<'_>| match atom {
                ValueRef::Untyped(_) => !strict && !atom.number(false).is_nan(),
                _ => atom.kind() == Kinds::NUMBER,
            };
            let are_numbers = atoms().all(is_number);
            if let Some(first) = atoms().next().filter(|_| !are_numbers) {
                let class = |atom: ValueRef<'a>| std::mem::discriminant(&atom.key());
                if let Some(other) = atoms().find(|&atom| class(atom) != class(first)) {
                    return incomparable(first, other);
                }
            }
            let rank = |at: usize| match column.get(at) {
                atom if are_numbers => match atom.number(false) {
                    number if number.is_nan() => Rank::NaN,
                    number => Rank::Number(number, at),
                },
                ValueRef::Moment(moment) => Rank::Exact(moment.instant()),
                ValueRef::Duration(duration) => Rank::Exact(duration.nanos()),
                ValueRef::Boolean(value) => Rank::Exact(value.into()),
                atom => Rank::Text(atom.text().unwrap_or_default()),
            };
            Ok(places.map(|at| at.map_or(Rank::Empty, rank)).collect())
        };
        Ok(Ranks {
            key,
            firsts: ranks_at(0)?,
            rest: (1..longest).map(ranks_at).collect::<Result<_>>()?,
        })
    }

    #[inline]
    fn compare(&self, a: usize, b: usize) -> Ordering {
        let later = || {
            self.rest.iter().map(|ranks| self.order(ranks[a], ranks[b])).find(|order| order.is_ne())
        };
        let order = self
            .order(self.firsts[a], self.firsts[b])
            .then_with(|| later().unwrap_or(Ordering::Equal));
        if self.key.descending { order.reverse() } else { order }
    }

    #[inline]
    fn order(&self, a: Rank<'_>, b: Rank<'_>) -> Ordering {
        match (a, b) {
            (Rank::Number(a, i), Rank::Number(b, j)) if a == b && a.abs() >= INEXACT => {
                let column = self.key.values.column();
                numeric_order(column.get(i), column.get(j), false).unwrap_or(Ordering::Equal)
            }
            (Rank::Number(a, _), Rank::Number(b, _)) => (a + 0.0).total_cmp(&(b + 0.0)),
            (Rank::Text(a), Rank::Text(b)) => a.cmp(b),
            (Rank::Exact(a), Rank::Exact(b)) => a.cmp(&b),
            _ => {
                let tier = |rank| {
                    u8::from(!matches!(rank, Rank::Empty))
                        + u8::from(!matches!(rank, Rank::Empty | Rank::NaN))
                };
                let order = tier(a).cmp(&tier(b));
                if self.key.empty_greatest { order.reverse() } else { order }
            }
        }
    }
}

/// Appends the first `limit` of some rows, in the stable order of their keys.
pub(crate) fn sort_rows(
    keys: &[SortKey],
    rows: Range<usize>,
    (limit, strict): (usize, bool),
    out: &mut Vec<u32>,
) -> Result<()> {
    let ranks = keys.iter().map(|key| Ranks::new(key, rows.clone(), strict));
    let ranks = ranks.collect::<Result<Vec<_>>>()?;
    let compare = |a: &u32, b: &u32| {
        let mut orders = ranks.iter().map(|ranks| ranks.compare(*a as usize, *b as usize));
        orders.find(|order| order.is_ne()).unwrap_or(a.cmp(b))
    };
    let mut order: Vec<u32> = (0..rows.len() as u32).collect();
    if limit < order.len() {
        order.select_nth_unstable_by(limit, compare);
        order.truncate(limit);
    }
    order.sort_unstable_by(compare);
    out.extend(order.into_iter().map(|row| rows.start as u32 + row));
    Ok(())
}
