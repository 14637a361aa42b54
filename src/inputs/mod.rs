//! From inputs to parts, in parallel and in order.
//!
//! Contract: the API layer relies on the signatures here.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::eval::Settings;
use crate::index::{Needs, Part};
use crate::{Cancel, Result};

/// What to read and how.
#[derive(Default)]
pub struct Inputs;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Format {
    Xml,
    Json,
    JsonLines,
}

/// Something worth a line on standard error. It has a `Display`.
#[derive(Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Notice {
    /// Under `keep_going`: a bad document or file was left out. Others: stale index, files passed over, characters replaced.
    Skipped(crate::Error),
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Progress {
    pub bytes: u64,
    pub total_bytes: Option<u64>,
}

#[allow(missing_docs)]
impl Inputs {
    pub fn new() -> Inputs {
        todo!()
    }
    pub fn path(self, path: impl Into<PathBuf>) -> Inputs {
        todo!()
    }
    /// A stream, which may pause; `name` is its FILE.
    pub fn reader(
        self,
        name: impl Into<String>,
        reader: impl std::io::Read + Send + 'static,
    ) -> Inputs {
        todo!()
    }
    /// Standard input, named `-`.
    pub fn stdin(self) -> Inputs {
        todo!()
    }
    pub fn bytes(self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Inputs {
        todo!()
    }
    /// Parts that are loaded already.
    pub(crate) fn parts(self, parts: Arc<[Arc<Part>]>) -> Inputs {
        todo!()
    }
    pub fn format(self, format: Format) -> Inputs {
        todo!()
    }
    pub fn dtd(self, path: impl Into<PathBuf>) -> Inputs {
        todo!()
    }
    pub fn glob(self, pattern: impl Into<String>) -> Inputs {
        todo!()
    }
    pub fn strict(self, yes: bool) -> Inputs {
        todo!()
    }
    pub fn replace_invalid(self, yes: bool) -> Inputs {
        todo!()
    }
    pub fn keep_going(self, yes: bool) -> Inputs {
        todo!()
    }
    pub fn slurp(self, yes: bool) -> Inputs {
        todo!()
    }
    pub fn use_index(self, yes: bool) -> Inputs {
        todo!()
    }
    pub fn max_depth(self, levels: u64) -> Inputs {
        todo!()
    }
    pub fn max_value_size(self, bytes: u64) -> Inputs {
        todo!()
    }
    pub fn threads(self, threads: usize) -> Inputs {
        todo!()
    }
    pub fn cancel_with(self, cancel: &Cancel) -> Inputs {
        todo!()
    }
    pub fn on_notice(self, f: impl Fn(Notice) + Send + Sync + 'static) -> Inputs {
        todo!()
    }
    pub fn on_progress(self, f: impl Fn(Progress) + Send + Sync + 'static) -> Inputs {
        todo!()
    }
    /// For tests; `Tuning` is `#[doc(hidden)]`. Its default comes from `TWIGQ_TUNING`.
    #[doc(hidden)]
    pub fn tuning(self, tuning: Tuning) -> Inputs {
        todo!()
    }

    /// `twigq index`. `None`: beside the single input. Gives the path written.
    pub fn write_index(self, output: Option<&Path>) -> Result<PathBuf> {
        todo!()
    }
    pub fn update_index(self, output: Option<&Path>) -> Result<PathBuf> {
        todo!()
    }

    /// Every part, whole, for a `Collection`, with the settings to query them with. `durable`: built as an index would be (for `stats`).
    pub(crate) fn load_parts(self, durable: bool) -> Result<(Vec<Arc<Part>>, Settings)> {
        todo!()
    }
    /// Builds or opens each part, calls `work` on it on any thread, and gives all that it emits to
    /// `consume` on the calling thread, in input order, with bounded buffering: `emit` blocks, and
    /// gives `Break` when nothing more is wanted. `consume` gets `None` when a pipe pauses (time to flush).
    pub(crate) fn run<T: Send>(
        self,
        needs: Needs,
        work: impl Fn(&Arc<Part>, &Settings, &mut dyn FnMut(T) -> ControlFlow<()>) -> Result<()> + Sync,
        consume: impl FnMut(Option<T>) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        todo!()
    }
}

/// Sizes and choices that tests force: `TWIGQ_TUNING=probe,sweep,tiny,whole` (any of them).
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    /// `Some(true)`: probes forced. `Some(false)`: sweeps forced.
    pub probe: Option<bool>,
    /// Tiny chunks, blocks (64 nodes), pages and segments.
    pub tiny: bool,
    /// No pruning by `Needs`.
    pub whole: bool,
}

/// `twigq verify`.
pub fn verify(index: impl AsRef<Path>) -> Result<()> {
    todo!()
}
/// Writes whole parts as an index file, recompressing those that were built for speed.
pub(crate) fn save(parts: &[Arc<Part>], output: &Path) -> Result<()> {
    todo!()
}
/// The uncompressed bytes of source behind the parts, and the size of the index file that holds or would hold them.
pub(crate) fn source_and_index_bytes(parts: &[Arc<Part>]) -> Result<(u64, u64)> {
    todo!()
}
