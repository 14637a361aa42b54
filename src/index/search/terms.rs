//! What a chunk is listed under: hashes of its whole values, and of short pieces of them (*grams*).
//!
//! Invariant: a value that passes a hint has all the terms that a look-up asks for. Indexes store
//! these hashes, so the functions can never change.

use crate::index::values::{numeral, split};

/// A gram's hash has so many bits, at the top of its word.
pub(in crate::index) const GRAM_BITS: u32 = 22;
/// Grams have this many bytes, except for those that start a value.
const GRAM: usize = 3;

fn mix(key: u64) -> u32 {
    let key = key.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((key ^ key >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

pub(super) fn of_number(number: f64) -> u32 {
    mix((number + 0.0).to_bits())
}

/// All spellings of a number have one term, which so serves `= 5` as well as `= '5.0'`.
pub(super) fn of_value(value: &[u8]) -> u32 {
    numeral(value).map_or_else(|| mix(crc32fast::hash(value).into()), of_number)
}

#[inline]
fn of_gram(gram: &[u8], starts_value: bool) -> u32 {
    let key =
        gram.iter().fold(1 + u64::from(starts_value), |key, &byte| key << 8 | u64::from(byte));
    mix(key) >> (32 - GRAM_BITS) << (32 - GRAM_BITS)
}

/// Terms of every value that contains the text.
#[inline]
pub(super) fn of_substring(text: &[u8]) -> impl Iterator<Item = u32> {
    text.array_windows::<GRAM>().map(|gram| of_gram(gram, false))
}

/// Terms of every value that starts with the text.
#[inline]
pub(super) fn of_prefix(text: &[u8]) -> impl Iterator<Item = u32> {
    let starts = (1..=text.len().min(GRAM + 1)).rev().map(|len| of_gram(&text[..len], true));
    starts.chain(of_substring(text))
}

/// The distinct terms of one chunk.
#[derive(Default)]
pub(in crate::index) struct Terms {
    pub values: Vec<u32>,
    pub grams: Vec<u32>,
}

impl Terms {
    /// The terms of one kind in each of some chunks, with the chunk's number among them.
    pub fn pairs(chunks: &[Terms], of: fn(&Terms) -> &[u32]) -> impl Iterator<Item = (u32, u32)> {
        let numbered = chunks.iter().zip(0..);
        numbered.flat_map(move |(terms, unit)| of(terms).iter().map(move |&term| (term, unit)))
    }
}

/// Finds the terms of one chunk after another.
pub(in crate::index) struct TermFinder {
    /// A bit for each gram; all clear between chunks.
    seen: Vec<u64>,
}

impl TermFinder {
    pub fn new() -> TermFinder {
        TermFinder { seen: vec![0; 1 << (GRAM_BITS - 6)] }
    }

    /// The terms of values that lie end to end. An empty one has none.
    pub fn terms(&mut self, values: &[u8]) -> Terms {
        let mut terms = Terms::default();
        let place = |gram: u32| (gram >> (32 - GRAM_BITS)) as usize;
        for value in split(values).filter(|value| !value.is_empty()) {
            terms.values.push(of_value(value));
            of_prefix(value).for_each(|gram| {
                let (word, bit) = (&mut self.seen[place(gram) / 64], 1 << (place(gram) % 64));
                if *word & bit == 0 {
                    *word |= bit;
                    terms.grams.push(gram);
                }
            });
        }
        terms.grams.iter().for_each(|&gram| self.seen[place(gram) / 64] = 0);
        terms.values.sort_unstable();
        terms.values.dedup();
        terms.values.shrink_to_fit();
        terms.grams.shrink_to_fit();
        terms
    }
}
