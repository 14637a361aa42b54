//! Non-decreasing integers, Elias-Fano coded in groups of 64.
//!
//! A group keeps its first value. The others' distances from it are cut so that the high parts fit
//! 128 bits in unary. That costs about 3 bits a value plus the logarithm of the local gap, and a
//! read is one select within two words, however skewed the gaps are.

use std::ops::Range;

use super::kernel::{Cpu, dispatch};
use super::layout::{Reader, Region, Writer};
use super::packed::{BitWriter, MAX_WIDTH, Packed, partition_point, width_of};

const GROUP: u64 = 64;

/// Whether a sequence spends space to be read faster.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Coding {
    Plain = 0,
    Grouped = 1,
}

#[derive(Default)]
pub(super) struct Monotone {
    len: u64,
    /// Each group's first value, or every value if there are no groups.
    firsts: Packed,
    groups: Option<Groups>,
}

struct Groups {
    /// The word at which each group starts: two words of high parts, then a word per low bit.
    starts: Packed,
    words: Region,
}

struct Group<'a> {
    words: &'a Region,
    first: u64,
    highs: [u64; 2],
    lows_at: u64,
    low_width: u32,
}

impl Monotone {
    pub fn write(mut values: impl Iterator<Item = u64>, coding: Coding, out: &mut Writer) {
        let (mut firsts, mut starts, mut bits) = (Vec::new(), vec![0], BitWriter::default());
        if coding == Coding::Plain {
            firsts.extend(&mut values);
        }
        let (mut len, mut group) = (firsts.len(), Vec::new());
        while let Some(first) = values.next() {
            group.clear();
            group.push(0);
            group.extend(values.by_ref().take(GROUP as usize - 1).map(|value| value - first));
            len += group.len();
            write_group(&mut group, &mut bits);
            firsts.push(first);
            starts.push(bits.words.len() as u64);
        }
        out.number(len as u64);
        out.number(coding as u64);
        Packed::write(firsts.iter().copied(), out);
        if coding == Coding::Grouped {
            Packed::write(starts.iter().copied(), out);
            bits.write(out);
        }
    }

    pub fn read(from: &mut Reader) -> Option<Monotone> {
        let (len, coding) = (from.number(), from.number());
        if coding == Coding::Plain as u64 {
            return Some(Monotone { len, firsts: Packed::read(from, len)?, groups: None });
        }
        let count = len.div_ceil(GROUP);
        let (firsts, starts) = (Packed::read(from, count)?, Packed::read(from, count + 1)?);
        let words = from.region();
        from.require(coding == Coding::Grouped as u64 && count <= words.len() / 16)?;
        Some(Monotone { len, firsts, groups: Some(Groups { starts, words }) })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// Below 2^58 on any bytes, so that callers may add a few.
    #[inline(always)]
    pub fn get(&self, index: u64) -> u64 {
        match &self.groups {
            None => self.firsts.get(index),
            Some(groups) => {
                dispatch!(|cpu| self.group(groups, index / GROUP).get(cpu, index % GROUP))
            }
        }
    }

    /// The first index in `range` whose value is at least `value`, or the end of the range.
    #[inline]
    pub fn lower_bound(&self, range: Range<u64>, value: u64) -> u64 {
        let Some(groups) = &self.groups else {
            return partition_point(range, |index| self.firsts.get(index) < value);
        };
        if range.is_empty() {
            return range.start;
        }
        let later = range.start / GROUP + 1..range.end.div_ceil(GROUP);
        let number = partition_point(later, |group| self.firsts.get(group) < value) - 1;
        let below = dispatch!(|cpu| self.group(groups, number).count_below(cpu, value));
        (number * GROUP + below).clamp(range.start, range.end)
    }

    /// The first index that holds `value`.
    #[inline]
    pub fn find(&self, value: u64) -> Option<u64> {
        let index = self.lower_bound(0..self.len, value);
        (index < self.len && self.get(index) == value).then_some(index)
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> + '_ {
        (0..self.len).map(|index| self.get(index))
    }

    #[inline(always)]
    fn group<'a>(&self, groups: &'a Groups, number: u64) -> Group<'a> {
        let (start, words) = (groups.starts.get(number), &groups.words);
        let low_width = groups.starts.get(number + 1).wrapping_sub(start + 2);
        Group {
            words,
            first: self.firsts.get(number),
            highs: [words.word_at(8 * start), words.word_at(8 * start + 8)],
            lows_at: 64 * (start + 2),
            low_width: low_width.min(u64::from(MAX_WIDTH) - 6) as u32,
        }
    }
}

