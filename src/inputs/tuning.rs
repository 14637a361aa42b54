//! The sizes that the pipeline works with, and the switches that let tests force them.

use crate::eval::Strategy;
use crate::read::ReadOptions;

/// The memory for decoded values: in a single pass, and for a collection.
pub(super) const PASSING_CACHE: u64 = 48 << 20;
pub(super) const KEPT_CACHE: u64 = 256 << 20;

/// Sizes and choices that tests force: `TWIGQ_TUNING=probe,sweep,tiny,whole,fragments` (any of them).
/// Not part of the stable API.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    /// `Some(true)`: probes forced. `Some(false)`: sweeps forced.
    pub probe: Option<bool>,
    /// Tiny chunks, blocks (64 nodes), pages and segments.
    pub tiny: bool,
    /// No pruning by `Needs`.
    pub whole: bool,
    /// Documents are cut wherever the plan allows it or, if `tiny`, every few chunks.
    pub fragments: bool,
}

impl Tuning {
    pub(super) fn from_environment() -> Tuning {
        let mut tuning = Tuning::default();
        for word in std::env::var("TWIGQ_TUNING").unwrap_or_default().split(',') {
            match word {
                "probe" => tuning.probe = Some(true),
                "sweep" => tuning.probe = Some(false),
                "tiny" => tuning.tiny = true,
                "whole" => tuning.whole = true,
                "fragments" => tuning.fragments = true,
                _ => {}
            }
        }
        tuning
    }

    pub(super) fn strategy(self) -> Strategy {
        match self.probe {
            None => Strategy::Auto,
            Some(true) => Strategy::Probe,
            Some(false) => Strategy::Sweep,
        }
    }

    pub(super) fn chunk_size(self) -> usize {
        if self.tiny { 64 } else { ReadOptions::default().chunk_size }
    }
}

/// Jobs are measured in bytes of source, and segments in an estimate of that made from events.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    /// Small files are grouped into jobs of this much.
    pub job: Ramp,
    /// A segment ends before the first document that starts past this.
    pub segment: Ramp,
    /// A document is cut, if the plan allows it, after this much of its source, and then after each
    /// half as much. No job's target is larger, so that such a file starts a segment.
    pub fragment: u64,
    /// A file this large can keep several threads busy. Archive members below it are buffered.
    pub large: u64,
    /// A segment's bytes go to a file when there are more than this.
    pub memory: usize,
    pub block_bits: u32,
    /// How many results a job may have waiting.
    pub backlog: usize,
}

impl Sizes {
    /// Segments that are answered and dropped: small enough to balance threads and to stay in the
    /// processor's cache, and smaller at first, so that the first result comes soon.
    pub const PASSING: Sizes = Sizes {
        job: Ramp { now: 256 << 10, most: 2 << 20 },
        segment: Ramp { now: 256 << 10, most: 4 << 20 },
        fragment: 2 << 20,
        large: 8 << 20,
        memory: 8 << 20,
        block_bits: 16,
        backlog: 64,
    };
    /// Segments that are kept: large, so that many documents share their names and a query visits
    /// few. A job is smaller than a segment, so that it does not end in a sliver.
    pub const KEPT: Sizes = Sizes {
        job: Ramp::flat(24 << 20),
        segment: Ramp::flat(36 << 20),
        memory: 64 << 20,
        backlog: 4,
        ..Sizes::PASSING
    };
    pub const TINY: Sizes = Sizes {
        job: Ramp::flat(4000),
        segment: Ramp::flat(2000),
        fragment: Sizes::PASSING.fragment,
        large: 5000,
        memory: 4096,
        block_bits: 6,
        backlog: 4,
    };
}

/// A size that doubles each time it is used, up to a limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ramp {
    pub now: u64,
    most: u64,
}

impl Ramp {
    pub const fn flat(size: u64) -> Ramp {
        Ramp { now: size, most: size }
    }

    pub fn step(&mut self) {
        self.now = self.most.min(2 * self.now);
    }

    pub fn at_top(self) -> Ramp {
        Ramp::flat(self.most)
    }
}
