//! Typed runs: chunks whose values follow one [`Pattern`], and so are stored as integers.
//!
//! Invariant: a value is stored as integers only if they print back to the very same bytes. Any
//! other is an *exception*, and stays text.

mod digits;
mod lane;
mod pattern;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use bytes::Bytes;

use self::pattern::{MOST_LANES, Pattern};
use super::END;
use super::hint::Bounds;
use crate::index::bitmap;
use crate::index::cache::Decoded;
use crate::succinct::partition_point;
use crate::wire::{Cursor, put_varint};

/// What a directory has in place of the size of a dictionary.
pub(crate) const RUN_MARK: usize = 257;

/// Fewer rows do not repay a run's header.
const FEWEST_ROWS: usize = 24;
/// A run of equal steps takes no bytes for a row, so only this bounds what it decodes to.
const MOST_ROWS: usize = 1 << 16;
/// Doubles tell apart all decimals of up to 15 digits.
const EXACT_BELOW: u64 = 1_000_000_000_000_000;

/// A run as it is written.
pub(crate) struct EncodedRun {
    /// The header, and then pieces that each compress best on their own.
    pub pieces: Vec<Vec<u8>>,
    /// The exceptions, which follow them.
    pub texts: Vec<u8>,
    pub bounds: Bounds<Vec<u8>>,
    /// Whether there are no exceptions, and the first integers ascend or descend.
    pub is_sorted: bool,
}

#[derive(Default)]
pub(crate) struct Run {
    pattern: Pattern,
    /// For each of the pattern's integers, its value in every row; 0 in an exception.
    lanes: Vec<Vec<u64>>,
    /// A bit for each row that is an exception; empty if none is.
    exceptions: Vec<u64>,
    /// Those rows' values, each followed by [`END`].
    texts: Bytes,
    /// Each of those rows, and where its value ends.
    exception_ends: OnceLock<Vec<(usize, usize)>>,
    /// Whether the values are numerals that are short enough for a double.
    has_numbers: bool,
}

impl Decoded for Run {
    fn weight(&self) -> usize {
        8 * self.lanes.len() * self.rows() + self.texts.len()
    }
}

impl Run {
    /// Encodes the `rows` values of a plain chunk, if most of them follow one pattern.
    pub fn encode(values: &[u8], rows: usize) -> Option<EncodedRun> {
        (FEWEST_ROWS..=MOST_ROWS).contains(&rows).then_some(())?;
        let pattern = Pattern::guess(values)?;
        let mut lanes = Vec::from_iter((0..pattern.lanes()).map(|_| Vec::with_capacity(rows)));
        let (mut exceptions, mut texts) = (vec![0u8; rows.div_ceil(8)], Vec::new());
        let mut integers = [0; MOST_LANES];
        for (row, value) in super::split(values).enumerate() {
            if pattern.parse(value, &mut integers).is_some() {
                lanes.iter_mut().zip(integers).for_each(|(lane, integer)| lane.push(integer));
            } else {
                exceptions[row / 8] |= 1 << (row % 8);
                texts.extend_from_slice(value);
                texts.push(END);
            }
        }
        let excepted = rows - lanes[0].len();
        (2 * (texts.len() - excepted) < values.len() - rows).then_some(())?;
        let signed = || lanes[0].iter().map(|integer| integer.cast_signed());
        let is_sorted = excepted == 0 && (signed().is_sorted() || signed().rev().is_sorted());
        // The exceptions, and the two rows that enclose all others.
        let with_ends = |ends: [Option<usize>; 2]| {
            let mut ends_and_texts = texts.clone();
            for row in ends.into_iter().flatten() {
                pattern.print(&lanes, row..row + 1, &mut ends_and_texts);
            }
            ends_and_texts
        };
        let typed = 0..rows - excepted;
        let bounds = if pattern.keeps_order() {
            let integers = |row: usize| lanes.iter().map(move |lane| lane[row]);
            let order = |&a: &usize, &b: &usize| integers(a).cmp(integers(b));
            Bounds::of_texts(&with_ends([typed.clone().min_by(order), typed.max_by(order)]))
        } else if pattern.is_numeric() {
            let by_integer = |&row: &usize| lanes[0][row].cast_signed();
            match lanes.len() {
                1 => Bounds::of_numerals(&with_ends([
                    typed.clone().min_by_key(by_integer),
                    typed.max_by_key(by_integer),
                ])),
                _ => Bounds::of_numerals(values),
            }
        } else if is_sorted {
            Bounds::of_texts(values)
        } else {
            Bounds::Unknown
        };
        let mut pieces = vec![Vec::new()];
        pattern.write(&mut pieces[0]);
        put_varint(&mut pieces[0], excepted as u64);
        pieces.extend((excepted > 0).then_some(exceptions));
        lanes.into_iter().for_each(|integers| lane::encode(integers, &mut pieces));
        Some(EncodedRun { pieces, texts, bounds, is_sorted })
    }

