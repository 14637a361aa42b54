//! JSON and JSON Lines, by RFC 8259.
//!
//! The input is cut into chunks ([`chunk`]), which any thread turns into tokens ([`tokenizer`])
//! without knowing what came before. One ordered stage ([`reader`]) checks that the tokens nest,
//! and calls the sink. Tokens are only a short cut: wherever they are missing or do not fit, the
//! text is read a lexeme at a time ([`grammar`]), and that alone finds faults.
//!
//! Invariant: events and faults depend on the bytes alone, not on where chunks were cut.
//! Time is linear in the input. Memory holds a few chunks, the longest value and a byte per level.

mod chunk;
mod cursor;
mod events;
mod explain;
mod grammar;
mod keys;
mod lenient;
mod lexeme;
mod marks;
mod reader;
mod records;
mod scan;
#[cfg(test)]
mod tests;
mod tokenizer;
mod tokens;

use std::cell::Cell;
use std::io::Read;
use std::ops::ControlFlow;

use super::pump::Pump;
use super::{ReadError, ReadOptions, Report, Sink};
use chunk::{Chunk, LARGEST_CHUNK};
pub(super) use explain::LOG_HINT;
use reader::{Exit, Reader};
use tokenizer::Tokenizer;

/// How values may follow one another in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    /// `--input-format json`: exactly one value.
    Single,
    /// `--input-format jsonl`: one value on each line that is not blank.
    Lines,
    /// Any number of values, whatever the line breaks. `named_lines`: the file is `*.jsonl` or `*.ndjson`.
    Any { named_lines: bool },
    /// The file is `*.jsonc`: any number of values, with comments and trailing commas.
    Commented,
}

/// Reads documents from decompressed bytes, UTF-8 or UTF-16. `WouldBlock` from `input` means that a
/// pipe has paused: finished records are sent, `Sink::pause` is called, and the next read blocks.
pub(crate) fn read(
    input: &mut (dyn Read + Send),
    framing: Framing,
    options: &ReadOptions,
    sink: &mut impl Sink,
) -> Result<Report, ReadError> {
    let tokenizer = Tokenizer::new(&sink.interest(), options);
    let chunk_size = options.chunk_size.min(LARGEST_CHUNK);
    let mut pump =
        Pump::new(input, chunk::guess_boundary, &ReadOptions { chunk_size, ..options.clone() });
    let mut reader = Reader::new(framing, options, &tokenizer, sink);
    let mut spare = SPARE.take().unwrap_or_default();
    let exit = pump.run(
        &mut spare,
        |chunk| chunk::prepare(chunk, &tokenizer, options),
        |chunk| reader.take(chunk).map_or_else(ControlFlow::Break, ControlFlow::Continue),
    );
    SPARE.set(Some(spare));
    match exit {
        Exit::Done => Ok(reader.report(pump.decoder.repairs())),
        Exit::Failed(error) => Err(error),
    }
}

thread_local! {
    /// The buffers of this thread's last file, so that the next one allocates next to nothing.
    static SPARE: Cell<Option<Box<Chunk>>> = const { Cell::new(None) };
}
