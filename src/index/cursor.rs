//! Reading single values of one slab, with what has been decoded for them kept at hand.

use std::ops::Range;
use std::sync::Arc;

use super::Segment;
use super::values::{Chunk, Column, GroupRows, Placement, Shape, Slab};
use crate::read::NameId;
use crate::succinct::NodeId;

/// After this many look-ups it pays to see whether the slab's placement is cached.
const LOOKUPS_BEFORE_ASKING: u64 = 8;
/// A look-up through the tree costs about as much as placing this many nodes.
const NODES_PER_LOOKUP: u64 = 48;

/// Where a node's values are.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub label: NameId,
    group: usize,
    row: usize,
}

/// Where a value lies. Unlike its bytes, this does not borrow the cursor.
#[derive(Default)]
pub(super) struct Found {
    chunk: usize,
    bytes: Range<usize>,
}

impl Found {
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }
}

pub(super) struct SlabCursor<'a> {
    segment: &'a Segment,
    pub slab: Arc<Slab>,
    groups: Vec<Option<Arc<GroupRows>>>,
    chunks: Vec<Option<Arc<Chunk>>>,
    placement: Option<Arc<Placement>>,
    lookups: u64,
}

impl<'a> SlabCursor<'a> {
    pub fn new(segment: &'a Segment, slab: Arc<Slab>) -> SlabCursor<'a> {
        let (groups, chunks) = (vec![None; slab.groups.len()], vec![None; slab.chunks.len()]);
        SlabCursor { segment, slab, groups, chunks, placement: None, lookups: 0 }
    }

    #[inline]
    pub fn locate(&mut self, node: NodeId) -> Row {
        let offset = node.0.wrapping_sub(self.slab.nodes.start) as usize;
        match self.placement.as_ref().and_then(|placement| placement.0.get(offset)) {
            Some(&(label, group, row)) => Row { label, group: group.into(), row: row.into() },
            None => self.locate_by_rank(node),
        }
    }

    fn locate_by_rank(&mut self, node: NodeId) -> Row {
        let (segment, nodes) = (self.segment, &self.slab.nodes);
        if !nodes.contains(&node.0) {
            segment.report_slab(&self.slab);
            return Row { label: NameId::FOREST, group: 0, row: 0 };
        }
        self.lookups += 1;
        if self.lookups == LOOKUPS_BEFORE_ASKING {
            self.placement = segment.cached_placement(&self.slab);
        } else if self.lookups
            > LOOKUPS_BEFORE_ASKING + (nodes.end - nodes.start) / NODES_PER_LOOKUP
        {
            self.placement = Some(segment.placement(&self.slab));
        }
        let (label, rank) = segment.tree().label_and_block_rank(node);
        let (label, block_len) = (NameId(label.0), 1 << segment.tree().block_bits());
        let group = self.slab.group_of(label);
        let row = if nodes.start.is_multiple_of(block_len) && group < self.slab.shared_group() {
            rank as usize
        } else {
            self.group(group).0.row_of((node.0 % block_len) as usize)
        };
        Row { label, group, row }
    }

    #[inline]
    fn group(&mut self, group: usize) -> (&GroupRows, &Slab) {
        let rows =
            self.groups[group].get_or_insert_with(|| self.segment.group_rows(&self.slab, group));
        (rows, &self.slab)
    }

    #[inline]
    pub fn shape(&mut self, row: Row) -> &Shape {
        let segment = self.segment;
        let (group, slab) = self.group(row.group);
        group.shapes(segment, slab).of_row(row.row)
    }

    #[inline]
    fn find(&mut self, column: Column, row: u32) -> Found {
        let Some((number, row)) = self.slab.find_row(column, row) else {
            if !column.chunks().is_empty() {
                self.segment.report_slab(&self.slab);
            }
            return Found::default();
        };
        let chunk =
            self.chunks[number].get_or_insert_with(|| self.segment.chunk(&self.slab, number));
        Found { chunk: number, bytes: chunk.place(chunk.number(row)) }
    }

    #[inline]
    pub fn bytes(&self, found: Found) -> &[u8] {
        let chunk = self.chunks.get(found.chunk).and_then(Option::as_ref);
        chunk.map_or(&[], |chunk| &chunk.values[found.bytes])
    }

    /// The text after the node's opening tag.
    #[inline]
    pub fn lead(&mut self, row: Row) -> Found {
        self.find(self.slab.groups[row.group].text, row.row as u32)
    }

    /// The text after the closing tag with this rank.
    #[inline]
    pub fn tail(&mut self, close: u64) -> Found {
        self.find(self.slab.tails, close.wrapping_sub(self.slab.closes.start) as u32)
    }

    #[inline]
    pub fn attribute(&mut self, row: Row, position: usize) -> &[u8] {
        let segment = self.segment;
        let (group, slab) = self.group(row.group);
        let Some(&column) = group.shapes(segment, slab).of_row(row.row).columns.get(position)
        else {
            return &[];
        };
        let value_row = group.attribute_row(segment, slab, row.row, position);
        let found = self.find(self.slab.groups[row.group].attributes[column as usize].1, value_row);
        self.bytes(found)
    }
}
