//! A decoded run of one column's rows.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::{END, Run, SECTION, Slab};
use crate::index::cache::Decoded;
use crate::index::{Segment, bitmap, page};
use crate::succinct::kernel;

/// A dictionary's codes are bytes.
pub(crate) const MOST_DISTINCT: usize = 256;

const LARGE_CHUNK: usize = 16 << 10;

struct Page(Bytes);

impl Decoded for Page {
    fn weight(&self) -> usize {
        self.0.len()
    }
}

#[derive(Default)]
pub(crate) struct Chunk {
    /// The values, each followed by [`END`]: those of the rows, or of the dictionary.
    pub values: Bytes,
    pub coding: Coding,
    /// How many values there are.
    pub count: usize,
    /// Where each value starts, and the last one ends. A search of `values` does not need them.
    starts: OnceLock<Box<[u32]>>,
    /// Whether it holds bytes of its own, as opposed to a view of the segment's.
    owns_bytes: bool,
    is_text: OnceLock<bool>,
}

#[derive(Default)]
pub(crate) enum Coding {
    /// A value for each row.
    Plain,
    /// Every row has the one value.
    #[default]
    Constant,
    /// The number of each row's value.
    Codes(Bytes),
}

impl Decoded for Chunk {
    fn weight(&self) -> usize {
        let codes = if let Coding::Codes(codes) = &self.coding { codes.len() } else { 0 };
        4 * self.count + if self.owns_bytes { self.values.len() + codes } else { 0 }
    }
}

impl Chunk {
    fn new(bytes: Bytes, rows: usize, distinct: usize, owns_bytes: bool) -> Option<Chunk> {
        let (values, coding, count) = match distinct {
            0 => (bytes, Coding::Plain, rows),
            1 => (bytes, Coding::Constant, 1),
            _ => {
                let split = bytes.len().checked_sub(rows)?;
                let codes = bytes.slice(split..);
                codes.iter().copied().max().filter(|&code| usize::from(code) < distinct)?;
                (bytes.slice(..split), Coding::Codes(codes), distinct)
            }
        };
        // Only a chunk of one value can be larger than a page.
        let sound = values.ends_with(&[END])
            && memchr::memchr_iter(END, &values).count() == count
            && (count == 1 || u32::try_from(values.len()).is_ok());
        sound.then(|| Chunk {
            values,
            coding,
            count,
            starts: OnceLock::new(),
            owns_bytes,
            is_text: OnceLock::new(),
        })
    }

    #[inline]
    fn starts(&self) -> &[u32] {
        self.starts.get_or_init(|| {
            let mut ends = vec![0; self.values.len().div_ceil(64)];
            kernel::equal_to(&self.values, END, &mut ends);
            let mut starts = Vec::with_capacity(self.count + 1);
            starts.push(0);
            starts.extend(bitmap::ones(&ends).map(|end| end as u32 + 1));
            starts.into()
        })
    }

    /// Where in `values` the value with this number lies; for a plain chunk, that of this row.
    #[inline]
    pub fn place(&self, number: usize) -> Range<usize> {
        if self.count <= 1 {
            return 0..self.values.len().saturating_sub(1);
        }
        match self.starts().get(number..number + 2) {
            Some(&[start, end]) => start as usize..end as usize - 1,
            _ => 0..0,
        }
    }

    #[inline]
    pub fn value(&self, number: usize) -> &[u8] {
        &self.values[self.place(number)]
    }

