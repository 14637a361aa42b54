//! The streaming writer: events become raw blocks, blocks become bytes on any thread, and the
//! directory comes last.

use std::fmt;
use std::sync::Arc;

use super::blocks::{Geometry, compressed};
use super::labels::{Census, CodedLabels, LabelDirectory};
use super::layout::{CODEC, Writer};
use super::parens::{ParensDirectory, RawParens};
use super::{Extent, Label, LabeledTree, Store};
use crate::page::{Frames, Kind};

/// Turns events into raw blocks, for about a nanosecond each. The caller guarantees that the
/// events make one tree.
pub(crate) struct BlockWriter {
    parens: RawParens,
    labels: Vec<Label>,
    block_bits: u32,
}

impl BlockWriter {
    /// Blocks hold `1 << block_bits` nodes; `block_bits` is 6 to 16.
    pub fn new(block_bits: u32) -> BlockWriter {
        BlockWriter { parens: RawParens::default(), labels: Vec::new(), block_bits }
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.labels.len() >> self.block_bits != 0
    }

    /// The caller must have taken the block if it was full.
    #[inline(always)]
    pub fn open(&mut self, label: Label) {
        debug_assert!(!self.is_full());
        self.parens.open();
        self.labels.push(label);
    }

    #[inline]
    pub fn close(&mut self) {
        self.parens.close();
    }

    /// Called just before the open that would overfill the block, and once after the last close.
    pub fn take(&mut self) -> RawBlock {
        let next = Vec::with_capacity(if self.is_full() { self.labels.len() } else { 0 });
        let labels = std::mem::replace(&mut self.labels, next);
        RawBlock { parens: self.parens.take(labels.len()), labels }
    }
}

pub(crate) struct RawBlock {
    parens: RawParens,
    labels: Vec<Label>,
}

impl RawBlock {
    /// The block as it is used, and also in the form that must be expanded if it takes more than
    /// `most_plain` bytes.
    pub fn forms(self, most_plain: usize) -> BlockForms {
        let (mut shape, nodes) = (Writer::default(), self.labels.len() as u64);
        let (labels, census) = CodedLabels::new(self.labels);
        let kept = (most_plain < usize::MAX).then(|| (self.parens.clone(), labels.clone()));
        let least_depth = self.parens.write(&mut shape);
        let plain = [shape.finish(), labels.write()];
        let kept = kept.filter(|_| plain[0].len() + plain[1].len() > most_plain);
        let compressed = kept.map(|(parens, labels)| {
            let mut page = Frames::default();
            page.push(&parens.closes(), Kind::Codes);
            [compressed(&page.encode(true, None)), compressed(&labels.compress())]
        });
        let summary = BlockSummary { nodes, least_depth, shape_len: 0, census };
        BlockForms { plain, compressed, summary }
    }
}

/// A block's shape and its labels, in each form that they could be stored in.
pub(crate) struct BlockForms {
    plain: [Vec<u8>; 2],
    compressed: Option<[Vec<u8>; 2]>,
    summary: BlockSummary,
}

impl BlockForms {
    /// The bytes to store, a multiple of 8: the shape and then the labels. `pays` is asked with
    /// their length when plain and when compressed.
    pub fn choose(self, pays: impl FnOnce(usize, usize) -> bool) -> (Vec<u8>, BlockSummary) {
        let len = |[shape, labels]: &[Vec<u8>; 2]| shape.len() + labels.len();
        let compressed = self.compressed.filter(|small| pays(len(&self.plain), len(small)));
        let parts = compressed.unwrap_or(self.plain);
        (parts.concat(), BlockSummary { shape_len: parts[0].len() as u64, ..self.summary })
    }
}

/// What the directory needs to know of a block.
pub(crate) struct BlockSummary {
    nodes: u64,
    least_depth: u64,
    shape_len: u64,
    census: Census,
}

pub(crate) struct DirectoryWriter {
    geometry: Geometry,
    parens: ParensDirectory,
    labels: LabelDirectory,
}

impl DirectoryWriter {
    pub fn new(block_bits: u32) -> DirectoryWriter {
        let (parens, labels) = Default::default();
        DirectoryWriter { geometry: Geometry { nodes: 0, block_bits }, parens, labels }
    }

    /// In block order, with where the block's bytes were put.
    pub fn push(&mut self, summary: BlockSummary, extent: Extent) {
        let len = summary.shape_len;
        self.geometry.nodes += summary.nodes;
        self.parens.push(Extent { len, ..extent }, summary.least_depth);
        self.labels
            .push(Extent { offset: extent.offset + len, len: extent.len - len }, summary.census);
    }

