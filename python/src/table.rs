//! Tables, and their export through Arrow's PyCapsule interface.

use std::ops::ControlFlow::{Break, Continue};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyCapsule, PyFloat, PyInt, PyList, PyMapping, PyString};
use twigq::{Array, Cancel, Frame, Inputs, TableFormat};

use crate::columns::BatchBuilder;
use crate::failure::Failure;
use crate::query::Compiler;
use crate::source::Source;
use crate::stream::{Producer, Stream};
use crate::{arrays, work};

/// Rows and typed columns, streamed as Arrow batches each time that they are read.
///
/// Give it to `polars.DataFrame`, `pandas.DataFrame.from_arrow`, `pyarrow.table`, a DuckDB query,
/// or anything else that takes `__arrow_c_stream__`.
#[pyclass(module = "twigq", frozen)]
pub struct Table {
    source: Source,
    table: twigq::Table,
    reading: Reading,
}

#[derive(Clone)]
enum Reading {
    /// Rows are converted to the declared types as they are found.
    AsFound(SchemaRef),
    /// The same, once all have been read.
    Gathered(SchemaRef),
    /// Types follow from all rows, which are read once and kept.
    Inferred(Arc<OnceLock<Frame>>),
}

/// The names, queries and types that a mapping of columns gives.
fn declared(
    compiler: &Compiler,
    columns: &Bound<'_, PyMapping>,
) -> PyResult<Vec<(twigq::Query, Field)>> {
    let declare = |(name, column): (String, Bound<'_, PyAny>)| {
        let Some((expression, data_type)) = definition(&column) else {
            return Err(PyTypeError::new_err(format!(
                "column `{name}` is {column:?}, but must be an expression, or a tuple of one \
                 and a type: str, int, float, bool, list, or list[int] and the like"
            )));
        };
        if name.contains('\0') {
            return Err(PyValueError::new_err("a column's name cannot hold a NUL"));
        }
        Ok((compiler.compile(columns.py(), &expression)?, Field::new(name, data_type, true)))
    };
    columns.items()?.extract::<Vec<_>>()?.into_iter().map(declare).collect()
}

impl Table {
    pub fn new(
        source: Source,
        compiler: &Compiler,
        rows: &str,
        keys: Option<&Bound<'_, PyMapping>>,
        columns: &Bound<'_, PyMapping>,
    ) -> PyResult<Table> {
        let py = columns.py();
        let (mut table, mut fields) = (twigq::Table::new(compiler.compile(py, rows)?), Vec::new());
        if let Some(keys) = keys {
            table = table.total();
            for (query, field) in declared(compiler, keys)? {
                table = table.group_by(field.name(), query);
                fields.push(field);
            }
        }
        for (query, field) in declared(compiler, columns)? {
            let is_list = matches!(field.data_type(), DataType::List(_));
            let add = if is_list { twigq::Table::list_column } else { twigq::Table::column };
            table = add(table, field.name(), query);
            fields.push(field);
        }
        if fields.is_empty() {
            return Err(PyValueError::new_err("a table needs at least one column"));
        }
        let reading = if keys.is_some() { Reading::Gathered } else { Reading::AsFound };
        Table { source, table, reading: reading(Schema::new(fields).into()) }.checked(py)
    }

    pub fn of_records(py: Python<'_>, source: Source, table: twigq::Table) -> PyResult<Table> {
        Table { source, table, reading: Reading::Inferred(Arc::default()) }.checked(py)
    }

    /// A run on nothing finds a faulty definition now, while it can still be a QueryError.
    fn checked(self, py: Python<'_>) -> PyResult<Table> {
        work::directly(py, || Inputs::new().threads(1).frame(&self.table))?;
        Ok(self)
    }

    /// Another table of the same documents and columns, whose rows depend on all of them.
    fn derived(&self, py: Python<'_>, table: twigq::Table) -> PyResult<Table> {
        let reading = match &self.reading {
            Reading::AsFound(schema) | Reading::Gathered(schema) => {
                Reading::Gathered(schema.clone())
            }
            Reading::Inferred(_) => Reading::Inferred(Arc::default()),
        };
        Table { source: self.source.clone(), table, reading }.checked(py)
    }

