//! Numbering the keys of one chunk, so that the sink is asked once for each distinct key in it.

use std::hash::{BuildHasher, Hasher};
use std::ops::Range;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::read::{Name, NameId, NameKind, Sink};

/// A key's number within its chunk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct KeyNumber(u32);

impl KeyNumber {
    /// No key: an array item, or a document.
    pub const NONE: KeyNumber = KeyNumber(0);
    /// Any key that the sink has no interest in.
    pub const OTHER: KeyNumber = KeyNumber(1);
}

const RESERVED: [NameId; 2] = [NameId::ITEM, NameId::OTHER];
/// No key has this name.
const UNASKED: NameId = NameId::FOREST;

/// Tells most keys that a query does not name: for each first byte, the lengths of those it does.
pub(super) struct Sieve([u64; 64]);

impl Sieve {
    /// With no list, every key passes.
    pub fn new(keys: Option<&[Box<str>]>) -> Sieve {
        let Some(keys) = keys else { return Sieve([u64::MAX; 64]) };
        let mut lengths = [0; 64];
        for key in keys {
            lengths[Sieve::row(key.as_bytes())] |= 1 << (key.len() % 64);
        }
        Sieve(lengths)
    }

    #[inline(always)]
    pub fn passes(&self, key: &[u8]) -> bool {
        self.0[Sieve::row(key)] >> (key.len() % 64) & 1 != 0
    }

    #[inline(always)]
    fn row(key: &[u8]) -> usize {
        key.first().map_or(0, |&first| usize::from(first % 64))
    }
}

/// The distinct keys of a chunk, and what the sink calls them.
#[derive(Default)]
pub(super) struct Keys {
    table: HashTable<Entry>,
    seed: RandomState,
    spellings: Spellings,
    /// The spellings, checked all at once when the last is in.
    text: String,
    names: Vec<NameId>,
    /// For each key, the one that last came after it. Records mostly repeat their order.
    followers: Vec<Entry>,
    latest: usize,
}

/// A key. Most are short enough to be hashed and compared by this alone.
#[derive(Clone, Copy)]
struct Entry {
    /// The first bytes, padded with zeros.
    head: [u64; 2],
    length: u32,
    number: KeyNumber,
}

const HEAD: usize = 16;
/// No key is so long.
const NO_ENTRY: Entry = Entry { head: [0; 2], length: u32::MAX, number: KeyNumber::NONE };

#[inline(always)]
fn head_of(text: &[u8], length: usize) -> [u64; 2] {
    const MASKS: [u8; 2 * HEAD] = {
        let mut masks = [0; 2 * HEAD];
        *masks.first_chunk_mut().unwrap() = [0xFF; HEAD];
        masks
    };
    let load = |bytes: &[u8]| bytes.first_chunk().copied().map(u128::from_le_bytes);
    let slowly = || text.iter().rev().fold(0, |head, &byte| head << 8 | u128::from(byte));
    let mask = load(&MASKS[HEAD - length.min(HEAD)..]).unwrap_or(0);
    let head = load(text).unwrap_or_else(slowly) & mask;
    [head as u64, (head >> 64) as u64]
}

#[inline(always)]
fn hash(seed: &RandomState, head: [u64; 2], key: &[u8]) -> u64 {
    let mut hasher = seed.build_hasher();
    if key.len() > HEAD {
        hasher.write(key);
    } else {
        hasher.write_u64(head[0]);
        hasher.write_u64(head[1]);
    }
    hasher.finish()
}

#[derive(Default)]
struct Spellings {
    bytes: Vec<u8>,
    /// Where each key ends. It starts where the one before ends.
    ends: Vec<u32>,
}

impl Spellings {
    #[inline(always)]
    fn range(&self, KeyNumber(number): KeyNumber) -> Range<usize> {
        self.ends[number as usize - 1] as usize..self.ends[number as usize] as usize
    }

    #[inline(always)]
    fn get(&self, number: KeyNumber) -> &[u8] {
        &self.bytes[self.range(number)]
    }
}

impl Keys {
    pub fn clear(&mut self) {
        // Clearing takes as long as the table is large, which the next chunk may not repay.
        if self.table.capacity() > 16 * self.table.len().max(64) {
            self.table = HashTable::new();
        }
        self.table.clear();
        self.spellings.bytes.clear();
        self.spellings.ends.clear();
        self.spellings.ends.resize(RESERVED.len(), 0);
        self.names.clear();
        self.names.extend(RESERVED);
        self.followers.clear();
        self.followers.resize(RESERVED.len(), NO_ENTRY);
        self.latest = 0;
    }

    /// Numbers the key that is the first `length` bytes of `text`.
    #[inline(always)]
    pub fn number(&mut self, sieve: &Sieve, text: &[u8], length: usize) -> KeyNumber {
        if sieve.passes(&text[..length]) { self.look_up(text, length) } else { KeyNumber::OTHER }
    }

    #[inline(never)]
    fn look_up(&mut self, text: &[u8], length: usize) -> KeyNumber {
        let (key, head) = (&text[..length], head_of(text, length));
        let mut entry = self.followers[self.latest];
        if !self.is_key(&entry, key, head) {
            let found = self.table.find(
                hash(&self.seed, head, key),
                #[inline(always)]
                |entry| self.is_key(entry, key, head),
            );
            entry = found.copied().unwrap_or_else(|| self.add(key, head));
            self.followers[self.latest] = entry;
        }
        self.latest = entry.number.0 as usize;
        entry.number
    }

    #[inline(always)]
    fn is_key(&self, entry: &Entry, key: &[u8], head: [u64; 2]) -> bool {
        (entry.head[0] ^ head[0]) | (entry.head[1] ^ head[1]) == 0
            && entry.length as usize == key.len()
            && (key.len() <= HEAD || self.spellings.get(entry.number) == key)
    }

    #[inline(never)]
    fn add(&mut self, key: &[u8], head: [u64; 2]) -> Entry {
        self.followers.push(NO_ENTRY);
        let Keys { table, seed, spellings, names, .. } = self;
        let number = KeyNumber(names.len() as u32);
        names.push(UNASKED);
        spellings.bytes.extend_from_slice(key);
        spellings.ends.push(spellings.bytes.len() as u32);
        let entry = Entry { head, length: key.len() as u32, number };
        let rehash = |entry: &Entry| hash(seed, entry.head, spellings.get(entry.number));
        table.insert_unique(hash(seed, head, key), entry, rehash);
        entry
    }

    /// Ends the numbering, so that names can be asked for.
    pub fn seal(&mut self) {
        self.text.clear();
        self.text.push_str(as_str(&self.spellings.bytes));
    }

    #[inline(always)]
    pub fn name(&mut self, number: KeyNumber, sink: &mut impl Sink) -> NameId {
        let name = &mut self.names[number.0 as usize];
        if *name == UNASKED {
            *name = intern(&self.text[self.spellings.range(number)], sink);
        }
        *name
    }

    #[cold]
    pub fn forget_names(&mut self) {
        self.names[RESERVED.len()..].fill(UNASKED);
    }
}

pub(super) fn as_str(key: &[u8]) -> &str {
    simdutf8::basic::from_utf8(key).expect("keys have been validated")
}

#[inline(never)]
pub(super) fn intern(key: &str, sink: &mut impl Sink) -> NameId {
    sink.name(Name { kind: NameKind::Key, uri: "", prefix: "", local: key })
}
