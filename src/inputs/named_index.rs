//! An index that is itself an input: whether the options allow it, and its units of work.

use std::path::Path;
use std::sync::Arc;

use super::context::Context;
use super::job::{Note, Piece, Unit};
use super::notice::Notice;
use super::options::Options;
use super::tuning::PASSING_CACHE;
use crate::index::Cache;
use crate::index::file::{IndexFile, StoredBatch, Tally};
use crate::read::Repairs;
use crate::{Error, Result};

pub(super) fn units(
    path: &Path,
    index: &Arc<IndexFile>,
    options: &Options,
    context: &Context,
) -> Result<Vec<Unit>> {
    if context.needs.lines {
        index.require_lines()?;
    }
    let tally = tally(index, options, context)?;
    if let Some(refusal) = options.refusal(&tally) {
        return Err(Error::Inputs(format!("{}: {refusal}", path.display())));
    }
    let recipe = if options.can_disagree() { index.recipe()? } else { None };
    let ignored = recipe.and_then(|recipe| options.disagreement(&recipe, path));
    let notice = ignored.map(|option| Notice::OptionIgnored { index: path.into(), option });
    let parts = index.parts(None).into_iter().map(Piece::Stored).map(Unit::Piece);
    let before = notice.map(|notice| Unit::Note(Note::Notice(notice)));
    let after = [Note::Read(tally), Note::Sources(None)].map(Unit::Note);
    Ok(before.into_iter().chain(parts).chain(after).collect())
}

/// What reading an index's sources showed. That is stored with the names of all of them, so it is
/// decoded only for an option that asks, or for a new index to carry on.
fn tally(index: &Arc<IndexFile>, options: &Options, context: &Context) -> Result<Tally> {
    let mut tally = Tally::default();
    if options.can_refuse() || context.destination.is_some() {
        let mut accounted_for = 0;
        for stored in index.batches(None) {
            let StoredBatch { batch, parts } = stored?;
            tally.add(batch.tally);
            accounted_for += if batch.tally.inexact { 0 } else { parts.len() };
        }
        // An index that was saved, or made of others, has to be measured.
        if options.can_refuse() && accounted_for < index.part_count() {
            let cache = Cache::for_one_pass(PASSING_CACHE);
            for part in index.parts(None) {
                let segment = part.open(&cache)?.segment;
                tally.add(Tally {
                    undeclared_prefix: options.strict && segment.has_undeclared_prefix(),
                    depth: options.max_depth.map_or(0, |_| segment.nesting_depth()),
                    ..Tally::default()
                });
                segment.check()?;
            }
        }
    }
    // This run replaces and repairs nothing.
    Ok(Tally { replaced: 0, repairs: Repairs::default(), ..tally })
}
