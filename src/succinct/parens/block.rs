//! One block's parentheses: from its first node's opening one up to the next block's.
//!
//! Positions name the gaps between parentheses, and a gap's depth is the number of nodes open
//! there. A range-min tree holds the least depth of each chunk, both end gaps included, so that a
//! search in either direction scans two chunks at most.

use std::ops::Range;

use bytes::Bytes;

use super::excess;
use crate::succinct::bits::{Bits, CHUNK, Run};
use crate::succinct::blocks::Block;
use crate::succinct::kernel::{Cpu, dispatch, extract, low_bits, ones, window};
use crate::succinct::layout::{Reader, Writer};
use crate::succinct::min_tree::MinTree;
use crate::wire::{Cursor, put_varint};

/// The widest range of depths that [`ParenBlock::depths`] gives as bytes.
const MAX_DEPTH_SPAN: u64 = 120;

/// Scanning more words than this is slower than a select and a search.
pub(super) const SKIMMED_WORDS: u64 = 4;

/// Parentheses as the builder collects them.
#[derive(Clone, Default)]
pub(in crate::succinct) struct RawParens {
    /// Ends with the word of the last opening parenthesis.
    words: Vec<u64>,
    len: usize,
    start_depth: u64,
}

/// What a block's header and range-min tree say about its depths.
struct Profile {
    chunk_mins: Vec<u64>,
    least: u64,
    most: u64,
}

impl RawParens {
    #[inline]
    pub fn open(&mut self) {
        match self.words.get_mut(self.len / 64) {
            Some(word) => *word |= 1 << (self.len % 64),
            None => self.open_in_new_word(),
        }
        self.len += 1;
    }

    fn open_in_new_word(&mut self) {
        self.words.resize(self.len / 64, 0);
        self.words.push(1 << (self.len % 64));
    }

    #[inline]
    pub fn close(&mut self) {
        self.len += 1;
    }

    /// Ends the block, which has `nodes` nodes, and starts the next.
    pub fn take(&mut self, nodes: usize) -> RawParens {
        let start_depth = (self.start_depth + 2 * nodes as u64).saturating_sub(self.len as u64);
        let words = Vec::with_capacity(self.words.len());
        std::mem::replace(self, RawParens { words, len: 0, start_depth })
    }

    /// The content of a compressed block: its first depth, and the closing parentheses after each
    /// opening one. As whole bytes, repeats stay aligned where compression can find them.
    pub fn closes(&self) -> Vec<u8> {
        let mut out = Vec::with_capacity(self.len / 2 + 16);
        put_varint(&mut out, self.start_depth);
        let mut after_open = 1;
        let mut put =
            |next: usize| match (next - std::mem::replace(&mut after_open, next + 1)) as u64 {
                closes @ ..128 => out.push(closes as u8),
                closes => put_varint(&mut out, closes),
            };
        for (at, &word) in self.words.iter().enumerate() {
            ones(word & !u64::from(at == 0)).for_each(|bit| put(64 * at + bit));
        }
        put(self.len);
        out
    }

    /// The reverse, for a block of so many nodes that starts at node `first`.
    fn from_closes(content: &[u8], first: u64, nodes: u32) -> Option<RawParens> {
        let mut from = Cursor(content);
        let start_depth = from.varint().filter(|&depth| depth <= first)?;
        let (mut words, mut word, mut len, mut depth) = (Vec::new(), 0, 0usize, start_depth);
        for left in (0..nodes).rev() {
            let closes = match from.0 {
                [closes @ ..128, rest @ ..] => {
                    from.0 = rest;
                    u64::from(*closes)
                }
                _ => from.varint()?,
            };
            depth = (depth + 1).checked_sub(closes)?;
            word |= 1 << (len % 64);
            len = len.checked_add(usize::try_from(closes).ok()?)?.checked_add(1)?;
            if left == 0 || len / 64 > words.len() {
                words.push(std::mem::take(&mut word));
                if left > 0 && len / 64 > words.len() {
                    words.try_reserve(len / 64 - words.len()).ok()?;
                    words.resize(len / 64, 0);
                }
            }
        }
        (from.0.is_empty() && nodes > 0).then_some(RawParens { words, len, start_depth })
    }

