//! Which files of a folder or archive are read.

use std::ffi::OsStr;
use std::path::{Component, Path};
use std::sync::Arc;

use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder};

const DOCUMENT_SUFFIXES: [&str; 6] = [".xml", ".json", ".jsonl", ".ndjson", ".geojson", ".jsonc"];
pub(in crate::read) const HTML_SUFFIXES: [&str; 2] = [".html", ".htm"];
const COMPRESSION_SUFFIXES: [&str; 6] = [".gz", ".zst", ".zstd", ".bz2", ".xz", ".gzip"];

/// Chooses files by their path below a folder or in an archive.
#[derive(Clone, Debug, Default)]
pub(crate) struct Filter {
    globs: Option<Arc<Globs>>,
    pub(super) options: FilterOptions,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FilterOptions {
    /// Names that start with a dot are like any other.
    pub hidden: bool,
    pub follow_links: bool,
    /// The usual files are HTML pages, not XML and JSON.
    pub html: bool,
}

#[derive(Debug)]
struct Globs {
    paths: Gitignore,
    /// The parts of the picking globs that start with a dot.
    dot_names: Gitignore,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Read,
    /// Read if it starts with an XML declaration.
    Sniff,
    /// Passed over, and counted as another kind of file.
    Other,
    /// Passed over, and counted as hidden.
    Hidden,
    /// An index, passed over in silence.
    Unseen,
}

/// What a folder or archive holds that was not read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PassedOver {
    /// Files of other kinds.
    pub others: u64,
    /// Names that start with a dot. On disk, a folder counts as one.
    pub hidden: u64,
    pub links: u64,
}

impl Filter {
    /// `globs` are lines of a `.gitignore` that pick files, or with `!` leave them out. If none
    /// picks, the usual test applies to what is left.
    pub fn new(globs: &[String], options: FilterOptions) -> Result<Filter, String> {
        if globs.is_empty() {
            return Ok(Filter { globs: None, options });
        }
        let picking = globs.iter().filter(|glob| !glob.starts_with('!'));
        let dot_names = picking.flat_map(|glob| glob.split('/')).filter(|part| is_dot_glob(part));
        let globs = Globs {
            paths: compile(globs.iter().map(|glob| gitignore_line(glob)), false)?,
            dot_names: compile(dot_names.map(str::to_owned), true)?,
        };
        Ok(Filter { globs: Some(Arc::new(globs)), options })
    }

    /// Whether a file or folder is passed over for the dot that its name starts with.
    pub(super) fn hides(&self, name: &OsStr) -> bool {
        let spelled_out = |globs: &Arc<Globs>| globs.dot_names.matched(name, false).is_ignore();
        name.as_encoded_bytes().starts_with(b".")
            && !self.options.hidden
            && !self.globs.as_ref().is_some_and(spelled_out)
    }

    /// Judges a file by its relative path.
    pub(super) fn judge(&self, path: &Path) -> Verdict {
        let hidden = |part| matches!(part, Component::Normal(name) if self.hides(name));
        if strip_suffix(bytes(path), &[".twq"]).is_some() {
            return Verdict::Unseen;
        } else if path.components().any(hidden) {
            return Verdict::Hidden;
        }
        match self.globs.as_deref().and_then(|globs| picks(&globs.paths, path)) {
            Some(true) => Verdict::Read,
            Some(false) => Verdict::Other,
            None if self.options.html && is_named(path, &HTML_SUFFIXES) => Verdict::Read,
            None if self.options.html => Verdict::Other,
            None if is_named(path, &DOCUMENT_SUFFIXES) => Verdict::Read,
            None => Verdict::Sniff,
        }
    }
}

/// A glob as a `.gitignore` spells it, where `#` starts a comment and the top is `/`, not `./`.
fn gitignore_line(glob: &str) -> String {
    let (negation, pattern) = glob.split_at(usize::from(glob.starts_with('!')));
    match pattern.strip_prefix("./") {
        Some("") => format!("{negation}*"),
        Some(below) => format!("{negation}/{below}"),
        None if glob.starts_with('#') => format!("\\{glob}"),
        None => glob.to_owned(),
    }
}

