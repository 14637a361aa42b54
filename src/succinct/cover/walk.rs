//! A pass over a finished tree in preorder, a block at a time, with the path to each node at hand.

use crate::succinct::LabeledTree;

/// A node, as the numbers of the nodes from the root down to it.
#[derive(Clone, Copy)]
pub(super) struct Path<'a>(pub &'a [u64]);

impl Path<'_> {
    #[inline(always)]
    pub fn depth(self) -> usize {
        self.0.len() - 1
    }

    #[inline(always)]
    pub fn node(self) -> u64 {
        self.0[self.depth()]
    }

    /// Whether `node`, which lies at `depth`, is a proper ancestor.
    #[inline(always)]
    pub fn is_below(self, node: u64, depth: usize) -> bool {
        depth < self.depth() && self.0[depth] == node
    }
}

/// Calls `visit` with each node's offset and depth, in order. Depths index a slice, which `levels`
/// grows to hold one beyond the deepest.
#[inline(always)]
pub(super) fn walk_block<T: Copy + Default>(
    tree: &LabeledTree,
    block: u64,
    levels: &mut Vec<T>,
    mut visit: impl FnMut(usize, usize, &mut [T]),
) -> Option<()> {
    // A block adds at most a level for each node, whatever a damaged header claims.
    let limit = levels.len() + (1 << tree.block_bits());
    let prepare = move |bound: u64| {
        let (levels, deepest) = (levels, limit.min(bound as usize));
        levels.resize(levels.len().max(deepest + 2), T::default());
        (deepest, &mut levels[..deepest + 2])
    };
    tree.parens.for_each_depth(
        block,
        prepare,
        #[inline(always)]
        |(deepest, levels), offset, depth| visit(offset, (*deepest).min(depth as usize), levels),
    )
}

/// Calls `visit` for each node, with its label's slot, which damage may put out of range.
#[inline(always)]
pub(super) fn walk(tree: &LabeledTree, mut visit: impl FnMut(Path, usize)) -> Option<()> {
    let (geometry, mut open, mut slots) = (tree.parens.geometry(), Vec::new(), Vec::new());
    for block in 0..geometry.blocks() {
        tree.labels.decode_slots(block, &mut slots);
        let (first, slots) = (geometry.first_node(block), slots.as_slice());
        walk_block(
            tree,
            block,
            &mut open,
            #[inline(always)]
            |offset, depth, open| {
                open[depth] = first + offset as u64;
                if let Some(slot) = slots.get(offset) {
                    visit(Path(&open[..=depth]), slot.0 as usize);
                }
            },
        )?;
    }
    Some(())
}
