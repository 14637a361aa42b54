//! The ways in: functions that name documents, and the classes that answer questions about them.

use std::path::PathBuf;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyDict, PyMapping, PyMemoryView, PyString};
use twigq::{Cancel, Inputs};

use crate::node::Results;
use crate::options::Options;
use crate::query::{Compiler, Keywords, Namespaces};
use crate::table::Table;
use crate::work;

/// Open indexes, or read files, folders and archives, for many queries.
///
/// An index is mapped, which takes no time; so is an up-to-date one beside its source. Anything
/// else is read now, into the same compact form. `help(twigq)` lists the options.
#[pyfunction]
#[pyo3(signature = (*paths, **options))]
pub fn open(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    options: Option<&Keywords>,
) -> PyResult<Py<Collection>> {
    let source = scan(paths, options)?;
    Collection::load(py, source.documents.inputs(), source.strict)
}

/// Name files, folders, archives or indexes, to be streamed anew for each question.
///
/// Nothing is read yet. Memory stays bounded however large they are, and for one question this is
/// faster than `open`. `help(twigq)` lists the options.
#[pyfunction]
#[pyo3(signature = (*paths, **options))]
pub fn scan(paths: Vec<PathBuf>, options: Option<&Keywords>) -> PyResult<Source> {
    if paths.is_empty() {
        return Err(PyTypeError::new_err("at least one path is needed"));
    }
    let options = Options::new(options)?;
    let strict = options.strict;
    Ok(Source { documents: Documents::Files { paths, options }, shard: None, strict })
}

/// Read XML, JSON or JSON Lines from a str or bytes. Its file is named "-".
///
/// Bytes are read as a file would be, so they may be compressed. `help(twigq)` lists the options.
#[pyfunction]
#[pyo3(signature = (data, /, **options))]
pub fn parse(data: &Bound<'_, PyAny>, options: Option<&Keywords>) -> PyResult<Py<Collection>> {
    let (py, options) = (data.py(), Options::new(options)?);
    let bytes = match data.cast::<PyString>() {
        Ok(text) => without_encoding(text.to_str()?).into_bytes(),
        Err(_) => {
            let buffer = PyMemoryView::from(data)?;
            buffer.call_method0("tobytes")?.cast::<PyBytes>()?.as_bytes().to_vec()
        }
    };
    Collection::load(py, options.inputs().bytes("-", bytes), options.strict)
}

/// A str is decoded already, so the encoding that its XML declaration names no longer applies.
/// Blanks take its place, which keeps the columns in errors right.
fn without_encoding(text: &str) -> String {
    let find = || {
        let start = text.trim_start_matches(['\u{feff}', ' ', '\t', '\r', '\n']);
        let is_declaration = start.strip_prefix("<?xml")?.starts_with([' ', '\t', '\r', '\n']);
        let declaration = &text[..text.find("?>").filter(|_| is_declaration)?];
        let name = declaration.find("encoding")?;
        let (closing_quote, _) = declaration[name..].match_indices(['"', '\'']).nth(1)?;
        Some(name..name + closing_quote + 1)
    };
    let mut owned = text.to_owned();
    if let Some(range) = find() {
        owned.replace_range(range.clone(), &text[range].replace(|c| c != '\n', " "));
    }
    owned
}

/// Build an index, and return its path: `output`, or by default PATH.twq beside a single input.
///
/// The index holds the whole documents and needs none of its sources. With `update`, only the
/// files that have changed are read again. `search` adds tables that find a value without
/// scanning. `help(twigq)` lists the options.
#[pyfunction]
#[pyo3(signature = (*paths, output=None, update=false, search=false, **options))]
pub fn index(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    output: Option<PathBuf>,
    update: bool,
    search: bool,
    options: Option<&Keywords>,
) -> PyResult<PathBuf> {
    let write = if update { Inputs::update_index } else { Inputs::write_index };
    scan(paths, options)?.ask(py, move |inputs| write(inputs.search(search), output.as_deref()))
}

#[derive(Clone)]
enum Documents {
    Files { paths: Vec<PathBuf>, options: Options },
    Loaded(twigq::Collection),
}