    /// Writes the block and gives its least depth.
    pub fn write(mut self, out: &mut Writer) -> u64 {
        let last_open = self
            .words
            .last()
            .map_or(0, |word| 64 * self.words.len() - 1 - word.leading_zeros() as usize);
        self.words.resize(self.len.div_ceil(64), 0);
        let profile = Profile::of(self.words.iter().copied(), self.len, self.start_depth);
        for number in
            [self.len as u64, last_open as u64, self.start_depth, profile.least, profile.most]
        {
            out.number(number);
        }
        Bits::write(self.words, out);
        MinTree::write(profile.chunk_mins, out);
        profile.least
    }
}

impl Profile {
    fn of(words: impl Iterator<Item = u64>, len: usize, start_depth: u64) -> Profile {
        let mut mins = vec![i64::MAX; len.div_ceil(CHUNK)];
        let (mut depth, mut most) = (start_depth as i64, 0);
        dispatch!(|_| {
            for (at, word) in (0..len).step_by(64).zip(words) {
                let (mut low, high) = excess::extremes(word);
                if len - at < 64 {
                    low = excess::extremes(word | !low_bits(len - at)).0;
                }
                mins[at / CHUNK] = mins[at / CHUNK].min(depth + low);
                most = most.max(depth + high);
                depth += excess::total(word, 64);
            }
        });
        let least = mins.iter().copied().min().unwrap_or(0);
        let chunk_mins = mins.into_iter().map(|min| (min - least) as u64).collect();
        Profile { chunk_mins, least: least as u64, most: most as u64 }
    }
}

pub(in crate::succinct) struct ParenBlock {
    pub bits: Bits,
    pub len: usize,
    /// The position of the block's start among all parentheses.
    pub origin: u64,
    pub start_depth: u64,
    pub least: u64,
    pub most: u64,
    nodes: u32,
    last_open: usize,
    /// Each chunk's least depth, less `least`.
    chunk_mins: MinTree,
}

impl Block for ParenBlock {
    const SECTION: &'static str = "tree shape";

    fn expand(content: Bytes, first: u64, nodes: u32) -> Option<Bytes> {
        let mut out = Writer::default();
        RawParens::from_closes(&content, first, nodes)?.write(&mut out);
        Some(out.finish().into())
    }

    fn read(from: &mut Reader, first: u64, nodes: u32) -> Option<ParenBlock> {
        let [len, last_open, start_depth, least, most] = [(); 5].map(|()| from.number());
        let bits = Bits::read(from)?;
        from.require(last_open < len && len < bits.capacity() as u64 && start_depth <= first)?;
        from.require(least <= start_depth && most <= start_depth + u64::from(nodes))?;
        from.require((nodes.into()..=start_depth + 2 * u64::from(nodes)).contains(&len))?;
        let chunk_mins = MinTree::read(from, len.div_ceil(CHUNK as u64))?;
        let (len, last_open, origin) = (len as usize, last_open as usize, 2 * first - start_depth);
        Some(ParenBlock {
            bits,
            len,
            origin,
            start_depth,
            least,
            most,
            nodes,
            last_open,
            chunk_mins,
        })
    }
}

impl ParenBlock {
    pub fn end_depth(&self) -> u64 {
        self.start_depth + 2 * u64::from(self.nodes) - self.len as u64
    }

