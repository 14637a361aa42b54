//! A *list*: some chunks of one column, across slabs, and the tables that tell them apart.

use crate::index::postings::Postings;
use crate::index::values::{Bounds, Content};
use crate::read::{JsonType, NameId};
use crate::succinct::{Extent, Store};
use crate::wire::{Cursor, put_words};

use super::SECTION;

/// Stands for the labels that share a group, and for the text in place of an attribute's name.
pub(in crate::index) const UNNAMED: NameId = NameId::FOREST;

/// How a list tells its chunks apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::index) enum ListKind {
    /// By postings of their terms.
    Terms = 0,
    /// By their least and greatest number. They hold sorted numbers and nothing else.
    Ranges = 1,
    /// Not at all: it names the slabs in which a node of the group has children, so that its
    /// string value is in no column.
    Parents = 2,
    /// The same for the nodes that are JSON arrays, which the last leaves out.
    Arrays = 3,
}

impl ListKind {
    /// The kind that lists a node with children.
    pub fn of_parent(content: Content) -> ListKind {
        if content == Content::Json(JsonType::Array) { ListKind::Arrays } else { ListKind::Parents }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::index) struct ListKey {
    pub label: NameId,
    pub attribute: NameId,
    pub kind: ListKind,
}

/// A chunk, by its slab and its number there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::index) struct ChunkId {
    pub slab: u32,
    pub chunk: u32,
}

/// An entry of the section. What it describes lies end to end: the chunks, and two tables.
#[derive(Clone, Copy)]
pub(in crate::index) struct List {
    pub key: ListKey,
    pub chunks: u32,
    pub offset: u64,
    /// The bytes of the postings of values, or of the ranges.
    pub values_len: u64,
    pub grams_len: u64,
}

impl List {
    pub const BYTES: u64 = 40;

    pub fn write(&self, out: &mut Vec<u8>) {
        let ListKey { label, attribute, kind } = self.key;
        out.extend([label.0, attribute.0, kind as u32, self.chunks].map(u32::to_le_bytes).concat());
        put_words(out, &[self.offset, self.values_len, self.grams_len]);
    }

    pub(super) fn read(bytes: &[u8], store: &Store) -> Option<List> {
        let mut from = Cursor(bytes);
        let (label, attribute) = (NameId(from.u32()?), NameId(from.u32()?));
        let kinds = [ListKind::Terms, ListKind::Ranges, ListKind::Parents, ListKind::Arrays];
        let key = ListKey { label, attribute, kind: *kinds.get(from.u32()? as usize)? };
        let (chunks, offset, values_len, grams_len) =
            (from.u32()?, from.u64()?, from.u64()?, from.u64()?);
        let lens = [8 * u64::from(chunks), values_len, grams_len];
        let end = lens.into_iter().try_fold(offset, u64::checked_add)?;
        let fits = key.kind != ListKind::Ranges || values_len == 16 * u64::from(chunks);
        (fits && end <= store.len()).then_some(List { key, chunks, offset, values_len, grams_len })
    }

    pub(super) fn chunk(&self, store: &Store, unit: u32) -> ChunkId {
        let extent = Extent { offset: self.offset + 8 * u64::from(unit), len: 8 };
        let both = Cursor(store.get(extent, SECTION)).u64().unwrap_or_default();
        ChunkId { slab: both as u32, chunk: (both >> 32) as u32 }
    }

    fn first_table(&self) -> Extent {
        Extent { offset: self.offset + 8 * u64::from(self.chunks), len: self.values_len }
    }

    /// The bounds of each chunk of a list of ranges.
    pub(super) fn ranges<'a>(&self, store: &'a Store) -> impl Iterator<Item = Bounds<&'a [u8]>> {
        let numbers = store.get(self.first_table(), SECTION).as_chunks().0.as_chunks().0;
        let bounds = |&[least, most]: &[[u8; 8]; 2]| {
            Bounds::Numbers(f64::from_le_bytes(least), f64::from_le_bytes(most))
        };
        numbers.iter().map(bounds)
    }

    pub(super) fn values<'a>(&self, store: &'a Store) -> Option<Postings<'a>> {
        Postings::open(store, self.first_table(), self.chunks, SECTION)
    }

    pub(super) fn grams<'a>(&self, store: &'a Store) -> Option<Postings<'a>> {
        let offset = self.first_table().offset + self.values_len;
        Postings::open(store, Extent { offset, len: self.grams_len }, self.chunks, SECTION)
    }
}
