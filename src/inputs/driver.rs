//! Runs the jobs of one pass over the inputs, and takes their results in input order.
//!
//! The calling thread plans, hands jobs to workers and takes results. It also reads whatever must
//! be read from the front: a stream, an archive, a file that runs alone. So no worker ever waits on
//! a pipe, and a run can always end at once.

use std::io::{self, Cursor, Read, Write};
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::context::{Context, Purpose};
use super::cutter::{Cutter, Outlet};
use super::error::unreadable;
use super::job::{Body, Cut, Emit, FileJob, Job, Note, Piece, Process, estimated_size};
use super::named_index;
use super::notice::Notice;
use super::options::Reading;
use super::plan::{Sequential, Unit};
use super::queue::{Next, Queue};
use super::receiver::{Event, Receiver};
use super::schedule::{Place, Schedule};
use crate::Result;
use crate::index::Output;
use crate::index::file::IndexFile;
use crate::read::source::{Archive, Document, Member, Patient, Source, Stream};

/// How long the calling thread waits before it looks for a cancellation and reports progress.
const PATIENCE: Duration = Duration::from_millis(50);

/// Builds or opens each part, gives it to `process` on any thread, and what that emits to
/// `receiver` on this one.
pub(super) fn drive<T: Send>(
    units: impl Iterator<Item = Unit>,
    context: &Context,
    process: &Process<'_, T>,
    mut receiver: Receiver<'_, T>,
) -> Result<()> {
    let outcome = std::thread::scope(|scope| {
        let mut driver = Driver {
            queue: Queue::new(scope, context.threads, context.backlog),
            schedule: Schedule::new(context.sizes, context.threads),
            task: Task { context, process },
            receiver: &mut receiver,
        };
        driver.run(units)
    });
    receiver.finish(outcome.is_continue())
}

/// What it takes to do a job, on any thread.
struct Task<'env, T> {
    context: &'env Context,
    process: &'env Process<'env, T>,
}

impl<T> Clone for Task<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Task<'_, T> {}

impl<T> Task<'_, T> {
    fn process(
        self,
        piece: impl FnOnce() -> Result<Piece>,
        threads: usize,
        emit: &mut Emit<'_, Event<T>>,
    ) -> ControlFlow<()> {
        if self.context.should_stop() {
            return Break(());
        }
        let mut flow = Continue(());
        let mut emit_item = |item| {
            flow?;
            flow = emit(Event::Item(item));
            flow
        };
        let outcome = piece().and_then(|piece| {
            self.context.consumed.fetch_add(piece.stored_size(), Relaxed);
            (self.process)(piece, threads, &mut emit_item)
        });
        flow?;
        if let Err(error) = outcome {
            emit(Event::Note(Note::Fatal(error)))?;
            return Break(());
        }
        Continue(())
    }
}

/// The outlet of a job that runs beside others: it processes each segment on the spot.
struct Worker<'a, 'env, T> {
    task: Task<'env, T>,
    emit: &'a mut Emit<'a, Event<T>>,
}

impl<T> Outlet for Worker<'_, '_, T> {
    fn segment(&mut self, cut: Cut, _more: bool) -> ControlFlow<()> {
        self.task.process(|| cut.finish(self.task.context), 1, self.emit)
    }

    fn note(&mut self, note: Note) -> ControlFlow<()> {
        (self.emit)(Event::Note(note))
    }

    fn poll(&mut self) -> ControlFlow<()> {
        if self.task.context.should_stop() { Break(()) } else { Continue(()) }
    }
}

struct Driver<'scope, 'env, 'r, 'c, T> {
    queue: Queue<'scope, 'env, Event<T>>,
    schedule: Schedule,
    task: Task<'env, T>,
    receiver: &'r mut Receiver<'c, T>,
}

impl<T> Drop for Driver<'_, '_, '_, '_, T> {
    fn drop(&mut self) {
        self.task.context.over.cancel();
    }
}

