//! Moving a block's bitmap up or down the tree, 64 nodes at a time.
//!
//! In preorder, the descendants of a node at some level are the run of deeper nodes right after
//! it. Adding a one at the start of a run of ones carries through all of it, so one addition with
//! the bitmap of the deeper nodes fills the subtrees of all marked nodes of a level. With the bits
//! reversed, the carry out of a run lands on the node above it.

use std::ops::Range;

use super::slice::Side;
use crate::index::{Levels, bitmap};
use crate::succinct::kernel;

/// Whether any of `nodes` has a level in the range, whose end is at most the count.
fn has_level(levels: &Levels, range: Range<usize>, nodes: &[u64]) -> bool {
    const STRIDE: usize = 64;
    let [above, through] = [range.start, range.end].map(|level| levels.above(level).chunks(STRIDE));
    kernel::tuned(
        #[inline(always)]
        || {
            nodes.chunks(STRIDE).zip(above.zip(through)).any(|(nodes, (above, through))| {
                let words = nodes.iter().zip(above).zip(through);
                words.fold(0, |all, ((node, above), through)| all | node & through & !above) != 0
            })
        },
    )
}

/// A bit for each level that one of `nodes` has. Most sets lie at one level, and take two passes.
pub(super) fn levels_of(levels: &Levels, nodes: &[u64]) -> u64 {
    let first = bitmap::next_one(nodes, 0).and_then(|offset| levels.of_node(offset, 0));
    let Some(first) = first else { return 0 };
    let (count, has) = (levels.count(), |range| has_level(levels, range, nodes));
    let higher = (0..first).rev().take_while(|&level| has(0..level + 1));
    let deeper = (first + 1..count).take_while(|&level| has(level..count));
    let others = higher.chain(deeper).filter(|&level| has(level..level + 1));
    others.fold(1 << first, |all, level| all | 1 << level)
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
    // No node is above the first level.
    let with_tops = parents.map_or(0, |tops| levels_of(levels, tops) << 1);
    for level in 0..levels.count() {
        let open = levels.outer_parent(level).is_some_and(&is_parent);
        let tops = parents.filter(|_| with_tops >> level & 1 == 1);
        if (open || tops.is_some()) && has_level(levels, level..level + 1, candidates) {
            let (at_most_here, tops) = (levels.above(level + 1), tops.unwrap_or(levels.above(0)));
            match level {
                0 => out.copy_from_slice(at_most_here),
                _ => fill(levels, level - 1, tops, open, at_most_here, &mut out),
            }
        }
    }
    bitmap::and(&mut out, candidates);
    out
}

/// Adds to `out` the `candidates` that lie below one of `tops`.
pub(super) fn descendants(levels: &Levels, tops: &[u64], candidates: &[u64], out: &mut [u64]) {
    for level in kernel::ones(levels_of(levels, tops)) {
        fill(levels, level, tops, false, candidates, out);
    }
}

/// The parents of `nodes` in this block. Those in earlier blocks go to `outer`.
pub(super) fn parents(levels: &Levels, nodes: &[u64], outer: &mut Vec<u64>) -> Vec<u64> {
    let mut out = vec![0; nodes.len()];
    for level in kernel::ones(levels_of(levels, nodes)) {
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
    for level in 1..=levels_of(levels, nodes).checked_ilog2().unwrap_or(0) as usize {
        lift(levels, level, |at| nodes[at], &mut out);
    }
    out
}

/// Adds to `out` the siblings on one side of each seed at this level, up to and including the first
/// stop. With `enters`, such a run comes in from another block. Gives whether one leaves this block.
pub(super) fn siblings(
    levels: &Levels,
    level: usize,
    side: Side,
    enters: bool,
    [seeds, stops]: [&[u64]; 2],
    out: &mut [u64],
) -> bool {
    let turned = |word: u64| if side == Side::Following { word } else { word.reverse_bits() };
    let (above, through, mut carry) = (levels.above(level), levels.above(level + 1), enters);
    for step in 0..out.len() {
        let at = if side == Side::Following { step } else { out.len() - 1 - step };
        let here = through[at] & !above[at];
        if carry || seeds[at] & here != 0 {
            let (seeds, run) = (turned(seeds[at] & here), turned(!(above[at] | stops[at] & here)));
            let starts = seeds << 1 | u64::from(carry);
            let (sum, overflow) = run.overflowing_add(starts & run);
            out[at] |= turned(sum ^ run | starts) & here;
            carry = overflow | (seeds >> 63 == 1);
        }
    }
    carry
}
