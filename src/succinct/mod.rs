//! Tsur's succinct labeled tree.
//!
//! Contract: the engine relies on the crate-visible signatures here.

use std::ops::Range;
use std::sync::Arc;

pub(crate) mod kernel;
mod store;

pub(crate) use store::{CHECKED_SPAN, Checksummer, Damage, Extent, Store};

/// A node's label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub u32);

/// A node's preorder number, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u64);

/// Turns events into raw blocks. This runs in the one ordered stage of a build, so `open` and
/// `close` must cost about a nanosecond. The caller guarantees that the events make one tree.
pub(crate) struct BlockWriter;
impl BlockWriter {
    /// Blocks hold `1 << block_bits` nodes; `block_bits` is 6 to 16.
    pub fn new(block_bits: u32) -> BlockWriter {
        todo!()
    }
    /// The caller must have taken the block if it was full.
    pub fn open(&mut self, label: Label) {
        todo!()
    }
    pub fn close(&mut self) {
        todo!()
    }
    /// Called just before the open that would overfill the block, and once after the last close.
    pub fn take(&mut self) -> RawBlock {
        todo!()
    }
}
pub(crate) struct RawBlock;
impl RawBlock {
    /// Runs on any thread.
    pub fn encode(self) -> (Vec<u8>, BlockSummary) {
        todo!()
    }
}
pub(crate) struct BlockSummary;
pub(crate) struct DirectoryWriter;
impl DirectoryWriter {
    pub fn new(block_bits: u32) -> DirectoryWriter {
        todo!()
    }
    /// In block order, with where the block's bytes were put (8-byte aligned, not contiguous).
    pub fn push(&mut self, summary: BlockSummary, extent: Extent) {
        todo!()
    }
    pub fn finish(self) -> Vec<u8> {
        todo!()
    }
}

/// The labeled tree.
pub struct LabeledTree;
#[allow(missing_docs)]
impl LabeledTree {
    /// Reads nothing that grows with nodes or labels. Without `covers` every query is still right,
    /// and the covers that a query would be slow without are built in memory on first need.
    pub(crate) fn open(
        store: Arc<Store>,
        directory: Extent,
        covers: Option<Extent>,
    ) -> LabeledTree {
        todo!()
    }
    /// The second pass: the bytes of the covers section.
    pub(crate) fn encode_covers(&self) -> Vec<u8> {
        todo!()
    }
    /// Checks every invariant, reporting to the store.
    pub(crate) fn verify(&self) {
        todo!()
    }

