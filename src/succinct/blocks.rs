//! A table of blocks, each checked and parsed when first used and then remembered.
//!
//! A block may be stored compressed. It is then expanded to the same bytes as any other.

use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::layout::{Reader, Writer};
use super::packed::Packed;
use super::{Extent, Store};
use crate::page;

/// The first number of a compressed block, which that of no other can be.
const COMPRESSED: u64 = u64::MAX;

/// The block that stands for the content of a page.
pub(super) fn compressed(page: &[u8]) -> Vec<u8> {
    let mut out = Writer::default();
    out.number(COMPRESSED);
    out.array(page);
    out.finish()
}

/// How nodes fall into blocks: all but the last hold `1 << block_bits`.
#[derive(Clone, Copy, Default)]
pub(super) struct Geometry {
    pub nodes: u64,
    pub block_bits: u32,
}

impl Geometry {
    pub fn write(self, out: &mut Writer) {
        out.number(self.nodes);
        out.number(self.block_bits.into());
    }

    pub fn read(from: &mut Reader) -> Option<Geometry> {
        let (nodes, block_bits) = (from.number(), from.number());
        from.require(nodes < 1 << 55 && (6..=16).contains(&block_bits))?;
        Some(Geometry { nodes, block_bits: block_bits as u32 })
    }

    #[inline(always)]
    pub fn blocks(self) -> u64 {
        (self.nodes + (1 << self.block_bits) - 1) >> self.block_bits
    }

    /// A node's block, and its offset there.
    #[inline(always)]
    pub fn split(self, node: u64) -> (u64, u16) {
        (node >> self.block_bits, (node & ((1 << self.block_bits) - 1)) as u16)
    }

    #[inline(always)]
    pub fn first_node(self, block: u64) -> u64 {
        block << self.block_bits
    }

    pub fn nodes_in(self, block: u64) -> u32 {
        self.nodes.saturating_sub(self.first_node(block)).min(1 << self.block_bits) as u32
    }
}

pub(super) trait Block: Sized {
    const SECTION: &'static str;

    /// The bytes of a block, from the content of its compressed form.
    fn expand(content: Bytes, first: u64, nodes: u32) -> Option<Bytes>;

    /// Opens the block whose `nodes` nodes start at `first`.
    fn read(from: &mut Reader, first: u64, nodes: u32) -> Option<Self>;
}

pub(super) struct Blocks<B> {
    pub geometry: Geometry,
    store: Arc<Store>,
    /// What the offsets count from.
    base: u64,
    offsets: Packed,
    lens: Packed,
    parsed: Box<[OnceLock<Option<Box<B>>>]>,
}

pub(super) fn write_extents(extents: &[Extent], out: &mut Writer) {
    Packed::write(extents.iter().map(|extent| extent.offset), out);
    Packed::write(extents.iter().map(|extent| extent.len), out);
}

impl<B: Block> Blocks<B> {
    pub fn empty(store: &Arc<Store>) -> Blocks<B> {
        let (geometry, store) = (Geometry { nodes: 0, block_bits: 16 }, Arc::clone(store));
        let (offsets, lens, parsed) = Default::default();
        Blocks { geometry, store, base: 0, offsets, lens, parsed }
    }

    pub fn read(from: &mut Reader, geometry: Geometry, base: u64) -> Option<Blocks<B>> {
        let (count, store) = (geometry.blocks(), Arc::clone(from.store()));
        // No block is smaller than this, so the bytes bound the memory taken here.
        from.require(count <= store.len() / 64)?;
        let (offsets, lens) = (Packed::read(from, count)?, Packed::read(from, count)?);
        let parsed = (0..count).map(|_| OnceLock::new()).collect();
        Some(Blocks { geometry, store, base, offsets, lens, parsed })
    }

    /// The block, unless it is out of range or damaged.
    #[inline(always)]
    pub fn get(&self, block: u64) -> Option<&B> {
        #[cfg(test)]
        super::tests::count_step();
        self.parsed.get(usize::try_from(block).ok()?)?.get_or_init(|| self.parse(block)).as_deref()
    }

    /// As [`get`](Blocks::get) for a pass over all blocks, which should not keep them expanded.
    #[inline(always)]
    pub fn visit<R>(&self, block: u64, visit: impl FnOnce(&B) -> R) -> Option<R> {
        let parsed;
        let found = match self.parsed.get(usize::try_from(block).ok()?)?.get() {
            Some(kept) => kept,
            None => {
                parsed = self.parse(block);
                &parsed
            }
        };
        Some(visit(found.as_deref()?))
    }

    #[cold]
    fn parse(&self, block: u64) -> Option<Box<B>> {
        let (first, nodes) = (self.geometry.first_node(block), self.geometry.nodes_in(block));
        let read =
            |store, extent| B::read(&mut Reader::new(store, extent, B::SECTION), first, nodes);
        let mut from = Reader::new(&self.store, self.extent(block), B::SECTION);
        if from.number() != COMPRESSED {
            return read(&self.store, self.extent(block)).map(Box::new);
        }
        let bytes =
            page::decode(&from.bytes()).and_then(|content| B::expand(content, first, nodes));
        let store = Arc::new(Store::trusted(bytes.unwrap_or_default()));
        let expanded = read(&store, Extent { offset: 0, len: store.len() });
        expanded.filter(|_| store.damage().is_none()).map(Box::new).or_else(|| self.damaged(block))
    }

    fn extent(&self, block: u64) -> Extent {
        Extent { offset: self.base + self.offsets.get(block), len: self.lens.get(block) }
    }

    /// Reports that a block breaks an invariant.
    #[cold]
    pub fn damaged<T>(&self, block: u64) -> Option<T> {
        self.store.report(B::SECTION, self.extent(block).offset);
        None
    }

    /// The blocks' bytes.
    pub fn stored_bytes(&self) -> u64 {
        let lens = (0..self.geometry.blocks()).map(|block| self.lens.get(block));
        lens.fold(0, u64::saturating_add).min(self.store.len())
    }

    /// The memory that the blocks take besides, once all are parsed.
    pub fn parsed_bytes(&self) -> u64 {
        (self.parsed.len() * size_of::<B>() + size_of_val(&*self.parsed)) as u64
    }
}
