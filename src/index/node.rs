//! The identity of an XPath node.
//!
//! Only documents, elements, comments and processing instructions are nodes of the tree. The rest
//! are named after a tree node, their owner, in a way that makes comparing two identities compare
//! their places in the document.

use crate::read::NameId;
use crate::succinct::NodeId;

/// The kinds of XPath node. JSON members and items are elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NodeKind {
    /// An XML document, or the top value of a JSON one.
    Document,
    /// An XML element, a JSON member or a JSON array item.
    Element,
    /// An XML attribute.
    Attribute,
    /// A run of text.
    Text,
    /// An XML comment.
    Comment,
    /// An XML processing instruction.
    ProcessingInstruction,
    /// A namespace in scope on an XML element.
    Namespace,
}

impl NodeKind {
    /// The name that `--json` gives it, such as `element` or `processing-instruction`.
    pub fn as_str(self) -> &'static str {
        match self {
            NodeKind::Document => "document",
            NodeKind::Element => "element",
            NodeKind::Attribute => "attribute",
            NodeKind::Text => "text",
            NodeKind::Comment => "comment",
            NodeKind::ProcessingInstruction => "processing-instruction",
            NodeKind::Namespace => "namespace",
        }
    }
}

/// Any XPath node of a segment. The order is document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeRef {
    /// The last tree node that opens at or before this node.
    at: u64,
    /// One of the tags below, and a number that orders the nodes with that tag.
    slot: u64,
}

/// A segment has fewer nodes than this many bits can count.
const SOURCE_SHIFT: u32 = 48;

const NAMESPACE: u64 = 1 << 60;
const ATTRIBUTE: u64 = 2 << 60;
const LEAD: u64 = 3 << 60;
const TAIL: u64 = 4 << 60;
const NUMBER: u64 = NAMESPACE - 1;

/// What a [`NodeRef`] is to its owner.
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
    #[inline]
    pub const fn tree(node: NodeId) -> NodeRef {
        NodeRef { at: node.0, slot: 0 }
    }

    pub fn namespace(owner: NodeId, declaration: Option<NameId>) -> NodeRef {
        NodeRef { at: owner.0, slot: NAMESPACE | declaration.map_or(0, |id| u64::from(id.0)) }
    }

    pub fn attribute(owner: NodeId, position: u32) -> NodeRef {
        NodeRef { at: owner.0, slot: ATTRIBUTE | u64::from(position) }
    }

    pub fn lead(owner: NodeId) -> NodeRef {
        NodeRef { at: owner.0, slot: LEAD }
    }

    /// The text after `owner`, whose subtree ends with `last`. Inner nodes close first, so the
    /// distance from the owner to `last` orders the texts that follow `last`.
    pub fn tail(owner: NodeId, last: NodeId) -> NodeRef {
        NodeRef { at: last.0, slot: TAIL | (last.0 - owner.0) }
    }

    /// The last tree node that opens at or before this node.
    #[inline]
    pub fn at(self) -> NodeId {
        NodeId(self.at)
    }

    #[inline]
    pub fn owner(self) -> NodeId {
        NodeId(if self.slot >= TAIL { self.at - (self.slot & NUMBER) } else { self.at })
    }

    /// The tree node that this is, if it is one.
    #[inline]
    pub fn as_tree(self) -> Option<NodeId> {
        (self.slot == 0).then_some(NodeId(self.at))
    }

    pub fn is_text(self) -> bool {
        self.slot >= LEAD
    }

    /// Which of a query's segments it is in. Those of its variables count from 1.
    #[inline]
    pub fn source(self) -> usize {
        (self.at >> SOURCE_SHIFT) as usize
    }

    /// The same node, marked as one of this source. Sources come in order, as documents do.
    #[inline]
    pub fn in_source(self, source: usize) -> NodeRef {
        NodeRef { at: self.at % (1 << SOURCE_SHIFT) + ((source as u64) << SOURCE_SHIFT), ..self }
    }

    /// A bound that lies after this node and before any other. It names no node.
    pub fn just_after(self) -> NodeRef {
        NodeRef { at: self.at, slot: self.slot + 1 }
    }

    #[inline]
    pub fn slot(self) -> Slot {
        let number = (self.slot & NUMBER) as u32;
        match self.slot & !NUMBER {
            0 => Slot::Node,
            NAMESPACE => Slot::Namespace((number != 0).then_some(NameId(number))),
            ATTRIBUTE => Slot::Attribute(number),
            LEAD => Slot::Lead,
            _ => Slot::Tail,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identities_sort_in_document_order() {
        // <a xmlns:p="u" k="v">1<b>2</b>3</a>4<c/>
        let (a, b, c) = (NodeId(5), NodeId(6), NodeId(7));
        let nodes = [
            NodeRef::tree(a),
            NodeRef::namespace(a, None),
            NodeRef::namespace(a, Some(NameId(9))),
            NodeRef::attribute(a, 0),
            NodeRef::lead(a),
            NodeRef::tree(b),
            NodeRef::lead(b),
            NodeRef::tail(b, b),
            NodeRef::tail(a, b),
            NodeRef::tree(c),
        ];
        assert!(nodes.is_sorted_by(|x, y| x < y));
        assert_eq!(nodes.map(NodeRef::owner), [a, a, a, a, a, b, b, b, a, c]);
    }
}
