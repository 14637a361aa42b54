//! Searches that compile to vector code on any processor.
//!
//! Texts and attribute values are mostly a few bytes long, too short to repay a call to memchr.

const LANES: usize = 16;

/// The offset of the first byte from `from` on that is `wanted`, or else the length of `text`.
/// `wanted` must be free of branches.
#[inline(always)]
pub(super) fn find_near(text: &[u8], mut from: usize, wanted: impl Fn(u8) -> bool) -> usize {
    while let Some(block) = text[from..].first_chunk::<LANES>() {
        let hits = u128::from_le_bytes(block.map(|byte| if wanted(byte) { 0xFF } else { 0 }));
        if hits != 0 {
            return from + hits.trailing_zeros() as usize / 8;
        }
        from += LANES;
    }
    text[from..].iter().position(|&byte| wanted(byte)).map_or(text.len(), |found| from + found)
}

/// The offset of the first `wanted` byte, where there is most likely none.
#[inline(always)]
pub(super) fn find_rare(text: &[u8], wanted: impl Fn(u8) -> bool) -> Option<usize> {
    const RUN: usize = 64 * LANES;
    let holds_one = |run: &[u8]| run.iter().fold(0, |any, &byte| any | u8::from(wanted(byte))) != 0;
    let run = text.chunks(RUN).position(holds_one)?;
    Some(find_near(text, run * RUN, wanted))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_match_is_found_at_any_offset() {
        for length in (0..40).chain([1023, 1024, 1025, 2100]) {
            for at in (0..=length).rev().take(40) {
                let text: Vec<u8> = (0..length).map(|i| u8::from(i >= at)).collect();
                assert_eq!(find_near(&text, at / 2, |byte| byte == 1), at);
                assert_eq!(find_rare(&text, |byte| byte == 1), (at < length).then_some(at));
            }
        }
    }
}
