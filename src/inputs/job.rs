//! What passes from one stage of the pipeline to the next.

use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::context::Context;
use super::notice::{Notice, describe};
use super::options::Reading;
use crate::index::file::{SourceFile, Spool, StoredPart, Tally};
use crate::index::{Cache, FileTable, Files, Fragment, Output, Part, Segment, SegmentBuilder};
use crate::read::source::{OpenMember, Opener, PassedOver, Source, Stamp, Syntax};
use crate::{Error, Result};

/// About what compression, or indexing, leaves of a source is one part in this many.
const PACKING: u64 = 8;
/// Opening a file takes about as long as reading this many bytes.
const FILE_OVERHEAD: u64 = 1024;
const COMPRESSION_SUFFIXES: [&str; 5] = ["gz", "zst", "zstd", "bz2", "xz"];

/// A step of a run, in input order.
pub(super) enum Unit {
    File(FileJob),
    Piece(Piece),
    Note(Note),
}

impl Unit {
    /// The file on disk that it reads.
    pub fn source(&self) -> Option<SourceFile> {
        if let Unit::File(file) = self { file.source() } else { None }
    }

    /// An estimate of the work, in bytes of source.
    pub fn size(&self) -> u64 {
        match self {
            Unit::File(file) => file.size(),
            Unit::Piece(piece) => piece.size(),
            Unit::Note(_) => 0,
        }
    }

    /// What it adds to a run's progress, if that is known.
    pub fn stored_size(&self) -> Option<u64> {
        match self {
            Unit::File(file) => file.stored_size,
            Unit::Piece(piece) => Some(piece.stored_size()),
            Unit::Note(_) => Some(0),
        }
    }
}

/// A file, a member of an archive, or a stream.
pub(super) struct FileJob {
    /// FILE, as results show it.
    pub path: PathBuf,
    /// If it is a regular file.
    pub stamp: Option<Stamp>,
    /// Unknown for a live stream.
    pub stored_size: Option<u64>,
    pub reading: Arc<Reading>,
    pub body: Body,
}

pub(super) type Open = Box<dyn FnOnce(&Opener) -> io::Result<Source> + Send>;

pub(super) enum Body {
    /// On disk, and to be opened by whoever reads it.
    Closed,
    /// To be opened by the calling thread, and read from the front: a stream, an archive, or the
    /// only file.
    Sequential(Open),
    /// With the estimate of the work.
    Open(Syntax, Box<dyn Read + Send>, u64),
    /// In an archive, and to be opened by whoever reads it.
    Member(OpenMember),
    Unreadable(io::Error),
}

impl FileJob {
    pub fn on_disk(path: PathBuf, stamp: Stamp, reading: &Arc<Reading>, body: Body) -> FileJob {
        FileJob { stamp: Some(stamp), ..FileJob::new(path, Some(stamp.size), reading, body) }
    }

    pub fn new(path: PathBuf, size: Option<u64>, reading: &Arc<Reading>, body: Body) -> FileJob {
        FileJob { path, stamp: None, stored_size: size, reading: Arc::clone(reading), body }
    }

    pub fn source(&self) -> Option<SourceFile> {
        self.stamp.map(|stamp| source_file(&self.path, stamp))
    }

    /// An estimate of the work, in bytes of source.
    pub fn size(&self) -> u64 {
        match self.body {
            Body::Open(_, _, size) => size,
            _ => estimated_size(&self.path, self.stored_size.unwrap_or(0)),
        }
    }
}

pub(super) fn source_file(path: &Path, stamp: Stamp) -> SourceFile {
    SourceFile { name: path.to_string_lossy().into_owned(), stamp }
}

/// The work in a file of `stored` bytes, guessed without opening it.
pub(super) fn estimated_size(path: &Path, stored: u64) -> u64 {
    let suffix = path.extension().unwrap_or_default();
    let packed = COMPRESSION_SUFFIXES.iter().any(|known| suffix.eq_ignore_ascii_case(known));
    stored.saturating_mul(if packed { PACKING } else { 1 }).saturating_add(FILE_OVERHEAD)
}

/// A segment whose documents are all there, but which may not be encoded yet.
pub(super) struct PendingSegment {
    pub builder: SegmentBuilder<Spool>,
    pub table: FileTable,
    pub fragment: Option<Fragment>,
}

impl PendingSegment {
    pub fn finish(self, context: &Context) -> Result<Piece> {
        let spool = self.builder.finish().map_err(|error| context.spool_error(error))?;
        Ok(Piece::Built(spool, self.table, self.fragment))
    }
}

/// A part that may still have to be opened.
pub(super) enum Piece {
    Built(Spool, FileTable, Option<Fragment>),
    Stored(StoredPart),
    /// The results that lie in this stretch of its nodes, from 0 to 1.
    Share(StoredPart, Range<f64>),
    Loaded(Arc<Part>),
}

impl Piece {
    /// An estimate of the work, in bytes of source.
    pub fn size(&self) -> u64 {
        self.stored_size().saturating_mul(PACKING).max(1)
    }

    /// What it adds to a run's progress. The source of a built piece has been counted already.
    pub fn stored_size(&self) -> u64 {
        match self {
            Piece::Built(..) => 0,
            Piece::Stored(part) | Piece::Share(part, _) => part.size(),
            Piece::Loaded(part) => part.segment.bytes().len() as u64,
        }
    }

    /// Fails if the index file that holds it has been overwritten.
    pub fn check_unchanged(&self) -> Result<()> {
        match self {
            Piece::Built(..) => Ok(()),
            Piece::Stored(part) | Piece::Share(part, _) => Ok(part.index().check_unchanged()?),
            Piece::Loaded(part) => Ok(part.check_unchanged()?),
        }
    }

    pub fn open(self, cache: &Cache, context: &Context) -> Result<Arc<Part>> {
        self.check_unchanged()?;
        Ok(match self {
            Piece::Built(mut spool, table, fragment) => {
                let bytes = spool.written().map_err(|error| context.spool_error(error))?;
                let mut segment = Segment::open(bytes, None, cache)?;
                segment.fragment = fragment;
                Arc::new(Part { segment, files: Files::new(table) })
            }
            Piece::Stored(part) | Piece::Share(part, _) => Arc::new(part.open(cache)?),
            Piece::Loaded(part) => part,
        })
    }
}

/// What reaches the calling thread, in input order.
pub(super) enum Event<T> {
    Item(T),
    Note(Note),
}

/// Anything but a result.
pub(super) enum Note {
    /// A document or file cannot be read. This ends the run, unless it is to keep going.
    Bad(Error),
    /// This ends any run.
    Fatal(Error),
    Notice(Notice),
    Read(Tally),
    /// The segments since the last such note were built from these files, and from nothing else.
    /// `None` if they came from a stream or another index.
    Sources(Option<Vec<SourceFile>>),
    /// The input has nothing more for now.
    Pause,
}

impl Note {
    /// What there is to say at the end of a folder or archive.
    pub fn after_listing(input: &Path, found_any: bool, passed_over: PassedOver) -> Option<Note> {
        if found_any {
            let PassedOver { others: files, hidden, links } = passed_over;
            let notice = Notice::PassedOver { input: input.to_owned(), files, hidden, links };
            return (passed_over != PassedOver::default()).then_some(Note::Notice(notice));
        }
        let entries = describe(passed_over, "choose files with --glob");
        let message = format!("{}: no file to read, and {entries}", input.display());
        Some(Note::Bad(Error::Inputs(message)))
    }
}
