//! The one error type of the public API.

use std::io;

use crate::eval::EvalError;
use crate::index::IndexError;
use crate::query::QueryError;

/// The result of anything in twigq that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why twigq could not answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The query is not valid.
    #[error(transparent)]
    Query(#[from] QueryError),
    /// An index is damaged, cut off or too new.
    #[error(transparent)]
    Index(#[from] IndexError),
    /// The output could not be written.
    #[error("cannot write the output: {0}")]
    Output(#[source] io::Error),
    /// Two columns of a [`Table`](crate::Table) have this name.
    #[error("two columns are named `{0}`")]
    DuplicateColumn(String),
    /// A node does not fit the type that [`Node::deserialize`](crate::Node::deserialize) wanted.
    #[error("{file}: {path}: {source}")]
    #[non_exhaustive]
    Deserialize {
        /// The node's file.
        file: String,
        /// Its path in its document.
        path: String,
        /// What did not fit.
        source: serde_json::Error,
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
