//! Turns inputs into units of work, lazily and in order. It opens nothing that could block.

use std::fmt;
use std::fs::{self, Metadata};
use std::io;
use std::iter;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::beside::{self, Beside};
use super::context::Context;
use super::error::unreadable;
use super::job::{Body, FileJob, Note, Open, Piece, Unit};
use super::named_index;
use super::options::{Options, Reading};
use crate::Result;
use crate::index::Part;
use crate::index::file::{IndexFile, Mapped};
use crate::read::source::{self, Listed, Opener, Source, Stamp};

pub(super) type Units<'a> = Box<dyn Iterator<Item = Unit> + 'a>;

pub(super) enum Input {
    Path(PathBuf),
    /// `size` is known if opening cannot block.
    Stream {
        name: String,
        size: Option<u64>,
        open: Open,
    },
    Parts(Arc<[Arc<Part>]>),
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Input::Path(path) => path.fmt(f),
            Input::Stream { name, .. } => name.fmt(f),
            Input::Parts(_) => f.write_str("(collection)"),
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

impl<'a> Planner<'a> {
    fn input(&self, input: Input) -> Units<'a> {
        match input {
            Input::Path(path) => {
                self.path(&path).unwrap_or_else(|error| boxed([Unit::Note(Note::Bad(error))]))
            }
            Input::Stream { name, size, open } => boxed([self.stream(name.into(), size, open)]),
            Input::Parts(parts) => {
                let pieces = (0..parts.len()).map(move |i| Piece::Loaded(Arc::clone(&parts[i])));
                boxed(pieces.map(Unit::Piece).chain([Unit::Note(Note::Sources(None))]))
            }
        }
    }

    fn stream(&self, path: PathBuf, size: Option<u64>, open: Open) -> Unit {
        Unit::File(FileJob::new(path, size, &self.reading, Body::Sequential(open)))
    }

    fn path(&self, path: &Path) -> Result<Units<'a>> {
        let metadata = fs::metadata(path).map_err(|error| unreadable(path, error))?;
        if metadata.is_file() && is_named_index(path) {
            return self.index(path, IndexFile::map_path(path));
        }
        if !metadata.is_file() && !metadata.is_dir() {
            return Ok(boxed([self.pipe(path)]));
        }
        let lines = self.context.needs.lines;
        match self.use_index.then(|| beside::look(path, &metadata, self.options, lines)).flatten() {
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
        self.stream(path.to_owned(), None, open)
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
        let own_path = path.to_owned();
        let body = match source {
            _ if self.lone => Body::Sequential(Box::new(|_| Ok(source))),
            Source::Document(_) => Body::Closed,
            _ => Body::Sequential(Box::new(move |opener| opener.file(&own_path))),
        };
        Ok(boxed([Unit::File(FileJob::on_disk(path.to_owned(), stamp, reading, body))]))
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
                Ok(Listed { path, stamp }) => Unit::File(FileJob::on_disk(
                    path,
                    settled(stamp, context),
                    &reading,
                    Body::Closed,
                )),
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
