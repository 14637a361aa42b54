//! Decoding the blocks of bzip2 data on several threads.
//!
//! A block, and the end of a stream, starts with 48 magic bits at any bit of a byte. The data is cut
//! at each of those, and each block is made a stream of its own. The same bits can occur by chance
//! inside a block, which then fails to decode and is tried again together with what follows.

use std::io::{self, Cursor, Read};

use super::Compression::Bzip2;
use super::ahead::{Ahead, Cutter, STEP, Sequel};
use super::{Compression, Decompressor};

const BLOCK_MAGIC: u64 = 0x3141_5926_5359;
const END_MAGIC: u64 = 0x1772_4538_5090;
const MAGIC_BITS: usize = 48;
/// Either magic is followed by a checksum.
const CHECKSUM_BITS: usize = 32;
/// No block is longer: it has at most 900,000 symbols of at most 20 bits, and its tables.
const LONGEST_BLOCK: usize = 3 << 20;
/// Chance puts the magic bits into one block in 20 million, so more than this in one is damage.
const MOST_FALSE_CUTS: u32 = 8;
/// Another thread gives this much of a block. Only long runs of one byte make a block larger.
const MOST_OUTPUT: u64 = 64 * STEP as u64;
/// More threads would only wait for the parser.
const MOST_THREADS: usize = 32;

/// What a block has given, and its decoder.
type Output = io::Chain<Cursor<Vec<u8>>, Decompressor<Cursor<Vec<u8>>>>;

pub(super) struct Bzip2Blocks<R> {
    spans: Ahead<R, Scanner>,
    output: Option<Output>,
    /// Of the stream's blocks so far.
    checksum: u32,
    /// A block that has failed, how often it has been tried again, and why it first failed.
    failed: Option<(Span, u32, io::Error)>,
}

impl<R: Read> Bzip2Blocks<R> {
    pub fn new(input: R, threads: usize) -> Self {
        let threads = threads.min(MOST_THREADS);
        let spans = Ahead::new(input, Scanner::default(), threads, 2 * threads + 2);
        Bzip2Blocks { spans, output: None, checksum: 0, failed: None }
    }

    fn take(&mut self, mut span: Span) -> io::Result<()> {
        let mut history = None;
        if let Some((earlier, retries, cause)) = self.failed.take() {
            (span, history) = (Scanner::decode(earlier.join(span)), Some((retries + 1, cause)));
        }
        match (span.output.take(), span.magic) {
            (Some(Ok(output)), _) => {
                self.checksum = self.checksum.rotate_left(1) ^ span.checksum();
                self.output = Some(output);
            }
            (Some(Err(cause)), _) => {
                let (retries, cause) = history.unwrap_or((0, cause));
                if span.is_last || retries == MOST_FALSE_CUTS {
                    return Err(cause);
                }
                self.failed = Some((span, retries, cause));
            }
            (None, None) => span.check_sequel()?,
            (None, Some(_)) => {
                span.check_sequel()?;
                if std::mem::take(&mut self.checksum) != span.checksum() {
                    return Err(Bzip2.fault("damaged (a stream's checksum is wrong)"));
                }
            }
        }
        Ok(())
    }
}

impl<R: Read> Read for Bzip2Blocks<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            if let Some(output) = &mut self.output
                && let count @ 1.. = output.read(buffer)?
            {
                return Ok(count);
            }
            self.output = None;
            let Some(span) = self.spans.next()? else { break };
            self.take(span)?;
        }
        Ok(0)
    }
}

/// The bits from one magic to the next.
struct Span {
    /// The one that it starts with. The first span, a stream's header, has none.
    magic: Option<u64>,
    /// The first and the last of these are shared with its neighbours.
    bytes: Vec<u8>,
    /// Bit offsets into `bytes`.
    start: usize,
    end: usize,
    is_last: bool,
    /// The digit in the stream's header, which bounds the size of a block.
    level: u8,
    output: Option<io::Result<Output>>,
}

impl Span {
    fn join(mut self, next: Span) -> Span {
        self.bytes.truncate(self.end / 8);
        let end = 8 * self.bytes.len() + next.end;
        self.bytes.extend(next.bytes);
        Span { end, is_last: next.is_last, ..self }
    }

    /// Its bits from the top of each byte down, and whatever follows them in the last.
    fn aligned(&self) -> impl Iterator<Item = u8> {
        let next = self.bytes.iter().skip(1).chain(&[0]);
        let pairs = self.bytes.iter().zip(next).map(|(&a, &b)| u16::from_be_bytes([a, b]));
        pairs.map(|pair| (pair >> (8 - self.start)) as u8).take((self.end - self.start).div_ceil(8))
    }

    fn checksum(&self) -> u32 {
        let bytes = self.aligned().skip(MAGIC_BITS / 8).take(CHECKSUM_BITS / 8);
        bytes.fold(0, |sum, byte| sum << 8 | u32::from(byte))
    }

