//! Putting rows in the order of their keys, for `order by` and `sort`.

use std::ops::Range;

use super::compare::incomparable;
use super::item::ValueRef;
use super::types::Kinds;
use super::vector::Vector;
use crate::eval::failure::{Budget, Result};
use crate::sort::{self, Keys};

pub(crate) struct SortKey {
    /// Atoms. Several in one row order as the letters of a word do.
    pub values: Vector,
    pub descending: bool,
    pub empty_greatest: bool,
}

/// A key's atoms at one place in their rows. They are compared with each other, so have one type.
struct Place<'a> {
    key: &'a SortKey,
    place: usize,
    strict: bool,
    are_numbers: bool,
}

impl<'a> Place<'a> {
    /// Unless `strict`, texts of nodes are numbers if all can be.
    fn new(key: &'a SortKey, place: usize, rows: Range<usize>, strict: bool) -> Result<Place<'a>> {
        let this = Place { key, place, strict, are_numbers: false };
        let atoms = || rows.clone().filter_map(|row| this.atom(row));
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
            Budget::LIMIT.check_text(atoms().filter_map(ValueRef::text).map(str::len).sum())?;
        }
        Ok(Place { are_numbers, ..this })
    }

    /// Unless strict, blank text is no value.
    #[inline]
    fn atom(&self, row: usize) -> Option<ValueRef<'a>> {
        let values = &self.key.values;
        let atom = values.column().get(values.span(row).nth(self.place)?);
        (self.strict || !atom.is_blank()).then_some(atom)
    }

    /// No value and then NaN come before all others, or after them in the other order.
    #[inline]
    fn write(&self, row: usize, out: &mut Vec<u8>) {
        let (start, atom) = (out.len(), self.atom(row));
        let number = atom.filter(|_| self.are_numbers).map(|atom| atom.number(false));
        let tier = u8::from(atom.is_some()) * if number.is_some_and(f64::is_nan) { 1 } else { 2 };
        out.push(if self.key.empty_greatest { !tier } else { tier });
        match (atom.filter(|_| tier == 2), number) {
            (None, _) => {}
            (Some(ValueRef::Whole(text) | ValueRef::Untyped(text)), Some(number)) => {
                sort::put_number(number, text.as_bytes(), out);
            }
            (_, Some(number)) => sort::put_number(number, b"", out),
            (Some(ValueRef::Moment(moment)), _) => sort::put_integer(moment.instant(), out),
            (Some(ValueRef::Duration(duration)), _) => sort::put_integer(duration.nanos(), out),
            (Some(atom), _) => sort::put_text(atom.string().as_bytes(), out),
        }
        if self.key.descending {
            sort::reverse(&mut out[start..]);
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
    let mut places = Vec::new();
    for key in keys {
        for place in 0..rows.clone().map(|row| key.values.span(row).len()).max().unwrap_or(0) {
            places.push(Place::new(key, place, rows.clone(), strict)?);
            Budget::LIMIT.check_text(places.len() * rows.len())?;
        }
    }
    let write = |row, key: &mut Vec<u8>| places.iter().for_each(|place| place.write(row, key));
    out.extend(Keys::new(rows.clone(), write).order(limit).map(|row| (rows.start + row) as u32));
    Ok(())
}
