//! The names and values of single nodes.

use std::sync::Arc;

use super::cursor::SlabCursor;
use super::nested::NestedValues;
use super::values::{Content, Shape, Slab};
use super::walk::{Event, Walk};
use super::{NodeKind, NodeRef, Segment, Slot};
use crate::read::xml::XML_URI;
use crate::read::{JsonType, Name, NameId, NameKind};
use crate::succinct::{Label, NodeId};

/// Enough for a node, its parent, a text after it and one more place.
const MOST_CURSORS: usize = 4;

/// The namespace that is in scope everywhere.
pub(crate) const XML_NAMESPACE: Name<'static> =
    Name { kind: NameKind::Namespace, uri: XML_URI, prefix: "xml", local: "" };

/// Reads names and values of nodes. Text is UTF-8, or the segment has recorded damage.
pub(crate) struct Reader<'a> {
    segment: &'a Segment,
    /// The slabs used last, the latest first.
    cursors: Vec<SlabCursor<'a>>,
    pub(super) nested: NestedValues,
    /// The block whose lines were used last.
    pub(super) lines: Option<(u64, Arc<super::lines::Lines>)>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(segment: &'a Segment) -> Reader<'a> {
        Reader { segment, cursors: Vec::new(), nested: NestedValues::default(), lines: None }
    }

    #[inline]
    pub fn segment(&self) -> &'a Segment {
        self.segment
    }

    #[inline]
    fn cursor(
        &mut self,
        holds: impl Fn(&Slab) -> bool,
        find: impl FnOnce() -> Arc<Slab>,
    ) -> &mut SlabCursor<'a> {
        match self.cursors.iter().position(|cursor| holds(&cursor.slab)) {
            Some(0) => {}
            Some(at) => self.cursors[..=at].rotate_right(1),
            None => self.add_cursor(find()),
        }
        &mut self.cursors[0]
    }

    #[cold]
    fn add_cursor(&mut self, slab: Arc<Slab>) {
        self.cursors.truncate(MOST_CURSORS - 1);
        self.cursors.insert(0, SlabCursor::new(self.segment, slab));
    }

    #[inline]
    pub(super) fn at_node(&mut self, node: NodeId) -> &mut SlabCursor<'a> {
        let segment = self.segment;
        self.cursor(|slab| slab.nodes.contains(&node.0), || segment.slab_of_node(node))
    }

    #[inline]
    pub(super) fn at_close(&mut self, rank: u64) -> &mut SlabCursor<'a> {
        let segment = self.segment;
        self.cursor(|slab| slab.closes.contains(&rank), || segment.slab_of_close(rank))
    }

    /// The cursor that was asked for last.
    #[inline]
    pub(super) fn latest(&self) -> &SlabCursor<'a> {
        &self.cursors[0]
    }

    #[inline]
    pub(super) fn shape(&mut self, node: NodeId) -> &Shape {
        let cursor = self.at_node(node);
        let row = cursor.locate(node);
        cursor.shape(row)
    }

    #[inline]
    pub fn label(&mut self, node: NodeId) -> NameId {
        NameId(self.segment.tree().label(node).0)
    }

    pub fn kind(&mut self, node: NodeRef) -> NodeKind {
        match node.slot() {
            Slot::Namespace(_) => NodeKind::Namespace,
            Slot::Attribute(_) => NodeKind::Attribute,
            Slot::Lead | Slot::Tail => NodeKind::Text,
            Slot::Node => match self.label(node.owner()) {
                NameId::XML_DOCUMENT | NameId::JSON_DOCUMENT => NodeKind::Document,
                NameId::COMMENT => NodeKind::Comment,
                label if self.segment.is_aside(label) => NodeKind::ProcessingInstruction,
                _ => NodeKind::Element,
            },
        }
    }

    /// The label of a tree node, the name of an attribute or the declaration of a namespace node.
    pub fn name_id(&mut self, node: NodeRef) -> Option<NameId> {
        match node.slot() {
            Slot::Node => Some(self.label(node.owner())),
            Slot::Namespace(declaration) => declaration,
            Slot::Attribute(at) => self.shape(node.owner()).attributes.get(at as usize).copied(),
            Slot::Lead | Slot::Tail => None,
        }
    }

    /// Of an element, member, attribute or instruction; for a namespace node, its declaration.
    pub fn name(&mut self, node: NodeRef) -> Option<Name<'a>> {
        if node.slot() == Slot::Namespace(None) {
            return Some(XML_NAMESPACE);
        }
        let id = self.name_id(node)?;
        if id == NameId::OTHER {
            self.segment.report_left_out();
        }
        self.segment.name(id)
    }

    /// XPath's parent; `None` for a document.
    pub fn parent(&mut self, node: NodeRef) -> Option<NodeRef> {
        let parent = match node.slot() {
            Slot::Node | Slot::Tail => self.segment.tree().shape().parent(node.owner())?,
            _ => node.owner(),
        };
        (parent.0 > 0).then_some(NodeRef::tree(parent))
    }

    /// `None` for an XML node.
    pub fn json_type(&mut self, node: NodeId) -> Option<JsonType> {
        match self.shape(node).content {
            Content::Json(json_type) => Some(json_type),
            Content::Xml => None,
            Content::LeftOut => {
                // An XML element that was left out may still own an attribute that was not.
                if self.segment.has_json() && self.shape(node).attributes.is_empty() {
                    self.segment.report_left_out();
                }
                None
            }
        }
    }

    /// The names of the node's attributes, in written order.
    pub fn attribute_names(&mut self, node: NodeId) -> &[NameId] {
        &self.shape(node).attributes
    }

    /// The namespace declarations written on the node.
    pub fn declarations(&mut self, node: NodeId) -> &[NameId] {
        &self.shape(node).namespaces
    }

    fn lead_text(&mut self, node: NodeId) -> (NameId, &[u8]) {
        let segment = self.segment;
        let cursor = self.at_node(node);
        let row = cursor.locate(node);
        if !segment.is_durable() && cursor.shape(row).content == Content::LeftOut {
            segment.report_left_out();
        }
        let found = cursor.lead(row);
        (row.label, cursor.bytes(found))
    }

    fn tail_text(&mut self, tail: NodeRef) -> &[u8] {
        // All nodes up to the owner's last have closed by then, but for it and its ancestors.
        let close = tail.at().0.saturating_sub(self.segment.tree().shape().depth(tail.owner()));
        let cursor = self.at_close(close);
        let found = cursor.tail(close);
        cursor.bytes(found)
    }

    /// The text node after the node's opening tag, if there is one.
    pub fn lead(&mut self, node: NodeId) -> Option<NodeRef> {
        let segment = self.segment;
        let (label, text) = self.lead_text(node);
        (!text.is_empty() && !segment.is_aside(label)).then_some(NodeRef::lead(node))
    }

    /// The text node after the node's closing tag, if there is one.
    pub fn tail(&mut self, node: NodeId) -> Option<NodeRef> {
        let tail = NodeRef::tail(node, self.segment.tree().shape().last_descendant(node));
        (!self.tail_text(tail).is_empty()).then_some(tail)
    }

    /// XPath's string value, if it is at hand in one piece. Only a node with children may have to
    /// be [walked](Reader::walk_text) for it.
    #[inline]
    pub fn stored_value(&mut self, node: NodeRef) -> Option<&[u8]> {
        let owner = node.owner();
        Some(match node.slot() {
            Slot::Node if self.segment.tree().shape().first_child(owner).is_some() => {
                self.nested_value(owner)?
            }
            Slot::Node | Slot::Lead => self.lead_text(owner).1,
            Slot::Tail => self.tail_text(node),
            Slot::Namespace(_) => self.name(node).map_or("", |name| name.uri).as_bytes(),
            Slot::Attribute(position) => {
                let cursor = self.at_node(owner);
                let row = cursor.locate(owner);
                cursor.attribute(row, position as usize)
            }
        })
    }

    /// Appends XPath's string value.
    pub fn string_value(&mut self, node: NodeRef, out: &mut Vec<u8>) {
        if let Some(value) = self.stored_value(node) {
            return out.extend_from_slice(value);
        }
        let mut walk = self.walk_text(node.owner());
        while let Some(event) = walk.next() {
            if let Event::Text(text) = event {
                out.extend_from_slice(text);
            }
        }
    }

    /// The number, from 0, of the node's file-level document in the segment, for `Files::origin`.
    /// `None` for the root that slurping adds.
    pub fn document_number(&mut self, node: NodeId) -> Option<u64> {
        let (tree, shape) = (self.segment.tree(), self.segment.tree().shape());
        let count = if self.segment.is_slurped() {
            let record = shape.level_ancestor(node, shape.depth(node).checked_sub(2)?)?;
            [NameId::ITEM, NameId::XML_RECORD].map(|name| tree.child_rank(Label(name.0), record))
        } else {
            let documents = [NameId::XML_DOCUMENT, NameId::JSON_DOCUMENT];
            documents.map(|name| tree.preorder_rank(Label(name.0), node))
        };
        count[0].saturating_add(count[1]).checked_sub(1)
    }

    /// The events of a subtree, pulled one by one.
    pub fn walk(&mut self, node: NodeId) -> Walk<'_, 'a> {
        Walk::new(self, node, true)
    }

    /// As [`walk`](Reader::walk), but with only the text that makes up string values, and no
    /// attributes or declarations.
    pub fn walk_text(&mut self, node: NodeId) -> Walk<'_, 'a> {
        Walk::new(self, node, false)
    }
}