    /// `None` if the bytes are no run of so many rows.
    pub fn decode(bytes: &[u8], rows: usize) -> Option<Run> {
        let mut from = Cursor(bytes);
        let pattern = Pattern::read(&mut from).filter(|_| rows <= MOST_ROWS)?;
        let (excepted, mut exceptions) = (from.small::<usize>()?, Vec::new());
        if excepted > 0 {
            let word = |bytes: &[u8]| bytes.iter().rfold(0, |word, &b| word << 8 | u64::from(b));
            exceptions.extend(from.0.split_off(..rows.div_ceil(8))?.chunks(8).map(word));
            bitmap::keep_range(&mut exceptions, 0..rows);
            (bitmap::ones(&exceptions).count() == excepted).then_some(())?;
        }
        let lane = |_| Some(spread(lane::decode(&mut from, rows - excepted)?, &exceptions, rows));
        let lanes: Vec<_> = (0..pattern.lanes()).map(lane).collect::<Option<_>>()?;
        let texts = Bytes::copy_from_slice(from.0);
        let ends = memchr::memchr_iter(END, &texts).count();
        (ends == excepted && texts.last().is_none_or(|&last| last == END)).then_some(())?;
        let is_exact = |integer: &u64| integer.wrapping_add(EXACT_BELOW - 1) < 2 * EXACT_BELOW - 1;
        let has_numbers = pattern.is_numeric()
            && lanes[0].iter().fold(true, |all, integer| all & is_exact(integer));
        Some(Run {
            exception_ends: OnceLock::new(),
            pattern,
            lanes,
            exceptions,
            texts,
            has_numbers,
        })
    }

    pub fn rows(&self) -> usize {
        self.lanes.first().map_or(0, Vec::len)
    }

    /// The rows that are exceptions, and their values.
    pub fn exceptions(&self) -> impl Iterator<Item = (usize, &[u8])> {
        bitmap::ones(&self.exceptions).zip(super::split(&self.texts))
    }

    /// The value of a row, if it is an exception. From a crafted index, it may not be UTF-8.
    pub fn exception(&self, row: usize) -> Option<&[u8]> {
        bitmap::is_set(&self.exceptions, row).then_some(())?;
        let ends = self.exception_ends.get_or_init(|| {
            bitmap::ones(&self.exceptions).zip(memchr::memchr_iter(END, &self.texts)).collect()
        });
        let at = ends.binary_search_by_key(&row, |end| end.0).ok()?;
        Some(&self.texts[ends[..at].last().map_or(0, |before| before.1 + 1)..ends[at].1])
    }

    /// Every row's value, each followed by [`END`].
    pub fn print(&self) -> Vec<u8> {
        let mut out = Vec::with_capacity(self.rows() * self.pattern.usual_len() + self.texts.len());
        let mut next = 0;
        for (row, text) in self.exceptions() {
            self.pattern.print(&self.lanes, next..row, &mut out);
            out.extend_from_slice(text);
            out.push(END);
            next = row + 1;
        }
        self.pattern.print(&self.lanes, next..self.rows(), &mut out);
        out.shrink_to_fit();
        out
    }

    /// The double that is nearest to a row's value; `None` if that takes parsing its text.
    #[inline(always)]
    pub fn number(&self, row: usize) -> Option<f64> {
        (self.has_numbers && !bitmap::is_set(&self.exceptions, row)).then_some(())?;
        // Both are exact, so the quotient is rounded once, as parsing would round it.
        Some(
            self.lanes[0].get(row)?.cast_signed() as f64
                / self.pattern.divisor(|| self.lanes[1][row]),
        )
    }

    /// A bit for each row whose number is in the range; `None` unless the rows are numbers. The
    /// bits of exceptions mean nothing.
    pub fn rows_between(&self, range: &RangeInclusive<f64>) -> Option<Vec<u64>> {
        self.has_numbers.then_some(())?;
        if self.lanes.len() > 1 {
            let mut rows = vec![!0; self.rows().div_ceil(64)];
            let is_within = |row| self.number(row).is_some_and(|number| range.contains(&number));
            bitmap::retain(&mut rows, 0..self.rows(), is_within);
            return Some(rows);
        }
        let divisor = self.pattern.divisor(|| 0);
        let number = |offset: u64| offset.wrapping_sub(EXACT_BELOW).cast_signed() as f64 / divisor;
        let start = partition_point(0..2 * EXACT_BELOW, |at| number(at) < *range.start());
        let end = partition_point(start..2 * EXACT_BELOW, |at| number(at) <= *range.end());
        let len = if range.is_empty() { 0 } else { end - start };
        let least = start.wrapping_sub(EXACT_BELOW);
        Some(lane::mark(&self.lanes[0], |integer| integer.wrapping_sub(least) < len))
    }

    /// A bit for each row that has the value. The bits of exceptions mean nothing.
    pub fn rows_equal_to(&self, value: &[u8]) -> Vec<u64> {
        let (mut integers, mut rows) = ([0; MOST_LANES], vec![0; self.rows().div_ceil(64)]);
        if self.pattern.parse(value, &mut integers).is_some() {
            rows.fill(!0);
            // The last digits tell rows apart soonest.
            for (lane, &wanted) in self.lanes.iter().zip(&integers).rev() {
                if bitmap::any(&rows) {
                    bitmap::and(&mut rows, &lane::mark(lane, |integer| integer == wanted));
                }
            }
        }
        rows
    }
}

/// The integers with a 0 put in for each exception.
fn spread(integers: Vec<u64>, exceptions: &[u64], rows: usize) -> Vec<u64> {
    if exceptions.is_empty() {
        return integers;
    }
    let mut integers = integers.into_iter();
    let of_row = |row| if bitmap::is_set(exceptions, row) { None } else { integers.next() };
    (0..rows).map(of_row).map(Option::unwrap_or_default).collect()
}
