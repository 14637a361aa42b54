//! Encodes a stage as a slab: its columns cut into chunks, the chunks laid into pages, and a
//! directory of them all.

use std::collections::BTreeSet;

use super::columns::{Column, sort_into_groups};
use super::dictionary::Dictionary;
use super::search::Entry;
use super::stage::Stage;
use super::{BuildOptions, bases};
use crate::index::search::{ListKey, ListKind, TermFinder, Terms, UNNAMED};
use crate::index::values::{Bounds, Content, END, RUN_MARK, Run, least_group_rows};
use crate::page::{self, Frames, Kind};
use crate::read::NameId;
use crate::wire::put_varint;

/// The sizes that shape a slab. They scale with the block, so that tests cross every boundary.
#[derive(Clone, Copy, Debug)]
pub(super) struct Geometry {
    pub durable: bool,
    pub search: bool,
    /// A stage that holds this many bytes is encoded, even if its block is not full.
    pub slab_bytes: usize,
    page_bytes: usize,
    least_group_rows: usize,
}

impl Geometry {
    pub fn new(options: &BuildOptions) -> Geometry {
        let BuildOptions { block_bits, durable, search, .. } = *options;
        let nodes = 1 << block_bits;
        let least_group_rows = least_group_rows(block_bits);
        // Long columns compress better, but short ones stay in the processor's cache.
        let slab_bytes = if durable { 64 * nodes } else { 16 * nodes };
        Geometry { durable, search, slab_bytes, page_bytes: nodes, least_group_rows }
    }
}

#[derive(Default)]
pub(super) struct EncodedSlab {
    pub first_node: u64,
    pub first_close: u64,
    /// The pages, then the directory. Empty if every value was left out.
    pub bytes: Vec<u8>,
    pub directory_start: usize,
    /// About how many bytes more gzip would spend on these values in their document.
    pub lead_over_gzip: usize,
    /// For the tables for look-ups, if there are to be any.
    pub entries: Vec<Entry>,
}

pub(super) fn encode(mut stage: Stage, geometry: Geometry) -> EncodedSlab {
    let Stage { first_node, first_close, .. } = stage;
    let mut slab = EncodedSlab { first_node, first_close, ..EncodedSlab::default() };
    if stage.weight == 0 && stage.contents.iter().all(|&content| content == Content::LeftOut) {
        return slab;
    }
    let groups = sort_into_groups(&stage, geometry.least_group_rows);
    let mut tails = Column::default();
    if !stage.tails.is_empty() {
        stage.end_tails(stage.closes);
        tails = Column { bytes: std::mem::take(&mut stage.tails), rows: stage.closes };
    }
    let group_of =
        |label| groups[..groups.len() - 1].binary_search_by_key(&Some(label), |group| group.label);
    let key_of = |&node: &u16| {
        let (label, content) = (stage.labels[usize::from(node)], stage.contents[usize::from(node)]);
        let label = if group_of(label).is_ok() { label } else { UNNAMED };
        ListKey { label, attribute: UNNAMED, kind: ListKind::of_parent(content) }
    };
    let mut keys = BTreeSet::new();
    keys.extend(stage.parents.iter().map(key_of));
    for key in keys {
        slab.entries.push(Entry { key, chunk: 0, terms: Terms::default(), range: [0.0; 2] });
    }
    drop(stage);

    let mut pager = Pager::new(geometry);
    pager.put(groups.len());
    for group in &groups {
        pager.put(group.label.map_or(0, |label| label.0 as usize));
        pager.put(group.rows);
        pager.put(group.attributes.len());
        group.attributes.iter().for_each(|(name, _)| pager.put(name.0 as usize));
    }
    // Shapes are small and every read starts with one, so they share the first page.
    groups.iter().for_each(|group| pager.column(&group.shapes, true, None));
    pager.end_page();
    for group in groups {
        // A column of empty texts is written as none.
        let text =
            if group.text.bytes.len() > group.text.rows { group.text } else { Column::default() };
        let label = group.label.unwrap_or(UNNAMED);
        pager.column(&text, geometry.durable, Some((label, UNNAMED)));
        for (name, column) in &group.attributes {
            pager.column(column, geometry.durable, Some((label, *name)));
        }
    }
    pager.column(&tails, geometry.durable, None);
    pager.finish(&mut slab);
    slab
}

/// Lays chunks into pages, and describes both in the directory.
struct Pager {
    geometry: Geometry,
    directory: Vec<u8>,
    /// The full pages, not yet compressed, and the one being filled.
    pages: Vec<Frames>,
    page: Frames,
    /// Whether a name stands before each value of the current column in its document, and the
    /// number of such values in each page.
    is_in_markup: bool,
    page_rows: Vec<usize>,
    chunks: u32,
    finder: Option<TermFinder>,
    entries: Vec<Entry>,
}

impl Pager {
    fn new(geometry: Geometry) -> Pager {
        let (directory, pages, page, is_in_markup, page_rows, chunks, entries) = Default::default();
        let finder = geometry.search.then(TermFinder::new);
        Pager { geometry, directory, pages, page, is_in_markup, page_rows, chunks, finder, entries }
    }

    fn put(&mut self, number: usize) {
        put_varint(&mut self.directory, number as u64);
    }

