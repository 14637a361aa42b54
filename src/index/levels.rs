//! A block's shape as one bitmap for each depth, which lets an axis move 64 nodes at a time.

use std::sync::Arc;

use super::cache::Decoded;
use super::{Segment, bitmap};
use crate::succinct::{NodeId, kernel};

/// In a block whose depths span more, a pass for each level would cost more than probing.
const MOST_LEVELS: usize = 64;

/// The first and the last bitmap of every block, which so take no memory.
static NONE: [u64; 1 << 10] = [0; _];
static ALL: [u64; 1 << 10] = [!0; _];

/// Levels count from the least depth in the block.
#[derive(Default)]
pub(crate) struct Levels {
    pub least_depth: u64,
    /// The length of each bitmap. 0 for a block that is too deep.
    words: usize,
    /// For each level but the last, the nodes at it or above it.
    above: Vec<u64>,
    outer_parents: Vec<Option<NodeId>>,
}

impl Decoded for Levels {
    fn weight(&self) -> usize {
        size_of_val(&self.above[..])
    }
}

impl Levels {
    pub fn count(&self) -> usize {
        self.above.len() / self.words + 1
    }

    /// The parent, in an earlier block, of the nodes at this level that precede every shallower
    /// node of this block.
    pub fn outer_parent(&self, level: usize) -> Option<u64> {
        Some(self.outer_parents.get(level).copied()??.0)
    }

    /// The nodes whose level is less than this, which may be up to [`count`](Levels::count). For
    /// that, the bits past the block's last node are set too.
    #[inline]
    pub fn above(&self, level: usize) -> &[u64] {
        match level.checked_sub(1).map(|level| &self.above[level * self.words..]) {
            None => &NONE[..self.words],
            Some([]) => &ALL[..self.words],
            Some(rest) => &rest[..self.words],
        }
    }

    /// The level of the node at this offset, found by walking from a `guess` below the count.
    #[inline]
    pub fn of_node(&self, offset: usize, guess: usize) -> Option<usize> {
        let is_above = |level: usize| bitmap::is_set(self.above(level), offset);
        if is_above(guess) {
            (0..guess).rfind(|&level| !is_above(level))
        } else {
            (guess..self.count()).find(|&level| is_above(level + 1))
        }
    }
}

impl Segment {
    /// `None` for a block that is too deep.
    pub fn levels(&self, block: u64) -> Option<Arc<Levels>> {
        let levels = self.cache.get_or(block, 0, || self.read_levels(block).unwrap_or_default());
        (levels.words > 0).then_some(levels)
    }

    /// Whether a block's levels need no decoding, or will serve later queries too.
    pub fn has_cheap_levels(&self, block: u64) -> bool {
        !self.cache.is_for_one_pass() || self.cache.get::<Levels>(block, 0).is_some()
    }

    fn read_levels(&self, block: u64) -> Option<Levels> {
        let (tree, mut of_node) = (self.tree(), Vec::new());
        let depths = tree.block_depths(block, &mut of_node)?;
        let (least_depth, count) = (depths.start, (depths.end - depths.start) as usize);
        (1..=MOST_LEVELS).contains(&count).then_some(())?;
        let words = 1 << (tree.block_bits() - 6);
        let mut above = vec![0; (count - 1) * words];
        for (level, bitmap) in above.chunks_exact_mut(words).enumerate() {
            kernel::at_most(&of_node, level as u8, &mut bitmap[..of_node.len().div_ceil(64)]);
        }
        let mut outer_parents = vec![None; usize::from(of_node[0]) + 1];
        let mut ancestor = Some(NodeId(block << tree.block_bits()));
        for parent in outer_parents.iter_mut().rev() {
            ancestor = ancestor.and_then(|node| tree.shape().parent(node));
            *parent = ancestor;
        }
        Some(Levels { least_depth, words, above, outer_parents })
    }
}
