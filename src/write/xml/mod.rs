//! XML fragments that are well-formed and read back as the nodes they were written from.
//!
//! A fragment is walked once. The declarations that it inherits are known only at its end, and are
//! then slid into its first tag; a fragment too large to wait for is walked once more to find them.

mod indent;
mod names;
mod scope;

use std::ops::ControlFlow::Continue;

use super::escape::{xml_attribute, xml_text};
use super::{Flow, Out, Token};
use crate::index::{Event, Opened, Reader, Segment};
use crate::read::NameId;
use crate::succinct::NodeId;
use indent::Indenter;
use names::{Names, Role};
use scope::Scope;

pub(super) struct XmlWriter<'a> {
    segment: &'a Segment,
    pretty: bool,
    names: Names<'a>,
    scope: Scope<'a>,
    state: State,
}

/// What the last event left unfinished.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Content,
    /// A start tag lacks its `>`, since it may yet be an empty-element tag.
    StartTag,
    Comment,
    Instruction,
}

impl<'a> XmlWriter<'a> {
    pub fn new(segment: &'a Segment, pretty: bool) -> XmlWriter<'a> {
        let (names, scope) = (Names::new(segment), Scope::default());
        XmlWriter { segment, pretty, names, scope, state: State::Content }
    }

    /// Writes an element or a document.
    pub fn write(&mut self, reader: &mut Reader<'a>, node: NodeId, out: &mut Out) -> Flow {
        let mut indenter = self.pretty.then(|| Indenter::new(reader, &mut self.names, node));
        let mut may_inherit = self.segment.has_namespaces();
        // Where inherited declarations go, for as long as they are being gathered.
        let mut gap = None;
        self.state = State::Content;
        let mut walk = reader.walk(node);
        while let Some(event) = walk.next() {
            match event {
                Event::Open(opened) if is_document(opened.name) => may_inherit = false,
                Event::Close(name) if is_document(name) => {}
                Event::Open(opened) => {
                    self.end_start_tag(out);
                    if let Some(indenter) = &mut indenter {
                        indenter.open(opened.node, out);
                    }
                    let after_name = self.open(&opened, out);
                    if std::mem::take(&mut may_inherit) {
                        self.scope.clear();
                        gap = Some(after_name);
                    }
                    if gap.is_some() {
                        self.scope.open(&opened, &mut self.names);
                    }
                }
                Event::Text(_) if indenter.as_ref().is_some_and(Indenter::replaces_text) => {}
                Event::Text(text) => self.text(text, out),
                Event::Close(name) => {
                    if let Some(indenter) = &mut indenter {
                        indenter.close(out);
                    }
                    self.close(name, out);
                    if gap.is_some() {
                        self.scope.close();
                    }
                }
            }
            if out.is_full() {
                if let Some(gap) = gap.take() {
                    self.scope.survey(&mut self.segment.reader(), node, &mut self.names);
                    self.declare_inherited(gap, out);
                }
                out.flush()?;
            }
        }
        if let Some(gap) = gap {
            self.declare_inherited(gap, out);
        }
        Continue(())
    }

    #[inline]
    fn end_start_tag(&mut self, out: &mut Out) {
        if self.state == State::StartTag {
            out.put(b">");
            self.state = State::Content;
        }
    }

    /// Gives the offset just after the node's name.
    #[inline]
    fn open(&mut self, opened: &Opened, out: &mut Out) -> usize {
        let name = self.names.get(opened.name);
        self.state = match name.role {
            Role::Comment => {
                aside(&[b"<!--"], out);
                State::Comment
            }
            Role::Instruction => {
                aside(&[b"<?", &name.spelled], out);
                State::Instruction
            }
            Role::Tag => {
                out.put(b"<");
                out.token(Token::Name, |bytes| bytes.extend_from_slice(&name.spelled));
                State::StartTag
            }
        };
        let after_name = out.bytes.len();
        for &declaration in opened.namespaces {
            let declaration = self.names.get(declaration);
            attribute(&declaration.spelled, declaration.uri.as_bytes(), out);
        }
        for (position, &name) in opened.attribute_names.iter().enumerate() {
            attribute(&self.names.get(name).spelled, opened.attribute_value(position), out);
        }
        after_name
    }

    #[inline]
    fn text(&mut self, text: &[u8], out: &mut Out) {
        match self.state {
            State::Comment => aside(&[text], out),
            State::Instruction => aside(&[b" ", text], out),
            State::Content | State::StartTag => {
                self.end_start_tag(out);
                out.token(Token::XmlText, |bytes| xml_text(text, bytes));
            }
        }
    }

    #[inline]
    fn close(&mut self, name: NameId, out: &mut Out) {
        match std::mem::replace(&mut self.state, State::Content) {
            State::Comment => aside(&[b"-->"], out),
            State::Instruction => aside(&[b"?>"], out),
            State::StartTag => out.put(b"/>"),
            State::Content => {
                let name = &self.names.get(name).spelled;
                out.put(b"</");
                out.token(Token::Name, |bytes| bytes.extend_from_slice(name));
                out.put(b">");
            }
        }
    }

    fn declare_inherited(&self, gap: usize, out: &mut Out) {
        let end = out.bytes.len();
        for &(prefix, uri) in self.scope.inherited() {
            attribute(names::declaration(prefix).as_bytes(), uri.as_bytes(), out);
        }
        let added = out.bytes.len() - end;
        out.bytes[gap..].rotate_right(added);
    }
}

fn is_document(name: NameId) -> bool {
    name == NameId::XML_DOCUMENT || name == NameId::XML_RECORD
}

#[inline]
fn attribute(name: &[u8], value: &[u8], out: &mut Out) {
    out.put(b" ");
    out.token(Token::AttributeName, |bytes| bytes.extend_from_slice(name));
    out.put(b"=");
    out.token(Token::AttributeValue, |bytes| xml_attribute(value, bytes));
}

fn aside(pieces: &[&[u8]], out: &mut Out) {
    out.token(Token::Aside, |bytes| pieces.iter().for_each(|piece| bytes.extend_from_slice(piece)));
}
