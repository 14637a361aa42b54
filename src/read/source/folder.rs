//! Listing a folder, in byte order of whole paths.
//!
//! The walk is lazy: it holds the names in the folders that it is inside, and no open handle.

use std::cmp::Ordering;
use std::ffi::OsString;
use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use super::filter::{Filter, PassedOver, Verdict};
use super::sniff::{self, Content};
use super::stream::{Origin, Stream};
use super::unwrap;

/// What tells one state of a file from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub size: u64,
    /// In nanoseconds since 1970.
    pub modified: i128,
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Stamp {
        let modified = match metadata.modified().unwrap_or(UNIX_EPOCH).duration_since(UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        };
        Stamp { size: metadata.len(), modified }
    }
}

/// A file to read.
#[derive(Clone, Debug)]
pub(crate) struct Listed {
    /// The folder as it was given, and the part below it.
    pub path: PathBuf,
    pub stamp: Stamp,
}

/// The files to read in and below a folder. It goes on after an error.
pub(crate) struct Listing {
    root: PathBuf,
    filter: Filter,
    /// The folders entered, outermost first.
    open: Vec<Level>,
    passed_over: PassedOver,
}

struct Level {
    /// Relative to the root.
    path: PathBuf,
    /// Where it really lies, if links are followed.
    real: Option<PathBuf>,
    /// Those still to visit, the next one last.
    entries: Vec<Entry>,
}

struct Entry {
    name: OsString,
    is_folder: bool,
}

impl Entry {
    /// A folder sorts as the paths in it do, so `a.xml` comes before `a/z.xml`.
    fn order(&self, other: &Entry) -> Ordering {
        let common = self.name.len().min(other.name.len());
        let [(a, a_rest), (b, b_rest)] = [self, other].map(|entry| {
            let (head, rest) = entry.name.as_encoded_bytes().split_at(common);
            (head, rest.first().or(entry.is_folder.then_some(&b'/')))
        });
        a.cmp(b).then(a_rest.cmp(&b_rest))
    }
}

pub(crate) fn list(folder: &Path, filter: &Filter) -> Listing {
    let entries = vec![Entry { name: OsString::new(), is_folder: true }];
    let open = vec![Level { path: PathBuf::new(), real: None, entries }];
    let passed_over = PassedOver::default();
    Listing { root: folder.to_owned(), filter: filter.clone(), open, passed_over }
}

impl Listing {
    /// What has been passed over so far.
    pub fn passed_over(&self) -> PassedOver {
        self.passed_over
    }

    fn enter(&mut self, full: &Path, path: PathBuf) -> io::Result<()> {
        let follow_links = self.filter.options.follow_links;
        let real = follow_links.then(|| fs::canonicalize(full)).transpose()?;
        // A link has led back to a folder whose files are being read already.
        if real.is_some() && self.open.iter().any(|level| level.real == real) {
            return Ok(());
        }
        let mut entries = Vec::new();
        for entry in fs::read_dir(full)? {
            let entry = entry?;
            let (name, mut kind) = (entry.file_name(), entry.file_type()?);
            if self.filter.hides(&name) {
                self.passed_over.hidden += 1;
                continue;
            } else if kind.is_symlink() && !follow_links {
                self.passed_over.links += 1;
                continue;
            }
            // A link that leads nowhere is kept as a file, and so reported when it is opened.
            if kind.is_symlink()
                && let Ok(target) = fs::metadata(entry.path())
            {
                kind = target.file_type();
            }
            if kind.is_dir() || kind.is_file() || kind.is_symlink() {
                entries.push(Entry { name, is_folder: kind.is_dir() });
            } else {
                self.passed_over.others += 1;
            }
        }
        entries.sort_unstable_by(|a, b| b.order(a));
        self.open.push(Level { path, real, entries });
        Ok(())
    }

    /// The stamp of a file, if it is to be read.
    fn consider(&mut self, full: &Path, path: &Path) -> io::Result<Option<Stamp>> {
        let wanted = match self.filter.judge(path) {
            Verdict::Unseen => return Ok(None),
            Verdict::Read => true,
            Verdict::Other | Verdict::Hidden => false,
            Verdict::Sniff => {
                let stream = Stream::new(File::open(full)?, Origin::Steady);
                let (content, stream) = unwrap(stream, 1)?;
                matches!(content, Content::Text(_)) && sniff::has_xml_declaration(&stream)
            }
        };
        self.passed_over.others += u64::from(!wanted);
        wanted.then(|| fs::metadata(full).map(|metadata| Stamp::of(&metadata))).transpose()
    }
}

impl Iterator for Listing {
    type Item = Result<Listed, (PathBuf, io::Error)>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let level = self.open.last_mut()?;
            let Some(entry) = level.entries.pop() else {
                self.open.pop();
                continue;
            };
            let path = level.path.join(&entry.name);
            let full = self.root.join(&path);
            let outcome = if entry.is_folder {
                self.enter(&full, path).map(|()| None)
            } else {
                self.consider(&full, &path)
            };
            match outcome {
                Ok(None) => {}
                Ok(Some(stamp)) => return Some(Ok(Listed { path: full, stamp })),
                Err(error) => return Some(Err((full, error))),
            }
        }
    }
}
