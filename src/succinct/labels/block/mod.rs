//! One block's labels: a Huffman-shaped wavelet tree over the common ones.
//!
//! The rare ones share a leaf, the escape. Below it they are numbered in ascending order and kept
//! in a wavelet matrix, which needs no table per label. Either way a label's nodes are found along
//! a path of [`Run`]s: rank goes down it, select and bitmaps go up.
//!
//! Invariant, checked on opening: the forks make a binary tree no deeper than a Huffman tree can
//! be, and their bits lie in the bit vector. Offsets are 16 bits, so no damage leads out of a block.

mod whole;

use std::hint::select_unpredictable;

use bytes::Bytes;

use super::encode::CodedLabels;
use crate::succinct::Label;
use crate::succinct::bits::{Bits, Run};
use crate::succinct::blocks::Block;
use crate::succinct::kernel::{dispatch, ones, top_bits};
use crate::succinct::layout::{Reader, item};
use crate::succinct::monotone::Monotone;
use crate::succinct::packed::width_of;

pub(super) const MAX_LEAVES: usize = 256;
/// Huffman codes over 2^16 occurrences are shorter: Fibonacci numbers bound them.
pub(super) const MAX_TREE_DEPTH: usize = 24;
const MAX_PATH: usize = MAX_TREE_DEPTH + 16;
/// Selecting a node costs about as much as depositing this many positions.
const SELECT_COST: u32 = 2048;

/// An inner node of the wavelet tree, or a level of the matrix.
#[derive(Clone, Copy, Default)]
pub(super) struct Fork {
    /// The word at which its bits start.
    pub word: u16,
    /// The ones before that, modulo 2^16.
    pub before: u16,
    pub ones: u16,
    /// The first leaf on its right.
    pub split: u16,
}

impl Fork {
    pub fn to_bytes(self) -> impl Iterator<Item = u8> {
        [self.word, self.before, self.ones, self.split].into_iter().flat_map(u16::to_le_bytes)
    }

    #[inline(always)]
    fn start(self) -> usize {
        64 * usize::from(self.word)
    }

    #[inline(always)]
    fn run(self, len: u32, bit: bool) -> Run {
        let ones = u32::from(self.ones);
        let matches = select_unpredictable(bit, ones, len.wrapping_sub(ones));
        Run::new(self.start(), len, matches, self.before, bit)
    }
}

/// The leaves `first..end` with `len` nodes, under the fork with that number in preorder.
#[derive(Clone, Copy)]
struct Subtree {
    fork: usize,
    first: usize,
    end: usize,
    len: u32,
}

impl Subtree {
    #[inline(always)]
    fn is_leaf(self) -> bool {
        self.end - self.first == 1
    }

    #[inline(always)]
    fn child(self, fork: Fork, right: bool) -> Subtree {
        let split = usize::from(fork.split);
        Subtree {
            fork: self.fork + select_unpredictable(right, split - self.first, 1),
            first: select_unpredictable(right, split, self.first),
            end: select_unpredictable(right, self.end, split),
            len: fork.run(self.len, right).matches,
        }
    }
}

/// A label's leaf and, if that is the escape, its number among the rare labels.
#[derive(Clone, Copy)]
struct Code {
    leaf: usize,
    number: u64,
}

/// The runs from the root to a label.
struct Path {
    runs: [Run; MAX_PATH],
    len: usize,
    /// The nodes that have the label.
    count: u32,
}

impl Path {
    /// The path of a label that is absent. Paths are filled in place, as moving one takes long.
    #[inline(always)]
    fn empty() -> Path {
        Path { runs: [Run::default(); MAX_PATH], len: 0, count: 0 }
    }

    #[inline(always)]
    fn upwards(&self) -> impl Iterator<Item = Run> {
        self.runs[..self.len].iter().rev().copied()
    }
}

pub(in crate::succinct) struct LabelBlock {
    nodes: u32,
    /// The label of each leaf. That of the escape is the least rare label.
    leaves: Bytes,
    escape: usize,
    /// The tree's forks in preorder, then the matrix's levels.
    forks: Bytes,
    bits: Bits,
    rare: Monotone,
}

impl Block for LabelBlock {
    const SECTION: &'static str = "tree labels";

    fn expand(content: Bytes, _: u64, nodes: u32) -> Option<Bytes> {
        Some(CodedLabels::expand(content, nodes as usize)?.write().into())
    }

    fn read(from: &mut Reader, _: u64, nodes: u32) -> Option<LabelBlock> {
        let (escape, leaves, forks) = (from.number() as usize, from.bytes(), from.bytes());
        let (bits, rare) = (Bits::read(from)?, Monotone::read(from)?);
        let block = LabelBlock { nodes, leaves, escape, forks, bits, rare };
        let leaves = block.leaves.len() / 4;
        from.require((1..=MAX_LEAVES).contains(&leaves) && block.rare.len() <= nodes.into())?;
        from.require((escape < leaves) == (block.rare.len() > 0))?;
        let levels = width_of(block.rare.len().saturating_sub(1)) as usize;
        from.require(
            block.forks.len() == 8 * (leaves - 1 + levels) && block.all_forks(|_, _| true),
        )?;
        Some(block)
    }
}

