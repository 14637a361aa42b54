//! Plain bitmaps as slices of words, lowest bit first.

use std::ops::Range;

use crate::succinct::kernel::low_bits;

#[inline]
pub(crate) fn is_set(words: &[u64], bit: usize) -> bool {
    words.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1)
}

#[inline]
pub(crate) fn set(words: &mut [u64], bit: usize) {
    words[bit / 64] |= 1 << (bit % 64);
}

#[inline]
pub(crate) fn and(words: &mut [u64], mask: &[u64]) {
    words.iter_mut().zip(mask).for_each(|(word, mask)| *word &= mask);
}

#[inline]
pub(crate) fn and_not(words: &mut [u64], mask: &[u64]) {
    words.iter_mut().zip(mask).for_each(|(word, mask)| *word &= !mask);
}

#[inline]
pub(crate) fn or(words: &mut [u64], more: &[u64]) {
    words.iter_mut().zip(more).for_each(|(word, more)| *word |= more);
}

/// The first word at or after `from` that is not zero.
#[inline]
fn next_word(words: &[u64], from: usize) -> Option<usize> {
    const STRIDE: usize = 8;
    let rest = words.get(from..)?;
    if *rest.first()? != 0 {
        return Some(from);
    }
    let is_zero = |run: &&[u64; STRIDE]| run.iter().fold(0, |all, word| all | word) == 0;
    let skipped = STRIDE * rest.as_chunks().0.iter().take_while(is_zero).count();
    Some(from + skipped + rest[skipped..].iter().position(|&word| word != 0)?)
}

pub(crate) fn any(words: &[u64]) -> bool {
    next_word(words, 0).is_some()
}

/// The first one at or after `from`.
pub(crate) fn next_one(words: &[u64], from: usize) -> Option<usize> {
    match words.get(from / 64)? >> (from % 64) {
        0 => {
            next_word(words, from / 64 + 1).map(|at| 64 * at + words[at].trailing_zeros() as usize)
        }
        word => Some(from + word.trailing_zeros() as usize),
    }
}

/// The last one in `range`.
#[inline]
pub(crate) fn last_one(words: &[u64], range: Range<usize>) -> Option<usize> {
    let last = range.end.min(64 * words.len()).checked_sub(1)?;
    let (mut at, mut word) = (last / 64, words[last / 64] & !0 >> (63 - last % 64));
    while word == 0 && at > range.start / 64 {
        at -= 1;
        word = words[at];
    }
    Some(64 * at + word.checked_ilog2()? as usize).filter(|&bit| bit >= range.start)
}

/// The positions of the ones, ascending.
#[inline]
pub(crate) fn ones(words: &[u64]) -> impl Iterator<Item = usize> {
    let (mut next, mut word) = (0, 0u64);
    std::iter::from_fn(move || {
        if word == 0 {
            next = next_word(words, next)? + 1;
            word = words[next - 1];
        }
        let bit = word.trailing_zeros() as usize;
        word &= word - 1;
        Some(64 * (next - 1) + bit)
    })
}

/// Word number `at` of the bitmap that has just the bits of `range`.
#[inline]
pub(crate) fn word_of_range(at: usize, range: &Range<usize>) -> u64 {
    let below = |bit: usize| low_bits(bit.saturating_sub(64 * at));
    below(range.end) & !below(range.start)
}

/// Clears the bits outside `range`.
pub(crate) fn keep_range(words: &mut [u64], range: Range<usize>) {
    let end = range.end.div_ceil(64).min(words.len());
    let start = (range.start / 64).min(end);
    words[..start].fill(0);
    words[end..].fill(0);
    if start < end {
        words[start] &= word_of_range(start, &range);
        words[end - 1] &= word_of_range(end - 1, &range);
    }
}

/// Clears the bits in `range` for which `keep`, given the bit's offset in the range, says no.
#[inline]
pub(crate) fn retain(words: &mut [u64], range: Range<usize>, mut keep: impl FnMut(usize) -> bool) {
    for (at, word) in
        words.iter_mut().enumerate().take(range.end.div_ceil(64)).skip(range.start / 64)
    {
        let mut todo = *word & word_of_range(at, &range);
        let mut failed = 0;
        while todo != 0 {
            let bit = todo.trailing_zeros() as usize;
            failed |= u64::from(!keep(64 * at + bit - range.start)) << bit;
            todo &= todo - 1;
        }
        *word &= !failed;
    }
}

/// Sets the bits of `range`.
pub(crate) fn set_range(words: &mut [u64], range: Range<usize>) {
    let end = range.end.div_ceil(64).min(words.len());
    let start = (range.start / 64).min(end);
    if let [first, rest @ ..] = &mut words[start..end] {
        *first |= word_of_range(start, &range);
        if let [inner @ .., last] = rest {
            inner.fill(!0);
            *last |= word_of_range(end - 1, &range);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn searches_and_ranges_agree_with_testing_each_bit() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut words = vec![0; random.usize(1..40)];
            let len = 64 * words.len();
            (0..random.usize(..12)).for_each(|_| set(&mut words, random.usize(..len)));
            let bits: Vec<usize> = (0..len).filter(|&bit| is_set(&words, bit)).collect();
            let start = random.usize(..=len);
            let range = start..random.usize(start..=len);
            let within: Vec<usize> =
                bits.iter().copied().filter(|bit| range.contains(bit)).collect();

            assert!(ones(&words).eq(bits.iter().copied()));
            assert_eq!(next_one(&words, start), bits.iter().copied().find(|&bit| bit >= start));
            assert_eq!(last_one(&words, range.clone()), within.last().copied());
            keep_range(&mut words, range.clone());
            assert!(ones(&words).eq(within));
            set_range(&mut words, range.clone());
            assert!(ones(&words).eq(range));
        }
    }
}
