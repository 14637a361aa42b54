//! Makes sure that an index or a table is not written over one of its own inputs.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::plan::{Input, is_named_index};
use crate::index::Part;
use crate::read::source::INDEX_MAGIC;
use crate::{Error, Inputs, Result};

/// Refuses an input or the DTD under any name, and any file in an input folder but an index.
pub(super) fn check(output: &Path, inputs: &[Input], dtd: Option<&Path>) -> Result<()> {
    check_paths(output, inputs, dtd, is_index)
}

impl Inputs {
    /// Refuses a file for a table that is an input, or that an input folder could have as one.
    pub(crate) fn check_output(&self, output: &Path) -> Result<()> {
        let is_never_read = |file: &Path| {
            let is_table = |suffix| ["csv", "tsv", "parquet"].iter().any(|known| suffix == *known);
            self.options.globs.is_empty() && file.extension().is_some_and(is_table)
        };
        check_paths(output, &self.list, self.options.dtd.as_deref(), is_never_read)?;
        self.list.iter().try_for_each(|input| match input {
            Input::Parts(parts) => check_parts(output, parts),
            _ => Ok(()),
        })
    }
}

fn check_paths(
    output: &Path,
    inputs: &[Input],
    dtd: Option<&Path>,
    is_replaceable: impl Fn(&Path) -> bool,
) -> Result<()> {
    let Ok(target) = fs::canonicalize(output) else { return Ok(()) };
    let paths = inputs.iter().filter_map(|input| match input {
        Input::Path(path) => Some(path.as_path()),
        Input::Stream { name, .. } => (name == "-").then_some(Path::new("/dev/stdin")),
        Input::Parts(_) => None,
    });
    let replaceable = is_replaceable(&target);
    let lies_in = |folder| fs::canonicalize(folder).is_ok_and(|folder| target.starts_with(folder));
    let clash =
        paths.chain(dtd).find(|&path| is_same(path, &target) || !replaceable && lies_in(path));
    clash.map_or(Ok(()), |input| Err(refusal(output, input)))
}

/// Refuses a file that the parts name as the source of documents.
pub(super) fn check_parts(output: &Path, parts: &[Arc<Part>]) -> Result<()> {
    if !output.is_file() || is_index(output) {
        return Ok(());
    }
    for part in parts {
        // An archive is an ancestor of its members.
        let mut sources = part.files.iter()?.flat_map(|entry| Path::new(entry.file).ancestors());
        if let Some(source) = sources.find(|source| is_same(source, output)) {
            return Err(refusal(output, source));
        }
    }
    Ok(())
}

fn refusal(output: &Path, input: &Path) -> Error {
    let (output, input) = (output.display(), input.display());
    Error::Inputs(format!("writing {output} would overwrite input from {input}; name another"))
}

fn is_index(path: &Path) -> bool {
    let mut magic = [0; INDEX_MAGIC.len()];
    let mut read = || File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok();
    is_named_index(path) || path.is_file() && read() && magic == INDEX_MAGIC
}

#[cfg(unix)]
fn is_same(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    identity(a).is_some_and(|a| Some(a) == identity(b))
}

#[cfg(not(unix))]
fn is_same(a: &Path, b: &Path) -> bool {
    fs::canonicalize(a).is_ok_and(|a| fs::canonicalize(b).is_ok_and(|b| a == b))
}
