//! Where the sections of a segment lie. `docs/format.md` specifies these bytes.
//!
//! A segment is written front to back, so what locates the rest comes last: the table of sections,
//! the checksums of all bytes so far, and a trailer.

use bytes::Bytes;

use crate::succinct::{CHECKED_SPAN, Extent};
use crate::wire::{Cursor, put_words};

/// The one encoding of each section that exists so far.
pub(super) const CODEC: u32 = 0;
pub(super) const SECTION_ENTRY_BYTES: usize = 24;
const TRAILER_BYTES: usize = 24;

/// The sections that this version reads. It skips any other tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub(super) enum Section {
    Summary = u32::from_le_bytes(*b"SUMM"),
    Tree = u32::from_le_bytes(*b"TREE"),
    Covers = u32::from_le_bytes(*b"COVR"),
    Slabs = u32::from_le_bytes(*b"SLAB"),
    NamePages = u32::from_le_bytes(*b"NAME"),
    /// Format 1 has this in place of the next.
    NameTable = u32::from_le_bytes(*b"HASH"),
    NamePostings = u32::from_le_bytes(*b"FIND"),
    Instructions = u32::from_le_bytes(*b"INST"),
    Lines = u32::from_le_bytes(*b"LINE"),
    Search = u32::from_le_bytes(*b"SRCH"),
    Paths = u32::from_le_bytes(*b"PATH"),
}

impl Section {
    pub fn put_entry(self, extent: Extent, table: &mut Vec<u8>) {
        table.extend((self as u32).to_le_bytes());
        table.extend(CODEC.to_le_bytes());
        put_words(table, &[extent.offset, extent.len]);
    }

    /// This section's codec and extent.
    pub fn find(self, table: &[u8]) -> Option<(u32, Extent)> {
        table.chunks_exact(SECTION_ENTRY_BYTES).find_map(|entry| {
            let mut entry = Cursor(entry);
            entry.u32().filter(|&tag| tag == self as u32)?;
            Some((entry.u32()?, Extent { offset: entry.u64()?, len: entry.u64()? }))
        })
    }
}

/// The counts and flags of a segment.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Summary {
    /// The nodes before a dead document, or all of them.
    pub live_nodes: u64,
    pub documents: u64,
    pub names: u64,
    pub has_namespaces: bool,
    /// The one document is a root that slurping put above the real ones.
    pub slurped: bool,
}

impl Summary {
    pub fn encode(&self) -> Vec<u8> {
        let flags = u64::from(self.has_namespaces) | u64::from(self.slurped) << 1;
        let mut bytes = Vec::new();
        put_words(&mut bytes, &[self.live_nodes, self.documents, self.names, flags]);
        bytes
    }

    pub fn decode(bytes: &[u8]) -> Option<Summary> {
        let mut words = Cursor(bytes);
        let (live_nodes, documents, names) = (words.u64()?, words.u64()?, words.u64()?);
        let flags = words.u64()?;
        let (has_namespaces, slurped) = (flags & 1 != 0, flags & 2 != 0);
        Some(Summary { live_nodes, documents, names, has_namespaces, slurped })
    }
}

/// What follows the table of sections. Only a durable segment has `checksums`.
pub(super) fn encode_end(table: Extent, mut checksums: Vec<u8>) -> Vec<u8> {
    checksums.resize(checksums.len().next_multiple_of(8), 0);
    let mut trailer = Vec::new();
    put_words(&mut trailer, &[table.offset, table.len]);
    let checksum = u64::from(crc32fast::hash(&trailer));
    put_words(&mut trailer, &[checksum]);
    [checksums, trailer].concat()
}

/// A segment cut at the end of its table of sections.
pub(super) struct Outline {
    pub body: Bytes,
    pub table: Extent,
    /// `None` unless it is durable.
    pub checksums: Option<Bytes>,
}

impl Outline {
    pub fn read(segment: &Bytes) -> Option<Outline> {
        let end = segment.len().checked_sub(TRAILER_BYTES)?;
        let mut trailer = Cursor(&segment[end..]);
        let table = Extent { offset: trailer.u64()?, len: trailer.u64()? };
        trailer.u64().filter(|&sum| sum == u64::from(crc32fast::hash(&segment[end..end + 16])))?;
        let body = usize::try_from(table.offset.checked_add(table.len)?).ok()?;
        let rest = segment.get(body..end)?;
        let checksums = if rest.is_empty() {
            None
        } else {
            let (checksums, padding) = rest.split_at_checked(4 * body.div_ceil(CHECKED_SPAN))?;
            Some(matches!(padding, [] | [0, 0, 0, 0]).then(|| segment.slice_ref(checksums))?)
        };
        Some(Outline { body: segment.slice(..body), table, checksums })
    }
}
