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
use std::sync::Mutex;

use super::place::Place;
use super::{ReadError, ReadOptions, Report, Sink, decode};
use crate::parallel::{self, lock};
use chunk::{Chunk, Chunker, Ending};
pub(super) use explain::LOG_HINT;
use reader::{Exit, Reader};
use tokenizer::Tokenizer;
use tokens::Tokens;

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
    let mut chunker = Chunker::new(input, options);
    let mut reader = Reader::new(framing, options, &tokenizer, sink);
    let mut batch = SPARE.take().unwrap_or_default();
    let exit = loop {
        // No thread is started for a small file, or for each few records of a slow pipe.
        chunker.fill(&mut batch.chunk);
        batch.prepare(&tokenizer, options);
        if let Err(exit) = reader.take(&mut batch) {
            break exit;
        }
        if options.threads > 1
            && batch.chunk.ending == Ending::More
            && let ControlFlow::Break(exit) =
                read_in_parallel(&mut chunker, &tokenizer, options, &mut reader)
        {
            break exit;
        }
    };
    SPARE.set(Some(batch));
    match exit {
        Exit::Done => Ok(reader.report(chunker.repairs())),
        Exit::Failed(error) => Err(error),
    }
}

/// Reads up to the next pause. A read after it would block, and keep finished chunks waiting.
fn read_in_parallel(
    chunker: &mut Chunker<'_>,
    tokenizer: &Tokenizer,
    options: &ReadOptions,
    reader: &mut Reader<'_, impl Sink>,
) -> ControlFlow<Exit> {
    let spare: Mutex<Vec<Box<Batch>>> = Mutex::default();
    let mut more = true;
    let produce = || {
        more.then(|| {
            let mut batch = lock(&spare).pop().unwrap_or_default();
            chunker.fill(&mut batch.chunk);
            more = batch.chunk.ending == Ending::More;
            batch
        })
    };
    let work = |mut batch: Box<Batch>| {
        batch.prepare(tokenizer, options);
        batch
    };
    parallel::ordered(options.threads, produce, work, |mut batch| {
        let outcome = reader.take(&mut batch);
        lock(&spare).push(batch);
        outcome.map_or_else(ControlFlow::Break, ControlFlow::Continue)
    })
}

thread_local! {
    /// The buffers of this thread's last file, so that the next one allocates next to nothing.
    static SPARE: Cell<Option<Box<Batch>>> = const { Cell::new(None) };
}

/// A chunk, and all that can be known of it out of order.
#[derive(Default)]
struct Batch {
    chunk: Chunk,
    tokens: Tokens,
    /// Where the chunk would end if it began the file. Not measured if nothing follows.
    extent: Option<Place>,
    replaced: u64,
}

impl Batch {
    fn prepare(&mut self, tokenizer: &Tokenizer, options: &ReadOptions) {
        let mut invalid = decode::first_invalid(self.chunk.text());
        self.replaced = 0;
        if options.replace_invalid && invalid.take().is_some() {
            self.replaced = self.chunk.replace_invalid();
        }
        let text = self.chunk.text();
        tokenizer.run(&text[..invalid.unwrap_or(text.len())], &mut self.tokens);
        self.extent = (self.chunk.ending != Ending::End).then(|| Place::START.after(text));
    }
}