impl<'env, T: Send> Driver<'_, 'env, '_, '_, T> {
    fn run(&mut self, units: impl Iterator<Item = Unit>) -> ControlFlow<()> {
        for unit in units {
            self.add(unit)?;
            self.dispatch(false)?;
        }
        self.dispatch(true)?;
        self.take_until(0)
    }

    fn add(&mut self, unit: Unit) -> ControlFlow<()> {
        match unit {
            Unit::File(file) => self.schedule.add_file(file),
            Unit::Piece(piece) => self.schedule.add(Job::Piece(piece)),
            Unit::Note(note) => self.schedule.add(Job::Note(note)),
            Unit::Sequential(input) => self.read_sequential(input)?,
        }
        Continue(())
    }

    fn dispatch(&mut self, flush: bool) -> ControlFlow<()> {
        while let Some((job, place)) = self.schedule.next(flush) {
            match job {
                Job::Note(note) => self.note(note)?,
                Job::Piece(piece) => self.process(|| Ok(piece), place)?,
                Job::Files(files) => self.read_files(files, place)?,
            }
        }
        Continue(())
    }

    fn process(
        &mut self,
        piece: impl FnOnce() -> Result<Piece> + Send + 'env,
        place: Place,
    ) -> ControlFlow<()> {
        let task = self.task;
        if place == Place::Beside && self.queue.hire() {
            self.queue.submit(move |emit| _ = task.process(piece, 1, emit));
            return self.make_room();
        }
        self.take_until(0)?;
        task.process(piece, task.context.threads, &mut |event| self.receiver.take(event))
    }

    fn read_files(&mut self, files: Vec<FileJob>, place: Place) -> ControlFlow<()> {
        let task = self.task;
        if place == Place::Beside && self.queue.hire() {
            self.queue.submit(move |emit| {
                let mut worker = Worker { task, emit };
                _ = Cutter::beside_others(task.context, &mut worker).read_files(files);
            });
            return self.make_room();
        }
        self.take_until(0)?;
        Cutter::alone(task.context, self).read_files(files)
    }

    /// Takes what is ready, and waits if too many jobs are in flight. Some more than there are
    /// workers keep them busy while the oldest job is a slow one.
    fn make_room(&mut self) -> ControlFlow<()> {
        let Context { threads, purpose, .. } = *self.task.context;
        self.take_until(if purpose == Purpose::Answer { 2 * threads + 4 } else { threads + 2 })
    }

    /// Takes results until at most `lanes` jobs are in flight and nothing more is ready.
    fn take_until(&mut self, lanes: usize) -> ControlFlow<()> {
        loop {
            let must_wait = self.queue.len() > lanes;
            match self.queue.next(if must_wait { PATIENCE } else { Duration::ZERO }) {
                Next::Message(event) => self.receiver.take(event)?,
                Next::LaneEnded => {}
                Next::Nothing if must_wait => self.receiver.tick()?,
                Next::Nothing => return self.receiver.tick(),
                Next::Broken => return Break(()),
            }
        }
    }

    fn read_sequential(&mut self, input: Sequential) -> ControlFlow<()> {
        let sources = input.source().map(|source| vec![source]);
        let Sequential { path, stored_size, reading, open, .. } = input;
        self.dispatch(true)?;
        if stored_size.is_none() {
            // Opening it may block for long.
            self.note(Note::Pause)?;
        }
        let context = self.task.context;
        match open(&context.opener(context.threads)) {
            Err(error) => self.note(Note::Bad(unreadable(path, error)))?,
            Ok(Source::Document(Document { syntax, stream })) => {
                let size = stored_size.map_or(u64::MAX, |size| estimated_size(&path, size));
                let body = Body::Open(syntax, Box::new(stream));
                self.read_files(vec![FileJob { path, size, reading, body }], Place::Alone)?;
            }
            Ok(Source::Archive(archive)) => self.read_archive(&path, archive, &reading)?,
            Ok(Source::Index(stream)) => {
                let index = spool_index(&path, stream, context);
                match index
                    .and_then(|index| named_index::units(&path, &index, &reading.given, context))
                {
                    Ok(units) => return units.into_iter().try_for_each(|unit| self.add(unit)),
                    Err(error) => self.note(Note::Bad(error))?,
                }
            }
        }
        self.schedule.add(Job::Note(Note::Sources(sources)));
        Continue(())
    }

    fn read_archive(
        &mut self,
        path: &Path,
        mut archive: Archive,
        reading: &Arc<Reading>,
    ) -> ControlFlow<()> {
        let (large, mut found_any) = (self.task.context.sizes.large, false);
        let last_word = loop {
            let member = match archive.next_member(&reading.filter) {
                Ok(Some(member)) => member,
                Ok(None) => break Note::after_listing(path, found_any, archive.passed_over()),
                Err(error) => break Some(Note::Bad(unreadable(path, error))),
            };
            found_any = true;
            if member.is_repeated {
                let notice = Notice::RepeatedMember { member: path.join(&member.name) };
                self.schedule.add(Job::Note(Note::Notice(notice)));
            }
            let file = member_job(path, member, reading, large);
            if file.size > large {
                self.dispatch(true)?;
                self.read_files(vec![file], Place::Alone)?;
            } else {
                self.schedule.add_file(file);
                self.dispatch(false)?;
            }
        };
        last_word.into_iter().for_each(|note| self.schedule.add(Job::Note(note)));
        Continue(())
    }
}

