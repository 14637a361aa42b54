//! Writing inputs as an index file.

use std::ops::ControlFlow::Continue;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::builder::Inputs;
use super::context::{Context, Destination, Purpose};
use super::error::unwritable;
use super::notice::Notice;
use super::plan::{Input, settled};
use super::receiver::Delivery;
use super::stored::Storable;
use super::update::Previous;
use super::{beside, target};
use crate::index::Part;
use crate::index::file::{IndexFile, IndexWriter, Recipe, Replacement, Turn};
use crate::parallel::Emit;
use crate::{Error, Result};

/// How often a writer looks whether its turn has come.
const TURN_INTERVAL: Duration = Duration::from_millis(20);

impl Inputs {
    /// Builds an index of the inputs, and gives its path: `output`, or by default `INPUT.twq`
    /// beside a single input.
    ///
    /// The index holds the whole documents and needs none of its sources. An older file at that
    /// path stays whole until the new one is complete. An input is never overwritten. If another
    /// writer is replacing that index, this one waits for it.
    pub fn write_index(self, output: Option<&Path>) -> Result<PathBuf> {
        self.index(output, false)
    }

    /// As [`write_index`](Inputs::write_index), but copies from the index that is there each
    /// segment whose files are unchanged. Reading options that are not given are taken from it,
    /// and so is [`search`](Inputs::search).
    pub fn update_index(self, output: Option<&Path>) -> Result<PathBuf> {
        self.index(output, true)
    }

    fn index(mut self, output: Option<&Path>, update: bool) -> Result<PathBuf> {
        let root = match &self.list[..] {
            [Input::Path(path)] => Some(path.clone()),
            _ => None,
        };
        let output =
            output.map_or_else(|| default_output(root.as_deref()), |path| Ok(path.into()))?;
        target::check(&output, &self.list, self.options.dtd.as_deref())?;
        let turn = self.wait_for_turn(&output)?;
        self.controls.search |= update && has_search(&output);
        let previous = if update { self.previous(&output, root.as_deref()) } else { None };
        let recipe = self.options.recipe(root.as_deref(), &output)?;
        // A shard is not all of its inputs, so it must never stand in for them.
        let recipe = self.shard.is_none().then_some(recipe);
        self.use_index(false).write(&output, turn, previous, recipe.as_ref())?;
        Ok(output)
    }

    fn wait_for_turn(&self, index: &Path) -> Result<Turn> {
        let mut notice = Some(Notice::Waiting { index: index.to_owned() });
        loop {
            if let Some(turn) = Turn::try_take(index) {
                return Ok(turn);
            } else if self.controls.is_cancelled() {
                return Err(Error::Cancelled);
            }
            notice.take().into_iter().for_each(|notice| self.controls.notify(notice));
            std::thread::sleep(TURN_INTERVAL);
        }
    }

    fn previous(&mut self, index: &Path, root: Option<&Path>) -> Option<Previous> {
        Previous::open(index, root, &mut self.options, &mut self.controls.lines).unwrap_or_else(
            |reason| {
                self.controls.notify(Notice::IndexNotUsed { index: index.to_owned(), reason });
                None
            },
        )
    }

    /// Without a `recipe`, the index records nothing of its sources.
    fn write(
        mut self,
        output: &Path,
        turn: Turn,
        previous: Option<Previous>,
        recipe: Option<&Recipe>,
    ) -> Result<()> {
        let failed = |error| unwritable(output, error);
        let replacement = Replacement::new(output).map_err(failed)?.dated(turn.started);
        let mut writer = IndexWriter::new(Arc::clone(replacement.file())).map_err(failed)?;
        let destination = Arc::new(Destination {
            path: output.to_owned(),
            file: Arc::clone(replacement.file()),
            end: writer.end().into(),
        });
        let context = Context {
            // The system's temporary folder may be small, or live in memory.
            spill_folder: replacement.folder().into(),
            destination: Some(Arc::clone(&destination)),
            ..Context::new(Purpose::Store, &self.controls)
        };
        if let Some(dtd) = recipe.and_then(|recipe| recipe.dtd.as_ref()) {
            settled(dtd.stamp, &context);
        }
        let process = |piece, threads, emit: &mut Emit<'_, Storable>| {
            _ = emit(Storable::new(piece, &context, threads)?);
            Ok(())
        };
        let mut skipped = false;
        let mut consume = |delivery: Delivery<Storable>| {
            match delivery {
                Delivery::Item(part) => part.write(&mut writer).map_err(failed)?,
                Delivery::Batch(batch) if recipe.is_some() => {
                    writer.add_batch(&batch).map_err(failed)?;
                }
                Delivery::Skipped => skipped = true,
                Delivery::Batch(_) | Delivery::Pause => {}
            }
            destination.end.store(writer.end(), Relaxed);
            Ok(Continue(()))
        };
        self.pass(&context, previous, &process, &mut consume)?;
        if skipped && !writer.has_parts() {
            let message = format!("nothing could be read, so {} is not written", output.display());
            return Err(Error::Inputs(message));
        }
        let size = writer.finish(recipe).map_err(failed)?;
        if context.cancel.is_cancelled() {
            return Err(Error::Cancelled);
        }
        if turn.is_exclusive() {
            return replacement.commit(size).map_err(failed);
        }
        // There was no index to lock, so another writer may have come first. If that one began
        // later, its index stands, just as if it had waited for this one.
        let Err(finished) = replacement.finish(size).map_err(failed)?.create() else {
            return Ok(());
        };
        let now = self.wait_for_turn(output)?;
        match output.metadata().and_then(|theirs| theirs.modified()) {
            Ok(theirs) if turn.started < theirs && theirs <= now.started => Ok(()),
            _ => finished.replace().map_err(failed),
        }
    }
}

/// Writes whole parts as an index file, compressing those that were built for speed.
pub(crate) fn save(parts: &[Arc<Part>], output: &Path) -> Result<()> {
    parts.iter().try_for_each(|part| part.check_unchanged())?;
    target::check_parts(output, parts)?;
    let lines = parts.iter().all(|part| part.segment.has_lines());
    let inputs = Inputs::new().parts(parts.into()).lines(lines);
    let turn = inputs.wait_for_turn(output)?;
    inputs.write(output, turn, None, None)
}

/// Whether there is an index with the tables for look-ups, as far as it can still be read.
fn has_search(index: &Path) -> bool {
    let index = IndexFile::map_path(index).ok().and_then(|bytes| IndexFile::open("", bytes).ok());
    let parts = index.map(|index| index.parts(None)).unwrap_or_default();
    parts.iter().any(|part| part.has_search().unwrap_or(false))
}

fn default_output(root: Option<&Path>) -> Result<PathBuf> {
    // A path that leads nowhere is reported when it is read.
    let root = root.filter(|root| root.is_file() || root.is_dir() || !root.exists());
    root.and_then(beside::index_path).ok_or_else(|| {
        Error::Inputs("name the index with -o, as the input is not one file or folder".into())
    })
}
