//! An index that is itself an input: whether the options allow it, and its units of work.

use std::path::Path;
use std::sync::Arc;

use super::Notice;
use super::context::Context;
use super::job::{Note, Piece};
use super::options::Options;
use super::plan::Unit;
use crate::index::file::{IndexFile, Tally};
use crate::read::Repairs;
use crate::{Error, Result};

pub(super) fn units(
    path: &Path,
    index: &Arc<IndexFile>,
    options: &Options,
    context: &Context,
) -> Result<Vec<Unit>> {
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
        for stored in index.batches(None) {
            tally.add(stored?.batch.tally);
        }
    }
    // This run replaces and repairs nothing.
    Ok(Tally { replaced: 0, repairs: Repairs::default(), ..tally })
}
