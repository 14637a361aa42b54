//! The public description of what to read, and how.

use std::fmt;
use std::io::Read;
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;

use super::context::Controls;
use super::job::Open;
use super::notice::{Notice, Progress};
use super::options::Options;
use super::plan::Input;
use super::shard::Shard;
use super::tuning::Tuning;
use crate::Cancel;
use crate::index::{Locality, Part};
use crate::read::Format;
use crate::read::source::Opener;

/// Files, folders, archives, indexes and streams to read, in order, and the options to read them
/// with. Nothing is opened until they are used.
///
/// ```no_run
/// let inputs = twigq::Inputs::new().path("logs/").glob("*.jsonl.gz").keep_going(true);
/// let index = inputs.on_notice(|notice| eprintln!("{notice}")).write_index(None)?;
/// assert!(index.ends_with("logs.twq"));
/// # Ok::<(), twigq::Error>(())
/// ```
#[must_use]
pub struct Inputs {
    pub(super) list: Vec<Input>,
    pub(super) options: Options,
    pub(super) controls: Controls,
    pub(super) slurp: bool,
    pub(super) use_index: bool,
    pub(super) shard: Option<Shard>,
}

impl Inputs {
    /// No inputs yet, and the default options.
    pub fn new() -> Inputs {
        Inputs {
            list: Vec::new(),
            options: Options::default(),
            controls: Controls { tuning: Tuning::from_environment(), ..Controls::default() },
            slurp: false,
            use_index: true,
            shard: None,
        }
    }

    /// Adds an XML, JSON or JSON Lines file, compressed or not; an index; a folder; or a tar, zip
    /// or 7z archive. What it is, is told by its content.
    pub fn path(mut self, path: impl Into<PathBuf>) -> Inputs {
        self.list.push(Input::Path(path.into()));
        self
    }

    /// Adds a stream, which results call `name`. Whenever it pauses, the records finished so far
    /// are answered.
    pub fn reader(self, name: impl Into<String>, reader: impl Read + Send + 'static) -> Inputs {
        self.stream(name.into(), None, Box::new(|opener| opener.stream(reader)))
    }

    /// Adds standard input, which results call `-`.
    pub fn stdin(self) -> Inputs {
        self.stream("-".to_owned(), None, Box::new(Opener::stdin))
    }

