//! Errors that name an input.

use std::io;
use std::path::PathBuf;

use crate::Error;
use crate::read::{Fault, ReadError};

/// A document is malformed, cut off or past a limit. Shown as `FILE:LINE:COLUMN: cause`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}:{}:{}: {}", fault.line, fault.column, fault.cause)]
pub struct DocumentError {
    file: String,
    fault: Fault,
}

impl DocumentError {
    /// The file, named as results name it.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, from 1.
    pub fn line(&self) -> u64 {
        self.fault.line
    }

    /// The column, from 1, in characters.
    pub fn column(&self) -> u64 {
        self.fault.column
    }

    /// What is wrong and, if there is one, the remedy.
    pub fn message(&self) -> &str {
        &self.fault.cause
    }
}

pub(super) fn in_file(file: &str, error: ReadError) -> Error {
    match error {
        ReadError::Malformed(fault) => DocumentError { file: file.to_owned(), fault }.into(),
        ReadError::Io(cause) => unreadable(file, cause),
    }
}

pub(super) fn unreadable(path: impl Into<PathBuf>, cause: io::Error) -> Error {
    Error::Read { path: path.into(), cause }
}

pub(super) fn unwritable(path: impl Into<PathBuf>, cause: io::Error) -> Error {
    Error::Write { path: path.into(), cause }
}
