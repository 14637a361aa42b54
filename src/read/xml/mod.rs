//! XML 1.0 (fifth edition) with namespaces, read without validation.
//!
//! The input passes three stages:
//!
//! 1. [`source`] decodes it and cuts it into chunks, each at a `<` that probably starts a token.
//! 2. Any thread prepares a [`chunk`]: [`clean`] checks its characters, and [`scan`] turns it into
//!    a [`batch`] of tokens, with its own names and its tags matched among themselves.
//! 3. In order, [`stitch`] mends wrong cuts, and [`emit`] matches the remaining tags, resolves
//!    namespaces, applies the [`dtd`] and calls the sink.
//!
//! Invariant: events and errors depend neither on the threads nor on where the cuts fall, except
//! that a text may come in other pieces. Nothing outside the input is read.
//!
//! Cost: linear time. Memory holds two chunks per thread, the longest token, the DTD and the names
//! of the open elements.

mod batch;
mod chunk;
mod clean;
mod declaration;
mod dtd;
mod emit;
mod expand;
mod flaw;
mod lenient;
mod names;
mod namespaces;
mod scan;
mod search;
mod source;
mod spellings;
mod stitch;
mod syntax;
#[cfg(test)]
pub(super) mod tests;

use std::io::Read;
use std::ops::ControlFlow;
use std::sync::Mutex;

use self::chunk::Chunk;
use self::declaration::Heads;
#[cfg(feature = "html")]
pub(super) use self::declaration::declared_encoding;
pub(crate) use self::dtd::Dtd;
use self::emit::{Emitter, Prolog};
use self::source::{Ending, Source};
use self::stitch::{Outcome, Stitcher};
use super::{Flow, NameId, ReadError, ReadOptions, Report, Sink};
use crate::parallel::{lock, ordered};

/// Reads one document, or under `--lenient` several, from decompressed bytes in any encoding. `WouldBlock` from `input` means that
/// a pipe has paused; the next read blocks.
pub(crate) fn read(
    input: &mut (dyn Read + Send),
    dtd: Option<&Dtd>,
    options: &ReadOptions,
    sink: &mut impl Sink,
) -> Result<Report, ReadError> {
    let mut source = Source::new(input, options);
    let (declaration, place) = source.read_head(Heads::Document, options)?;
    if sink.start_document() == Flow::Stop {
        return Ok(Report::default());
    }
    sink.line(1);
    sink.open(NameId::XML_DOCUMENT);
    let declared_encoding = (!source.is_settled()).then(|| source.encoding());
    let prolog = Prolog::new(declaration.standalone, declared_encoding, dtd);
    let mut stitcher = Stitcher::new(Emitter::new(sink, prolog, options), place, options);
    let (mut chunk, pool) = (Chunk::spare(), Mutex::new(Vec::new()));
    // Threads start only after a full chunk, so small files and slow pipes do without.
    let outcome = loop {
        chunk.fill(&mut source);
        let share = options.threads > 1 && matches!(chunk.ending, Ending::Full);
        chunk.prepare(source.encoding(), options);
        let mut flow = stitcher.take(&mut chunk);
        if share && flow.is_continue() {
            flow = read_in_parallel(&mut source, &mut stitcher, &pool, options);
        }
        if let ControlFlow::Break(outcome) = flow {
            break outcome;
        }
    };
    chunk.keep_as_spare();
    let mut report = outcome?;
    report.repairs += source.repairs();
    Ok(report)
}

/// Reads until the input ends or pauses. Stopping at a pause keeps a fault from waiting behind a
/// thread that is blocked in a read.
fn read_in_parallel(
    source: &mut Source<impl Read + Send>,
    stitcher: &mut Stitcher<'_, impl Sink>,
    pool: &Mutex<Vec<Chunk>>,
    options: &ReadOptions,
) -> ControlFlow<Outcome> {
    let (encoding, mut flowing) = (source.encoding(), true);
    let produce = || {
        flowing.then(|| {
            let mut chunk = lock(pool).pop().unwrap_or_default();
            chunk.fill(source);
            flowing = matches!(chunk.ending, Ending::Full);
            chunk
        })
    };
    let prepare = |mut chunk: Chunk| {
        chunk.prepare(encoding, options);
        chunk
    };
    ordered(options.threads, produce, prepare, |mut chunk| {
        stitcher.take(&mut chunk)?;
        lock(pool).push(chunk);
        ControlFlow::Continue(())
    })
}
