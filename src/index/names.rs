//! A segment's names: pages of entries in the order of their ids, and a table that finds a name
//! by the hash of its local part.
//!
//! Finding a name reads a little of the table and about one page, however many names there are.
//! Namespace URIs are entries too, so that a long one is stored once.

use std::sync::{Mutex, OnceLock};

use foldhash::HashMap;
use memchr::memmem::Finder;

use super::page;
use super::postings::Postings;
use super::values::END;
use crate::parallel::lock;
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

pub(super) fn hash_of(local: &str) -> u32 {
    crc32fast::hash(local.as_bytes())
}

/// The table that finds a name.
#[derive(Clone, Copy)]
pub(super) enum NameTable {
    /// Postings of the pages that may hold it.
    Pages(Extent),
    /// Format 1 lists every entry under its hash.
    Entries(Extent),
}

/// How format 1 packs an entry of its table: the top bits of a hash above the name's number.
#[derive(Clone, Copy)]
struct Packing {
    number_bits: u32,
    /// In bytes. It leaves the hash three bits more than the number, so few names share one.
    width: usize,
}

impl Packing {
    fn new(entries: u32) -> Packing {
        let number_bits = u32::BITS - entries.leading_zeros();
        Packing { number_bits, width: (2 * number_bits + 3).div_ceil(8).min(8) as usize }
    }

    fn pack(self, local: &str, number: u32) -> u64 {
        let hash_bits = (8 * self.width as u32 - self.number_bits).min(32);
        let hash = u64::from(hash_of(local)) >> (32 - hash_bits);
        hash << self.number_bits | u64::from(number)
    }

    fn entry(self, store: &Store, table: Extent, index: u64) -> u64 {
        let len = self.width as u64;
        let bytes = store.get(Extent { offset: table.offset + index * len, len }, SECTION);
        bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
    }
}

/// An entry taken apart.
pub(super) struct Entry<'a> {
    /// `None` for a URI.
    pub kind: Option<NameKind>,
    /// The id of the URI's entry, or 0.
    pub uri: u32,
    pub prefix: &'a str,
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
    table: NameTable,
    pages: OnceLock<Box<[OnceLock<NamePage>]>>,
    /// The local parts that were looked for and found, since that takes a search of a page.
    found: Mutex<HashMap<Box<str>, Vec<NameId>>>,
}

impl Names {
    /// `None` unless the sections have the sizes that so many entries take.
    pub fn new(entries: u64, offsets: Extent, table: NameTable) -> Option<Names> {
        let entries =
            u32::try_from(entries).ok().filter(|n| *n < u32::MAX - NameId::FIRST_INTERNED)?;
        let pages = u64::from(entries).div_ceil(NAMES_PER_PAGE as u64);
        let fits = offsets.len == 8 * (pages + 1)
            && match table {
                NameTable::Pages(_) => true,
                NameTable::Entries(table) => {
                    table.len == u64::from(entries) * Packing::new(entries).width as u64
                }
            };
        fits.then(|| Names {
            entries,
            offsets,
            table,
            pages: OnceLock::new(),
            found: Mutex::default(),
        })
    }

    /// Every id is below this.
    pub fn end(&self) -> u32 {
        self.entries + NameId::FIRST_INTERNED
    }

