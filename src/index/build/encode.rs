//! Encodes a stage as a slab: its columns cut into chunks, the chunks laid into pages, and a
//! directory of them all.

use super::columns::{Column, sort_into_groups};
use super::dictionary::Dictionary;
use super::stage::Stage;
use crate::index::page;
use crate::index::values::{Content, END};
use crate::wire::put_varint;

/// The sizes that shape a slab. They scale with the block, so that tests cross every boundary.
#[derive(Clone, Copy, Debug)]
pub(super) struct Geometry {
    pub durable: bool,
    /// A stage that holds this many bytes is encoded, even if its block is not full.
    pub slab_bytes: usize,
    page_bytes: usize,
    least_group_rows: usize,
}

impl Geometry {
    pub fn new(block_bits: u32, durable: bool) -> Geometry {
        let nodes = 1 << block_bits;
        let least_group_rows = (nodes / 1024).max(4);
        // Long columns compress better, but short ones stay in the processor's cache.
        let slab_bytes = if durable { 64 * nodes } else { 16 * nodes };
        Geometry { durable, slab_bytes, page_bytes: nodes, least_group_rows }
    }
}

pub(super) struct EncodedSlab {
    pub first_node: u64,
    pub first_close: u64,
    /// The pages, then the directory. Empty if every value was left out.
    pub bytes: Vec<u8>,
    pub directory_start: usize,
}

pub(super) fn encode(mut stage: Stage, geometry: Geometry) -> EncodedSlab {
    let Stage { first_node, first_close, .. } = stage;
    let mut slab = EncodedSlab { first_node, first_close, bytes: Vec::new(), directory_start: 0 };
    if stage.weight == 0 && stage.contents.iter().all(|&content| content == Content::LeftOut) {
        return slab;
    }
    let groups = sort_into_groups(&stage, geometry.least_group_rows);
    let mut tails = Column::default();
    if !stage.tails.is_empty() {
        stage.end_tails(stage.closes);
        tails = Column { bytes: std::mem::take(&mut stage.tails), rows: stage.closes };
    }
    drop(stage);

    let mut pager = Pager { geometry, directory: Vec::new(), pages: Vec::new(), page: Vec::new() };
    pager.put(groups.len());
    for group in &groups {
        pager.put(group.label.map_or(0, |label| label.0 as usize));
        pager.put(group.rows);
        pager.put(group.attributes.len());
        group.attributes.iter().for_each(|(name, _)| pager.put(name.0 as usize));
    }
    // Shapes are small and every read starts with one, so they share the first page.
    groups.iter().for_each(|group| pager.column(&group.shapes, true));
    pager.end_page();
    for group in groups {
        // A column of empty texts is written as none.
        let text =
            if group.text.bytes.len() > group.text.rows { group.text } else { Column::default() };
        pager.column(&text, geometry.durable);
        group.attributes.iter().for_each(|(_, column)| pager.column(column, geometry.durable));
    }
    pager.column(&tails, geometry.durable);
    (slab.bytes, slab.directory_start) = pager.finish();
    slab
}

/// Lays chunks into pages, and describes both in the directory.
struct Pager {
    geometry: Geometry,
    directory: Vec<u8>,
    /// The full pages, not yet compressed, and the one being filled.
    pages: Vec<Vec<u8>>,
    page: Vec<u8>,
}

impl Pager {
    fn put(&mut self, number: usize) {
        put_varint(&mut self.directory, number as u64);
    }

    fn column(&mut self, column: &Column, try_dictionary: bool) {
        let mut rest = &column.bytes[..];
        while !rest.is_empty() {
            let most = self.geometry.page_bytes;
            let taken =
                match try_dictionary.then(|| Dictionary::of_prefix(rest, most / 2)).flatten() {
                    Some(found) => {
                        let codes = if found.distinct == 1 { &[][..] } else { &found.codes };
                        self.chunk(found.codes.len(), found.distinct, [&found.values, codes]);
                        found.taken
                    }
                    None => {
                        let plain = plain_prefix(rest, most);
                        self.chunk(memchr::memchr_iter(END, plain).count(), 0, [plain, &[]]);
                        plain.len()
                    }
                };
            rest = &rest[taken..];
        }
        self.put(0);
    }

    fn chunk(&mut self, rows: usize, distinct: usize, parts: [&[u8]; 2]) {
        let (len, most) = (parts[0].len() + parts[1].len(), self.geometry.page_bytes);
        // A large chunk compresses better under statistics of its own, and is then read alone. A
        // page of small ones is kept short, as a query mostly wants just one of them.
        let fits = match len >= most / 8 {
            true => self.page.len() < most / 16 && self.page.len() + len <= most,
            false => self.page.len() + len <= most / 8,
        };
        if !fits {
            self.end_page();
        }
        self.put(rows);
        self.put(distinct);
        self.put(len << 1 | usize::from(self.page.is_empty()));
        self.page.reserve(len);
        parts.iter().for_each(|part| self.page.extend_from_slice(part));
    }

    fn end_page(&mut self) {
        if !self.page.is_empty() {
            self.pages.push(std::mem::take(&mut self.page));
        }
    }

    /// The pages and the directory, and where that starts.
    fn finish(mut self) -> (Vec<u8>, usize) {
        self.end_page();
        let (pages, durable) = (std::mem::take(&mut self.pages), self.geometry.durable);
        let encode = |raw: Vec<u8>| {
            let mut stored = Vec::new();
            page::encode(&raw, durable, &mut stored);
            stored
        };
        // Idle threads can help. That matters for a small input's few slabs.
        let threads = if durable { crate::parallel::threads() } else { 1 };
        let pages = crate::parallel::map(threads, pages, encode);
        pages.iter().for_each(|page| self.put(page.len()));
        let mut out = pages.concat();
        let directory_start = out.len();
        page::encode(&self.directory, durable, &mut out);
        (out, directory_start)
    }
}

/// The whole values that fit in `most` bytes, or the first one alone if none does.
fn plain_prefix(values: &[u8], most: usize) -> &[u8] {
    let end = memchr::memrchr(END, &values[..values.len().min(most)]);
    &values[..=end.or_else(|| memchr::memchr(END, values)).expect("every value has its end")]
}
