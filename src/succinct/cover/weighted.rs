//! The macro tree: a node per piece of every cover, with the seven weights.
//!
//! Weights are kept as the sums that queries ask for, so each query is a read or a binary search.
//! Along the parentheses, one sum counts labeled nodes in preorder (w2 at an opening, w3 at a
//! closing) and one in postorder (w2 − w4, then w3 + w4). Their difference is the depth by w4,
//! which a range-min tree searches. w5 is summed along siblings.

use std::ops::Range;

use super::decompose::{Forest, Piece};
use crate::succinct::Extent;
use crate::succinct::blocks::Geometry;
use crate::succinct::layout::{Reader, Writer};
use crate::succinct::min_tree::MinTree;
use crate::succinct::monotone::{Coding, Monotone};
use crate::succinct::packed::{Packed, partition_point};
use crate::succinct::parens::{ParensDirectory, Parentheses, Place, RawParens};

/// The gaps under one leaf of the range-min tree.
const SPAN: u64 = 16;

pub(super) struct WeightedTree {
    pub shape: Parentheses,
    /// For each gap between parentheses, the nodes passed in preorder and in postorder.
    pub preorder: Monotone,
    pub postorder: Monotone,
    least_depths: MinTree,
    /// For each piece: w5 of it and its earlier siblings, w6, and w7.
    child_ranks: Packed,
    first_children: Packed,
    labeled_holes: Packed,
}

/// The macro tree as it is traversed.
#[derive(Default)]
struct Columns {
    parens: RawParens,
    blocks: Writer,
    directory: ParensDirectory,
    /// What each parenthesis adds to the two sums.
    steps: Vec<[u16; 2]>,
    child_ranks: Vec<u64>,
    first_children: Vec<u16>,
    labeled_holes: Vec<bool>,
    nodes_in_block: usize,
}

impl Columns {
    fn open(&mut self, piece: Piece, child_rank: u64) {
        self.parens.open();
        self.nodes_in_block += 1;
        self.steps.push([piece.before, piece.before - piece.on_path]);
        self.child_ranks.push(child_rank);
        self.first_children.push(piece.first_child);
        self.labeled_holes.push(piece.labeled_hole);
    }

    fn close(&mut self, piece: Piece) {
        let after = piece.total - piece.before;
        self.parens.close();
        self.steps.push([after, after + piece.on_path]);
    }

    fn end_block(&mut self) {
        let offset = self.blocks.len();
        let least =
            self.parens.take(std::mem::take(&mut self.nodes_in_block)).write(&mut self.blocks);
        self.directory.push(Extent { offset, len: self.blocks.len() - offset }, least);
    }
}

fn sums(steps: &[[u16; 2]], order: usize) -> impl Iterator<Item = u64> {
    let running = steps.iter().scan(0, move |sum, step| {
        *sum += u64::from(step[order]);
        Some(*sum)
    });
    std::iter::once(0).chain(running)
}

impl WeightedTree {
    /// Writes the tree under `root`, and gives the nodes counted before each of the root's children.
    pub fn write(forest: &Forest, root: Piece, block_bits: u32, out: &mut Writer) -> Vec<u64> {
        let (mut columns, mut bases, mut passed) = (Columns::default(), Vec::new(), 0);
        let (mut open, mut next) = (Vec::new(), Some((root, 0)));
        loop {
            if let Some((piece, earlier)) = next {
                if columns.nodes_in_block >> block_bits != 0 {
                    columns.end_block();
                }
                bases.extend((open.len() == 1).then_some(passed));
                passed += u64::from(piece.total);
                let child_rank = earlier + u64::from(piece.children);
                columns.open(piece, child_rank);
                open.push((piece, child_rank));
                next = piece.below.map(|id| (forest.get(id), 0));
            } else if let Some((piece, child_rank)) = open.pop() {
                columns.close(piece);
                next = piece.next.map(|id| (forest.get(id), child_rank));
            } else {
                break;
            }
        }
        columns.end_block();

        Geometry { nodes: columns.child_ranks.len() as u64, block_bits }.write(out);
        out.array(&columns.blocks.finish());
        columns.directory.write(out);
        let steps = &columns.steps;
        Monotone::write(sums(steps, 0), Coding::Grouped, out);
        Monotone::write(sums(steps, 1), Coding::Grouped, out);
        let mut depths = sums(steps, 0).zip(sums(steps, 1)).map(|(opened, closed)| opened - closed);
        MinTree::write(
            std::iter::from_fn(|| depths.by_ref().take(SPAN as usize).min()).collect(),
            out,
        );
        Packed::write(columns.child_ranks.iter().copied(), out);
        Packed::write(columns.first_children.iter().map(|&rank| rank.into()), out);
        Packed::write(columns.labeled_holes.iter().map(|&labeled| labeled.into()), out);
        bases
    }

