//! Parts as an index file stores them: saving, measuring and verifying.

use std::io::{self, Seek, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;

use super::context::{Context, Controls, Purpose};
use super::error::unreadable;
use super::job::Piece;
use super::rebuild::Rebuilder;
use super::tuning::PASSING_CACHE;
use crate::index::file::{IndexFile, IndexWriter, StoredPart};
use crate::index::{Cache, FileTable, IndexError, Needs, Output, Part};
use crate::{Error, Result, parallel};

/// A compressed segment under its checksums, and its file table.
pub(super) struct Storable {
    segment: Bytes,
    table: FileTable,
    /// The segment was built at the end of the index file.
    in_place: bool,
}

impl Storable {
    pub fn new(piece: Piece, context: &Context, threads: usize) -> Result<Storable> {
        piece.check_unchanged()?;
        let (segment, table, in_place) = match piece {
            Piece::Built(mut spool, table, _) => {
                let segment = spool.written().map_err(|error| context.spool_error(error))?;
                (segment, table, spool.is_in_index())
            }
            Piece::Stored(part) if context.search && !part.has_search()? => {
                let part = Arc::new(part.open(&Cache::new(PASSING_CACHE))?);
                return Storable::new(Piece::Loaded(part), context, threads);
            }
            Piece::Stored(part) => (part.segment_bytes()?, part.table()?, false),
            Piece::Share(..) => unreachable!("only a query divides a segment"),
            Piece::Loaded(part)
                if part.segment.is_durable() && (part.segment.has_search() || !context.search) =>
            {
                (part.segment.bytes().clone(), part.files.table()?.clone(), false)
            }
            Piece::Loaded(part) => {
                let lines = context.needs.lines || part.segment.has_lines();
                let needs = Arc::new(Needs { lines, ..Needs::everything() });
                let context = &Context { needs, ..context.clone() };
                return Storable::new(Rebuilder::copy(&part, context, threads)?, context, threads);
            }
        };
        Ok(Storable { segment, table, in_place })
    }

    pub fn write(&self, writer: &mut IndexWriter<impl Write + Seek>) -> io::Result<()> {
        if self.in_place {
            writer.adopt_part(&self.segment, &self.table)
        } else {
            writer.add_part(&self.segment, &self.table)
        }
    }
}

/// Checks every checksum and invariant of an index file, reading all of it.
///
/// Queries check only what they read, so this is the way to learn of damage before it matters.
pub fn verify(index: impl AsRef<Path>) -> Result<()> {
    let path = index.as_ref();
    let bytes = IndexFile::map_path(path).map_err(|error| unreadable(path, error))?;
    let index = IndexFile::open(&path.to_string_lossy(), bytes)?;
    index.verify_container()?;
    let cache = Cache::new(PASSING_CACHE);
    let verify_part = |stored: StoredPart| -> Result<(), IndexError> {
        let part = stored.open(&cache)?;
        part.files.table()?;
        part.segment.verify()
    };
    let threads = Controls::default().threads().min(index.part_count());
    let mut parts = index.parts(None).into_iter();
    let fault = parallel::ordered(
        threads,
        || parts.next(),
        verify_part,
        |outcome| outcome.map_or_else(ControlFlow::Break, ControlFlow::Continue),
    );
    fault.break_value().map_or(Ok(()), |error| Err(Error::Index(error)))
}

/// The uncompressed bytes of source behind the parts, and the size of the index file that holds
/// them or that saving them would write.
pub(crate) fn source_and_index_bytes(parts: &[Arc<Part>]) -> Result<(u64, u64)> {
    let mut source = 0u64;
    for part in parts {
        source = source.saturating_add(part.files.table()?.source_bytes);
    }
    if let Some(index) = common_index(parts) {
        return Ok((source, index.size()));
    }
    let context = Context::new(Purpose::Store, &Controls::default());
    let failed = |error| context.spool_error(error);
    let mut writer = IndexWriter::new(io::empty()).map_err(failed)?;
    for part in parts {
        let part = Storable::new(Piece::Loaded(Arc::clone(part)), &context, context.threads)?;
        part.write(&mut writer).map_err(failed)?;
    }
    Ok((source, writer.finish(None).map_err(failed)?))
}

/// The index file of which these are all the parts.
fn common_index(parts: &[Arc<Part>]) -> Option<&IndexFile> {
    let index = parts.first()?.files.index()?;
    let is_its = |part: &Arc<Part>| part.files.index().is_some_and(|its| std::ptr::eq(its, index));
    (parts.len() == index.part_count() && parts.iter().all(is_its)).then_some(index)
}
