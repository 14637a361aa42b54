//! Results as lines, in each style.

use std::io::Write;
use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use super::{Enclosure, Printer, Style, invalid};
use crate::api::Query;
use crate::api::node::origin;
use crate::api::table::write_field;
use crate::eval::{Batch, Item};
use crate::index::{Origin, Part};
use crate::write::{Flow, Out, PathWriter, Token, Writer, json_scalar, xml_text};
use crate::{JsonType, NodeKind, Result};

/// The file and the line that a result came from, as far as they are shown.
type Source<'a> = (Option<Origin<'a>>, Option<u64>);

pub(super) struct Formatter<'a> {
    part: &'a Part,
    query: &'a Query,
    printer: &'a Printer,
    writer: Writer<'a>,
    paths: PathWriter<'a>,
}

impl<'a> Formatter<'a> {
    pub fn new(part: &'a Part, query: &'a Query, printer: &'a Printer) -> Formatter<'a> {
        let writer = Writer::new(&part.segment, printer.pretty && printer.style != Style::Json);
        let paths = PathWriter::new(&part.segment, query.dialect());
        Formatter { part, query, printer, writer, paths }
    }

    /// Writes some of a batch's results.
    pub fn write(&mut self, batch: &Batch, results: Range<usize>, out: &mut Out) -> Result<Flow> {
        let Printer { style, with_file, line_numbers, null_terminated, .. } = *self.printer;
        let with_file = with_file || line_numbers && style != Style::Json;
        for position in results {
            let item = &batch.items[position];
            let node = match item {
                Item::Node(node) => *node,
                Item::Foreign(part, node) => {
                    let own = Batch { items: vec![Item::Node(*node)], contexts: Vec::new() };
                    let flow =
                        Formatter::new(part, self.query, self.printer).write(&own, 0..1, out)?;
                    part.segment.check()?;
                    if flow.is_break() {
                        return Ok(flow);
                    }
                    continue;
                }
                _ if style == Style::Path => return Err(self.query.not_nodes()),
                _ => batch.contexts[position],
            };
            let mut from = None;
            if with_file || style == Style::Json {
                from = origin(self.part, self.writer.reader(), node)?;
            }
            let line = if line_numbers { self.writer.reader().line(node)? } else { None };
            if let Some(enclosure) = &self.printer.enclosure {
                let flow = match enclosure {
                    Enclosure::Element(_) => self.in_element(item, (from, line), out)?,
                    Enclosure::Array => self.in_array(item, (from, line), out),
                };
                if flow.is_break() {
                    return Ok(flow);
                }
                continue;
            }
            if let Some(from) = from.as_ref().filter(|_| with_file) {
                out.token(Token::File, |bytes| bytes.extend_from_slice(from.file.as_bytes()));
                out.put(b":");
            }
            if let Some(line) = line.filter(|_| with_file) {
                number(line, out);
                out.put(b":");
            }
            if self.result(item, (from, line), out).is_break()
                || out.end_result(if null_terminated { 0 } else { b'\n' }).is_break()
            {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    fn in_element(&mut self, item: &Item, from: Source, out: &mut Out) -> Result<Flow> {
        if let (Style::Markup, &Item::Node(node)) = (self.printer.style, item)
            && self.writer.json_type(node).is_none()
            && matches!(self.writer.reader().kind(node), NodeKind::Element | NodeKind::Document)
        {
            let flow = self.writer.markup(node, out);
            return Ok(if flow.is_break() { flow } else { out.end_result(b'\n') });
        }
        let mut text = Out::default();
        let _ = self.result(item, from, &mut text);
        let is_illegal =
            |c: &char| matches!(c, ..' ' | '\u{fffe}' | '\u{ffff}') && !"\t\n\r".contains(*c);
        if let Some(illegal) = String::from_utf8_lossy(&text.bytes).chars().find(is_illegal) {
            return Err(invalid(format!(
                "XML cannot hold the character U+{:04X}",
                u32::from(illegal)
            )));
        }
        out.token(Token::XmlText, |bytes| xml_text(&text.bytes, bytes));
        Ok(out.end_result(b'\n'))
    }

    fn in_array(&mut self, item: &Item, from: Source, out: &mut Out) -> Flow {
        out.put(b",\n");
        match (self.printer.style, item) {
            (Style::Json, _) => self.record(item, from, out)?,
            (Style::Path, &Item::Node(node)) => string(self.paths.path(node), out),
            (_, Item::Number(number)) if !number.is_finite() => {
                json_scalar(JsonType::Null, b"", out)
            }
            _ => self.value(item, out)?,
        }
        out.mark_result()
    }

    fn result(&mut self, item: &Item, from: Source, out: &mut Out) -> Flow {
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

    fn record(&mut self, item: &Item, (from, line): Source, out: &mut Out) -> Flow {
        member(b"{", r#""file""#, out);
        match &from {
            Some(from) => string(from.file, out),
            None => out.token(Token::Null, |bytes| bytes.extend_from_slice(b"null")),
        }
        if let Some(from) = from.filter(|from| from.several) {
            member(b",", r#""record""#, out);
            number(from.record, out);
        }
        if let Some(line) = line {
            member(b",", r#""line""#, out);
            number(line, out);
        }
        member(b",", r#""kind""#, out);
        string(self.kind(item), out);
        if let Item::Node(node) = *item {
            member(b",", r#""path""#, out);
            string(self.paths.path(node), out);
        }
        member(b",", r#""value""#, out);
        self.value(item, out)?;
        out.put(b"}");
        Continue(())
    }

    fn value(&mut self, item: &Item, out: &mut Out) -> Flow {
        let mut text = Out::default();
        match item {
            Item::Node(node) => return self.writer.json_value(*node, out),
            Item::Json(_, json) => {
                out.token(Token::Plain, |bytes| bytes.extend_from_slice(json.as_bytes()))
            }
            _ => json_scalar(write_field(item, &mut self.writer, &mut text), &text.bytes, out),
        }
        Continue(())
    }

    fn kind(&mut self, item: &Item) -> &'static str {
        match *item {
            Item::Number(_) => "number",
            Item::String(_) | Item::Time(_) => "string",
            Item::Boolean(_) => "boolean",
            Item::Json(JsonType::Array, _) => "array",
            Item::Json(..) => "map",
            Item::Node(node) => self.writer.reader().kind(node).as_str(),
            Item::Foreign(ref part, node) => part.segment.reader().kind(node).as_str(),
        }
    }
}

#[inline]
fn member(before: &[u8], quoted_key: &str, out: &mut Out) {
    out.put(before);
    out.token(Token::Name, |bytes| bytes.extend_from_slice(quoted_key.as_bytes()));
    out.put(b":");
}

fn number(number: u64, out: &mut Out) {
    out.token(Token::Constant, |bytes| _ = write!(bytes, "{number}"));
}

fn string(text: &str, out: &mut Out) {
    json_scalar(JsonType::String, text.as_bytes(), out);
}
