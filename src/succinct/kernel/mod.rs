//! Word and vector kernels, chosen at run time.
//!
//! Invariant: a kernel and its portable twin give the same result on every input.
//! `TWIGQ_KERNELS=portable` forces the twins.

use std::hint::select_unpredictable;

mod portable;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod x86;

#[cfg(not(target_arch = "x86_64"))]
use portable as native;
#[cfg(target_arch = "x86_64")]
use x86 as native;

pub(super) use native::{Cpu, top_bits};
#[cfg(target_arch = "x86_64")]
pub(crate) use x86::allows_vectors;

/// Runs `f` compiled with popcnt, BMI and AVX2 where the processor has them. The closure must be
/// marked `#[inline(always)]`.
#[inline(always)]
pub(crate) fn tuned<R>(f: impl FnOnce() -> R) -> R {
    with_cpu(
        #[inline(always)]
        |_| f(),
    )
}

/// As [`tuned`], handing `f` the word kernels.
#[inline(always)]
pub(super) fn with_cpu<R>(f: impl FnOnce(Cpu) -> R) -> R {
    Cpu::chosen().run(f)
}

/// Evaluates an expression as [`with_cpu`] does.
macro_rules! dispatch {
    (|$cpu:pat_param| $body:expr) => {
        $crate::succinct::kernel::with_cpu(
            #[inline(always)]
            |$cpu| $body,
        )
    };
}
pub(super) use dispatch;

/// A word whose lowest `count` bits are set; all of them from 64 on.
#[inline(always)]
pub(crate) fn low_bits(count: usize) -> u64 {
    if count < 64 { (1 << count) - 1 } else { !0 }
}

/// The offsets of the ones in `word`, ascending.
#[inline(always)]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let offset = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        offset
    })
}

/// The 64 bits of `words` from bit `at` on, with zeros past the end.
#[inline(always)]
pub(super) fn window(words: &[u64], at: usize) -> u64 {
    let word = |index: usize| if index < words.len() { words[index] } else { 0 };
    // A sum, because the compiler turns an or into a double shift, which is slow on AMD.
    (word(at / 64) >> (at % 64)).wrapping_add(word(at / 64 + 1) << 1 << (63 - at % 64))
}

/// The ones in `words`.
pub(crate) fn count_ones(words: &[u64]) -> u64 {
    dispatch!(|_| {
        let mut total = 0;
        for word in words {
            total += u64::from(word.count_ones());
        }
        total
    })
}

/// Sets bit i of `out` if `bytes[i] <= limit`. Writes `bytes.len().div_ceil(64)` words, padded
/// with zeros.
pub(crate) fn at_most(bytes: &[u8], limit: u8, out: &mut [u64]) {
    mark(bytes, |byte| byte <= limit, out);
}

/// Sets bit i of `out` if `bytes[i] == value`; as [`at_most`].
pub(crate) fn equal_to(bytes: &[u8], value: u8, out: &mut [u64]) {
    mark(bytes, |byte| byte == value, out);
}

/// Sets bit i of `out` if `bytes[i]` passes `test`, which must be simple enough to vectorize.
#[inline(always)]
pub(super) fn mark(bytes: &[u8], test: impl Fn(u8) -> bool + Copy, out: &mut [u64]) {
    dispatch!(|cpu| {
        let (whole, rest) = bytes.as_chunks::<64>();
        for (word, chunk) in out[..whole.len()].iter_mut().zip(whole) {
            *word = mark_word(cpu, chunk, test);
        }
        if !rest.is_empty() {
            let mut chunk = [0; 64];
            chunk[..rest.len()].copy_from_slice(rest);
            out[whole.len()] = mark_word(cpu, &chunk, test) & low_bits(rest.len());
        }
    });
}

#[inline(always)]
fn mark_word(cpu: Cpu, bytes: &[u8; 64], test: impl Fn(u8) -> bool) -> u64 {
    let mut flags = [0; 64];
    for (flag, &byte) in flags.iter_mut().zip(bytes) {
        *flag = if test(byte) { 0xff } else { 0 };
    }
    cpu.top_bits(&flags)
}

/// `pdep` over arrays: the k-th one of `mask` gets bit k of `bits` (0 past its end).
/// `out.len() == mask.len()`.
pub(crate) fn deposit(bits: &[u64], mask: &[u64], out: &mut [u64]) {
    dispatch!(|cpu| {
        let mut used = 0;
        for (word, &mask) in out.iter_mut().zip(mask) {
            *word = cpu.pdep(window(bits, used), mask);
            used += mask.count_ones() as usize;
        }
    });
}

/// `pext` over arrays: replaces `out` with the bits of `words` under `mask`, packed; gives their
/// number.
pub(crate) fn extract(words: &[u64], mask: &[u64], out: &mut Vec<u64>) -> usize {
    out.clear();
    out.resize(mask.len() + 1, 0);
    let packed = out.as_mut_slice();
    let len = dispatch!(|cpu| {
        let (mut len, mut partial) = (0, 0);
        for (&word, &mask) in words.iter().zip(mask) {
            let bits = cpu.pext(word, mask);
            let end = len + mask.count_ones() as usize;
            partial |= bits << (len % 64);
            packed[len / 64] = partial;
            partial =
                select_unpredictable(end / 64 > len / 64, bits >> 1 >> (63 - len % 64), partial);
            len = end;
        }
        packed[len / 64] = partial;
        len
    });
    out.truncate(len.div_ceil(64));
    len
}

/// Room that [`partition`] and [`merge`] need past the end of each side.
pub(super) const SLACK: usize = 8;

/// Copies each byte, in order, to `sides[0]` or `sides[1]` as its bit in `mask` says.
pub(super) fn partition(bytes: &[u8], mask: &[u64], sides: [&mut [u8]; 2]) {
    dispatch!(|cpu| {
        let [zeros, ones] = sides;
        let (whole, rest) = bytes.as_chunks::<8>();
        let mut taken = 0;
        for (index, chunk) in whole.iter().enumerate() {
            let bits = (mask[index / 8] >> (index % 8 * 8)) as u8;
            let [left, right] = cpu.split_bytes(*chunk, bits);
            zeros[8 * index - taken..][..8].copy_from_slice(&left);
            ones[taken..][..8].copy_from_slice(&right);
            taken += portable::byte_ones(bits);
        }
        for (at, &byte) in (8 * whole.len()..).zip(rest) {
            (zeros[at - taken], ones[taken]) = (byte, byte);
            taken += (mask[at / 64] >> (at % 64) & 1) as usize;
        }
    });
}

/// Undoes [`partition`], filling `out` in steps of 8 bytes. A side that runs out gives zeros.
pub(super) fn merge(sides: [&[u8]; 2], mask: &[u8], out: &mut [u8]) {
    dispatch!(|cpu| {
        let eight = |side: &[u8], at| side.get(at..).and_then(<[u8]>::first_chunk).copied();
        let mut taken = 0;
        for (index, (chunk, &bits)) in out.as_chunks_mut().0.iter_mut().zip(mask).enumerate() {
            let left = eight(sides[0], 8 * index - taken).unwrap_or_default();
            *chunk = cpu.join_bytes([left, eight(sides[1], taken).unwrap_or_default()], bits);
            taken += portable::byte_ones(bits);
        }
    });
}

#[cfg(test)]
mod tests;
