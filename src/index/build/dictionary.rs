//! Codes a run of a column's values as the distinct ones and a byte for each row.

use foldhash::HashMap;

use crate::index::values::{END, MOST_DISTINCT};

const LANES: u128 = u128::MAX / 0xff;
const RECENT: usize = 256;

#[derive(Default)]
pub(super) struct Dictionary {
    pub values: Vec<u8>,
    pub distinct: usize,
    pub codes: Vec<u8>,
    /// The bytes of the column that it stands for.
    pub taken: usize,
}

impl Dictionary {
    /// Codes values from the front of a column until the dictionary is full, or has `most` bytes.
    /// `None` if they repeat too seldom for that to pay.
    pub fn of_prefix(column: &[u8], most: usize) -> Option<Dictionary> {
        let mut found = Dictionary::default();
        let room = MOST_DISTINCT.min(column.len() / 8);
        let mut known = HashMap::<&[u8], u8>::with_capacity_and_hasher(room, Default::default());
        // Nearly all repeats are short values, which this table finds without a branch on length.
        let mut recent = [(0, 0); RECENT];
        while found.taken < column.len() {
            let rest = &column[found.taken..];
            let short = short_value(rest);
            if let Some((key, len)) = short
                && recent[slot(key)].0 == key
            {
                found.codes.push(recent[slot(key)].1);
                found.taken += len;
                continue;
            }
            let end = || memchr::memchr(END, rest).expect("every value has its end") + 1;
            let value = &rest[..short.map_or_else(end, |(_, len)| len)];
            let code = match known.get(value) {
                Some(&code) => code,
                None if known.len() == MOST_DISTINCT => break,
                None if found.values.len() + value.len() > most => break,
                None => {
                    let code = known.len() as u8;
                    known.insert(value, code);
                    found.values.extend_from_slice(value);
                    code
                }
            };
            if let Some((key, _)) = short {
                recent[slot(key)] = (key, code);
            }
            found.codes.push(code);
            found.taken += value.len();
        }
        found.distinct = known.len();
        (found.distinct > 0 && found.codes.len() >= 8 * found.distinct).then_some(found)
    }
}

/// The first value with its [`END`] as a number, which is never 0, and its length; if it fits.
#[inline(always)]
fn short_value(values: &[u8]) -> Option<(u128, usize)> {
    let head = u128::from_le_bytes(*values.first_chunk()?);
    // The lowest mark is exact: it is the top bit of the first byte that is all ones.
    let marks = (!head).wrapping_sub(LANES) & head & (0x80 * LANES);
    (marks != 0).then(|| (head & (marks ^ (marks - 1)), marks.trailing_zeros() as usize / 8 + 1))
}

#[inline(always)]
fn slot(key: u128) -> usize {
    ((key as u64 ^ (key >> 61) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize % RECENT
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_of_every_length_read_back() {
        let mut random = fastrand::Rng::with_seed(1);
        let choices =
            Vec::from_iter((0..60).map(|n| "é\0a".repeat(8).as_bytes()[..n % 30].to_vec()));
        let rows = Vec::from_iter((0..2000).map(|_| &choices[random.usize(..60)][..]));
        let column = [rows.join(&END), vec![END]].concat();
        let found = Dictionary::of_prefix(&column, 1 << 15).unwrap();
        let values = Vec::from_iter(found.values.split(|&byte| byte == END));
        assert_eq!((found.taken, found.distinct), (column.len(), 30));
        assert!(found.codes.iter().map(|&code| values[usize::from(code)]).eq(rows));
    }
}
