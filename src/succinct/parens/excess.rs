//! Excess (opening less closing parentheses) within a word, a byte at a time. Ones open.

const LANES: u64 = 0x0101_0101_0101_0101;

/// What a byte of parentheses does to the excess.
#[derive(Clone, Copy)]
struct Effect {
    total: i8,
    /// The least and the greatest excess of a prefix, the empty one included.
    least: i8,
    most: i8,
}

struct Tables {
    effects: [Effect; 256],
    /// The length of the shortest prefix with excess −1, −2 and so on.
    falls: [[u8; 8]; 256],
    /// The excess before each opening parenthesis, as signed digits in base 256.
    depths: [u64; 256],
    /// The total excess, in each such digit.
    totals: [u64; 256],
    opened: [u8; 256],
}

static TABLES: Tables = {
    let none = Effect { total: 0, least: 0, most: 0 };
    let mut tables = Tables {
        effects: [none; 256],
        falls: [[0; 8]; 256],
        depths: [0; 256],
        totals: [0; 256],
        opened: [0; 256],
    };
    let mut byte = 0;
    while byte < 256 {
        let (mut effect, mut opened, mut bit) = (none, 0, 0);
        while bit < 8 {
            if byte >> bit & 1 == 1 {
                let digit = (effect.total as u64) << (8 * opened);
                tables.depths[byte] = tables.depths[byte].wrapping_add(digit);
                opened += 1;
                effect.total += 1;
            } else {
                effect.total -= 1;
            }
            bit += 1;
            if effect.total < effect.least {
                tables.falls[byte][-effect.least as usize] = bit;
                effect.least = effect.total;
            } else if effect.total > effect.most {
                effect.most = effect.total;
            }
        }
        tables.effects[byte] = effect;
        tables.totals[byte] = (effect.total as u64).wrapping_mul(LANES);
        tables.opened[byte] = opened as u8;
        byte += 1;
    }
    tables
};

/// The length of the shortest prefix whose excess is `-fall`, for a positive `fall`.
#[inline(always)]
pub(super) fn first_fall(word: u64, mut fall: i64) -> Option<usize> {
    if fall > 64 {
        return None;
    }
    for index in 0..8 {
        let byte = (word >> (8 * index)) as usize & 0xff;
        let effect = TABLES.effects[byte];
        if fall + i64::from(effect.least) <= 0 {
            return Some(8 * index + usize::from(TABLES.falls[byte][(fall - 1) as usize % 8]));
        }
        fall += i64::from(effect.total);
    }
    None
}

/// The least and the greatest excess of a prefix, the empty one included.
#[inline(always)]
pub(super) fn extremes(word: u64) -> (i64, i64) {
    let (mut excess, mut least, mut most) = (0, 0, 0);
    for byte in word.to_le_bytes() {
        let effect = TABLES.effects[usize::from(byte)];
        least = least.min(excess + i64::from(effect.least));
        most = most.max(excess + i64::from(effect.most));
        excess += i64::from(effect.total);
    }
    (least, most)
}

/// The excess of the `len` parentheses in `word`, whose other bits are zero.
#[inline(always)]
pub(super) fn total(word: u64, len: usize) -> i64 {
    2 * i64::from(word.count_ones()) - len as i64
}

/// Room that [`depths`] needs past the last node.
pub(super) const DEPTHS_SLACK: usize = 72;

/// Writes the excess before each opening parenthesis, from `start`; each must fit a byte.
pub(super) fn depths(parens: &[[u8; 8]], start: u64, out: &mut [u8]) {
    let (mut lanes, mut rest) = (start.wrapping_mul(LANES), out);
    for word in parens {
        let (Some(room), mut filled) = (rest.first_chunk_mut::<DEPTHS_SLACK>(), 0) else { return };
        for byte in word.map(usize::from) {
            let depths = lanes.wrapping_add(TABLES.depths[byte]);
            room[filled % 64..][..8].copy_from_slice(&depths.to_le_bytes());
            lanes = lanes.wrapping_add(TABLES.totals[byte]);
            filled += usize::from(TABLES.opened[byte]);
        }
        rest = &mut rest[filled..];
    }
}