    /// Adds the content of a file, which results call `name`.
    pub fn bytes(self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Inputs {
        let bytes = bytes.into();
        self.stream(name.into(), Some(bytes.len() as u64), Box::new(|opener| opener.bytes(bytes)))
    }

    fn stream(mut self, name: String, size: Option<u64>, open: Open) -> Inputs {
        self.list.push(Input::Stream { name, size, open });
        self
    }

    /// Adds parts that are loaded already.
    pub(crate) fn parts(mut self, parts: Arc<[Arc<Part>]>) -> Inputs {
        self.list.push(Input::Parts(parts));
        self
    }

    /// Gives an index that is written the tables that find a value without scanning: for `=`,
    /// `starts-with` and `contains`. They up to double its size, and change no answer.
    pub fn search(mut self, search: bool) -> Inputs {
        self.controls.search = search;
        self
    }

    /// Reads every file strictly as this format, whatever it looks like.
    pub fn format(mut self, format: Format) -> Inputs {
        self.options.format = Some(format);
        self
    }

    /// Takes entity and attribute declarations from this local DTD.
    pub fn dtd(mut self, path: impl Into<PathBuf>) -> Inputs {
        self.options.dtd = Some(path.into());
        self
    }

    /// Reads just those files of folders and archives that match a pattern, in the style of
    /// `.gitignore`. Each call adds one.
    pub fn glob(mut self, pattern: impl Into<String>) -> Inputs {
        self.options.globs.push(pattern.into());
        self
    }

    /// Also reads the files and folders whose names start with a dot, in folders and archives.
    pub fn hidden(mut self, yes: bool) -> Inputs {
        self.options.hidden = yes;
        self
    }

    /// Follows the symbolic links in folders. By default they are passed over.
    pub fn follow_links(mut self, yes: bool) -> Inputs {
        self.options.follow_links = yes;
        self
    }

    /// Decodes every file as this encoding, such as `windows-1252`, whatever the file declares. A
    /// byte order mark still wins. An unknown label is an error when the inputs are used.
    pub fn encoding(mut self, label: impl Into<String>) -> Inputs {
        self.options.encoding = Some(label.into());
        self
    }

    /// Also reads what is not quite XML or JSON but has only one meaning, such as comments in
    /// JSON, text before the records of a log, or `&nbsp;` in XML. Each kind is counted in a
    /// [`Notice::Repaired`]. A document that is cut off stays an error.
    pub fn lenient(mut self, yes: bool) -> Inputs {
        self.options.lenient = yes;
        self
    }

    /// Makes an undeclared namespace prefix an error. By default it is kept as written.
    pub fn strict(mut self, yes: bool) -> Inputs {
        self.options.strict = yes;
        self
    }

    /// Reads each bad character as U+FFFD. By default it is an error.
    pub fn replace_invalid(mut self, yes: bool) -> Inputs {
        self.options.replace_invalid = yes;
        self
    }

    /// Reports a bad document as [`Notice::Skipped`] and goes on with the next file or, in JSON
    /// Lines, the next line. By default the first one ends the run.
    pub fn keep_going(mut self, yes: bool) -> Inputs {
        self.options.keep_going = yes;
        self
    }

    /// Makes all documents unnamed children of one root, so that a query is evaluated once.
    /// [`write_index`](Inputs::write_index) takes no notice of it.
    pub fn slurp(mut self, yes: bool) -> Inputs {
        self.slurp = yes;
        self
    }

    /// Keeps the line on which each node starts, in an index or for
    /// [`Node::line`](crate::Node::line). A single pass keeps lines by itself if it needs them.
    pub fn lines(mut self, yes: bool) -> Inputs {
        self.controls.lines = yes;
        self
    }

    /// Whether `INPUT.twq` stands in for `INPUT` while it is up to date. By default it does.
    pub fn use_index(mut self, yes: bool) -> Inputs {
        self.use_index = yes;
        self
    }

    /// The deepest nesting that a document may have. The default is 1,000,000.
    pub fn max_depth(mut self, levels: u64) -> Inputs {
        self.options.max_depth = Some(levels);
        self
    }

    /// The longest text, number, comment, name or tag. The default is 256 MiB.
    pub fn max_value_size(mut self, bytes: u64) -> Inputs {
        self.options.max_value_size = Some(bytes);
        self
    }

    /// How many threads to use; 0, the default, means one for each core. No result depends on it.
    pub fn threads(mut self, threads: usize) -> Inputs {
        self.controls.threads = NonZero::new(threads);
        self
    }

    /// The memory for decompressed values. The default is 256 MiB for a collection, and 48 MiB for
    /// a single pass.
    pub fn cache_size(mut self, bytes: u64) -> Inputs {
        self.controls.cache_size = Some(bytes);
        self
    }

    /// Keeps share number `index`, from 0, of `of` shares of similar size.
    ///
    /// A share is a run of whole files, archives and index segments, and may be empty. For a query
    /// that selects nodes in document order, it can begin and end anywhere in an index. Results keep
    /// their file names and record numbers, so those of all shares, one after another, are exactly
    /// those of the whole. Each process must describe the same inputs, and these must not change
    /// meanwhile.
    pub fn shard(mut self, index: u64, of: u64) -> Inputs {
        self.shard = Some(Shard { index, of });
        self
    }

    /// Lets another thread stop the work.
    pub fn cancel_with(mut self, cancel: &Cancel) -> Inputs {
        self.controls.cancel = Some(cancel.clone());
        self
    }

    /// Calls `f` with each [`Notice`], in input order. By default they are dropped.
    pub fn on_notice(mut self, f: impl Fn(Notice) + Send + Sync + 'static) -> Inputs {
        self.controls.on_notice = Some(Arc::new(f));
        self
    }

    /// Ends a run with a [`Notice::AbsentName`] for each name in its queries that no document has.
    ///
    /// To find the nearest names, files are read once more if that is quick. Streams cannot be, so
    /// all their names are kept, which slows JSON down.
    pub fn check_names(mut self, yes: bool) -> Inputs {
        self.controls.check_names = yes;
        self
    }

    /// Makes a name in a run's queries that no document has an [`Error::Inputs`](crate::Error::Inputs),
    /// at the end of the run. One that could stop early reads on until it has met every name.
    pub fn require_names(mut self, yes: bool) -> Inputs {
        self.controls.require_names = yes;
        self
    }

    /// The same inputs for another, silent pass, if all are files or folders.
    pub(crate) fn again(&self) -> Option<Inputs> {
        let path = |input: &Input| match input {
            Input::Path(path) if path.is_file() || path.is_dir() => Some(Input::Path(path.clone())),
            _ => None,
        };
        let Controls { threads, ref cancel, .. } = self.controls;
        Some(Inputs {
            list: self.list.iter().map(path).collect::<Option<_>>()?,
            options: self.options.clone(),
            controls: Controls { threads, cancel: cancel.clone(), ..Controls::default() },
            slurp: false,
            ..*self
        })
    }

    /// Lets the next operation take a large document in fragments, as far as `locality` allows.
    pub(crate) fn in_fragments(mut self, locality: impl Into<Option<Locality>>) -> Inputs {
        self.controls.locality = locality.into().map(Arc::new);
        self
    }

    /// For work that goes on after the inputs are used up.
    pub(crate) fn controls(&self) -> Controls {
        self.controls.clone()
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.options.strict
    }

    /// Calls `f` up to 20 times a second, and once when all input has been read. A table whose rows
    /// had to wait then reports each further pass over them, from 0 again.
    pub fn on_progress(mut self, f: impl Fn(Progress) + Send + Sync + 'static) -> Inputs {
        self.controls.on_progress = Some(Arc::new(f));
        self
    }

    /// For tests, and not part of the stable API. The default comes from `TWIGQ_TUNING`.
    #[doc(hidden)]
    pub fn tuning(mut self, tuning: Tuning) -> Inputs {
        self.controls.tuning = tuning;
        self
    }
}

impl Default for Inputs {
    fn default() -> Inputs {
        Inputs::new()
    }
}

impl fmt::Debug for Inputs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inputs")
            .field("list", &self.list)
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
