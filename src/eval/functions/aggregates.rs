//! The functions that take all atoms of a sequence. Unless strict, they skip blank text.

use std::cmp::Ordering;
use std::ops::{AddAssign, Range};

use foldhash::HashSet;

use super::call::Call;
use super::function::Param::{Atoms, Number};
use super::function::{Demand, Function, function, returns};
use crate::eval::failure::{Result, fault};
use crate::eval::library::Duration;
use crate::eval::value::{
    Builder, Column, Kinds, Summary, Type, Value, ValueRef, Vector, value_order,
};
use crate::query::xpath::Comparison;

/// Rows up to this long are aggregated item by item, however much they overlap.
const SHORT_ROW: usize = 256;
/// A loop over one row looks this often whether it should stop.
const ITEMS_PER_CHECK: usize = 1 << 20;

pub(super) static FUNCTIONS: &[Function] = &[
    function("sum", &[Atoms, Atoms], sum_type, |call| {
        totals(call, |row, total, out| match total.count {
            0 if call.args.len() > 1 => out.append(&call.args[1], row),
            0 => out.push_all(&[Value::Number(0.0)]),
            _ => total.push(false, out),
        })
    })
    .optional(1),
    function(
        "avg",
        &[Atoms],
        |args| sum_type(args).part(),
        |call| totals(call, |_, total, out| total.push(true, out)),
    ),
    function("min", &[Atoms], extreme_type, |call| extremes(call, Ordering::Less))
        .demanding(Some(Demand::Unordered)),
    function("max", &[Atoms], extreme_type, |call| extremes(call, Ordering::Greater))
        .demanding(Some(Demand::Unordered)),
    function("median", &[Atoms], returns::optional_number, percentiles)
        .demanding(Some(Demand::Unordered)),
    function("percentile", &[Atoms, Number], returns::optional_number, percentiles)
        .demanding(Some(Demand::Unordered)),
    function("distinct-values", &[Atoms], returns::items, |call| {
        call.build(|row, out| {
            if let Column::Integers { .. } = call.args[0].column() {
                return out.append(&call.args[0], row.at);
            }
            let mut seen = HashSet::default();
            let is_alone = row.items(0).len() == 1;
            row.items(0)
                .filter(|atom| is_alone || seen.insert(atom.key()))
                .for_each(|atom| out.push(atom));
            Ok(())
        })
    }),
];

fn sum_type(args: &[Type]) -> Type {
    let own = if args[0].kinds.has(Kinds::TIME) {
        Type::one(Kinds::NUMBER | Kinds::TIME)
    } else {
        Type::NUMBER
    };
    args.get(1).map_or(own, |&zero| own.or(zero))
}

fn extreme_type(args: &[Type]) -> Type {
    Type::optional(args[0].kinds | Kinds::NUMBER)
}

