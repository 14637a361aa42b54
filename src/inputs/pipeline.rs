//! One pass over the inputs, from top to bottom:
//!
//! 1. `plan` has listed them as units, and [`Schedule`] groups these into jobs.
//! 2. A [`Segmenter`] has each file decoded, cut into chunks and tokenized, and builds segments.
//!    A large document gives many, as fragments, if the plan allows it.
//! 3. `process` evaluates each segment, whether it was built, stored or loaded.
//! 4. The [`Receiver`] takes the results in input order, and writes them.
//!
//! A job among many does 2 and 3 on one thread of the pool. What must be read from the front (a
//! stream, an archive, a file that runs alone) is read by the calling thread, which has the pool
//! tokenize and evaluate for it. Step 4 is always the caller's.

use std::io::{Cursor, Read, Write};
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::context::{Context, Purpose};
use super::error::unreadable;
use super::job::{Body, Event, FileJob, Note, Open, Piece, Unit, estimated_size};
use super::named_index;
use super::notice::Notice;
use super::options::Reading;
use super::receiver::Receiver;
use super::schedule::{Job, Placement, Schedule};
use super::segmenter::{Output, Segmenter};
use crate::Result;
use crate::index::Output as _;
use crate::index::file::IndexFile;
use crate::parallel::{Emit, Queue};
use crate::read::source::{Archive, Contents, Document, Patient, Source, Stream};

/// One reader keeps no more threads than this busy with its fragments.
const FRAGMENTS_IN_FLIGHT: usize = 4;

/// What a run does with each piece, given the number of threads that it may use.
pub(super) type Process<'a, T> = dyn Fn(Piece, usize, &mut Emit<'_, T>) -> Result<()> + Sync + 'a;

pub(super) fn run<T: Send>(
    mut units: impl Iterator<Item = Unit>,
    context: &Context,
    process: &Process<'_, T>,
    mut receiver: Receiver<'_, T>,
) -> Result<()> {
    let flow = Queue::scope(context.threads, |queue| {
        let schedule = Schedule::new(context.sizes, context.threads);
        let mut pipeline = Pipeline { context, schedule, process, queue, receiver: &mut receiver };
        units.try_for_each(|unit| pipeline.add(unit))?;
        pipeline.start_jobs(true)?;
        pipeline.receive(0)
    });
    receiver.finish(flow.is_continue())
}

struct Pipeline<'a, 'env, 'r, T> {
    context: &'env Context,
    schedule: Schedule,
    process: &'env Process<'env, T>,
    queue: &'a mut Queue<'env, Event<T>>,
    receiver: &'a mut Receiver<'r, T>,
}

impl<T> Drop for Pipeline<'_, '_, '_, T> {
    fn drop(&mut self) {
        self.context.over.cancel();
    }
}

impl<'env, T: Send> Pipeline<'_, 'env, '_, T> {
    fn add(&mut self, unit: Unit) -> ControlFlow<()> {
        match unit {
            Unit::File(mut file) => match std::mem::replace(&mut file.body, Body::Closed) {
                Body::Sequential(open) => self.open(file, open)?,
                body => self.schedule.add(Unit::File(FileJob { body, ..file })),
            },
            unit => self.schedule.add(unit),
        }
        self.start_jobs(false)
    }

    /// Starts the jobs whose place is clear, or with `flush` all.
    fn start_jobs(&mut self, flush: bool) -> ControlFlow<()> {
        while let Some((job, place)) = self.schedule.next(flush) {
            match job {
                Job::Files(files) => self.read(files, place)?,
                Job::Piece(piece) => self.evaluate(|| Ok(piece), place)?,
                Job::Note(note) => self.note(note)?,
            }
        }
        Continue(())
    }

    fn read(&mut self, files: Vec<FileJob>, place: Placement) -> ControlFlow<()> {
        let Pipeline { context, process, .. } = *self;
        if place == Placement::Beside {
            self.queue.stream(context.sizes.backlog, move |emit| {
                let mut outlet = |output| match output {
                    Output::Segment(cut, _) => {
                        apply(process, cut.finish(context), context, 1, emit)
                    }
                    Output::Note(note) => emit(Event::Note(note)),
                    Output::Poll if context.should_stop() => Break(()),
                    Output::Poll => Continue(()),
                };
                let _ = Segmenter::new(context, false, &mut outlet).read_files(files);
            });
            return self.make_room();
        }
        self.receive(0)?;
        let mut outlet = |output| match output {
            Output::Segment(cut, more) => {
                let is_beside = more && context.threads > 1;
                let place = if is_beside { Placement::Beside } else { Placement::Alone };
                let is_fragment = cut.fragment.is_some();
                self.evaluate(move || cut.finish(context), place)?;
                if is_fragment { self.receive(FRAGMENTS_IN_FLIGHT) } else { Continue(()) }
            }
            Output::Note(note) => self.note(note),
            Output::Poll => self.make_room(),
        };
        Segmenter::new(context, true, &mut outlet).read_files(files)
    }

    fn evaluate(
        &mut self,
        piece: impl FnOnce() -> Result<Piece> + Send + 'env,
        place: Placement,
    ) -> ControlFlow<()> {
        let Pipeline { context, process, .. } = *self;
        if place == Placement::Beside {
            let backlog = context.sizes.backlog;
            self.queue.stream(backlog, move |emit| _ = apply(process, piece(), context, 1, emit));
            return self.make_room();
        }
        let piece = piece();
        self.receive(0)?;
        apply(process, piece, context, context.threads, &mut |event| self.receiver.take(event))
    }

    fn note(&mut self, note: Note) -> ControlFlow<()> {
        let urgent = matches!(note, Note::Pause) || self.receiver.would_stop_at(&note);
        self.queue.post(Event::Note(note));
        if urgent { self.receive(0) } else { self.make_room() }
    }

