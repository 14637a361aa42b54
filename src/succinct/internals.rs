//! What the benchmarks measure below the public API. None of it is stable.

use std::sync::Arc;

use super::bits::{Bits, Run};
use super::kernel::{count_ones, dispatch};
use super::layout::{Reader, Writer};
use super::{Extent, Label, LabeledTree, Store, TreeBuilder};

/// One level of a block's wavelet tree: at most 2^16 bits, not all of them ones.
#[expect(missing_debug_implementations)]
pub struct BitVector {
    bits: Bits,
    ones: Run,
    /// Its size with the directory.
    pub bytes: u64,
}

impl BitVector {
    /// Copies the words; gives `None` if they are too many.
    pub fn new(words: &[u64]) -> Option<BitVector> {
        let mut out = Writer::default();
        Bits::write(words.to_vec(), &mut out);
        let extent = Extent { offset: 0, len: out.len() };
        let store = Arc::new(Store::trusted(out.finish().into()));
        let bits = Bits::read(&mut Reader::new(&store, extent, "bit vector"))?;
        let (len, matches) = (64 * words.len() as u32, count_ones(words) as u32);
        let ones = Run::new(0, len, matches, 0, true);
        (words.len() <= 1024).then_some(BitVector { bits, ones, bytes: extent.len })
    }

    /// The sum of the ranks at those positions. The tree, too, chooses kernels outside its loops.
    pub fn sum_ranks(&self, positions: &[u32]) -> u64 {
        dispatch!(|_| {
            let mut sum = 0;
            for &position in positions {
                sum += u64::from(self.bits.rank(self.ones, position));
            }
            sum
        })
    }

    /// The sum of the positions of the ones with those ranks.
    pub fn sum_selects(&self, ranks: &[u32]) -> u64 {
        dispatch!(|cpu| {
            let mut sum = 0;
            for &rank in ranks {
                sum += u64::from(self.bits.select(cpu, self.ones, rank as u16));
            }
            sum
        })
    }
}

/// The position of the parenthesis that closes the node with that number and depth.
#[inline]
pub fn find_close(tree: &LabeledTree, node: u64, depth: u64) -> Option<u64> {
    Some(tree.parens.after(super::parens::Place { node, depth })?.position() - 1)
}

/// The bytes that an index file would hold of the tree.
pub fn stored_bytes(tree: &LabeledTree) -> u64 {
    tree.stored_bytes()
}

/// Those of them that the shape's blocks take.
pub fn shape_bytes(tree: &LabeledTree) -> u64 {
    tree.parens.stored_bytes()
}

/// Ends a build without its second pass, and gives the bytes written.
pub fn finish_without_covers(builder: TreeBuilder) -> usize {
    builder.into_bytes().map_or(0, |(bytes, _)| bytes.len())
}

/// Runs the second pass, and gives the bytes written.
pub fn encode_covers(tree: &LabeledTree) -> usize {
    tree.encode_covers().len()
}

/// Marks the label's nodes in a block.
pub fn label_bitmap(tree: &LabeledTree, label: Label, block: u64, out: &mut [u64; 1024]) {
    tree.label_bitmap(label, block, out);
}

/// Decodes a block's labels.
pub fn block_labels(tree: &LabeledTree, block: u64, out: &mut Vec<Label>) {
    tree.block_labels(block, out);
}

/// Decodes a block's depths.
pub fn block_depths(tree: &LabeledTree, block: u64, out: &mut Vec<u8>) {
    tree.block_depths(block, out);
}