    pub fn node_count(&self) -> u64 {
        todo!()
    }
    pub fn size_in_bytes(&self) -> u64 {
        todo!()
    }
    /// Nodes with the label: a stored count.
    pub fn count(&self, label: Label) -> u64 {
        todo!()
    }
    /// Every label that occurs, ascending, with its count.
    pub fn labels(&self) -> impl Iterator<Item = (Label, u64)> + '_ {
        std::iter::empty()
    }
    pub fn shape(&self) -> Shape<'_> {
        todo!()
    }

    pub fn label(&self, x: NodeId) -> Label {
        todo!()
    }
    pub fn depth(&self, label: Label, x: NodeId) -> u64 {
        todo!()
    }
    pub fn deg(&self, label: Label, x: NodeId) -> u64 {
        todo!()
    }
    pub fn child_rank(&self, label: Label, x: NodeId) -> u64 {
        todo!()
    }
    pub fn num_descendants(&self, label: Label, x: NodeId) -> u64 {
        todo!()
    }
    pub fn preorder_rank(&self, label: Label, x: NodeId) -> u64 {
        todo!()
    }
    pub fn postorder_rank(&self, label: Label, x: NodeId) -> u64 {
        todo!()
    }
    pub fn parent(&self, label: Label, x: NodeId) -> Option<NodeId> {
        todo!()
    }
    pub fn level_ancestor(&self, label: Label, x: NodeId, i: u64) -> Option<NodeId> {
        todo!()
    }
    pub fn child_select(&self, label: Label, x: NodeId, i: u64) -> Option<NodeId> {
        todo!()
    }
    pub fn preorder_select(&self, label: Label, i: u64) -> Option<NodeId> {
        todo!()
    }
    pub fn postorder_select(&self, label: Label, i: u64) -> Option<NodeId> {
        todo!()
    }
    pub fn children(&self, label: Label, x: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::empty()
    }
    pub fn descendants(&self, label: Label, x: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::empty()
    }
    /// Nearest first, x excluded.
    pub fn ancestors(&self, label: Label, x: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::empty()
    }

    pub(crate) fn block_bits(&self) -> u32 {
        todo!()
    }
    /// The blocks in the range that hold the label, ascending, each with how often.
    pub(crate) fn blocks_with(
        &self,
        label: Label,
        blocks: Range<u64>,
    ) -> impl Iterator<Item = (u64, u32)> + '_ {
        std::iter::empty()
    }
    /// Overwrites `out` (`1 << block_bits` bits) with a bit per node of the block that has the label.
    pub(crate) fn label_bitmap(&self, label: Label, block: u64, out: &mut [u64]) {
        todo!()
    }
    /// Appends the ascending offsets in the block of its nodes with the label; cheap when they are few.
    pub(crate) fn label_offsets(&self, label: Label, block: u64, out: &mut Vec<u16>) {
        todo!()
    }
    /// The label of x, and how many earlier nodes of x's block have it: one descent.
    pub(crate) fn label_and_block_rank(&self, x: NodeId) -> (Label, u32) {
        todo!()
    }
    /// Replaces `out` with the label of every node of the block; a few nanoseconds a node.
    pub(crate) fn block_labels(&self, block: u64, out: &mut Vec<Label>) {
        todo!()
    }
    /// Replaces `out` with each node's depth less the returned least depth in the block, or gives
    /// `None` if the depths span more than 120. About 0.4 ns a node.
    pub(crate) fn block_depths(&self, block: u64, out: &mut Vec<u8>) -> Option<u64> {
        todo!()
    }
}

/// The tree without its labels.
#[derive(Clone, Copy)]
pub struct Shape<'a>(&'a LabeledTree);
#[allow(missing_docs)]
impl<'a> Shape<'a> {
    pub fn parent(self, x: NodeId) -> Option<NodeId> {
        todo!()
    }
    pub fn first_child(self, x: NodeId) -> Option<NodeId> {
        todo!()
    }
    pub fn last_child(self, x: NodeId) -> Option<NodeId> {
        todo!()
    }
    pub fn next_sibling(self, x: NodeId) -> Option<NodeId> {
        todo!()
    }
    pub fn previous_sibling(self, x: NodeId) -> Option<NodeId> {
        todo!()
    }
    pub fn children(self, x: NodeId) -> impl Iterator<Item = NodeId> + 'a {
        std::iter::empty()
    }
    /// The root has depth 0.
    pub fn depth(self, x: NodeId) -> u64 {
        todo!()
    }
    /// x included.
    pub fn subtree_size(self, x: NodeId) -> u64 {
        todo!()
    }
    /// The last node of x's subtree, x itself for a leaf. On damaged bytes still within `x..node_count`.
    pub fn last_descendant(self, x: NodeId) -> NodeId {
        todo!()
    }
    /// The ancestor i levels up; 0 gives x.
    pub fn level_ancestor(self, x: NodeId, i: u64) -> Option<NodeId> {
        todo!()
    }
    pub fn lca(self, x: NodeId, y: NodeId) -> Option<NodeId> {
        todo!()
    }
    /// The parentheses from x's opening one to the end of the tree, true for opening; 1 ns each.
    pub(crate) fn parens(self, x: NodeId) -> Parens<'a> {
        todo!()
    }
}
pub(crate) struct Parens<'a>(&'a LabeledTree);
impl Iterator for Parens<'_> {
    type Item = bool;
    fn next(&mut self) -> Option<bool> {
        todo!()
    }
}
