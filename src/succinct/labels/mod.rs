//! The labels in preorder, with access, rank and select, in about their entropy.
//!
//! Each block has its own code, so the size follows local statistics. A directory has an entry for
//! each label in each block that holds it, sorted by label and then block, with a running count.
//! Rank and select are a search among one label's entries and a walk through one block.

use std::ops::Range;
use std::sync::Arc;

use super::blocks::{Blocks, Geometry};
use super::layout::Reader;
use super::monotone::Monotone;
use super::packed::{Packed, partition_point};
use super::{Label, Store};

mod block;
mod compress;
mod directory;
mod encode;

use block::LabelBlock;
pub(super) use directory::{Census, LabelDirectory};
pub(super) use encode::CodedLabels;

pub(super) struct Labels {
    blocks: Blocks<LabelBlock>,
    /// The label of each slot; empty if labels are their own slots.
    sparse: Monotone,
    /// Each slot's first entry, and the number of entries.
    starts: Monotone,
    /// The nodes counted by the entries before each, and by all.
    sums: Monotone,
    entry_blocks: Packed,
}

impl Labels {
    pub fn empty(store: &Arc<Store>) -> Labels {
        let (sparse, starts, sums, entry_blocks) = Default::default();
        Labels { blocks: Blocks::empty(store), sparse, starts, sums, entry_blocks }
    }

    pub fn read(from: &mut Reader, geometry: Geometry) -> Option<Labels> {
        let blocks = Blocks::read(from, geometry, 0)?;
        let (sparse, starts, sums) =
            (Monotone::read(from)?, Monotone::read(from)?, Monotone::read(from)?);
        from.require(starts.len() > 0 && sums.len() > 0)?;
        from.require(sparse.len() == 0 || sparse.len() == starts.len() - 1)?;
        let entry_blocks = Packed::read(from, sums.len() - 1)?;
        Some(Labels { blocks, sparse, starts, sums, entry_blocks })
    }

    pub fn stored_bytes(&self) -> u64 {
        self.blocks.stored_bytes()
    }

    pub fn parsed_bytes(&self) -> u64 {
        self.blocks.parsed_bytes()
    }

    /// Slots number the labels in ascending order, without large gaps.
    #[inline(always)]
    pub fn slots(&self) -> u64 {
        self.starts.len().saturating_sub(1)
    }

    #[inline(always)]
    fn slot(&self, label: Label) -> Option<u64> {
        match self.sparse.len() {
            0 => Some(label.0.into()).filter(|&slot| slot < self.slots()),
            _ => self.sparse.find(label.0.into()),
        }
    }

    /// Replaces `out` with the slots of a block's nodes, in the guise of labels.
    pub fn decode_slots(&self, block: u64, out: &mut Vec<Label>) {
        if self.blocks.visit(block, |block| block.decode(out)).is_none() {
            self.decode(block, out);
        }
        if self.sparse.len() > 0 {
            out.iter_mut().for_each(|label| *label = Label(self.slot(*label).unwrap_or(0) as u32));
        }
    }

