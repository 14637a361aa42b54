//! Writes the tables for look-ups, a *shelf* of slabs at a time, which bounds their memory.
//!
//! The tables get a budget of bytes, in proportion to what the shelf's values and tree take, and are
//! as precise as that allows.

use std::collections::BTreeMap;

use super::writer::{Output, SegmentWriter};
use crate::index::layout::Section;
use crate::index::postings;
use crate::index::search::{ChunkId, GRAM_BITS, List, ListKey, ListKind, Terms};

/// In hundredths of the shelf's other bytes: what whole values may take, and what all may.
const VALUE_BUDGET: u64 = 32;
const WHOLE_BUDGET: u64 = 95;
/// An index smaller than this is given the budget of one this large.
const LEAST_BYTES: u64 = 4096;
/// More bits for a term would rule out hardly any more chunks.
const MOST_VALUE_BITS: u64 = 18;
const MOST_GRAM_BITS: u64 = 8;
/// About the bytes of a list whose tables are empty.
const LIST_OVERHEAD: u64 = List::BYTES + 48;

/// What the tables need to know of a chunk, or of a group that has parents.
pub(super) struct Entry {
    pub key: ListKey,
    pub chunk: u32,
    pub terms: Terms,
    /// The least and the greatest number, for a list of ranges.
    pub range: [f64; 2],
}

#[derive(Default)]
struct Draft {
    chunks: Vec<ChunkId>,
    terms: Vec<Terms>,
    ranges: Vec<u8>,
}

#[derive(Default)]
pub(super) struct SearchWriter {
    shelf: BTreeMap<ListKey, Draft>,
    /// The shelf's terms of either kind, and its chunks.
    values: u64,
    grams: u64,
    chunks: u64,
    /// Where the shelf's first slab starts.
    start: u64,
    most_terms: u64,
    slabs: u32,
    lists: Vec<List>,
}

impl SearchWriter {
    /// A shelf's size scales with the block, so that tests meet several.
    pub fn new(block_bits: u32) -> SearchWriter {
        SearchWriter { most_terms: 128 << block_bits, ..SearchWriter::default() }
    }

    /// Takes the entries of the slab that was written last.
    pub fn add<O: Output>(&mut self, entries: Vec<Entry>, writer: &mut SegmentWriter<O>) {
        for Entry { key, chunk, terms, range } in entries {
            let draft = self.shelf.entry(key).or_default();
            draft.chunks.push(ChunkId { slab: self.slabs, chunk });
            self.values += terms.values.len() as u64;
            self.grams += terms.grams.len() as u64;
            self.chunks += 1;
            match key.kind {
                ListKind::Terms => draft.terms.push(terms),
                ListKind::Ranges => draft.ranges.extend(range.map(f64::to_le_bytes).as_flattened()),
                ListKind::Parents | ListKind::Arrays => {}
            }
        }
        self.slabs += 1;
        // A chunk takes the memory of some terms, too.
        if self.values + self.grams + 32 * self.chunks >= self.most_terms {
            self.write_shelf(writer);
        }
    }

    fn write_shelf<O: Output>(&mut self, writer: &mut SegmentWriter<O>) {
        let shelf = std::mem::take(&mut self.shelf);
        let others = (writer.position() - self.start).max(LEAST_BYTES);
        let fixed = LIST_OVERHEAD * shelf.len() as u64 + 8 * self.chunks;
        let budget = |hundredths: u64| (others * hundredths / 100).saturating_sub(fixed);
        let for_values = budget(VALUE_BUDGET).min(self.values * MOST_VALUE_BITS / 8);
        let for_grams = (budget(WHOLE_BUDGET) - for_values).min(self.grams * MOST_GRAM_BITS / 8);
        let ratios = [ratio(for_values, self.values), ratio(for_grams, self.grams)];
        for (key, Draft { chunks, terms, ranges }) in shelf {
            let table = |of: fn(&Terms) -> &[u32], eighths: u64, most: u64| {
                let count: u64 = terms.iter().map(|terms| of(terms).len() as u64).sum();
                let buckets = (count * eighths).div_ceil(8 * terms.len() as u64).min(most);
                postings::encode(Terms::pairs(&terms, of), terms.len() as u32, buckets)
            };
            let [values, grams] = match key.kind {
                ListKind::Terms => [
                    table(|terms| &terms.values, ratios[0], u64::MAX),
                    table(|terms| &terms.grams, ratios[1], 1 << GRAM_BITS),
                ],
                ListKind::Ranges | ListKind::Parents | ListKind::Arrays => [ranges, Vec::new()],
            };
            self.lists.push(List {
                key,
                chunks: chunks.len() as u32,
                offset: writer.position(),
                values_len: values.len() as u64,
                grams_len: grams.len() as u64,
            });
            let ids = chunks.iter().flat_map(|id| [id.slab, id.chunk]).flat_map(u32::to_le_bytes);
            [ids.collect(), values, grams].iter().for_each(|bytes| writer.write(bytes));
        }
        (self.values, self.grams, self.chunks, self.start) = (0, 0, 0, writer.position());
    }

    pub fn finish<O: Output>(mut self, writer: &mut SegmentWriter<O>) {
        self.write_shelf(writer);
        self.lists.sort_by_key(|list| list.key);
        let mut section = Vec::new();
        self.lists.iter().for_each(|list| list.write(&mut section));
        writer.section(Section::Search, &section);
    }
}

/// The buckets for each term, in eighths, at which postings of so many terms take so many bytes.
/// It is worked out in integers, so that every machine writes the same index.
fn ratio(bytes: u64, terms: u64) -> u64 {
    let eighths_of_bits = 64 * bytes / terms.max(1);
    // Postings take the logarithm of the ratio and 15 eighths more, and never more than a bitmap.
    let logarithm = eighths_of_bits.saturating_sub(15);
    let coded = if logarithm > 0 { (8 + logarithm % 8) << (logarithm / 8) } else { 0 };
    (coded * 15 / 16).max(eighths_of_bits * 15 / 16)
}
