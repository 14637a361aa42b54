//! Word and vector kernels, chosen at run time.

/// Runs `f` compiled with popcnt, BMI and AVX2 where the processor has them. The closure must be
/// marked `#[inline(always)]`.
#[inline]
pub(crate) fn tuned<R>(f: impl FnOnce() -> R) -> R {
    f()
}
/// The ones in `words`.
pub(crate) fn count_ones(words: &[u64]) -> u64 {
    todo!()
}
/// Sets bit i of `out` if `bytes[i] <= limit`. Writes `bytes.len().div_ceil(64)` words, padded with 0.
pub(crate) fn at_most(bytes: &[u8], limit: u8, out: &mut [u64]) {
    todo!()
}
/// Sets bit i of `out` if `bytes[i] == value`; as `at_most`.
pub(crate) fn equal_to(bytes: &[u8], value: u8, out: &mut [u64]) {
    todo!()
}
/// `pdep` over arrays: the k-th one of `mask` gets bit k of `bits` (0 past its end). `out.len() == mask.len()`.
pub(crate) fn deposit(bits: &[u64], mask: &[u64], out: &mut [u64]) {
    todo!()
}
/// `pext` over arrays: replaces `out` with the bits of `words` under `mask`, packed; gives their number.
pub(crate) fn extract(words: &[u64], mask: &[u64], out: &mut Vec<u64>) -> usize {
    todo!()
}
