//! The line on which each node starts, if the segment was built with lines.

use std::sync::Arc;

use super::cache::Decoded;
use super::{IndexError, NodeRef, Reader, Segment, Slot, page};
use crate::succinct::{Extent, NodeId};
use crate::wire::Cursor;

const SECTION: &str = "lines";

/// The lines of one block's nodes.
#[derive(Default)]
pub(super) struct Lines(Vec<u64>);

impl Decoded for Lines {
    fn weight(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

impl Segment {
    pub fn has_lines(&self) -> bool {
        self.line_section.is_some()
    }

    /// Fails, naming the option, unless the segment has lines.
    pub fn require_lines(&self) -> Result<(), IndexError> {
        let file = || self.place.as_ref().map_or("", |(file, _)| file);
        if self.has_lines() { Ok(()) } else { Err(IndexError::no_lines(file())) }
    }

    pub(super) fn verify_lines(&self) {
        if self.has_lines() {
            let blocks = self.tree().node_count().div_ceil(1 << self.tree().block_bits());
            (0..blocks).for_each(|block| drop(self.lines(block)));
        }
    }

    /// The bytes of the pages and of their table.
    pub(super) fn line_bytes(&self) -> u64 {
        let table = self.line_section.map_or(&[][..], |table| self.store.get(table, SECTION));
        let lens =
            table.as_chunks().0.iter().skip(1).step_by(2).map(|len| u64::from_le_bytes(*len));
        lens.fold(table.len() as u64, u64::saturating_add)
    }

    fn lines(&self, block: u64) -> Arc<Lines> {
        self.cache.get_or(block, 0, || {
            self.read_lines(block).unwrap_or_else(|| {
                self.store.report(SECTION, self.line_section.map_or(0, |table| table.offset));
                Lines::default()
            })
        })
    }

    fn read_lines(&self, block: u64) -> Option<Lines> {
        let (table, bits) = (self.store.get(self.line_section?, SECTION), self.tree().block_bits());
        let mut entry = Cursor(table.chunks(16).nth(block.try_into().ok()?)?);
        let extent = Extent { offset: entry.u64()?, len: entry.u64()? };
        let steps = page::decode(&self.store.share(extent, SECTION))?;
        let (mut steps, mut line) = (Cursor(&steps), 0u64);
        let nodes = self.tree().node_count().checked_sub(block << bits)?.min(1 << bits);
        let lines = (0..nodes).map(|_| {
            let step = steps.varint()?;
            line = line.wrapping_add(step >> 1 ^ (step & 1).wrapping_neg());
            Some(line)
        });
        lines.collect::<Option<_>>().map(Lines)
    }
}

impl Reader<'_> {
    /// Where the start tag, JSON key or item begins, from 1. An attribute or text has its
    /// element's line, and the root that slurping adds has none.
    pub fn line(&mut self, node: NodeRef) -> Result<Option<u64>, IndexError> {
        self.segment().require_lines()?;
        let element = if node.slot() == Slot::Tail { self.parent(node) } else { Some(node) };
        let line = element.map_or(0, |element| self.stored_line(element.owner()));
        self.segment().check()?;
        Ok((line > 0).then_some(line))
    }

    pub(super) fn stored_line(&mut self, NodeId(node): NodeId) -> u64 {
        let (segment, bits) = (self.segment(), self.segment().tree().block_bits());
        let block = node >> bits;
        let known = self.lines.take().filter(|(known, _)| *known == block);
        let (_, lines) = self.lines.insert(known.unwrap_or_else(|| (block, segment.lines(block))));
        // A block that lacks the node has reported its damage.
        lines.0.get((node - (block << bits)) as usize).copied().unwrap_or(0)
    }
}
