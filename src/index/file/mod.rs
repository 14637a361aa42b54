//! The `.twq` file: a header, sections and a table of contents. docs/format.md specifies it.
//!
//! Invariant: the sections tile the file, and each has a checksum in the table of contents, which
//! has one too. So no byte can change unnoticed. Opening reads only the two ends of the file.

mod layout;
mod map;
mod provenance;
mod reader;
mod replace;
mod spool;
#[cfg(test)]
mod tests;
mod turn;
mod watch;
mod writer;

pub(super) use map::release;
pub(crate) use provenance::{Batch, DtdFile, Recipe, SourceFile, Tally};
pub(crate) use reader::{IndexFile, Mapped, StoredBatch, StoredPart};
pub(crate) use replace::Replacement;
pub(crate) use spool::{Overflow, Spool};
pub(crate) use turn::Turn;
pub(crate) use writer::IndexWriter;
