//! Updating an index: a batch of files that is unchanged has its segments copied, not rebuilt.
//!
//! A batch is kept only if its files are still listed one after another, with the same names, sizes
//! and times. Anything amiss in the old index just means that more is read.

use std::collections::{HashMap, VecDeque};
use std::path::Path;

use super::beside;
use super::job::{Note, Piece, Unit};
use super::options::{Options, dtd_has_changed};
use crate::index::file::{StoredBatch, StoredPart};

/// The batches of the old index that may be kept, by the name of their first file.
pub(super) struct Previous(HashMap<String, StoredBatch>);

impl Previous {
    /// Completes `options` and `lines` from the index at `path`, if there is one. `root` is the only input.
    /// An error is the reason why nothing can be kept.
    pub fn open(
        path: &Path,
        root: Option<&Path>,
        options: &mut Options,
        lines: &mut bool,
    ) -> Result<Option<Previous>, String> {
        if !path.exists() {
            return Ok(None);
        }
        let (index, recipe) = beside::open(path)?;
        *options = options.completed_by(&recipe, path);
        let has_lines = index.require_lines().is_ok();
        *lines |= has_lines && index.part_count() > 0;
        if *lines && !has_lines {
            return Err(beside::built_otherwise("--lines"));
        }
        if let Some(option) = options.disagreement(&recipe, path) {
            return Err(beside::built_otherwise(option));
        }
        if dtd_has_changed(&recipe, path) {
            return Err("the DTD has changed".into());
        }
        // Only for the index beside it is it clear that another spelling means the same input.
        let root = root.filter(|root| beside::index_path(root).as_deref() == Some(path));
        let rename = root.and_then(|root| beside::respelling(&recipe, root));
        let usable = |stored: &StoredBatch| options.objection(&stored.batch.tally).is_none();
        let keyed =
            |stored: StoredBatch| Some((stored.batch.sources.first()?.name.clone(), stored));
        let batches = index.batches(rename.as_ref()).flatten().filter(usable).filter_map(keyed);
        Ok(Some(Previous(batches.collect())))
    }

    /// The plan, with old segments in place of the files that they were built from.
    pub fn reuse(mut self, mut units: VecDeque<Unit>) -> Vec<Unit> {
        let mut revised = Vec::new();
        while !units.is_empty() {
            let Some(StoredBatch { batch, parts }) = self.take_batch_at(&units) else {
                revised.extend(units.pop_front());
                continue;
            };
            units.drain(..batch.sources.len());
            revised.extend(parts.into_iter().map(Piece::Stored).map(Unit::Piece));
            let notes = [Note::Read(batch.tally), Note::Sources(Some(batch.sources))];
            revised.extend(notes.map(Unit::Note));
        }
        revised
    }

    /// The sound batch whose files are the first of `units`.
    fn take_batch_at(&mut self, units: &VecDeque<Unit>) -> Option<StoredBatch> {
        let stored = self.0.remove(&units.front()?.source()?.name)?;
        let listed = units.iter().map_while(Unit::source).take(stored.batch.sources.len());
        let unchanged = listed.eq(stored.batch.sources.iter().cloned());
        let is_sound = |part: &StoredPart| part.segment_bytes().is_ok() && part.table().is_ok();
        (unchanged && stored.parts.iter().all(is_sound)).then_some(stored)
    }
}
