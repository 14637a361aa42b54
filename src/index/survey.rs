//! Passes over a whole segment: its counts, its sizes and its soundness.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::values::{Column, Content, Slab};
use super::{IndexError, Segment};
use crate::read::NameId;
use crate::succinct::{Extent, Label, NodeId};

pub(crate) struct Sizes {
    /// The bytes of each kind of section: the part of the index that it is in, and its own name.
    pub sections: Vec<(&'static str, &'static str, u64)>,
    /// Each column's name (`title`, `title/@lang`, `(rare names)`), and its bytes raw and stored.
    pub columns: Vec<(String, u64, u64)>,
}

impl Segment {
    pub(super) fn all_slabs(&self) -> impl Iterator<Item = Arc<Slab>> {
        (0..self.slabs.len()).map(|number| self.slab(number))
    }

    /// The live nodes with each label, ascending.
    pub fn label_counts(&self) -> Vec<(NameId, u64)> {
        let counts = self.tree().labels().map(|(label, _)| (NameId(label.0), self.count(label)));
        counts.filter(|&(name, count)| name != NameId::FOREST && count > 0).collect()
    }

    /// The attributes of live nodes with each name, ascending.
    pub fn attribute_counts(&self) -> Vec<(NameId, u64)> {
        let (mut counts, mut reader) = (BTreeMap::<NameId, u64>::new(), self.reader());
        let live_end = self.nodes().end;
        for slab in self.all_slabs() {
            if slab.nodes.end <= live_end {
                for &(name, column) in slab.groups.iter().flat_map(|group| &group.attributes) {
                    *counts.entry(name).or_default() += u64::from(slab.rows_of(column));
                }
                continue;
            }
            for node in slab.nodes.start..live_end {
                for &name in reader.attribute_names(NodeId(node)) {
                    *counts.entry(name).or_default() += 1;
                }
            }
        }
        counts.into_iter().collect()
    }

    fn written_name(&self, id: NameId) -> String {
        match (id, self.name(id)) {
            (_, Some(name)) => name.qualified().into_owned(),
            (NameId::COMMENT, None) => "(comments)".to_owned(),
            (_, None) => "(unnamed)".to_owned(),
        }
    }

    pub fn sizes(&self) -> Sizes {
        let mut columns = BTreeMap::<String, (u64, u64)>::new();
        let (mut kinds, mut directories) = ([0u64; 3], self.slabs.0.len);
        for slab in self.all_slabs() {
            let pages = slab.pages.iter().map(|page| page.len).sum();
            directories = directories.saturating_add(slab.extent.len.saturating_sub(pages));
            let shares = stored_shares(&slab);
            for (chunk, share) in slab.chunks.iter().zip(&shares) {
                let kind =
                    &mut kinds[usize::from(chunk.distinct > 0) + usize::from(chunk.is_run())];
                *kind = kind.saturating_add(*share);
            }
            let mut add = |name: String, column: Column| {
                let chunks = slab.chunks[column.chunks()].iter();
                let raw = chunks.map(|chunk| chunk.bytes.len() as u64).sum();
                let stored = shares[column.chunks()].iter().sum();
                let total = columns.entry(name).or_default();
                *total = (total.0.saturating_add(raw), total.1.saturating_add(stored));
            };
            for (number, group) in slab.groups.iter().enumerate() {
                let is_shared = number == slab.shared_group();
                let label = if is_shared {
                    "(rare names)".into()
                } else {
                    self.written_name(NameId(group.label))
                };
                for &(name, column) in &group.attributes {
                    add(format!("{label}/@{}", self.written_name(name)), column);
                }
                add(label, group.text);
                add("(types and attribute order)".into(), group.shapes);
            }
            add("(text after closing tags)".into(), slab.tails);
        }
        let columns = columns.into_iter().filter(|(_, (raw, _))| *raw > 0);
        let [names, name_table] = self.names.stored_bytes(&self.store);
        let [whole_values, substrings] = self.search_bytes();
        let tree = self.tree().stored_parts().map(|(name, bytes)| ("tree", name, bytes));
        let others = [
            ("names", "text", names),
            ("names", "table", name_table),
            ("values", "text", kinds[0]),
            ("values", "dictionaries", kinds[1]),
            ("values", "typed runs", kinds[2]),
            ("search", "whole values", whole_values),
            ("search", "substrings", substrings),
            ("other", "column directories", directories),
            ("other", "path counts", self.path_section.map_or(0, |section| section.len)),
            ("other", "lines", self.line_bytes()),
            ("other", "checksums", self.bytes().len() as u64 - self.store.len()),
        ];
        let columns = columns.map(|(name, (raw, stored))| (name, raw, stored)).collect();
        Sizes { sections: [&tree[..], &others].concat(), columns }
    }