    /// The nodes that have a label.
    #[inline(always)]
    pub fn of(&self, label: Label) -> Occurrences<'_> {
        match self.slot(label) {
            Some(slot) => self.entries(slot, label),
            None => Occurrences { labels: self, label, first: 0, end: 0, base: 0 },
        }
    }

    #[inline(always)]
    fn entries(&self, slot: u64, label: Label) -> Occurrences<'_> {
        let end = self.starts.get(slot + 1).min(self.sums.len() - 1);
        let first = self.starts.get(slot).min(end);
        Occurrences { labels: self, label, first, end, base: self.sums.get(first) }
    }

    /// The nodes with a slot's label; there may be none.
    pub fn in_slot(&self, slot: u64) -> Occurrences<'_> {
        let label = if self.sparse.len() == 0 { slot } else { self.sparse.get(slot) };
        self.entries(slot, Label(label as u32))
    }

    /// A node's label, and if `RANK` how many earlier nodes of its block have it.
    #[inline]
    pub fn access<const RANK: bool>(&self, node: u64) -> Option<(Label, u32)> {
        let (block, offset) = self.blocks.geometry.split(node);
        let block = self.blocks.get(block).filter(|_| node < self.blocks.geometry.nodes)?;
        Some(block.access::<RANK>(offset))
    }

    pub fn bitmap(&self, label: Label, number: u64, out: &mut [u64]) {
        let Some(block) = self.blocks.get(number) else { return out.fill(0) };
        block.bitmap(label, out).or_else(|| self.blocks.damaged(number));
    }

    pub fn union_bitmap(&self, labels: &[Label], number: u64, out: &mut [u64]) {
        let Some(block) = self.blocks.get(number) else { return out.fill(0) };
        block.union_bitmap(labels, out).or_else(|| self.blocks.damaged(number));
    }

    /// Appends the offsets of the block's nodes with the label that have those ranks there.
    pub fn offsets(&self, label: Label, number: u64, ranks: Range<u32>, out: &mut Vec<u16>) {
        if let Some(block) = self.blocks.get(number) {
            block.select_range(label, ranks, out).or_else(|| self.blocks.damaged(number));
        }
    }

    /// Replaces `out` with the labels of a block; with zeros if it is damaged.
    pub fn decode(&self, number: u64, out: &mut Vec<Label>) {
        if let Some(block) = self.blocks.get(number) {
            return block.decode(out);
        }
        let geometry = self.blocks.geometry;
        out.clear();
        out.resize(geometry.nodes_in(number.min(geometry.blocks())) as usize, Label(0));
    }

    /// Checks each block, and that the directory counts exactly what the blocks hold.
    pub fn verify(&self) -> Option<()> {
        let (geometry, mut labels) = (self.blocks.geometry, Vec::new());
        let ascending = |values: &Monotone| values.iter().is_sorted_by(|a, b| a < b);
        if !(ascending(&self.sparse) && ascending(&self.sums) && self.starts.iter().is_sorted()) {
            return self.blocks.damaged(0);
        }
        let (mut next, mut entries) = (Vec::from_iter(self.starts.iter()), 0);
        for number in 0..geometry.blocks() {
            let block = self.blocks.get(number)?;
            block.decode(&mut labels);
            labels.sort_unstable();
            let mut listed = |same: &[Label]| {
                let (slot, count) = (self.slot(same[0])?, same.len() as u64);
                let entry = next[slot as usize];
                (next[slot as usize], entries) = (entry + 1, entries + 1);
                let sound = entry < self.starts.get(slot + 1)
                    && self.entry_blocks.get(entry) == number
                    && self.sums.get(entry) + count == self.sums.get(entry + 1)
                    && u64::from(block.rank(same[0], geometry.nodes_in(number))) == count;
                sound.then_some(())
            };
            if !block.holds() || !labels.chunk_by(Label::eq).all(|same| listed(same).is_some()) {
                return self.blocks.damaged(number);
            }
        }
        let complete = entries + 1 == self.sums.len()
            && self.starts.get(0) == 0
            && self.starts.get(self.slots()) == entries;
        if complete { Some(()) } else { self.blocks.damaged(0) }
    }
}

/// The nodes with one label. Their ranks count from 0.
#[derive(Clone, Copy)]
pub(super) struct Occurrences<'a> {
    labels: &'a Labels,
    pub label: Label,
    /// The label's entries.
    first: u64,
    end: u64,
    /// The running count at `first`.
    base: u64,
}

impl<'a> Occurrences<'a> {
    #[inline(always)]
    fn before_entry(self, entry: u64) -> u64 {
        self.labels.sums.get(entry).saturating_sub(self.base)
    }

    #[inline]
    pub fn count(self) -> u64 {
        self.before_entry(self.end).min(self.labels.blocks.geometry.nodes)
    }

