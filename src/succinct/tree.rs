//! The labeled tree itself: opening it, and the queries that need only rank and select.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::blocks::Geometry;
use super::cover::{self, Covers, Tuning};
use super::labels::{Labels, Occurrences};
use super::layout::{CODEC, Reader};
use super::parens::{Parentheses, Place};
use super::{Extent, Label, NodeId, Shape, Store};

/// The stores of a tree and of its covers, with their reference counts.
const BOOKKEEPING_BYTES: u64 = 2 * (size_of::<Store>() as u64 + 48);

/// An immutable ordered tree with a label on each node, made by a
/// [`TreeBuilder`](super::TreeBuilder).
///
/// Most queries take a label, and see only the nodes that have it; the node `x` that they start
/// from may have any. Indices count from 1, and one out of range gives `None`. No query's time is
/// linear in a depth, a degree or the size of a subtree.
///
/// A [`NodeId`] beyond the tree is harmless: it has no relatives, and comes after every node.
pub struct LabeledTree {
    pub(super) parens: Parentheses,
    pub(super) labels: Labels,
    pub(super) tuning: Tuning,
    store: Arc<Store>,
    directory_bytes: u64,
    stored_covers: Option<Extent>,
    /// The covers and the length of their bytes, once opened or built; none if they are damaged.
    covers: OnceLock<Option<(Covers, u64)>>,
}

impl fmt::Debug for LabeledTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LabeledTree").field("nodes", &self.node_count()).finish_non_exhaustive()
    }
}

fn read_directory(from: &mut Reader) -> Option<(Parentheses, Labels)> {
    let codec = from.number();
    from.require(codec == CODEC)?;
    let geometry = Geometry::read(from)?;
    Some((Parentheses::read(from, geometry, 0)?, Labels::read(from, geometry)?))
}

impl LabeledTree {
    /// Reads nothing that grows with nodes or labels. Without `covers` every query is still right,
    /// and the covers are built in memory when a query would first be slow without them.
    ///
    /// A damaged directory is reported to the store, and gives a tree with no nodes.
    pub(crate) fn open(
        store: Arc<Store>,
        directory: Extent,
        covers: Option<Extent>,
    ) -> LabeledTree {
        let (parens, labels) =
            read_directory(&mut Reader::new(&store, directory, "tree directory"))
                .unwrap_or_else(|| (Parentheses::empty(&store), Labels::empty(&store)));
        LabeledTree {
            parens,
            labels,
            tuning: Tuning::default(),
            store,
            directory_bytes: directory.len,
            stored_covers: covers,
            covers: OnceLock::new(),
        }
    }

    /// The second pass: the bytes of the covers section.
    pub(crate) fn encode_covers(&self) -> Vec<u8> {
        Covers::encode(self, self.tuning).unwrap_or_default()
    }

    /// The covers, built now if there are none.
    #[inline]
    pub(super) fn covers(&self) -> Option<&Covers> {
        self.covers.get_or_init(|| self.load_covers()).as_ref().map(|(covers, _)| covers)
    }

    /// The covers, unless they would have to be built.
    #[inline]
    pub(super) fn covers_at_hand(&self) -> Option<&Covers> {
        (self.stored_covers.is_some() || self.covers.get().is_some()).then(|| self.covers())?
    }

    #[cold]
    fn load_covers(&self) -> Option<(Covers, u64)> {
        if let Some(extent) = self.stored_covers {
            return Some((Covers::read(&self.store, extent)?, extent.len));
        }
        let bytes = Covers::encode(self, self.tuning)?.into_boxed_slice();
        let extent = Extent { offset: 0, len: bytes.len() as u64 };
        Some((Covers::read(&Arc::new(Store::trusted(bytes.into())), extent)?, extent.len))
    }

    /// Checks every invariant, reporting to the store.
    pub(crate) fn verify(&self) {
        if self.parens.verify().and_then(|()| self.labels.verify()).is_some()
            && let Some(extent) = self.stored_covers
            && let Some(covers) = self.covers()
            && Covers::encode(self, covers.tuning).as_deref()
                != Some(self.store.get(extent, cover::SECTION))
        {
            self.store.report(cover::SECTION, extent.offset);
        }
    }

    /// The number of nodes.
    #[inline]
    pub fn node_count(&self) -> u64 {
        self.parens.geometry().nodes
    }

    /// All the memory that the tree holds, counting the headers that it parses on first use.
    pub fn size_in_bytes(&self) -> u64 {
        let covers = self.covers_at_hand().map_or(0, Covers::parsed_bytes);
        let parsed = self.parens.parsed_bytes() + self.labels.parsed_bytes() + covers;
        self.stored_bytes() + parsed + size_of::<Self>() as u64 + BOOKKEEPING_BYTES
    }

    /// The bytes of the blocks, the directory and the covers: what an index file holds of the tree.
    pub(crate) fn stored_bytes(&self) -> u64 {
        self.stored_parts().iter().map(|(_, bytes)| bytes).sum()
    }

