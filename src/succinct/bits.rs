//! Bit vectors with rank and select, for 6.25% more space.
//!
//! The directory holds the ones before every 256th bit, modulo 2^16. That is enough because every
//! question is asked of a [`Run`], a stretch with fewer than 2^16 of the bits that it counts. Rank
//! counts two words from the nearer sample. Select interpolates among the samples and falls back
//! on a binary search.

use std::hint::select_unpredictable;

use bytes::Bytes;

use super::kernel::{Cpu, dispatch, low_bits, window};
use super::layout::{Reader, Writer, item};
use super::packed::partition_point;

/// The bits between two samples.
pub(super) const CHUNK: usize = 256;
/// The samples that select compares at once.
const WINDOW: usize = 16;

/// A stretch of a bit vector, and the bit value of interest in it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Run {
    pub start: u32,
    pub len: u32,
    /// How many of its bits are of interest.
    pub matches: u32,
    /// The ones before `start`, modulo 2^16.
    pub before: u16,
    /// All ones if the bits of interest are the zeros, else 0.
    pub flip: u16,
}

impl Run {
    #[inline(always)]
    pub fn new(start: usize, len: u32, matches: u32, before: u16, bit: bool) -> Run {
        Run { start: start as u32, len, matches, before, flip: u16::from(bit).wrapping_sub(1) }
    }

    /// Turns the bits of interest into ones.
    #[inline(always)]
    fn flip(self) -> u64 {
        self.flip as i16 as u64
    }

    /// The matches from the start to bit `at` of the vector, which has `rank` ones before it.
    #[inline(always)]
    fn matches_before(self, at: u16, rank: u16) -> u16 {
        let count = |at: u16, rank: u16| (rank ^ self.flip).wrapping_add(at & self.flip);
        count(at, rank).wrapping_sub(count(self.start as u16, self.before))
    }
}

pub(super) struct Bits {
    words: Bytes,
    samples: Bytes,
}

fn samples_of(words: impl Iterator<Item = u64>) -> Vec<u8> {
    dispatch!(|_| {
        let (mut samples, mut ones) = (vec![0, 0], 0_u16);
        for (index, word) in words.enumerate() {
            ones = ones.wrapping_add(word.count_ones() as u16);
            if index % (CHUNK / 64) == CHUNK / 64 - 1 {
                samples.extend(ones.to_le_bytes());
            }
        }
        samples
    })
}

impl Bits {
    /// Pads with zeros to the end of a chunk, by a word at least, so that the end has a rank.
    pub fn write(mut words: Vec<u64>, out: &mut Writer) {
        words.resize((words.len() + 1).next_multiple_of(CHUNK / 64), 0);
        out.words(&words);
        out.array(&samples_of(words.iter().copied()));
    }

    pub fn read(from: &mut Reader) -> Option<Bits> {
        let (words, samples) = (from.bytes(), from.bytes());
        let chunks = words.len() / (CHUNK / 8);
        from.require(words.len() == chunks * CHUNK / 8 && samples.len() == 2 * chunks + 2)?;
        Some(Bits { words, samples })
    }

    pub fn samples_hold(&self) -> bool {
        samples_of((0..self.capacity() / 64).map(|index| self.word(index))) == self.samples
    }

    /// The length with the padding.
    pub fn capacity(&self) -> usize {
        8 * self.words.len()
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.words
    }

