//! Siblings, and fixed positions in families.
//!
//! A parent's children are its lead text, then each tree node followed by its tail text. So every
//! move among siblings is one among tree nodes, each of which stands for its tail too.

use foldhash::HashSet;

use super::candidates::Among;
use super::counters::Method;
use super::navigator::{EVERYWHERE, Navigator};
use super::slice::{Side, Slice};
use super::sweep;
use crate::eval::set::{Bits, Kind, NodeSet};
use crate::index::{NodeRef, bitmap};
use crate::succinct::NodeId;

/// A position this far from its end takes as many sweeps, which is still less than a merge.
const MOST_SWEEPS: u64 = 4;

/// The tree nodes that are in a set, or whose tails are.
fn with_tails(nodes: &NodeSet) -> Bits {
    nodes.tree.clone().union(nodes.owners(Kind::Tail).clone())
}

impl Navigator<'_> {
    /// The candidates that are siblings on one side of an anchor; with `nearest`, the first of
    /// those for each anchor.
    pub(super) fn siblings(
        &self,
        anchors: &NodeSet,
        side: Side,
        candidates: &NodeSet,
        nearest: bool,
    ) -> NodeSet {
        if anchors.others.is_empty() && candidates.others.is_empty() {
            return self.beside(&anchors.tree, side, &candidates.tree, nearest).into();
        }
        // A tree node and its tail, in the order in which a move to this side meets them.
        fn pair(nodes: &NodeSet, side: Side) -> [&Bits; 2] {
            let (tree, tails) = (&nodes.tree, nodes.owners(Kind::Tail));
            if side == Side::Following { [tree, tails] } else { [tails, tree] }
        }
        let ([from_first, from_second], [first, second]) =
            (pair(anchors, side), pair(candidates, side));
        let (stops, own) = (with_tails(candidates), from_first.intersection(second));
        let stopped = if nearest { &own } else { &Bits::default() };
        let moving = from_first.clone().minus(stopped).union(from_second.clone());
        let (mut reached, mut leads) =
            (self.beside(&moving, side, &stops, nearest), Bits::default());
        if side == Side::Following {
            let all = self.children(anchors.owners(Kind::Lead), Among::Set(&stops), &EVERYWHERE);
            let later = nearest.then(|| self.beside(&all, side, &all, true));
            reached = reached.union(all.minus(&later.unwrap_or_default()));
        } else if !candidates.owners(Kind::Lead).is_empty() {
            let held = nearest.then(|| self.beside(&stops, Side::Following, &moving, false));
            let free = moving.minus(&held.unwrap_or_default());
            leads = self.tree_parents(&free).intersection(candidates.owners(Kind::Lead));
        }
        let firsts = reached.intersection(first);
        let passed = if nearest { reached.minus(&firsts) } else { reached };
        let seconds = passed.intersection(second).union(own);
        let (tree, tails) =
            if side == Side::Following { (firsts, seconds) } else { (seconds, firsts) };
        NodeSet::new(tree, [(Kind::Lead, leads), (Kind::Tail, tails)])
    }

    /// The candidates at a slice's position on one side of each anchor, if a few moves find them.
    pub fn nth_siblings(
        &self,
        anchors: &NodeSet,
        side: Side,
        candidates: &NodeSet,
        slice: Slice,
    ) -> Option<NodeSet> {
        let (Side::Following, skipped @ ..MOST_SWEEPS) = slice.place()? else { return None };
        let next = |nodes: &NodeSet| self.siblings(nodes, side, candidates, true);
        Some((0..skipped).fold(next(anchors), |nodes, _| next(&nodes)))
    }

    /// What a slice takes from each family of a set that holds no document.
    pub fn slice_families(&self, nodes: NodeSet, slice: Slice) -> NodeSet {
        if let Some((side, skipped @ ..MOST_SWEEPS)) = slice.place()
            && nodes.others.keys().all(|kind| kind.is_text())
            && !nodes.parts().all(|part| self.is_sparse(part))
        {
            let next = |from: &NodeSet| self.siblings(from, side, &nodes, true);
            return (0..skipped).fold(nodes.clone().minus(&next(&nodes)), |from, _| next(&from));
        }
        self.used(Method::Merge);
        let (listed, families) = self.families(self.list(&nodes));
        let taken = families.iter().flat_map(|(_, family)| {
            slice.indices(family.len()).map(|index| listed[family.start + index])
        });
        self.set_of(taken)
    }

    /// Groups ascending nodes by parent. Gives them, and each parent in order with its range.
    pub fn families(
        &self,
        nodes: Vec<NodeRef>,
    ) -> (Vec<NodeRef>, Vec<(u64, std::ops::Range<usize>)>) {
        let (mut parents, mut nodes) = (self.parents_of(&nodes), nodes);
        if !parents.is_sorted() {
            let mut pairs: Vec<_> = parents.into_iter().zip(nodes).collect();
            pairs.sort_by_key(|pair| pair.0);
            (parents, nodes) = pairs.into_iter().unzip();
        }
        let mut end = 0;
        let families = parents.chunk_by(|a, b| a == b).map(|run| {
            end += run.len();
            (run[0], end - run.len()..end)
        });
        (nodes, families.collect())
    }

    /// As [`siblings`](Self::siblings), among tree nodes.
    fn beside(&self, anchors: &Bits, side: Side, candidates: &Bits, nearest: bool) -> Bits {
        if anchors.is_empty() || candidates.is_empty() {
            return Bits::default();
        }
        if (!self.is_sparse(anchors) || !self.is_sparse(candidates))
            && let Some(found) = self.sweep_beside(anchors, side, candidates, nearest)
        {
            self.used(Method::SweepLevels);
            return found;
        }
        self.used(Method::Merge);
        let all = anchors.clone().union(candidates.clone());
        let nodes: Vec<_> = all.iter().map(|node| NodeRef::tree(NodeId(node))).collect();
        let mut pairs: Vec<_> = all.iter().zip(self.parents_of(&nodes)).collect();
        if side == Side::Preceding {
            pairs.reverse();
        }
        let (mut running, mut found) = (HashSet::default(), Vec::new());
        // Documents, whose parent is 0, are no siblings.
        for (node, parent) in pairs.into_iter().filter(|pair| pair.1 > 0) {
            if candidates.contains(node)
                && if nearest { running.remove(&parent) } else { running.contains(&parent) }
            {
                found.push(node);
            }
            if anchors.contains(node) {
                running.insert(parent);
            }
        }
        Bits::from_unsorted(found)
    }

    /// `None` if a block is too deep for levels.
    fn sweep_beside(
        &self,
        anchors: &Bits,
        side: Side,
        candidates: &Bits,
        nearest: bool,
    ) -> Option<Bits> {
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
