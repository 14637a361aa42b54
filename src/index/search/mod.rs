//! Look-ups by value, for an index built with `--search`.
//!
//! They only name the chunks that may hold a value, since scanning one takes microseconds. So a
//! look-up can name too many, but never too few, and no answer depends on it.

mod list;
mod terms;
mod verify;

pub(super) use list::{ChunkId, List, ListKey, ListKind, UNNAMED};
pub(super) use terms::{GRAM_BITS, TermFinder, Terms};

use super::values::least_group_rows;
use super::{Hint, Segment, bitmap};
use crate::read::NameId;
use crate::succinct::{Extent, Label, partition_point};

const SECTION: &str = "search tables";
/// More grams of a long text would seldom rule out more chunks.
const MOST_GRAMS: usize = 48;

/// Where the values that pass a hint can be, among the columns that were asked about.
#[derive(Debug, Default)]
pub(crate) struct Candidates {
    chunks: Vec<ChunkId>,
    blocks: Vec<u64>,
}

impl Candidates {
    /// The only blocks in which a node can pass, ascending.
    pub fn blocks(&self) -> &[u64] {
        &self.blocks
    }

    pub(super) fn has_chunk(&self, slab: u64, chunk: usize) -> bool {
        self.chunks.binary_search(&ChunkId { slab: slab as u32, chunk: chunk as u32 }).is_ok()
    }
}

/// What a look-up asks of the nodes with some labels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sought<'a> {
    /// An attribute with one of these names that passes.
    Attributes(&'a [NameId]),
    /// A text after the opening tag that passes.
    Text,
    /// Having children, other than as a JSON array.
    Parents,
    /// Being a JSON array with items.
    Arrays,
}

impl Sought<'_> {
    fn is_in(self, kind: ListKind) -> bool {
        match kind {
            ListKind::Terms | ListKind::Ranges => {
                matches!(self, Sought::Attributes(_) | Sought::Text)
            }
            ListKind::Parents => self == Sought::Parents,
            ListKind::Arrays => self == Sought::Arrays,
        }
    }
}

/// The terms to look for.
enum Wanted {
    AnyValue(Vec<u32>),
    AllGrams(Vec<u32>),
}

impl Wanted {
    /// `None` if the hint has no terms, or allows the empty value, which is not listed.
    fn of(hint: &Hint) -> Option<Wanted> {
        let grams = |grams: Vec<u32>| (!grams.is_empty()).then_some(Wanted::AllGrams(grams));
        match hint {
            Hint::Numbers(range) => (range.start() == range.end())
                .then(|| Wanted::AnyValue(vec![terms::of_number(*range.start())])),
            Hint::Numerals(numbers) => {
                Some(Wanted::AnyValue(numbers.iter().copied().map(terms::of_number).collect()))
            }
            Hint::Values(values) => {
                let term = |value: &[u8]| (!value.is_empty()).then(|| terms::of_value(value));
                values.iter().map(|value| term(value)).collect::<Option<_>>().map(Wanted::AnyValue)
            }
            Hint::Prefix(text) => grams(terms::of_prefix(text).take(MOST_GRAMS).collect()),
            Hint::Substring(text) => grams(terms::of_substring(text).take(MOST_GRAMS).collect()),
            Hint::Between(..) => None,
        }
    }
}

impl Segment {
    /// Whether it was built with the tables for look-ups.
    pub fn has_search(&self) -> bool {
        self.search_section.is_some()
    }

    /// Where the nodes with one of the `labels`, or with any, can be that have what is sought.
    /// `None` if the tables cannot serve the hint.
    pub fn look_up(
        &self,
        labels: Option<&[Label]>,
        sought: Sought<'_>,
        hint: &Hint,
    ) -> Option<Candidates> {
        self.search_section?;
        let (wanted, mut found) = (Wanted::of(hint)?, Candidates::default());
        for list in self.lists_for(labels, sought) {
            let units = self.search_list(&list, hint, &wanted);
            for chunk in bitmap::ones(&units).map(|unit| list.chunk(&self.store, unit as u32)) {
                if let Some(block) = self.block_with(chunk, &list, labels) {
                    found.blocks.push(block);
                    found.chunks.push(chunk);
                }
            }
        }
        found.chunks.sort_unstable();
        found.blocks.sort_unstable();
        found.blocks.dedup();
        Some(found)
    }

    /// False if no node with one of the labels, or with any, is a JSON array with items.
    pub fn may_have_arrays(&self, labels: Option<&[Label]>) -> bool {
        self.has_json()
            && self.lists_for(labels, Sought::Arrays).iter().any(|list| {
                let mut chunks = (0..list.chunks).map(|unit| list.chunk(&self.store, unit));
                chunks.any(|chunk| self.block_with(chunk, list, labels).is_some())
            })
    }

