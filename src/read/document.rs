//! Choosing the reader for a file, and saying what else the file may be if that reader fails.

use std::io::{self, Read};
use std::path::Path;

use super::foreign::Foreign;
use super::json::{self, Framing, LOG_HINT};
use super::source::{HTML_SUFFIXES, Patient, Syntax, is_named};
use super::xml::{self, Dtd};
use super::{Fault, Format, ReadError, ReadOptions, Report, Sink, html};

/// Reads the documents of the file at `path` from its decompressed bytes, which look like `syntax`.
pub(crate) fn read_documents(
    input: &mut (dyn Read + Send),
    syntax: Syntax,
    path: &Path,
    dtd: Option<&Dtd>,
    options: &ReadOptions,
    sink: &mut impl Sink,
) -> Result<Report, ReadError> {
    let outcome = match (options.format, syntax) {
        (_, Syntax::Foreign(format)) => {
            return Err(io::Error::new(io::ErrorKind::InvalidData, format.refusal("is")).into());
        }
        (None | Some(Format::JsonLines), Syntax::Empty) => {
            io::copy(&mut Patient(input), &mut io::sink())?;
            return Ok(Report::default());
        }
        (Some(Format::Html), _) => return html::read(input, options, sink),
        (Some(Format::Xml), _) | (None, Syntax::Xml | Syntax::Html) => {
            xml::read(input, dtd, options, sink)
        }
        (format, _) => {
            // Most lines of YAML or CSV would pass for the text in a log.
            let lenient = options.lenient && Foreign::by_name(path).is_none();
            let options = ReadOptions { lenient, ..options.clone() };
            json::read(input, framing(format, path), &options, sink)
        }
    };
    outcome.map_err(|error| match error {
        ReadError::Malformed(fault) => {
            Fault { cause: reword(fault.cause, syntax, path, options), ..fault }.into()
        }
        error => error,
    })
}

fn framing(format: Option<Format>, path: &Path) -> Framing {
    match format {
        Some(Format::Json) => Framing::Single,
        Some(Format::JsonLines) => Framing::Lines,
        _ if is_named(path, &[".jsonc"]) => Framing::Commented,
        _ => Framing::Any { named_lines: is_named(path, &[".jsonl", ".ndjson"]) },
    }
}

/// The cause of a fault, in the light of what the file seems to be.
fn reword(cause: String, syntax: Syntax, path: &Path, options: &ReadOptions) -> String {
    match (syntax, Foreign::by_name(path)) {
        _ if syntax == Syntax::Html || is_named(path, &HTML_SUFFIXES) => {
            format!("{cause}; if this is HTML, --html reads it as browsers do")
        }
        (Syntax::Xml, _) | (Syntax::Json, None) => cause,
        (_, Some(format)) => format.refusal("is"),
        (Syntax::Resembles(format), None) if !format.may_be_log() => format.refusal("looks like"),
        (Syntax::Resembles(format), None) if !options.lenient => {
            format!("{}; {LOG_HINT}", format.refusal("looks like"))
        }
        (Syntax::Resembles(format), None) => format!("{cause}; {}", format.refusal("looks like")),
        _ => cause,
    }
}