impl Documents {
    fn inputs(&self) -> Inputs {
        match self {
            Documents::Files { paths, options } => {
                paths.iter().fold(options.inputs(), Inputs::path)
            }
            Documents::Loaded(collection) => collection.inputs(),
        }
    }
}

/// Documents to count, outline and make tables of. `scan` gives one, and a `Collection` is one.
#[pyclass(module = "twigq", frozen, subclass)]
#[derive(Clone)]
pub struct Source {
    documents: Documents,
    /// Which share of how many to read.
    shard: Option<(u64, u64)>,
    strict: bool,
}

impl Source {
    pub fn inputs(&self, cancel: &Cancel) -> Inputs {
        let inputs = self.documents.inputs().cancel_with(cancel);
        match self.shard {
            Some((index, of)) => inputs.shard(index, of),
            None => inputs,
        }
    }

    pub fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(Inputs) -> twigq::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let cancel = Cancel::new();
        let inputs = self.inputs(&cancel);
        work::interruptibly(py, &cancel, move || question(inputs))
    }
}

#[pymethods]
impl Source {
    /// The number of nodes that an XPath or JSONPath expression selects in all documents.
    ///
    /// `namespaces` maps prefixes to URIs. Any other keyword binds the variable of its name.
    #[pyo3(signature = (expression, /, *, namespaces=None, **variables))]
    fn count(
        &self,
        py: Python<'_>,
        expression: &str,
        namespaces: Option<&Namespaces>,
        variables: Option<&Keywords>,
    ) -> PyResult<u64> {
        let query = Compiler::new(self.strict, namespaces, variables)?.compile(py, expression)?;
        let Documents::Loaded(collection) = &self.documents else {
            return self.ask(py, move |inputs| inputs.count(&query));
        };
        let cancel = Cancel::new();
        let collection = collection.cancel_with(&cancel);
        work::interruptibly(py, &cancel, move || collection.count(&query))
    }