/// What an atom adds to a sum: a number, a time, or nothing.
#[inline]
pub(crate) fn addend(atom: ValueRef<'_>, strict: bool) -> Option<ValueRef<'_>> {
    match atom.number(strict) {
        number if !number.is_nan() => Some(ValueRef::Number(number)),
        _ if atom.kind() == Kinds::TIME => Some(atom),
        number => (strict || !atom.is_blank()).then_some(ValueRef::Number(number)),
    }
}

/// Some [addends](addend). `S` adds up the numbers.
#[derive(Clone, Copy, Default)]
pub(crate) struct Total<S = f64> {
    sum: S,
    count: usize,
    /// The sum of the durations, and how many there are.
    time: (Duration, usize),
}

impl<S: AddAssign<f64> + AddAssign<S> + Into<f64>> Total<S> {
    #[inline]
    pub fn add(&mut self, addend: ValueRef<'_>) -> Result<()> {
        match addend {
            ValueRef::Number(number) => self.sum += number,
            ValueRef::Duration(more) => self.time = (self.time.0.plus(*more)?, self.time.1 + 1),
            _ => return fault("FORG0006", "dates cannot be added up"),
        }
        self.count += 1;
        Ok(())
    }

    pub fn merge(&mut self, other: Total<S>) -> Result<()> {
        self.sum += other.sum;
        self.count += other.count;
        if other.time.1 > 0 {
            self.time = (self.time.0.plus(other.time.0)?, self.time.1 + other.time.1);
        }
        Ok(())
    }

    /// Appends the sum or the mean, unless nothing was added.
    pub fn push(self, mean: bool, out: &mut Builder) -> Result<()> {
        let divisor = if mean { self.count as f64 } else { 1.0 };
        match self.time.1 {
            _ if self.count == 0 => {}
            0 => out.push(ValueRef::Number(self.sum.into() / divisor)),
            all if all == self.count => {
                out.push(ValueRef::Duration(&self.time.0.divided_by(divisor)?))
            }
            _ => return fault("FORG0006", "durations cannot be added to numbers"),
        }
        Ok(())
    }
}

/// Adds up each row from its start. A row that goes on from the one before, as running totals do,
/// costs only what it adds. Other long rows that overlap are put together from shared partial sums.
fn totals(
    call: &Call<'_>,
    mut finish: impl FnMut(usize, Total, &mut Builder) -> Result<()>,
) -> Result<Vector> {
    let (atoms, strict) = (&call.args[0], call.strict());
    let column = atoms.column();
    let add = |mut total: Total, items: Range<usize>| -> Result<Total> {
        for at in items {
            if at % ITEMS_PER_CHECK == ITEMS_PER_CHECK - 1 {
                call.env.check()?;
            }
            addend(column.get(at), strict).map_or(Ok(()), |addend| total.add(addend))?;
        }
        Ok(total)
    };
    let leaf = |at| match column.get(at) {
        atom if !strict && atom.is_blank() => (0.0, 0),
        atom => (atom.number(strict), 1),
    };
    let merge = |a: (f64, usize), b: (f64, usize)| (a.0 + b.0, a.1 + b.1);
    let overlaps = atoms.total() / 4 > column.len() && !column.kinds().has(Kinds::TIME);
    let (mut summary, mut latest) = (None, (0..0, Total::default()));
    call.build(|row, out| {
        let span = atoms.span(row.at);
        let total = if span.start == latest.0.start && span.end >= latest.0.end {
            add(latest.1, latest.0.end..span.end)?
        } else if overlaps && span.len() > SHORT_ROW {
            call.env.budget.check(column.len() / 8)?;
            let summary = summary.get_or_insert_with(|| Summary::new(column.len(), leaf, merge));
            let (sum, count) = summary.of(span.clone(), leaf, merge).unwrap_or_default();
            Total { sum, count, ..Total::default() }
        } else {
            add(Total::default(), span.clone())?
        };
        latest = (span, total);
        finish(row.at, total, out)
    })
}

fn extremes(call: &Call<'_>, better: Ordering) -> Result<Vector> {
    let (atoms, strict) = (&call.args[0], call.strict());
    let is_lazy = matches!(atoms.column(), Column::Integers { .. });
    let overlaps = is_lazy
        || atoms.total() / 4 > atoms.column().len() && atoms.indexed().can_search(Kinds::TEXT);
    call.build(|row, out| {
        if let Column::Numbers(all) = atoms.column()
            && !overlaps
        {
            let pick = |best: f64, next: f64| {
                if next.is_nan() || next.partial_cmp(&best) == Some(better) { next } else { best }
            };
            all[atoms.span(row.at)]
                .iter()
                .copied()
                .reduce(pick)
                .inspect(|&best| out.push(ValueRef::Number(best)));
            return Ok(());
        }
        let mut best = Extreme::new(better, strict);
        if overlaps && row.items(0).len() > SHORT_ROW / 8 {
            let places = atoms.indexed().extremes(atoms.span(row.at), strict);
            places.into_iter().try_for_each(|at| best.add(atoms.column().get(at)))?;
        } else {
            row.items(0).try_for_each(|atom| best.add(atom))?;
        }
        best.value.inspect(|best| out.push(best.as_ref()));
        Ok(())
    })
}

/// The least or the greatest atom so far.
///
/// Unless strict, texts that are numbers count as such, other texts order by code point, and a
/// mixture has no order: NaN.
#[derive(Clone)]
pub(crate) struct Extreme {
    better: Ordering,
    strict: bool,
    pub value: Option<Value>,
}

impl Extreme {
    pub fn new(better: Ordering, strict: bool) -> Extreme {
        Extreme { better, strict, value: None }
    }

    #[inline]
    pub fn add(&mut self, atom: ValueRef<'_>) -> Result<()> {
        let atom = match (atom, atom.number(self.strict)) {
            (ValueRef::Moment(_) | ValueRef::Duration(_), _) => atom,
            (ValueRef::String(_) | ValueRef::Boolean(_), _) if self.strict => atom,
            (_, number) if !number.is_nan() || self.strict => ValueRef::Number(number),
            _ if atom.is_blank() => return Ok(()),
            _ => atom,
        };
        let is_better = match (self.value.as_ref().map(Value::as_ref), atom) {
            (None, _) => true,
            (Some(ValueRef::Number(best)), ValueRef::Number(number)) => {
                number.is_nan() || number.partial_cmp(&best) == Some(self.better)
            }
            (Some(best), _)
                if !self.strict && best.kind() | atom.kind() == Kinds::NUMBER | Kinds::TEXT =>
            {
                self.value = Some(Value::Number(f64::NAN));
                false
            }
            (Some(best), _) => {
                value_order(atom, Comparison::Less, best, true)? == Some(self.better)
            }
        };
        if is_better {
            self.value = Some(atom.to_value());
        }
        Ok(())
    }
}

fn percentiles(call: &Call<'_>) -> Result<Vector> {
    let mut numbers = Vec::new();
    call.build(|row, out| {
        let percent = if row.has(1) { row.number(1) } else { 50.0 };
        if !(0.0..=100.0).contains(&percent) {
            return fault("FORG0001", "the second argument of percentile() must be from 0 to 100");
        }
        call.env.check()?;
        call.env.budget.check(row.items(0).len())?;
        numbers.clear();
        let values = row.items(0).filter(|atom| call.strict() || !atom.is_blank());
        numbers.extend(values.map(|atom| atom.number(call.strict())));
        percentile(&mut numbers, percent).inspect(|&number| out.push(ValueRef::Number(number)));
        Ok(())
    })
}

/// Exact, interpolating linearly between the two nearest ranks.
fn percentile(numbers: &mut [f64], percent: f64) -> Option<f64> {
    let rank = numbers.len().checked_sub(1)? as f64 * percent / 100.0;
    if numbers.iter().any(|number| number.is_nan()) {
        return Some(f64::NAN);
    }
    let (_, &mut below, above) = numbers.select_nth_unstable_by(rank as usize, f64::total_cmp);
    let above =
        above.iter().copied().reduce(f64::min).filter(|&above| rank.fract() > 0.0 && above > below);
    Some(above.map_or(below, |above| below + (above - below) * rank.fract()))
}
