//! Building a segment from events.
//!
//! Events only append to the current block and stage. Full ones are encoded on other threads and
//! written in order, so memory holds a few of them and the names, however large the document.

mod allowance;
mod bases;
mod columns;
mod dictionary;
mod encode;
mod lines;
mod names;
mod paths;
mod search;
mod spine;
mod stage;
mod writer;

use std::io;
use std::sync::Arc;

use self::allowance::TreeAllowance;
use self::encode::{EncodedSlab, Geometry};
use self::lines::LineWriter;
use self::names::{Keep, NameWriter};
use self::paths::PathCounter;
use self::search::SearchWriter;
use self::spine::Spine;
use self::stage::{FieldKind, Stage};
pub(crate) use self::writer::Output;
use self::writer::SegmentWriter;
use super::layout::{Section, Summary};
use super::needs::{Needs, Wanted};
use super::values::Content;
use crate::parallel::Queue;
use crate::read::{JsonType, Name, NameId};
use crate::succinct::{BlockForms, BlockWriter, DirectoryWriter, Label, LabeledTree, Store};
use crate::wire::put_words;

#[derive(Clone, Debug)]
pub(crate) struct BuildOptions {
    /// An index for keeping: compressed pages, covers, checksums. Otherwise it is built for speed.
    pub durable: bool,
    /// Counting the nodes on each path pays only over several queries.
    pub counts_paths: bool,
    /// Adds the tables for look-ups by value.
    pub search: bool,
    pub needs: Arc<Needs>,
    /// Encoding runs on up to this many other threads; 0 for the calling one.
    pub helpers: usize,
    /// 6 to 16; tests make blocks, slabs and pages tiny with it.
    pub block_bits: u32,
}

/// One thread's events cannot keep more threads busy with encoding.
const MOST_ENCODING: usize = 8;

/// A slab, and the block that ends with it.
type Encoded = (EncodedSlab, Option<BlockForms>);

/// Builds one segment. The event methods are those of [`Sink`](crate::read::Sink).
pub(crate) struct SegmentBuilder<O> {
    tree: BlockWriter,
    stage: Stage,
    names: NameWriter,
    paths: Option<PathCounter>,
    lines: Option<LineWriter>,
    spine: Spine,
    /// The open nodes, the hidden root among them.
    depth: u64,
    /// Open nodes below those, which are stored only if something in them is.
    spare: Vec<NameId>,
    /// Every node is kept at this depth and below.
    whole_depth: u64,
    /// The same for text.
    kept_depth: u64,
    keeps_markup: bool,
    /// Whether the last tag was an opening one.
    in_lead: bool,
    /// The nodes that the stage can hold before its block is full.
    room: usize,
    summary: Summary,

    block_bits: u32,
    geometry: Geometry,
    helpers: usize,
    encoding: Queue<'static, Encoded>,
    writer: SegmentWriter<O>,
    directory: DirectoryWriter,
    search: Option<SearchWriter>,
    slab_table: Vec<u8>,
    allowance: TreeAllowance,
}

impl<O: Output> SegmentBuilder<O> {
    pub fn new(output: O, options: &BuildOptions) -> Self {
        let mut builder = SegmentBuilder {
            tree: BlockWriter::new(options.block_bits),
            stage: Stage::default(),
            names: NameWriter::new(options.needs.clone()),
            paths: None,
            lines: options.needs.lines.then(LineWriter::default),
            spine: Spine::default(),
            depth: 0,
            spare: Vec::new(),
            whole_depth: if options.needs.keeps_every_node() { 0 } else { u64::MAX },
            kept_depth: if options.needs.content == Wanted::All { 0 } else { u64::MAX },
            keeps_markup: options.needs.markup,
            in_lead: false,
            room: 1 << options.block_bits,
            summary: Summary { live_nodes: 1, ..Summary::default() },
            block_bits: options.block_bits,
            geometry: Geometry::new(options),
            helpers: options.helpers,
            encoding: Queue::new(options.helpers + 1),
            writer: SegmentWriter::new(output, options.durable),
            directory: DirectoryWriter::new(options.block_bits),
            search: options.search.then(|| SearchWriter::new(options.block_bits)),
            slab_table: Vec::new(),
            allowance: TreeAllowance::default(),
        };
        builder.open(NameId::FOREST);
        builder.paths = options.counts_paths.then(|| PathCounter::new(options.block_bits));
        builder
    }

