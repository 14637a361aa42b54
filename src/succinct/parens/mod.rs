//! Tree shape as balanced parentheses: two bits a node, and a fifth of a bit for directories.
//!
//! Invariant: no prefix closes more than it opens, and the whole balances. Every operation is one
//! or two searches for a depth, each O(log n): within a block, then among the blocks' least depths.
//! Where damaged bytes break the invariant, a search reports it and finds nothing.

use std::ops::Range;
use std::sync::Arc;

use super::blocks::{Blocks, Geometry, write_extents};
use super::kernel::{dispatch, ones};
use super::layout::{Reader, Writer};
use super::min_tree::MinTree;
use super::packed::partition_point;
use super::{Extent, Store};

mod block;
mod excess;

pub(super) use block::RawParens;
use block::{ParenBlock, SKIMMED_WORDS};

/// A gap between parentheses. A node is named by the gap before its opening one, where `node` is
/// its number and `depth` its depth; so a walk from node to node needs neither rank nor select.
///
/// Invariant, on any bytes: `depth <= node <=` the number of nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    /// The opening parentheses before the gap.
    pub node: u64,
    /// The nodes that are open at the gap.
    pub depth: u64,
}

impl Place {
    /// The parentheses before the gap.
    #[inline(always)]
    pub fn position(self) -> u64 {
        2 * self.node - self.depth
    }

    /// The gap after a node's opening parenthesis.
    #[inline(always)]
    fn inside(self) -> Place {
        Place { node: self.node + 1, depth: self.depth + 1 }
    }
}

/// Collects what the directory says about each block.
#[derive(Default)]
pub(super) struct ParensDirectory {
    extents: Vec<Extent>,
    least_depths: Vec<u64>,
}

impl ParensDirectory {
    pub fn push(&mut self, extent: Extent, least_depth: u64) {
        self.extents.push(extent);
        self.least_depths.push(least_depth);
    }

    pub fn write(self, out: &mut Writer) {
        write_extents(&self.extents, out);
        MinTree::write(self.least_depths, out);
    }
}

pub(super) struct Parentheses {
    blocks: Blocks<ParenBlock>,
    least_depths: MinTree,
}

impl Parentheses {
    pub fn empty(store: &Arc<Store>) -> Parentheses {
        Parentheses { blocks: Blocks::empty(store), least_depths: MinTree::default() }
    }

    pub fn read(from: &mut Reader, geometry: Geometry, base: u64) -> Option<Parentheses> {
        let blocks = Blocks::read(from, geometry, base)?;
        Some(Parentheses { blocks, least_depths: MinTree::read(from, geometry.blocks())? })
    }

    #[inline(always)]
    pub fn geometry(&self) -> Geometry {
        self.blocks.geometry
    }

    pub fn stored_bytes(&self) -> u64 {
        self.blocks.stored_bytes()
    }

    pub fn parsed_bytes(&self) -> u64 {
        self.blocks.parsed_bytes()
    }

    /// Checks each block, and that together they make one tree.
    pub fn verify(&self) -> Option<()> {
        let (count, mut depth, mut least_depths) = (self.geometry().blocks(), 0, Vec::new());
        for number in 0..count {
            let block = self.blocks.get(number)?;
            let inner_end = block.len - usize::from(number + 1 == count);
            if block.start_depth != depth
                || !block.holds()
                || block.least_between(1, inner_end) == 0
            {
                return self.blocks.damaged(number);
            }
            depth = block.end_depth();
            least_depths.push(block.least);
        }
        if depth == 0 && self.least_depths.holds(least_depths) {
            Some(())
        } else {
            self.blocks.damaged(0)
        }
    }

    /// The place of a node, if the tree has it.
    #[inline]
    pub fn place(&self, node: u64) -> Option<Place> {
        if node >= self.geometry().nodes {
            return None;
        }
        let (number, offset) = self.geometry().split(node);
        let block = self.blocks.get(number)?;
        let position = block.origin + dispatch!(|cpu| block.open_of(cpu, offset)) as u64;
        let depth = (2 * node).wrapping_sub(position);
        if depth <= node { Some(Place { node, depth }) } else { self.blocks.damaged(number) }
    }

    /// The block of the parenthesis before a gap, and the gap's position there.
    #[inline(always)]
    fn locate(&self, gap: Place) -> Option<(u64, &ParenBlock, usize)> {
        let number = self.geometry().split(gap.node.saturating_sub(1)).0;
        let block = self.blocks.get(number)?;
        let offset = gap.position().wrapping_sub(block.origin);
        if offset <= block.len as u64 {
            Some((number, block, offset as usize))
        } else {
            self.blocks.damaged(number)
        }
    }

