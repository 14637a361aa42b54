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
