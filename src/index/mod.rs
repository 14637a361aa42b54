//! Documents as segments: a tree, its names and its columns of values.
//!
//! One builder writes a segment's bytes, to memory or to a file, and everything else reads only
//! those bytes. So a query on a raw file runs just as one on an index does.

pub(crate) mod bitmap;
mod block_bitmaps;
mod build;
mod cache;
mod cursor;
mod error;
pub(crate) mod file;
mod files;
mod fragment;
mod layout;
mod levels;
mod limits;
mod lines;
mod names;
mod needs;
mod nested;
mod node;
mod paths;
mod postings;
mod reader;
mod search;
mod segment;
mod survey;
mod values;
mod walk;

use crate::page;
pub(crate) use build::{BuildOptions, Output, SegmentBuilder};
pub(crate) use cache::Cache;
pub use error::IndexError;
pub(crate) use files::{FileTable, Files, Marks, Origin, Rename};
pub(crate) use fragment::{Ancestor, CutPoint, Fragment, Locality, MAX_CUT_DEPTH, OwnedName};
pub(crate) use levels::Levels;
pub(crate) use needs::{Needs, Wanted};
pub use node::NodeKind;
pub(crate) use node::{NodeRef, Slot};
pub(crate) use paths::PathCounts;
pub(crate) use reader::{Reader, XML_NAMESPACE};
pub(crate) use search::{Candidates, Sought};
pub(crate) use segment::Segment;
pub(crate) use survey::Sizes;
pub(crate) use values::{Gathered, Hint, Scan, Stored, TextTest};
pub(crate) use walk::{Event, Opened, Walk};

/// A segment and the files that its documents came from: what a query runs on.
pub(crate) struct Part {
    pub segment: Segment,
    pub files: Files,
}

impl Part {
    /// Fails if the index file behind the part has been overwritten since it was mapped. A handle
    /// that outlives one query calls this before it reads, as reading could be a bus error.
    pub fn check_unchanged(&self) -> Result<(), IndexError> {
        self.files.index().map_or(Ok(()), file::IndexFile::check_unchanged)
    }

    /// Does `work`, if the index file is unchanged both before and after.
    pub fn while_unchanged<T, E: From<IndexError>>(
        &self,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        self.check_unchanged()?;
        let outcome = work();
        self.check_unchanged()?;
        outcome
    }
}
