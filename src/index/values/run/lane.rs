//! A sequence of integers as *planes*: the lowest byte of each, then the next byte of each, and so
//! on. Each plane has statistics of its own, which the page's compression then uses.
//!
//! What the planes hold is each integer's distance from the least, or from the one that is `lag`
//! places earlier: 1 for a sorted column, 2 for pairs of coordinates, and more for rows of a table.

use crate::succinct::kernel;
use crate::wire::{Cursor, put_varint};

const MOST_LAG: usize = 32;
const SAMPLES: usize = 48;

fn zigzag(difference: u64) -> u64 {
    difference << 1 ^ (difference.cast_signed() >> 63).cast_unsigned()
}

fn unzigzag(code: u64) -> u64 {
    code >> 1 ^ (code & 1).wrapping_neg()
}

/// The lag that leaves the fewest bits in a sample; 0 for distances from `least`.
fn choose_lag(integers: &[u64], least: u64) -> usize {
    let most = MOST_LAG.min(integers.len() / 8);
    let sample = (most..integers.len()).step_by((integers.len() / SAMPLES) | 1);
    let cost = |&lag: &usize| {
        // In quarters of a bit. Chance favours one lag of many, so each has a handicap.
        let cost = |at: usize| match lag {
            0 => 4 * (64 - integers[at].wrapping_sub(least).leading_zeros()),
            _ => {
                let code = zigzag(integers[at].wrapping_sub(integers[at - lag]));
                4 * (64 - code.leading_zeros()) + if lag == 1 { 1 } else { 5 }
            }
        };
        sample.clone().map(cost).sum::<u32>()
    };
    (0..=most).min_by_key(cost).unwrap_or(0)
}

/// Appends a header and the planes.
pub(super) fn encode(mut integers: Vec<u64>, pieces: &mut Vec<Vec<u8>>) {
    let least = integers.iter().copied().min_by_key(|integer| integer.cast_signed()).unwrap_or(0);
    let lag = choose_lag(&integers, least);
    let mut header = vec![lag as u8];
    if lag == 0 {
        put_varint(&mut header, zigzag(least));
        integers.iter_mut().for_each(|integer| *integer = integer.wrapping_sub(least));
    } else {
        integers[..lag].iter().for_each(|&first| put_varint(&mut header, zigzag(first)));
        let pairs = integers[lag..].iter().zip(&integers);
        integers = pairs.map(|(later, earlier)| zigzag(later.wrapping_sub(*earlier))).collect();
    }
    let planes = (64 - integers.iter().fold(0, |all, code| all | code).leading_zeros()).div_ceil(8);
    header.push(planes as u8);
    pieces.push(header);
    let plane = |plane: u32| integers.iter().map(|code| (code >> (8 * plane)) as u8).collect();
    pieces.extend((0..planes).map(plane));
}

pub(super) fn decode(from: &mut Cursor<'_>, len: usize) -> Option<Vec<u64>> {
    let lag = from.small().filter(|&lag: &usize| lag <= len)?;
    let mut integers = Vec::with_capacity(len);
    let least = if lag == 0 { unzigzag(from.varint()?) } else { 0 };
    for _ in 0..lag {
        integers.push(unzigzag(from.varint()?));
    }
    integers.resize(len, least);
    for plane in 0..from.byte().filter(|&planes| planes <= 8)? {
        let (codes, bytes) = (&mut integers[lag..], from.0.split_off(..len - lag)?);
        kernel::tuned(
            #[inline(always)]
            || {
                for (code, &byte) in codes.iter_mut().zip(bytes) {
                    *code = code.wrapping_add(u64::from(byte) << (8 * plane));
                }
            },
        );
    }
    for first in 0..lag {
        let mut sum = integers[first];
        for integer in integers[first..].iter_mut().step_by(lag).skip(1) {
            sum = sum.wrapping_add(unzigzag(*integer));
            *integer = sum;
        }
    }
    Some(integers)
}

/// A bit for each integer that passes `test`, which must be simple enough to vectorize.
#[inline(always)]
pub(super) fn mark(integers: &[u64], test: impl Fn(u64) -> bool) -> Vec<u64> {
    let mut words = vec![0; integers.len().div_ceil(64)];
    kernel::tuned(
        #[inline(always)]
        || {
            for (word, integers) in words.iter_mut().zip(integers.chunks(64)) {
                for (bit, &integer) in integers.iter().enumerate() {
                    *word |= u64::from(test(integer)) << bit;
                }
            }
        },
    );
    words
}
