//! Finds the pages of a slab that repeat an earlier one's values, as a `title` repeats a `name`.
//!
//! gzip sees such a repeat within a record, and columns that are compressed apart would not. The
//! same values are sampled wherever they stand, since their hash picks them.

use foldhash::HashMap;

use crate::index::values::split;
use crate::page::Frames;

/// Shorter values cost no more than a reference to them.
const LEAST_VALUE_BYTES: usize = 4;
/// One distinct value in `1 << SAMPLE_BITS` is sampled.
const SAMPLE_BITS: u32 = 4;
/// Fewer shared samples than this may be chance.
const FEWEST_SHARED: usize = 6;

/// For each page, the earlier one to compress it against, if any. A base has no base of its own.
pub(super) fn choose(pages: &[Frames]) -> Vec<Option<usize>> {
    let mut first_in = HashMap::<u64, usize>::default();
    let choose = |(number, page): (usize, &Frames)| {
        let mut sample = Vec::from_iter(page.texts().flat_map(split).filter_map(sampled));
        sample.sort_unstable();
        sample.dedup();
        // By earlier page: the samples that it has too, and their bytes.
        let mut shared = vec![(0, 0); number];
        for (hash, len) in &sample {
            if let Some(&base) = first_in.get(hash) {
                shared[base] = (shared[base].0 + 1, shared[base].1 + len);
            }
        }
        // Reading the page then takes decoding both, so a third of it must repeat.
        let bytes: usize = sample.iter().map(|(_, len)| len).sum();
        let best = (0..number).max_by_key(|&base| shared[base].1);
        let base = best.filter(|&at| shared[at].0 >= FEWEST_SHARED && 3 * shared[at].1 >= bytes);
        if base.is_none() {
            sample.iter().for_each(|&(hash, _)| _ = first_in.entry(hash).or_insert(number));
        }
        base
    };
    pages.iter().enumerate().map(choose).collect()
}

/// A hash of a value's length and of its ends and middle, and that length, if it is in the sample.
#[inline]
fn sampled(value: &[u8]) -> Option<(u64, usize)> {
    let last = value.len().checked_sub(LEAST_VALUE_BYTES)?;
    let mix = |hash: u64, at: usize| {
        let word = value[at..].first_chunk().map_or(0, |bytes| u32::from_le_bytes(*bytes));
        (hash.rotate_left(29) ^ u64::from(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    let hash = [0, last / 2, last - last / 4, last].into_iter().fold(last as u64, mix);
    (hash >> (64 - SAMPLE_BITS) == 0).then_some((hash, value.len()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::values::END;
    use crate::page::Kind;

    #[test]
    fn a_page_leans_on_the_first_that_has_its_values() {
        let page = |numbers: std::ops::Range<u32>| {
            let values =
                numbers.flat_map(|n| format!("name {n}").into_bytes().into_iter().chain([END]));
            let mut page = Frames::default();
            page.push(&Vec::from_iter(values), Kind::Text);
            page
        };
        let pages = [0..900, 5000..5900, 100..1000, 5300..6000, 850..3000].map(page);
        assert_eq!(choose(&pages), [None, None, Some(0), Some(1), None]);
    }
}