    /// Whether everything stored beside the parentheses follows from them.
    pub fn holds(&self) -> bool {
        let words = (0..self.bits.capacity() / 64).map(|index| self.bits.word(index));
        let profile = Profile::of(words.clone(), self.len, self.start_depth);
        let last_word = words.clone().enumerate().rfind(|&(_, word)| word != 0);
        self.bits.samples_hold()
            && self.bits.get(0)
            && words.map(|word| u64::from(word.count_ones())).sum::<u64>() == u64::from(self.nodes)
            && last_word.map(|(index, word)| 64 * index + word.ilog2() as usize)
                == Some(self.last_open)
            && (profile.least, profile.most) == (self.least, self.most)
            && self.chunk_mins.holds(profile.chunk_mins)
    }

    /// The gap before the opening parenthesis of the node at `offset`.
    #[inline(always)]
    pub fn open_of(&self, cpu: Cpu, offset: u16) -> usize {
        let (last, len) = (self.last_open / CHUNK, self.last_open.saturating_add(1) as u32);
        let run = Run::new(0, len, self.nodes, 0, true);
        // Depth varies little in a real document, so twice the offset is nearly the answer.
        let chunk = (2 * usize::from(offset) / CHUNK).min(last);
        if self.bits.sample(chunk) <= offset
            && (chunk == last || offset < self.bits.sample(chunk + 1))
        {
            return self.bits.select_in_chunk(cpu, run, chunk, offset) as usize;
        }
        dispatch!(|cpu| self.bits.select(cpu, run, offset) as usize)
    }

    /// The depth of a gap that has `opened` opening parentheses before it, modulo 2^16.
    #[inline(always)]
    fn depth_given(&self, gap: usize, opened: u16) -> i64 {
        let opened = if gap > self.last_open { self.nodes } else { opened.into() };
        self.start_depth as i64 + 2 * i64::from(opened) - gap as i64
    }

    #[inline(always)]
    pub fn depth_at(&self, gap: usize) -> i64 {
        self.depth_given(gap, self.bits.rank1(gap))
    }

    /// The first gap after `gap`, whose depth is `depth`, at the lesser depth `target`.
    #[inline(always)]
    pub fn forward(&self, gap: usize, depth: u64, target: u64) -> Option<usize> {
        let bound = target.checked_sub(self.least)?;
        let mut found = self.scan_forward(gap, (depth - target) as i64);
        if found.is_none() {
            let chunk = self.chunk_mins.next((gap / CHUNK) as u64 + 1, bound)? as usize;
            let depth = self.depth_given(chunk * CHUNK, self.bits.sample(chunk));
            found = self.scan_forward(chunk * CHUNK, depth - target as i64);
        }
        found.filter(|&gap| gap <= self.len)
    }

    /// Scans to the end of the chunk for where the depth has fallen by `fall`.
    #[inline(always)]
    fn scan_forward(&self, mut gap: usize, mut fall: i64) -> Option<usize> {
        loop {
            let (word, len) = (self.bits.word(gap / 64) >> (gap % 64), 64 - gap % 64);
            if let Some(distance) = excess::first_fall(word | !low_bits(len), fall) {
                return Some(gap + distance);
            }
            fall += excess::total(word, len);
            gap += len;
            if gap.is_multiple_of(CHUNK) {
                return None;
            }
        }
    }

    /// The last gap before `gap`, whose depth is `depth`, at the lesser depth `target`.
    #[inline(always)]
    pub fn backward(&self, gap: usize, depth: u64, target: u64) -> Option<usize> {
        let (bound, chunk) = (target.checked_sub(self.least)?, gap.checked_sub(1)? / CHUNK);
        if self.chunk_mins.get(chunk as u64) <= bound
            && let Some(found) = self.scan_backward(gap, (depth - target) as i64)
        {
            return Some(found);
        }
        let chunk = self.chunk_mins.previous(chunk as u64, bound)? as usize + 1;
        let depth = self.depth_given(chunk * CHUNK, self.bits.sample(chunk));
        self.scan_backward(chunk * CHUNK, depth - target as i64)
    }