    #[inline]
    pub fn contains(self, node: u64) -> bool {
        let blocks = &self.labels.blocks;
        let (block, offset) = blocks.geometry.split(node);
        node < blocks.geometry.nodes
            && blocks.get(block).is_some_and(|block| block.has(self.label, offset))
    }

    /// The first entry for that block or a later one.
    #[inline(always)]
    fn entry_from(self, block: u64) -> u64 {
        // It lies as far in as the block does, less at most the blocks that lack the label.
        let (entries, blocks) = (self.end - self.first, self.labels.blocks.geometry.blocks());
        let end = self.first + block.min(entries);
        let start =
            end.min(self.first + block.min(blocks).saturating_sub(blocks.saturating_sub(entries)));
        partition_point(start..end, |entry| self.labels.entry_blocks.get(entry) < block)
    }

    /// How many of them are before `node`.
    #[inline]
    pub fn rank(self, node: u64) -> u64 {
        let blocks = &self.labels.blocks;
        let node = node.min(blocks.geometry.nodes);
        let (number, offset) = blocks.geometry.split(node);
        let entry = self.entry_from(number);
        let mut rank = self.before_entry(entry);
        if entry < self.end && self.labels.entry_blocks.get(entry) == number {
            rank +=
                blocks.get(number).map_or(0, |block| block.rank(self.label, offset.into())) as u64;
        }
        rank.min(node)
    }

    /// The entry that counts the node with that rank, and the node's rank within it.
    #[inline(always)]
    fn entry_of(self, rank: u64) -> Option<(u64, u16)> {
        let passed = self.base.checked_add(rank)?.checked_add(1)?;
        let entry = self.labels.sums.lower_bound(self.first + 1..self.end + 1, passed) - 1;
        (entry < self.end).then(|| (entry, rank.wrapping_sub(self.before_entry(entry)) as u16))
    }

    /// The node that has `rank` of them before it.
    #[inline]
    pub fn select(self, rank: u64) -> Option<u64> {
        let (blocks, (entry, rank)) = (&self.labels.blocks, self.entry_of(rank)?);
        let number = self.labels.entry_blocks.get(entry);
        match blocks.get(number).and_then(|block| block.select(self.label, rank)) {
            Some(offset) => Some(blocks.geometry.first_node(number) + u64::from(offset)),
            None => blocks.damaged(number),
        }
    }

    /// Appends the nodes with those ranks, much faster than a select each.
    pub fn select_range(self, ranks: Range<u64>, out: &mut Vec<u64>) {
        let Some((first, mut skip)) = self.entry_of(ranks.start) else { return };
        let mut wanted = ranks.end.saturating_sub(ranks.start);
        let mut offsets = Vec::with_capacity(wanted.min(1 << 16) as usize);
        for entry in (first..self.end).take(wanted as usize) {
            let (number, start) = (self.labels.entry_blocks.get(entry), u32::from(skip));
            self.labels.offsets(
                self.label,
                number,
                start..start + wanted.min(1 << 16) as u32,
                &mut offsets,
            );
            (wanted, skip) = (wanted - offsets.len() as u64, 0);
            let origin = self.labels.blocks.geometry.first_node(number);
            out.extend(offsets.drain(..).map(|offset| origin + u64::from(offset)));
            if wanted == 0 {
                break;
            }
        }
    }

    /// The blocks in the range that hold the label, ascending, each with how often.
    pub fn blocks(self, range: Range<u64>) -> impl Iterator<Item = (u64, u32)> + 'a {
        let (labels, mut floor) = (self.labels, range.start);
        (self.entry_from(range.start)..self.end).map_while(move |entry| {
            let block = labels.entry_blocks.get(entry);
            let count = labels.sums.get(entry + 1).wrapping_sub(labels.sums.get(entry));
            let geometry = labels.blocks.geometry;
            if block < floor
                || block >= geometry.blocks()
                || count > geometry.nodes_in(block).into()
            {
                return labels.blocks.damaged(block);
            }
            floor = block + 1;
            (block < range.end).then_some((block, count as u32))
        })
    }
}
