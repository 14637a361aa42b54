//! Checks the tables for look-ups against the values.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::{ChunkId, List, ListKey, ListKind, SECTION, TermFinder, Terms, UNNAMED};
use crate::index::values::{Bounds, Slab, least_group_rows, numeral, split};
use crate::index::{Segment, bitmap};
use crate::read::NameId;

/// A chunk with the label and attribute of its column; for parents, their kind of list instead.
type Listed = (NameId, NameId, u32, Result<u32, ListKind>);

impl Segment {
    /// Checks that just the right chunks are listed, each under just its terms.
    pub(in crate::index) fn verify_search(&self) {
        let Some(section) = self.search_section else { return };
        let mut unlisted = BTreeSet::new();
        let (mut labels, mut counts) = (Vec::new(), HashMap::default());
        for slab in self.all_slabs() {
            self.add_due(&slab, &mut unlisted);
            // Look-ups rely on it that no frequent label is among the rare ones.
            if self.is_whole_block(slab.number) {
                self.tree().block_labels(self.block_of_slab(slab.number), &mut labels);
                counts.clear();
                let rare = labels
                    .iter()
                    .filter(|label| slab.group_of(NameId(label.0)) == slab.shared_group());
                rare.for_each(|label| *counts.entry(label.0).or_insert(0) += 1);
                if counts.values().any(|&count| count >= least_group_rows(self.tree().block_bits()))
                {
                    self.report_slab(&slab);
                }
            }
        }
        let mut finder = TermFinder::new();
        let holds = self.lists(0).is_sorted_by_key(|list| list.key)
            && self.lists(0).all(|list| self.list_holds(&list, &mut unlisted, &mut finder));
        if !holds || !unlisted.is_empty() {
            self.store.report(SECTION, section.offset);
        }
    }

    /// Adds all of a slab that must be listed.
    fn add_due(&self, slab: &Slab, due: &mut BTreeSet<Listed>) {
        let parents = self.tree().inner_nodes(self.block_of_slab(slab.number));
        for (number, group) in slab.groups.iter().enumerate() {
            let label = if number == slab.shared_group() { UNNAMED } else { NameId(group.label) };
            for &(name, column) in group.attributes.iter().chain([&(UNNAMED, group.text)]) {
                let listed = |chunk| (label, name, slab.number as u32, Ok(chunk as u32));
                due.extend(column.chunks().map(listed));
            }
            let rows = self.group_rows(slab, number);
            let (shapes, members) = (rows.shapes(self, slab), bitmap::ones(&rows.members));
            for (row, _) in members.enumerate().filter(|&(_, node)| bitmap::is_set(&parents, node))
            {
                let kind = ListKind::of_parent(shapes.of_row(row).content);
                due.insert((label, UNNAMED, slab.number as u32, Err(kind)));
            }
        }
    }

    fn list_holds(&self, list: &List, due: &mut BTreeSet<Listed>, finder: &mut TermFinder) -> bool {
        let (store, ListKey { label, attribute, kind }) = (&*self.store, list.key);
        let chunks = Vec::from_iter((0..list.chunks).map(|unit| list.chunk(store, unit)));
        let is_due = |&ChunkId { slab, chunk }: &ChunkId| {
            let chunk = if kind >= ListKind::Parents { Err(kind) } else { Ok(chunk) };
            due.remove(&(label, attribute, slab, chunk))
        };
        if !chunks.iter().all(is_due) {
            return false;
        }
        let read = |id: &ChunkId| self.chunk(&self.slab(id.slab.into()), id.chunk as usize);
        match kind {
            ListKind::Parents | ListKind::Arrays => true,
            ListKind::Ranges => chunks.iter().map(read).zip(list.ranges(store)).all(
                |(chunk, bounds): (_, Bounds<_>)| {
                    split(&chunk.values).all(|value| numeral(value).is_some())
                        && bounds.enclose(&chunk.values)
                },
            ),
            ListKind::Terms => {
                let terms = Vec::from_iter(chunks.iter().map(|id| finder.terms(&read(id).values)));
                let pairs = |of| Terms::pairs(&terms, of);
                list.values(store).is_some_and(|table| table.holds(pairs(|terms| &terms.values)))
                    && list
                        .grams(store)
                        .is_some_and(|table| table.holds(pairs(|terms| &terms.grams)))
            }
        }
    }
}
