//! Finding the bytes that matter, 64 at a time and without a branch on any of them.
//!
//! Marked are the quotes around each string; outside strings, punctuation and the first byte of
//! each word; inside them, the backslash of each escape and every control character. The text is
//! taken to start outside a string. The method is that of Langdale and Lemire, "Parsing Gigabytes
//! of JSON per Second" (2019).

#[cfg(target_arch = "x86_64")]
mod x86;

const BLOCK: usize = 64;
const BLOCKS_AT_ONCE: usize = 64;
/// The most text to mark at a time, so that offsets and counts take 16 bits.
pub(super) const WINDOW: usize = (1 << 16) - BLOCK;
/// Any 16-bit index leaves room for a block, which spares the checks of bounds.
const ROOM: usize = (1 << 16) + BLOCK;

/// One bit for each byte of a block.
#[derive(Clone, Copy)]
struct Classes {
    quote: u64,
    backslash: u64,
    space: u64,
    control: u64,
    /// Brackets, commas and colons; it may hold control characters as well.
    punctuation: u64,
}

/// What one block leaves to the next.
#[derive(Default)]
struct Carry {
    escaped: u64,
    /// All ones within a string.
    in_string: u64,
    in_word: u64,
}

impl Carry {
    #[inline(always)]
    fn marks(&mut self, classes: Classes, prefix_xor: impl Fn(u64) -> u64) -> u64 {
        let (escapes, escaped) = self.escapes(classes.backslash);
        let quotes = classes.quote & !escaped;
        let in_string = prefix_xor(quotes) ^ self.in_string;
        self.in_string = (in_string as i64 >> 63) as u64;
        let punctuation = classes.punctuation & !classes.control;
        let words = !(classes.space | punctuation | quotes | in_string);
        let word_starts = words & !(words << 1 | self.in_word);
        self.in_word = words >> 63;
        quotes | word_starts | punctuation & !in_string | (escapes | classes.control) & in_string
    }

    /// The backslashes that escape, which are every other one of a run, and the bytes after them.
    #[inline(always)]
    fn escapes(&mut self, backslashes: u64) -> (u64, u64) {
        const EVEN: u64 = u64::MAX / 3;
        let free = backslashes & !self.escaped;
        // Adding its first bit clears a run, which tells those that start at an even offset.
        let even_starts = free & !(free << 1) & EVEN;
        let even_runs = free & !free.wrapping_add(even_starts);
        let escapes = free & !(even_runs ^ EVEN);
        let escaped = escapes << 1 | self.escaped;
        self.escaped = escapes >> 63;
        (escapes, escaped)
    }
}

/// The marks of one window. After the last comes a zero byte, and then garbage.
pub(super) struct Marks {
    offsets: Box<[u16; ROOM]>,
    bytes: Box<[u8; ROOM]>,
}

impl Default for Marks {
    fn default() -> Marks {
        fn zeros<T: Clone + Default>() -> Box<[T; ROOM]> {
            vec![T::default(); ROOM].try_into().ok().expect("the length is right")
        }
        Marks { offsets: zeros(), bytes: zeros() }
    }
}

impl Marks {
    /// Marks a text of up to [`WINDOW`] bytes.
    pub fn find(&mut self, text: &[u8]) {
        #[cfg(target_arch = "x86_64")]
        let count = x86::with_best(text, self).unwrap_or_else(|| self.portably(text));
        #[cfg(not(target_arch = "x86_64"))]
        let count = self.portably(text);
        self.bytes[count] = 0;
    }

    /// The bytes and the offsets of eight marks.
    #[inline(always)]
    pub fn eight(&self, first: u16) -> (&[u8; 8], &[u16; 8]) {
        let first = usize::from(first);
        self.bytes[first..].first_chunk().zip(self.offsets[first..].first_chunk()).expect("room")
    }

    fn portably(&mut self, text: &[u8]) -> usize {
        let prefix_xor = |bits| (0..6).fold(bits, |bits: u64, step| bits ^ bits << (1 << step));
        self.collect(text, classify, prefix_xor, spread)
    }

