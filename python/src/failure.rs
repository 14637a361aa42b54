//! What can go wrong away from the interpreter, and the Python exception for each.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{fmt, io};

use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(twigq, Error);
import_exception!(twigq, ConversionError);
import_exception!(twigq, DocumentError);
import_exception!(twigq, IndexFileError);
import_exception!(twigq, QueryError);

pub enum Failure {
    Engine(twigq::Error),
    Conversion(Box<Misfit>),
    /// A bug in twigq.
    Internal(String),
}

/// A cell that does not fit its column's type.
pub struct Misfit {
    pub file: Option<String>,
    pub record: Option<u64>,
    pub path: String,
    pub column: String,
    pub cause: String,
}

/// Runs `work`, turning a panic into a failure.
pub fn contain<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| panic.downcast_ref::<&str>().copied());
        Err(Failure::Internal(message.unwrap_or("a thread panicked").to_owned()))
    })
}

impl From<twigq::Error> for Failure {
    fn from(error: twigq::Error) -> Failure {
        Failure::Engine(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> PyErr {
        match failure {
            Failure::Engine(error) => exception(error),
            Failure::Conversion(misfit) => {
                let message = misfit.to_string();
                let Misfit { file, record, path, column, .. } = *misfit;
                ConversionError::new_err((message, file, record, path, column))
            }
            Failure::Internal(message) => Error::new_err(format!("a bug in twigq: {message}")),
        }
    }
}

fn exception(error: twigq::Error) -> PyErr {
    let message = error.to_string();
    match error {
        twigq::Error::Query(_) => QueryError::new_err(message),
        twigq::Error::Index(_) => IndexFileError::new_err(message),
        twigq::Error::Document(at) => {
            DocumentError::new_err((message, at.file().to_owned(), at.line(), at.column()))
        }
        // PyO3 picks the subclass of `OSError` by the kind.
        twigq::Error::Read { cause, .. } | twigq::Error::Write { cause, .. } => {
            io::Error::new(cause.kind(), message).into()
        }
        _ => Error::new_err(message),
    }
}

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Misfit { file, record, path, column, cause } = self;
        if let Some(file) = file {
            write!(f, "{file}: ")?;
        }
        if let Some(record @ 2..) = record {
            write!(f, "record {record}: ")?;
        }
        if !path.is_empty() {
            write!(f, "{path}: ")?;
        }
        write!(f, "column `{column}`: {cause}")
    }
}
