//! The string values of nodes that lie within one another.
//!
//! Walking each such node's subtree would take time quadratic in their nesting, even if they hold
//! next to no text. So when a second large one comes, its text is kept, with the part of it that
//! belongs to each large node inside.

use std::ops::Range;

use super::{Event, Reader};
use crate::succinct::NodeId;

/// A subtree with fewer nodes is walked every time.
const LARGE_SUBTREE: u64 = 32;
/// With more text than this, the walk costs little beside the value.
const MOST_TEXT: usize = 16 << 20;

#[derive(Default)]
pub(super) struct NestedValues {
    /// The nodes of the last large subtree that was left to the caller to walk.
    walked: Range<u64>,
    kept: KeptText,
}

#[derive(Default)]
struct KeptText {
    text: Vec<u8>,
    /// By node.
    parts: Vec<(NodeId, Range<usize>)>,
}

impl KeptText {
    fn get(&self, node: NodeId) -> Option<&[u8]> {
        let at = self.parts.binary_search_by_key(&node, |part| part.0).ok()?;
        Some(&self.text[self.parts[at].1.clone()])
    }

    fn read(reader: &mut Reader<'_>, top: NodeId) -> Option<KeptText> {
        let (mut text, mut parts, mut open, mut last) = (Vec::new(), Vec::new(), Vec::new(), top);
        let mut walk = reader.walk_text(top);
        while let Some(event) = walk.next() {
            match event {
                Event::Open(opened) => {
                    last = opened.node;
                    open.push((last, text.len()));
                }
                Event::Text(more) if text.len() + more.len() > MOST_TEXT => return None,
                Event::Text(more) => text.extend_from_slice(more),
                Event::Close(_) => {
                    let large = open.pop().filter(|(node, _)| last.0 - node.0 >= LARGE_SUBTREE);
                    parts.extend(large.map(|(node, start)| (node, start..text.len())));
                }
            }
        }
        parts.sort_unstable_by_key(|part| part.0);
        Some(KeptText { text, parts })
    }
}

impl Reader<'_> {
    /// The string value of a node with children, unless walking it is the better way.
    pub(super) fn nested_value(&mut self, node: NodeId) -> Option<&[u8]> {
        let last = self.segment().tree().shape().last_descendant(node);
        if last.0 - node.0 >= LARGE_SUBTREE && self.nested.kept.get(node).is_none() {
            if self.nested.walked.contains(&node.0) {
                self.nested.kept = KeptText::read(self, node)?;
            } else {
                self.nested.walked = node.0..last.0;
            }
        }
        self.nested.kept.get(node)
    }
}
