//! Reads files into segments, which it cuts between documents, and a large one into [`fragments`].
//!
//! A segment is cut when the next document starts, so it is known by then whether a file holds
//! several. The cuts in an index depend on the events alone, and never on how far ahead a reader's
//! threads are. A bad document stays open, and so dead, at the end of its segment.

mod fragments;

use std::io::{self, Read};
use std::mem;
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::Path;

use super::context::{Context, Purpose};
use super::error::in_file;
use super::job::{Body, FileJob, Note, PendingSegment};
use super::options::Reading;
use super::tuning::Ramp;
use crate::index::file::{Spool, Tally};
use crate::index::{Ancestor, FileTable, Fragment, Marks, SegmentBuilder};
use crate::parallel::Emit;
use crate::read::source::{Document, PassedOver, Source, Syntax};
use crate::read::{Fault, Flow, Format, Interest, JsonType, Name, NameId};
use crate::read::{ReadError, ReadOptions, Report, Sink, read_documents};

/// About the bytes of markup that a node takes in its source.
const NODE_WEIGHT: u64 = 12;

/// What a segmenter hands on.
pub(super) enum Output {
    /// With whether reading goes on at once, so that it is worth giving to another thread.
    Segment(Box<PendingSegment>, bool),
    Note(Note),
    /// Nothing, about once a chunk.
    Poll,
}

/// The file being read.
#[derive(Default)]
struct Current {
    name: String,
    /// Records begun, the bad ones too.
    records: u64,
    /// The next document's record number does not follow from the table.
    jumped: bool,
    /// An earlier segment lists the file.
    listed: bool,
    /// The format allows a second document.
    may_hold_several: bool,
    in_document: bool,
    is_lenient: bool,
}

pub(super) struct Segmenter<'a> {
    builder: SegmentBuilder<Spool>,
    /// The bytes of text in the segment.
    text_bytes: u64,
    /// The bytes of source read for it, if it is built for an answer.
    source_bytes: u64,
    /// If its document began in an earlier fragment, the nodes that it repeats.
    repeated: Option<Vec<Ancestor>>,
    /// A cut is tried before a child that has no more ancestors than this.
    cut_depth: usize,
    table: FileTable,
    target: Ramp,
    file: Current,
    tally: Tally,
    stopped: bool,
    /// The threads that may read one file.
    readers: usize,
    /// Those that may encode one segment.
    encoders: usize,
    interest: Interest,
    context: &'a Context,
    outlet: &'a mut Emit<'a, Output>,
}

