//! Arrays of integers below 2^56, all of one width. A read is one unaligned load.

use std::ops::Range;

use super::layout::{Reader, Region, Writer};

pub(super) const MAX_WIDTH: u32 = 56;

/// The bits that `value` needs.
pub(super) fn width_of(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

/// The first index in `range` for which `before` is false; it must be true up to there only.
#[inline(always)]
pub(crate) fn partition_point(range: Range<u64>, mut before: impl FnMut(u64) -> bool) -> u64 {
    let (mut first, mut len) = (range.start, range.end.saturating_sub(range.start));
    if len == 0 {
        return first;
    }
    while len > 1 {
        let half = len / 2;
        first = std::hint::select_unpredictable(before(first + half), first + half, first);
        len -= half;
    }
    first + u64::from(before(first))
}

/// Appends integers to words, lowest bit first.
#[derive(Default)]
pub(super) struct BitWriter {
    pub words: Vec<u64>,
    partial: u64,
    filled: u32,
}

impl BitWriter {
    /// `value` must fit in `width` bits.
    #[inline]
    pub fn push(&mut self, value: u64, width: u32) {
        let bits = u128::from(value) << self.filled;
        self.partial |= bits as u64;
        self.filled += width;
        if self.filled >= 64 {
            self.words.push(std::mem::replace(&mut self.partial, (bits >> 64) as u64));
            self.filled -= 64;
        }
    }

    /// Writes the bits as an array, with the spare word that unaligned reads need.
    pub fn write(mut self, out: &mut Writer) {
        self.words.extend((self.filled > 0).then_some(self.partial));
        self.words.push(0);
        out.words(&self.words);
    }
}

#[derive(Default)]
pub(super) struct Packed {
    width: u32,
    bits: Region,
}

impl Packed {
    pub fn write(values: impl Iterator<Item = u64> + Clone, out: &mut Writer) {
        let width = width_of(values.clone().fold(1, |all, value| all | value));
        let mut bits = BitWriter::default();
        values.for_each(|value| bits.push(value, width));
        out.number(width.into());
        bits.write(out);
    }

    /// Opens an array of `len` values. Each takes a bit at least, so the bytes bound `len`.
    pub fn read(from: &mut Reader, len: u64) -> Option<Packed> {
        let (width, bits) = (from.number(), from.region());
        from.require((1..=MAX_WIDTH.into()).contains(&width))?;
        from.require(len <= bits.len().saturating_sub(8) * 8 / width)?;
        Some(Packed { width: width as u32, bits })
    }

    #[inline(always)]
    pub fn get(&self, index: u64) -> u64 {
        self.bits.bits_at(index.wrapping_mul(self.width.into()), self.width)
    }
}
