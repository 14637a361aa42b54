//! The values of one slab in document order, as the events bring them.
//!
//! Appending is all that the ordered stage of a build does for a value. Sorting them into columns
//! waits for the encoder, which runs on any thread.

use crate::index::values::{Content, END};
use crate::read::NameId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FieldKind {
    Namespace,
    Attribute,
    Lead,
}

/// A declaration, an attribute or a text of a node. Its value ends at `end` in [`Stage::text`] and
/// starts where the previous field's ends.
#[derive(Clone, Copy)]
pub(super) struct Field {
    /// The node's offset in the slab.
    pub node: u16,
    pub kind: FieldKind,
    pub name: NameId,
    pub end: usize,
}

#[derive(Default)]
pub(super) struct Stage {
    pub first_node: u64,
    pub first_close: u64,
    pub labels: Vec<NameId>,
    pub contents: Vec<Content>,
    /// The offsets of the nodes that have children; kept only for the tables for look-ups.
    pub parents: Vec<u16>,
    pub fields: Vec<Field>,
    pub text: Vec<u8>,
    pub closes: usize,
    /// The texts after the closes. The first `ended_tails` have their [`END`].
    pub tails: Vec<u8>,
    pub ended_tails: usize,
    /// About the bytes held for values.
    pub weight: usize,
}

impl Stage {
    /// The stage that follows this one, with room for as much.
    pub fn successor(&self) -> Stage {
        let room = |len: usize| (len + len / 8).min(8 << 20);
        Stage {
            first_node: self.first_node + self.labels.len() as u64,
            first_close: self.first_close + self.closes as u64,
            labels: Vec::with_capacity(self.labels.len()),
            contents: Vec::with_capacity(self.labels.len()),
            fields: Vec::with_capacity(room(self.fields.len()).min(1 << 18)),
            text: Vec::with_capacity(room(self.text.len())),
            tails: Vec::with_capacity(room(self.tails.len())),
            ..Stage::default()
        }
    }

    /// Adds to the node that was opened last.
    #[inline]
    pub fn field(&mut self, kind: FieldKind, name: NameId, value: &[u8]) {
        self.text.extend_from_slice(value);
        self.weight += value.len() + size_of::<Field>();
        let (node, end) = ((self.labels.len() - 1) as u16, self.text.len());
        match self.fields.last_mut() {
            Some(last) if last.node == node && last.kind == FieldKind::Lead => last.end = end,
            _ => self.fields.push(Field { node, kind, name, end }),
        }
    }

    /// Adds to the text after the last close.
    #[inline]
    pub fn tail(&mut self, text: &[u8]) {
        self.end_tails(self.closes - 1);
        self.tails.extend_from_slice(text);
        self.weight += text.len();
    }

    #[inline]
    pub fn end_tails(&mut self, count: usize) {
        for _ in self.ended_tails..count {
            self.tails.push(END);
        }
        self.ended_tails = count;
    }
}
