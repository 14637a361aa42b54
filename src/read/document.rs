//! Choosing the reader for a file.

use std::io::{self, Read};
use std::path::Path;

use super::json::{self, Framing};
use super::source::{Patient, Syntax, is_named_lines};
use super::xml::{self, Dtd};
use super::{Format, ReadError, ReadOptions, Report, Sink};

/// Reads the documents of the file at `path` from its decompressed bytes, which look like `syntax`.
pub(crate) fn read_documents(
    input: &mut (dyn Read + Send),
    syntax: Syntax,
    path: &Path,
    dtd: Option<&Dtd>,
    options: &ReadOptions,
    sink: &mut impl Sink,
) -> Result<Report, ReadError> {
    let framing = match (options.format, syntax) {
        (None | Some(Format::JsonLines), Syntax::Empty) => {
            io::copy(&mut Patient(input), &mut io::sink())?;
            return Ok(Report::default());
        }
        (Some(Format::Xml | Format::Html), _) | (None, Syntax::Xml) => {
            return xml::read(input, dtd, options, sink);
        }
        (Some(Format::Json), _) => Framing::Single,
        (Some(Format::JsonLines), _) => Framing::Lines,
        (None, Syntax::Json) => Framing::Any { named_lines: is_named_lines(path) },
    };
    json::read(input, framing, options, sink)
}
