//! What `--strict` and `--max-depth` ask of documents, read from a segment where no reader told it.

use super::{Event, Segment};
use crate::read::{JsonType, NameId, NameKind};
use crate::succinct::NodeId;

impl Segment {
    pub fn has_undeclared_prefix(&self) -> bool {
        let mut names = (0..self.name_count()).filter_map(|id| self.name(NameId(id)));
        names.any(|name| {
            name.kind != NameKind::Namespace && !name.prefix.is_empty() && name.uri.is_empty()
        })
    }

    /// The deepest nesting of XML elements or JSON containers. It reads the whole segment.
    pub fn nesting_depth(&self) -> u64 {
        let (mut reader, mut deepest) = (self.reader(), 0);
        let mut tops = self.nodes();
        while !tops.is_empty() && self.check().is_ok() {
            let top = NodeId(tops.start);
            let (mut walk, mut open) = (reader.walk_text(top), 0u64);
            while let Some(event) = walk.next() {
                match event {
                    Event::Open(node) => {
                        open += 1;
                        deepest = deepest.max(match node.json_type {
                            Some(JsonType::Object | JsonType::Array) => open,
                            // An XML document is a node above its root element.
                            None if !self.is_aside(node.name) => open - 1,
                            _ => 0,
                        });
                    }
                    Event::Close(_) => open -= 1,
                    Event::Text(_) => {}
                }
            }
            tops.start = self.tree().shape().last_descendant(top).max(top).0 + 1;
        }
        deepest.saturating_sub(self.is_slurped().into())
    }
}
