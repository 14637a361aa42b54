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

/// Calls `visit` for each node of a block. `open` carries the path from block to block.
#[inline(always)]
fn walk_block(
    tree: &LabeledTree,
    block: u64,
    open: &mut Vec<u64>,
    mut visit: impl FnMut(usize, Path),
) -> Option<()> {
    let first = tree.parens.geometry().first_node(block);
    tree.parens.for_each_depth(
        block,
        #[inline(always)]
        |offset, depth| {
            // Only damage makes a depth rise by more than one.
            let depth = depth.min(open.len() as u64) as usize;
            if depth == open.len() {
                open.push(0);
            }
            open[depth] = first + offset as u64;
            visit(offset, Path(&open[..=depth]));
        },
    )
}

/// Calls `visit` for each node.
#[inline(always)]
pub(super) fn walk_shape(tree: &LabeledTree, mut visit: impl FnMut(Path)) -> Option<()> {
    let mut open = Vec::new();
    (0..tree.parens.geometry().blocks())
        .try_for_each(|block| walk_block(tree, block, &mut open, |_, path| visit(path)))
}

/// Calls `visit` for each node, with its label's slot.
#[inline(always)]
pub(super) fn walk(tree: &LabeledTree, mut visit: impl FnMut(Path, usize)) -> Option<()> {
    let (mut open, mut labels) = (Vec::new(), Vec::new());
    (0..tree.parens.geometry().blocks()).try_for_each(|block| {
        tree.labels.decode(block, &mut labels);
        walk_block(
            tree,
            block,
            &mut open,
            #[inline(always)]
            |offset, path| {
                if let Some(slot) = labels.get(offset).and_then(|&label| tree.labels.slot(label)) {
                    visit(path, slot as usize);
                }
            },
        )
    })
}
