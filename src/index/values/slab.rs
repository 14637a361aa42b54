//! The table of a segment's slabs, and the directory of one slab.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;

use super::hint::Bounds;
use super::{RUN_MARK, SECTION};
use crate::index::cache::Decoded;
use crate::index::{Segment, page};
use crate::read::NameId;
use crate::succinct::{Extent, NodeId, partition_point};
use crate::wire::Cursor;

/// Five words for each slab: its first node, its first close, and the offsets of its pages, its
/// directory and its end.
#[derive(Clone, Copy)]
pub(crate) struct SlabTable(pub Extent);

const TABLE_ENTRY_BYTES: u64 = 40;

impl SlabTable {
    pub fn len(self) -> u64 {
        self.0.len / TABLE_ENTRY_BYTES
    }
}

/// A run of a slab's chunks. A column of empty texts has none.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Column {
    start: u32,
    end: u32,
}

impl Column {
    pub fn chunks(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

pub(crate) struct ChunkInfo {
    pub rows: Range<u32>,
    /// The size of its dictionary; 0 for a plain chunk, and [`RUN_MARK`] for a typed run.
    pub distinct: usize,
    /// For a run: how far its bounds are from the end of the directory.
    bounds: u32,
    pub page: usize,
    /// Where it lies in the decoded page.
    pub bytes: Range<usize>,
}

impl ChunkInfo {
    pub fn is_run(&self) -> bool {
        self.distinct == RUN_MARK
    }
}

#[derive(Default)]
pub(crate) struct Group {
    /// Meaningless for the last group, which the rare labels share.
    pub label: u32,
    pub rows: u32,
    pub shapes: Column,
    pub text: Column,
    /// In the order of their names.
    pub attributes: Vec<(NameId, Column)>,
}

impl Group {
    pub fn attribute_number(&self, name: NameId) -> Option<usize> {
        self.attributes.binary_search_by_key(&name, |(name, _)| *name).ok()
    }
}

#[derive(Default)]
pub(crate) struct Slab {
    pub number: u64,
    pub nodes: Range<u64>,
    /// The ranks of its closing parentheses.
    pub closes: Range<u64>,
    /// In the order of their labels, then the shared one. Never empty.
    pub groups: Vec<Group>,
    pub tails: Column,
    pub chunks: Vec<ChunkInfo>,
    pub pages: Vec<Extent>,
    pub extent: Extent,
    directory: Bytes,
}

impl Decoded for Slab {
    fn weight(&self) -> usize {
        size_of_val(&self.groups[..]) + 2 * size_of_val(&self.chunks[..]) + self.directory.len()
    }
}

impl Slab {
    pub fn shared_group(&self) -> usize {
        self.groups.len() - 1
    }

    pub fn group_of(&self, label: NameId) -> usize {
        let own = &self.groups[..self.shared_group()];
        own.binary_search_by_key(&label.0, |group| group.label).unwrap_or(own.len())
    }

    pub fn rows_of(&self, column: Column) -> u32 {
        self.chunks[column.chunks()].last().map_or(0, |chunk| chunk.rows.end)
    }

    /// The least and the greatest value of a chunk.
    pub fn bounds(&self, chunk: usize) -> Bounds<&[u8]> {
        let start = self.directory.len() - self.chunks[chunk].bounds as usize;
        Bounds::read(&mut Cursor(&self.directory[start..])).unwrap_or(Bounds::Unknown)
    }

    /// The number of the column's chunk that holds the row, and the row's place in it.
    #[inline]
    pub fn find_row(&self, column: Column, row: u32) -> Option<(usize, usize)> {
        let chunks = &self.chunks[column.chunks()];
        let at = chunks.partition_point(|chunk| chunk.rows.end <= row);
        Some((column.start as usize + at, (row - chunks.get(at)?.rows.start) as usize))
    }

    fn parse_directory(&mut self, directory: &[u8], pages: Range<u64>) -> Option<()> {
        let mut cursor = Cursor(directory);
        let mut groups = Vec::new();
        for _ in 0..cursor.small::<u16>()? {
            let mut group =
                Group { label: cursor.small()?, rows: cursor.small()?, ..Group::default() };
            for _ in 0..cursor.varint()? {
                group.attributes.push((NameId(cursor.small()?), Column::default()));
            }
            group.attributes.is_sorted_by(|a, b| a.0 < b.0).then_some(())?;
            groups.push(group);
        }
        let rows: u64 = groups.iter().map(|group| u64::from(group.rows)).sum();
        let sorted = groups.split_last()?.1.is_sorted_by(|a, b| a.label < b.label);
        (sorted && rows == self.nodes.end - self.nodes.start).then_some(())?;

        for group in &mut groups {
            group.shapes = self.parse_column(&mut cursor, Some(group.rows.into()))?;
        }
        for group in &mut groups {
            group.text = self.parse_column(&mut cursor, Some(group.rows.into()))?;
            for (_, column) in &mut group.attributes {
                *column = self.parse_column(&mut cursor, None)?;
            }
        }
        let tails = self.parse_column(&mut cursor, Some(self.closes.end - self.closes.start))?;
        let mut offset = pages.start;
        for _ in 0..self.chunks.last().map_or(0, |chunk| chunk.page + 1) {
            let len = cursor.varint()?;
            self.pages.push(Extent { offset, len });
            offset = offset.checked_add(len)?;
        }
        (offset == pages.end).then(|| (self.groups, self.tails) = (groups, tails))
    }

    /// A column has no chunks or, if `rows` is given, just so many rows.
    fn parse_column(&mut self, cursor: &mut Cursor<'_>, rows: Option<u64>) -> Option<Column> {
        let (start, mut row) = (self.chunks.len().try_into().ok()?, 0u32);
        while let count @ 1.. = cursor.small::<u32>()? {
            let distinct = cursor.small().filter(|&distinct| distinct <= RUN_MARK)?;
            let packed: usize = cursor.small()?;
            let mut bounds = 0;
            if distinct == RUN_MARK {
                bounds = cursor.0.len().try_into().ok()?;
                Bounds::read(cursor)?;
            }
            let (page, offset) = match (self.chunks.last(), packed & 1 == 1) {
                (Some(previous), false) => (previous.page, previous.bytes.end),
                (Some(previous), true) => (previous.page + 1, 0),
                (None, _) => (0, 0),
            };
            let bytes = offset..offset.checked_add(packed >> 1)?;
            self.chunks.push(ChunkInfo {
                rows: row..row.checked_add(count)?,
                distinct,
                bounds,
                page,
                bytes,
            });
            row += count;
        }
        let end = self.chunks.len().try_into().ok()?;
        (row == 0 || rows.is_none_or(|rows| rows == u64::from(row)))
            .then_some(Column { start, end })
    }
}

impl Segment {
    fn slab_word(&self, slab: u64, word: u64) -> u64 {
        if slab >= self.slabs.len() {
            // The end of the last slab's nodes, and of its closes.
            return self.tree().node_count();
        }
        let offset = self.slabs.0.offset + slab * TABLE_ENTRY_BYTES + 8 * word;
        Cursor(self.store.get(Extent { offset, len: 8 }, SECTION)).u64().unwrap_or_default()
    }

    /// The number of the last slab whose `word` is at most `value`.
    fn find_slab(&self, word: u64, value: u64) -> u64 {
        partition_point(0..self.slabs.len(), |slab| self.slab_word(slab, word) <= value)
            .saturating_sub(1)
    }

    pub(in crate::index) fn block_of_slab(&self, slab: u64) -> u64 {
        let last = self.tree().node_count().saturating_sub(1);
        self.slab_word(slab, 0).min(last) >> self.tree().block_bits()
    }

    /// Whether a slab has all the nodes of its block.
    pub(in crate::index) fn is_whole_block(&self, slab: u64) -> bool {
        let (size, [start, end]) =
            (1 << self.tree().block_bits(), [slab, slab + 1].map(|at| self.slab_word(at, 0)));
        start.is_multiple_of(size)
            && (end.is_multiple_of(size) && end > start || end == self.tree().node_count())
    }

    pub(in crate::index) fn slab_of_node(&self, node: NodeId) -> Arc<Slab> {
        self.slab(self.find_slab(0, node.0))
    }

    pub(in crate::index) fn slab_of_close(&self, rank: u64) -> Arc<Slab> {
        self.slab(self.find_slab(1, rank))
    }

    pub(in crate::index) fn slab(&self, number: u64) -> Arc<Slab> {
        self.cache.get_or(number, 0, || {
            // Until a directory says more, all its nodes are one group with nothing stored.
            let mut slab = Slab { number, groups: vec![Group::default()], ..Slab::default() };
            if self.read_slab(&mut slab).is_none() {
                self.store.report(SECTION, slab.extent.offset);
            }
            slab
        })
    }

    fn read_slab(&self, slab: &mut Slab) -> Option<()> {
        let [node, close, pages, directory, end] =
            [0, 1, 2, 3, 4].map(|at| self.slab_word(slab.number, at));
        let [next_node, next_close] = [0, 1].map(|at| self.slab_word(slab.number + 1, at));
        let (tree, bits) = (self.tree(), self.tree().block_bits());
        let in_one_block = node == next_node || node >> bits == next_node.checked_sub(1)? >> bits;
        (node <= next_node && next_node <= tree.node_count() && in_one_block).then_some(())?;
        (slab.nodes, slab.closes) = (node..next_node, close..next_close.max(close));
        slab.groups[0].rows = (next_node - node) as u32;
        slab.extent = Extent { offset: pages, len: end.checked_sub(pages)? };
        if pages == end {
            return Some(());
        }
        let stored = Extent { offset: directory, len: end.checked_sub(directory)? };
        slab.directory = page::decode(&self.store.share(stored, SECTION))?;
        slab.parse_directory(&slab.directory.clone(), pages..directory)
    }

    /// Reports that a slab breaks an invariant.
    #[cold]
    pub(in crate::index) fn report_slab(&self, slab: &Slab) {
        self.store.report(SECTION, slab.extent.offset);
    }
}
