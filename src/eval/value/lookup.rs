//! Comparing an atom with many: a hash table for `=`, and a few extreme values for the rest.
//!
//! Both answer for any span of a column, and stay with it. So comparing two sides costs their
//! sizes added, not multiplied, however their rows overlap and in however many batches they come.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::OnceLock;

use super::buckets::Buckets;
use super::column::Column;
use super::compare::{holds_for, numeric_order};
use super::item::{Key, ValueRef};
use super::summary::Summary;
use super::types::Kinds;
use crate::eval::failure::Result;
use crate::query::xpath::Comparison;

/// With no more values than this, trying each costs less than a look-up.
const FEW: usize = 4;
const ABSENT: u32 = u32::MAX;

/// The places of the least and the greatest atom of each class. Within a class, they decide every
/// comparison but `=`.
type Extremes = [[u32; 2]; 7];

/// A column, and what is built when it is first searched.
pub(crate) struct Indexed {
    pub column: Column,
    search: OnceLock<Box<Search>>,
}

struct Search {
    kinds: Kinds,
    by_value: OnceLock<Buckets>,
    /// Its texts, read as numbers.
    by_number: OnceLock<Buckets>,
    whole: OnceLock<Option<Extremes>>,
    extremes: OnceLock<Summary<Extremes>>,
}

impl Indexed {
    pub fn new(column: Column) -> Indexed {
        Indexed { column, search: OnceLock::new() }
    }

    fn search(&self) -> &Search {
        self.search.get_or_init(|| {
            let (by_value, by_number, whole, extremes) = Default::default();
            Box::new(Search { kinds: self.column.kinds(), by_value, by_number, whole, extremes })
        })
    }

    /// Whether comparing it with an atom of these kinds takes no conversion that a look-up lacks.
    pub fn can_search(&self, kinds: Kinds) -> bool {
        let all = self.search().kinds | kinds;
        all.only(Kinds::TEXT | Kinds::NUMBER) || all == Kinds::TIME
    }

    /// Places in a span, among which are all that equal an atom that it
    /// [can search](Self::can_search) for.
    pub fn candidates(
        &self,
        atom: ValueRef<'_>,
        span: Range<usize>,
        strict: bool,
    ) -> impl Iterator<Item = usize> {
        let (search, column) = (self.search(), &self.column);
        let (mut found, mut computed) = ([&[][..]; 2], 0..0);
        let by_value = |wanted| {
            let key = |at| column.get(at).key();
            search.by_value.get_or_init(|| Buckets::new(column.len(), key)).find(wanted, key, &span)
        };
        let number = || Some(atom.number(strict)).filter(|number| !number.is_nan());
        if let Column::Integers { first, .. } = *column {
            let at = number().map_or(0, |number| (number - first as f64) as usize);
            computed = at.max(span.start)..at.saturating_add(1).min(span.end);
        } else if search.kinds.has(atom.kind())
            && (atom.kind() != Kinds::NUMBER || number().is_some())
        {
            found[0] = by_value(atom.key());
        }
        if atom.kind() == Kinds::TEXT && search.kinds.has(Kinds::NUMBER) {
            if !matches!(column, Column::Integers { .. }) {
                found[1] = number().map_or(&[], |number| by_value(Key::number(number)));
            }
        } else if let Some(number) = number().filter(|_| atom.kind() == Kinds::NUMBER)
            && search.kinds.has(Kinds::TEXT)
        {
            let key =
                |at| column.get(at).text().map(|_| Key::number(column.get(at).number(strict)));
            let buckets = search.by_number.get_or_init(|| Buckets::new(column.len(), key));
            found[1] = buckets.find(Some(Key::number(number)), key, &span);
        }
        found.into_iter().flatten().map(|&at| at as usize).chain(computed)
    }