    /// Says that the one document is a root above the real ones, which go by their ranks.
    pub fn mark_slurped(&mut self) {
        self.whole_depth = 0;
        self.summary.slurped = true;
    }

    pub fn name(&mut self, name: Name<'_>) -> NameId {
        self.names.intern(name)
    }

    #[inline]
    pub fn line(&mut self, line: u64) {
        let node = self.node_count();
        self.lines.iter_mut().for_each(|lines| lines.set(node, line));
    }

    #[inline]
    fn keeps_content(&self) -> bool {
        self.depth >= self.kept_depth
    }

    #[inline(always)]
    pub fn spares(&self, name: NameId) -> bool {
        self.depth < self.whole_depth && self.names.kept(name) == Keep::Nothing
    }

    #[inline(always)]
    pub fn open(&mut self, name: NameId) {
        if self.spares(name) {
            return self.spare.push(name);
        }
        self.keep_open_nodes();
        self.store(name);
    }

    /// Stores the open nodes that have been spared so far.
    #[inline(always)]
    pub fn keep_open_nodes(&mut self) {
        if !self.spare.is_empty() {
            self.store_spare();
        }
    }

    #[inline(never)]
    fn store_spare(&mut self) {
        let mut spare = std::mem::take(&mut self.spare);
        spare.drain(..).for_each(|name| self.store(name));
        self.spare = spare;
    }

    #[inline(always)]
    fn store(&mut self, name: NameId) {
        if self.geometry.search && self.in_lead {
            self.stage
                .parents
                .extend(self.stage.labels.len().checked_sub(1).map(|last| last as u16));
        }
        let block_is_full = self.stage.labels.len() == self.room;
        if block_is_full || self.stage.weight >= self.geometry.slab_bytes {
            self.flush(block_is_full, self.helpers);
        }
        self.tree.open(Label(name.0));
        if let Some(paths) = &mut self.paths {
            paths.open(name);
        }
        self.spine.open(self.depth, self.node_count(), name);
        self.depth += 1;
        if !self.keeps_content()
            && let kept @ (Keep::Shape | Keep::Content) = self.names.kept(name)
        {
            self.whole_depth = self.whole_depth.min(self.depth);
            self.kept_depth = if kept == Keep::Content { self.depth } else { u64::MAX };
        }
        self.stage.labels.push(name);
        self.stage.contents.push(if self.keeps_content() {
            Content::Xml
        } else {
            Content::LeftOut
        });
        self.in_lead = true;
    }

    #[inline]
    fn markup(&mut self, kind: FieldKind, name: NameId, value: &[u8]) {
        if self.keeps_markup && self.keeps_content() || self.names.kept(name) == Keep::Content {
            self.keep_open_nodes();
            self.stage.field(kind, name, value);
        }
    }

    #[inline]
    pub fn namespace(&mut self, declaration: NameId) {
        self.markup(FieldKind::Namespace, declaration, &[]);
    }

    #[inline]
    pub fn attribute(&mut self, name: NameId, value: &[u8]) {
        self.markup(FieldKind::Attribute, name, value);
    }

    #[inline]
    pub fn json_type(&mut self, json_type: JsonType) {
        if let (true, Some(content)) = (self.keeps_content(), self.stage.contents.last_mut()) {
            *content = Content::Json(json_type);
        }
    }

    #[inline(always)]
    pub fn text(&mut self, text: &[u8]) {
        if !self.keeps_content() || text.is_empty() {
            return;
        }
        let (stage, depth) = (&mut self.stage, self.depth);
        self.spine.text(depth, || 2 * (stage.first_node + stage.labels.len() as u64) - depth);
        if self.in_lead {
            stage.field(FieldKind::Lead, NameId::OTHER, text)
        } else {
            stage.tail(text)
        }
    }

    #[inline(always)]
    pub fn close(&mut self) {
        if self.spare.pop().is_some() {
            return;
        }
        if self.stage.weight >= self.geometry.slab_bytes {
            self.flush(false, self.helpers);
        }
        self.tree.close();
        if let Some(paths) = &mut self.paths {
            paths.close();
        }
        self.stage.closes += 1;
        if self.depth == self.kept_depth {
            self.kept_depth = u64::MAX;
        }
        if self.depth == self.whole_depth {
            self.whole_depth = u64::MAX;
        }
        self.depth -= 1;
        self.in_lead = false;
        if self.depth == 1 {
            self.spine.end_document();
            self.summary.documents += 1;
            self.summary.live_nodes = self.node_count();
        }
    }

