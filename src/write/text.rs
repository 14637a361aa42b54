//! String values.
//!
//! That of a node with children takes a walk of its subtree, which for nested nodes with little text
//! would be quadratic. So the text of the last large subtree is kept, if it is short, and the value
//! of any node within it is a slice of that.

use std::cmp::Reverse;
use std::ops::ControlFlow::Continue;
use std::ops::Range;

use super::Flow;
use crate::index::{Event, NodeRef, Reader};
use crate::succinct::NodeId;

/// A subtree with fewer nodes is as quick to walk again.
const FEWEST_NODES: u64 = 64;
/// With more text than this, writing it outweighs walking to it.
const MOST_BYTES: usize = 1 << 20;

/// Where a text stands, in document order: the next node to open, and the levels open around it,
/// counted from the top of the subtree.
type Place = (u64, Reverse<u64>);

#[derive(Default)]
pub(super) struct TextWriter {
    /// The subtree whose text is kept; empty if none is.
    nodes: Range<u64>,
    text: Vec<u8>,
    /// Each text's place, and where it starts in `text`.
    starts: Vec<(Place, usize)>,
}

impl TextWriter {
    /// Gives a node's string value in pieces of whole characters.
    #[inline]
    pub fn write(
        &mut self,
        reader: &mut Reader,
        node: NodeRef,
        write: &mut dyn FnMut(&[u8]) -> Flow,
    ) -> Flow {
        if let Some(value) = reader.stored_value(node) {
            write(value)
        } else if self.nodes.contains(&node.owner().0) {
            write(self.recall(reader, node.owner()))
        } else {
            self.walk(reader, node.owner(), write)
        }
    }

    fn recall(&self, reader: &Reader, node: NodeId) -> &[u8] {
        let shape = reader.segment().tree().shape();
        let level = shape.depth(node).saturating_sub(shape.depth(NodeId(self.nodes.start)));
        let after = |place: Place| {
            let next = self.starts.partition_point(|&(start, _)| start <= place);
            self.starts.get(next).map_or(self.text.len(), |&(_, offset)| offset)
        };
        let start = after((node.0, Reverse(0)));
        let end = after((shape.last_descendant(node).0 + 1, Reverse(level.saturating_add(1))));
        self.text.get(start..end).unwrap_or_default()
    }

    fn walk(
        &mut self,
        reader: &mut Reader,
        top: NodeId,
        write: &mut dyn FnMut(&[u8]) -> Flow,
    ) -> Flow {
        self.nodes = 0..0;
        self.text.clear();
        self.starts.clear();
        let (mut next, mut levels, mut bytes) = (top.0, 0u64, 0);
        let mut walk = reader.walk_text(top);
        while let Some(event) = walk.next() {
            match event {
                Event::Open(_) => (next, levels) = (next + 1, levels + 1),
                Event::Close(_) => levels = levels.saturating_sub(1),
                Event::Text(text) => {
                    bytes += text.len();
                    if bytes <= MOST_BYTES {
                        self.starts.push(((next, Reverse(levels)), self.text.len()));
                        self.text.extend_from_slice(text);
                    }
                    write(text)?;
                }
            }
        }
        if bytes <= MOST_BYTES && next - top.0 >= FEWEST_NODES {
            self.nodes = top.0..next;
        }
        Continue(())
    }
}
