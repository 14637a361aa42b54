//! Why a file could not be read.

use std::io;

/// A place in a file and what is wrong there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    /// From 1.
    pub line: u64,
    /// From 1, in characters.
    pub column: u64,
    /// The cause and, if there is one, the remedy.
    pub cause: String,
}

#[derive(Debug)]
pub(crate) enum ReadError {
    /// The document is malformed, cut off or past a limit.
    Malformed(Fault),
    /// The bytes could not be had, or their compression is damaged.
    Io(io::Error),
}

impl From<Fault> for ReadError {
    fn from(fault: Fault) -> ReadError {
        ReadError::Malformed(fault)
    }
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> ReadError {
        ReadError::Io(error)
    }
}
