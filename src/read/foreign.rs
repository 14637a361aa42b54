//! Formats that are taken for XML or JSON by mistake, so that a message can name them.
//!
//! Only a signature makes a file be refused. A likeness just rewords the fault that reading met.

use std::path::Path;

use memchr::memmem;

use super::Encoding;
use super::source::is_named;

const CONVERT: &str = "convert it to XML or JSON first";
const UNPACK: &str = "unpack it first";

/// A format that twigq does not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Foreign {
    name: &'static str,
    remedy: &'static str,
}

const YAML: Foreign = Foreign { name: "YAML", remedy: CONVERT };
const CSV: Foreign = Foreign { name: "CSV", remedy: CONVERT };
const BINARY: Foreign = Foreign { name: "binary data", remedy: "unpack or convert it first" };
const LATE_XML: Foreign = Foreign { name: "XML after other text", remedy: "remove that text" };
const LFS_POINTER: Foreign =
    Foreign { name: "a Git LFS pointer", remedy: "`git lfs pull` fetches the file itself" };

/// A format's first bytes, its name and what to do with it.
const SIGNATURES: &[(&[u8], &str, &str)] = &[
    (b"PAR1", "a Parquet file", CONVERT),
    (b"bplist0", "a binary property list", "`plutil -convert xml1` turns it into XML"),
    (b"ARROW1\0", "an Arrow file", CONVERT),
    (b"Obj\x01", "an Avro file", CONVERT),
    (b"SQLite format 3\0", "an SQLite database", CONVERT),
    (b"ElfFile\0", "a binary Windows event log", CONVERT),
    (b"%PDF-", "a PDF file", CONVERT),
    (b"\xD0\xCF\x11\xE0", "an old or encrypted Office file", "save it as .docx or .xlsx first"),
    (b"\xFF\xFE\0\0", "UTF-32", "convert it to UTF-8 first"),
    (b"\0\0\xFE\xFF", "UTF-32", "convert it to UTF-8 first"),
    (b"MZ\x90\0", "a Windows program", "if it holds an archive, unpack that first"),
    (b"\x7FELF", "a program", "if it holds an archive, unpack that first"),
    (b"Rar!\x1A\x07", "a RAR archive", UNPACK),
    (b"\x04\x22\x4D\x18", "LZ4 data", UNPACK),
    (b"LZIP\x01", "lzip data", UNPACK),
    (b"mozLz40\0", "LZ4 data from Firefox", UNPACK),
    (b"\x03\0\x08\0", "Android's binary XML", "a tool such as apktool turns it into text"),
    (b"\x1F\x9D", "the output of `compress`", UNPACK),
];

const SUFFIXES: [(&[&str], Foreign); 4] = [
    (&[".yaml", ".yml"], YAML),
    (&[".csv"], CSV),
    (&[".tsv"], Foreign { name: "TSV, a kind of CSV", remedy: CONVERT }),
    (&[".toml"], Foreign { name: "TOML", remedy: CONVERT }),
];

impl Foreign {
    /// The format whose signature `head` starts with.
    pub(super) fn by_signature(head: &[u8]) -> Option<Foreign> {
        let row = SIGNATURES.iter().find(|row| head.starts_with(row.0));
        row.map(|&(_, name, remedy)| Foreign { name, remedy })
    }

    pub(super) fn by_name(path: &Path) -> Option<Foreign> {
        SUFFIXES.iter().find(|row| is_named(path, row.0)).map(|row| row.1)
    }

    /// The format that the first lines of `head` resemble, if they show no sign of JSON.
    pub(super) fn by_likeness(head: &[u8]) -> Option<Foreign> {
        let lines = head.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        let mut lines = lines.filter(|line| !line.is_empty() && line[0] != b'#');
        let first = lines.next()?;
        let has = |text: &[u8]| memmem::find(head, text).is_some();
        if b"[{".contains(&first[0]) || has(b"{\"") || Encoding::sniff(head).0.is_utf16() {
            return None;
        } else if is_binary(head) {
            return Some(BINARY);
        } else if has(b"<?xml ") {
            return Some(LATE_XML);
        } else if first.starts_with(b"version https://git-lfs.") {
            return Some(LFS_POINTER);
        } else if first == b"---" || first.starts_with(b"%YAML") || is_yaml_entry(first) {
            return Some(YAML);
        }
        let second = lines.next()?;
        let count = |line, sign| memchr::memchr_iter(sign, line).count();
        let separates = |sign| (1..=count(second, sign)).contains(&count(first, sign));
        b",;\t".iter().copied().any(separates).then_some(CSV)
    }

    /// Whether a file that only looks like this could as well be a log with JSON further on.
    pub(super) fn may_be_log(self) -> bool {
        ![BINARY, LFS_POINTER].contains(&self)
    }

    /// `verb` is "is" or "looks like".
    pub(super) fn refusal(self, verb: &str) -> String {
        format!("this {verb} {}, which twigq does not read; {}", self.name, self.remedy)
    }
}

/// Whether `head` has control characters that no text in UTF-8 or a code page has.
pub(super) fn is_binary(head: &[u8]) -> bool {
    head.iter().fold(false, |found, byte| found | matches!(byte, 1..=6))
}

/// Whether a line starts as `key:` or `- key:` does.
fn is_yaml_entry(line: &[u8]) -> bool {
    let line = line.strip_prefix(b"- ").unwrap_or(line);
    let in_key = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_-.".contains(byte);
    let key = line.iter().take_while(in_key).count();
    key > 0 && matches!(line[key..], [b':'] | [b':', b' ', ..])
}

/// Whether markup that starts with `head` has one of the tags that HTML pages start with.
pub(super) fn resembles_html(head: &[u8]) -> bool {
    const TAGS: &[&str] =
        &["html", "head", "meta", "script", "body", "div", "span", "table", "ul", "br", "img"];
    memchr::memchr_iter(b'<', head).take(4).any(|at| {
        let mut words = head[at + 1..].split(|byte| matches!(byte, b'>' | b' ' | b'\r' | b'\n'));
        let name = words.next().filter(|word| !word.eq_ignore_ascii_case(b"!doctype"));
        let name = name.or_else(|| words.next()).unwrap_or_default();
        TAGS.iter().any(|tag| name.eq_ignore_ascii_case(tag.as_bytes()))
    })
}
