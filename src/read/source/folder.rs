//! Listing a folder, in byte order of whole paths.
//!
//! The walk is lazy: it holds the names in the folders that it is inside, and no open handle.

use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use super::filter::{Filter, Verdict, is_hidden};
use super::{Opener, Source, sniff};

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
    others: u64,
}

struct Level {
    /// Relative to the root.
    path: PathBuf,
    /// Those still to visit, the next one last.
    entries: Vec<Entry>,
}

struct Entry {
    name: OsString,
    is_folder: bool,
}

impl Entry {
    /// A folder sorts as the paths in it do, so `a.xml` comes before `a/z.xml`.
    fn sort_key(&self) -> impl Iterator<Item = &u8> {
        self.name.as_encoded_bytes().iter().chain(self.is_folder.then_some(&b'/'))
    }
}

pub(crate) fn list(folder: &Path, filter: &Filter) -> Listing {
    let entries = vec![Entry { name: OsString::new(), is_folder: true }];
    let open = vec![Level { path: PathBuf::new(), entries }];
    Listing { root: folder.to_owned(), filter: filter.clone(), open, others: 0 }
}

impl Listing {
    /// The files passed over so far, but for hidden ones, links and those named as indexes.
    pub fn others(&self) -> u64 {
        self.others
    }

    fn enter(&mut self, full: &Path, path: PathBuf) -> io::Result<()> {
        let mut entries = Vec::new();
        for entry in fs::read_dir(full)? {
            let entry = entry?;
            let (name, kind) = (entry.file_name(), entry.file_type()?);
            if is_hidden(&name) || kind.is_symlink() {
                continue;
            }
            if kind.is_dir() || kind.is_file() {
                entries.push(Entry { name, is_folder: kind.is_dir() });
            } else {
                self.others += 1;
            }
        }
        entries.sort_unstable_by(|a, b| b.sort_key().cmp(a.sort_key()));
        self.open.push(Level { path, entries });
        Ok(())
    }

    /// The stamp of a file, if it is to be read.
    fn consider(&mut self, full: &Path, path: &Path) -> io::Result<Option<Stamp>> {
        let wanted = match self.filter.judge(path) {
            Verdict::Unseen => return Ok(None),
            Verdict::Read => true,
            Verdict::Other => false,
            Verdict::Sniff => matches!(
                Opener::default().file(full),
                Ok(Source::Document(document)) if sniff::has_xml_declaration(&document.stream)
            ),
        };
        self.others += u64::from(!wanted);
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
