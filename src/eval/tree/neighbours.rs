//! From one node to the next, by one step over the parentheses. Texts, which are not in the tree,
//! are fitted in between.

use super::navigator::Navigator;
use crate::index::{NodeKind, NodeRef, Reader, Slot};
use crate::query::xpath::Axis;

impl Navigator<'_> {
    /// The first child, the nearest sibling on one side, or on any other axis the parent. Without a
    /// reader, texts are passed over.
    pub fn neighbour(
        &self,
        axis: Axis,
        at: NodeRef,
        mut texts: Option<&mut Reader<'_>>,
    ) -> Option<NodeRef> {
        let (shape, owner) = (self.shape, at.owner());
        // Documents are siblings only in the tree.
        let parent = || shape.parent(owner).filter(|parent| parent.0 > 0);
        let (text, node) = match (axis, at.slot()) {
            (Axis::Child, Slot::Node) => {
                let has_lead = |reader: &mut &mut Reader<'_>| {
                    matches!(reader.kind(at), NodeKind::Document | NodeKind::Element)
                };
                (
                    texts.take_if(has_lead).and_then(|reader| reader.lead(owner)),
                    shape.first_child(owner),
                )
            }
            (Axis::FollowingSibling, Slot::Node) => (
                parent().map(|_| texts.and_then(|reader| reader.tail(owner)))?,
                shape.next_sibling(owner),
            ),
            (Axis::FollowingSibling, Slot::Lead) => (None, shape.first_child(owner)),
            (Axis::FollowingSibling, Slot::Tail) => (None, shape.next_sibling(owner)),
            (Axis::PrecedingSibling, Slot::Node) => {
                let (parent, sibling) = (parent()?, shape.previous_sibling(owner));
                let text = |reader: &mut Reader<'_>| match sibling {
                    Some(sibling) => reader.tail(sibling),
                    None => reader.lead(parent),
                };
                (texts.and_then(text), sibling)
            }
            (Axis::PrecedingSibling, Slot::Tail) => (None, Some(owner)),
            (Axis::Child | Axis::FollowingSibling | Axis::PrecedingSibling, _) => (None, None),
            (_, Slot::Node | Slot::Tail) => (None, parent()),
            _ => (None, Some(owner)),
        };
        text.or(node.map(NodeRef::tree))
    }
}
