//! A forest of documents, read in place from the bytes that the builder wrote.
//!
//! Reads never fail: on damaged bytes they give something harmless and record the damage. So
//! whoever lets an answer out calls [`Segment::check`] first.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::cache::{Cache, CacheShare};
use super::layout::{CODEC, Outline, Section, Summary};
use super::names::{NameTable, Names};
use super::values::SlabTable;
use super::{Fragment, IndexError, NodeRef, PathCounts, Reader};
use crate::read::{Name, NameId};
use crate::succinct::{Damage, Extent, Label, LabeledTree, NodeId, Store};

const SECTION: &str = "table of sections";

/// The name of an index file, and a segment's offset in it.
type Place = (Arc<str>, u64);

pub(crate) struct Segment {
    bytes: Bytes,
    /// `None` for bytes that this process has just built.
    pub(super) place: Option<Place>,
    /// Set if its document is part of a larger one.
    pub fragment: Option<Fragment>,
    durable: bool,
    pub(super) store: Arc<Store>,
    pub(super) cache: CacheShare,
    passed: AtomicU64,
    summary: Summary,
    tree: LabeledTree,
    pub(super) names: Names,
    pub(super) slabs: SlabTable,
    instruction_section: Extent,
    instructions: OnceLock<Vec<Label>>,
    pub(super) line_section: Option<Extent>,
    pub(super) search_section: Option<Extent>,
    pub(super) path_section: Option<Extent>,
    pub(super) path_counts: OnceLock<Option<PathCounts>>,
}

fn damaged(place: Option<&Place>, Damage { section, offset }: Damage) -> IndexError {
    match place {
        Some((file, start)) => IndexError::damaged(file, section, start.saturating_add(offset)),
        None => IndexError::internal(section),
    }
}

impl Segment {
    /// `bytes` is all that the builder wrote. Checksums are tested only if it has a `place`.
    pub fn open(bytes: Bytes, place: Option<Place>, cache: &Cache) -> Result<Segment, IndexError> {
        let broken =
            || damaged(place.as_ref(), Damage { section: SECTION, offset: bytes.len() as u64 });
        let Outline { body, table, checksums } = Outline::read(&bytes).ok_or_else(broken)?;
        let durable = checksums.is_some();
        let store = Arc::new(match place {
            Some(_) => Store::checked(body, checksums.ok_or_else(broken)?),
            None => Store::trusted(body),
        });
        let table = store.get(table, SECTION);
        let find = |section: Section| match section.find(table) {
            Some((CODEC, extent)) if extent.offset.saturating_add(extent.len) <= store.len() => {
                Ok(extent)
            }
            Some((CODEC, _)) | None => Err(broken()),
            Some((codec, _)) => {
                let file = place.as_ref().map_or("", |(file, _)| file);
                Err(IndexError::too_new(file, format!("codec {codec} of its section {section:?}")))
            }
        };
        let summary =
            Summary::decode(store.get(find(Section::Summary)?, SECTION)).ok_or_else(broken)?;
        let name_table = match Section::NameTable.find(table) {
            Some(_) => NameTable::Entries(find(Section::NameTable)?),
            None => NameTable::Pages(find(Section::NamePostings)?),
        };
        let names = Names::new(summary.names, find(Section::NamePages)?, name_table);
        let covers = durable.then(|| find(Section::Covers)).transpose()?;
        let tree = LabeledTree::open(store.clone(), find(Section::Tree)?, covers);
        let (slabs, instruction_section) =
            (SlabTable(find(Section::Slabs)?), find(Section::Instructions)?);
        let line_section = Section::Lines.find(table).map(|_| find(Section::Lines)).transpose()?;
        // Queries can do without these, so one in a later codec is passed over.
        let (path_section, search_section) =
            (find(Section::Paths).ok(), find(Section::Search).ok());
        let counts_fit =
            summary.documents < summary.live_nodes && summary.live_nodes <= tree.node_count();
        let segment = Segment {
            names: names.filter(|_| counts_fit).ok_or_else(broken)?,
            cache: cache.share(),
            passed: AtomicU64::new(0),
            instructions: OnceLock::new(),
            bytes,
            place,
            fragment: None,
            durable,
            store,
            summary,
            tree,
            slabs,
            instruction_section,
            line_section,
            search_section,
            path_section,
            path_counts: OnceLock::new(),
        };
        segment.check()?;
        Ok(segment)
    }

