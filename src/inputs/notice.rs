//! What a run has to say besides its results.

use std::fmt;
use std::path::PathBuf;

use crate::Error;

/// Something that the user should hear of, though the run goes on. It displays as one line.
#[derive(Debug)]
#[non_exhaustive]
pub enum Notice {
    /// Under [`keep_going`](crate::Inputs::keep_going), a bad document or file was left out.
    Skipped(Error),
    /// An index could not stand in for its source, or be updated, so the source is read.
    #[non_exhaustive]
    IndexNotUsed {
        /// The index file.
        index: PathBuf,
        /// Why not.
        reason: String,
    },
    /// An index was named as an input, and answers by the options that it was built with.
    #[non_exhaustive]
    OptionIgnored {
        /// The index file.
        index: PathBuf,
        /// The option that was given otherwise, as the command line spells it.
        option: &'static str,
    },
    /// A folder or archive holds files that were not read.
    #[non_exhaustive]
    PassedOver {
        /// The folder or archive.
        input: PathBuf,
        /// How many.
        files: u64,
    },
    /// Under [`replace_invalid`](crate::Inputs::replace_invalid), bad characters were met.
    #[non_exhaustive]
    Replaced {
        /// How many were read as U+FFFD.
        characters: u64,
    },
    /// Under [`check_names`](crate::Inputs::check_names), a query tests for a name in vain.
    #[non_exhaustive]
    AbsentName {
        /// As the query has it, with `@` for an attribute.
        name: String,
        /// The few names in the documents that are most like it.
        nearest: Vec<String>,
    },
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Notice::Skipped(error) => error.fmt(f),
            Notice::IndexNotUsed { index, reason } => {
                write!(f, "reading the source, not {}: {reason}", index.display())
            }
            Notice::OptionIgnored { index, option } => {
                let index = index.display();
                write!(f, "{option} has no effect on {index}, which was built otherwise")
            }
            Notice::PassedOver { input, files } => {
                let (input, files) = (input.display(), Counted(*files, "other file"));
                write!(f, "{input}: passed over {files}; --glob chooses what to read")
            }
            Notice::Replaced { characters } => {
                write!(f, "replaced {} with U+FFFD", Counted(*characters, "bad character"))
            }
            Notice::AbsentName { name, nearest } => match nearest.join("` or `").as_str() {
                "" => write!(f, "no document has the name `{name}`"),
                nearest => {
                    write!(f, "no document has the name `{name}`; did you mean `{nearest}`?")
                }
            },
        }
    }
}

/// A number and a noun that agrees with it.
pub(super) struct Counted(pub u64, pub &'static str);

impl fmt::Display for Counted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}{}", self.0, self.1, if self.0 == 1 { "" } else { "s" })
    }
}

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The bytes of input taken so far, as they are stored: compressed, or in an index.
    pub bytes: u64,
    /// Those of all inputs, if that is known.
    pub total_bytes: Option<u64>,
}
