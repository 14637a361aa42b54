//! Turns inputs into units of work, lazily and in order. It opens nothing that could block.

use std::fs::{self, Metadata};
use std::io;
use std::iter;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::beside::{self, Beside};
use super::builder::{Input, Open};
use super::context::Context;
use super::error::unreadable;
use super::job::{Body, FileJob, Note, Piece, estimated_size, source_file};
use super::named_index;
use super::options::{Options, Reading};
use crate::Result;
use crate::index::file::{IndexFile, Mapped, SourceFile};
use crate::read::source::{self, Listed, Opener, Source, Stamp};

pub(super) type Units<'a> = Box<dyn Iterator<Item = Unit> + 'a>;

pub(super) enum Unit {
    /// A file that any thread can open and read.
    File(FileJob),
    Sequential(Sequential),
    Piece(Piece),
    Note(Note),
}

/// An input that the calling thread must open and read from the front: a stream, an archive, or
/// the only file.
pub(super) struct Sequential {
    pub path: PathBuf,
    /// If it is a regular file.
    pub stamp: Option<Stamp>,
    /// Unknown for a live stream.
    pub stored_size: Option<u64>,
    pub reading: Arc<Reading>,
    pub open: Open,
}

impl Sequential {
    pub fn source(&self) -> Option<SourceFile> {
        self.stamp.map(|stamp| source_file(&self.path, stamp))
    }
}

impl Unit {
    /// The file on disk that it reads.
    pub fn source(&self) -> Option<SourceFile> {
        match self {
            Unit::File(file) => file.source(),
            Unit::Sequential(input) => input.source(),
            Unit::Piece(_) | Unit::Note(_) => None,
        }
    }

    /// An estimate of the work, in bytes of source.
    pub fn size(&self) -> u64 {
        match self {
            Unit::File(file) => file.size,
            Unit::Sequential(input) => estimated_size(&input.path, input.stored_size.unwrap_or(0)),
            Unit::Piece(piece) => piece.size(),
            Unit::Note(_) => 0,
        }
    }

    /// What it adds to a run's progress, if that is known.
    pub fn stored_size(&self) -> Option<u64> {
        match self {
            Unit::File(FileJob { body: Body::Closed(stamp), .. }) => Some(stamp.size),
            Unit::File(_) => None,
            Unit::Sequential(input) => input.stored_size,
            Unit::Piece(piece) => Some(piece.stored_size()),
            Unit::Note(_) => Some(0),
        }
    }
}

struct Planner<'a> {
    options: &'a Options,
    reading: Arc<Reading>,
    context: &'a Context,
    use_index: bool,
    /// There is just one input.
    lone: bool,
}

/// `use_index`: an index beside its source may stand in for it.
pub(super) fn plan<'a>(
    inputs: Vec<Input>,
    options: &'a Options,
    use_index: bool,
    context: &'a Context,
) -> Result<Units<'a>> {
    let reading = options.prepare(context)?;
    let planner = Planner { options, reading, context, use_index, lone: inputs.len() == 1 };
    Ok(Box::new(inputs.into_iter().flat_map(move |input| planner.input(input))))
}

fn boxed<'a>(units: impl IntoIterator<Item = Unit> + 'a) -> Units<'a> {
    Box::new(units.into_iter())
}

/// Parts that are there already, so that no file on disk accounts for them.
fn ready<'a>(pieces: impl IntoIterator<Item = Piece> + 'a) -> Units<'a> {
    boxed(pieces.into_iter().map(Unit::Piece).chain([Unit::Note(Note::Sources(None))]))
}