    /// [Those bytes](Self::stored_bytes) by what they hold.
    pub(crate) fn stored_parts(&self) -> [(&'static str, u64); 4] {
        let built = || Some(self.covers.get()?.as_ref()?.1);
        let covers = self.stored_covers.map(|extent| extent.len).or_else(built).unwrap_or(0);
        let sections = [self.directory_bytes, covers].map(|len| len.min(1 << 56));
        [
            ("shape", self.parens.stored_bytes()),
            ("labels", self.labels.stored_bytes()),
            ("directory", sections[0]),
            ("covers", sections[1]),
        ]
    }

    /// The number of nodes with the label: a stored count.
    pub fn count(&self, label: Label) -> u64 {
        self.labels.of(label).count()
    }

    /// Every label that occurs, ascending, with its count.
    pub fn labels(&self) -> impl Iterator<Item = (Label, u64)> + '_ {
        (0..self.labels.slots())
            .map(|slot| self.labels.in_slot(slot))
            .map(|nodes| (nodes.label, nodes.count()))
            .filter(|&(_, count)| count > 0)
    }

    /// The operations that ignore labels.
    #[inline]
    pub fn shape(&self) -> Shape<'_> {
        Shape(&self.parens)
    }

    /// The label of x; `Label(0)` if the tree has no such node.
    pub fn label(&self, x: NodeId) -> Label {
        self.labels.access::<false>(x.0).map_or(Label(0), |(label, _)| label)
    }

    /// The number of nodes with the label below x, x excluded.
    pub fn num_descendants(&self, label: Label, x: NodeId) -> u64 {
        let ranks = self.descendant_ranks(label, x);
        ranks.end.saturating_sub(ranks.start)
    }

    fn descendant_ranks(&self, label: Label, x: NodeId) -> Range<u64> {
        self.parens.place(x.0).map_or(0..0, |x| self.ranks_below(self.labels.of(label), x))
    }

    /// The ranks of x's descendants among `nodes`.
    #[inline]
    pub(super) fn ranks_below(&self, nodes: Occurrences, x: Place) -> Range<u64> {
        let (first, end) = (x.node + 1, self.parens.end(x));
        if first == end { 0..0 } else { nodes.rank(first)..nodes.rank(end) }
    }

    /// The number of nodes with the label up to x in preorder, x included.
    pub fn preorder_rank(&self, label: Label, x: NodeId) -> u64 {
        self.labels.of(label).rank(x.0.saturating_add(1))
    }

    /// The `i`-th node with the label in preorder.
    pub fn preorder_select(&self, label: Label, i: u64) -> Option<NodeId> {
        self.labels.of(label).select(i.checked_sub(1)?).map(NodeId)
    }

    /// The nodes with the label below x, in preorder.
    pub fn descendants(&self, label: Label, x: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        const BATCH: u64 = 256;
        let (nodes, ranks) = (self.labels.of(label), self.descendant_ranks(label, x));
        ranks.clone().step_by(BATCH as usize).flat_map(move |start| {
            let (mut batch, end) = (Vec::new(), ranks.end.min(start + BATCH));
            nodes.select_range(start..end, &mut batch);
            batch.into_iter().filter(move |&node| node > x.0).map(NodeId)
        })
    }

    #[inline]
    pub(crate) fn block_bits(&self) -> u32 {
        self.parens.geometry().block_bits
    }

    /// Appends `preorder_select` of each of the ranks after `ranks.start`, up to `ranks.end`; much
    /// faster than one at a time.
    pub(crate) fn preorder_select_range(
        &self,
        label: Label,
        ranks: Range<u64>,
        out: &mut Vec<u64>,
    ) {
        self.labels.of(label).select_range(ranks, out);
    }

    /// The blocks in the range that hold the label, ascending, each with how often.
    pub(crate) fn blocks_with(
        &self,
        label: Label,
        blocks: Range<u64>,
    ) -> impl Iterator<Item = (u64, u32)> + '_ {
        self.labels.of(label).blocks(blocks)
    }

    /// Overwrites `out` (`1 << block_bits` bits, or as many as the block has nodes) with a bit per
    /// node of the block that has the label.
    pub(crate) fn label_bitmap(&self, label: Label, block: u64, out: &mut [u64]) {
        self.labels.bitmap(label, block, out);
    }

    /// As [`label_bitmap`](Self::label_bitmap), for the nodes with any of some ascending labels.
    pub(crate) fn labels_bitmap(&self, labels: &[Label], block: u64, out: &mut [u64]) {
        match labels {
            [] => out.fill(0),
            &[label] => self.labels.bitmap(label, block, out),
            _ => self.labels.union_bitmap(labels, block, out),
        }
    }

    /// Appends the ascending offsets in the block of its nodes with the label; cheap when they are
    /// few.
    pub(crate) fn label_offsets(&self, label: Label, block: u64, out: &mut Vec<u16>) {
        self.labels.offsets(label, block, 0..u32::MAX, out);
    }

    /// The label of x, and how many earlier nodes of x's block have it: one descent.
    pub(crate) fn label_and_block_rank(&self, x: NodeId) -> (Label, u32) {
        self.labels.access::<true>(x.0).unwrap_or((Label(0), 0))
    }

    /// Replaces `out` with the label of every node of the block.
    pub(crate) fn block_labels(&self, block: u64, out: &mut Vec<Label>) {
        self.labels.decode(block, out);
    }

    /// A bit for each node of the block that has a child.
    pub(crate) fn inner_nodes(&self, block: u64) -> Vec<u64> {
        self.parens.inner_nodes(block)
    }

    /// Replaces `out` with each node's depth less the least in the block. Gives the range of the
    /// depths, or `None` if they span more than 120.
    pub(crate) fn block_depths(&self, block: u64, out: &mut Vec<u8>) -> Option<Range<u64>> {
        self.parens.block_depths(block, out)
    }
}