    /// Whether an opening parenthesis follows the gap, so that the gap names a node.
    #[inline(always)]
    fn opens(&self, gap: Place) -> bool {
        let opens =
            |(_, block, at): (u64, &ParenBlock, usize)| at == block.len || block.bits.get(at);
        gap.node < self.geometry().nodes && self.locate(gap).is_some_and(opens)
    }

    /// The gap after a node's closing parenthesis.
    #[inline]
    pub fn after(&self, x: Place) -> Option<Place> {
        if x.depth == 0 {
            return Some(Place { node: self.geometry().nodes, depth: 0 });
        }
        let (number, block, gap) = self.locate(x.inside())?;
        if !block.bits.get(gap) && gap < block.len {
            return Some(Place { node: x.node + 1, depth: x.depth });
        }
        let position = dispatch!(|_| {
            let (mut block, mut gap, mut depth) = (block, gap, x.depth + 1);
            for _ in 0..2 {
                if let Some(found) = block.forward(gap, depth, x.depth) {
                    return Some(block.origin + found as u64);
                }
                block = self.blocks.get(self.least_depths.next(number + 1, x.depth)?)?;
                (gap, depth) = (0, block.start_depth.max(x.depth));
            }
            None
        });
        match position.map(|position| (position + x.depth) / 2) {
            Some(node) if x.node < node && node <= self.geometry().nodes => {
                Some(Place { node, ..x })
            }
            _ => self.blocks.damaged(number),
        }
    }

    /// The first node beyond x's subtree, or the number of nodes.
    #[inline]
    pub fn end(&self, x: Place) -> u64 {
        self.after(x).map_or(x.node + 1, |gap| gap.node)
    }

    /// The node at `depth` that is open at a deeper gap.
    #[inline]
    pub fn enclosing(&self, from: Place, depth: u64) -> Option<Place> {
        if depth >= from.depth {
            return None;
        }
        if depth == 0 {
            return Some(Place { node: 0, depth });
        }
        let (number, block, gap) = self.locate(from)?;
        let position = dispatch!(|_| {
            let (mut block, mut gap, mut start) = (block, gap, from.depth);
            for _ in 0..2 {
                if let Some(found) = block.backward(gap, start, depth) {
                    return Some(block.origin + found as u64);
                }
                block = self.blocks.get(self.least_depths.previous(number, depth)?)?;
                (gap, start) = (block.len, block.end_depth().max(depth));
            }
            None
        });
        match position.map(|position| (position + depth) / 2) {
            Some(node) if depth <= node && node < from.node => Some(Place { node, depth }),
            _ => self.blocks.damaged(number),
        }
    }

    /// The node at `depth` that is x or above it.
    #[inline]
    pub fn ancestor(&self, x: Place, depth: u64) -> Option<Place> {
        if depth == x.depth { Some(x) } else { self.enclosing(x, depth) }
    }

    #[inline]
    pub fn parent(&self, x: Place) -> Option<Place> {
        self.enclosing(x, x.depth.checked_sub(1)?)
    }

    #[inline]
    pub fn first_child(&self, x: Place) -> Option<Place> {
        Some(x.inside()).filter(|&gap| self.opens(gap))
    }

    #[inline]
    pub fn next_sibling(&self, x: Place) -> Option<Place> {
        self.after(x).filter(|&gap| self.opens(gap))
    }

    pub fn last_child(&self, x: Place) -> Option<Place> {
        let before_close = Place { node: self.after(x)?.node, depth: x.depth + 1 };
        self.closed_at(before_close).filter(|child| child.node > x.node)
    }

    /// The node whose closing parenthesis is just before the gap: a node's previous sibling.
    pub fn closed_at(&self, gap: Place) -> Option<Place> {
        let (_, block, at) = self.locate(gap)?;
        if gap.depth == gap.node || block.bits.get(at.checked_sub(1)?) {
            return None;
        }
        self.enclosing(Place { depth: gap.depth + 1, ..gap }, gap.depth)
    }

    /// The number of common ancestors, themselves included, of x and a node y that is not before it.
    pub fn shared_depth(&self, x: Place, y: Place) -> Option<u64> {
        if x.node >= y.node {
            return Some(x.depth + 1);
        }
        let (first, head, start) = self.locate(x.inside())?;
        let (last, tail, end) = self.locate(y)?;
        let least = |block: &ParenBlock, start, end| dispatch!(|_| block.least_between(start, end));
        if first == last {
            return Some(least(head, start, end));
        }
        let mut depth = self.least_depths.min(first + 1..last);
        for (block, start, end) in [(head, start, head.len), (tail, 0, end)] {
            if block.least < depth {
                depth = depth.min(least(block, start, end));
            }
        }
        Some(depth)
    }