impl<'a> Segmenter<'a> {
    /// A job that runs `alone` has all threads, and its results are the next to be taken.
    pub fn new(
        context: &'a Context,
        alone: bool,
        outlet: &'a mut Emit<'a, Output>,
    ) -> Segmenter<'a> {
        let Context { sizes, threads, purpose, .. } = *context;
        // The jobs of an index are long, so idle threads encode for those that are left.
        let encoders = if alone || purpose == Purpose::Store { threads } else { 1 };
        let spool = if alone { context.next_spool() } else { context.spool() };
        Segmenter {
            builder: context.builder(spool, encoders),
            text_bytes: 0,
            source_bytes: 0,
            repeated: None,
            cut_depth: 0,
            table: FileTable::default(),
            target: if alone { sizes.segment } else { sizes.segment.at_top() },
            file: Current::default(),
            tally: Tally::default(),
            stopped: false,
            readers: if alone { threads } else { 1 },
            encoders,
            interest: context.needs.interest(),
            context,
            outlet,
        }
    }

    pub fn read_files(mut self, files: Vec<FileJob>) -> ControlFlow<()> {
        let is_indexed = self.context.destination.is_some();
        let sources = is_indexed.then(|| files.iter().map(FileJob::source).collect()).flatten();
        for file in files {
            (self.outlet)(Output::Poll)?;
            self.read_file(file)?;
        }
        if !self.table.is_empty() {
            let fragment = self.last_fragment();
            let cut = PendingSegment { builder: self.builder, table: self.table, fragment };
            (self.outlet)(Output::Segment(cut.into(), false))?;
        }
        (self.outlet)(Output::Note(Note::Read(self.tally)))?;
        // The pipeline accounts for what it has opened itself.
        sources.map_or(Continue(()), |it| (self.outlet)(Output::Note(Note::Sources(Some(it)))))
    }

    fn note(&mut self, note: Note) -> ControlFlow<()> {
        (self.outlet)(Output::Note(note))
    }

    fn read_file(&mut self, file: FileJob) -> ControlFlow<()> {
        self.file =
            Current { name: file.path.to_string_lossy().into_owned(), ..Current::default() };
        let size = file.size();
        let threads = if size > self.context.chunk_size as u64 { self.readers } else { 1 };
        let (path, reading) = (&file.path, &file.reading);
        // Buffers for every thread cost a file of a few megabytes more than their size saves.
        let parts = if threads > 1 && size < self.context.sizes.large { 4 } else { 1 };
        let options = ReadOptions {
            threads,
            chunk_size: reading.options.chunk_size / parts,
            ..reading.options.clone()
        };
        let opener = self.context.opener(threads);
        let opened =
            |Document { syntax, stream }| (syntax, Box::new(stream) as Box<dyn Read + Send>);
        let input = match file.body {
            Body::Unreadable(error) => Err(error),
            Body::Open(syntax, input, _) => Ok(Some((syntax, input))),
            Body::Member(open) => open(&opener).map(|document| document.map(opened)),
            Body::Closed | Body::Sequential(_) => opener.file(path).map(|source| match source {
                Source::Document(document) => Some(opened(document)),
                Source::Archive(_) | Source::Index(_) => None,
            }),
        };
        let outcome = match input {
            Err(error) => Err(ReadError::Io(error)),
            Ok(Some((syntax, mut input))) => {
                self.parse(&mut input, syntax, path, reading, &options)
            }
            // An archive or an index, under a name that hid what it is.
            Ok(None) => {
                let passed_over = PassedOver { others: 1, ..PassedOver::default() };
                let note = Note::after_listing(path, true, passed_over);
                return note.map_or(Continue(()), |note| self.note(note));
            }
        };
        match outcome {
            _ if self.stopped => Break(()),
            Ok(report) => {
                self.end_file(report);
                Continue(())
            }
            Err(error) => self.abandon_file(error, reading.options.keep_going),
        }
    }

    fn parse(
        &mut self,
        input: &mut (dyn Read + Send),
        syntax: Syntax,
        path: &Path,
        reading: &Reading,
        options: &ReadOptions,
    ) -> Result<Report, ReadError> {
        let mut input = Measured { input, bytes: 0 };
        self.file.may_hold_several = options.format != Some(Format::Json);
        self.file.is_lenient = options.lenient;
        let outcome = read_documents(&mut input, syntax, path, reading.dtd.as_ref(), options, self);
        // How far a failed reader got depends on its threads.
        self.table.source_bytes += if outcome.is_ok() { input.bytes } else { 0 };
        outcome
    }

    fn end_file(&mut self, Report { replaced, undeclared_prefix, depth, repairs }: Report) {
        self.tally.add(Tally { replaced, undeclared_prefix, depth, repairs, inexact: false });
        if self.unlisted_documents() > 0 || !self.file.listed {
            self.list_file(self.file.records > 1);
        }
    }

    /// Hands on what came before the fault, and then the fault.
    #[cold]
    fn abandon_file(&mut self, error: ReadError, keep_going: bool) -> ControlFlow<()> {
        if self.file.in_document && self.repeated.is_some() {
            self.salvage()?;
        } else if self.unlisted_documents() > 0 {
            self.list_file(self.file.records > 1);
        }
        if self.file.in_document || !keep_going {
            self.cut(keep_going)?;
        }
        self.note(Note::Bad(in_file(&self.file.name, error)))?;
        if keep_going { Continue(()) } else { Break(()) }
    }

    fn unlisted_documents(&self) -> u64 {
        self.builder.document_count() - self.table.document_count()
    }

    fn list_file(&mut self, several: bool) {
        let marks = Marks { several, continued: mem::replace(&mut self.file.listed, true) };
        self.table.push(&self.file.name, self.unlisted_documents(), marks);
    }

    /// Starts a new segment. The old one is handed on, unless it lists no file.
    fn cut(&mut self, more: bool) -> ControlFlow<()> {
        let fragment = self.last_fragment();
        self.hand_on(self.fresh_builder(), fragment, more)
    }

    fn fresh_builder(&self) -> SegmentBuilder<Spool> {
        self.context.builder(self.context.spool(), self.encoders)
    }

    fn hand_on(
        &mut self,
        next: SegmentBuilder<Spool>,
        fragment: Option<Fragment>,
        more: bool,
    ) -> ControlFlow<()> {
        let (builder, table) = (mem::replace(&mut self.builder, next), mem::take(&mut self.table));
        (self.text_bytes, self.source_bytes, self.cut_depth) = (0, 0, 0);
        if table.is_empty() {
            return Continue(());
        }
        (self.outlet)(Output::Segment(PendingSegment { builder, table, fragment }.into(), more))
    }

    /// Cuts between two documents of the input, voiding the reader's names.
    #[inline(never)]
    fn cut_while_reading(&mut self, several: bool, more: bool) -> Flow {
        if self.unlisted_documents() > 0 {
            self.list_file(several);
        }
        self.file.jumped |= self.file.listed;
        let outcome = self.cut(more);
        self.flow(outcome, Flow::ForgetNames)
    }

    fn flow(&mut self, outcome: ControlFlow<()>, otherwise: Flow) -> Flow {
        self.stopped |= outcome.is_break();
        if self.stopped { Flow::Stop } else { otherwise }
    }

    #[inline]
    fn is_full(&self) -> bool {
        let weight = NODE_WEIGHT * self.builder.node_count() + self.text_bytes;
        weight.max(self.source_bytes) >= self.target.now || self.repeated.is_some()
    }
}

