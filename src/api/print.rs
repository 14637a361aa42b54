//! Printing a query's results.
//!
//! Each part's results are formatted on the thread that evaluates it, and reach the caller's
//! writer in input order as chunks of bounded size.

use std::io::Write;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use super::Query;
use super::node::origin;
use super::table::write_field;
use crate::eval::{Batch, Item, Settings, Usage};
use crate::index::{Needs, NodeKind, Origin, Part, Wanted};
use crate::write::{Chunk, Flow, Look, Out, PathWriter, Token, Writer, json_scalar, json_string};
use crate::{Cancel, Error, Inputs, JsonType, Result};

/// What a [`Printer`] shows of each result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// XML for an XML element or document, JSON for a JSON value, and otherwise the string value.
    #[default]
    Markup,
    /// The string value, but JSON for a JSON value that is no string.
    Text,
    /// A JSON object with `file`, `record` if the file has several documents, `kind`, `value`, and
    /// for a node `path`.
    Json,
    /// A query, in the same language, that selects just this node in its document.
    Path,
}

/// Options for [`Inputs::print`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Printer {
    style: Style,
    pretty: bool,
    look: Look,
    with_file: bool,
    null_terminated: bool,
    limit: Option<u64>,
}

impl Printer {
    /// Prints every result as [`Style::Markup`], each followed by a line break.
    pub fn new() -> Printer {
        Printer::default()
    }

    /// Sets what is shown of each result.
    pub fn style(self, style: Style) -> Printer {
        Printer { style, ..self }
    }

    /// Indents XML and JSON by two spaces, leaving mixed content alone. [`Style::Json`] stays on
    /// one line.
    pub fn pretty(self, yes: bool) -> Printer {
        Printer { pretty: yes, ..self }
    }

    /// Colours the output with ANSI escape sequences.
    pub fn color(self, yes: bool) -> Printer {
        Printer { look: Look { color: yes, ..self.look }, ..self }
    }

    /// Escapes control characters other than tab and line feed, so that no document can drive a
    /// terminal.
    pub fn escape_controls(self, yes: bool) -> Printer {
        Printer { look: Look { escape_controls: yes, ..self.look }, ..self }
    }

    /// Puts `FILE:` before each result.
    pub fn with_file(self, yes: bool) -> Printer {
        Printer { with_file: yes, ..self }
    }

    /// Ends each result with NUL, not a line break.
    pub fn null_terminated(self, yes: bool) -> Printer {
        Printer { null_terminated: yes, ..self }
    }

    /// Stops after this many results in all. What follows them may be left unread.
    pub fn limit(self, results: u64) -> Printer {
        Printer { limit: Some(results), ..self }
    }

    fn needs(&self, query: &Query) -> Needs {
        let needs = |usage| query.plan.needs(usage, &[]);
        match self.style {
            Style::Markup => needs(Usage::Markup),
            Style::Text => needs(Usage::Text),
            Style::Path => needs(Usage::Path),
            Style::Json => Needs { elements: Wanted::All, ..needs(Usage::Text) },
        }
    }
}

impl Inputs {
    /// Writes a query's results to `out` as they are found, and gives their number.
    ///
    /// `out` gets large writes, so it needs no buffer. It is flushed at the end, and whenever a
    /// stream pauses.
    ///
    /// ```
    /// use twigq::{Inputs, Printer, Query, Style};
    ///
    /// let input = Inputs::new().bytes("menu", "<menu><dish>Tea</dish><dish>Pie</dish></menu>");
    /// let mut out = Vec::new();
    /// input.print(&Query::new("//dish")?, &Printer::new().style(Style::Text), &mut out)?;
    /// assert_eq!(out, b"Tea\nPie\n");
    /// # Ok::<(), twigq::Error>(())
    /// ```
    pub fn print(self, query: &Query, printer: &Printer, mut out: impl Write) -> Result<u64> {
        let limit = printer.limit.unwrap_or(u64::MAX);
        let mut printed = 0;
        if limit == 0 {
            return Ok(0);
        }
        let outcome = self.answer(
            &[query],
            printer.needs(query),
            |part, settings, emit| print_part(part, settings, query, printer, emit),
            |chunk| {
                let Some(Chunk { bytes, ends }) = chunk else {
                    return out.flush().map(Continue).map_err(Error::Output);
                };
                let results = (limit - printed).min(ends.len() as u64);
                printed += results;
                let end = if printed == limit { ends[results as usize - 1] } else { bytes.len() };
                out.write_all(&bytes[..end]).map_err(Error::Output)?;
                Ok(if printed == limit { Break(()) } else { Continue(()) })
            },
        );
        outcome.and(out.flush().map_err(Error::Output))?;
        Ok(printed)
    }
}