/// A short group is filled up with its last distance.
fn write_group(distances: &mut Vec<u64>, bits: &mut BitWriter) {
    let last = distances[distances.len() - 1];
    distances.resize(GROUP as usize, last);
    let low_width = width_of(last / GROUP);
    let places = (0..).zip(distances.iter()).map(|(at, distance)| at + (distance >> low_width));
    let highs = places.fold(0_u128, |highs, place| highs | 1 << place);
    bits.words.extend([highs as u64, (highs >> 64) as u64]);
    for distance in distances {
        bits.push(*distance & ((1 << low_width) - 1), low_width);
    }
}

#[inline(always)]
fn select_in_pair(cpu: Cpu, [low, high]: [u64; 2], rank: u32) -> u64 {
    let ones = low.count_ones();
    let (word, skipped, rank) = std::hint::select_unpredictable(
        rank < ones,
        (low, 0, rank),
        (high, 64, rank.wrapping_sub(ones)),
    );
    u64::from(skipped + cpu.select(word, rank))
}

impl Group<'_> {
    #[inline(always)]
    fn low(&self, at: u64) -> u64 {
        self.words.bits_at(self.lows_at + at * u64::from(self.low_width), self.low_width)
    }

    #[inline(always)]
    fn get(&self, cpu: Cpu, at: u64) -> u64 {
        let high = select_in_pair(cpu, self.highs, at as u32).saturating_sub(at);
        self.first + (high << self.low_width | self.low(at))
    }

    #[inline(always)]
    fn count_below(&self, cpu: Cpu, value: u64) -> u64 {
        let distance = value.saturating_sub(self.first);
        let (high, low) = (distance >> self.low_width, distance & ((1 << self.low_width) - 1));
        if high >= GROUP {
            return GROUP;
        }
        // The k-th zero ends the values whose high part is k.
        let zeros = [!self.highs[0], !self.highs[1]];
        let end = select_in_pair(cpu, zeros, high as u32).saturating_sub(high);
        let start = match high.checked_sub(1) {
            Some(lower) => select_in_pair(cpu, zeros, lower as u32).saturating_sub(lower),
            None => 0,
        };
        partition_point(start..end, |at| self.low(at) < low).min(GROUP)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::succinct::tests::reopen;

    #[test]
    fn reads_and_searches_match_a_vector() {
        let mut rng = fastrand::Rng::with_seed(5);
        for round in 0..120 {
            let (spread, mut sum) = ([1, 2, 5, 12, 40][round % 5], 0);
            let mut next = || {
                sum += rng.u64(..) >> 1 >> (63 - rng.u32(..spread));
                sum
            };
            let values: Vec<u64> = (0..round * 2).map(|_| next()).collect();
            let coding = if round % 4 == 0 { Coding::Plain } else { Coding::Grouped };
            let stored =
                reopen(|out| Monotone::write(values.iter().copied(), coding, out), Monotone::read);
            assert!(stored.iter().eq(values.iter().copied()), "round {round}");
            for value in values.iter().flat_map(|&value| [value, value + 1, value / 2]) {
                let end = rng.usize(..=values.len());
                let start = rng.usize(..=end);
                let expected = start + values[start..end].partition_point(|&other| other < value);
                assert_eq!(stored.lower_bound(start as u64..end as u64, value), expected as u64);
                assert_eq!(stored.find(value).is_some(), values.contains(&value));
            }
        }
    }
}