    /// Bounds the jobs in flight, and so memory. Some more than there are threads keep them busy
    /// while the oldest job is a slow one.
    fn make_room(&mut self) -> ControlFlow<()> {
        let Context { threads, purpose, .. } = *self.context;
        self.receive(if purpose == Purpose::Answer { 2 * threads + 4 } else { threads + 2 })
    }

    /// Takes results until at most `in_flight` jobs are left and nothing more is ready.
    fn receive(&mut self, in_flight: usize) -> ControlFlow<()> {
        self.queue.take(in_flight, &mut |event| match event {
            Some(event) => self.receiver.take(event),
            None => self.receiver.tick(),
        })?;
        self.receiver.tick()
    }

    /// Opens an input that must be read from the front, and goes on as its content asks.
    fn open(&mut self, file: FileJob, open: Open) -> ControlFlow<()> {
        let (context, path, reading) = (self.context, &file.path, &file.reading);
        self.start_jobs(true)?;
        if file.stored_size.is_none() {
            // Opening it may block for long.
            self.note(Note::Pause)?;
        }
        match open(&context.opener(context.threads)) {
            Err(error) => self.note(Note::Bad(unreadable(path, error)))?,
            Ok(Source::Document(Document { syntax, stream })) => {
                let size = file.stored_size.map_or(u64::MAX, |_| file.size());
                let body = Body::Open(syntax, Box::new(stream), size);
                self.read(vec![FileJob::new(path.clone(), None, reading, body)], Placement::Alone)?;
            }
            Ok(Source::Archive(archive)) => self.read_archive(path, archive, reading)?,
            Ok(Source::Index(stream)) => match spooled_index(path, stream, reading, context) {
                Ok(units) => return units.into_iter().try_for_each(|unit| self.add(unit)),
                Err(error) => self.note(Note::Bad(error))?,
            },
        }
        self.add(Unit::Note(Note::Sources(file.source().map(|source| vec![source]))))
    }

    fn read_archive(
        &mut self,
        path: &Path,
        mut archive: Archive,
        reading: &Arc<Reading>,
    ) -> ControlFlow<()> {
        let (large, mut found_any) = (self.context.sizes.large, false);
        let last_word = loop {
            let member = match archive.next_member(&reading.filter) {
                Ok(Some(member)) => member,
                Ok(None) => {
                    let is_fine = found_any || archive.is_empty();
                    break Note::after_listing(path, is_fine, archive.passed_over());
                }
                Err(error) => break Some(Note::Bad(unreadable(path, error))),
            };
            found_any = true;
            let name = path.join(&member.name);
            if member.is_repeated {
                self.add(Unit::Note(Note::Notice(Notice::RepeatedMember {
                    member: name.clone(),
                })))?;
            }
            let body = match member.contents {
                Contents::Open(document) => buffered(document, member.size, large),
                Contents::Closed(open) => Body::Member(open),
            };
            let is_next = matches!(body, Body::Open(_, _, size) if size > large);
            let file = FileJob::new(name, Some(member.size), reading, body);
            if is_next {
                self.start_jobs(true)?;
                self.read(vec![file], Placement::Alone)?;
            } else {
                self.add(Unit::File(file))?;
            }
        };
        last_word.into_iter().try_for_each(|note| self.add(Unit::Note(note)))
    }
}

/// Processes one piece, on whichever thread this is.
fn apply<T>(
    process: &Process<'_, T>,
    piece: Result<Piece>,
    context: &Context,
    threads: usize,
    emit: &mut Emit<'_, Event<T>>,
) -> ControlFlow<()> {
    let mut flow = if context.should_stop() { return Break(()) } else { Continue(()) };
    let outcome = piece.and_then(|piece| {
        context.consumed.fetch_add(piece.stored_size(), Relaxed);
        process(piece, threads, &mut |item| {
            flow?;
            flow = emit(Event::Item(item));
            flow
        })
    });
    flow?;
    let Err(error) = outcome else { return Continue(()) };
    emit(Event::Note(Note::Fatal(error)))?;
    Break(())
}

/// A member is copied to memory, so that any thread can read it, unless it is `large`: then its
/// size says so, and it must be done before the archive is read on.
fn buffered(document: std::io::Result<Document>, size: u64, large: u64) -> Body {
    let buffer = |Document { syntax, mut stream }| {
        let mut head = Vec::with_capacity(size.min(large) as usize);
        let size = Patient(&mut stream).take(large).read_to_end(&mut head)? as u64;
        Ok(if size < large {
            let size = estimated_size(Path::new(""), size).min(large);
            Body::Open(syntax, Box::new(Cursor::new(head)), size)
        } else {
            Body::Open(syntax, Box::new(Cursor::new(head).chain(stream)), u64::MAX)
        })
    };
    document.and_then(buffer).unwrap_or_else(Body::Unreadable)
}

/// An index that cannot be mapped where it is: it is compressed, or comes through a pipe.
fn spooled_index(
    path: &Path,
    stream: Stream,
    reading: &Reading,
    context: &Context,
) -> Result<Vec<Unit>> {
    let (mut stream, mut spool, mut block) = (Patient(stream), context.spool(), vec![0; 64 << 10]);
    while let count @ 1.. = stream.read(&mut block).map_err(|error| unreadable(path, error))? {
        spool.write_all(&block[..count]).map_err(|error| context.spool_error(error))?;
    }
    let bytes = spool.written().map_err(|error| context.spool_error(error))?;
    let index = IndexFile::open(&path.to_string_lossy(), bytes)?;
    named_index::units(path, &index, &reading.given, context)
}
