//! How every structure lies in bytes: a sequence of numbers and arrays.
//!
//! A number is 8 little-endian bytes. An array is its length in bytes as a number, its bytes, and
//! zeros up to a multiple of 8. Reading past the end reports damage and gives zeros.

use std::sync::Arc;

use bytes::Bytes;

use super::{Extent, Store};

/// The codec id that starts a directory and a covers section; it stands for the blocks too.
pub(super) const CODEC: u64 = 1;

/// Arrays up to this size are checked when opened, which spares each later read its check.
const EAGER_BYTES: u64 = 16 << 10;

/// An item of an array of `N`-byte items, or zeros if it is out of range.
#[inline(always)]
pub(super) fn item<const N: usize>(bytes: &[u8], index: usize) -> [u8; N] {
    let items = bytes.as_chunks().0;
    if index < items.len() {
        items[index]
    } else {
        std::hint::cold_path();
        [0; N]
    }
}

#[derive(Default)]
pub(super) struct Writer(Vec<u8>);

impl Writer {
    pub fn len(&self) -> u64 {
        self.0.len() as u64
    }

    pub fn number(&mut self, number: u64) {
        self.0.extend(number.to_le_bytes());
    }

    pub fn array(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.0.extend_from_slice(bytes);
        self.0.resize(self.0.len().next_multiple_of(8), 0);
    }

    /// An array of words.
    pub fn words(&mut self, words: &[u64]) {
        self.number(8 * words.len() as u64);
        self.0.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    }

    /// Items that another writer has finished.
    pub fn items(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    pub fn finish(self) -> Vec<u8> {
        self.0
    }
}

pub(super) struct Reader<'a> {
    store: &'a Arc<Store>,
    rest: Extent,
    section: &'static str,
}

impl<'a> Reader<'a> {
    pub fn new(store: &'a Arc<Store>, extent: Extent, section: &'static str) -> Reader<'a> {
        let mut reader = Reader { store, rest: extent, section };
        if reader.require(extent.offset.saturating_add(extent.len) <= store.len()).is_none() {
            reader.rest = Extent::default();
        }
        reader
    }

    pub fn store(&self) -> &'a Arc<Store> {
        self.store
    }

    /// What has not been read yet.
    pub fn rest(&self) -> Extent {
        self.rest
    }

    /// Reports damage here unless `invariant` holds.
    pub fn require(&self, invariant: bool) -> Option<()> {
        if !invariant {
            self.store.report(self.section, self.rest.offset);
        }
        invariant.then_some(())
    }

    fn take(&mut self, len: u64) -> Extent {
        let len = self.require(len <= self.rest.len).map_or(0, |()| len);
        let (taken, padded) = (Extent { len, ..self.rest }, len.next_multiple_of(8));
        self.rest.offset += padded;
        self.rest.len = self.rest.len.saturating_sub(padded);
        taken
    }

    pub fn number(&mut self) -> u64 {
        let bytes = self.store.get(self.take(8), self.section);
        bytes.first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes))
    }

    /// Where the next array lies, unread.
    pub fn extent(&mut self) -> Extent {
        let len = self.number();
        self.take(len)
    }

    /// The next array, checked whole.
    pub fn bytes(&mut self) -> Bytes {
        self.store.share(self.extent(), self.section)
    }

    /// The next array, checked as it is read.
    pub fn region(&mut self) -> Region {
        let (extent, section) = (self.extent(), self.section);
        if extent.len <= EAGER_BYTES || self.store.is_trusted() {
            return Region { ready: self.store.share(extent, section), lazy: None };
        }
        let lazy = Box::new(Lazy { store: Arc::clone(self.store), extent, section });
        Region { ready: Bytes::new(), lazy: Some(lazy) }
    }
}

/// An array that may be too large to check at once.
#[derive(Default)]
pub(super) struct Region {
    ready: Bytes,
    lazy: Option<Box<Lazy>>,
}

struct Lazy {
    store: Arc<Store>,
    extent: Extent,
    section: &'static str,
}

impl Region {
    pub fn len(&self) -> u64 {
        self.lazy.as_ref().map_or(self.ready.len() as u64, |lazy| lazy.extent.len)
    }

    /// The `N` bytes at `offset`, unless they are out of range or damaged.
    #[inline(always)]
    pub fn get<const N: usize>(&self, offset: u64) -> Option<&[u8; N]> {
        match self.ready.get(offset as usize..(offset as usize).wrapping_add(N)) {
            Some(bytes) => bytes.first_chunk(),
            None => self.fetch(offset, N as u64).first_chunk(),
        }
    }

    #[inline(always)]
    pub fn word_at(&self, offset: u64) -> u64 {
        let (start, end) = (offset as usize, (offset as usize).wrapping_add(8));
        let ready = start < end && end <= self.ready.len();
        u64::from_le_bytes(if ready {
            item(&self.ready[start..end], 0)
        } else {
            item(self.fetch(offset, 8), 0)
        })
    }

    /// `width` bits, at most 56, from bit `at` on. The array must go on for 8 bytes from there.
    #[inline(always)]
    pub fn bits_at(&self, at: u64, width: u32) -> u64 {
        self.word_at(at / 8) >> (at % 8) & ((1 << (width % 64)) - 1)
    }

    #[cold]
    #[inline(never)]
    fn fetch(&self, offset: u64, len: u64) -> &[u8] {
        match &self.lazy {
            Some(lazy) if offset.saturating_add(len) <= lazy.extent.len => {
                lazy.store.get(Extent { offset: lazy.extent.offset + offset, len }, lazy.section)
            }
            _ => &[],
        }
    }
}