    fn frame(&self, py: Python<'_>) -> PyResult<Frame> {
        let kept =
            if let Reading::Inferred(kept) = &self.reading { &**kept } else { &OnceLock::new() };
        if let Some(frame) = kept.get() {
            return Ok(frame.clone());
        }
        let table = self.table.clone();
        let frame = self.source.ask(py, move |inputs| inputs.frame(&table))?;
        Ok(kept.get_or_init(|| frame).clone())
    }

    fn stream(&self, py: Python<'_>) -> PyResult<Stream> {
        let (cancel, table) = (Cancel::new(), self.table.clone());
        let inputs = self.source.inputs(&cancel);
        let (schema, producer): (_, Producer) = match self.reading.clone() {
            Reading::AsFound(schema) => {
                (schema.clone(), Box::new(move |send| as_found(inputs, &table, schema, send)))
            }
            Reading::Gathered(schema) => {
                (schema.clone(), Box::new(move |send| gathered(inputs, table, schema, send)))
            }
            Reading::Inferred(_) => {
                let frame = self.frame(py)?;
                let schema = Arc::new(Schema::new(arrays::fields(frame.columns())));
                let convert = move |schema: &SchemaRef, rows, arrays| {
                    let batch = arrays::batch(schema, rows, arrays);
                    batch.map(Some).map_err(|error| twigq::Error::Table(error.to_string()).into())
                };
                let own = schema.clone();
                (
                    schema,
                    Box::new(move |send| read(&frame, send, |rows, all| convert(&own, rows, all))),
                )
            }
        };
        Ok(Stream::new(schema, cancel, producer))
    }
}

type Sink<'a> = &'a dyn Fn(RecordBatch) -> bool;

fn as_found(
    inputs: Inputs,
    table: &twigq::Table,
    schema: SchemaRef,
    send: Sink,
) -> Result<(), Failure> {
    let (mut builder, mut pushed) = (BatchBuilder::new(schema), Ok(()));
    inputs.rows(table, |rows| {
        pushed = builder.push(&rows);
        let go_on = pushed.is_ok() && (!builder.is_full() || builder.take().is_none_or(send));
        if go_on { Continue(()) } else { Break(()) }
    })?;
    pushed?;
    builder.take().map(send);
    Ok(())
}

fn gathered(
    inputs: Inputs,
    table: twigq::Table,
    schema: SchemaRef,
    send: Sink,
) -> Result<(), Failure> {
    let mut builder = BatchBuilder::new(schema);
    read(&inputs.frame(&table.strings(true))?, send, |rows, arrays| {
        builder.push_strings(rows, &arrays).map(|()| builder.take())
    })
}

fn read(
    frame: &Frame,
    send: Sink,
    mut convert: impl FnMut(usize, Vec<Array>) -> Result<Option<RecordBatch>, Failure>,
) -> Result<(), Failure> {
    let mut wanted = Ok(true);
    frame.read(|rows, arrays| {
        wanted = convert(rows, arrays).map(|batch| batch.is_none_or(send));
        if matches!(wanted, Ok(true)) { Continue(()) } else { Break(()) }
    })?;
    wanted.map(drop)
}

