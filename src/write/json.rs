//! JSON values, compact or indented, with members and numbers as the source has them.

use std::ops::ControlFlow::Continue;

use foldhash::HashMap;

use super::escape::{json_characters, json_string};
use super::xml::XmlWriter;
use super::{Chunk, Flow, Look, Out, Token};
use crate::index::{Event, Reader, Segment, Walk};
use crate::read::{JsonType, NameId};
use crate::succinct::NodeId;

pub(super) struct JsonWriter<'a> {
    segment: &'a Segment,
    pretty: bool,
    /// Each key met so far, quoted.
    keys: HashMap<NameId, Box<[u8]>>,
    /// The closing bracket of each open container.
    closers: Vec<u8>,
    /// The innermost open container has nothing in it yet.
    empty: bool,
}

impl<'a> JsonWriter<'a> {
    pub fn new(segment: &'a Segment, pretty: bool) -> JsonWriter<'a> {
        JsonWriter { segment, pretty, keys: HashMap::default(), closers: Vec::new(), empty: true }
    }

    pub fn write(&mut self, reader: &mut Reader<'a>, node: NodeId, out: &mut Out) -> Flow {
        self.closers.clear();
        let mut walk = reader.walk(node);
        while let Some(event) = walk.next() {
            match event {
                Event::Open(opened) => {
                    let (node, json_type) = (opened.node, opened.json_type);
                    self.begin_value(opened.name, out);
                    match json_type {
                        Some(JsonType::Object) => self.open(b'{', b'}', out),
                        Some(JsonType::Array) => self.open(b'[', b']', out),
                        Some(json_type) => finish_scalar(json_type, &mut walk, out),
                        None => self.xml_record(node, &mut walk, out)?,
                    }
                }
                Event::Text(_) => {}
                Event::Close(_) => self.close(out),
            }
            out.spill()?;
        }
        Continue(())
    }

    /// Writes what comes before a value: a comma, a new line, its key.
    #[inline]
    fn begin_value(&mut self, name: NameId, out: &mut Out) {
        let Some(&closer) = self.closers.last() else { return };
        if !std::mem::take(&mut self.empty) {
            out.put(b",");
        }
        if self.pretty {
            out.new_line(self.closers.len());
        }
        if closer == b'}' {
            let key = self.keys.entry(name).or_insert_with(|| quoted_key(self.segment, name));
            out.token(Token::Name, |bytes| bytes.extend_from_slice(key));
            out.put(b":");
            if self.pretty {
                out.put(b" ");
            }
        }
    }

    fn open(&mut self, opener: u8, closer: u8, out: &mut Out) {
        out.put(&[opener]);
        self.closers.push(closer);
        self.empty = true;
    }

    fn close(&mut self, out: &mut Out) {
        let Some(closer) = self.closers.pop() else { return };
        if !std::mem::take(&mut self.empty) && self.pretty {
            out.new_line(self.closers.len());
        }
        out.put(&[closer]);
    }

    /// An XML document among slurped ones becomes a string of its markup.
    #[cold]
    fn xml_record(&self, node: NodeId, walk: &mut Walk, out: &mut Out) -> Flow {
        let mut depth = 1u64;
        while depth > 0 {
            match walk.next() {
                Some(Event::Open(_)) => depth += 1,
                Some(Event::Text(_)) => {}
                Some(Event::Close(_)) | None => depth -= 1,
            }
        }
        streamed_string(out, |write| {
            let mut sink = |chunk: Chunk| write(&chunk.bytes);
            let mut markup = Out::new(Look::default(), &mut sink);
            let mut reader = self.segment.reader();
            XmlWriter::new(self.segment, false).write(&mut reader, node, &mut markup)?;
            markup.flush()
        })
    }
}

fn quoted_key(segment: &Segment, name: NameId) -> Box<[u8]> {
    let key = segment.name(name).map_or("", |name| name.local);
    let mut quoted = Vec::with_capacity(key.len() + 2);
    json_string(key.as_bytes(), &mut quoted);
    quoted.into()
}

/// Writes the scalar that `walk` has just opened, and passes its end.
#[inline]
fn finish_scalar(json_type: JsonType, walk: &mut Walk, out: &mut Out) {
    if let Some(Event::Text(text)) = walk.next() {
        json_scalar(json_type, text, out);
        walk.next();
    } else {
        json_scalar(json_type, b"", out);
    }
}

#[inline]
pub(crate) fn json_scalar(json_type: JsonType, text: &[u8], out: &mut Out) {
    match json_type {
        JsonType::String => out.token(Token::String, |bytes| json_string(text, bytes)),
        JsonType::Null => out.token(Token::Null, |bytes| bytes.extend_from_slice(b"null")),
        _ => out.token(Token::Constant, |bytes| bytes.extend_from_slice(text)),
    }
}

/// Writes one string of all the pieces that `pieces` gives.
pub(super) fn streamed_string(
    out: &mut Out,
    pieces: impl FnOnce(&mut dyn FnMut(&[u8]) -> Flow) -> Flow,
) -> Flow {
    out.token(Token::String, |bytes| bytes.push(b'"'));
    pieces(&mut |piece| {
        out.token(Token::String, |bytes| json_characters(piece, bytes));
        out.spill()
    })?;
    out.token(Token::String, |bytes| bytes.push(b'"'));
    Continue(())
}
