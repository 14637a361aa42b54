//! XML 1.0 (fifth edition) with namespaces, read without validation.
//!
//! The input passes three stages:
//!
//! 1. After its [`head`], the [`Pump`] cuts it into chunks, each at a `<` that probably starts a token.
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
mod head;
mod lenient;
mod names;
mod namespaces;
mod scan;
mod search;
mod spellings;
mod stitch;
mod syntax;
#[cfg(test)]
pub(super) mod tests;

use std::io::Read;

use self::declaration::Heads;
#[cfg(feature = "html")]
pub(super) use self::declaration::declared_encoding;
pub(crate) use self::dtd::Dtd;
use self::emit::{Emitter, Prolog};
pub(crate) use self::namespaces::XML_URI;
use self::stitch::Stitcher;
use super::pump::Pump;
use super::{Flow, NameId, ReadError, ReadOptions, Report, Sink};

/// Reads one document, or under `--lenient` several, from decompressed bytes in any encoding.
/// `WouldBlock` from `input` means that a pipe has paused; the next read blocks.
pub(crate) fn read(
    input: &mut (dyn Read + Send),
    dtd: Option<&Dtd>,
    options: &ReadOptions,
    sink: &mut impl Sink,
) -> Result<Report, ReadError> {
    let mut pump = Pump::new(input, chunk::guess_boundary, options);
    let (declaration, place) = pump.read_head(Heads::Document, options)?;
    if sink.start_document() == Flow::Stop {
        return Ok(Report::default());
    }
    sink.line(1);
    sink.open(NameId::XML_DOCUMENT);
    let declared_encoding = (!pump.decoder.is_certain()).then(|| pump.decoder.encoding());
    let prolog = Prolog::new(declaration.standalone, declared_encoding, dtd);
    let mut stitcher = Stitcher::new(Emitter::new(sink, prolog, options), place, options);
    let mut spare = chunk::spare();
    let outcome = pump.run(&mut spare, |it| chunk::prepare(it, options), |it| stitcher.take(it));
    chunk::keep_as_spare(spare);
    let mut report = outcome?;
    report.repairs += pump.decoder.repairs();
    Ok(report)
}