impl Sink for Segmenter<'_> {
    fn interest(&self) -> Interest {
        self.interest.clone()
    }

    #[inline]
    fn name(&mut self, name: Name<'_>) -> NameId {
        self.builder.name(name)
    }

    #[inline]
    fn start_document(&mut self) -> Flow {
        let mut flow = if self.stopped { Flow::Stop } else { Flow::Continue };
        if self.is_full() && self.builder.document_count() > 0 {
            self.target.step();
            flow = self.cut_while_reading(true, true);
        }
        self.file.records += 1;
        self.file.in_document = true;
        self.arm_if_due();
        if mem::take(&mut self.file.jumped) {
            self.table.jump(self.builder.document_count(), self.file.records);
        }
        flow
    }

    #[inline]
    fn line(&mut self, line: u64) {
        self.builder.line(line);
    }

    #[inline(always)]
    fn before_child(&mut self) -> Flow {
        if self.builder.open_count() > self.cut_depth {
            Flow::Continue
        } else {
            self.try_fragment(false)
        }
    }

    #[inline(always)]
    fn spares(&self, name: NameId) -> bool {
        self.builder.spares(name)
    }

    #[inline(always)]
    fn open(&mut self, name: NameId) {
        self.builder.open(name);
    }

    #[inline]
    fn namespace(&mut self, declaration: NameId) {
        self.builder.namespace(declaration);
    }

    #[inline]
    fn attribute(&mut self, name: NameId, value: &[u8]) {
        self.text_bytes += value.len() as u64;
        self.builder.attribute(name, value);
    }

    #[inline]
    fn json_type(&mut self, json_type: JsonType) {
        self.builder.json_type(json_type);
    }

    #[inline(always)]
    fn text(&mut self, text: &[u8]) {
        self.text_bytes += text.len() as u64;
        self.builder.text(text);
    }

    #[inline(always)]
    fn close(&mut self) {
        self.builder.close();
    }

    #[inline]
    fn end_document(&mut self) {
        (self.file.in_document, self.cut_depth) = (false, 0);
    }

    fn advance(&mut self, bytes: usize) {
        // A reader leaves out the text that is not needed, so events alone could be few for long.
        if self.context.purpose == Purpose::Answer {
            self.source_bytes += bytes as u64;
            self.arm_if_due();
        }
    }

    fn poll(&mut self) -> Flow {
        let outcome = if self.builder.has_failed() && !self.stopped {
            // Finishing the segment reports the failed write.
            self.list_file(false);
            let _ = self.cut(false);
            Break(())
        } else {
            (self.outlet)(Output::Poll)
        };
        self.flow(outcome, Flow::Continue)
    }

    fn pause(&mut self) -> Flow {
        let is_large = self.repeated.is_some() || self.cut_depth > 0;
        let flow = if self.context.purpose != Purpose::Answer || self.file.in_document && !is_large
        {
            return self.poll();
        } else if self.file.in_document {
            self.try_fragment(true)
        } else {
            // Whether a second record will come cannot be known yet. A number on the only record does
            // less harm than none on the first of many.
            self.cut_while_reading(self.file.may_hold_several, false)
        };
        let outcome = self.note(Note::Pause);
        self.flow(outcome, flow)
    }

    #[cold]
    fn skip(&mut self, fault: Fault) {
        self.file.records += 1;
        self.file.jumped = true;
        let error = in_file(&self.file.name, ReadError::Malformed(fault));
        self.stopped |= self.note(Note::Bad(error)).is_break();
    }
}

/// Counts the uncompressed bytes of a file.
struct Measured<'a> {
    input: &'a mut (dyn Read + Send),
    bytes: u64,
}

impl Read for Measured<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        self.bytes += count as u64;
        Ok(count)
    }
}
