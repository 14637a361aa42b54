//! Plans and their execution.
//!
//! Contract: the API layer relies on the signatures here.

use std::sync::Arc;

use crate::cancel::Cancel;
use crate::index::{IndexError, Needs, NodeRef, Part};
use crate::query::{QueryError, Syntax};

#[derive(Debug)]
pub(crate) enum EvalError {
    Query(QueryError),
    Index(IndexError),
    Cancelled,
}

/// One result.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Item {
    Node(NodeRef),
    Number(f64),
    String(Arc<str>),
    Boolean(bool),
}

/// XPath's `string()` of a number.
pub(crate) fn format_number(number: f64) -> String {
    todo!()
}

/// What a query's text leaves open.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bindings {
    pub strict: bool,
    /// Prefix and URI; a later one wins.
    pub namespaces: Vec<(String, String)>,
    /// One item is that value; any other number is a sequence. No nodes. A later one wins.
    pub variables: Vec<(String, Arc<[Item]>)>,
}

/// What the caller does with resulting nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    /// Counts them, or asks for their document.
    Count,
    /// Asks for their paths.
    Path,
    /// Asks for their string values, or writes the JSON ones as JSON.
    Text,
    /// Anything.
    Markup,
}

pub(crate) struct Plan;
impl Plan {
    /// Fails on type errors, bad constant patterns, unbound variables and (strict) prefixes.
    pub fn compile(
        text: &Arc<str>,
        syntax: &Syntax,
        bindings: &Bindings,
    ) -> Result<Plan, QueryError> {
        todo!()
    }
    /// False if it gives numbers, strings or booleans, or may.
    pub fn selects_nodes(&self) -> bool {
        todo!()
    }
    /// It gives exactly one number, string or boolean per document.
    pub fn is_scalar(&self) -> bool {
        todo!()
    }
    /// What a run needs when `columns` are evaluated on its results too.
    pub fn needs(&self, usage: Usage, columns: &[(&Plan, Usage)]) -> Needs {
        todo!()
    }
    /// The names that it tests for, as written (`@` first for attributes), that the part lacks.
    pub fn absent_names(&self, part: &Part) -> Vec<String> {
        todo!()
    }
    /// The steps, in order, without a run.
    pub fn explain(&self) -> Vec<Explained> {
        todo!()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Explained {
    pub indent: usize,
    /// `child::a[5]`
    pub step: String,
    /// `probe child_select`
    pub method: String,
    /// Rows and time, after `Run::analysis`.
    pub measured: Option<(u64, std::time::Duration)>,
}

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
    pub analyze: bool,
}

/// One evaluation of a plan on a part. It owns what it uses, and is `Send`.
pub(crate) struct Run;
impl Run {
    /// On each document of the part or, if given, on one context node.
    pub fn new(
        part: Arc<Part>,
        plan: Arc<Plan>,
        context: Option<NodeRef>,
        settings: &Settings,
    ) -> Run {
        todo!()
    }
    /// The results, repeats included; as cheaply as possible.
    pub fn count(&mut self) -> Result<u64, EvalError> {
        todo!()
    }
    /// The next results, lazily, never none. Early batches are small. Damage has been checked for.
    pub fn next_batch(&mut self) -> Result<Option<Batch>, EvalError> {
        todo!()
    }
    /// The plan with what this run measured, under `Settings::analyze`.
    pub fn analysis(&self) -> Vec<Explained> {
        todo!()
    }
    /// For a column's plan: its results with each of `rows` (any order, repeats allowed) as the
    /// context node, or as `$`; evaluated as a set where possible. `flatten`: a JSON array stands for its items.
    pub fn for_rows(&mut self, rows: &[NodeRef], flatten: bool) -> Result<Cells, EvalError> {
        todo!()
    }
}
pub(crate) struct Batch {
    pub items: Vec<Item>,
    /// Unless the plan `selects_nodes`: for each item, the context node (the document) that gave it.
    pub contexts: Vec<NodeRef>,
}
pub(crate) struct Cells;
impl Cells {
    pub fn row(&self, row: usize) -> &[Item] {
        todo!()
    }
}