    /// The place of a node soon after x, and their [`shared_depth`](Self::shared_depth). None if it
    /// is too far on for a scan.
    #[inline]
    pub fn nearby(&self, x: Place, node: u64) -> Option<(Place, u64)> {
        let skip = node.checked_sub(x.node + 1).filter(|&skip| skip < 24 * SKIMMED_WORDS)?;
        let (_, block, gap) = self.locate(x.inside())?;
        let (depth, least) = dispatch!(|cpu| block.skim(cpu, gap, x.depth + 1, skip as u32))?;
        let place = Place { node, depth: depth.try_into().ok()? };
        (node < self.geometry().nodes).then_some((place, least.max(0) as u64))
    }

    pub fn lca(&self, x: Place, y: Place) -> Option<Place> {
        let (x, y) = if x.node <= y.node { (x, y) } else { (y, x) };
        self.ancestor(x, self.shared_depth(x, y)?.checked_sub(1)?)
    }

    /// The node that the parenthesis at `position` opens or closes.
    pub fn owner(&self, position: u64) -> Option<Place> {
        let starts_by =
            |number| self.blocks.get(number).is_some_and(|block| block.origin <= position);
        let number = partition_point(1..self.geometry().blocks(), starts_by) - 1;
        let block = self.blocks.get(number)?;
        let at = position.checked_sub(block.origin).filter(|&at| at < block.len as u64)? as usize;
        let depth = dispatch!(|_| block.depth_at(at)).max(0) as u64;
        let gap = Place { node: (position + depth) / 2, depth };
        if depth > gap.node || gap.node + u64::from(block.bits.get(at)) > self.geometry().nodes {
            return self.blocks.damaged(number);
        }
        if block.bits.get(at) { Some(gap) } else { self.parent(gap) }
    }

    /// See [`LabeledTree::block_depths`](super::LabeledTree::block_depths).
    pub fn block_depths(&self, block: u64, out: &mut Vec<u8>) -> Option<Range<u64>> {
        self.blocks.get(block)?.depths(out)
    }

    /// A bit for each node of the block that has a child.
    pub fn inner_nodes(&self, block: u64) -> Vec<u64> {
        let mut nodes = Vec::new();
        self.blocks.get(block).inspect(|block| block.inner_nodes(&mut nodes));
        nodes.resize(1 << (self.geometry().block_bits - 6), 0);
        nodes
    }

    /// Calls `visit` with the offset and depth of each node of a block, in order, and with what
    /// `prepare` makes of a depth that none of them reaches.
    #[inline(always)]
    pub fn for_each_depth<S>(
        &self,
        number: u64,
        prepare: impl FnOnce(u64) -> S,
        mut visit: impl FnMut(&mut S, usize, u64),
    ) -> Option<()> {
        self.blocks.visit(
            number,
            #[inline(always)]
            |block| {
                let (mut state, mut offset) = (prepare(block.most), 0);
                for index in 0..block.len.div_ceil(64) {
                    for bit in ones(block.bits.word(index)) {
                        let opened = block.start_depth + 2 * offset as u64;
                        visit(&mut state, offset, opened.wrapping_sub((64 * index + bit) as u64));
                        offset += 1;
                    }
                }
            },
        )
    }

    /// The parentheses from a node's opening one on; none if the tree lacks the node.
    pub fn from(&self, node: u64) -> Parens<'_> {
        let start = self.place(node).and_then(|x| self.locate(x.inside()));
        let (number, block, at) = start.map_or((0, None, 0), |(n, block, at)| (n, Some(block), at));
        Parens { all: self, number, block, next: at.saturating_sub(1), word: 0, left: 0 }
    }
}

/// Parentheses in order, true for opening.
pub(crate) struct Parens<'a> {
    all: &'a Parentheses,
    number: u64,
    block: Option<&'a ParenBlock>,
    /// The first position in the block that has not been loaded into `word`.
    next: usize,
    word: u64,
    left: usize,
}

impl Parens<'_> {
    fn refill(&mut self) -> Option<()> {
        if self.next >= self.block?.len {
            self.number += 1;
            (self.block, self.next) = (self.all.blocks.get(self.number), 0);
        }
        let block = self.block?;
        self.word = block.bits.word(self.next / 64) >> (self.next % 64);
        self.left = (64 - self.next % 64).min(block.len - self.next);
        self.next += self.left;
        Some(())
    }
}

impl Iterator for Parens<'_> {
    type Item = bool;

    #[inline]
    fn next(&mut self) -> Option<bool> {
        if self.left == 0 {
            self.refill()?;
        }
        let opens = self.word & 1 == 1;
        self.word >>= 1;
        self.left -= 1;
        Some(opens)
    }
}
