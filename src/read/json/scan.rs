//! Scans over a string, for reading without [`marks`](super::marks).

const ONES: u64 = u64::MAX / 0xFF;

/// The offset of the first quote, backslash or control character from `at` on, or the length.
pub(super) fn string_stop(text: &[u8], mut at: usize) -> usize {
    // The lowest top bit set is that of the first byte below `bound`.
    let below = |word: u64, bound: u8| word.wrapping_sub(u64::from(bound) * ONES) & !word;
    let equal = |word: u64, byte: u8| below(word ^ (u64::from(byte) * ONES), 1);
    while let Some(&bytes) = text[at..].first_chunk() {
        let word = u64::from_le_bytes(bytes);
        let stops = (below(word, 0x20) | equal(word, b'"') | equal(word, b'\\')) & (0x80 * ONES);
        if stops != 0 {
            return at + stops.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + text[at..].iter().take_while(|byte| !matches!(byte, b'"' | b'\\' | ..0x20)).count()
}
