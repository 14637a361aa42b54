//! What all threads of one run share.

use std::fs::File;
use std::io;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::error::unwritable;
use super::notice::{Notice, Progress};
use super::tuning::{Sizes, Tuning};
use crate::index::file::{Overflow, Spool};
use crate::index::{BuildOptions, Locality, Needs, SegmentBuilder};
use crate::read::source::Opener;
use crate::{Cancel, Error};

/// A segment that can go straight to the index has little reason to stay in memory.
const MEMORY_BEFORE_INDEX: usize = 4 << 20;
/// Each thread reserves a large stack, and none of the work gains from more.
const MAX_THREADS: usize = 256;

/// The settings that change no result.
#[derive(Clone, Default)]
pub(crate) struct Controls {
    pub threads: Option<NonZero<usize>>,
    pub cache_size: Option<u64>,
    pub cancel: Option<Cancel>,
    pub on_notice: Option<Arc<dyn Fn(Notice) + Send + Sync>>,
    pub check_names: bool,
    pub require_names: bool,
    pub search: bool,
    pub on_progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    pub lines: bool,
    /// What the operation at hand says of fragments.
    pub locality: Option<Arc<Locality>>,
    pub tuning: Tuning,
}

impl Controls {
    pub fn notify(&self, notice: Notice) {
        if let Some(on_notice) = &self.on_notice {
            on_notice(notice);
        }
    }

    pub fn report(&self, progress: Progress) {
        self.on_progress.iter().for_each(|on_progress| on_progress(progress));
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(Cancel::is_cancelled)
    }

    pub fn threads(&self) -> usize {
        let threads = self.threads.or_else(|| std::thread::available_parallelism().ok());
        threads.map_or(1, NonZero::get).min(MAX_THREADS)
    }
}

/// What segments are built for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// To be answered and dropped, as soon as possible.
    Answer,
    /// To be kept, and quick to build.
    Keep,
    /// To be kept as an index keeps them.
    Store,
}

/// The index file being written.
pub(super) struct Destination {
    /// For messages.
    pub path: PathBuf,
    pub file: Arc<File>,
    /// Where its next section will start.
    pub end: AtomicU64,
}

#[derive(Clone)]
pub(super) struct Context {
    pub purpose: Purpose,
    /// Whether stored segments get the tables for look-ups.
    pub search: bool,
    pub needs: Arc<Needs>,
    /// Without it, documents stay whole.
    pub locality: Option<Arc<Locality>>,
    /// Whether shards may divide a stored segment.
    pub splits: bool,
    pub sizes: Sizes,
    pub chunk_size: usize,
    pub threads: usize,
    /// The caller's flag.
    pub cancel: Cancel,
    /// Set when the run is over, to end the jobs in flight.
    pub over: Cancel,
    /// The stored bytes of input taken so far.
    pub consumed: Arc<AtomicU64>,
    pub spill_folder: Arc<Path>,
    pub destination: Option<Arc<Destination>>,
}

impl Context {
    pub fn new(purpose: Purpose, controls: &Controls) -> Context {
        Context {
            purpose,
            needs: Arc::new(Needs { lines: controls.lines, ..Needs::everything() }),
            search: controls.search && purpose == Purpose::Store,
            locality: None,
            splits: false,
            sizes: match purpose {
                _ if controls.tuning.tiny => Sizes::TINY,
                Purpose::Answer => Sizes::PASSING,
                Purpose::Keep | Purpose::Store => Sizes::KEPT,
            },
            chunk_size: controls.tuning.chunk_size(),
            threads: controls.threads(),
            cancel: controls.cancel.clone().unwrap_or_default(),
            over: Cancel::new(),
            consumed: Arc::default(),
            spill_folder: std::env::temp_dir().into(),
            destination: None,
        }
    }

    pub fn should_stop(&self) -> bool {
        self.cancel.is_cancelled() || self.over.is_cancelled()
    }

    pub fn opener(&self, threads: usize) -> Opener {
        let stop = [self.cancel.clone(), self.over.clone()];
        Opener { threads, consumed: Arc::clone(&self.consumed), stop }
    }

    pub fn spool(&self) -> Spool {
        Spool::new(self.sizes.memory, Overflow::Temporary(Arc::clone(&self.spill_folder)))
    }

    /// For the segment that is next in the output, with nothing left to be written before it.
    pub fn next_spool(&self) -> Spool {
        let Some(index) = &self.destination else { return self.spool() };
        let overflow = Overflow::Index(Arc::clone(&index.file), index.end.load(Relaxed));
        Spool::new(self.sizes.memory.min(MEMORY_BEFORE_INDEX), overflow)
    }

    /// A builder for a job that may use `threads`.
    pub fn builder(&self, spool: Spool, threads: usize) -> SegmentBuilder<Spool> {
        let options = BuildOptions {
            durable: self.purpose == Purpose::Store,
            counts_paths: self.purpose != Purpose::Answer,
            search: self.search,
            needs: Arc::clone(&self.needs),
            helpers: threads - 1,
            block_bits: self.sizes.block_bits,
        };
        let mut builder = SegmentBuilder::new(spool, &options);
        if self.locality.is_some() {
            builder.prepare_for_cuts(self.needs.paths);
        }
        builder
    }

    /// A spool could not be written.
    pub fn spool_error(&self, error: io::Error) -> Error {
        let index = self.destination.as_ref().map(|destination| destination.path.as_path());
        unwritable(index.unwrap_or(&self.spill_folder), error)
    }
}