    pub fn finish(self) -> Vec<u8> {
        let mut out = Writer::default();
        out.number(CODEC);
        self.geometry.write(&mut out);
        self.parens.write(&mut out);
        self.labels.write(self.geometry.nodes, &mut out);
        out.finish()
    }
}

/// Why a [`TreeBuilder`]'s events do not make one tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// No node was opened.
    #[error("the tree has no nodes")]
    Empty,
    /// A node was opened after the root had closed.
    #[error("node {node} is a second root; a tree has one")]
    SecondRoot {
        /// Its preorder number.
        node: u64,
    },
    /// `close` was called with no node open.
    #[error("a close after {nodes} nodes has no open node to end")]
    UnmatchedClose {
        /// The nodes opened before it.
        nodes: u64,
    },
    /// `finish` was called before the root had closed.
    #[error("{open} nodes are still open")]
    Unclosed {
        /// How many closes are missing.
        open: u64,
    },
}

/// Builds a [`LabeledTree`] from events in document order.
///
/// Nodes are compressed as they arrive, so memory stays near the size of the finished tree.
pub struct TreeBuilder {
    block: BlockWriter,
    directory: DirectoryWriter,
    bytes: Vec<u8>,
    depth: u64,
    error: Option<BuildError>,
    pub(super) compress: bool,
}

impl Default for TreeBuilder {
    fn default() -> TreeBuilder {
        TreeBuilder::new()
    }
}

impl fmt::Debug for TreeBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TreeBuilder")
            .field("nodes", &self.nodes())
            .field("depth", &self.depth)
            .finish_non_exhaustive()
    }
}

impl TreeBuilder {
    /// A builder with no nodes yet.
    pub fn new() -> TreeBuilder {
        TreeBuilder::with_block_bits(16)
    }

    pub(super) fn with_block_bits(block_bits: u32) -> TreeBuilder {
        let (block, directory) = (BlockWriter::new(block_bits), DirectoryWriter::new(block_bits));
        TreeBuilder { block, directory, bytes: Vec::new(), depth: 0, error: None, compress: false }
    }

    fn nodes(&self) -> u64 {
        self.directory.geometry.nodes + self.block.labels.len() as u64
    }

    /// Starts a node, as the next child of the innermost open one.
    #[inline]
    pub fn open(&mut self, label: Label) {
        if self.depth == 0 && self.nodes() > 0 {
            self.error.get_or_insert(BuildError::SecondRoot { node: self.nodes() });
            return;
        }
        if self.block.is_full() {
            self.flush();
        }
        self.block.open(label);

        self.depth += 1;
    }

    /// Ends the innermost open node.
    #[inline]
    pub fn close(&mut self) {
        if self.depth == 0 {
            self.error.get_or_insert(BuildError::UnmatchedClose { nodes: self.nodes() });
            return;
        }
        self.block.close();
        self.depth -= 1;
    }

    fn flush(&mut self) {
        let most_plain = if self.compress { 0 } else { usize::MAX };
        let (bytes, summary) = self.block.take().forms(most_plain).choose(|_, _| true);
        self.directory.push(summary, append(&mut self.bytes, &bytes));
    }

    /// The finished tree, in time linear in its nodes.
    ///
    /// # Errors
    ///
    /// The first way in which the events failed to make exactly one tree.
    pub fn finish(self) -> Result<LabeledTree, BuildError> {
        let (bytes, directory) = self.into_bytes()?;
        let tree = LabeledTree::open(Arc::new(Store::trusted(bytes.into())), directory, None);
        // Now rather than on first need, so that no query has to wait for them.
        tree.covers();
        Ok(tree)
    }

    /// The blocks and the directory, and where the directory is.
    pub(super) fn into_bytes(mut self) -> Result<(Vec<u8>, Extent), BuildError> {
        match self.error {
            Some(error) => return Err(error),
            None if self.nodes() == 0 => return Err(BuildError::Empty),
            None if self.depth > 0 => return Err(BuildError::Unclosed { open: self.depth }),
            None => self.flush(),
        }
        let directory = append(&mut self.bytes, &self.directory.finish());
        self.bytes.shrink_to_fit();
        Ok((self.bytes, directory))
    }
}

pub(super) fn append(bytes: &mut Vec<u8>, more: &[u8]) -> Extent {
    let extent = Extent { offset: bytes.len() as u64, len: more.len() as u64 };
    bytes.extend_from_slice(more);
    extent
}
