//! Searches that are too short, or too particular, for memchr.
//!
//! Most texts and attribute values end within one vector, so a call would cost more than the
//! search. SSE2 is part of x86-64, so nothing is chosen at run time.

const LANES: usize = 16;

/// The bytes that a search stops at.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stops {
    pub bytes: [u8; 3],
    /// Also every byte below a space.
    pub controls: bool,
}

impl Stops {
    #[inline(always)]
    fn contains(self, byte: u8) -> bool {
        let [a, b, c] = self.bytes;
        (byte == a) | (byte == b) | (byte == c) | (self.controls & (byte < b' '))
    }

    /// The offset of the first stop from `from` on, or else the length of `text`.
    #[inline(always)]
    pub fn find(self, text: &[u8], mut from: usize) -> usize {
        while let Some(block) = text[from..].first_chunk() {
            if let Some(found) = self.first_in(block) {
                return from + found;
            }
            from += LANES;
        }
        from + text[from..].iter().take_while(|&&byte| !self.contains(byte)).count()
    }

    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    #[inline(always)]
    fn first_in(self, block: &[u8; LANES]) -> Option<usize> {
        use std::arch::x86_64::{
            _mm_cmpeq_epi8, _mm_loadu_si128, _mm_min_epu8, _mm_movemask_epi8, _mm_or_si128,
            _mm_set1_epi8,
        };
        // SAFETY: every x86-64 processor has SSE2, and the one load reads the 16 bytes of `block`.
        let hits = unsafe {
            let block = _mm_loadu_si128(block.as_ptr().cast());
            let equal = |byte: u8| _mm_cmpeq_epi8(block, _mm_set1_epi8(byte as i8));
            let [a, b, c] = self.bytes;
            let mut hits = _mm_or_si128(_mm_or_si128(equal(a), equal(b)), equal(c));
            if self.controls {
                let capped = _mm_min_epu8(block, _mm_set1_epi8(0x1F));
                hits = _mm_or_si128(hits, _mm_cmpeq_epi8(block, capped));
            }
            _mm_movemask_epi8(hits)
        };
        (hits != 0).then(|| hits.trailing_zeros() as usize)
    }

    #[cfg(not(target_arch = "x86_64"))]
    #[inline(always)]
    fn first_in(self, block: &[u8; LANES]) -> Option<usize> {
        self.first_in_portable(block)
    }

    /// Compiles to vector comparisons too, but moves their result out more slowly.
    #[cfg(any(test, not(target_arch = "x86_64")))]
    #[inline(always)]
    fn first_in_portable(self, block: &[u8; LANES]) -> Option<usize> {
        let hits =
            u128::from_le_bytes(block.map(|byte| if self.contains(byte) { 0xFF } else { 0 }));
        (hits != 0).then(|| hits.trailing_zeros() as usize / 8)
    }
}

/// The offset of the first `wanted` byte, where there is most likely none. `wanted` must be free of
/// branches for the loop to become vector code.
#[inline(always)]
pub(super) fn find_rare(text: &[u8], wanted: impl Fn(u8) -> bool) -> Option<usize> {
    const RUN: usize = 64 * LANES;
    let holds_one = |run: &[u8]| run.iter().fold(0, |any, &byte| any | u8::from(wanted(byte))) != 0;
    let start = text.chunks(RUN).position(holds_one)? * RUN;
    text[start..].iter().position(|&byte| wanted(byte)).map(|found| start + found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_search_agrees_with_a_plain_loop() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..3000 {
            let stops = Stops { bytes: [rng.u8(..), b'<', b'&'], controls: rng.bool() };
            let mut text = vec![b'x'; rng.usize(LANES..if round % 9 == 0 { 3000 } else { 50 })];
            for _ in 0..rng.usize(..9) {
                let at = rng.usize(..text.len());
                text[at] = rng.u8(..);
            }
            let first = text.iter().position(|&byte| stops.contains(byte));
            assert_eq!(find_rare(&text, |byte| stops.contains(byte)), first);
            let expected = first.unwrap_or(text.len());
            assert_eq!(stops.find(&text, rng.usize(..=expected)), expected);
            let block = text.first_chunk().unwrap();
            assert_eq!(stops.first_in(block), stops.first_in_portable(block));
        }
    }
}