impl LabelBlock {
    #[inline(always)]
    fn root(&self) -> Subtree {
        Subtree { fork: 0, first: 0, end: self.leaves.len() / 4, len: self.nodes }
    }

    #[inline(always)]
    fn fork(&self, number: usize) -> Fork {
        let fields = u64::from_le_bytes(item(&self.forks, number));
        let field = |index: u32| (fields >> (16 * index)) as u16;
        Fork { word: field(0), before: field(1), ones: field(2), split: field(3) }
    }

    /// The numbers of the matrix's forks.
    #[inline(always)]
    fn levels(&self) -> std::ops::Range<usize> {
        self.leaves.len() / 4 - 1..self.forks.len() / 8
    }

    #[inline(always)]
    fn leaf_label(&self, leaf: usize) -> Label {
        Label(u32::from_le_bytes(item(&self.leaves, leaf)))
    }

    /// Whether the forks are well formed, and each with its length passes `test`.
    fn all_forks(&self, test: impl Fn(Fork, u32) -> bool) -> bool {
        let sound = |fork: Fork, len: u32| {
            (1..len).contains(&fork.ones.into())
                && fork.start() + (len as usize) < self.bits.capacity()
                && test(fork, len)
        };
        let mut pending = vec![(self.root(), 0)];
        while let Some((tree, depth)) = pending.pop() {
            let fork = self.fork(tree.fork);
            if tree.is_leaf() {
                if tree.first == self.escape
                    && !self.levels().all(|level| sound(self.fork(level), tree.len))
                {
                    return false;
                }
            } else if depth < MAX_TREE_DEPTH
                && (tree.first + 1..tree.end).contains(&fork.split.into())
                && sound(fork, tree.len)
            {
                pending.extend([false, true].map(|right| (tree.child(fork, right), depth + 1)));
            } else {
                return false;
            }
        }
        true
    }

    /// Whether the samples and the forks' counts follow from the bits.
    pub fn holds(&self) -> bool {
        let counts_hold = |fork: Fork, len| {
            self.bits.rank1(fork.start()) == fork.before
                && self.bits.rank(fork.run(len, true), len) == u32::from(fork.ones)
        };
        self.bits.samples_hold()
            && self.all_forks(counts_hold)
            && self.rare.iter().is_sorted_by(|a, b| a < b)
    }

    #[inline(always)]
    fn leaf(&self, label: Label) -> Option<usize> {
        // Frequent labels come first, so the scan is short where it matters.
        let (groups, rest) = self.leaves.as_chunks::<64>();
        for (index, group) in groups.iter().enumerate() {
            let mut flags = [0; 16];
            for (flag, leaf) in flags.iter_mut().zip(group.as_chunks().0) {
                *flag = if u32::from_le_bytes(*leaf) == label.0 { 0xff } else { 0 };
            }
            if top_bits(&flags) != 0 {
                return Some(16 * index + top_bits(&flags).trailing_zeros() as usize);
            }
        }
        let at = rest.as_chunks().0.iter().position(|leaf| u32::from_le_bytes(*leaf) == label.0)?;
        Some(16 * groups.len() + at)
    }

    #[inline(always)]
    fn code(&self, label: Label) -> Option<Code> {
        match self.leaf(label) {
            Some(leaf) => Some(Code { leaf, number: 0 }),
            None => Some(Code { leaf: self.escape, number: self.rare.find(label.0.into())? }),
        }
    }

    /// Visits the runs from the root to a label, and gives how many nodes have it.
    #[inline(always)]
    fn descend(&self, code: Code, mut visit: impl FnMut(Run)) -> u32 {
        let mut tree = self.root();
        while !tree.is_leaf() {
            let fork = self.fork(tree.fork);
            let right = code.leaf >= fork.split.into();
            visit(fork.run(tree.len, right));
            tree = tree.child(fork, right);
        }
        if code.leaf != self.escape {
            return tree.len;
        }
        // The nodes whose numbers agree in the bits seen so far are a stretch of the next level.
        let (mut skip, mut len) = (0, tree.len);
        for (shift, level) in self.levels().enumerate() {
            let (fork, bit) = (self.fork(level), code.number >> shift & 1 == 1);
            let start = fork.start() + skip as usize;
            let mut run = Run::new(start, len, 0, self.bits.rank1(start), bit);
            run.matches = self.bits.rank(run, len).min(len);
            visit(run);
            (skip, len) = (next_level(fork, tree.len, skip, run.before, bit), run.matches);
        }
        len
    }

    #[inline(always)]
    fn trace(&self, label: Label, path: &mut Path) {
        let Some(code) = self.code(label) else { return };
        let mut len = 0;
        path.count = self.descend(
            code,
            #[inline(always)]
            |run| {
                path.runs[len] = run;
                len += 1;
            },
        );
        path.len = len;
    }