    /// Checks every checksum and invariant.
    pub fn verify(&self) -> Result<(), IndexError> {
        self.store.get(Extent { offset: 0, len: self.store.len() }, "checksums");
        self.check()?;
        self.tree().verify();
        self.names.verify(&self.store);
        self.check()?;
        self.verify_path_counts();
        self.verify_lines();
        let is_label = |(label, _): (Label, u64)| label.0 < self.name_count();
        let documents =
            [NameId::XML_DOCUMENT, NameId::JSON_DOCUMENT].map(|name| self.count(Label(name.0)));
        if !self.tree().labels().all(is_label)
            || documents[0] + documents[1] != self.document_count()
        {
            self.store.report("labels", 0);
        }
        let mut covered = (0, 0);
        for slab in self.all_slabs() {
            if covered != (slab.nodes.start, slab.closes.start) || !self.is_sound(&slab) {
                self.report_slab(&slab);
            }
            covered = (slab.nodes.end, slab.closes.end);
            self.check()?;
        }
        if covered.0 != self.tree().node_count() {
            self.store.report("values", self.slabs.0.offset);
        }
        self.check()?;
        self.verify_search();
        self.check()
    }

    /// Whether every value is within its bounds, every row has a shape, and
    /// every attribute in a shape a value.
    fn is_sound(&self, slab: &Slab) -> bool {
        // Decoding a chunk checks it.
        let is_bounded = |number| slab.bounds(number).enclose(&self.chunk(slab, number).values);
        (0..slab.chunks.len()).all(is_bounded)
            && slab.groups.iter().enumerate().all(|(number, group)| {
                let rows = self.group_rows(slab, number);
                let shapes = rows.shapes(self, slab);
                let mut uses = vec![0u64; shapes.distinct.len()];
                (0..group.rows as usize).for_each(|row| uses[shapes.number(row)] += 1);
                let mut values = vec![0; group.attributes.len()];
                for (shape, &uses) in shapes.distinct.iter().zip(&uses) {
                    shape.columns.iter().for_each(|&column| values[column as usize] += uses);
                    let mut names = shape.namespaces.iter().chain(&shape.attributes);
                    if uses > 0 && shape.content == Content::LeftOut
                        || names.any(|&id| self.name(id).is_none())
                    {
                        return false;
                    }
                }
                group
                    .attributes
                    .iter()
                    .map(|&(_, column)| u64::from(slab.rows_of(column)))
                    .eq(values)
            })
    }
}

/// Each chunk's share of the page that holds it. Those of a page add up to its length.
fn stored_shares(slab: &Slab) -> Vec<u64> {
    let pages = slab.chunks.chunk_by(|a, b| a.page == b.page).flat_map(|chunks| {
        let stored = slab.pages.get(chunks[0].page).map_or(0, |page| page.len);
        let raw = chunks[chunks.len() - 1].bytes.end.max(1);
        let before =
            move |offset: usize| (u128::from(stored) * offset as u128 / raw as u128) as u64;
        chunks.iter().map(move |chunk| before(chunk.bytes.end) - before(chunk.bytes.start))
    });
    pages.collect()
}
