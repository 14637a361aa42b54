//! Why a command could not finish.

use std::io;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Library(#[from] twigq::Error),
    /// The arguments make no sense, or name a file that cannot be read.
    #[error("{0}")]
    Usage(String),
}

impl Failure {
    pub fn is_closed_pipe(&self) -> bool {
        matches!(self, Failure::Library(twigq::Error::Output(error))
            if error.kind() == io::ErrorKind::BrokenPipe)
    }
}

/// Errors in reading are given their file's name where they arise, so a bare one is from writing.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Library(twigq::Error::Output(error))
    }
}
