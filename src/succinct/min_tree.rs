//! A range-min tree: finds the nearest value that is at most a bound, in O(log n).
//!
//! A node is 16 values of 1, 2, 4 or 8 bytes, compared at once; each is the least of a node one
//! level down. Levels lie one after another from the leaves up, padded with the greatest value.

use std::ops::Range;

use super::kernel::top_bits;
use super::layout::{Reader, Region, Writer};

const FAN: u64 = 16;

#[derive(Default)]
pub(super) struct MinTree {
    len: u64,
    value_bytes: u64,
    nodes: Region,
}

/// One level: the number of its first node, and how many values it has.
#[derive(Clone, Copy)]
struct Level {
    first: u64,
    len: u64,
}

impl Level {
    #[inline(always)]
    fn above(self) -> Level {
        let nodes = self.len.div_ceil(FAN);
        Level { first: self.first + nodes, len: nodes }
    }
}

impl MinTree {
    pub fn write(mut values: Vec<u64>, out: &mut Writer) {
        let most = values.iter().copied().max().unwrap_or(0);
        let size = [1, 2, 4].into_iter().find(|size| most >> (8 * size) == 0).unwrap_or(8);
        let mut bytes = Vec::new();
        loop {
            values.iter().for_each(|value| bytes.extend_from_slice(&value.to_le_bytes()[..size]));
            bytes.resize(bytes.len().next_multiple_of(FAN as usize * size), 0xff);
            if values.len() as u64 <= FAN {
                break;
            }
            values =
                values.chunks(FAN as usize).flat_map(|node| node.iter().min()).copied().collect();
        }
        out.number(size as u64);
        out.array(&bytes);
    }

    pub fn read(from: &mut Reader, len: u64) -> Option<MinTree> {
        let (value_bytes, nodes) = (from.number(), from.region());
        from.require(matches!(value_bytes, 1 | 2 | 4 | 8) && len <= nodes.len())?;
        Some(MinTree { len, value_bytes, nodes })
    }

    /// Whether this is the tree of `values`.
    pub fn holds(&self, values: Vec<u64>) -> bool {
        let mut out = Writer::default();
        MinTree::write(values, &mut out);
        let expected = out.finish();
        let mut nodes = (0..).zip(expected[16..].as_chunks::<16>().0);
        expected.starts_with(&self.value_bytes.to_le_bytes())
            && nodes.all(|(index, bytes)| self.nodes.get(16 * index) == Some(bytes))
    }

    #[inline(always)]
    pub fn get(&self, index: u64) -> u64 {
        let at = index * self.value_bytes;
        let word = self.nodes.word_at(at & !7) >> (at % 8 * 8);
        word & !0 >> ((64 - 8 * self.value_bytes) % 64)
    }

    /// A bit for each value of a node that is at most `bound`.
    #[inline(always)]
    fn at_most(&self, node: u64, bound: u64) -> u32 {
        macro_rules! compare {
            ($value:ty) => {{
                const SIZE: usize = size_of::<$value>();
                let at = node.wrapping_mul(FAN * SIZE as u64);
                let Some(bytes) = self.nodes.get::<{ 16 * SIZE }>(at) else { return 0 };
                let (bound, mut flags) = (<$value>::try_from(bound).unwrap_or(!0), [0; 16]);
                for (flag, value) in flags.iter_mut().zip(bytes.as_chunks().0) {
                    *flag = if <$value>::from_le_bytes(*value) <= bound { 0xff } else { 0 };
                }
                top_bits(&flags).into()
            }};
        }
        match self.value_bytes {
            1 => compare!(u8),
            2 => compare!(u16),
            4 => compare!(u32),
            _ => compare!(u64),
        }
    }

    /// The first index from `start` on whose value is at most `bound`.
    #[inline(always)]
    pub fn next(&self, start: u64, bound: u64) -> Option<u64> {
        self.search::<true>(start, bound)
    }

    /// The last index before `end` whose value is at most `bound`.
    #[inline(always)]
    pub fn previous(&self, end: u64, bound: u64) -> Option<u64> {
        self.search::<false>(end.wrapping_sub(1), bound)
    }

    #[inline(always)]
    fn search<const FORWARD: bool>(&self, mut index: u64, bound: u64) -> Option<u64> {
        let nearest = |hits: u32| if FORWARD { hits.trailing_zeros() } else { hits.ilog2() };
        let mut level = Level { first: 0, len: self.len };
        let mut height = 0;
        loop {
            if index >= level.len {
                return None;
            }
            let ahead = if FORWARD { !0 << (index % FAN) } else { (2 << (index % FAN)) - 1 };
            let hits = self.at_most(level.first + index / FAN, bound) & ahead;
            if hits != 0 {
                index = index / FAN * FAN + u64::from(nearest(hits));
                break;
            }
            index = (index / FAN).wrapping_add_signed(if FORWARD { 1 } else { -1 });
            (level, height) = (level.above(), height + 1);
        }
        for below in (0..height).rev() {
            level.first -= ((self.len - 1) >> (4 * below) >> 4) + 1;
            let hits = self.at_most(level.first.wrapping_add(index), bound);
            index = index.wrapping_mul(FAN) + u64::from((hits != 0).then(|| nearest(hits))?);
        }
        (index < self.len).then_some(index)
    }

    /// The least value in `range`, or `u64::MAX` if it is empty.
    pub fn min(&self, range: Range<u64>) -> u64 {
        let (mut start, mut end, mut least) = (range.start, range.end.min(self.len), u64::MAX);
        let mut level = Level { first: 0, len: self.len };
        while start < end {
            let inner_start = start.next_multiple_of(FAN).min(end);
            let inner_end = (end / FAN * FAN).max(inner_start);
            let whole = if level.len <= FAN { end..end } else { inner_start..inner_end };
            for index in (start..whole.start).chain(whole.end..end) {
                least = least.min(self.get(level.first * FAN + index));
            }
            (start, end, level) = (whole.start / FAN, whole.end / FAN, level.above());
        }
        least
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::succinct::tests::reopen;

    #[test]
    fn searches_match_a_scan_at_every_width() {
        let mut rng = fastrand::Rng::with_seed(7);
        for len in [1, 15, 16, 17, 256, 257, 5000] {
            for most in [255, 65_535, 1 << 20, 1 << 40] {
                let values: Vec<u64> = (0..len).map(|_| rng.u64(..=most)).collect();
                let tree = reopen(
                    |out| MinTree::write(values.clone(), out),
                    |from| MinTree::read(from, len),
                );
                assert!(tree.holds(values.clone()));
                for _ in 0..40 {
                    let (at, bound) = (rng.u64(..=len), rng.u64(..2 * most) >> rng.u32(..14));
                    let (low, end) =
                        (|&index: &u64| values[index as usize] <= bound, rng.u64(at..=len));
                    assert_eq!(tree.next(at, bound), (at..len).find(low));
                    assert_eq!(tree.previous(at, bound), (0..at).rfind(low));
                    let least = values[at as usize..end as usize].iter().min();
                    assert_eq!(tree.min(at..end), least.copied().unwrap_or(u64::MAX));
                }
            }
        }
    }
}