    /// The number of a row's value.
    #[inline]
    pub fn number(&self, row: usize) -> usize {
        match &self.coding {
            Coding::Plain => row,
            Coding::Constant => 0,
            Coding::Codes(codes) => codes.get(row).map_or(0, |&code| code.into()),
        }
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[u8] {
        self.value(self.number(row))
    }

    /// Whether every value is UTF-8. A crafted index can have right checksums over anything.
    fn is_text(&self) -> bool {
        const STRIDE: usize = 4096;
        let mut spaced = [0; STRIDE];
        let mut rest = &self.values[..];
        while !rest.is_empty() {
            // Cut before a byte that continues no character.
            let is_boundary = |&at: &usize| rest.get(at).is_none_or(|byte| byte & 0xc0 != 0x80);
            let Some(len) = (1..=rest.len().min(STRIDE)).rev().find(is_boundary) else {
                return false;
            };
            for (to, &from) in spaced.iter_mut().zip(&rest[..len]) {
                *to = if from == END { b' ' } else { from };
            }
            if simdutf8::basic::from_utf8(&spaced[..len]).is_err() {
                return false;
            }
            rest = &rest[len..];
        }
        true
    }
}

impl Segment {
    /// A chunk whose values are UTF-8. On damage, they are empty.
    pub(in crate::index) fn chunk(&self, slab: &Slab, number: usize) -> Arc<Chunk> {
        let chunk =
            self.cache.get_or(slab.number, number as u32, || self.decode_chunk(slab, number));
        if self.place.is_none() || *chunk.is_text.get_or_init(|| chunk.is_text()) {
            return chunk;
        }
        self.report_slab(slab);
        Arc::default()
    }

    /// A chunk whose values are only to be tested, and so need not be UTF-8.
    pub(super) fn chunk_to_scan(&self, slab: &Slab, number: usize) -> Arc<Chunk> {
        let is_large =
            slab.chunks[number].bytes.len() > LARGE_CHUNK || slab.chunks[number].is_run();
        self.cache
            .get_to_scan(slab.number, number as u32, is_large, || self.decode_chunk(slab, number))
    }

    fn decode_chunk(&self, slab: &Slab, number: usize) -> Chunk {
        self.read_chunk(slab, number).unwrap_or_else(|| {
            self.report_slab(slab);
            Chunk::default()
        })
    }

    /// The integers of a chunk that is a typed run. On damage, it has no rows.
    pub(in crate::index) fn run(&self, slab: &Slab, number: usize) -> Arc<Run> {
        self.cache.get_to_scan(slab.number, number as u32, true, || {
            self.read_run(slab, number).unwrap_or_else(|| {
                self.report_slab(slab);
                Run::default()
            })
        })
    }

    fn read_run(&self, slab: &Slab, number: usize) -> Option<Run> {
        Run::decode(&self.stored_chunk(slab, number)?, slab.chunks[number].rows.len())
    }

    fn read_chunk(&self, slab: &Slab, number: usize) -> Option<Chunk> {
        let info = &slab.chunks[number];
        if info.is_run() {
            return Chunk::new(
                self.read_run(slab, number)?.print().into(),
                info.rows.len(),
                0,
                true,
            );
        }
        let bytes = self.stored_chunk(slab, number)?;
        Chunk::new(bytes, info.rows.len(), info.distinct, self.is_durable())
    }

    fn stored_chunk(&self, slab: &Slab, number: usize) -> Option<Bytes> {
        let info = &slab.chunks[number];
        self.pass_over(info.bytes.len() as u64);
        let stored = |page: usize| Some(self.store.share(*slab.pages.get(page)?, SECTION));
        let base = |distance| {
            let number = info.page.checked_sub(distance)?;
            // A base has none of its own, whatever the cache holds.
            let stored = stored(number).filter(|stored| !page::has_base(stored))?;
            let decode = || Page(page::decode(&stored).unwrap_or_default());
            Some(self.cache.get_or(slab.number, number as u32, decode).0.clone())
        };
        let decode = || {
            stored(info.page).and_then(|own| page::decode_on_base(&own, base)).unwrap_or_default()
        };
        let is_alone = info.bytes.start == 0
            && slab.chunks.get(number + 1).is_none_or(|next| next.page != info.page);
        Some(if is_alone || !self.is_durable() {
            let page = decode();
            page.slice_ref(page.get(info.bytes.clone())?)
        } else {
            // A copy, so that a small chunk in the cache does not keep its whole page alive.
            let page = self.cache.get_or(slab.number, info.page as u32, || Page(decode()));
            Bytes::copy_from_slice(page.0.get(info.bytes.clone())?)
        })
    }
}