    /// The bytes of the pages, and of the table.
    pub fn stored_bytes(&self, store: &Store) -> [u64; 2] {
        let (NameTable::Pages(table) | NameTable::Entries(table)) = self.table;
        let first = Cursor(store.get(self.offsets, SECTION)).u64().unwrap_or_default();
        [self.offsets.offset.saturating_sub(first) + self.offsets.len, table.len]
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

    fn page_count(&self) -> u32 {
        self.entries.div_ceil(NAMES_PER_PAGE as u32)
    }

    #[inline]
    fn page(&self, store: &Store, number: usize) -> Option<&NamePage> {
        let empty = || (0..self.page_count()).map(|_| OnceLock::new()).collect();
        let page = self.pages.get_or_init(empty).get(number)?;
        Some(page.get_or_init(|| {
            self.decode_page(store, number).unwrap_or_else(|| {
                store.report(SECTION, self.offsets.offset);
                NamePage::default()
            })
        }))
    }

    #[inline]
    fn entry(&self, store: &Store, id: u32) -> Option<Entry<'_>> {
        let number = id.checked_sub(NameId::FIRST_INTERNED)? as usize;
        let found = self.page(store, number / NAMES_PER_PAGE).and_then(|page| {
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

    /// The names of any kind that have this local part, ascending.
    pub fn with_local(&self, store: &Store, local: &str) -> Vec<NameId> {
        if let Some(ids) = lock(&self.found).get(local) {
            return ids.clone();
        }
        let ids = self.search(store, local);
        lock(&self.found).extend((!ids.is_empty()).then(|| (local.into(), ids.clone())));
        ids
    }

    fn search(&self, store: &Store, local: &str) -> Vec<NameId> {
        let numbers = match self.table {
            NameTable::Pages(table) => self.ending_in(store, table, local),
            NameTable::Entries(table) => {
                let (packing, len) = (Packing::new(self.entries), u64::from(self.entries));
                let least = packing.pack(local, 0);
                let entry = |index| packing.entry(store, table, index);
                let from = partition_point(0..len, |index| entry(index) < least);
                let number = |index| entry(index).checked_sub(least).filter(|&number| number < len);
                (from..len).map_while(number).map(|number| number as u32).collect()
            }
        };
        let ids = numbers.into_iter().map(|number| NameId(number + NameId::FIRST_INTERNED));
        ids.filter(|&id| self.get(store, id).is_some_and(|name| name.local == local)).collect()
    }

    /// The numbers of the entries that end in `local`, in the pages that may hold it.
    fn ending_in(&self, store: &Store, table: Extent, local: &str) -> Vec<u32> {
        let (ending, mut numbers) = ([local.as_bytes(), b"\n"].concat(), Vec::new());
        let finder = Finder::new(&ending);
        let table = Postings::open(store, table, self.page_count(), SECTION);
        for number in table.iter().flat_map(|table| table.units(hash_of(local))) {
            let Some(page) = self.page(store, number as usize) else { continue };
            let mut from = 0;
            while let Some(hit) = finder.find(&page.text.as_bytes()[from..]) {
                if let Ok(next) = page.starts.binary_search(&(from + hit + ending.len())) {
                    numbers.push(number as usize * NAMES_PER_PAGE + next - 1);
                }
                from += hit + 1;
            }
        }
        numbers
            .into_iter()
            .filter(|&number| number < self.entries as usize)
            .map(|n| n as u32)
            .collect()
    }

    /// Checks each entry, and that the table finds it.
    pub fn verify(&self, store: &Store) {
        let locals = (0..self.entries).map_while(|number| {
            let entry = self.entry(store, number + NameId::FIRST_INTERNED)?;
            self.entry(store, entry.uri);
            Some((entry.local, number))
        });
        let (table, holds) = match self.table {
            NameTable::Pages(table) => {
                let pairs = locals.map(|(local, at)| (hash_of(local), at / NAMES_PER_PAGE as u32));
                let postings = Postings::open(store, table, self.page_count(), SECTION);
                (table, postings.is_some_and(|postings| postings.holds(pairs)))
            }
            NameTable::Entries(table) => {
                let packing = Packing::new(self.entries);
                let mut expected =
                    Vec::from_iter(locals.map(|(local, at)| packing.pack(local, at)));
                expected.sort_unstable();
                let stored = (0..self.entries).map(|at| packing.entry(store, table, at.into()));
                (table, stored.eq(expected))
            }
        };
        if !holds {
            store.report(SECTION, table.offset);
        }
    }
}
