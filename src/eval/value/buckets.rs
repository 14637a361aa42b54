//! Grouping by key: for joins, `group by` and the groups of tables.

use std::hash::{BuildHasher, Hash};
use std::ops::Range;
use std::sync::OnceLock;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// Numbers distinct keys from 0, in order of first appearance. The caller keeps the keys.
#[derive(Default)]
pub(crate) struct Numbering {
    /// Each number with the hash of its key, so that neither growing nor a miss reads a key.
    table: HashTable<(u32, u32)>,
    hasher: RandomState,
}

/// The table takes a slot from the low bits of a hash, and a tag from the high ones.
#[inline]
fn widened(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Numbering {
    /// `has_key` says whether a number is that of the key.
    #[inline]
    pub fn number(&mut self, key: &impl Hash, has_key: impl Fn(usize) -> bool) -> u32 {
        let (hash, next) = (self.hasher.hash_one(key) as u32, self.table.len() as u32);
        self.find_hashed(hash, has_key).unwrap_or_else(|| {
            self.table.insert_unique(widened(hash), (next, hash), |entry| widened(entry.1));
            next
        })
    }

    #[inline]
    fn find(&self, key: &impl Hash, has_key: impl Fn(usize) -> bool) -> Option<u32> {
        self.find_hashed(self.hasher.hash_one(key) as u32, has_key)
    }

    #[inline]
    fn find_hashed(&self, hash: u32, has_key: impl Fn(usize) -> bool) -> Option<u32> {
        let is_same = |&(number, own): &(u32, u32)| own == hash && has_key(number as usize);
        self.table.find(widened(hash), is_same).map(|entry| entry.0)
    }
}

/// For each group, the places that belong to it.
pub(crate) struct Members {
    starts: Vec<u32>,
    places: Vec<u32>,
}

impl Members {
    /// `codes` has the group of each place.
    pub fn new(codes: &[u32], groups: usize) -> Members {
        let mut starts = vec![0u32; groups + 2];
        codes.iter().for_each(|&code| starts[code as usize + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut places = vec![0; codes.len()];
        for (&code, at) in codes.iter().zip(0..) {
            places[starts[code as usize + 1] as usize] = at;
            starts[code as usize + 1] += 1;
        }
        Members { starts, places }
    }

    /// They ascend.
    #[inline]
    pub fn of(&self, group: usize) -> &[u32] {
        &self.places[self.starts[group] as usize..self.starts[group + 1] as usize]
    }
}

/// The numbers from 0, grouped by a key. Groups come in order of first appearance.
pub(crate) struct Buckets {
    /// The group of each number.
    pub codes: Vec<u32>,
    /// The first number of each group.
    pub firsts: Vec<u32>,
    numbering: Numbering,
    members: OnceLock<Members>,
}

impl Buckets {
    pub fn new<K: Hash + Eq>(len: usize, key: impl Fn(usize) -> K) -> Buckets {
        let (mut numbering, mut firsts) = (Numbering::default(), Vec::<u32>::new());
        let code = |at: usize| {
            let own = key(at);
            let code = numbering.number(&own, |code| key(firsts[code] as usize) == own);
            firsts.extend((code as usize == firsts.len()).then_some(at as u32));
            code
        };
        let codes = (0..len).map(code).collect();
        Buckets { codes, firsts, numbering, members: OnceLock::new() }
    }

    /// The numbers of one group, ascending.
    pub fn members(&self, code: usize) -> &[u32] {
        self.members.get_or_init(|| Members::new(&self.codes, self.firsts.len())).of(code)
    }

    /// The numbers in a range that have the wanted key.
    pub(super) fn find<K: Hash + Eq>(
        &self,
        wanted: K,
        key: impl Fn(usize) -> K,
        range: &Range<usize>,
    ) -> &[u32] {
        let found = self.numbering.find(&wanted, |code| key(self.firsts[code] as usize) == wanted);
        let members = found.map_or(&[][..], |code| self.members(code as usize));
        let [start, end] = [range.start, range.end]
            .map(|bound| members.partition_point(|&at| (at as usize) < bound));
        &members[start..end]
    }
}
