//! Indentation that changes no text.
//!
//! An element's children go on lines of their own only if it holds nothing else but white space.
//! That is known only at its end, so a first walk records it, in a bit for each node.

use super::names::Names;
use crate::index::{Event, Opened, Reader};
use crate::succinct::NodeId;
use crate::write::Out;

pub(super) struct Indenter {
    top: NodeId,
    /// Bit i is set if the children of node `top + i` are indented.
    indented: Vec<u64>,
    level: usize,
    /// The open nodes from the outermost one whose content is left alone.
    verbatim: u64,
    started: bool,
}

struct Content {
    node: NodeId,
    has_children: bool,
    is_significant: bool,
}

impl Indenter {
    pub fn new<'a>(reader: &mut Reader<'a>, names: &mut Names<'a>, top: NodeId) -> Indenter {
        let mut indented = Vec::new();
        let mut open: Vec<Content> = Vec::new();
        let mut walk = reader.walk(top);
        while let Some(event) = walk.next() {
            match (event, open.last_mut()) {
                (Event::Open(opened), parent) => {
                    if let Some(parent) = parent {
                        parent.has_children = true;
                    }
                    let is_significant = preserves_space(&opened, names);
                    open.push(Content { node: opened.node, has_children: false, is_significant });
                }
                (Event::Text(text), Some(content)) => {
                    content.is_significant |= !text.iter().all(|byte| b" \t\n".contains(byte));
                }
                (Event::Close(_), Some(content)) => {
                    if content.has_children && !content.is_significant {
                        let (word, bit) = place(content.node, top);
                        indented.resize(indented.len().max(word + 1), 0);
                        indented[word] |= bit;
                    }
                    open.pop();
                }
                (_, None) => {}
            }
        }
        Indenter { top, indented, level: 0, verbatim: 0, started: false }
    }

    /// Called before a node's opening tag.
    pub fn open(&mut self, node: NodeId, out: &mut Out) {
        if std::mem::replace(&mut self.started, true) && self.verbatim == 0 {
            out.new_line(self.level);
        }
        let (word, bit) = place(node, self.top);
        if self.verbatim == 0 && self.indented.get(word).is_some_and(|word| word & bit != 0) {
            self.level += 1;
        } else {
            self.verbatim += 1;
        }
    }

    /// Whether text at this point is only the source's own indentation.
    pub fn replaces_text(&self) -> bool {
        self.verbatim == 0
    }

    /// Called before a node's closing tag.
    pub fn close(&mut self, out: &mut Out) {
        if self.verbatim > 0 {
            self.verbatim -= 1;
        } else {
            self.level = self.level.saturating_sub(1);
            out.new_line(self.level);
        }
    }
}

fn place(node: NodeId, top: NodeId) -> (usize, u64) {
    let offset = node.0.saturating_sub(top.0);
    ((offset / 64) as usize, 1 << (offset % 64))
}

/// XML 1.0, 2.10.
fn preserves_space(opened: &Opened, names: &mut Names) -> bool {
    opened.attribute_names.iter().enumerate().any(|(position, &name)| {
        *names.get(name).spelled == *b"xml:space" && opened.attribute_value(position) == b"preserve"
    })
}
