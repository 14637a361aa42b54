//! The kernels' twins, for any processor: small tables and arithmetic within a word.

const LANES: u64 = 0x0101_0101_0101_0101;

/// Per mask, the offsets of its zeros and then those of its ones, each list in 8 bytes.
pub(super) static SPLIT: [[u8; 16]; 256] = shuffles(false);
/// Per mask, where in such a pair of lists each offset went.
pub(super) static JOIN: [[u8; 16]; 256] = shuffles(true);
/// `pdep` and `pext` on bytes, by mask and then value.
static DEPOSIT: [[u8; 256]; 256] = byte_table(true);
static EXTRACT: [[u8; 256]; 256] = byte_table(false);
static ONES: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < 256 {
        table[byte] = byte.count_ones() as u8;
        byte += 1;
    }
    table
};

const fn shuffles(inverse: bool) -> [[u8; 16]; 256] {
    let (mut table, mut mask) = ([[0; 16]; 256], 0);
    while mask < 256 {
        let (mut next, mut bit) = ([0, 8], 0);
        while bit < 8 {
            let side = mask >> bit & 1;
            if inverse {
                table[mask][bit] = next[side] as u8;
            } else {
                table[mask][next[side]] = bit as u8;
            }
            next[side] += 1;
            bit += 1;
        }
        mask += 1;
    }
    table
}

/// Each row follows from that of its mask without the lowest one.
const fn byte_table(deposit: bool) -> [[u8; 256]; 256] {
    let (mut table, mut mask) = ([[0; 256]; 256], 1_usize);
    while mask < 256 {
        let (rest, lowest, mut value) = (mask & (mask - 1), mask.trailing_zeros(), 0);
        while value < 256 {
            table[mask][value] = if deposit {
                table[rest][value >> 1] | (value as u8 & 1) << lowest
            } else {
                table[rest][value] << 1 | (value >> lowest) as u8 & 1
            };
            value += 1;
        }
        mask += 1;
    }
    table
}

#[inline(always)]
pub(super) fn byte_ones(byte: u8) -> usize {
    usize::from(ONES[usize::from(byte)])
}

#[inline]
pub(super) fn pdep(mut bits: u64, mask: u64) -> u64 {
    // Labels come in runs or not at all, so most words are one of these.
    if bits == 0 || bits == !0 || mask == 0 || mask == !0 {
        return bits & mask;
    }
    let mut out = [0; 8];
    for (byte, mask) in out.iter_mut().zip(mask.to_le_bytes()) {
        *byte = DEPOSIT[usize::from(mask)][bits as usize & 0xff];
        bits >>= byte_ones(mask);
    }
    u64::from_le_bytes(out)
}

#[inline]
pub(super) fn pext(word: u64, mask: u64) -> u64 {
    if word & mask == 0 || mask == !0 {
        return word & mask;
    }
    let mut out = 0;
    for (byte, mask) in word.to_be_bytes().into_iter().zip(mask.to_be_bytes()) {
        out = out << byte_ones(mask) | u64::from(EXTRACT[usize::from(mask)][usize::from(byte)]);
    }
    out
}

/// The offset of the one that has `rank` ones below it, or 64. `rank` is below 64.
#[inline]
pub(super) fn select(word: u64, rank: u32) -> u32 {
    let pairs = word - (word >> 1 & (0x55 * LANES));
    let nibbles = (pairs & (0x33 * LANES)) + (pairs >> 2 & (0x33 * LANES));
    let running = ((nibbles + (nibbles >> 4)) & (0x0f * LANES)).wrapping_mul(LANES);
    let beyond = (running + u64::from(127 - rank) * LANES) & (0x80 * LANES);
    if beyond == 0 {
        return 64;
    }
    let shift = beyond.trailing_zeros() - 7;
    let rank = rank - u32::from((running << 8 >> shift) as u8);
    shift + u32::from(SPLIT[(word >> shift) as usize & 0xff][8 + rank as usize % 8])
}

/// The top bit of each byte.
#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
pub(in crate::succinct) fn top_bits(bytes: &[u8; 16]) -> u16 {
    let gather = |half: u64| ((half >> 7 & LANES).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u16;
    let both = u128::from_le_bytes(*bytes);
    gather(both as u64) | gather((both >> 64) as u64) << 8
}

#[inline(always)]
pub(super) fn top_bits_wide(bytes: &[u8; 64]) -> u64 {
    let quarters = bytes.as_chunks().0.iter().rev();
    quarters.fold(0, |word, quarter| word << 16 | u64::from(super::top_bits(quarter)))
}

/// The bytes under the zeros of `mask`, and those under its ones. The rest of each is unspecified.
#[inline(always)]
pub(super) fn split_bytes(bytes: [u8; 8], mask: u8) -> [[u8; 8]; 2] {
    if mask == 0 || mask == 0xff {
        return [bytes; 2];
    }
    let order = &SPLIT[usize::from(mask)];
    [0, 8].map(|side| std::array::from_fn(|at| bytes[usize::from(order[side + at]) % 8]))
}

/// Undoes [`split_bytes`].
#[inline(always)]
pub(super) fn join_bytes(sides: [[u8; 8]; 2], mask: u8) -> [u8; 8] {
    let order = &JOIN[usize::from(mask)];
    std::array::from_fn(|at| sides.as_flattened()[usize::from(order[at]) % 16])
}

/// The kernels of a processor that has no tuned ones.
#[cfg(not(target_arch = "x86_64"))]
#[derive(Clone, Copy)]
pub(in crate::succinct) struct Cpu;

#[cfg(not(target_arch = "x86_64"))]
impl Cpu {
    pub fn chosen() -> Cpu {
        Cpu
    }

    #[inline(always)]
    pub fn run<R>(self, f: impl FnOnce(Cpu) -> R) -> R {
        f(self)
    }

    pub fn pdep(self, bits: u64, mask: u64) -> u64 {
        pdep(bits, mask)
    }

    pub fn pext(self, word: u64, mask: u64) -> u64 {
        pext(word, mask)
    }

    pub fn select(self, word: u64, rank: u32) -> u32 {
        select(word, rank % 64)
    }

    pub fn top_bits(self, bytes: &[u8; 64]) -> u64 {
        top_bits_wide(bytes)
    }

    pub fn split_bytes(self, bytes: [u8; 8], mask: u8) -> [[u8; 8]; 2] {
        split_bytes(bytes, mask)
    }

    pub fn join_bytes(self, sides: [[u8; 8]; 2], mask: u8) -> [u8; 8] {
        join_bytes(sides, mask)
    }
}