impl<'a> Planner<'a> {
    fn input(&self, input: Input) -> Units<'a> {
        match input {
            Input::Path(path) => {
                self.path(&path).unwrap_or_else(|error| boxed([Unit::Note(Note::Bad(error))]))
            }
            Input::Stream { name, size, open } => {
                let (path, reading) = (name.into(), Arc::clone(&self.reading));
                let input = Sequential { path, stamp: None, stored_size: size, reading, open };
                boxed([Unit::Sequential(input)])
            }
            Input::Parts(parts) => {
                ready((0..parts.len()).map(move |i| Piece::Loaded(Arc::clone(&parts[i]))))
            }
        }
    }

    fn path(&self, path: &Path) -> Result<Units<'a>> {
        let metadata = fs::metadata(path).map_err(|error| unreadable(path, error))?;
        if metadata.is_file() && is_named_index(path) {
            return self.index(path, IndexFile::map_path(path));
        }
        if !metadata.is_file() && !metadata.is_dir() {
            return Ok(boxed([self.pipe(path)]));
        }
        match self.use_index.then(|| beside::look(path, &metadata, self.options)).flatten() {
            None => self.source(path, &metadata, &self.reading),
            Some(Beside::Fresh(units)) => Ok(boxed(units)),
            Some(Beside::Unusable { notice, options }) => {
                let reading = options.map(|options| options.prepare(self.context)).transpose()?;
                let units = self.source(path, &metadata, reading.as_ref().unwrap_or(&self.reading));
                Ok(boxed(iter::once(Unit::Note(Note::Notice(notice))).chain(units?)))
            }
        }
    }

    fn index(&self, path: &Path, bytes: io::Result<Mapped>) -> Result<Units<'a>> {
        let bytes = bytes.map_err(|error| unreadable(path, error))?;
        let index = IndexFile::open(&path.to_string_lossy(), bytes)?;
        Ok(boxed(named_index::units(path, &index, self.options, self.context)?))
    }

    fn pipe(&self, path: &Path) -> Unit {
        let own_path = path.to_owned();
        let open: Open = Box::new(move |opener| match opener.file(&own_path)? {
            Source::Document(_) | Source::Archive(_) if is_named_index(&own_path) => {
                Err(io::Error::new(io::ErrorKind::InvalidData, "this is no twigq index"))
            }
            source => Ok(source),
        });
        let (path, reading) = (path.to_owned(), Arc::clone(&self.reading));
        Unit::Sequential(Sequential { path, stamp: None, stored_size: None, reading, open })
    }

    /// A folder or a regular file.
    fn source(
        &self,
        path: &Path,
        metadata: &Metadata,
        reading: &Arc<Reading>,
    ) -> Result<Units<'a>> {
        if metadata.is_dir() {
            return Ok(self.folder(path.to_owned(), Arc::clone(reading)));
        }
        let stamp = settled(Stamp::of(metadata), self.context);
        // One of many files is closed again, as too many could be open at once.
        let opener =
            if self.lone { self.context.opener(self.context.threads) } else { Opener::default() };
        let source = opener.file(path).map_err(|error| unreadable(path, error))?;
        if let Source::Index(stream) = &source
            && let Some(file) = stream.file()
        {
            return self.index(path, IndexFile::map(file, path));
        }
        let path = path.to_owned();
        let open: Open = match source {
            _ if self.lone => Box::new(|_| Ok(source)),
            Source::Document(_) => {
                return Ok(boxed([Unit::File(FileJob::on_disk(path, stamp, reading))]));
            }
            Source::Archive(_) | Source::Index(_) => {
                let path = path.clone();
                Box::new(move |opener| opener.file(&path))
            }
        };
        let (stored_size, reading) = (Some(stamp.size), Arc::clone(reading));
        let input = Sequential { path, stamp: Some(stamp), stored_size, reading, open };
        Ok(boxed([Unit::Sequential(input)]))
    }

    fn folder(&self, folder: PathBuf, reading: Arc<Reading>) -> Units<'a> {
        let mut listing = Some(source::list(&folder, &reading.filter));
        let (context, mut found_any) = (self.context, false);
        boxed(iter::from_fn(move || {
            let Some(entry) = listing.as_mut()?.next() else {
                let passed_over = listing.take()?.passed_over();
                return Note::after_listing(&folder, found_any, passed_over).map(Unit::Note);
            };
            found_any = true;
            Some(match entry {
                Ok(Listed { path, stamp }) => {
                    Unit::File(FileJob::on_disk(path, settled(stamp, context), &reading))
                }
                Err((path, error)) => Unit::Note(Note::Bad(unreadable(path, error))),
            })
        }))
    }
}

pub(super) fn is_named_index(path: &Path) -> bool {
    path.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("twq"))
}

/// When indexing, waits until a further change to the file would give it another stamp.
///
/// File systems keep time in ticks. If a file were read within the tick in which it was written,
/// a second write in that tick could leave the index looking fresh for ever.
pub(super) fn settled(stamp: Stamp, context: &Context) -> Stamp {
    if context.destination.is_some() {
        let whole_seconds = stamp.modified % 1_000_000_000 == 0;
        let tick = Duration::from_millis(if whole_seconds { 2000 } else { 20 });
        let written = u64::try_from(stamp.modified).map(|n| UNIX_EPOCH + Duration::from_nanos(n));
        let age = written.ok().and_then(|written| SystemTime::now().duration_since(written).ok());
        if let Some(rest) = age.and_then(|age| tick.checked_sub(age)) {
            std::thread::sleep(rest);
        }
    }
    stamp
}
