//! Integers as digits, eight at a time within a word. The first digit is the lowest byte.

const BYTES: u64 = u64::MAX / 0xff;
const ZEROS: u64 = BYTES * b'0' as u64;
const EIGHT_DIGITS: u64 = 100_000_000;

/// The decimal digits of a number below 10^8, as the values 0 to 9.
#[inline(always)]
fn eight(number: u64) -> u64 {
    // Each step halves the lanes, dividing by a multiplication that is exact in their range.
    let fours = (number / 10_000) | ((number % 10_000) << 32);
    let high = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = high | (fours - 100 * high) << 16;
    let high = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    high | (twos - 10 * high) << 8
}

/// Appends the first `len` digits of a word.
#[inline(always)]
fn put(digits: u64, len: usize, out: &mut Vec<u8>) {
    let end = out.len() + len;
    out.extend_from_slice(&(digits | ZEROS).to_le_bytes());
    out.truncate(end);
}

/// Appends a number without leading zeros.
#[inline(always)]
pub(super) fn put_whole(number: u64, out: &mut Vec<u8>) {
    if number >= EIGHT_DIGITS {
        return put_long_whole(number, out);
    }
    let digits = eight(number);
    let zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
    put(digits >> (8 * zeros), 8 - zeros, out);
}

#[inline(never)]
fn put_long_whole(number: u64, out: &mut Vec<u8>) {
    put_whole(number / EIGHT_DIGITS, out);
    put(eight(number % EIGHT_DIGITS), 8, out);
}

/// Appends a number below 10^`places` in so many digits, at least one. Gives its trailing zeros.
#[inline(always)]
pub(super) fn put_padded(number: u64, places: usize, out: &mut Vec<u8>) -> usize {
    if places > 8 {
        return put_long_padded(number, places, out);
    }
    let digits = eight(number);
    put(digits >> (8 * (8 - places)), places, out);
    places.min(digits.leading_zeros() as usize / 8)
}

#[inline(never)]
fn put_long_padded(number: u64, places: usize, out: &mut Vec<u8>) -> usize {
    let earlier = put_padded(number / EIGHT_DIGITS, places - 8, out);
    match put_padded(number % EIGHT_DIGITS, 8, out) {
        8 => 8 + earlier,
        zeros => zeros,
    }
}

/// The last 16 decimal digits.
#[inline(always)]
pub(super) fn decimal(number: u64) -> [u8; 16] {
    let halves = [number / EIGHT_DIGITS % EIGHT_DIGITS, number % EIGHT_DIGITS];
    join(halves.map(|half| eight(half) | ZEROS))
}

/// All 16 hexadecimal digits, with `ten` as the digit after 9.
#[inline(always)]
pub(super) fn hexadecimal(number: u64, ten: u8) -> [u8; 16] {
    join([number >> 32, number & 0xffff_ffff].map(|half| {
        let half = (half | half << 16) & 0x0000_ffff_0000_ffff;
        let half = (half | half << 8) & 0x00ff_00ff_00ff_00ff;
        let digits = ((half | half << 4) & (0xf * BYTES)).swap_bytes();
        let is_letter = (digits + 6 * BYTES) >> 4 & BYTES;
        digits + ZEROS + is_letter * u64::from(ten - b'9' - 1)
    }))
}

#[inline(always)]
fn join([first, second]: [u64; 2]) -> [u8; 16] {
    (u128::from(second) << 64 | u128::from(first)).to_le_bytes()
}