    /// The loop that all kernels share. Gives the number of marks.
    #[inline(always)]
    fn collect(
        &mut self,
        text: &[u8],
        classify: impl Fn(&[u8; BLOCK]) -> Classes,
        prefix_xor: impl Fn(u64) -> u64,
        spread: impl Fn(u64, &[u8; BLOCK], u16, Room<'_>),
    ) -> usize {
        let (blocks, rest) = text.as_chunks();
        let mut last = [b' '; BLOCK];
        last[..rest.len()].copy_from_slice(rest);
        let (mut carry, mut count, mut base) = (Carry::default(), 0u16, 0u16);
        let (bytes, offsets) = (&mut *self.bytes, &mut *self.offsets);
        let (last, mut found) = ([last], [0; BLOCKS_AT_ONCE]);
        for blocks in blocks.chunks(BLOCKS_AT_ONCE).chain([&last[..]]) {
            // In one loop, each wrong branch of spreading would wait for a block's whole analysis.
            for (marks, block) in found.iter_mut().zip(blocks) {
                *marks = carry.marks(classify(block), &prefix_xor);
            }
            for (&marks, block) in found.iter().zip(blocks) {
                let at = usize::from(count);
                let room = bytes[at..].first_chunk_mut().zip(offsets[at..].first_chunk_mut());
                spread(marks, block, base, room.expect("room"));
                (count, base) =
                    (count + marks.count_ones() as u16, base.wrapping_add(BLOCK as u16));
            }
        }
        usize::from(count)
    }
}

/// Where the bytes and offsets of a block's marks go.
type Room<'a> = (&'a mut [u8; BLOCK], &'a mut [u16; BLOCK]);

/// Writes the marks of a block, and garbage after them: a fixed number beats a wrong branch.
#[inline(always)]
fn spread(mut bits: u64, block: &[u8; BLOCK], base: u16, (bytes, offsets): Room<'_>) {
    for group in 0..bits.count_ones().div_ceil(8) as usize {
        for index in 8 * group..8 * group + 8 {
            let offset = bits.trailing_zeros() as usize % BLOCK;
            (bytes[index], offsets[index]) = (block[offset], base + offset as u16);
            bits &= bits.wrapping_sub(1);
        }
    }
}

/// Packing is the dear part, so three sets of bits encode the five classes.
#[inline(always)]
fn classify(block: &[u8; BLOCK]) -> Classes {
    let is_layout = |b| (b == b'\t') | (b == b'\r') | (b == b'\n');
    let is_punctuation = |b| (b == b',') | (b == b':') | (b | 0x20 == b'{') | (b | 0x20 == b'}');
    let low = bits(block, |b| b <= b' ');
    let special = bits(block, |b| (b == b'"') | (b == b'\\') | (b < b' ') & !is_layout(b));
    let second = bits(block, |b| is_punctuation(b) | (b == b'\\') | is_layout(b));
    Classes {
        quote: special & !second & !low,
        backslash: special & second,
        space: low & !special,
        control: low & (special | second),
        punctuation: second & !special,
    }
}

/// The compiler vectorises the tests; a multiplication then packs eight answers into a byte.
#[inline(always)]
fn bits(block: &[u8; BLOCK], test: impl Fn(u8) -> bool) -> u64 {
    let mut answers = [0; BLOCK];
    for (answer, &byte) in answers.iter_mut().zip(block) {
        *answer = u8::from(test(byte));
    }
    let pack = |word| u64::from_le_bytes(word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    answers.as_chunks().0.iter().rev().fold(0, |bits, &word| bits << 8 | pack(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    type Kernel = fn(&[u8], &mut Marks) -> Option<usize>;

    fn naive(text: &[u8]) -> Vec<(u16, u8)> {
        let (mut escaped, mut in_string, mut in_word) = (false, false, false);
        let mut is_marked = |byte: u8| {
            let (is_quote, escapes) = (byte == b'"' && !escaped, byte == b'\\' && !escaped);
            let is_word = !in_string && !is_quote && !b" \t\r\n,:[]{}".contains(&byte);
            let marked = match in_string {
                true => escapes || byte < 0x20,
                false => is_word && !in_word || b",:[]{}".contains(&byte),
            };
            (escaped, in_string, in_word) = (escapes, in_string ^ is_quote, is_word);
            marked || is_quote
        };
        (0..)
            .zip(text)
            .filter(|&(_, &byte)| is_marked(byte))
            .map(|(at, &byte)| (at, byte))
            .collect()
    }

    #[test]
    fn every_kernel_agrees_with_a_byte_at_a_time() {
        let kernels: &[Kernel] = &[
            |text, marks| Some(marks.portably(text)),
            #[cfg(target_arch = "x86_64")]
            x86::with_avx2,
            #[cfg(target_arch = "x86_64")]
            x86::with_avx512,
        ];
        let mut marks = Marks::default();
        for seed in 0..900 {
            let mut random = fastrand::Rng::with_seed(seed);
            let common = random.choice([&b"\\\\\\\""[..], b",:[]{}", b"ab \t\r\n\""]).unwrap();
            let rarity = random.u32(1..60);
            let byte = |_| match random.u32(..rarity) {
                0 => random.u8(..),
                _ => common[random.usize(..common.len())],
            };
            let text: Vec<u8> = (0..seed % 300).map(byte).collect();
            for kernel in kernels {
                if let Some(count) = kernel(&text, &mut marks) {
                    let found =
                        marks.offsets[..count].iter().copied().zip(marks.bytes.iter().copied());
                    assert_eq!(found.collect::<Vec<_>>(), naive(&text), "seed {seed}");
                }
            }
        }
    }
}
