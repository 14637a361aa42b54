//! Siblings, and the first few or last few of each family, found by sweeping.
//!
//! Every method gives `None` where merging lists is the way: for sparse sets, for sets with texts
//! or attributes, and where a block is too deep for levels.

use foldhash::HashSet;

use super::lateral::Side;
use super::sweep;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Operation, Place};
use crate::eval::set::{Bits, NodeSet};
use crate::index::bitmap;

/// A position this far from its end takes as many sweeps, which is still less than a merge.
const MOST_SWEEPS: u64 = 4;

impl Evaluator<'_> {
    /// The candidates that lie on one side of an anchor; given a `position`, the so-manyth only.
    pub(super) fn sweep_siblings(
        &mut self,
        anchors: &NodeSet,
        side: Side,
        candidates: &NodeSet,
        position: Option<u64>,
    ) -> Option<Bits> {
        let sweeps = position.unwrap_or(1);
        let is_dense = !self.is_sparse(&anchors.tree) || !self.is_sparse(&candidates.tree);
        let is_plain = anchors.others.is_empty() && candidates.others.is_empty();
        (is_dense && is_plain && sweeps <= MOST_SWEEPS).then_some(())?;
        let first = self.beside(&anchors.tree, side, &candidates.tree, position.is_some())?;
        let found = self.further(first, side, &candidates.tree, sweeps - 1)?;
        self.used(Operation::SweepLevels);
        Some(found)
    }

    /// The node at this place in each family of a set that holds no document.
    pub fn sweep_families(&mut self, nodes: &NodeSet, place: Place) -> Option<Bits> {
        let (side, skipped) = match place {
            Place::AfterFirst(skipped) => (Side::Following, skipped),
            Place::BeforeLast(skipped) => (Side::Preceding, skipped),
        };
        (skipped < MOST_SWEEPS).then_some(())?;
        let ends = nodes.tree.clone().minus(&self.sweep_siblings(nodes, side, nodes, Some(1))?);
        self.further(ends, side, &nodes.tree, skipped)
    }

    /// Moves each node on by so many candidates.
    fn further(&self, nodes: Bits, side: Side, candidates: &Bits, steps: u64) -> Option<Bits> {
        (0..steps).try_fold(nodes, |nodes, _| self.beside(&nodes, side, candidates, true))
    }

    fn beside(&self, anchors: &Bits, side: Side, candidates: &Bits, nearest: bool) -> Option<Bits> {
        let bits = self.block_bits;
        let mut blocks = [anchors.block_numbers(bits), candidates.block_numbers(bits)].concat();
        blocks.sort_unstable();
        blocks.dedup();
        if side == Side::Preceding {
            blocks.reverse();
        }
        // The parents of the families in which a run from an anchor has left a block.
        let mut running = HashSet::default();
        let (zeros, mut found) = (vec![0; 1 << (bits - 6)], Vec::new());
        for block in blocks {
            let (levels, mut out) = (self.segment.levels(block)?, zeros.clone());
            let [seeds, wanted] = [anchors, candidates].map(|set| set.block(block, bits));
            let [seeds, wanted] = [&seeds, &wanted].map(|words| words.as_deref().unwrap_or(&zeros));
            let stops = if nearest { wanted } else { &zeros };
            let seeded = sweep::levels_of(&levels, seeds);
            // Documents, at depth 1, are no siblings.
            for level in 2_u64.saturating_sub(levels.least_depth) as usize..levels.count() {
                let parent_at = |end: Side| {
                    let nodes = if end == Side::Following { 1 << bits } else { 0 };
                    let inner = bitmap::last_one(levels.above(level), 0..nodes);
                    inner.map(|at| (block << bits) + at as u64).or(levels.outer_parent(level))
                };
                let enters = !running.is_empty()
                    && parent_at(side.opposite()).is_some_and(|parent| running.remove(&parent));
                if (enters || seeded >> level & 1 == 1)
                    && sweep::siblings(&levels, level, side, enters, [seeds, stops], &mut out)
                {
                    running.extend(parent_at(side));
                }
            }
            bitmap::and(&mut out, wanted);
            found.push((block, out));
        }
        found.sort_unstable_by_key(|block| block.0);
        Some(Bits::from_blocks(found))
    }
}
