//! What a caller decides about a run, and how one can fail.

use std::ops::Range;

use crate::cancel::Cancel;
use crate::index::IndexError;
use crate::query::QueryError;

/// How steps are run. Tests force each way, so that they can be compared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Strategy {
    #[default]
    Auto,
    Probe,
    Sweep,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    /// Sweeps, scans and loops may use this many threads.
    pub threads: usize,
    pub strategy: Strategy,
    pub cancel: Option<Cancel>,
    /// Record the rows, time and methods of each operator.
    pub analyze: bool,
    /// A plan that selects a set of nodes gives only those in this stretch of the tree.
    pub stretch: Option<Range<u64>>,
}

impl Settings {
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(Cancel::is_cancelled)
    }
}

#[derive(Debug)]
pub(crate) enum EvalError {
    Query(QueryError),
    Index(IndexError),
    Cancelled,
}
