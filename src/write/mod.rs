//! Nodes as XML, JSON, text or paths.
//!
//! Writers append to an [`Out`], which passes its bytes on in chunks, so a result of any size
//! streams in bounded memory. They read through a segment, whose reads never fail: whoever takes a
//! chunk calls `Segment::check` before letting it out. Time is linear in the output.

mod escape;
mod json;
mod out;
mod path;
mod step;
mod text;
mod xml;

use std::ops::ControlFlow::Continue;

pub(crate) use escape::{escape_controls, json_string, tsv_field, xml_text};
pub(crate) use json::json_scalar;
pub(crate) use out::{Chunk, Flow, Look, Out, Token};
pub(crate) use path::{Dialect, PathWriter};
pub(crate) use step::Spelling;

use crate::index::{NodeKind, NodeRef, Reader, Segment, Slot};
use crate::read::JsonType;
use json::JsonWriter;
use text::TextWriter;
use xml::XmlWriter;

/// Writes nodes of one segment. It keeps the names and columns that it has met, so reuse it, in
/// document order if possible.
pub(crate) struct Writer<'a> {
    reader: Reader<'a>,
    xml: XmlWriter<'a>,
    json: JsonWriter<'a>,
    text: TextWriter,
    has_json: bool,
}

impl<'a> Writer<'a> {
    pub fn new(segment: &'a Segment, pretty: bool) -> Writer<'a> {
        Writer {
            reader: segment.reader(),
            xml: XmlWriter::new(segment, pretty),
            json: JsonWriter::new(segment, pretty),
            text: TextWriter::default(),
            has_json: segment.has_json(),
        }
    }

    pub fn reader(&mut self) -> &mut Reader<'a> {
        &mut self.reader
    }

    /// The type of a JSON value; `None` for any other node.
    pub fn json_type(&mut self, node: NodeRef) -> Option<JsonType> {
        (self.has_json && node.slot() == Slot::Node).then(|| self.reader.json_type(node.owner()))?
    }

    /// JSON for a JSON value, XML for an XML element or document, and otherwise the string value.
    pub fn markup(&mut self, node: NodeRef, out: &mut Out) -> Flow {
        if self.json_type(node).is_some() {
            self.json_value(node, out)
        } else if matches!(self.reader.kind(node), NodeKind::Element | NodeKind::Document) {
            self.xml.write(&mut self.reader, node.owner(), out)
        } else {
            self.string_value(node, out)
        }
    }

    /// The string value, but JSON for a JSON value that is no string.
    pub fn text(&mut self, node: NodeRef, out: &mut Out) -> Flow {
        match self.json_type(node) {
            None | Some(JsonType::String) => self.string_value(node, out),
            Some(_) => self.json_value(node, out),
        }
    }

    /// A JSON value as it is, and any other node as a JSON string of its string value.
    pub fn json_value(&mut self, node: NodeRef, out: &mut Out) -> Flow {
        match self.json_type(node) {
            Some(JsonType::Object | JsonType::Array) => {
                self.json.write(&mut self.reader, node.owner(), out)
            }
            Some(scalar) => {
                json_scalar(scalar, self.reader.stored_value(node).unwrap_or_default(), out);
                Continue(())
            }
            None => {
                json::streamed_string(out, |write| self.text.write(&mut self.reader, node, write))
            }
        }
    }

    /// XPath's string value.
    pub fn string_value(&mut self, node: NodeRef, out: &mut Out) -> Flow {
        self.text.write(&mut self.reader, node, &mut |piece| {
            out.token(Token::Plain, |bytes| bytes.extend_from_slice(piece));
            out.spill()
        })
    }
}