    #[inline(always)]
    pub fn word(&self, index: usize) -> u64 {
        u64::from_le_bytes(item(&self.words, index))
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> bool {
        self.word(at / 64) >> (at % 64) & 1 == 1
    }

    /// The ones before a chunk, modulo 2^16.
    #[inline(always)]
    pub fn sample(&self, chunk: usize) -> u16 {
        u16::from_le_bytes(item(&self.samples, chunk))
    }

    /// The ones before bit `at`, modulo 2^16.
    #[inline(always)]
    pub fn rank1(&self, at: usize) -> u16 {
        let half = u128::from_le_bytes(item(&self.words, at / 128));
        // All ones in the second half of a chunk, which is counted back from the next sample.
        let back = ((at / 128) as u64 & 1).wrapping_neg();
        let (below, in_high) = ((1 << (at % 64)) - 1, ((at / 64) as u64 & 1).wrapping_neg());
        let ones = (half as u64 & ((below | in_high) ^ back)).count_ones()
            + ((half >> 64) as u64 & (below & in_high ^ back)).count_ones();
        let signed = (ones as u16 ^ back as u16).wrapping_sub(back as u16);
        self.sample((at + 128) / CHUNK).wrapping_add(signed)
    }

    /// The matches among the first `len` bits of the run.
    #[inline(always)]
    pub fn rank(&self, run: Run, len: u32) -> u32 {
        let at = run.start as usize + len as usize;
        run.matches_before(at as u16, self.rank1(at)).into()
    }

    /// The offset in the run of the match that has `rank` matches before it.
    #[inline(always)]
    pub fn select(&self, cpu: Cpu, run: Run, rank: u16) -> u32 {
        let start = run.start as usize;
        // The answer's chunk lies in `first..=last`. Only samples after `first` are in the run.
        let (mut first, mut last) = (start / CHUNK, (start + run.len.max(1) as usize - 1) / CHUNK);
        if last - first >= WINDOW {
            // Dividing first keeps the division from waiting for the rank.
            let stride = (run.len << 12) / run.matches.max(1);
            let guess = start + ((u64::from(rank) * u64::from(stride)) >> 12) as usize;
            let from = (guess / CHUNK).saturating_sub(WINDOW / 2 - 1);
            let from = from.max(first + 1).min(last + 1 - WINDOW);
            match self.passed_samples(run, from, rank) {
                0 => last = from - 1,
                WINDOW => first = from + WINDOW - 1,
                passed => return self.select_in_chunk(cpu, run, from + passed - 1, rank),
            }
        }
        let passed = |chunk| self.matches_before_chunk(run, chunk as usize) <= rank;
        let chunk = partition_point(first as u64 + 1..last as u64 + 1, passed) - 1;
        self.select_in_chunk(cpu, run, chunk as usize, rank)
    }

    #[inline(always)]
    fn matches_before_chunk(&self, run: Run, chunk: usize) -> u16 {
        run.matches_before((chunk * CHUNK) as u16, self.sample(chunk))
    }

    /// How many of a window of samples lie before the match with that rank.
    #[inline(always)]
    fn passed_samples(&self, run: Run, from: usize, rank: u16) -> usize {
        let samples = self.samples.as_chunks().0.get(from..).and_then(<[_]>::first_chunk::<WINDOW>);
        let Some(samples) = samples else { return 0 };
        let (first, mut flags) = ((from * CHUNK) as u16, [0; WINDOW]);
        for (index, (flag, sample)) in flags.iter_mut().zip(samples).enumerate() {
            let matches = run.matches_before(
                first.wrapping_add((index * CHUNK) as u16),
                u16::from_le_bytes(*sample),
            );
            *flag = if matches <= rank { 0xff } else { 0 };
        }
        super::kernel::top_bits(&flags).trailing_ones() as usize
    }

    /// As [`select`](Bits::select), for a caller that knows the chunk.
    #[inline(always)]
    pub fn select_in_chunk(&self, cpu: Cpu, run: Run, chunk: usize, rank: u16) -> u32 {
        let Some(bytes) = self.words.as_chunks::<{ CHUNK / 8 }>().0.get(chunk) else { return 0 };
        let word = |index: usize| u64::from_le_bytes(bytes.as_chunks().0[index % 4]) ^ run.flip();
        let rank = u32::from(rank.wrapping_sub(self.matches_before_chunk(run, chunk)));
        let (mut index, mut skipped, mut sum) = (0, 0, 0);
        for earlier in 0..3 {
            sum += word(earlier).count_ones();
            index += usize::from(sum <= rank);
            skipped = select_unpredictable(sum <= rank, sum, skipped);
        }
        let at = (chunk * CHUNK + 64 * index) as u32 + cpu.select(word(index), rank - skipped);
        at.wrapping_sub(run.start)
    }

    /// Replaces ascending ranks with their offsets. Near ones share a search.
    #[inline(always)]
    pub fn select_all(&self, cpu: Cpu, run: Run, ranks: &mut [u16]) {
        // `rest` is what remains of word `index` from the match with rank `passed` on.
        let mut index = run.start as usize / 64;
        let mut rest = (self.word(index) ^ run.flip()) & !low_bits(run.start as usize % 64);
        let mut passed = 0_u16;
        for rank in ranks {
            let mut steps = 0;
            while rank.wrapping_sub(passed) >= rest.count_ones() as u16 && steps < 3 {
                passed = passed.wrapping_add(rest.count_ones() as u16);
                (index, steps) = (index + 1, steps + 1);
                rest = self.word(index) ^ run.flip();
            }
            if rank.wrapping_sub(passed) >= rest.count_ones() as u16 {
                let at = run.start.wrapping_add(self.select(cpu, run, *rank)) as usize;
                (index, passed) = (at / 64, *rank);
                rest = (self.word(index) ^ run.flip()) & !low_bits(at % 64);
            }
            let at = 64 * index + cpu.select(rest, rank.wrapping_sub(passed).into()) as usize;
            *rank = at.wrapping_sub(run.start as usize) as u16;
        }
    }

    /// Turns a bit per match of the run into a bit per position, in place: `pdep` from the end,
    /// where no word is written before it has been read.
    #[inline(always)]
    pub fn spread(&self, cpu: Cpu, run: Run, bitmap: &mut [u64]) {
        let (start, count) = (run.start as usize, run.len.div_ceil(64) as usize);
        let words = self.words.as_chunks::<8>().0.get(start / 64..=start / 64 + count);
        let (Some(words), Some(bitmap)) = (words, bitmap.get_mut(..count)) else { return };
        let word = |index: usize| u64::from_le_bytes(words[index]);
        match start % 64 {
            0 => spread_by(cpu, run, bitmap, word),
            shift => spread_by(cpu, run, bitmap, |at| window(&[word(at), word(at + 1)], shift)),
        }
    }
}

#[inline(always)]
fn spread_by(cpu: Cpu, run: Run, bitmap: &mut [u64], word: impl Fn(usize) -> u64) {
    let Some(last) = bitmap.len().checked_sub(1) else { return };
    let mut unplaced = run.matches as usize;
    let mut place = |index: usize, mask: u64| {
        unplaced = unplaced.wrapping_sub(mask.count_ones() as usize);
        // Clamped for the sake of damage, and to spare the bounds checks.
        let low = (unplaced / 64).min(index);
        let source = [bitmap[low], bitmap[(low + 1).min(index)]];
        bitmap[index] = cpu.pdep(window(&source, unplaced % 64), mask);
    };
    place(last, (word(last) ^ run.flip()) & low_bits(run.len as usize - 64 * last));
    for index in (0..last).rev() {
        place(index, word(index) ^ run.flip());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::succinct::tests::reopen;

    #[test]
    fn rank_select_and_spread_match_a_scan_where_samples_wrap() {
        let (mut rng, cpu) = (fastrand::Rng::with_seed(6), Cpu::chosen());
        // Stretches of very different density defeat the interpolation.
        let words: Vec<u64> = (0..3000)
            .map(|index| [!0, rng.u64(..), 0, !0, 1 << rng.u32(..64)][index / 170 % 5])
            .collect();
        let bits = reopen(|out| Bits::write(words.clone(), out), Bits::read);
        assert!(bits.samples_hold());
        let stretches = [(0, 65_536), (126_464, 65_536), (100_001, 60_000), (11_000, 70), (5, 0)];
        for (start, len) in stretches {
            for bit in [false, true] {
                let places: Vec<u16> = (0..len)
                    .filter(|offset| bits.get((start + offset) as usize) == bit)
                    .map(|offset| offset as u16)
                    .collect();
                let (matches, before) = (places.len() as u32, bits.rank1(start as usize));
                let run = Run::new(start as usize, len, matches, before, bit);
                assert_eq!(bits.rank(run, len), matches);
                let ranks: Vec<u16> = (0..matches as u16).filter(|_| rng.u8(..) < 20).collect();
                let (mut offsets, mut bitmap) = (ranks.clone(), vec![0; 1024]);
                ranks.iter().for_each(|&rank| bitmap[rank as usize / 64] |= 1 << (rank % 64));
                bits.select_all(cpu, run, &mut offsets);
                bits.spread(cpu, run, &mut bitmap);
                assert_eq!(crate::succinct::kernel::count_ones(&bitmap), ranks.len() as u64);
                for (rank, offset) in ranks.into_iter().zip(offsets) {
                    assert_eq!(offset, places[rank as usize]);
                    assert_eq!(bits.select(cpu, run, rank), u32::from(offset));
                    assert_eq!(bits.rank(run, offset.into()), u32::from(rank));
                    assert_eq!(window(&bitmap, offset.into()) & 1, 1);
                }
            }
        }
    }
}
