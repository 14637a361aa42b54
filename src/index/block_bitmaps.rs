//! What the tree stores about a block's nodes, as the bitmaps that sweeps start from.
//!
//! A single pass decodes them each time, which is quicker than taking memory to keep them.

use super::Segment;
use super::cache::Decoded;
use crate::succinct::Label;

/// Bitmaps are cached by block and label, and no label is this.
const INNER_NODES: u32 = u32::MAX;

struct BlockBitmap(Vec<u64>);

impl Decoded for BlockBitmap {
    fn weight(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

impl Segment {
    /// A bit for each node of the block that has one of some ascending labels.
    pub fn label_bitmap(&self, labels: &[Label], block: u64) -> Vec<u64> {
        let decode = || {
            let mut words = vec![0; 1 << (self.tree().block_bits() - 6)];
            self.tree().labels_bitmap(labels, block, &mut words);
            words
        };
        match labels {
            [label] => self.block_bitmap(block, label.0, decode),
            _ => decode(),
        }
    }

    /// A bit for each node of the block that has a child.
    pub fn inner_nodes(&self, block: u64) -> Vec<u64> {
        self.block_bitmap(block, INNER_NODES, || self.tree().inner_nodes(block))
    }

    fn block_bitmap(&self, block: u64, key: u32, decode: impl FnOnce() -> Vec<u64>) -> Vec<u64> {
        if self.cache.is_for_one_pass() {
            return decode();
        }
        self.cache.get_or(block, key, || BlockBitmap(decode())).0.clone()
    }
}
