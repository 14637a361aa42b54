//! Collecting the line on which each node starts: a page for each block.

use std::collections::VecDeque;

use super::writer::SegmentWriter;
use crate::index::layout::Section;
use crate::index::{Output, page};
use crate::wire::{put_varint, put_words};

#[derive(Default)]
pub(super) struct LineWriter {
    /// Of the nodes that open from now on.
    current: u64,
    /// The number of the block's first node, and the lines of its nodes so far.
    first_node: u64,
    block: Vec<u64>,
    /// The pages of the blocks that are being encoded.
    pages: VecDeque<Vec<u8>>,
    extents: Vec<u8>,
}

impl LineWriter {
    /// Gives `line` to the nodes from number `node` on.
    #[inline]
    pub fn set(&mut self, node: u64, line: u64) {
        if line != self.current {
            self.fill_to(node);
            self.current = line;
        }
    }

    pub fn current(&self) -> u64 {
        self.current
    }

    /// The line of a node in the block at hand.
    pub fn of(&self, node: u64) -> u64 {
        self.block.get((node - self.first_node) as usize).copied().unwrap_or(self.current)
    }

    #[inline]
    fn fill_to(&mut self, node: u64) {
        self.block.resize((node - self.first_node) as usize, self.current);
    }

    /// Ends the block before `node`.
    pub fn end_block(&mut self, node: u64, compress: bool) {
        self.fill_to(node);
        let (mut steps, mut last, mut stored) = (Vec::new(), 0, Vec::new());
        for line in self.block.drain(..) {
            let step = line.wrapping_sub(std::mem::replace(&mut last, line)) as i64;
            put_varint(&mut steps, (step << 1 ^ step >> 63) as u64);
        }
        page::encode(&steps, compress, &mut stored);
        self.pages.push_back(stored);
        self.first_node = node;
    }

    /// Writes the oldest page. It goes with its block, so that no byte depends on the threads.
    pub fn write_block<O: Output>(&mut self, writer: &mut SegmentWriter<O>) {
        let extent = writer.append(&self.pages.pop_front().expect("the block has ended"));
        put_words(&mut self.extents, &[extent.offset, extent.len]);
    }

    pub fn finish<O: Output>(self, writer: &mut SegmentWriter<O>) {
        writer.section(Section::Lines, &self.extents);
    }
}
