//! Segments: documents as a tree, names and columns.
//!
//! Contract: the other layers rely on the signatures here.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;

use crate::read::{Interest, JsonType, Name, NameId};
use crate::succinct::{LabeledTree, NodeId};

mod error;
mod files;
pub use error::IndexError;
pub(crate) use files::{Files, Origin};

/// A segment and the files that its documents came from: what a query runs on.
pub(crate) struct Part {
    pub segment: Segment,
    pub files: Files,
}

/// The names and columns that a run can touch. A build leaves out the rest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Needs;
impl Needs {
    pub fn everything() -> Needs {
        todo!()
    }
    /// The shape and every element name, and with `attributes` their names too. No values.
    pub fn outline(attributes: bool) -> Needs {
        todo!()
    }
    pub fn add(&mut self, other: &Needs) {
        todo!()
    }
    pub fn interest(&self) -> Interest {
        todo!()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct BuildOptions {
    /// An index for keeping: compressed pages, covers, checksums. Otherwise it is built for speed.
    pub durable: bool,
    pub needs: Arc<Needs>,
    /// Encoding runs on up to this many other threads; 0 for the calling one.
    pub helpers: usize,
    /// 6 to 16; tests make blocks, slabs and pages tiny with it.
    pub block_bits: u32,
}

/// Where a segment's bytes go, in order.
pub(crate) trait Output: io::Write + Send + 'static {
    /// All that was written for this segment so far. Writing may go on afterwards.
    fn written(&mut self) -> io::Result<Bytes>;
}

/// Builds one segment. The event methods are those of `Sink`; all are `#[inline]` and cannot fail.
pub(crate) struct SegmentBuilder<O>(O);
impl<O: Output> SegmentBuilder<O> {
    /// Cheap: threads start only when a first block fills.
    pub fn new(output: O, options: &BuildOptions) -> Self {
        todo!()
    }
    pub fn name(&mut self, name: Name<'_>) -> NameId {
        todo!()
    }
    pub fn open(&mut self, name: NameId) {
        todo!()
    }
    pub fn namespace(&mut self, declaration: NameId) {
        todo!()
    }
    pub fn attribute(&mut self, name: NameId, value: &[u8]) {
        todo!()
    }
    pub fn json_type(&mut self, json_type: JsonType) {
        todo!()
    }
    pub fn text(&mut self, text: &[u8]) {
        todo!()
    }
    pub fn close(&mut self) {
        todo!()
    }
    /// Whether a write has failed; `finish` gives the error.
    pub fn has_failed(&self) -> bool {
        todo!()
    }
    pub fn node_count(&self) -> u64 {
        todo!()
    }
    /// Finished top-level nodes.
    pub fn document_count(&self) -> u64 {
        todo!()
    }
    /// A document that is still open is dead: it takes space, and no query sees it.
    pub fn finish(self) -> io::Result<O> {
        todo!()
    }
}

/// The bounded cache of decoded pages and blocks that segments share.
#[derive(Clone)]
pub(crate) struct Cache;
impl Cache {
    pub fn new(bytes: u64) -> Cache {
        todo!()
    }
}

/// A forest of documents. Its bytes are self-contained and under their own checksums.
pub(crate) struct Segment;
impl Segment {
    /// `bytes` is all that the builder wrote. `place` is the index file's name and the segment's
    /// offset in it; `None` for bytes just built, whose checksums are then not tested.
    pub fn open(
        bytes: Bytes,
        place: Option<(Arc<str>, u64)>,
        cache: &Cache,
    ) -> Result<Segment, IndexError> {
        todo!()
    }
    pub fn bytes(&self) -> &Bytes {
        todo!()
    }
    pub fn tree(&self) -> &LabeledTree {
        todo!()
    }
    /// The nodes of live documents: all but the hidden root, node 0, and a dead document.
    pub fn nodes(&self) -> Range<u64> {
        todo!()
    }
    pub fn document_count(&self) -> u64 {
        todo!()
    }
    /// Live nodes with each name (labels and attribute names share one numbering), ascending.
    pub fn label_counts(&self) -> Vec<(NameId, u64)> {
        todo!()
    }
    pub fn attribute_counts(&self) -> Vec<(NameId, u64)> {
        todo!()
    }
    /// `None` for the constants of `NameId`.
    pub fn name(&self, id: NameId) -> Option<Name<'_>> {
        todo!()
    }
    /// The names whose local part is this, of any kind.
    pub fn names_with_local(&self, local: &str) -> Vec<NameId> {
        todo!()
    }
    /// Ids are below this.
    pub fn name_count(&self) -> u32 {
        todo!()
    }
    pub fn has_namespaces(&self) -> bool {
        todo!()
    }
    /// Reads never fail: on damage they give something harmless. So call this after reading and
    /// before anything read is let out. It costs one load.
    pub fn check(&self) -> Result<(), IndexError> {
        todo!()
    }
    /// Every checksum and invariant.
    pub fn verify(&self) -> Result<(), IndexError> {
        todo!()
    }
    pub fn sizes(&self) -> Sizes {
        todo!()
    }
    /// Cheap to make, and keeps the columns that it last used: reuse it, in document order if possible.
    pub fn reader(&self) -> Reader<'_> {
        todo!()
    }
    /// Sends the node's subtree (or each live document, for node 0) as events; a sink's `Stop` ends it.
    pub fn replay(&self, node: NodeId, sink: &mut impl crate::read::Sink) {
        todo!()
    }
}

