//! Writes one block's labels in the form that [`block`](super::block) reads.
//!
//! Cost: two passes over the labels, then one vector compare and one byte shuffle per level.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::Census;
use super::block::{Fork, MAX_LEAVES};
use crate::succinct::Label;
use crate::succinct::bits::Bits;
use crate::succinct::kernel::{SLACK, count_ones, dispatch, mark, ones, partition};
use crate::succinct::layout::Writer;
use crate::succinct::monotone::{Coding, Monotone};
use crate::succinct::packed::width_of;

/// A label is common from this share of a block on. Below it, a leaf's 12 bytes cost more than
/// the shorter code saves.
const COMMON_SHARE: usize = 2048;

/// A label and how often it occurs in a block.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    pub label: Label,
    pub count: u32,
}

/// A leaf of the Huffman tree: an index into the tallies, or none for all the rare labels.
#[derive(Clone, Copy)]
struct Leaf {
    tally: Option<usize>,
    count: u32,
    depth: u32,
}

/// A block's labels with their code chosen: all that its wavelet tree is built from.
#[derive(Clone)]
pub(in crate::succinct) struct CodedLabels {
    pub(super) escape: u64,
    /// Each leaf's label, in four bytes, and its depth.
    pub(super) leaves: Vec<u8>,
    pub(super) depths: Vec<u8>,
    /// The rare labels, as they are written.
    pub(super) rare: Vec<u8>,
    /// Each node's leaf.
    pub(super) symbols: Vec<u8>,
    /// The low and the high bytes of the rare nodes' numbers; empty if those have no bits.
    pub(super) numbers: [Vec<u8>; 2],
    pub(super) number_bits: u32,
}

impl CodedLabels {
    /// Also gives what the directory needs of the block.
    pub fn new(labels: Vec<Label>) -> (CodedLabels, Census) {
        let (coded, tallies) = choose_code(labels);
        (coded, Census::new(&tallies))
    }

    /// The bytes of the block.
    pub fn write(mut self) -> Vec<u8> {
        let (mut levels, mut out) = (Levels::default(), Writer::default());
        levels.write_tree(&mut self.symbols, &self.depths);
        levels.write_matrix(self.numbers, self.number_bits);
        out.number(self.escape);
        out.array(&self.leaves);
        out.array(&levels.forks);
        Bits::write(levels.words, &mut out);
        out.items(&self.rare);
        out.finish()
    }
}

/// Also gives the block's labels, ascending.
fn choose_code(mut labels: Vec<Label>) -> (CodedLabels, Vec<Tally>) {
    let (tallies, mut table) = tally(&mut labels);
    let leaves = choose_leaves(&tallies, labels.len());
    let escape = leaves.iter().position(|leaf| leaf.tally.is_none()).unwrap_or(leaves.len());

    // From here on the table holds each label's leaf, and above it a rare label's number.
    let mut codes = vec![None; tallies.len()];
    for (number, leaf) in (0..).zip(&leaves) {
        leaf.tally.inspect(|&tally| codes[tally] = Some(number));
    }
    let mut rare = Vec::new();
    for (entry, (code, tally)) in
        table.iter_mut().filter(|count| **count > 0).zip(codes.iter().zip(&tallies))
    {
        *entry = code.unwrap_or((rare.len() << 8 | escape) as u32);
        rare.extend(code.is_none().then_some(tally.label));
    }

    let symbols: Vec<u8> = labels.iter().map(|key| table[key.0 as usize] as u8).collect();
    let numbers = (rare.len() > 1).then(|| rare_numbers(&labels, &symbols, escape as u8, &table));
    let label_of = |leaf: &Leaf| leaf.tally.map_or_else(|| rare[0], |tally| tallies[tally].label);
    let coding = if rare.len() <= 32 { Coding::Plain } else { Coding::Grouped };
    let mut written = Writer::default();
    Monotone::write(rare.iter().map(|label| label.0.into()), coding, &mut written);
    let coded = CodedLabels {
        escape: escape as u64,
        leaves: leaves.iter().flat_map(|leaf| label_of(leaf).0.to_le_bytes()).collect(),
        depths: leaves.iter().map(|leaf| leaf.depth as u8).collect(),
        rare: written.finish(),
        symbols,
        numbers: numbers.unwrap_or_default(),
        number_bits: width_of(rare.len().saturating_sub(1) as u64),
    };
    (coded, tallies)
}

/// Counts the labels in a table. Those too large to index one are replaced by their ranks.
fn tally(labels: &mut [Label]) -> (Vec<Tally>, Vec<u32>) {
    let mut slots =
        dispatch!(|_| labels.iter().fold(0, |most, label| label.0.max(most))) as usize + 1;
    let mut distinct = Vec::new();
    if slots > 8 * labels.len() + 256 {
        distinct.extend(labels.iter().copied().collect::<foldhash::HashSet<_>>());
        distinct.sort_unstable();
        let ranks: foldhash::HashMap<Label, u32> = distinct.iter().copied().zip(0..).collect();
        labels.iter_mut().for_each(|label| *label = Label(ranks[label]));
        slots = distinct.len();
    }
    let mut table = vec![0; slots];
    labels.iter().for_each(|key| table[key.0 as usize] += 1);
    let used = table.iter().enumerate().filter(|&(_, &count)| count > 0);
    let label = |key: usize| distinct.get(key).copied().unwrap_or(Label(key as u32));
    (used.map(|(key, &count)| Tally { label: label(key), count }).collect(), table)
}

