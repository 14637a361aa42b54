//! The two scans that most bytes go through: over a string, and over white space.
//!
//! Each looks at a block of bytes at a time. On x86-64 it uses SSE2, which every such processor
//! has; elsewhere, 64-bit words.

#[cfg(not(target_arch = "x86_64"))]
use portable as kernel;
#[cfg(target_arch = "x86_64")]
use sse2 as kernel;

const BLOCK: usize = 32;

/// The offset of the first quote, backslash or control character from `at` on, or the length.
#[inline(always)]
pub(super) fn string_stop(text: &[u8], at: usize) -> usize {
    find(text, at, kernel::string_stop, |byte| matches!(byte, b'"' | b'\\' | ..0x20))
}

/// The offset of the first byte from `at` on that is not white space, or the length.
#[inline(always)]
pub(super) fn skip_space(text: &[u8], at: usize) -> usize {
    match text.get(at) {
        Some(&byte) if byte <= b' ' => find(text, at, kernel::non_space, |byte| !is_space(byte)),
        _ => at,
    }
}

pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n')
}

#[inline(always)]
fn find(
    text: &[u8],
    mut at: usize,
    in_block: impl Fn(&[u8; BLOCK]) -> Option<usize>,
    is_it: impl Fn(u8) -> bool,
) -> usize {
    while let Some(block) = text.get(at..at + BLOCK).and_then(<[u8]>::as_array) {
        if let Some(offset) = in_block(block) {
            return at + offset;
        }
        at += BLOCK;
    }
    text[at..].iter().position(|&byte| is_it(byte)).map_or(text.len(), |offset| at + offset)
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod sse2 {
    use std::arch::x86_64::{
        __m128i, _mm_cmpeq_epi8, _mm_loadu_si128, _mm_min_epu8, _mm_movemask_epi8, _mm_or_si128,
        _mm_set1_epi8, _mm_xor_si128,
    };

    use super::BLOCK;

    #[inline(always)]
    pub fn string_stop(block: &[u8; BLOCK]) -> Option<usize> {
        // SAFETY: SSE2 is part of x86-64, and these touch no memory.
        first(mask(block, |bytes| unsafe {
            // Flipping one bit puts the quote right above the control characters.
            let flipped = _mm_xor_si128(bytes, _mm_set1_epi8(2));
            let low = _mm_cmpeq_epi8(_mm_min_epu8(flipped, _mm_set1_epi8(0x20)), flipped);
            _mm_or_si128(low, _mm_cmpeq_epi8(bytes, _mm_set1_epi8(b'\\' as i8)))
        }))
    }

    #[inline(always)]
    pub fn non_space(block: &[u8; BLOCK]) -> Option<usize> {
        // SAFETY: SSE2 is part of x86-64, and these touch no memory.
        first(!mask(block, |bytes| unsafe {
            let is = |byte: u8| _mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte as i8));
            _mm_or_si128(_mm_or_si128(is(b' '), is(b'\t')), _mm_or_si128(is(b'\r'), is(b'\n')))
        }))
    }

    /// A bit for each byte that `test` marks.
    #[inline(always)]
    fn mask(block: &[u8; BLOCK], test: impl Fn(__m128i) -> __m128i) -> u32 {
        // SAFETY: SSE2 is part of x86-64. Each load takes 16 of the block's 32 bytes, and needs no
        // alignment.
        unsafe {
            let half = |at| _mm_movemask_epi8(test(_mm_loadu_si128(block.as_ptr().add(at).cast())));
            half(0) as u32 | (half(16) as u32) << 16
        }
    }

    #[inline(always)]
    fn first(mask: u32) -> Option<usize> {
        (mask != 0).then(|| mask.trailing_zeros() as usize)
    }
}

#[cfg(any(test, not(target_arch = "x86_64")))]
mod portable {
    use super::BLOCK;

    const ONES: u64 = u64::MAX / 0xFF;
    const LOW_BITS: u64 = 0x7F * ONES;

    #[inline(always)]
    pub fn string_stop(block: &[u8; BLOCK]) -> Option<usize> {
        first(block, |word| is(word & (0xE0 * ONES), 0) | is(word, b'"') | is(word, b'\\'))
    }

    #[inline(always)]
    pub fn non_space(block: &[u8; BLOCK]) -> Option<usize> {
        let space = |word| is(word, b' ') | is(word, b'\t') | is(word, b'\r') | is(word, b'\n');
        first(block, |word| !(space(word) | LOW_BITS))
    }

    /// The top bit of each byte that equals `byte`.
    #[inline(always)]
    fn is(word: u64, byte: u8) -> u64 {
        let difference = word ^ (u64::from(byte) * ONES);
        !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS)
    }

    #[inline(always)]
    fn first(block: &[u8; BLOCK], test: impl Fn(u64) -> u64) -> Option<usize> {
        block.as_chunks().0.iter().enumerate().find_map(|(index, &word)| {
            let marks = test(u64::from_le_bytes(word));
            (marks != 0).then(|| 8 * index + marks.trailing_zeros() as usize / 8)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_kernels_find_every_byte_at_every_offset() {
        for (byte, at) in (0..=u8::MAX).flat_map(|byte| (0..BLOCK).map(move |at| (byte, at))) {
            let block = |filler| std::array::from_fn(|i| if i == at { byte } else { filler });
            let stop = (byte < 0x20 || b"\"\\".contains(&byte)).then_some(at);
            assert_eq!(kernel::string_stop(&block(b'a')), stop);
            assert_eq!(portable::string_stop(&block(0xE9)), stop);
            let solid = (!is_space(byte)).then_some(at);
            assert_eq!(kernel::non_space(&block(b' ')), solid);
            assert_eq!(portable::non_space(&block(b'\n')), solid);
        }
    }
}