    /// Whether the node at `offset` has the label. This stops at the first bit that differs.
    #[inline]
    pub fn has(&self, label: Label, offset: u16) -> bool {
        dispatch!(|_| {
            let leaf = self.leaf(label).unwrap_or(self.escape);
            let (mut tree, mut at) = (self.root(), u32::from(offset));
            while !tree.is_leaf() {
                let fork = self.fork(tree.fork);
                let right = leaf >= fork.split.into();
                if self.bits.get(fork.start() + at as usize) != right {
                    return false;
                }
                at = self.bits.rank(fork.run(tree.len, right), at);
                tree = tree.child(fork, right);
            }
            tree.first == leaf
                && (leaf != self.escape || self.rare_access::<false>(tree.len, at).0 == label)
        })
    }

    /// The label at `offset`, and if `RANK` how many earlier nodes have it.
    #[inline]
    pub fn access<const RANK: bool>(&self, offset: u16) -> (Label, u32) {
        dispatch!(|_| {
            let (mut tree, mut offset) = (self.root(), u32::from(offset));
            while !tree.is_leaf() {
                let fork = self.fork(tree.fork);
                let right = self.bits.get(fork.start() + offset as usize);
                offset = self.bits.rank(fork.run(tree.len, right), offset);
                tree = tree.child(fork, right);
            }
            if tree.first != self.escape {
                return (self.leaf_label(tree.first), offset);
            }
            self.rare_access::<RANK>(tree.len, offset)
        })
    }

    /// As [`access`](Self::access), among the `len` rare nodes.
    #[inline(always)]
    fn rare_access<const RANK: bool>(&self, len: u32, mut offset: u32) -> (Label, u32) {
        let (mut number, mut first) = (0, 0);
        for (shift, level) in self.levels().enumerate() {
            let fork = self.fork(level);
            let at = fork.start() + offset as usize;
            let bit = self.bits.get(at);
            number |= u64::from(bit) << shift;
            offset = next_level(fork, len, offset, self.bits.rank1(at), bit);
            if RANK {
                first = next_level(
                    fork,
                    len,
                    first,
                    self.bits.rank1(fork.start() + first as usize),
                    bit,
                );
            }
        }
        (Label(self.rare.get(number) as u32), offset.saturating_sub(first))
    }

    /// How many of the first `len` nodes have the label.
    #[inline]
    pub fn rank(&self, label: Label, mut len: u32) -> u32 {
        dispatch!(|_| {
            let Some(code) = self.code(label) else { return 0 };
            self.descend(
                code,
                #[inline(always)]
                |run| len = self.bits.rank(run, len),
            );
            len
        })
    }

    /// The offset of the node with the label that has `rank` such nodes before it.
    #[inline]
    pub fn select(&self, label: Label, mut rank: u16) -> Option<u16> {
        dispatch!(|cpu| {
            let mut path = Path::empty();
            self.trace(label, &mut path);
            let exists = u32::from(rank) < path.count;
            for run in path.upwards() {
                rank = self.bits.select(cpu, run, rank) as u16;
            }
            (exists && u32::from(rank) < self.nodes).then_some(rank)
        })
    }

    /// Appends the offsets of the label's nodes with those ranks, as far as there are any. Gives
    /// `None`, and appends nothing, if damage keeps them from ascending within the block.
    pub fn select_range(
        &self,
        label: Label,
        ranks: std::ops::Range<u32>,
        out: &mut Vec<u16>,
    ) -> Option<()> {
        let mut path = Path::empty();
        dispatch!(|_| self.trace(label, &mut path));
        let (from, ranks) = (out.len(), ranks.start..ranks.end.min(path.count));
        let sound = if ranks.len() == path.count as usize && path.count > self.nodes / SELECT_COST {
            let mut bitmap = vec![0; self.nodes.div_ceil(64) as usize];
            self.deposit(&path, &mut bitmap);
            out.reserve(ranks.len());
            for (index, word) in bitmap.into_iter().enumerate() {
                ones(word).for_each(|bit| out.push((64 * index + bit) as u16));
            }
            out.len() - from == ranks.len()
        } else {
            out.extend(ranks.map(|rank| rank as u16));
            self.select_all(&path, &mut out[from..])
        };
        if !sound {
            out.truncate(from);
        }
        sound.then_some(())
    }

    /// Turns ranks into offsets, and tells whether they ascend within the block.
    fn select_all(&self, path: &Path, ranks: &mut [u16]) -> bool {
        dispatch!(|cpu| {
            for run in path.upwards() {
                self.bits.select_all(cpu, run, ranks);
            }
        });
        ranks.is_sorted_by(|a, b| a < b)
            && ranks.last().is_none_or(|&last| u32::from(last) < self.nodes)
    }
}

/// Where an offset of a matrix level, with `rank` ones before it in the vector, lies in the next
/// level if its bit is `bit`.
#[inline(always)]
fn next_level(fork: Fork, len: u32, offset: u32, rank: u16, bit: bool) -> u32 {
    let ones = u32::from(rank.wrapping_sub(fork.before));
    select_unpredictable(bit, len - u32::from(fork.ones) + ones, offset.saturating_sub(ones))
}
