//! Checks the tables for look-ups against the values.

use std::collections::BTreeSet;

use super::{ChunkId, List, ListKey, ListKind, SECTION, TermFinder, Terms, UNNAMED};
use crate::index::values::{Bounds, Slab, numeral, split};
use crate::index::{Segment, bitmap};
use crate::read::NameId;

/// A chunk with the label and attribute of its column; for a slab with parents, no chunk.
type Listed = (NameId, NameId, u32, Option<u32>);

impl Segment {
    /// Checks that just the right chunks are listed, each under just its terms.
    pub(in crate::index) fn verify_search(&self) {
        let Some(section) = self.search_section else { return };
        let mut unlisted = BTreeSet::new();
        self.all_slabs().for_each(|slab| self.add_due(&slab, &mut unlisted));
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
                let listed = |chunk| (label, name, slab.number as u32, Some(chunk as u32));
                due.extend(column.chunks().map(listed));
            }
            let mut members = self.group_rows(slab, number).members.to_vec();
            bitmap::and(&mut members, &parents);
            due.extend(bitmap::any(&members).then_some((label, UNNAMED, slab.number as u32, None)));
        }
    }

    fn list_holds(&self, list: &List, due: &mut BTreeSet<Listed>, finder: &mut TermFinder) -> bool {
        let (store, ListKey { label, attribute, kind }) = (&*self.store, list.key);
        let chunks = Vec::from_iter((0..list.chunks).map(|unit| list.chunk(store, unit)));
        let is_due = |&ChunkId { slab, chunk }: &ChunkId| {
            due.remove(&(label, attribute, slab, (kind != ListKind::Parents).then_some(chunk)))
        };
        if !chunks.iter().all(is_due) {
            return false;
        }
        let read = |id: &ChunkId| self.chunk(&self.slab(id.slab.into()), id.chunk as usize);
        match kind {
            ListKind::Parents => true,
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
