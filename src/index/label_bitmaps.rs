//! A label's nodes in a block, as a bitmap: what nearly every sweep starts from.

use super::Segment;
use super::cache::Decoded;
use crate::succinct::Label;

struct LabelBitmap(Vec<u64>);

impl Decoded for LabelBitmap {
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
            [label] if !self.cache.is_for_one_pass() => {
                self.cache.get_or(block, label.0, || LabelBitmap(decode())).0.clone()
            }
            _ => decode(),
        }
    }
}
