//! What a run did for one operator.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// A way to find nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    StoredCount,
    PathCounts,
    ChildRank,
    ChildSelect,
    Deg,
    Depth,
    LevelAncestor,
    NumDescendants,
    Parent,
    PreorderSelect,
    Shape,
    SweepLabels,
    SweepLevels,
    Merge,
    Columns,
    Distinct,
    LookUp,
    Loop,
}

/// In the order of [`Method`].
const NAMES: [&str; Method::Loop as usize + 1] = [
    "stored count",
    "counts of paths",
    "probe child_rank",
    "probe child_select",
    "probe deg",
    "probe depth",
    "probe level_ancestor",
    "probe num_descendants",
    "probe parent",
    "probe preorder_select",
    "probe the shape",
    "sweep labels",
    "sweep levels",
    "merge lists",
    "scan columns",
    "once for each distinct value",
    "look up",
    "loop",
];

impl Method {
    pub fn name(self) -> &'static str {
        NAMES[self as usize]
    }
}

#[derive(Default)]
pub(crate) struct Counters {
    calls: AtomicU64,
    rows: AtomicU64,
    nanoseconds: AtomicU64,
    /// A bit for each method.
    methods: AtomicU32,
}

impl Counters {
    pub fn add(&self, rows: u64, time: Duration) {
        self.calls.fetch_add(1, Relaxed);
        self.rows.fetch_add(rows, Relaxed);
        self.nanoseconds.fetch_add(time.as_nanos() as u64, Relaxed);
    }

    pub fn used(&self, method: Method) {
        self.methods.fetch_or(1 << method as u32, Relaxed);
    }

    /// The rows and the time, if the operator ran.
    pub fn measured(&self) -> Option<(u64, Duration)> {
        let time = Duration::from_nanos(self.nanoseconds.load(Relaxed));
        (self.calls.load(Relaxed) > 0).then(|| (self.rows.load(Relaxed), time))
    }

    pub fn methods(&self) -> Vec<&'static str> {
        let used = self.methods.load(Relaxed);
        (0..NAMES.len()).filter(|bit| used >> bit & 1 == 1).map(|bit| NAMES[bit]).collect()
    }
}
