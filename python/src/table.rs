//! Tables, and their export through Arrow's PyCapsule interface.

use std::ops::ControlFlow::Break;
use std::sync::Arc;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyCapsule, PyFloat, PyInt, PyList, PyMapping, PyString};
use twigq::Inputs;

use crate::query::Compiler;
use crate::source::Source;
use crate::stream::Stream;
use crate::work;

/// Rows and typed columns, streamed as Arrow batches each time that they are read.
///
/// Give it to `polars.DataFrame`, `pandas.DataFrame.from_arrow`, `pyarrow.table`, a DuckDB query,
/// or anything else that takes `__arrow_c_stream__`.
#[pyclass(module = "twigq", frozen)]
pub struct Table {
    source: Source,
    table: twigq::Table,
    schema: SchemaRef,
}

impl Table {
    pub fn new(
        source: Source,
        compiler: &Compiler,
        rows: &str,
        columns: &Bound<'_, PyMapping>,
    ) -> PyResult<Table> {
        let py = columns.py();
        let (mut table, mut fields) = (twigq::Table::new(compiler.compile(py, rows)?), Vec::new());
        for (name, column) in columns.items()?.extract::<Vec<(String, Bound<'_, PyAny>)>>()? {
            let Some((expression, data_type)) = definition(&column) else {
                return Err(PyTypeError::new_err(format!(
                    "column `{name}` is {column:?}, but must be an expression, or a tuple of one \
                     and a type: str, int, float, bool, list, or list[int] and the like"
                )));
            };
            if name.contains('\0') {
                return Err(PyValueError::new_err("a column's name cannot hold a NUL"));
            }
            table = table.column(&name, compiler.compile(py, &expression)?);
            fields.push(Field::new(name, data_type, true));
        }
        if fields.is_empty() {
            return Err(PyValueError::new_err("a table needs at least one column"));
        }
        // A run on nothing finds a faulty definition now, while it can still be a QueryError.
        work::directly(py, || Inputs::new().threads(1).rows(&table, |_| Break(())))?;
        Ok(Table { source, table, schema: Arc::new(Schema::new(fields)) })
    }

    fn stream(&self) -> Stream {
        Stream::new(&self.source, self.table.clone(), self.schema.clone())
    }
}

#[pymethods]
impl Table {
    /// Read all rows into a `pyarrow.Table`.
    ///
    /// Unlike `pyarrow.table(self)`, it raises twigq's own exceptions.
    fn to_arrow<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let (pyarrow, mut stream) = (py.import("pyarrow")?, self.stream());
        let batches = std::iter::from_fn(|| stream.next_batch(py).transpose());
        let batches = batches.collect::<PyResult<_>>()?;
        pyarrow.call_method1("table", (Finished { batches, schema: self.schema.clone() },))
    }

    /// A new Arrow C stream of the rows. Any cast to `requested_schema` is left to the caller.
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        #[allow(unused_variables)] requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        capsule(py, self.stream())
    }

    fn __repr__(&self) -> String {
        let names: Vec<_> = self.schema.fields().iter().map(|field| &**field.name()).collect();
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