fn print_part(
    part: &Arc<Part>,
    settings: &Settings,
    query: &Query,
    printer: &Printer,
    emit: &mut dyn FnMut(Chunk) -> Flow,
) -> Result<()> {
    let cancelled = || settings.cancel.as_ref().is_some_and(Cancel::is_cancelled);
    let mut sink = |chunk| {
        if part.segment.check().is_err() || cancelled() { Break(()) } else { emit(chunk) }
    };
    let mut out = Out::new(printer.look, &mut sink);
    let mut formatter = Formatter::new(part, query, printer);
    let mut run = query.run(part, settings);
    let mut wanted = printer.limit.unwrap_or(u64::MAX);
    while wanted > 0
        && let Some(mut batch) = run.next_batch()?
    {
        batch.items.truncate(usize::try_from(wanted).unwrap_or(usize::MAX));
        wanted -= batch.items.len() as u64;
        if formatter.batch(&batch, &mut out)?.is_break() || out.flush().is_break() {
            break;
        }
    }
    part.segment.check()?;
    if cancelled() { Err(Error::Cancelled) } else { Ok(()) }
}

struct Formatter<'a> {
    part: &'a Part,
    query: &'a Query,
    printer: &'a Printer,
    writer: Writer<'a>,
    paths: PathWriter<'a>,
    scalar: Out<'static>,
}

impl<'a> Formatter<'a> {
    fn new(part: &'a Part, query: &'a Query, printer: &'a Printer) -> Formatter<'a> {
        let writer = Writer::new(&part.segment, printer.pretty && printer.style != Style::Json);
        let paths = PathWriter::new(&part.segment, query.dialect());
        Formatter { part, query, printer, writer, paths, scalar: Out::default() }
    }

    fn batch(&mut self, batch: &Batch, out: &mut Out) -> Result<Flow> {
        let Printer { style, with_file, null_terminated, .. } = *self.printer;
        for (position, item) in batch.items.iter().enumerate() {
            let node = match item {
                Item::Node(node) => *node,
                _ if style == Style::Path => return Err(self.query.not_nodes()),
                _ => batch.contexts[position],
            };
            let mut from = None;
            if with_file || style == Style::Json {
                from = origin(self.part, self.writer.reader(), node)?;
            }
            if let Some(from) = from.as_ref().filter(|_| with_file) {
                out.token(Token::File, |bytes| bytes.extend_from_slice(from.file.as_bytes()));
                out.put(b":");
            }
            if self.result(item, from, out).is_break()
                || out.end_result(if null_terminated { 0 } else { b'\n' }).is_break()
            {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    fn result(&mut self, item: &Item, from: Option<Origin>, out: &mut Out) -> Flow {
        match (self.printer.style, item) {
            (Style::Json, _) => return self.record(item, from, out),
            (Style::Markup, &Item::Node(node)) => return self.writer.markup(node, out),
            (Style::Text, &Item::Node(node)) => return self.writer.text(node, out),
            (Style::Path, &Item::Node(node)) => {
                let path = self.paths.path(node);
                out.token(Token::Plain, |bytes| bytes.extend_from_slice(path.as_bytes()));
            }
            (_, scalar) => _ = write_field(scalar, &mut self.writer, out),
        }
        Continue(())
    }

    fn record(&mut self, item: &Item, from: Option<Origin>, out: &mut Out) -> Flow {
        member(b"{", "file", out);
        match &from {
            Some(from) => string(from.file, out),
            None => out.token(Token::Null, |bytes| bytes.extend_from_slice(b"null")),
        }
        if let Some(from) = from.filter(|from| from.several) {
            member(b",", "record", out);
            out.token(Token::Constant, |bytes| _ = write!(bytes, "{}", from.record));
        }
        member(b",", "kind", out);
        string(self.kind(item), out);
        if let Item::Node(node) = *item {
            member(b",", "path", out);
            string(self.paths.path(node), out);
        }
        member(b",", "value", out);
        self.value(item, out)?;
        out.put(b"}");
        Continue(())
    }

    fn value(&mut self, item: &Item, out: &mut Out) -> Flow {
        if let Item::Node(node) = *item {
            return self.writer.json_value(node, out);
        }
        self.scalar.bytes.clear();
        let json_type = write_field(item, &mut self.writer, &mut self.scalar);
        json_scalar(json_type, &self.scalar.bytes, out);
        Continue(())
    }

    fn kind(&mut self, item: &Item) -> &'static str {
        match *item {
            Item::Number(_) => "number",
            Item::String(_) => "string",
            Item::Boolean(_) => "boolean",
            Item::Node(node) => match self.writer.reader().kind(node) {
                NodeKind::Document => "document",
                NodeKind::Element => "element",
                NodeKind::Attribute => "attribute",
                NodeKind::Text => "text",
                NodeKind::Comment => "comment",
                NodeKind::ProcessingInstruction => "processing-instruction",
                NodeKind::Namespace => "namespace",
            },
        }
    }
}

#[inline]
fn member(before: &[u8], key: &str, out: &mut Out) {
    out.put(before);
    out.token(Token::Name, |bytes| json_string(key.as_bytes(), bytes));
    out.put(b":");
}

fn string(text: &str, out: &mut Out) {
    json_scalar(JsonType::String, text.as_bytes(), out);
}