    /// The block of a list's chunk, unless the chunk is of rare labels and holds none of these.
    fn block_with(&self, chunk: ChunkId, list: &List, labels: Option<&[Label]>) -> Option<u64> {
        let block = self.block_of_slab(chunk.slab.into());
        let Some(labels) = labels.filter(|_| list.key.label == UNNAMED) else { return Some(block) };
        let is_rare = |&label: &Label| {
            // A label that fills a group in a slab that is its whole block is not among the rare.
            let count =
                self.tree().blocks_with(label, block..block + 1).map(|found| found.1).sum::<u32>();
            count > 0
                && !(count as usize >= least_group_rows(self.tree().block_bits())
                    && self.is_whole_block(chunk.slab.into()))
        };
        labels.iter().any(is_rare).then_some(block)
    }

    fn lists_for(&self, labels: Option<&[Label]>, sought: Sought<'_>) -> Vec<List> {
        let attributes = if let Sought::Attributes(names) = sought { names } else { &[UNNAMED] };
        let mut lists = Vec::new();
        match labels {
            Some(labels) => {
                for label in labels.iter().map(|label| NameId(label.0)).chain([UNNAMED]) {
                    lists.extend(attributes.iter().flat_map(|&name| self.lists_of(label, name)));
                }
            }
            None => {
                lists.extend(self.lists(0).filter(|list| attributes.contains(&list.key.attribute)))
            }
        }
        lists.retain(|list| sought.is_in(list.key.kind));
        lists
    }

    /// A bit for each chunk of the list that may hold what is wanted.
    fn search_list(&self, list: &List, hint: &Hint, wanted: &Wanted) -> Vec<u64> {
        let (store, count) = (&*self.store, list.chunks as usize);
        let mut units = vec![0; count.div_ceil(64)];
        let mark = |units: &mut [u64], unit: u32| bitmap::set(units, unit as usize);
        match (list.key.kind, wanted) {
            (ListKind::Parents | ListKind::Arrays, _) => bitmap::set_range(&mut units, 0..count),
            (ListKind::Ranges, _) => {
                let held = list.ranges(store).zip(0..).filter(|(bounds, _)| bounds.may_hold(hint));
                held.for_each(|(_, unit)| mark(&mut units, unit));
            }
            (ListKind::Terms, Wanted::AnyValue(terms)) => {
                let Some(table) = list.values(store) else { return units };
                for terms in terms.chunks(64) {
                    let found = terms.iter().flat_map(|&term| table.units(term));
                    found.for_each(|unit| mark(&mut units, unit));
                    if bitmap::ones(&units).count() == count {
                        break;
                    }
                }
            }
            (ListKind::Terms, Wanted::AllGrams(grams)) => {
                let Some(table) = list.grams(store) else { return units };
                bitmap::set_range(&mut units, 0..count);
                for &gram in grams {
                    let mut having = vec![0; units.len()];
                    table.units(gram).for_each(|unit| mark(&mut having, unit));
                    bitmap::and(&mut units, &having);
                    if !bitmap::any(&units) {
                        break;
                    }
                }
            }
        }
        units
    }

    fn list_count(&self) -> u64 {
        self.search_section.map_or(0, |section| section.len / List::BYTES)
    }

    fn list(&self, number: u64) -> Option<List> {
        let offset = self.search_section?.offset + number * List::BYTES;
        List::read(self.store.get(Extent { offset, len: List::BYTES }, SECTION), &self.store)
            .or_else(|| {
                self.store.report(SECTION, offset);
                None
            })
    }

    /// The lists from this one on, in the order of their keys.
    fn lists(&self, first: u64) -> impl Iterator<Item = List> {
        (first..self.list_count()).map_while(|number| self.list(number))
    }

    fn lists_of(&self, label: NameId, attribute: NameId) -> impl Iterator<Item = List> {
        let column = |list: &List| (list.key.label, list.key.attribute);
        let is_before = |at| self.list(at).is_some_and(|list| column(&list) < (label, attribute));
        let lists = self.lists(partition_point(0..self.list_count(), is_before));
        lists.take_while(move |list| column(list) == (label, attribute))
    }

    /// The bytes that serve look-ups of whole values, and those for prefixes and substrings.
    pub(super) fn search_bytes(&self) -> [u64; 2] {
        self.lists(0).fold([0, 0], |[values, grams]: [u64; 2], list| {
            let own = List::BYTES + 8 * u64::from(list.chunks) + list.values_len;
            [values.saturating_add(own), grams.saturating_add(list.grams_len)]
        })
    }
}
