//! Builds a new segment from the documents of finished ones: to slurp them, to compress them, or to
//! save what a fragment has before a fault.
//!
//! It costs about as much as reading their source on one thread.

use super::context::Context;
use super::job::{PendingSegment, Piece};
use super::tuning::PASSING_CACHE;
use crate::index::file::Spool;
use crate::index::{Cache, FileTable, Part, SegmentBuilder};
use crate::read::{Fault, Flow, Interest, JsonType, Name, NameId, Sink};
use crate::succinct::NodeId;
use crate::{Error, Result};

pub(super) struct Rebuilder<'a> {
    builder: SegmentBuilder<Spool>,
    table: FileTable,
    context: &'a Context,
    /// Documents become the items of one array.
    slurping: bool,
    /// The part being replayed has such an array of its own, which is left out.
    unwrapping: bool,
    depth: u64,
}

impl<'a> Rebuilder<'a> {
    pub fn slurping(context: &'a Context) -> Rebuilder<'a> {
        Rebuilder::new(context, true, context.threads)
    }

    /// The same part, built as `context` asks.
    pub fn copy(part: &Part, context: &'a Context, threads: usize) -> Result<Piece> {
        let mut copy = Rebuilder::new(context, part.segment.is_slurped(), threads);
        copy.add(part)?;
        copy.finish()
    }

    /// The start of the document that a fault has left open in `broken`: up to its first `tags`
    /// tags, and with the nodes that are open there closed.
    pub fn truncate(
        broken: SegmentBuilder<Spool>,
        tags: u64,
        context: &'a Context,
    ) -> Result<SegmentBuilder<Spool>> {
        let piece = PendingSegment { builder: broken, table: FileTable::default(), fragment: None }
            .finish(context)?;
        let part = piece.open(&Cache::for_one_pass(PASSING_CACHE), context)?;
        let mut start = Rebuilder::new(context, false, 1);
        part.segment.replay_start(tags, &mut start);
        part.segment.check()?;
        (0..start.depth).for_each(|_| start.builder.close());
        if context.should_stop() { Err(Error::Cancelled) } else { Ok(start.builder) }
    }

    fn new(context: &'a Context, slurping: bool, threads: usize) -> Rebuilder<'a> {
        let mut builder = context.builder(context.spool(), threads);
        if slurping {
            builder.mark_slurped();
            builder.open(NameId::JSON_DOCUMENT);
            builder.json_type(JsonType::Array);
        }
        let table = FileTable::default();
        Rebuilder { builder, table, context, slurping, unwrapping: false, depth: 0 }
    }

    pub fn add(&mut self, part: &Part) -> Result<()> {
        if self.context.needs.lines {
            part.segment.require_lines()?;
        }
        self.unwrapping = part.segment.is_slurped();
        part.segment.replay(NodeId(0), self);
        part.segment.check()?;
        if self.context.should_stop() {
            return Err(Error::Cancelled);
        }
        self.table.append(part.files.table()?);
        Ok(())
    }

    pub fn finish(mut self) -> Result<Piece> {
        if self.slurping {
            self.builder.close();
        }
        PendingSegment { builder: self.builder, table: self.table, fragment: None }
            .finish(self.context)
    }

    /// Whether the event at hand belongs to the array that is left out.
    fn is_wrapper(&self) -> bool {
        self.unwrapping && self.depth == 1
    }
}

impl Sink for Rebuilder<'_> {
    fn interest(&self) -> Interest {
        self.context.needs.interest()
    }

    fn name(&mut self, name: Name<'_>) -> NameId {
        self.builder.name(name)
    }

    fn start_document(&mut self) -> Flow {
        self.poll()
    }

    fn line(&mut self, line: u64) {
        self.builder.line(line);
    }

    #[inline]
    fn open(&mut self, name: NameId) {
        self.depth += 1;
        match name {
            _ if self.is_wrapper() => {}
            NameId::JSON_DOCUMENT if self.slurping => self.builder.open(NameId::ITEM),
            NameId::XML_DOCUMENT if self.slurping => self.builder.open(NameId::XML_RECORD),
            _ => self.builder.open(name),
        }
    }

    fn namespace(&mut self, declaration: NameId) {
        self.builder.namespace(declaration);
    }

    #[inline]
    fn attribute(&mut self, name: NameId, value: &[u8]) {
        self.builder.attribute(name, value);
    }

    #[inline]
    fn json_type(&mut self, json_type: JsonType) {
        if !self.is_wrapper() {
            self.builder.json_type(json_type);
        }
    }

    #[inline]
    fn text(&mut self, text: &[u8]) {
        self.builder.text(text);
    }

    #[inline]
    fn close(&mut self) {
        if !self.is_wrapper() {
            self.builder.close();
        }
        self.depth = self.depth.saturating_sub(1);
    }

    fn end_document(&mut self) {}

    fn poll(&mut self) -> Flow {
        if self.context.should_stop() { Flow::Stop } else { Flow::Continue }
    }

    fn pause(&mut self) -> Flow {
        self.poll()
    }

    fn skip(&mut self, _: Fault) {}
}