#[pymethods]
impl Table {
    /// Read all rows into a `pyarrow.Table`.
    ///
    /// Unlike `pyarrow.table(self)`, it raises twigq's own exceptions.
    fn to_arrow<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let (pyarrow, mut stream) = (py.import("pyarrow")?, self.stream(py)?);
        let schema = stream.schema();
        let batches = std::iter::from_fn(|| stream.next_batch(py).transpose());
        let batches = batches.collect::<PyResult<_>>()?;
        pyarrow.call_method1("table", (Finished { batches, schema },))
    }

    /// The same rows, sorted by columns or fields; "NAME:desc" puts the greatest first.
    ///
    /// The sort is stable. Cells compare as numbers if every filled one is a number, and otherwise
    /// by code point. Empty cells come last.
    #[pyo3(signature = (*names))]
    fn sort(&self, py: Python<'_>, names: Vec<String>) -> PyResult<Table> {
        let add = |table: twigq::Table, key: &String| match key.strip_suffix(":desc") {
            Some(name) => table.sort_descending(name),
            None => table.sort(key.strip_suffix(":asc").unwrap_or(key)),
        };
        self.derived(py, names.iter().fold(self.table.clone(), add))
    }

    /// Only the first rows, counted after sorting.
    #[pyo3(signature = (rows, /))]
    fn limit(&self, py: Python<'_>, rows: u64) -> PyResult<Table> {
        self.derived(py, self.table.clone().limit(rows))
    }

    /// Write a file as the program's `-o` does, and return the number of rows.
    ///
    /// `format` is "csv", "tsv", "jsonl" or "parquet"; by default the file's name tells it. Types
    /// are inferred, whatever the columns declare.
    #[pyo3(signature = (path, /, format=None))]
    fn write(&self, py: Python<'_>, path: PathBuf, format: Option<&str>) -> PyResult<u64> {
        let suffix = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let format = match format.unwrap_or(&suffix) {
            "csv" => TableFormat::csv(),
            "tsv" => TableFormat::tsv(),
            "jsonl" | "ndjson" => TableFormat::json(),
            "parquet" => TableFormat::parquet(),
            other => {
                let message = format!("the format {other:?} is not csv, tsv, jsonl or parquet");
                return Err(PyValueError::new_err(message));
            }
        };
        let table = self.table.clone();
        self.source.ask(py, move |inputs| Ok(inputs.save_table(&table, &format, path)?.rows))
    }

    /// For Spark: the query for the rows, and their shape.
    fn _description(&self, py: Python<'_>) -> PyResult<(String, String)> {
        let frame = self.frame(py)?;
        let (rows, shape) = frame.description();
        Ok((rows.to_owned(), shape))
    }

    /// For Spark: a share of some rows, in the shape of all.
    fn _with_shape(&self, py: Python<'_>, shape: &str) -> PyResult<Table> {
        self.derived(py, work::directly(py, || self.table.clone().with_shape(shape))?)
    }

    /// A new Arrow C stream of the rows. Any cast to `requested_schema` is left to the caller.
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        #[allow(unused_variables)] requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        capsule(py, self.stream(py)?)
    }

    fn __repr__(&self) -> String {
        let (Reading::AsFound(schema) | Reading::Gathered(schema)) = &self.reading else {
            return "<twigq.Table of records>".into();
        };
        let names: Vec<_> = schema.fields().iter().map(|field| &**field.name()).collect();
        format!("<twigq.Table of {}>", names.join(", "))
    }
}

/// Batches that were read without error, on their way to pyarrow.
#[pyclass(module = "twigq._native", frozen)]
struct Finished {
    batches: Vec<RecordBatch>,
    schema: SchemaRef,
}

#[pymethods]
impl Finished {
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        #[allow(unused_variables)] requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        let batches = self.batches.clone().into_iter().map(Ok);
        capsule(py, RecordBatchIterator::new(batches, self.schema.clone()))
    }
}

fn capsule(
    py: Python<'_>,
    reader: impl RecordBatchReader + Send + 'static,
) -> PyResult<Bound<'_, PyCapsule>> {
    PyCapsule::new_with_value(
        py,
        FFI_ArrowArrayStream::new(Box::new(reader)),
        c"arrow_array_stream",
    )
}

/// The expression and type of a column; `None` if it is not written as one.
fn definition(column: &Bound<'_, PyAny>) -> Option<(String, DataType)> {
    if let Ok(expression) = column.extract() {
        return Some((expression, DataType::Utf8));
    }
    let (expression, python_type): (String, Bound<'_, PyAny>) = column.extract().ok()?;
    let list = column.py().get_type::<PyList>();
    let data_type = if python_type.is(&list) {
        DataType::new_list(DataType::Utf8, true)
    } else if python_type.getattr("__origin__").is_ok_and(|origin| origin.is(&list)) {
        let (item,) = python_type.getattr("__args__").ok()?.extract().ok()?;
        DataType::new_list(scalar_type(&item)?, true)
    } else {
        scalar_type(&python_type)?
    };
    Some((expression, data_type))
}

fn scalar_type(python_type: &Bound<'_, PyAny>) -> Option<DataType> {
    let py = python_type.py();
    let types = [
        (py.get_type::<PyString>(), DataType::Utf8),
        (py.get_type::<PyInt>(), DataType::Int64),
        (py.get_type::<PyFloat>(), DataType::Float64),
        (py.get_type::<PyBool>(), DataType::Boolean),
    ];
    types.into_iter().find(|(known, _)| python_type.is(known)).map(|(_, data_type)| data_type)
}