    /// Whether a write has failed; `finish` gives the error.
    pub fn has_failed(&self) -> bool {
        self.writer.has_failed()
    }

    pub fn node_count(&self) -> u64 {
        self.stage.first_node + self.stage.labels.len() as u64
    }

    /// Finished top-level nodes.
    pub fn document_count(&self) -> u64 {
        self.summary.documents
    }

    /// Has the stage encoded, and with `ends_block` its block too.
    #[cold]
    #[inline(never)]
    fn flush(&mut self, ends_block: bool, helpers: usize) {
        self.copy_ancestors();
        let (node, durable) = (self.node_count(), self.geometry.durable);
        if let Some(lines) = self.lines.as_mut().filter(|_| ends_block) {
            lines.end_block(node, durable);
        }
        self.room =
            if ends_block { 1 << self.block_bits } else { self.room - self.stage.labels.len() };
        let next = if self.depth > 0 { self.stage.successor() } else { Stage::default() };
        let (stage, geometry) = (std::mem::replace(&mut self.stage, next), self.geometry);
        let (block, block_bits) = (ends_block.then(|| self.tree.take()), self.block_bits);
        let job = move || {
            let is_first = stage.first_node >> block_bits == 0;
            let slab = encode::encode(stage, geometry);
            // A block that its own values pay for is not worth trying to compress.
            let paid = if is_first { 0 } else { slab.lead_over_gzip };
            (slab, block.map(|block| block.forms(if geometry.durable { paid } else { usize::MAX })))
        };
        if helpers > 0 {
            self.encoding.spawn(job);
            self.write_encoded(MOST_ENCODING.min(helpers + 1));
        } else {
            let encoded = job();
            self.write_encoded(0);
            self.write(encoded);
        }
    }

    /// Writes what has been encoded, until no more than `most` jobs are left.
    fn write_encoded(&mut self, most: usize) {
        while let Some(encoded) = self.encoding.next(most) {
            self.write(encoded);
        }
    }

    fn write(&mut self, (slab, block): Encoded) {
        let extent = self.writer.append(&slab.bytes);
        let directory = extent.offset + slab.directory_start as u64;
        let end = extent.offset + extent.len;
        put_words(
            &mut self.slab_table,
            &[slab.first_node, slab.first_close, extent.offset, directory, end],
        );
        self.allowance.earn(slab.lead_over_gzip);
        if let Some(block) = block {
            let is_alone = self.depth == 0 && self.summary.live_nodes >> self.block_bits == 0;
            let (bytes, summary) =
                block.choose(|plain, small| self.allowance.compresses(plain, small, is_alone));
            let extent = self.writer.append(&bytes);
            self.directory.push(summary, extent);
            self.lines.iter_mut().for_each(|lines| lines.write_block(&mut self.writer));
        }
        if let Some(search) = &mut self.search {
            search.add(slab.entries, &mut self.writer);
        }
    }

    /// A document that is still open is dead: it takes space, and no query sees it.
    pub fn finish(mut self) -> io::Result<O> {
        let summary = Summary {
            names: self.names.len(),
            has_namespaces: self.names.has_namespaces,
            ..self.summary
        };
        let paths = self.paths.take().filter(|_| summary.live_nodes == self.node_count());
        while self.depth > 0 {
            self.close();
        }
        // A small segment is not worth starting threads for.
        let is_large = self.geometry.durable && self.stage.weight >= self.geometry.slab_bytes / 16;
        self.flush(true, if is_large { self.helpers } else { 0 });
        self.write_encoded(0);
        self.lines.take().into_iter().for_each(|lines| lines.finish(&mut self.writer));
        if let Some(search) = self.search.take() {
            search.finish(&mut self.writer);
        }
        let SegmentBuilder { mut writer, directory, names, slab_table, .. } = self;
        names.write(&mut writer);
        drop(names);
        writer.section(Section::Slabs, &slab_table);
        let tree = writer.section(Section::Tree, &directory.finish());
        if writer.is_durable() {
            let store = Arc::new(Store::trusted(writer.written()?));
            let covers = LabeledTree::open(store, tree, None).encode_covers();
            writer.section(Section::Covers, &covers);
        }
        if let Some(paths) = paths {
            writer.section(Section::Paths, &paths.encode(summary.live_nodes));
        }
        writer.section(Section::Summary, &summary.encode());
        writer.finish()
    }
}