    pub fn read(from: &mut Reader) -> Option<WeightedTree> {
        let (geometry, blocks) = (Geometry::read(from)?, from.extent());
        let (pieces, gaps) = (geometry.nodes, 2 * geometry.nodes + 1);
        let tree = WeightedTree {
            shape: Parentheses::read(from, geometry, blocks.offset)?,
            preorder: Monotone::read(from)?,
            postorder: Monotone::read(from)?,
            least_depths: MinTree::read(from, gaps.div_ceil(SPAN))?,
            child_ranks: Packed::read(from, pieces)?,
            first_children: Packed::read(from, pieces)?,
            labeled_holes: Packed::read(from, pieces)?,
        };
        from.require(tree.preorder.len() == gaps && tree.postorder.len() == gaps)?;
        Some(tree)
    }

    /// The preorder ranks that the parenthesis at `position` counts.
    pub fn counted_at(&self, position: u64) -> Range<u64> {
        self.preorder.get(position)..self.preorder.get(position + 1)
    }

    /// The paper's V: the preorder ranks of a piece's labeled nodes up to the hole, and after it.
    pub fn members(&self, piece: Place) -> Option<[Range<u64>; 2]> {
        let close = self.shape.after(piece)?.position() - 1;
        Some([self.counted_at(piece.position()), self.counted_at(close)])
    }

    /// The paper's C: the preorder rank of the first labeled child of a piece's root in the piece.
    pub fn first_child(&self, piece: Place) -> Option<u64> {
        let [before, after] = self.members(piece)?;
        before.chain(after).nth(self.first_children.get(piece.node).checked_sub(1)? as usize)
    }

    /// Whether the node with that preorder rank is the piece's hole.
    pub fn is_hole(&self, piece: Place, rank: u64) -> bool {
        self.labeled_holes.get(piece.node) == 1
            && rank + 1 == self.preorder.get(piece.position() + 1)
    }

    /// The w4 of the pieces that are open at a gap.
    pub fn depth(&self, gap: u64) -> u64 {
        self.preorder.get(gap).saturating_sub(self.postorder.get(gap))
    }

    /// Where the ancestor opens whose w4 takes the depth above `depth`, among those open at `gap`.
    pub fn level_ancestor(&self, gap: u64, depth: u64) -> Option<u64> {
        let scan = |gaps: Range<u64>| gaps.rev().find(|&gap| self.depth(gap) <= depth);
        scan(gap / SPAN * SPAN..gap).or_else(|| {
            let span = self.least_depths.previous(gap / SPAN, depth)?;
            scan(span * SPAN..(span + 1) * SPAN)
        })
    }

    /// The w5 of a piece's earlier siblings.
    pub fn children_before(&self, piece: Place) -> u64 {
        self.shape.closed_at(piece).map_or(0, |sibling| self.child_ranks.get(sibling.node))
    }

    /// The w5 of a piece's children.
    pub fn deg(&self, piece: Place) -> u64 {
        self.shape.last_child(piece).map_or(0, |child| self.child_ranks.get(child.node))
    }

    /// The first child at which the sum of w5 reaches `i`.
    pub fn child_select(&self, piece: Place, i: u64) -> Option<Place> {
        let child_over = |node| self.shape.ancestor(self.shape.place(node)?, piece.depth + 1);
        let too_early =
            |node| child_over(node).is_some_and(|child| self.child_ranks.get(child.node) < i);
        let end = self.shape.end(piece);
        let node = partition_point(piece.node + 1..end, too_early);
        child_over(node).filter(|_| node < end)
    }
}
