//! Numbering the keys of one chunk, so that the sink is asked once for each distinct key in it.

use std::hash::{BuildHasher, Hasher};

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

/// Tells most keys that a query does not name by their length and two of their bytes.
pub(super) struct Sieve([u64; 16]);

impl Sieve {
    /// With no list, every key passes.
    pub fn new(keys: Option<&[Box<str>]>) -> Sieve {
        let Some(keys) = keys else { return Sieve([u64::MAX; 16]) };
        let mut words = [0; 16];
        for bit in keys.iter().map(|key| Sieve::bit(key.as_bytes())) {
            words[bit / 64] |= 1 << (bit % 64);
        }
        Sieve(words)
    }

    #[inline(always)]
    pub fn passes(&self, key: &[u8]) -> bool {
        let bit = Sieve::bit(key);
        self.0[bit / 64] >> (bit % 64) & 1 != 0
    }

    #[inline(always)]
    fn bit(key: &[u8]) -> usize {
        let (Some(&first), Some(&last)) = (key.first(), key.last()) else { return 0 };
        let traits = u32::from_le_bytes([first, last, key.len() as u8, 0]);
        (traits.wrapping_mul(0x9E37_79B1) >> 22) as usize
    }
}

/// The distinct keys of a chunk, and what the sink calls them.
#[derive(Default)]
pub(super) struct Keys {
    table: HashTable<KeyNumber>,
    seed: RandomState,
    spellings: Spellings,
    names: Vec<NameId>,
}

#[derive(Default)]
struct Spellings {
    bytes: Vec<u8>,
    /// Where each key ends. It starts where the one before ends.
    ends: Vec<u32>,
}

impl Spellings {
    #[inline(always)]
    fn get(&self, KeyNumber(number): KeyNumber) -> &[u8] {
        &self.bytes[self.ends[number as usize - 1] as usize..self.ends[number as usize] as usize]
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
    }

    #[inline]
    pub fn number(&mut self, key: &[u8]) -> KeyNumber {
        let Keys { table, seed, spellings, names } = self;
        let hash = |key: &[u8]| {
            let mut hasher = seed.build_hasher();
            hasher.write(key);
            hasher.finish()
        };
        let key_hash = hash(key);
        if let Some(&number) = table.find(key_hash, |&number| spellings.get(number) == key) {
            return number;
        }
        let number = KeyNumber(names.len() as u32);
        names.push(UNASKED);
        spellings.bytes.extend_from_slice(key);
        spellings.ends.push(spellings.bytes.len() as u32);
        table.insert_unique(key_hash, number, |&number| hash(spellings.get(number)));
        number
    }

    #[inline(always)]
    pub fn name(&mut self, number: KeyNumber, sink: &mut impl Sink) -> NameId {
        let name = &mut self.names[number.0 as usize];
        if *name == UNASKED {
            *name = intern(self.spellings.get(number), sink);
        }
        *name
    }

    pub fn forget_names(&mut self) {
        self.names[RESERVED.len()..].fill(UNASKED);
    }
}

#[inline(never)]
pub(super) fn intern(key: &[u8], sink: &mut impl Sink) -> NameId {
    let local = simdutf8::basic::from_utf8(key).expect("keys have been validated");
    sink.name(Name { kind: NameKind::Key, uri: "", prefix: "", local })
}
