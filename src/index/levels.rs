//! A block's shape as one bitmap for each depth, which lets an axis move 64 nodes at a time.

use std::sync::Arc;

use super::Segment;
use super::cache::Decoded;
use crate::succinct::{NodeId, kernel};

/// In a block whose depths span more, a pass for each level would cost more than probing.
const MOST_LEVELS: usize = 64;

/// Levels count from the least depth in the block.
#[derive(Default)]
pub(crate) struct Levels {
    /// Each node's level. Empty for a block that is too deep.
    pub of_node: Vec<u8>,
    pub least_depth: u64,
    words: usize,
    /// `words` zeros, then for each level the nodes at it or above it.
    above: Vec<u64>,
    /// The nodes that have a child.
    pub parents: Vec<u64>,
    outer_parents: Vec<Option<NodeId>>,
}

impl Decoded for Levels {
    fn weight(&self) -> usize {
        self.of_node.len() + size_of_val(&self.above[..])
    }
}

impl Levels {
    pub fn count(&self) -> usize {
        self.above.len() / self.words - 1
    }

    /// The parent, in an earlier block, of the nodes at this level that precede every shallower
    /// node of this block.
    pub fn outer_parent(&self, level: usize) -> Option<u64> {
        Some(self.outer_parents.get(level).copied()??.0)
    }

    /// The nodes whose level is less than this, which may be up to [`count`](Levels::count).
    #[inline]
    pub fn above(&self, level: usize) -> &[u64] {
        &self.above[level * self.words..][..self.words]
    }
}

impl Segment {
    /// `None` for a block that is too deep.
    pub fn levels(&self, block: u64) -> Option<Arc<Levels>> {
        let levels = self.cache.get_or(block, 0, || self.read_levels(block).unwrap_or_default());
        (!levels.of_node.is_empty()).then_some(levels)
    }

    fn read_levels(&self, block: u64) -> Option<Levels> {
        let (tree, mut of_node) = (self.tree(), Vec::new());
        let least_depth = tree.block_depths(block, &mut of_node)?;
        let count = usize::from(of_node.iter().copied().max()?) + 1;
        (count <= MOST_LEVELS).then_some(())?;
        let words = 1 << (tree.block_bits() - 6);
        let mut above = vec![0; (count + 1) * words];
        for (level, bitmap) in above.chunks_exact_mut(words).skip(1).enumerate() {
            kernel::at_most(&of_node, level as u8, &mut bitmap[..of_node.len().div_ceil(64)]);
        }
        let parent = |node: &Option<NodeId>| Some(tree.shape().parent((*node)?));
        let ancestors =
            std::iter::successors(Some(Some(NodeId(block << tree.block_bits()))), parent);
        let mut outer_parents: Vec<_> =
            ancestors.skip(1).take(usize::from(of_node[0]) + 1).collect();
        outer_parents.resize(usize::from(of_node[0]) + 1, None);
        outer_parents.reverse();

        let mut descends: Vec<u8> =
            of_node.iter().zip(&of_node[1..]).map(|(a, b)| u8::from(b > a)).collect();
        let last = NodeId((block << tree.block_bits()) + descends.len() as u64);
        descends.push(tree.shape().first_child(last).is_some().into());
        let mut parents = vec![0; words];
        kernel::equal_to(&descends, 1, &mut parents[..descends.len().div_ceil(64)]);
        Some(Levels { of_node, least_depth, words, above, parents, outer_parents })
    }
}