/// The outlet of a job that runs alone: workers process its segments while it reads on.
impl<T: Send> Outlet for Driver<'_, '_, '_, '_, T> {
    fn segment(&mut self, cut: Cut, more: bool) -> ControlFlow<()> {
        let context = self.task.context;
        self.process(|| cut.finish(context), if more { Place::Beside } else { Place::Alone })
    }

    fn note(&mut self, note: Note) -> ControlFlow<()> {
        let urgent = matches!(note, Note::Pause) || self.receiver.would_stop_at(&note);
        self.queue.post(Event::Note(note));
        if urgent { self.take_until(0) } else { self.make_room() }
    }

    fn poll(&mut self) -> ControlFlow<()> {
        self.make_room()
    }
}

/// A member is copied to memory, so that any thread can read it, unless it is `large`: then the
/// job's size says so, and it must be done before the archive is read on.
fn member_job(archive: &Path, member: Member, reading: &Arc<Reading>, large: u64) -> FileJob {
    let buffer = |Document { syntax, mut stream }| {
        let mut head = Vec::with_capacity(member.size.min(large) as usize);
        let size = Patient(&mut stream).take(large).read_to_end(&mut head)? as u64;
        io::Result::Ok(if size < large {
            let size = estimated_size(Path::new(""), size).min(large);
            (size, Body::Open(syntax, Box::new(Cursor::new(head))))
        } else {
            (u64::MAX, Body::Open(syntax, Box::new(Cursor::new(head).chain(stream))))
        })
    };
    let (size, body) =
        member.document.and_then(buffer).unwrap_or_else(|error| (1, Body::Unreadable(error)));
    FileJob { path: archive.join(member.name), size, reading: Arc::clone(reading), body }
}

/// Opens an index that cannot be mapped where it is: it is compressed, or comes through a pipe.
fn spool_index(path: &Path, stream: Stream, context: &Context) -> Result<Arc<IndexFile>> {
    let mut spool = context.spool();
    let (mut stream, mut block) = (Patient(stream), vec![0; 64 << 10]);
    while let count @ 1.. = stream.read(&mut block).map_err(|error| unreadable(path, error))? {
        spool.write_all(&block[..count]).map_err(|error| context.spool_error(error))?;
    }
    let bytes = spool.written().map_err(|error| context.spool_error(error))?;
    Ok(IndexFile::open(&path.to_string_lossy(), bytes)?)
}
