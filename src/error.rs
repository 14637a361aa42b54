//! The one error type of the public API.

use std::io;
use std::path::PathBuf;

use crate::eval::EvalError;
use crate::index::IndexError;
use crate::inputs::DocumentError;
use crate::query::QueryError;

/// The result of anything in twigq that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why twigq could not answer.
///
/// The message is complete, so none has a [`source`](std::error::Error::source) to repeat.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The query is not valid.
    #[error(transparent)]
    Query(#[from] QueryError),
    /// An index is damaged, cut off or too new.
    #[error(transparent)]
    Index(#[from] IndexError),
    /// A document is malformed, cut off or past a limit.
    #[error(transparent)]
    Document(#[from] DocumentError),
    /// A file, folder or stream could not be read, or its compression or archive is damaged.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Read {
        /// The input, named as results name it.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
    /// An index, a table or a temporary file could not be written.
    #[error("cannot write to {}: {cause}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file, or the folder for temporary files.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
    /// The inputs cannot be used as asked: a folder has no file to read, a glob is malformed, an
    /// index would overwrite an input.
    #[error("{0}")]
    Inputs(String),
    /// The output could not be written.
    #[error("cannot write the output: {0}")]
    Output(io::Error),
    /// Two columns of a [`Table`](crate::Table) have this name.
    #[error("two columns are named `{0}`")]
    DuplicateColumn(String),
    /// A [`Table`](crate::Table) cannot be made as asked: it has no column of a name to sort by, or
    /// its records have too many fields or levels.
    #[error("{0}")]
    Table(String),
    /// A node does not fit the type that [`Node::deserialize`](crate::Node::deserialize) wanted.
    #[error("{file}: {path}: {cause}")]
    #[non_exhaustive]
    Deserialize {
        /// The node's file.
        file: String,
        /// Its path in its document.
        path: String,
        /// What did not fit.
        cause: serde_json::Error,
    },
    /// The work was stopped through a [`Cancel`](crate::Cancel).
    #[error("cancelled")]
    Cancelled,
}

impl From<EvalError> for Error {
    fn from(error: EvalError) -> Error {
        match error {
            EvalError::Query(error) => Error::Query(error),
            EvalError::Index(error) => Error::Index(error),
            EvalError::Cancelled => Error::Cancelled,
        }
    }
}
