//! JSON and JSON Lines.
use super::{ReadError, ReadOptions, Report, Sink};
use std::io::Read;

/// How values may follow one another in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    /// `--input-format json`: exactly one value.
    Single,
    /// `--input-format jsonl`: one value on each line that is not blank.
    Lines,
    /// Any number of values, whatever the line breaks. `named_lines`: the file is `*.jsonl` or `*.ndjson`.
    Any { named_lines: bool },
}

/// Reads documents from decompressed bytes, UTF-8 or UTF-16. `WouldBlock` from `input` means that a
/// pipe has paused: finished records are sent, `Sink::pause` is called, and the next read blocks.
pub(crate) fn read(
    input: &mut (dyn Read + Send),
    framing: Framing,
    options: &ReadOptions,
    sink: &mut impl Sink,
) -> Result<Report, ReadError> {
    todo!()
}
