//! A segment's names: pages of entries in the order of their ids, and a table that finds a name
//! by the hash of its local part.
//!
//! Finding a name reads a few table entries and about one page, however many names there are.
//! Namespace URIs are entries too, so that a long one is stored once.

use std::sync::OnceLock;

use super::page;
use super::values::END;
use crate::read::{Name, NameId, NameKind};
use crate::succinct::{Extent, Store, partition_point};
use crate::wire::Cursor;

pub(super) const NAMES_PER_PAGE: usize = 1024;
const SECTION: &str = "names";

/// The first character of an entry. A key or a URI follows as it is; any other name as
/// `URI_ID:PREFIX:LOCAL`, with a decimal id that is 0 for no namespace.
pub(super) const URI_MARK: char = 'u';
const KIND_MARKS: [(NameKind, char); 6] = [
    (NameKind::Element, 'e'),
    (NameKind::Key, 'k'),
    (NameKind::Attribute, 'a'),
    (NameKind::IdAttribute, 'i'),
    (NameKind::Instruction, 'p'),
    (NameKind::Namespace, 'n'),
];

pub(super) fn kind_mark(kind: NameKind) -> char {
    KIND_MARKS.iter().find(|(known, _)| *known == kind).map_or(URI_MARK, |(_, mark)| *mark)
}

/// How the look-up table packs an entry: the top bits of a hash above the name's number.
#[derive(Clone, Copy)]
pub(super) struct Packing {
    number_bits: u32,
    /// In bytes. It leaves the hash three bits more than the number, so few names share one.
    pub width: usize,
}

impl Packing {
    pub fn new(entries: u32) -> Packing {
        let number_bits = u32::BITS - entries.leading_zeros();
        Packing { number_bits, width: (2 * number_bits + 3).div_ceil(8).min(8) as usize }
    }

    pub fn pack(self, local: &str, number: u32) -> u64 {
        let hash_bits = (8 * self.width as u32 - self.number_bits).min(32);
        let hash = u64::from(crc32fast::hash(local.as_bytes())) >> (32 - hash_bits);
        hash << self.number_bits | u64::from(number)
    }
}

/// An entry taken apart.
pub(super) struct Entry<'a> {
    /// `None` for a URI.
    pub kind: Option<NameKind>,
    uri: u32,
    prefix: &'a str,
    pub local: &'a str,
}

impl Entry<'_> {
    pub fn parse(entry: &str) -> Option<Entry<'_>> {
        let (mark, rest) = entry.split_at_checked(1)?;
        let kind = KIND_MARKS.iter().find(|(_, known)| mark.starts_with(*known)).map(|pair| pair.0);
        if kind == Some(NameKind::Key) || mark.starts_with(URI_MARK) {
            return Some(Entry { kind, uri: 0, prefix: "", local: rest });
        }
        let (uri, rest) = split_at_colon(rest)?;
        let (prefix, local) = split_at_colon(rest)?;
        Some(Entry { kind: Some(kind?), uri: uri.parse().ok()?, prefix, local })
    }
}

/// The colon is mostly the first or second byte, too near to repay `split_once`'s vector search.
fn split_at_colon(text: &str) -> Option<(&str, &str)> {
    let at = text.bytes().position(|byte| byte == b':')?;
    Some((&text[..at], &text[at + 1..]))
}

/// Entries are taken apart when asked for, since a query wants a few of a page's many.
#[derive(Default)]
struct NamePage {
    text: String,
    /// Where each entry starts, and where one after the last would.
    starts: Vec<usize>,
}

/// The reader. Pages stay decoded once they are read, so names can be borrowed.
pub(super) struct Names {
    entries: u32,
    /// The offsets of the pages, and of their end.
    offsets: Extent,
    table: Extent,
    pages: OnceLock<Box<[OnceLock<NamePage>]>>,
}

impl Names {
    /// `None` unless the sections have the sizes that so many entries take.
    pub fn new(entries: u64, offsets: Extent, table: Extent) -> Option<Names> {
        let entries =
            u32::try_from(entries).ok().filter(|n| *n < u32::MAX - NameId::FIRST_INTERNED)?;
        let pages = u64::from(entries).div_ceil(NAMES_PER_PAGE as u64);
        let fits = offsets.len == 8 * (pages + 1)
            && table.len == u64::from(entries) * Packing::new(entries).width as u64;
        fits.then(|| Names { entries, offsets, table, pages: OnceLock::new() })
    }