    /// A block as a whole stream, whose checksum is then the block's own.
    fn as_stream(&self) -> Vec<u8> {
        let mut stream = vec![b'B', b'Z', b'h', self.level];
        stream.extend(self.aligned());
        if !self.is_last {
            let odd_bits = (self.end - self.start) % 8;
            let odd = stream.pop_if(|_| odd_bits > 0).map_or(0, |last| last >> (8 - odd_bits));
            let ending = [(u64::from(odd), odd_bits), (END_MAGIC, MAGIC_BITS)]
                .into_iter()
                .chain([(u64::from(self.checksum()), CHECKSUM_BITS)]);
            let (bits, count) = ending.fold((0u128, 0), |(bits, count), (more, width)| {
                (bits << width | u128::from(more), count + width)
            });
            stream.extend(&(bits << (128 - count)).to_be_bytes()[..count.div_ceil(8)]);
        }
        stream
    }

    /// The bytes between two streams, unless the end of the first is cut off.
    fn sequel(&self) -> Option<&[u8]> {
        let ending = self.magic.map_or(0, |_| self.start + MAGIC_BITS + CHECKSUM_BITS);
        self.bytes.get(ending.div_ceil(8)..)
    }

    /// Checks that the end of a stream is followed by a header, or by zeros and the end of the data.
    fn check_sequel(&self) -> io::Result<()> {
        let is_header = |bytes| Compression::by_signature(bytes) == Some(Bzip2);
        match self.sequel() {
            Some(zeros) if self.is_last && zeros.iter().all(|&byte| byte == 0) => Ok(()),
            Some(header @ [_, _, _, _])
                if !self.is_last && self.end.is_multiple_of(8) && is_header(header) =>
            {
                Ok(())
            }
            sequel if self.is_last && sequel.is_none_or(is_header) => Err(Bzip2.fault("cut off")),
            _ => Err(Bzip2.fault("damaged or followed by something else")),
        }
    }
}

/// Finds the magic bits. The span at hand starts in the first byte held.
#[derive(Default)]
struct Scanner {
    magic: Option<u64>,
    start: usize,
    level: u8,
    /// The bytes looked at, and the last eight of them.
    scanned: usize,
    window: u64,
}

/// Whether a byte can be the last but one in which a magic lies.
static NEAR_END: [bool; 256] = {
    let (mut table, mut shift) = ([false; 256], 0);
    while shift < 8 {
        table[(BLOCK_MAGIC >> (8 - shift)) as u8 as usize] = true;
        table[(END_MAGIC >> (8 - shift)) as u8 as usize] = true;
        shift += 1;
    }
    table
};

impl Scanner {
    /// The next magic, and the bit at which it starts. Two never end in one byte.
    fn next_magic(&mut self, held: &[u8]) -> Option<(u64, usize)> {
        let mut window = self.window;
        let found = held.iter().enumerate().skip(self.scanned).find_map(|(at, &byte)| {
            let is_near_end = NEAR_END[usize::from(window as u8)];
            window = window << 8 | u64::from(byte);
            (0..if is_near_end { 8 } else { 0 }).find_map(|shift| {
                let bits = window >> shift & ((1 << MAGIC_BITS) - 1);
                let start = (8 * (at + 1) - shift).checked_sub(MAGIC_BITS)?;
                [BLOCK_MAGIC, END_MAGIC].contains(&bits).then_some((bits, start))
            })
        });
        self.window = window;
        self.scanned = found.map_or(held.len(), |(_, start)| (start + MAGIC_BITS).div_ceil(8));
        found
    }
}

impl Cutter for Scanner {
    type Piece = Span;

    fn cut(&mut self, held: &mut Vec<u8>, sequel: Sequel) -> io::Result<Option<Span>> {
        /// The end of a stream, and a few of the zeros that pad it.
        const PADDED_END: usize = 32;
        let next = self.next_magic(held);
        let end = match next {
            Some((_, start)) => start,
            None if sequel == Sequel::End && !held.is_empty() => 8 * held.len(),
            None if held.len() <= LONGEST_BLOCK => return Ok(None),
            None if self.magic == Some(END_MAGIC)
                && held[PADDED_END..].iter().all(|&it| it == 0) =>
            {
                held.truncate(PADDED_END);
                self.scanned = PADDED_END;
                return Ok(None);
            }
            None => return Err(Bzip2.fault("damaged or followed by something else")),
        };
        let Scanner { magic, start, level, .. } = *self;
        let bytes = held[..end.div_ceil(8)].to_vec();
        let span = Span { magic, bytes, start, end, is_last: next.is_none(), level, output: None };
        if magic != Some(BLOCK_MAGIC)
            && let Some(&[b'B', b'Z', b'h', level]) = span.sequel()
        {
            self.level = level;
        }
        held.drain(..end / 8);
        (self.magic, self.start) = (next.map(|(magic, _)| magic), end % 8);
        self.scanned -= end / 8;
        Ok(Some(span))
    }

    fn is_independent(span: &Span) -> bool {
        span.magic == Some(BLOCK_MAGIC)
    }

    fn decode(span: Span) -> Span {
        let mut decoder = Decompressor::new(Bzip2, Cursor::new(span.as_stream()));
        let mut bytes = Vec::new();
        let outcome = decoder.by_ref().take(MOST_OUTPUT).read_to_end(&mut bytes);
        Span { output: Some(outcome.map(|_| Cursor::new(bytes).chain(decoder))), ..span }
    }
}
