//! Plans and their execution.
//!
//! Both languages lower to one [`Plan`]. Its steps and predicates work on sets of nodes, over all
//! documents of a segment at once. A step either *probes*, with one query of the labeled tree for
//! each node, or *sweeps* bitmaps a word at a time; it picks by the counts that it meets. What has
//! no set form runs node by node.

mod axes;
mod evaluator;
mod filter;
mod plan;
mod run;
mod scalar;
mod set;

pub(crate) use plan::{Bindings, Explained, Plan, Usage};
pub(crate) use run::{Batch, Cells, Run};
pub(crate) use scalar::{Item, format_number};

use crate::cancel::Cancel;
use crate::index::IndexError;
use crate::query::QueryError;

#[derive(Debug)]
pub(crate) enum EvalError {
    Query(QueryError),
    Index(IndexError),
    Cancelled,
}

type Result<T, E = EvalError> = std::result::Result<T, E>;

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
    /// Scans may use this many threads.
    pub threads: usize,
    pub strategy: Strategy,
    pub cancel: Option<Cancel>,
    /// Record the rows, time and operations of each step.
    pub analyze: bool,
}