    /// Read backwards with each parenthesis turned round, this is a forward scan.
    #[inline(always)]
    fn scan_backward(&self, mut gap: usize, mut fall: i64) -> Option<usize> {
        loop {
            let len = (gap - 1) % 64 + 1;
            let word = self.bits.word((gap - 1) / 64) << (64 - len);
            if let Some(distance) = excess::first_fall(!word.reverse_bits(), fall) {
                return gap.checked_sub(distance);
            }
            fall -= excess::total(word, len);
            gap -= len;
            if gap.is_multiple_of(CHUNK) {
                return None;
            }
        }
    }

    /// The least depth of the gaps `first..=last`.
    #[inline(always)]
    pub fn least_between(&self, first: usize, last: usize) -> u64 {
        let (inner_start, inner_end) = (first.next_multiple_of(CHUNK), last / CHUNK * CHUNK);
        if inner_start >= inner_end {
            return self.scan_least(first, last);
        }
        let inner = self.chunk_mins.min((inner_start / CHUNK) as u64..(inner_end / CHUNK) as u64);
        let mut least = inner.saturating_add(self.least);
        for (start, end) in [(first, inner_start), (inner_end, last)] {
            if start < end && self.chunk_mins.get((start / CHUNK) as u64) < inner {
                least = least.min(self.scan_least(start, end));
            }
        }
        least
    }

    #[inline(always)]
    fn scan_least(&self, mut gap: usize, last: usize) -> u64 {
        let mut depth = self.depth_at(gap);
        let mut least = depth;
        while gap < last {
            let len = (64 - gap % 64).min(last - gap);
            let word = self.bits.word(gap / 64) >> (gap % 64) & low_bits(len);
            least = least.min(depth + excess::extremes(word | !low_bits(len)).0);
            depth += excess::total(word, len);
            gap += len;
        }
        least.max(0) as u64
    }

    /// Scans a few words from `gap`, at `depth`, for the opening parenthesis that has `skip` others
    /// before it. Gives the depth there, and the least on the way.
    #[inline(always)]
    pub fn skim(&self, cpu: Cpu, mut gap: usize, depth: u64, mut skip: u32) -> Option<(i64, i64)> {
        let (mut depth, mut least) = (depth as i64, depth as i64);
        for _ in 0..SKIMMED_WORDS {
            let word = self.bits.word(gap / 64) >> (gap % 64);
            let arrives = skip < word.count_ones();
            let len = if arrives { cpu.select(word, skip) as usize } else { 64 - gap % 64 };
            least = least.min(depth + excess::extremes(word | !low_bits(len)).0);
            depth += excess::total(word & low_bits(len), len);
            if arrives {
                return Some((depth, least));
            }
            (gap, skip) = (gap + len, skip - word.count_ones());
        }
        None
    }

    /// Replaces `out` with a bit for each node that has a child.
    pub fn inner_nodes(&self, out: &mut Vec<u64>) {
        let mut parens = Vec::from_iter((0..=self.len / 64).map(|index| self.bits.word(index)));
        // If anything follows a block's last parenthesis, it opens.
        let opens = parens.clone();
        parens[self.len / 64] |= 1 << (self.len % 64);
        let next = Vec::from_iter((0..parens.len()).map(|index| window(&parens, 64 * index + 1)));
        extract(&next, &opens, out);
    }

    /// Replaces `out` with each node's depth less the least of them, and gives their range.
    pub fn depths(&self, out: &mut Vec<u8>) -> Option<Range<u64>> {
        let least = self.least_between(0, self.last_open);
        if self.most.checked_sub(least)? > MAX_DEPTH_SPAN + 1 {
            return None;
        }
        out.resize(self.nodes as usize + excess::DEPTHS_SLACK, 0);
        let parens = &self.bits.bytes().as_chunks().0[..=self.last_open / 64];
        excess::depths(parens, self.start_depth.wrapping_sub(least), out);
        out.truncate(self.nodes as usize);
        Some(least..self.most)
    }
}
