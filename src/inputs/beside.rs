//! The index beside a source, which stands in for it only if it must give the same answers.
//!
//! The test lists the source and compares names, sizes and times. It reads no document.

use std::ffi::OsString;
use std::fs::Metadata;
use std::iter;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::job::{Note, Piece, Unit, source_file};
use super::notice::Notice;
use super::options::{Options, dtd_has_changed, dtd_path};
use crate::index::file::{IndexFile, Recipe, SourceFile, StoredBatch, Tally};
use crate::index::{IndexError, Rename};
use crate::read::source::{self, Stamp};

pub(super) enum Beside {
    /// What to do in place of reading the source.
    Fresh(Vec<Unit>),
    /// The source must be read; with `options`, if the index adds to those given.
    Unusable { notice: Notice, options: Option<Options> },
}

/// `INPUT.twq`, if the input has a name.
pub(super) fn index_path(input: &Path) -> Option<PathBuf> {
    // `.` and `..` have no name of their own.
    let named =
        if input.file_name().is_some() { input.into() } else { input.canonicalize().ok()? };
    let mut name = OsString::from(named.file_name()?);
    name.push(".twq");
    Some(named.with_file_name(name))
}

/// `None` if there is no index beside the input.
pub(super) fn look(
    input: &Path,
    metadata: &Metadata,
    given: &Options,
    lines: bool,
) -> Option<Beside> {
    let path = index_path(input).filter(|path| path.exists())?;
    let unusable = |reason, options| {
        let notice = Notice::IndexNotUsed { index: path.clone(), reason };
        Some(Beside::Unusable { notice, options })
    };
    let (index, recipe) = match open(&path) {
        Ok(opened) => opened,
        Err(reason) => return unusable(reason, None),
    };
    let Some(rename) = respelling(&recipe, input) else {
        return unusable("it was built from other inputs".into(), None);
    };
    if let Some(option) = given.disagreement(&recipe, &path) {
        return unusable(built_otherwise(option), None);
    }
    if dtd_path(&recipe, &path).is_some_and(|dtd| !dtd.is_file()) {
        return unusable("the DTD that it was built with is gone".into(), None);
    }
    let options = given.completed_by(&recipe, &path);
    let outcome = if dtd_has_changed(&recipe, &path) {
        Err(stale("the DTD has changed"))
    } else if let Some(Err(error)) = lines.then(|| index.require_lines()) {
        Err(reason(error))
    } else {
        compare(input, metadata, &index, &rename, &options)
    };
    match outcome {
        Ok(notes) => {
            let parts = index.parts(Some(&rename)).into_iter().map(Piece::Stored);
            let units = parts.map(Unit::Piece).chain(notes.into_iter().map(Unit::Note));
            Some(Beside::Fresh(units.collect()))
        }
        // The options stay, so that a changed file does not also change what a query means.
        Err(reason) => unusable(reason, Some(options)),
    }
}

/// An index that says how it was made, or the reason why there is none at `path`.
pub(super) fn open(path: &Path) -> Result<(Arc<IndexFile>, Recipe), String> {
    let bytes = IndexFile::map_path(path).map_err(|error| error.to_string())?;
    let index = IndexFile::open(&path.to_string_lossy(), bytes).map_err(reason)?;
    let recipe = index.recipe().map_err(reason)?.ok_or("it does not record its sources")?;
    Ok((index, recipe))
}

pub(super) fn built_otherwise(option: &str) -> String {
    format!("it was not built with this {option}")
}

fn reason(error: IndexError) -> String {
    error.cause().to_string()
}

/// How the index beside `input` must rename its files, if it was built from just that input.
pub(super) fn respelling(recipe: &Recipe, input: &Path) -> Option<Arc<Rename>> {
    let rename = Rename { from: recipe.root.clone()?, to: input.to_string_lossy().into_owned() };
    match (Path::new(&rename.from).file_name(), Path::new(&rename.to).file_name()) {
        (Some(then), Some(now)) if then != now => None,
        _ => Some(Arc::new(rename)),
    }
}

/// Gives the notes that reading the source would give, or the reason why the index is stale.
fn compare(
    input: &Path,
    metadata: &Metadata,
    index: &Arc<IndexFile>,
    rename: &Arc<Rename>,
    options: &Options,
) -> Result<Vec<Note>, String> {
    let filter = options.filter()?;
    let mut listing = metadata.is_dir().then(|| source::list(input, &filter));
    let mut itself = listing.is_none().then(|| source_file(input, Stamp::of(metadata)));
    let mut next_file = || match listing.as_mut().and_then(Iterator::next) {
        None => Ok(itself.take()),
        Some(Ok(listed)) => Ok(Some(source_file(&listed.path, listed.stamp))),
        Some(Err((path, error))) => Err(format!("{}: {error}", path.display())),
    };
    let mut tally = Tally::default();
    for stored in index.batches(Some(rename)) {
        let StoredBatch { batch, .. } = stored.map_err(reason)?;
        if let Some(objection) = options.objection(&batch.tally) {
            return Err(objection.to_owned());
        }
        tally.add(batch.tally);
        batch.sources.into_iter().try_for_each(|then| same(Some(then), next_file()?))?;
    }
    same(None, next_file()?)?;
    let passed_over =
        listing.and_then(|listing| Note::after_listing(input, true, listing.passed_over()));
    Ok(iter::once(Note::Read(tally)).chain(passed_over).collect())
}

fn same(then: Option<SourceFile>, now: Option<SourceFile>) -> Result<(), String> {
    // Both lists are in byte order, so the lesser name is the one that the other list lacks.
    let (file, change) = match (then, now) {
        (None, None) => return Ok(()),
        (Some(then), Some(now)) if then == now => return Ok(()),
        (Some(then), Some(now)) if then.name == now.name => (now, "has changed"),
        (Some(then), Some(now)) if now.name < then.name => (now, "is new"),
        (None, Some(now)) => (now, "is new"),
        (Some(then), _) => (then, "is gone"),
    };
    Err(stale(&format!("{} {change}", file.name)))
}

fn stale(change: &str) -> String {
    format!("it is stale, as {change}; refresh it with `twigq index --update`")
}