    /// How often each element name or JSON key occurs, the most frequent first.
    ///
    /// With `attributes`, those are counted too, as "@name".
    #[pyo3(signature = (*, attributes=false))]
    fn tags<'py>(&self, py: Python<'py>, attributes: bool) -> PyResult<Bound<'py, PyDict>> {
        self.ask(py, move |inputs| inputs.tags(attributes))?.into_py_dict(py)
    }

    /// A table with a row for each node that `rows` selects. Nothing is evaluated until it is read.
    ///
    /// `columns` maps each name to an expression, which has the row as `.` or `$`, or to a pair of
    /// an expression and a type: str, int, float, bool, list, or list[int] and the like. The other
    /// arguments are those of `count`.
    #[pyo3(signature = (rows, columns, /, *, namespaces=None, **variables))]
    fn table(
        &self,
        rows: &str,
        columns: &Bound<'_, PyMapping>,
        namespaces: Option<&Namespaces>,
        variables: Option<&Keywords>,
    ) -> PyResult<Table> {
        let compiler = Compiler::new(self.strict, namespaces, variables)?;
        Table::new(self.clone(), &compiler, rows, None, columns)
    }

    /// A table with a row for each distinct combination of keys, in order of first appearance.
    ///
    /// `keys` is written as `columns` is; if it is empty, all rows are one group. A column is an
    /// expression over aggregates, such as "round(avg(price), 2)". The rest is as in `table`.
    #[pyo3(signature = (rows, keys, columns, /, *, namespaces=None, **variables))]
    fn groups(
        &self,
        rows: &str,
        keys: &Bound<'_, PyMapping>,
        columns: &Bound<'_, PyMapping>,
        namespaces: Option<&Namespaces>,
        variables: Option<&Keywords>,
    ) -> PyResult<Table> {
        let compiler = Compiler::new(self.strict, namespaces, variables)?;
        Table::new(self.clone(), &compiler, rows, Some(keys), columns)
    }

    /// Each field of the records that holds values, in order of first appearance.
    ///
    /// A dict has `field`, a query from the row; its `type`; the `rows` that fill it; the `most`
    /// values in one row; and an `example`. The arguments are those of `export`.
    #[pyo3(signature = (rows=None, *, namespaces=None, **variables))]
    fn schema<'py>(
        &self,
        py: Python<'py>,
        rows: Option<&str>,
        namespaces: Option<&Namespaces>,
        variables: Option<&Keywords>,
    ) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let compiler = Compiler::new(self.strict, namespaces, variables)?;
        let table = twigq::Table::records(rows.map(|rows| compiler.compile(py, rows)).transpose()?);
        let describe = |it: twigq::FieldSummary| {
            let dict = [("field", &*it.field), ("type", it.data_type.name())].into_py_dict(py)?;
            dict.set_item("rows", it.rows)?;
            dict.set_item("most", it.most)?;
            dict.set_item("example", it.example).map(|()| dict)
        };
        self.ask(py, move |inputs| inputs.schema(&table))?.into_iter().map(describe).collect()
    }

    /// A table of every field of every row, with nested types that are inferred from all rows.
    ///
    /// Without `rows`, each of several documents is a row, or what repeats in the only one.
    /// `columns` maps the names of further columns to expressions. With `strings`, no types are
    /// inferred. The other arguments are those of `count`.
    #[pyo3(signature = (rows=None, columns=None, *, strings=false, namespaces=None, **variables))]
    fn export(
        &self,
        py: Python<'_>,
        rows: Option<&str>,
        columns: Option<&Bound<'_, PyMapping>>,
        strings: bool,
        namespaces: Option<&Namespaces>,
        variables: Option<&Keywords>,
    ) -> PyResult<Table> {
        let compiler = Compiler::new(self.strict, namespaces, variables)?;
        let rows = rows.map(|rows| compiler.compile(py, rows)).transpose()?;
        let mut table = twigq::Table::records(rows).strings(strings);
        let columns = columns.map(|columns| columns.items()?.extract::<Vec<(String, String)>>());
        for (name, expression) in columns.transpose()?.into_iter().flatten() {
            table = table.column(name, compiler.compile(py, &expression)?);
        }
        Table::of_records(py, self.clone(), table)
    }

    /// For Spark: how many shares of about `size` bytes the files make.
    fn _shard_count(&self, py: Python<'_>, size: u64) -> PyResult<u64> {
        self.ask(py, move |inputs| inputs.shard_count(size))
    }

    /// For Spark: one of those shares.
    fn _shard(&self, index: u64, of: u64) -> Source {
        Source { shard: Some((index, of)), ..self.clone() }
    }
}

/// Documents that are ready for many queries, from any threads. `len` is their number.
#[pyclass(module = "twigq", frozen, extends = Source)]
pub struct Collection {
    pub collection: twigq::Collection,
    strict: bool,
}

impl Collection {
    fn load(py: Python<'_>, inputs: Inputs, strict: bool) -> PyResult<Py<Collection>> {
        let cancel = Cancel::new();
        let inputs = inputs.cancel_with(&cancel);
        let collection = work::interruptibly(py, &cancel, move || inputs.load())?;
        let source =
            Source { documents: Documents::Loaded(collection.clone()), shard: None, strict };
        Py::new(
            py,
            PyClassInitializer::from(source).add_subclass(Collection { collection, strict }),
        )
    }
}

#[pymethods]
impl Collection {
    /// Iterate over the results of an XPath or JSONPath expression, for each document in turn.
    ///
    /// They are worked out as they are asked for. Each is a Node, or else a float, str, bool, dict
    /// or list that the expression computed. The other arguments are those of `count`.
    #[pyo3(signature = (expression, /, *, namespaces=None, **variables))]
    fn query(
        &self,
        py: Python<'_>,
        expression: &str,
        namespaces: Option<&Namespaces>,
        variables: Option<&Keywords>,
    ) -> PyResult<Results> {
        let query = Compiler::new(self.strict, namespaces, variables)?.compile(py, expression)?;
        Results::new(py, self.strict, |cancel| self.collection.cancel_with(cancel).select(&query))
    }

    fn __len__(&self) -> PyResult<usize> {
        Ok(self.collection.document_count().try_into()?)
    }

    fn __repr__(&self) -> String {
        let count = self.collection.document_count();
        format!("<twigq.Collection of {count} document{}>", if count == 1 { "" } else { "s" })
    }
}