    /// `name` is the label and the attribute of a column that look-ups can ask for.
    fn column(&mut self, column: &Column, try_dictionary: bool, name: Option<(NameId, NameId)>) {
        self.is_in_markup = name.is_some_and(|(label, _)| label != NameId::ITEM);
        let mut rest = &column.bytes[..];
        while !rest.is_empty() {
            let most = self.geometry.page_bytes / 2;
            let taken = match try_dictionary.then(|| Dictionary::of_prefix(rest, most)).flatten() {
                Some(found) => {
                    let codes = if found.distinct == 1 { &[][..] } else { &found.codes };
                    let parts = [(&found.values[..], Kind::Text), (codes, Kind::Codes)];
                    self.chunk(found.codes.len(), found.distinct, &parts);
                    self.list(name, &found.values, None);
                    found.taken
                }
                None => self.values(rest, name),
            };
            rest = &rest[taken..];
        }
        self.put(0);
    }

    /// Writes the first values of a column as a typed run or a plain chunk, and gives their bytes.
    fn values(&mut self, column: &[u8], name: Option<(NameId, NameId)>) -> usize {
        let Geometry { durable, page_bytes, .. } = self.geometry;
        let count = |values| memchr::memchr_iter(END, values).count();
        let mut values = prefix(column, page_bytes);
        let mut rows = count(values);
        if let Some(run) = durable.then(|| Run::encode(values, rows)).flatten() {
            let planes = run.pieces.iter().map(|piece| (&piece[..], Kind::Plane));
            let parts = Vec::from_iter(planes.chain([(&run.texts[..], Kind::Text)]));
            self.chunk(rows, RUN_MARK, &parts);
            run.bounds.write(&mut self.directory);
            self.list(name, values, run.is_sorted.then_some(run.bounds));
            return values.len();
        }
        // Long values repeat at long distances, so a page grows until it has enough of them.
        let growth = match values.len() / rows {
            0..16 => 1,
            len @ 16..128 => (len / 8).min(4),
            128.. => 8,
        };
        if durable && growth > 1 {
            values = prefix(column, growth * page_bytes);
            rows = count(values);
        }
        self.chunk(rows, 0, &[(values, Kind::Text)]);
        self.list(name, values, None);
        values.len()
    }

    /// Makes the entry for the last chunk. One that is `sorted` comes with its bounds.
    fn list(
        &mut self,
        name: Option<(NameId, NameId)>,
        values: &[u8],
        sorted: Option<Bounds<Vec<u8>>>,
    ) {
        let (Some(finder), Some((label, attribute))) = (&mut self.finder, name) else { return };
        let (kind, terms, range) = match sorted {
            Some(Bounds::Numbers(least, most)) => {
                (ListKind::Ranges, Terms::default(), [least, most])
            }
            _ => (ListKind::Terms, finder.terms(values), [0.0; 2]),
        };
        let key = ListKey { label, attribute, kind };
        self.entries.push(Entry { key, chunk: self.chunks - 1, terms, range });
    }

    fn chunk(&mut self, rows: usize, distinct: usize, parts: &[(&[u8], Kind)]) {
        let (len, most) =
            (parts.iter().map(|part| part.0.len()).sum::<usize>(), self.geometry.page_bytes);
        // A large chunk compresses better under statistics of its own, and is then read alone. A
        // page of small ones is kept short, as a query mostly wants just one of them.
        let fits = match len >= most / 8 {
            true => self.page.len() < most / 16 && self.page.len() + len <= most,
            false => self.page.len() + len <= most / 4,
        };
        if !fits {
            self.end_page();
        }
        self.page_rows.resize(self.pages.len() + 1, 0);
        self.page_rows[self.pages.len()] += if self.is_in_markup { rows } else { 0 };
        self.chunks += 1;
        self.put(rows);
        self.put(distinct);
        self.put(len << 1 | usize::from(self.page.len() == 0));
        parts.iter().for_each(|&(part, kind)| self.page.push(part, kind));
    }

    fn end_page(&mut self) {
        if self.page.len() > 0 {
            self.pages.push(std::mem::take(&mut self.page));
        }
    }

    fn finish(mut self, slab: &mut EncodedSlab) {
        self.end_page();
        let (pages, durable) = (std::mem::take(&mut self.pages), self.geometry.durable);
        // Idle threads can help. That matters for a small input's few slabs.
        let threads = if durable { crate::parallel::threads() } else { 1 };
        let bases = if durable { bases::choose(&pages) } else { vec![None; pages.len()] };
        let pages = crate::parallel::map(threads, Vec::from_iter(0..pages.len()), |number| {
            pages[number].encode(durable, bases[number].map(|base| (number - base, &pages[base])))
        });
        pages.iter().for_each(|page| self.put(page.len()));
        // After each value that it could not foresee, gzip pays to find its way back into the markup.
        let lead =
            |(page, &rows): (&Vec<u8>, &usize)| rows.min(page.len()) * 5 / 8 + page.len() / 24;
        slab.lead_over_gzip = pages.iter().zip(&self.page_rows).map(lead).sum();
        slab.bytes = pages.concat();
        slab.directory_start = slab.bytes.len();
        page::encode(&self.directory, durable, &mut slab.bytes);
        slab.entries.append(&mut self.entries);
    }
}

/// The whole values that fit in `most` bytes, or the first one alone if none does.
fn prefix(values: &[u8], most: usize) -> &[u8] {
    let end = memchr::memrchr(END, &values[..values.len().min(most)]);
    &values[..=end.or_else(|| memchr::memchr(END, values)).expect("every value has its end")]
}
