//! What all threads of one run share.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::builder::Controls;
use super::error::unwritable;
use super::tuning::Sizes;
use crate::index::file::{Overflow, Spool};
use crate::index::{BuildOptions, Needs, SegmentBuilder};
use crate::read::source::Opener;
use crate::{Cancel, Error};

/// A segment that can go straight to the index has little reason to stay in memory.
const MEMORY_BEFORE_INDEX: usize = 4 << 20;
/// One thread's events cannot keep more threads busy with encoding.
const ENCODING_THREADS: usize = 8;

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

pub(super) struct Context {
    pub purpose: Purpose,
    pub needs: Arc<Needs>,
    pub sizes: Sizes,
    pub chunk_size: usize,
    pub threads: usize,
    /// How many results a job may have waiting. By default they are whole segments, so few.
    pub backlog: usize,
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
            needs: Arc::new(Needs::everything()),
            sizes: match purpose {
                _ if controls.tuning.tiny => Sizes::TINY,
                Purpose::Answer => Sizes::PASSING,
                Purpose::Keep | Purpose::Store => Sizes::KEPT,
            },
            chunk_size: controls.tuning.chunk_size(),
            threads: controls.threads(),
            backlog: 4,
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
            needs: Arc::clone(&self.needs),
            helpers: threads.min(ENCODING_THREADS) - 1,
            block_bits: self.sizes.block_bits,
        };
        SegmentBuilder::new(spool, &options)
    }

    /// The threads that encode for a job that runs beside others. The jobs of an index are long,
    /// so on few cores they share the encoders, and the last job does not end on one core.
    pub fn shared_encoders(&self) -> usize {
        let shares = self.purpose == Purpose::Store && self.threads <= ENCODING_THREADS;
        if shares { self.threads } else { 1 }
    }

    /// A spool could not be written.
    pub fn spool_error(&self, error: io::Error) -> Error {
        let index = self.destination.as_ref().map(|destination| destination.path.as_path());
        unwritable(index.unwrap_or(&self.spill_folder), error)
    }
}
