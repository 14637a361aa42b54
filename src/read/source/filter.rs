//! Which files of a folder or archive are read.

use std::path::{Component, Path};
use std::sync::Arc;

use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder};

const DOCUMENT_SUFFIXES: [&str; 5] = [".xml", ".json", ".jsonl", ".ndjson", ".geojson"];
const COMPRESSION_SUFFIXES: [&str; 6] = [".gz", ".zst", ".zstd", ".bz2", ".xz", ".gzip"];

/// Chooses files by their path below a folder or in an archive.
#[derive(Clone, Debug, Default)]
pub(crate) struct Filter {
    globs: Option<Arc<Gitignore>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Read,
    /// Read if it starts with an XML declaration.
    Sniff,
    /// Passed over and counted.
    Other,
    /// Passed over in silence.
    Unseen,
}

impl Filter {
    /// `globs` are lines of a `.gitignore` that pick files, or with `!` leave them out. If none
    /// picks, the usual test applies to what is left.
    pub fn new(globs: &[String]) -> Result<Filter, String> {
        if globs.is_empty() {
            return Ok(Filter::default());
        }
        let mut builder = GitignoreBuilder::new(".");
        builder.allow_unclosed_class(false);
        for glob in globs {
            let escape = if glob.starts_with('#') { "\\" } else { "" };
            let line = format!("{escape}{glob}");
            builder.add_line(None, &line).map_err(|error| error.to_string())?;
        }
        let globs = builder.build().map_err(|error| error.to_string())?;
        Ok(Filter { globs: Some(Arc::new(globs)) })
    }

    /// Judges a file by its relative path.
    pub(super) fn judge(&self, path: &Path) -> Verdict {
        let hidden = |part| matches!(part, Component::Normal(name) if is_hidden(name));
        if path.components().any(hidden) || strip_suffix(bytes(path), &[".twq"]).is_some() {
            return Verdict::Unseen;
        }
        match self.globs.as_deref().and_then(|globs| picks(globs, path)) {
            Some(true) => Verdict::Read,
            Some(false) => Verdict::Other,
            None if is_named(path, &DOCUMENT_SUFFIXES) => Verdict::Read,
            None => Verdict::Sniff,
        }
    }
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

pub(super) fn is_hidden(name: &std::ffi::OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

/// Whether a file's name says that it is JSON Lines.
pub(crate) fn is_named_lines(path: &Path) -> bool {
    is_named(path, &[".jsonl", ".ndjson"])
}

fn is_named(path: &Path, suffixes: &[&str]) -> bool {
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
        let cases: [(&[&str], &str, Verdict); 16] = [
            (&[], "a/pom.XML", Read),
            (&[], "log.NDJSON.Gz", Read),
            (&[], "a.xml.bak", Sniff),
            (&[], ".git/a.xml", Unseen),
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
        ];
        for (globs, path, verdict) in cases {
            let globs: Vec<String> = globs.iter().map(ToString::to_string).collect();
            let filter = Filter::new(&globs).unwrap();
            assert_eq!(filter.judge(Path::new(path)), verdict, "{globs:?} {path}");
        }
        assert!(Filter::new(&["a[".into()]).unwrap_err().contains("a["));
        assert!(is_named_lines(Path::new("a.JSONL.zst")) && !is_named_lines(Path::new("a.json")));
    }
}