pub(crate) struct Sizes {
    pub tree: u64,
    pub names: u64,
    pub values: u64,
    /// Checksums and directories.
    pub other: u64,
    /// Each column's name (`title`, `title/@lang`, `(rare names)`), and its bytes raw and stored.
    pub columns: Vec<(String, u64, u64)>,
}

/// Any XPath node of a segment. The order is document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeRef(u64, u64);
/// What a `NodeRef` is, relative to its `owner`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slot {
    /// The tree node itself.
    Node,
    /// A namespace node: the declaration in scope, or `None` for the `xml` prefix.
    Namespace(Option<NameId>),
    /// The attribute at this position, from 0.
    Attribute(u32),
    /// The text after the owner's opening tag.
    Lead,
    /// The text after the owner's closing tag.
    Tail,
}
impl NodeRef {
    pub fn tree(node: NodeId) -> NodeRef {
        todo!()
    }
    pub fn owner(self) -> NodeId {
        todo!()
    }
    pub fn slot(self) -> Slot {
        todo!()
    }
}

/// The kinds of XPath node. JSON members and items are elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum NodeKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    ProcessingInstruction,
    Namespace,
}

/// Reads names and values of nodes. Text is UTF-8, or the segment has recorded damage.
pub(crate) struct Reader<'a>(&'a Segment);
impl<'a> Reader<'a> {
    pub fn segment(&self) -> &'a Segment {
        todo!()
    }
    pub fn label(&mut self, node: NodeId) -> NameId {
        todo!()
    }
    pub fn kind(&mut self, node: NodeRef) -> NodeKind {
        todo!()
    }
    /// Of an element, member, attribute or instruction; for a namespace node, its declaration.
    pub fn name(&mut self, node: NodeRef) -> Option<Name<'a>> {
        todo!()
    }
    /// XPath's parent; `None` for a document.
    pub fn parent(&mut self, node: NodeRef) -> Option<NodeRef> {
        todo!()
    }
    /// `None` for an XML node.
    pub fn json_type(&mut self, node: NodeId) -> Option<JsonType> {
        todo!()
    }
    /// The node's attributes in written order, with their names.
    pub fn attributes(&mut self, node: NodeId, out: &mut Vec<(NodeRef, NameId)>) {
        todo!()
    }
    /// The text after the node's closing tag, if there is any.
    pub fn tail(&mut self, node: NodeId) -> Option<NodeRef> {
        todo!()
    }
    /// The text after the node's opening tag, if there is any.
    pub fn lead(&mut self, node: NodeId) -> Option<NodeRef> {
        todo!()
    }
    /// Appends XPath's string value.
    pub fn string_value(&mut self, node: NodeRef, out: &mut Vec<u8>) {
        todo!()
    }
    /// The number, from 0, of the node's file-level document in the segment, for `Files::origin`.
    /// `None` for the root that slurping adds.
    pub fn document_number(&mut self, node: NodeId) -> Option<u64> {
        todo!()
    }
    /// The events of a subtree, pulled one by one; some 10 ns each.
    pub fn walk(&mut self, node: NodeId) -> Walk<'_, 'a> {
        todo!()
    }
}
pub(crate) struct Walk<'r, 'a>(&'r mut Reader<'a>);
impl Walk<'_, '_> {
    pub fn next(&mut self) -> Option<Event<'_>> {
        todo!()
    }
}
pub(crate) enum Event<'w> {
    Open(Opened<'w>),
    /// Never empty, and never twice in a row. The text of a JSON scalar, comment or instruction too.
    Text(&'w [u8]),
    Close(NameId),
}
#[derive(Clone, Copy)]
pub(crate) struct Opened<'w> {
    pub node: NodeId,
    pub name: NameId,
    pub json_type: Option<JsonType>,
    /// The declarations written on this element.
    pub namespaces: &'w [NameId],
    pub attribute_names: &'w [NameId],
}
impl<'w> Opened<'w> {
    pub fn attribute_value(&self, position: usize) -> &'w [u8] {
        todo!()
    }
}
