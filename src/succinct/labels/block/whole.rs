//! All of a block's nodes at once: bitmaps of labels, and the labels themselves.

use super::{Fork, LabelBlock, MAX_LEAVES, Path, SELECT_COST, Subtree};
use crate::succinct::Label;
use crate::succinct::kernel::{SLACK, dispatch, equal_to, low_bits, merge, ones};

impl LabelBlock {
    /// Overwrites `out`, which has a bit for each node at least, with the label's nodes.
    pub fn bitmap(&self, label: Label, out: &mut [u64]) -> Option<()> {
        let mut path = Path::empty();
        dispatch!(|_| self.trace(label, &mut path));
        if path.count > self.nodes / SELECT_COST {
            self.deposit(&path, out);
            return Some(());
        }
        out.fill(0);
        let mut offsets = Vec::from_iter(0..path.count as u16);
        self.select_all(&path, &mut offsets).then(|| {
            offsets.iter().for_each(|&offset| out[usize::from(offset) / 64] |= 1 << (offset % 64));
        })
    }

    pub(super) fn deposit(&self, path: &Path, out: &mut [u64]) {
        let (nodes, words) = (self.nodes as usize, self.nodes.div_ceil(64) as usize);
        out[..path.count.div_ceil(64) as usize].fill(!0);
        dispatch!(|cpu| {
            for run in path.upwards() {
                self.bits.spread(cpu, run, &mut out[..words]);
            }
        });
        out[words - 1] &= low_bits(nodes - 64 * (words - 1));
        out[words..].fill(0);
    }

    /// As [`bitmap`](Self::bitmap), for the nodes with any of some ascending labels. Each fork is
    /// read at most twice, however many they are.
    pub fn union_bitmap(&self, labels: &[Label], out: &mut [u64]) -> Option<()> {
        let is_wanted =
            |leaf| leaf != self.escape && labels.binary_search(&self.leaf_label(leaf)).is_ok();
        let wanted: Vec<bool> = (0..self.root().end).map(is_wanted).collect();
        out.fill(0);
        self.gather(self.root(), &wanted, out);
        let mut rare = vec![0; out.len()];
        for &label in labels.iter().filter(|label| self.rare.find(label.0.into()).is_some()) {
            self.bitmap(label, &mut rare)?;
            out.iter_mut().zip(&rare).for_each(|(word, rare)| *word |= rare);
        }
        Some(())
    }

    /// Sets a bit for each of a subtree's nodes whose leaf is wanted. Recurses at most
    /// `MAX_TREE_DEPTH` deep.
    fn gather(&self, tree: Subtree, wanted: &[bool], out: &mut [u64]) {
        let words = tree.len.div_ceil(64) as usize;
        if !wanted[tree.first..tree.end].contains(&false) {
            out[..words].fill(!0);
            out[words - 1] = low_bits(tree.len as usize - 64 * (words - 1));
        } else if !tree.is_leaf() {
            let fork = self.fork(tree.fork);
            for right in [false, true] {
                let child = tree.child(fork, right);
                if wanted[child.first..child.end].contains(&true) {
                    let mut side = vec![0; words];
                    self.gather(child, wanted, &mut side);
                    dispatch!(|cpu| self.bits.spread(cpu, fork.run(tree.len, right), &mut side));
                    out.iter_mut().zip(side).for_each(|(word, side)| *word |= side);
                }
            }
        }
    }

    /// Replaces `out` with every node's label.
    pub fn decode(&self, out: &mut Vec<Label>) {
        let (mut leaves, mut rare_len) = (vec![0; self.nodes as usize + SLACK], 0);
        self.decode_leaves(
            self.root(),
            &mut leaves,
            &mut vec![0; self.nodes as usize + SLACK],
            &mut rare_len,
        );
        let table: [Label; MAX_LEAVES] = std::array::from_fn(|leaf| self.leaf_label(leaf));
        leaves.truncate(self.nodes as usize);
        out.clear();
        out.extend(leaves.iter().map(|&leaf| table[usize::from(leaf)]));
        if self.rare.len() > 1 {
            let mut is_rare = vec![0; leaves.len().div_ceil(64)];
            equal_to(&leaves, self.escape as u8, &mut is_rare);
            let mut rare = self.decode_rare(rare_len).into_iter();
            for (labels, word) in out.chunks_mut(64).zip(is_rare) {
                ones(word).zip(&mut rare).for_each(|(at, label)| labels[at] = label);
            }
        }
    }

    /// Writes each of a subtree's nodes' leaf to `out`. Recurses at most `MAX_TREE_DEPTH` deep.
    fn decode_leaves(&self, tree: Subtree, out: &mut [u8], spare: &mut [u8], rare_len: &mut usize) {
        let len = tree.len as usize;
        if tree.is_leaf() {
            out[..len].fill(tree.first as u8);
            if tree.first == self.escape {
                *rare_len = len;
            }
            return;
        }
        let fork = self.fork(tree.fork);
        let zeros = len - usize::from(fork.ones);
        // Left before right, as each may write a little past its end.
        self.decode_leaves(tree.child(fork, false), spare, out, rare_len);
        self.decode_leaves(
            tree.child(fork, true),
            &mut spare[zeros..],
            &mut out[zeros..],
            rare_len,
        );
        self.merge(fork, len, spare, out);
    }

    /// Interleaves the two sides of `sorted` as the fork's bits say.
    fn merge(&self, fork: Fork, len: usize, sorted: &[u8], out: &mut [u8]) {
        let sides = [sorted, &sorted[len - usize::from(fork.ones)..]];
        merge(sides, &self.bits.bytes()[fork.start() / 8..], &mut out[..len.next_multiple_of(8)]);
    }

    /// The labels of the `len` rare nodes, in document order.
    fn decode_rare(&self, len: usize) -> Vec<Label> {
        let (mut bytes, mut spare) =
            ([vec![0; len + SLACK], vec![0; len + SLACK]], vec![0; len + SLACK]);
        let width = self.levels().len();
        for (shift, level) in self.levels().enumerate().rev() {
            let fork = self.fork(level);
            bytes[shift / 8][len - usize::from(fork.ones)..]
                .iter_mut()
                .for_each(|byte| *byte |= 1 << (shift % 8));
            for half in &mut bytes[shift / 8..width.div_ceil(8)] {
                self.merge(fork, len, half, &mut spare);
                std::mem::swap(half, &mut spare);
            }
        }
        let labels: Vec<Label> = self.rare.iter().map(|label| Label(label as u32)).collect();
        let numbers =
            bytes[0].iter().zip(&bytes[1]).map(|(&low, &high)| u16::from_le_bytes([low, high]));
        numbers.take(len).map(|number| labels[usize::from(number).min(labels.len() - 1)]).collect()
    }
}
