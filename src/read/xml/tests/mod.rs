//! Tests of the whole reader. Each document is read with several chunk sizes and thread counts.

mod chunking;
mod documents;
mod dtds;
mod lenient;
mod limits;

use std::io::Read;

use super::{Dtd, read};
use crate::read::{
    Fault, Flow, Interest, JsonType, Name, NameId, NameKind, ReadError, ReadOptions, Report, Sink,
};

/// Writes events as `(name @attribute=value |text)`, with names as `{uri}prefix:local` and `;`
/// between documents.
#[derive(Default)]
pub(in crate::read) struct Recorder {
    names: Vec<String>,
    pub events: String,
    /// Text that no other event has ended yet.
    text: String,
    /// Where the document at hand starts in `events`, and the names that are void in it.
    start: usize,
    forgotten: usize,
    indifferent: bool,
    stop: bool,
}

impl Recorder {
    fn write(&mut self, sign: &str, name: Option<NameId>) {
        if !self.text.is_empty() {
            self.events.push('|');
            self.events.push_str(&std::mem::take(&mut self.text));
        }
        self.events.push_str(sign);
        self.events.push_str(match name {
            None | Some(NameId::XML_DOCUMENT) => "",
            Some(NameId::COMMENT) => "!",
            Some(NameId(id)) => {
                let index = (id - NameId::FIRST_INTERNED) as usize;
                assert!(index >= self.forgotten, "a void name is used");
                &self.names[index]
            }
        });
    }
}

impl Sink for Recorder {
    fn interest(&self) -> Interest {
        Interest {
            keys: None,
            text: !self.indifferent,
            attributes: !self.indifferent,
            lines: false,
        }
    }

    fn name(&mut self, Name { kind, uri, prefix, local }: Name<'_>) -> NameId {
        let sign = match kind {
            NameKind::IdAttribute => "#",
            NameKind::Instruction => "?",
            _ => "",
        };
        let uri = if uri.is_empty() { String::new() } else { format!("{{{uri}}}") };
        let colon = if prefix.is_empty() { "" } else { ":" };
        self.names.push(format!("{sign}{uri}{prefix}{colon}{local}"));
        NameId(NameId::FIRST_INTERNED + self.names.len() as u32 - 1)
    }

    fn start_document(&mut self) -> Flow {
        if !self.events.is_empty() {
            self.events.push(';');
        }
        (self.start, self.forgotten) = (self.events.len(), self.names.len());
        Flow::ForgetNames
    }

    fn open(&mut self, name: NameId) {
        self.write("(", Some(name));
    }

    fn namespace(&mut self, declaration: NameId) {
        self.write(" xmlns", Some(declaration));
    }

    fn attribute(&mut self, name: NameId, value: &[u8]) {
        self.write(" @", Some(name));
        self.events.extend(["=", str::from_utf8(value).unwrap()]);
    }

    fn json_type(&mut self, _: JsonType) {
        panic!("XML has no JSON types");
    }

    fn text(&mut self, text: &[u8]) {
        self.text.push_str(str::from_utf8(text).unwrap());
    }

    fn close(&mut self) {
        self.write(")", None);
    }

    fn end_document(&mut self) {
        self.events.pop();
        self.events.remove(self.start);
    }

    fn poll(&mut self) -> Flow {
        if self.stop { Flow::Stop } else { Flow::Continue }
    }

    fn pause(&mut self) -> Flow {
        self.poll()
    }

    fn skip(&mut self, _: Fault) {
        panic!("XML has no records");
    }
}

#[derive(Debug, PartialEq)]
struct Reading {
    events: String,
    /// A fault is `LINE:COLUMN: cause`.
    outcome: Result<Report, String>,
}

pub(in crate::read) fn message(error: ReadError) -> String {
    match error {
        ReadError::Malformed(Fault { line, column, cause }) => format!("{line}:{column}: {cause}"),
        ReadError::Io(error) => error.to_string(),
    }
}

fn read_once(mut input: impl Read + Send, dtd: Option<&Dtd>, options: &ReadOptions) -> Reading {
    let mut recorder = Recorder::default();
    let outcome = read(&mut input, dtd, options, &mut recorder).map_err(message);
    Reading { events: recorder.events, outcome }
}

/// The one reading that every way of cutting `document` gives.
#[track_caller]
fn read_all_ways(document: &[u8], dtd: Option<&Dtd>, options: &ReadOptions) -> Reading {
    let whole = read_once(document, dtd, options);
    for (chunk_size, threads) in [(1, 1), (2, 1), (7, 1), (5, 3)] {
        let options = ReadOptions { chunk_size, threads, ..options.clone() };
        let cut = read_once(chunking::Pipe::new(document, 3), dtd, &options);
        assert_eq!(cut, whole, "{:?} by {chunk_size}", String::from_utf8_lossy(document));
    }
    whole
}

/// `expected` is the events, or the start of the message if that begins with a digit.
#[track_caller]
fn check(document: impl AsRef<[u8]>, dtd: Option<&Dtd>, options: &ReadOptions, expected: &str) {
    let shown = String::from_utf8_lossy(document.as_ref());
    match read_all_ways(document.as_ref(), dtd, options) {
        Reading { events, outcome: Ok(_) } => assert_eq!(events, expected, "{shown}"),
        Reading { outcome: Err(message), .. } => {
            assert!(message.starts_with(expected), "{shown}: got {message}, not {expected}");
        }
    }
}

#[track_caller]
fn check_all(cases: &[(&str, &str)]) {
    for (document, expected) in cases {
        check(document, None, &ReadOptions::default(), expected);
    }
}