    /// A few places of a span, ascending, among which are its least and its greatest atom of each
    /// kind, and one of each kind that has no order.
    pub fn extremes(&self, span: Range<usize>, strict: bool) -> Vec<usize> {
        let (search, column) = (self.search(), &self.column);
        if matches!(column, Column::Integers { .. }) {
            return span.clone().take(1).chain(span.last()).collect();
        }
        let leaf = |at: usize| {
            let (atom, mut extremes) = (column.get(at), [[ABSENT; 2]; _]);
            let class = match atom.kind() {
                Kinds::TIME => 0,
                Kinds::TEXT if atom.is_blank() => 1,
                Kinds::BOOLEAN => 2,
                kind => {
                    3 + 2 * usize::from(kind == Kinds::TEXT)
                        + usize::from(atom.number(strict).is_nan())
                }
            };
            extremes[class] = [at as u32; 2];
            extremes
        };
        let order = |a: u32, b: u32| match (column.get(a as usize), column.get(b as usize)) {
            (ValueRef::Moment(a), ValueRef::Moment(b)) => a.instant().cmp(&b.instant()),
            (ValueRef::Duration(a), ValueRef::Duration(b)) => a.nanos().cmp(&b.nanos()),
            (a, b) => {
                numeric_order(a, b, strict).unwrap_or(Ordering::Equal).then(a.text().cmp(&b.text()))
            }
        };
        let merge = |mut all: Extremes, more: Extremes| {
            for (all, more) in all.iter_mut().zip(more).filter(|(_, more)| more[0] != ABSENT) {
                for (end, better) in [Ordering::Less, Ordering::Greater].into_iter().enumerate() {
                    if all[end] == ABSENT || order(more[end], all[end]) == better {
                        all[end] = more[end];
                    }
                }
            }
            all
        };
        let found = if span.len() == column.len() {
            *search.whole.get_or_init(|| span.map(leaf).reduce(merge))
        } else {
            search
                .extremes
                .get_or_init(|| Summary::new(column.len(), leaf, merge))
                .of(span, leaf, merge)
        };
        let places = found.into_iter().flatten().flatten().filter(|&at| at != ABSENT);
        let mut places: Vec<usize> = places.map(|at| at as usize).collect();
        places.sort_unstable();
        places.dedup();
        places
    }

    /// Whether a comparison holds between an atom and any in a span. Unless `search`, each is tried.
    #[inline]
    pub fn any_holds(
        &self,
        (atom, comparison): (ValueRef<'_>, Comparison),
        span: Range<usize>,
        search: bool,
        strict: bool,
    ) -> Result<bool> {
        let holds = |at| holds_for(atom, comparison, self.column.get(at), strict);
        if span.len() <= FEW || !search || !self.can_search(atom.kind()) {
            any(span, holds)
        } else if comparison == Comparison::Equal {
            any(self.candidates(atom, span, strict), holds)
        } else {
            any(self.extremes(span, strict), holds)
        }
    }
}

#[inline]
fn any(
    places: impl IntoIterator<Item = usize>,
    holds: impl Fn(usize) -> Result<bool>,
) -> Result<bool> {
    for at in places {
        if holds(at)? {
            return Ok(true);
        }
    }
    Ok(false)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_answers_as_trying_every_value_does() {
        use Comparison::*;
        let texts =
            ["", " ", "a", "b", "1", "1.0", " 1", "0", "-0", "10", "1e1", "9007199254740993"];
        let mut pool = texts.map(ValueRef::Untyped).to_vec();
        pool.extend([0.0, -0.0, 1.0, 2.0, 10.0, f64::NAN].map(ValueRef::Number));
        pool.extend(["9007199254740992", "9007199254740993"].map(ValueRef::Whole));
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let choices: Vec<_> =
                (0..random.usize(1..5)).map(|_| pool[random.usize(..pool.len())]).collect();
            let mut column = Column::default();
            (0..20).for_each(|_| column.push(choices[random.usize(..choices.len())]));
            let (side, strict) = (Indexed::new(column), random.bool());
            let span = random.usize(..3)..random.usize(8..=20);
            for comparison in [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual] {
                for &atom in &pool {
                    let [tried, searched] = [false, true].map(|search| {
                        side.any_holds((atom, comparison), span.clone(), search, strict).ok()
                    });
                    assert_eq!(tried, searched, "{atom:?} {comparison:?} {:?}", side.column);
                }
            }
        }
    }
}
