//! Why an index file cannot be read.

use std::fmt;
use std::sync::Arc;

/// Why an index cannot be read: it is damaged, cut off, newer than this
/// twigq, or no index at all. The message names the file and the remedy.
#[derive(Clone, Debug)]
pub struct IndexError(Arc<Details>);

#[derive(Debug)]
struct Details {
    path: String,
    fault: Fault,
}

#[derive(Debug)]
enum Fault {
    Damaged { section: &'static str, offset: u64 },
    TooNew(String),
    Invalid(String),
    Changed,
    NoLines,
    Internal(&'static str),
}

impl IndexError {
    /// The bytes of `section`, at `offset` in the file, are not what was written.
    pub(crate) fn damaged(path: &str, section: &'static str, offset: u64) -> IndexError {
        IndexError::new(path, Fault::Damaged { section, offset })
    }

    /// The file uses `what`, which a later twigq introduced.
    pub(crate) fn too_new(path: &str, what: impl Into<String>) -> IndexError {
        IndexError::new(path, Fault::TooNew(what.into()))
    }

    /// Anything else: not an index, cut off. The remedy is added.
    pub(crate) fn invalid(path: &str, cause: impl Into<String>) -> IndexError {
        IndexError::new(path, Fault::Invalid(cause.into()))
    }

    /// Another program has overwritten the file while it was mapped.
    pub(crate) fn changed(path: &str) -> IndexError {
        IndexError::new(path, Fault::Changed)
    }

    /// Lines were asked of documents that have none. `path` is empty unless they are an index's.
    pub(crate) fn no_lines(path: &str) -> IndexError {
        IndexError::new(path, Fault::NoLines)
    }

    /// Bytes that this process has just built are not as `what` expects.
    pub(crate) fn internal(what: &'static str) -> IndexError {
        IndexError::new("", Fault::Internal(what))
    }

    #[cold]
    fn new(path: &str, fault: Fault) -> IndexError {
        IndexError(Arc::new(Details { path: path.to_owned(), fault }))
    }

    /// The message without the file's name.
    pub(crate) fn cause(&self) -> impl fmt::Display {
        &self.0.fault
    }

    /// The name of the index file.
    pub fn file(&self) -> &str {
        &self.0.path
    }

    /// Whether a newer twigq wrote the index, which may then be sound.
    pub fn is_too_new(&self) -> bool {
        matches!(self.0.fault, Fault::TooNew(_))
    }
}

impl fmt::Display for IndexError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.fault {
            Fault::Internal(_) => self.0.fault.fmt(f),
            Fault::NoLines if self.0.path.is_empty() => f.write_str(
                "the documents were loaded without line numbers; load them with --lines, or the \
                 library's option `lines`",
            ),
            _ => write!(f, "{}: {}", self.0.path, self.0.fault),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::Internal(what) => return write!(f, "internal error ({what}); please report it"),
            Fault::NoLines => {
                return f.write_str(
                    "the index has no line numbers; rebuild it with `twigq index --lines`",
                );
            }
            Fault::Changed => {
                return f.write_str("the index has changed since it was opened; open it again");
            }
            Fault::Damaged { section, offset } => {
                write!(f, "the index is damaged ({section}, at byte {offset}); ")?;
            }
            Fault::TooNew(what) => {
                write!(f, "the index is newer than this twigq ({what}); upgrade twigq, or ")?;
            }
            Fault::Invalid(cause) => write!(f, "{cause}; ")?,
        }
        f.write_str("rebuild it with `twigq index`")
    }
}

impl std::error::Error for IndexError {}
