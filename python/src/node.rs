//! Nodes, and the iterator over a query's results.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use twigq::{Cancel, Value};

use crate::failure::Failure;
use crate::query::{Compiler, Keywords, Namespaces};
use crate::work;

/// A node of a document. It decodes only what is asked of it, and keeps its collection alive.
///
/// In JSON, a member is an element named by its key, and an array item is one without a name.
/// `str(node)` is its XML or compact JSON. Two nodes are equal if they are the same node.
#[pyclass(module = "twigq", frozen, eq, hash)]
#[derive(PartialEq, Hash)]
pub struct Node {
    pub node: twigq::Node,
    strict: bool,
}

#[pymethods]
impl Node {
    /// "document", "element", "attribute", "text", "comment", "processing-instruction" or
    /// "namespace".
    #[getter]
    fn kind(&self, py: Python<'_>) -> PyResult<&'static str> {
        Ok(work::directly(py, || self.node.kind())?.as_str())
    }

    /// The name as written, prefix included, or a member's key; None if it has none.
    #[getter]
    fn name(&self, py: Python<'_>) -> PyResult<Option<String>> {
        work::directly(py, || self.node.name())
    }

    /// All the text within it, at any depth: XPath's string value.
    #[getter]
    fn text(&self, py: Python<'_>) -> PyResult<String> {
        work::directly(py, || self.node.text())
    }

    /// A JSON value as `json.loads` gives it; the text of any other node.
    #[getter]
    fn value<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        from_json(py, &work::directly(py, || self.node.to_json())?)
    }

    /// A new dict of an element's attributes, by their names as written.
    #[getter]
    fn attributes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let pair = |attribute: twigq::Node| Ok((attribute.name()?, attribute.text()?));
        let pairs: Vec<_> =
            work::directly(py, || self.node.attributes().map(|next| pair(next?)).collect())?;
        pairs.into_py_dict(py)
    }

    /// An XPath that selects just this node in its document, such as "/a[1]/b[2]/@c".
    #[getter]
    fn path(&self, py: Python<'_>) -> PyResult<String> {
        work::directly(py, || self.node.path())
    }

    /// The file that it came from; None for the root that `slurp` adds.
    #[getter]
    fn file(&self, py: Python<'_>) -> PyResult<Option<&str>> {
        work::directly(py, || self.node.file())
    }

    /// The line on which its start tag, JSON key or item begins; None for the root that `slurp`
    /// adds. The documents must have been opened or indexed with `lines=True`.
    #[getter]
    fn line(&self, py: Python<'_>) -> PyResult<Option<u64>> {
        work::directly(py, || self.node.line())
    }

    /// The number of its document in that file, from 1; None for the root that `slurp` adds.
    #[getter]
    fn record(&self, py: Python<'_>) -> PyResult<Option<u64>> {
        work::directly(py, || self.node.record())
    }

    /// The parent, which for an attribute is its element; None for a document.
    #[getter]
    fn parent(&self, py: Python<'_>) -> PyResult<Option<Node>> {
        let parent = work::directly(py, || self.node.parent())?;
        Ok(parent.map(|node| Node { node, strict: self.strict }))
    }

    /// As `Collection.query`, with this node as XPath's `.` or JSONPath's `$`.
    #[pyo3(signature = (expression, /, *, namespaces=None, **variables))]
    fn query(
        &self,
        py: Python<'_>,
        expression: &str,
        namespaces: Option<&Namespaces>,
        variables: Option<&Keywords>,
    ) -> PyResult<Results> {
        let query = Compiler::new(self.strict, namespaces, variables)?.compile(py, expression)?;
        Results::new(py, self.strict, |cancel| self.node.cancel_with(cancel).select(&query))
    }

    /// The number of results that `query` would give.
    #[pyo3(signature = (expression, /, *, namespaces=None, **variables))]
    fn count(
        &self,
        py: Python<'_>,
        expression: &str,
        namespaces: Option<&Namespaces>,
        variables: Option<&Keywords>,
    ) -> PyResult<u64> {
        let query = Compiler::new(self.strict, namespaces, variables)?.compile(py, expression)?;
        let cancel = Cancel::new();
        let node = self.node.cancel_with(&cancel);
        work::interruptibly(py, &cancel, move || node.count(&query))
    }

    fn __str__(&self, py: Python<'_>) -> PyResult<String> {
        work::directly(py, || self.node.markup())
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("<twigq.Node {}>", self.path(py)?))
    }
}

fn from_json<'py>(py: Python<'py>, json: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("json")?.call_method1("loads", (json,))
}

/// The results of a query, worked out as they are asked for. Like a generator, it ends after an
/// exception.
#[pyclass(module = "twigq._native")]
pub struct Results {
    /// The mutex is never locked: it makes the class `Sync`, and PyO3 checks the borrows.
    rest: Mutex<Option<twigq::Results>>,
    cancel: Cancel,
    strict: bool,
}

impl Results {
    pub fn new(
        py: Python<'_>,
        strict: bool,
        select: impl FnOnce(&Cancel) -> twigq::Results + Send,
    ) -> PyResult<Results> {
        let cancel = Cancel::new();
        let results = work::directly(py, || Ok(select(&cancel)))?;
        Ok(Results { rest: Mutex::new(Some(results)), cancel, strict })
    }

    /// A value, or else the JSON of a map or an array.
    fn next_value(&mut self, py: Python<'_>) -> PyResult<Option<Result<Value, Arc<str>>>> {
        let rest = self.rest.get_mut().unwrap_or_else(PoisonError::into_inner);
        let Some(mut results) = rest.take() else { return Ok(None) };
        let is_ready = results.size_hint().0 > 0;
        let advance = move || Ok((results.next_or_json()?, results));
        let (value, results) = match is_ready {
            true => advance().map_err(Failure::Engine)?,
            false => work::interruptibly(py, &self.cancel, advance)?,
        };
        *rest = value.is_some().then_some(results);
        Ok(value)
    }
}

#[pymethods]
impl Results {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        // `list(results)` runs no bytecode, so Python would not look for signals itself.
        py.check_signals()?;
        let strict = self.strict;
        let object = |value: Result<Value, Arc<str>>| match value {
            Ok(Value::Node(node)) => Node { node, strict }.into_py_any(py),
            Ok(Value::Number(number)) => number.into_py_any(py),
            Ok(Value::Boolean(boolean)) => boolean.into_py_any(py),
            Ok(Value::String(string)) => string.into_py_any(py),
            Ok(other) => work::directly(py, || other.text())?.into_py_any(py),
            Err(json) => from_json(py, &json).map(Bound::unbind),
        };
        self.next_value(py)?.map(object).transpose()
    }
}
