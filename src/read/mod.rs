//! Bytes to events. Readers feed a [`Sink`] and know nothing of the index.

mod decode;
mod document;
mod error;
mod foreign;
mod format;
#[cfg_attr(not(feature = "html"), path = "html/absent.rs")]
mod html;
mod json;
mod padding;
mod place;
mod pump;
mod repair;
mod sink;
pub(crate) mod source;
mod text;
pub(crate) mod xml;

pub(crate) use decode::Encoding;
pub(crate) use document::read_documents;
pub(crate) use error::{Fault, ReadError};
pub use format::Format;
pub(crate) use repair::Repairs;
pub use sink::JsonType;
pub(crate) use sink::{Flow, Interest, Name, NameId, NameKind, Sink};

/// How to read the bytes of one file.
#[derive(Clone, Debug)]
pub(crate) struct ReadOptions {
    /// What to read the file as, in place of telling it by content.
    pub format: Option<Format>,
    /// What to decode it as, unless it has a byte order mark.
    pub encoding: Option<Encoding>,
    /// Each kind of [`Repair`](repair::Repair) is made, and counted.
    pub lenient: bool,
    pub max_depth: u64,
    pub max_value_size: u64,
    /// An undeclared namespace prefix is an error.
    pub strict: bool,
    /// Bad characters read as U+FFFD.
    pub replace_invalid: bool,
    /// A bad JSON Lines record goes to [`Sink::skip`], and reading resumes on the next line.
    pub keep_going: bool,
    /// The most threads to use on this file, the calling one included.
    pub threads: usize,
    /// The bytes tokenized at a time. Tests make it tiny.
    pub chunk_size: usize,
}

impl Default for ReadOptions {
    fn default() -> ReadOptions {
        ReadOptions {
            format: None,
            encoding: None,
            lenient: false,
            max_depth: 1_000_000,
            max_value_size: 256 << 20,
            strict: false,
            replace_invalid: false,
            keep_going: false,
            threads: 1,
            chunk_size: 256 << 10,
        }
    }
}

impl ReadOptions {
    /// The cause of a fault at the node that passes `max_depth`.
    fn too_deep(&self) -> String {
        format!("nesting is deeper than {} levels; --max-depth raises the limit", self.max_depth)
    }

    /// The cause of a fault at `what`, such as "a text", which passes `max_value_size`.
    fn too_long(&self, what: &str) -> String {
        let limit = self.max_value_size;
        format!("{what} is longer than {limit} bytes; --max-value-size raises the limit")
    }
}

/// Refuses a document once `what` has `added` too many bytes to its `input`.
#[inline]
fn check_expansion(what: &str, added: u64, input: u64) -> Result<(), String> {
    const FREE_BYTES: u64 = 8 << 20;
    const MOST_PER_INPUT_BYTE: u64 = 100;
    if added > FREE_BYTES.max(input.saturating_mul(MOST_PER_INPUT_BYTE)) {
        return Err(format!(
            "the expansion of {what} passes its limit: \
             {MOST_PER_INPUT_BYTE} times the input, once past {} MiB",
            FREE_BYTES >> 20
        ));
    }
    Ok(())
}

/// What a reader has to say of a file that it could read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Report {
    /// Bad characters read as U+FFFD.
    pub replaced: u64,
    /// A prefix was kept as written, so a strict reading would fail.
    pub undeclared_prefix: bool,
    /// The deepest nesting met, as `max_depth` counts it.
    pub depth: u64,
    pub repairs: Repairs,
}
