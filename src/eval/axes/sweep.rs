//! Moving a block's bitmap up or down the tree, 64 nodes at a time.
//!
//! In preorder, the descendants of a node at some level are the run of deeper nodes right after
//! it. Adding a one at the start of a run of ones carries through all of it, so one addition with
//! the bitmap of the deeper nodes fills the subtrees of all marked nodes of a level. With the bits
//! reversed, the carry out of a run lands on the node above it.

use crate::index::Levels;
use crate::succinct::kernel;

/// Whether any of `nodes` is at this level.
fn has_level(levels: &Levels, level: usize, nodes: &[u64]) -> bool {
    const STRIDE: usize = 64;
    let bounds = levels.above(level).chunks(STRIDE).zip(levels.above(level + 1).chunks(STRIDE));
    kernel::tuned(
        #[inline(always)]
        || {
            nodes.chunks(STRIDE).zip(bounds).any(|(nodes, (above, through))| {
                let words = nodes.iter().zip(above).zip(through);
                words.fold(0, |all, ((node, above), through)| all | node & through & !above) != 0
            })
        },
    )
}

/// Adds to `out` those of `mask` that lie below a node of `tops` at this level. With `open`, such a
/// node in an earlier block holds the start of this one.
fn fill(levels: &Levels, level: usize, tops: &[u64], open: bool, mask: &[u64], out: &mut [u64]) {
    let bounds = levels.above(level).iter().zip(levels.above(level + 1));
    let mut carry = open;
    for (((out, mask), top), (above, through)) in out.iter_mut().zip(mask).zip(tops).zip(bounds) {
        let (top, deeper) = (top & through & !above, !through);
        let (sum, overflow) = deeper.overflowing_add(top << 1 | u64::from(carry));
        *out |= deeper & !sum & mask;
        carry = overflow | (top >> 63 == 1);
    }
}

/// Adds to `out` the nodes at the level above this one that hold one of `seeds`, which are at this
/// level or deeper. Gives whether the node that holds the block's start does.
fn lift(levels: &Levels, level: usize, seeds: impl Fn(usize) -> u64, out: &mut [u64]) -> bool {
    let mut carry = false;
    for (at, (out, &above)) in out.iter_mut().zip(levels.above(level)).enumerate().rev() {
        let seeds = seeds(at) & !above;
        if above == 0 {
            carry |= seeds != 0;
        } else if carry || seeds != 0 {
            let (sum, overflow) = (!above).reverse_bits().carrying_add(seeds.reverse_bits(), carry);
            *out |= sum.reverse_bits() & above;
            carry = overflow;
        }
    }
    carry
}

/// The `candidates` whose parent is one of `parents`, or an earlier node that `is_parent`.
pub(super) fn children(
    levels: &Levels,
    parents: Option<&[u64]>,
    is_parent: impl Fn(u64) -> bool,
    candidates: &[u64],
) -> Vec<u64> {
    let mut out = vec![0; candidates.len()];
    for level in 0..levels.count() {
        let open = levels.outer_parent(level).is_some_and(&is_parent);
        // No node is above the first level.
        let tops = parents.filter(|tops| level > 0 && has_level(levels, level - 1, tops));
        if (open || tops.is_some()) && has_level(levels, level, candidates) {
            let at_most_here = levels.above(level + 1);
            match level {
                0 => out.copy_from_slice(at_most_here),
                _ => fill(
                    levels,
                    level - 1,
                    tops.unwrap_or(levels.above(0)),
                    open,
                    at_most_here,
                    &mut out,
                ),
            }
        }
    }
    crate::index::bitmap::and(&mut out, candidates);
    out
}

/// Adds to `out` the `candidates` that lie below one of `tops`.
pub(super) fn descendants(levels: &Levels, tops: &[u64], candidates: &[u64], out: &mut [u64]) {
    for level in (0..levels.count() - 1).filter(|&level| has_level(levels, level, tops)) {
        fill(levels, level, tops, false, candidates, out);
    }
}

/// The parents of `nodes` in this block. Those in earlier blocks go to `outer`.
pub(super) fn parents(levels: &Levels, nodes: &[u64], outer: &mut Vec<u64>) -> Vec<u64> {
    let mut out = vec![0; nodes.len()];
    for level in (0..levels.count()).filter(|&level| has_level(levels, level, nodes)) {
        let at_most_here = levels.above(level + 1);
        if lift(levels, level, |at| nodes[at] & at_most_here[at], &mut out) {
            outer.extend(levels.outer_parent(level));
        }
    }
    out
}

/// The ancestors of `nodes` in this block.
pub(super) fn ancestors(levels: &Levels, nodes: &[u64]) -> Vec<u64> {
    let mut out = vec![0; nodes.len()];
    let deepest = (0..levels.count()).rfind(|&level| has_level(levels, level, nodes));
    for level in 1..=deepest.unwrap_or(0) {
        lift(levels, level, |at| nodes[at], &mut out);
    }
    out
}

/// Those of `nodes` that a deeper node follows in this block.
pub(super) fn with_children(levels: &Levels, nodes: &[u64]) -> Vec<u64> {
    let mut out = vec![0; nodes.len()];
    let all = levels.above(levels.count());
    for level in (0..levels.count() - 1).filter(|&level| has_level(levels, level, nodes)) {
        let (through, mut later) = (levels.above(level + 1), 0);
        for at in (0..nodes.len()).rev() {
            let deeper = all[at] & !through[at];
            out[at] |= nodes[at] & through[at] & (deeper >> 1 | later << 63);
            later = deeper;
        }
    }
    out
}
