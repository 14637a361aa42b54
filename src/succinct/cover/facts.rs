//! Finds which shortcuts hold for which labels, in constant time a node.
//!
//! Each fact shows in some pair of nodes that have the label and follow one another among its
//! nodes, at different depths. So a label's state is only its latest node.

use super::walk::{Path, walk, walk_block};
use crate::succinct::LabeledTree;

/// The ways in which a label's nodes lie awkwardly.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Facts(pub u8);

impl Facts {
    /// One of them lies below another.
    pub const NESTS: Facts = Facts(1);
    /// They nest, and one is deeper than the reach: ancestor queries need a cover.
    pub const DEEP: Facts = Facts(2);
    /// Some node has one as a child and another further down.
    pub const MIXED: Facts = Facts(4);
    /// A wide node does: child queries need a cover.
    pub const CROWDED: Facts = Facts(8);
    pub const ALL: Facts = Facts(15);

    #[inline(always)]
    pub fn has(self, fact: Facts) -> bool {
        self.0 & fact.0 != 0
    }

    pub fn need_cover(self) -> bool {
        self.has(Facts::DEEP) || self.has(Facts::CROWDED)
    }
}

/// The nodes with more than `reach` children, ascending.
pub(super) fn wide_nodes(tree: &LabeledTree, reach: u64) -> Option<Vec<u64>> {
    // For each depth, the latest node there and its children so far. Level 0 is above the root.
    let (geometry, mut wide, mut levels) = (tree.parens.geometry(), Vec::new(), Vec::new());
    for block in 0..geometry.blocks() {
        let first = geometry.first_node(block);
        walk_block(tree, block, &mut levels, |offset, depth, levels: &mut [(u64, u64)]| {
            levels[depth + 1] = (first + offset as u64, 0);
            let (parent, children) = &mut levels[depth];
            if *children == reach && depth > 0 {
                wide.push(*parent);
            }
            *children += 1;
        })?;
    }
    wide.sort_unstable();
    Some(wide)
}

#[derive(Clone, Copy)]
struct Latest {
    node: u64,
    depth: usize,
}

const NO_DEPTH: usize = usize::MAX;

/// The facts of each slot.
pub(super) fn gather(tree: &LabeledTree, reach: u64, wide: &[u64]) -> Option<Vec<Facts>> {
    let slots = tree.labels.slots() as usize;
    let mut latest = vec![Latest { node: 0, depth: NO_DEPTH }; slots];
    let mut facts = vec![Facts::default(); slots];
    let states = latest.as_mut_slice();
    walk(
        tree,
        #[inline(always)]
        |path, slot| {
            let Some(state) = states.get_mut(slot) else { return };
            let before =
                std::mem::replace(state, Latest { node: path.node(), depth: path.depth() });
            if before.depth != path.depth() {
                learn(&mut facts[slot], before, path, reach, wide);
            }
        },
    )?;
    facts
        .iter_mut()
        .filter(|facts| !facts.has(Facts::NESTS))
        .for_each(|facts| facts.0 &= !Facts::DEEP.0);
    Some(facts)
}

#[inline(never)]
fn learn(facts: &mut Facts, before: Latest, path: Path, reach: u64, wide: &[u64]) {
    if path.depth() as u64 > reach {
        facts.0 |= Facts::DEEP.0;
    }
    if before.depth == NO_DEPTH {
        return;
    }
    if path.is_below(before.node, before.depth) {
        facts.0 |= Facts::NESTS.0;
    }
    // Is the parent of the higher of the two above both?
    let level = before.depth.min(path.depth()).checked_sub(1);
    if let Some(parent) = level.map(|level| path.0[level]).filter(|&parent| parent < before.node) {
        facts.0 |= Facts::MIXED.0;
        if !facts.has(Facts::CROWDED) && wide.binary_search(&parent).is_ok() {
            facts.0 |= Facts::CROWDED.0;
        }
    }
}
