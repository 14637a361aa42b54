//! Queries, from text and the keyword arguments that bind their prefixes and variables.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict, PyMapping, PyString};
use twigq::{Query, QueryBuilder, Variable};

use crate::node::Node;
use crate::source::Collection;
use crate::work;

/// Past this, doubles skip integers.
const LARGEST_EXACT: f64 = ((1u64 << f64::MANTISSA_DIGITS) - 1) as f64;

pub type Namespaces<'py> = Bound<'py, PyMapping>;
pub type Keywords<'py> = Bound<'py, PyDict>;

pub struct Compiler(QueryBuilder);

impl Compiler {
    pub fn new(
        strict: bool,
        namespaces: Option<&Namespaces>,
        variables: Option<&Keywords>,
    ) -> PyResult<Compiler> {
        let mut builder = Query::builder().strict(strict);
        if let Some(namespaces) = namespaces {
            for (prefix, uri) in namespaces.items()?.extract::<Vec<(String, String)>>()? {
                builder = builder.namespace(prefix, uri);
            }
        }
        for (name, value) in variables.into_iter().flatten() {
            let name: &str = name.extract()?;
            builder = builder.variable(name, variable(name, &value)?);
        }
        Ok(Compiler(builder))
    }

    pub fn compile(&self, py: Python<'_>, text: &str) -> PyResult<Query> {
        work::directly(py, || self.0.build(text))
    }
}

fn variable(name: &str, value: &Bound<'_, PyAny>) -> PyResult<Variable> {
    let is_text = value.is_instance_of::<PyString>()
        || value.is_instance_of::<PyBytes>()
        || value.is_instance_of::<PyByteArray>();
    match value.try_iter() {
        Ok(items) if !is_text => items.map(|item| single(name, &item?)).collect(),
        _ => single(name, value),
    }
}

fn single(name: &str, value: &Bound<'_, PyAny>) -> PyResult<Variable> {
    if let Ok(text) = value.cast::<PyString>() {
        return Ok(text.to_str()?.into());
    }
    if let Ok(node) = value.cast::<Node>() {
        return Ok((&node.get().node).into());
    }
    if let Ok(documents) = value.cast::<Collection>() {
        return Ok((&documents.get().collection).into());
    }
    if let Ok(boolean) = value.extract::<bool>() {
        return Ok(boolean.into());
    }
    let Ok(number) = value.extract::<f64>() else {
        let found = value.get_type().name()?;
        let message = format!(
            "${name} takes str, int, float, bool, Node, Collection or many of them, not {found}"
        );
        return Err(PyTypeError::new_err(message));
    };
    if number.abs() > LARGEST_EXACT && value.hasattr("__index__")? {
        let message = format!("${name}: XPath would round {value}; give a long id as a str");
        return Err(PyValueError::new_err(message));
    }
    Ok(number.into())
}