/// The leaves from left to right, which is by depth, as in a canonical Huffman code.
fn choose_leaves(tallies: &[Tally], nodes: usize) -> Vec<Leaf> {
    let threshold = (nodes / COMMON_SHARE).max(2) as u32;
    let common = tallies.iter().enumerate().filter(|(_, tally)| tally.count >= threshold);
    let mut leaves: Vec<Leaf> = common
        .map(|(index, tally)| Leaf { tally: Some(index), count: tally.count, depth: 0 })
        .collect();
    leaves.sort_by_key(|leaf| Reverse(leaf.count));
    leaves.truncate(MAX_LEAVES - 1);
    let count = nodes as u32 - leaves.iter().map(|leaf| leaf.count).sum::<u32>();
    leaves.extend((count > 0).then_some(Leaf { tally: None, count, depth: 0 }));

    let mut heap: BinaryHeap<_> =
        leaves.iter().map(|leaf| leaf.count).zip(0..).map(Reverse).collect();
    let mut parents = vec![0; leaves.len()];
    while let (Some(Reverse(left)), Some(Reverse(right))) = (heap.pop(), heap.pop()) {
        let parent = parents.len();
        (parents[left.1], parents[right.1]) = (parent, parent);
        heap.push(Reverse((left.0 + right.0, parent)));
        parents.push(0);
    }
    let mut depths = vec![0; parents.len()];
    for node in (0..parents.len().saturating_sub(1)).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    leaves.iter_mut().zip(depths).for_each(|(leaf, depth)| leaf.depth = depth);
    leaves.sort_by_key(|leaf| leaf.depth);
    leaves
}

/// The low and the high bytes of the rare nodes' numbers, in document order.
fn rare_numbers(keys: &[Label], symbols: &[u8], escape: u8, table: &[u32]) -> [Vec<u8>; 2] {
    let mut is_rare = vec![0; symbols.len().div_ceil(64)];
    mark(symbols, |symbol| symbol == escape, &mut is_rare);
    let count = count_ones(&is_rare) as usize;
    let (mut low, mut high) =
        (Vec::with_capacity(count + SLACK), Vec::with_capacity(count + SLACK));
    for (keys, word) in keys.chunks(64).zip(is_rare) {
        for at in ones(word) {
            let code = table[keys[at].0 as usize];
            low.push((code >> 8) as u8);
            high.push((code >> 16) as u8);
        }
    }
    [low, high]
}

/// The bit vector and the forks, as they grow.
#[derive(Default)]
struct Levels {
    words: Vec<u64>,
    forks: Vec<u8>,
    ones: u16,
    /// Where the two sides of a partition go before they are copied back.
    sides: [Vec<u8>; 2],
}

impl Levels {
    /// Appends a fork with a bit for each symbol, and gives its words and its number of ones.
    fn push(
        &mut self,
        symbols: &[u8],
        split: u8,
        test: impl Fn(u8) -> bool + Copy,
    ) -> (Range<usize>, usize) {
        let words = self.words.len()..self.words.len() + symbols.len().div_ceil(64);
        self.words.resize(words.end, 0);
        mark(symbols, test, &mut self.words[words.clone()]);
        let count = count_ones(&self.words[words.clone()]) as usize;
        let ones = count as u16;
        let fork = Fork { word: words.start as u16, before: self.ones, ones, split: split.into() };
        self.forks.extend(fork.to_bytes());
        self.ones = self.ones.wrapping_add(ones);
        (words, count)
    }

    /// Moves the symbols under a fork's zeros before those under its ones.
    fn sort(&mut self, symbols: &mut [u8], words: Range<usize>, ones: usize) {
        for side in self.sides.iter_mut().filter(|side| side.len() < symbols.len() + SLACK) {
            side.resize(symbols.len() + SLACK, 0);
        }
        let [left, right] = &mut self.sides;
        partition(symbols, &self.words[words], [left, right]);
        let zeros = symbols.len() - ones;
        symbols[..zeros].copy_from_slice(&left[..zeros]);
        symbols[zeros..].copy_from_slice(&right[..ones]);
    }

    /// Writes the forks in preorder.
    fn write_tree(&mut self, symbols: &mut [u8], depths: &[u8]) {
        let mut pending = vec![(symbols, 0..depths.len(), 0)];
        while let Some((symbols, range, depth)) = pending.pop() {
            if range.len() < 2 {
                continue;
            }
            // By Kraft's equality the left subtree's leaves make up half of this one's weight.
            let (mut split, mut weight) = (range.start, 0);
            while weight < 1_u64 << (31 - depth) {
                weight += 1 << (32 - depths[split]);
                split += 1;
            }
            let first_right = split as u8;
            let (words, ones) = self.push(symbols, first_right, |symbol| symbol >= first_right);
            if range.len() > 2 {
                self.sort(symbols, words, ones);
            }
            let (left, right) = symbols.split_at_mut(symbols.len() - ones);
            pending.push((right, split..range.end, depth + 1));
            pending.push((left, range.start..split, depth + 1));
        }
    }

    /// Writes a fork for each bit of the numbers, lowest first.
    fn write_matrix(&mut self, mut bytes: [Vec<u8>; 2], width: u32) {
        for level in 0..width as usize {
            let bit = 1 << (level % 8);
            let (words, ones) = self.push(&bytes[level / 8], 0, |byte| byte & bit != 0);
            for half in &mut bytes[(level + 1) / 8..width.div_ceil(8) as usize] {
                self.sort(half, words.clone(), ones);
            }
        }
    }
}