    /// Every id is below this.
    pub fn end(&self) -> u32 {
        self.entries + NameId::FIRST_INTERNED
    }

    pub fn stored_bytes(&self, store: &Store) -> u64 {
        let first = Cursor(store.get(self.offsets, SECTION)).u64().unwrap_or_default();
        self.offsets.offset.saturating_sub(first) + self.offsets.len + self.table.len
    }

    fn decode_page(&self, store: &Store, number: usize) -> Option<NamePage> {
        let at = Extent { offset: self.offsets.offset + 8 * number as u64, len: 16 };
        let mut offsets = Cursor(store.get(at, SECTION));
        let (offset, end) = (offsets.u64()?, offsets.u64()?);
        let raw =
            page::decode(&store.share(Extent { offset, len: end.checked_sub(offset)? }, SECTION))?;
        raw.ends_with(&[END]).then_some(())?;
        let (mut text, mut starts) = (raw.to_vec(), vec![0]);
        for end in memchr::memchr_iter(END, &raw).take(NAMES_PER_PAGE) {
            text[end] = b'\n';
            starts.push(end + 1);
        }
        Some(NamePage { text: String::from_utf8(text).ok()?, starts })
    }

    #[inline]
    fn entry(&self, store: &Store, id: u32) -> Option<Entry<'_>> {
        let number = id.checked_sub(NameId::FIRST_INTERNED)? as usize;
        let count = (self.entries as usize).div_ceil(NAMES_PER_PAGE);
        let pages = self.pages.get_or_init(|| (0..count).map(|_| OnceLock::new()).collect());
        let found = pages.get(number / NAMES_PER_PAGE).and_then(|page| {
            let decode = || self.decode_page(store, number / NAMES_PER_PAGE).unwrap_or_default();
            let page = page.get_or_init(decode);
            let &[start, next] = page.starts.get(number % NAMES_PER_PAGE..)?.first_chunk()?;
            Entry::parse(&page.text[start..next - 1])
        });
        if found.is_none() {
            store.report(SECTION, self.offsets.offset);
        }
        found
    }

    /// `None` for the constants of [`NameId`] and for URIs.
    #[inline]
    pub fn get(&self, store: &Store, id: NameId) -> Option<Name<'_>> {
        let Entry { kind, uri, prefix, local } = self.entry(store, id.0)?;
        let uri = self.entry(store, uri).map_or("", |uri| uri.local);
        Some(Name { kind: kind?, uri, prefix, local })
    }

    fn table_entry(&self, store: &Store, packing: Packing, index: u64) -> u64 {
        let len = packing.width as u64;
        let bytes = store.get(Extent { offset: self.table.offset + index * len, len }, SECTION);
        bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
    }

    /// The names of any kind that have this local part, ascending.
    pub fn with_local(&self, store: &Store, local: &str) -> Vec<NameId> {
        let (packing, len) = (Packing::new(self.entries), u64::from(self.entries));
        let least = packing.pack(local, 0);
        let entry = |index| self.table_entry(store, packing, index);
        (partition_point(0..len, |index| entry(index) < least)..len)
            .map_while(|index| entry(index).checked_sub(least).filter(|&number| number < len))
            .map(|number| NameId(number as u32 + NameId::FIRST_INTERNED))
            .filter(|&id| self.get(store, id).is_some_and(|name| name.local == local))
            .collect()
    }

    /// Checks that the table lists each entry once, in order, under its hash.
    pub fn verify(&self, store: &Store) {
        let packing = Packing::new(self.entries);
        let mut previous = None;
        for index in 0..u64::from(self.entries) {
            let packed = self.table_entry(store, packing, index);
            let number = (packed & ((1 << packing.number_bits) - 1)) as u32;
            let id = number.saturating_add(NameId::FIRST_INTERNED);
            let expected = self.entry(store, id).map(|entry| {
                self.entry(store, entry.uri);
                packing.pack(entry.local, number)
            });
            if expected != Some(packed) || previous >= expected {
                return store.report(SECTION, self.table.offset);
            }
            previous = expected;
        }
    }
}