/// Whether a part of a glob is a whole pattern for a name that starts with a dot.
fn is_dot_glob(part: &str) -> bool {
    let count = |sign| part.matches(sign).count();
    part.starts_with('.') && count('{') == count('}')
}

fn compile(lines: impl Iterator<Item = String>, are_parts: bool) -> Result<Gitignore, String> {
    let mut builder = GitignoreBuilder::new(".");
    builder.allow_unclosed_class(are_parts);
    for line in lines {
        builder.add_line(None, &line).map_err(|error| error.to_string())?;
    }
    builder.build().map_err(|error| error.to_string())
}

/// Whether the globs pick a file, if they have a say. A folder stands for all that is in it.
fn picks(globs: &Gitignore, path: &Path) -> Option<bool> {
    let mut picked = (globs.num_ignores() > 0).then_some(false);
    let parts = path.ancestors().take_while(|part| !part.as_os_str().is_empty());
    for (height, part) in parts.enumerate() {
        match globs.matched(part, height > 0) {
            Match::Whitelist(_) => return Some(false),
            Match::Ignore(_) => picked = Some(true),
            Match::None => {}
        }
    }
    picked
}

/// Whether a file's name has one of the suffixes, perhaps followed by that of a compression.
pub(in crate::read) fn is_named(path: &Path, suffixes: &[&str]) -> bool {
    let name = strip_suffix(bytes(path), &COMPRESSION_SUFFIXES).unwrap_or(bytes(path));
    strip_suffix(name, suffixes).is_some()
}

fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

/// `name` without whichever of `suffixes` it has, in any letter case.
fn strip_suffix<'a>(name: &'a [u8], suffixes: &[&str]) -> Option<&'a [u8]> {
    suffixes.iter().find_map(|suffix| {
        let (stem, end) = name.split_at(name.len().checked_sub(suffix.len())?);
        end.eq_ignore_ascii_case(suffix.as_bytes()).then_some(stem)
    })
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;

    #[test]
    fn files_are_judged_by_name_or_glob() {
        let cases: &[(&[&str], &str, Verdict)] = &[
            (&[], "a/pom.XML", Read),
            (&[], "log.NDJSON.Gz", Read),
            (&[], "a.xml.bak", Sniff),
            (&[], ".git/a.xml", Hidden),
            (&[], "../a.xml", Read),
            (&["*"], "a.xml.twq", Unseen),
            (&["*.csproj"], "x/app.csproj", Read),
            (&["*.csproj"], "a.xml", Other),
            (&["/a.xml"], "x/a.xml", Other),
            (&["word/*.xml"], "word/document.xml", Read),
            (&["data/"], "data/x/y", Read),
            (&["*.xml", "!test/"], "test/a.xml", Other),
            (&["*.xml", "!b*"], "b.xml", Other),
            (&["!test/"], "src/a.xml", Read),
            (&["!test/"], "src/a.rs", Sniff),
            (&["#1.txt"], "#1.txt", Read),
            (&["!./test/"], "test/a.xml", Other),
            (&["!./test/"], "src/test/a.xml", Read),
            (&["./src/*.txt"], "src/a.txt", Read),
            (&[".rels"], "_rels/.rels", Read),
            (&["*.rels"], "_rels/.rels", Hidden),
            (&[".*rc"], "a/.babelrc", Read),
            (&[".*rc"], ".git/.babelrc", Hidden),
            (&[".vscode/*.json"], ".vscode/tasks.json", Read),
            (&["!.git/"], ".git/a.xml", Hidden),
        ];
        for &(globs, path, verdict) in cases {
            let globs: Vec<String> = globs.iter().map(ToString::to_string).collect();
            let filter = Filter::new(&globs, FilterOptions::default()).unwrap();
            assert_eq!(filter.judge(Path::new(path)), verdict, "{globs:?} {path}");
        }
        let options = FilterOptions { hidden: true, html: true, ..FilterOptions::default() };
        let filter = Filter::new(&[], options).unwrap();
        assert_eq!([".a/b.HTM.gz", "a.xml"].map(|path| filter.judge(path.as_ref())), [Read, Other]);
        assert!(Filter::new(&["a[".into()], options).unwrap_err().contains("a["));
    }
}