    /// Whether all that has been read so far was sound. It costs one load.
    #[inline]
    pub fn check(&self) -> Result<(), IndexError> {
        self.store.damage().map_or(Ok(()), |damage| Err(damaged(self.place.as_ref(), damage)))
    }

    /// Makes [`check`](Segment::check) fail because a read met what [`Needs`](super::Needs) left out.
    #[cold]
    pub(super) fn report_left_out(&self) {
        self.store.report("a value that was left out", 0);
    }

    /// Makes [`check`](Segment::check) fail because the tree's answers contradict one another.
    #[cold]
    pub fn report_disorder(&self) {
        self.store.report("order of nodes", 0);
    }

    pub fn bytes(&self) -> &Bytes {
        &self.bytes
    }

    #[inline]
    pub fn tree(&self) -> &LabeledTree {
        &self.tree
    }

    /// Notes that so many stored bytes are about to be read. A single pass over a large segment
    /// gives back what it has read now and then, so that its resident memory stays small.
    pub(super) fn pass_over(&self, bytes: u64) {
        /// The system maps at least this much around a byte that is read.
        const MAPPED_AT_ONCE: u64 = 64 << 10;
        const RESIDENT: u64 = 16 << 20;
        if self.cache.is_for_one_pass() {
            let bytes = bytes.clamp(MAPPED_AT_ONCE, RESIDENT);
            if self.passed.fetch_add(bytes, Relaxed) % RESIDENT + bytes >= RESIDENT {
                super::file::release(&self.bytes);
            }
        }
    }

    /// Whether it was built for keeping: compressed, with covers and checksums.
    pub fn is_durable(&self) -> bool {
        self.durable
    }

    pub fn is_slurped(&self) -> bool {
        self.summary.slurped
    }

    pub fn has_namespaces(&self) -> bool {
        self.summary.has_namespaces
    }

    pub fn has_xml(&self) -> bool {
        [NameId::XML_DOCUMENT, NameId::XML_RECORD]
            .iter()
            .any(|name| self.tree.count(Label(name.0)) > 0)
    }

    pub fn has_json(&self) -> bool {
        self.tree.count(Label(NameId::JSON_DOCUMENT.0)) > 0
    }

    /// The nodes of live documents: all but the hidden root, node 0, and a dead document.
    #[inline]
    pub fn nodes(&self) -> Range<u64> {
        1..self.summary.live_nodes
    }

    /// The root of the first document.
    pub fn first_root(&self) -> NodeRef {
        NodeRef::tree(NodeId(self.nodes().start))
    }

    pub fn document_count(&self) -> u64 {
        self.summary.documents
    }

    /// The live nodes with a label.
    pub fn count(&self, label: Label) -> u64 {
        if self.summary.live_nodes == self.tree.node_count() {
            self.tree.count(label)
        } else {
            self.tree.preorder_rank(label, NodeId(self.summary.live_nodes - 1))
        }
    }

    /// `None` for the constants of [`NameId`].
    #[inline]
    pub fn name(&self, id: NameId) -> Option<Name<'_>> {
        self.names.get(&self.store, id)
    }

    /// The names of any kind whose local part is this, ascending.
    pub fn names_with_local(&self, local: &str) -> Vec<NameId> {
        self.names.with_local(&self.store, local)
    }

    /// Ids are below this.
    pub fn name_count(&self) -> u32 {
        self.names.end()
    }

    /// The labels of processing instructions, ascending.
    #[inline]
    pub fn instructions(&self) -> &[Label] {
        self.instructions.get_or_init(|| {
            let (ids, _) = self.store.get(self.instruction_section, "names").as_chunks();
            ids.iter().map(|&id| Label(u32::from_le_bytes(id))).collect()
        })
    }

    /// Whether this labels a comment or a processing instruction, whose text is no text node.
    #[inline]
    pub fn is_aside(&self, label: NameId) -> bool {
        label == NameId::COMMENT || self.instructions().binary_search(&Label(label.0)).is_ok()
    }

    /// Cheap to make, and keeps the columns that it last used: reuse it, in document order.
    pub fn reader(&self) -> Reader<'_> {
        Reader::new(self)
    }
}
