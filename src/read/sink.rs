//! The events that readers emit.

use std::borrow::Cow;
use std::sync::Arc;

use super::Fault;

/// A name's number, given by [`Sink::name`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NameId(pub u32);

impl NameId {
    /// The hidden root above all documents. Readers never open it.
    pub const FOREST: NameId = NameId(0);
    pub const XML_DOCUMENT: NameId = NameId(1);
    /// The top value of a JSON text.
    pub const JSON_DOCUMENT: NameId = NameId(2);
    /// An XML document that slurping has made an unnamed element.
    pub const XML_RECORD: NameId = NameId(3);
    /// A JSON array item, or a JSON document that slurping has made one.
    pub const ITEM: NameId = NameId(4);
    pub const COMMENT: NameId = NameId(5);
    /// Any element name or key that the sink has no [`Interest`] in.
    pub const OTHER: NameId = NameId(6);
    /// The ids below this are the constants above.
    pub const FIRST_INTERNED: u32 = 7;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NameKind {
    Element,
    /// A JSON object key, all of it in `local`.
    Key,
    Attribute,
    /// An attribute that the DTD declares to be of type ID, or `xml:id`.
    IdAttribute,
    /// A processing instruction's target, in `local`.
    Instruction,
    /// A namespace declaration: `prefix` (empty for the default) and `uri` (empty to undeclare).
    Namespace,
}

/// A name with its namespace resolved. Absent parts are empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Name<'a> {
    pub kind: NameKind,
    pub uri: &'a str,
    pub prefix: &'a str,
    pub local: &'a str,
}

impl<'a> Name<'a> {
    /// The name as its document spells it.
    pub fn qualified(self) -> Cow<'a, str> {
        match self.prefix {
            "" => self.local.into(),
            prefix => [prefix, self.local].join(":").into(),
        }
    }
}

/// The type of a JSON value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum JsonType {
    /// `{…}`
    Object,
    /// `[…]`
    Array,
    /// `"…"`
    String,
    /// A number, in any spelling.
    Number,
    /// `true` or `false`
    Boolean,
    /// `null`
    Null,
}

/// What a sink will keep. A reader may leave out the rest, but must check it all the same.
#[derive(Clone, Debug)]
pub(crate) struct Interest {
    /// If given, a JSON key that is not listed may be sent as [`NameId::OTHER`].
    pub keys: Option<Arc<[Box<str>]>>,
    /// Whether any text is kept.
    pub text: bool,
    /// Whether any attribute or namespace declaration is kept.
    pub attributes: bool,
    /// Whether [`Sink::line`] is wanted.
    pub lines: bool,
}

/// What a reader does next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub(crate) enum Flow {
    Continue,
    /// Continue, but every [`NameId`] given so far is void.
    ForgetNames,
    /// Return at once, without an error.
    Stop,
}

/// Takes the events of well-formed documents, in order. All text is valid UTF-8.
///
/// A document is `start_document`, one node, `end_document`. A node is `open`, its `namespace`s,
/// its `attribute`s or its `json_type`, its text and child nodes, `close`. The top node is named
/// [`NameId::XML_DOCUMENT`] or [`NameId::JSON_DOCUMENT`]. Comments and processing instructions
/// are nodes that hold their text. A reader that fails just stops, with nodes still open.
pub(crate) trait Sink {
    fn interest(&self) -> Interest;
    /// Interns a name. This hashes, so readers remember the answers.
    fn name(&mut self, name: Name<'_>) -> NameId;
    fn start_document(&mut self) -> Flow;
    /// The nodes that open from now on start on this line: their tag does, or their JSON key.
    fn line(&mut self, _line: u64) {}
    /// Called before some or all child nodes: when the text before one is complete, and its
    /// name has not been asked for. Never answered with [`Flow::Stop`].
    fn before_child(&mut self) -> Flow {
        Flow::Continue
    }
    /// Whether the next child need not be sent, if it has this name and only text in it.
    fn spares(&self, _name: NameId) -> bool {
        false
    }
    fn open(&mut self, name: NameId);
    fn namespace(&mut self, declaration: NameId);
    fn attribute(&mut self, name: NameId, value: &[u8]);
    /// Every JSON node has one. Booleans and numbers then have their spelling as text.
    fn json_type(&mut self, json_type: JsonType);
    /// Adjacent pieces make one text; empty ones are nothing.
    fn text(&mut self, text: &[u8]);
    fn close(&mut self);
    fn end_document(&mut self);
    /// So many more bytes of source have been read.
    fn advance(&mut self, _bytes: usize) {}
    /// Called about once a chunk, and never answered with [`Flow::ForgetNames`].
    fn poll(&mut self) -> Flow;
    /// Called when the input has nothing more for now: between documents, between tags, or in a text
    /// of XML.
    fn pause(&mut self) -> Flow;
    /// Called between documents for a bad JSON Lines record, of which no event was sent.
    fn skip(&mut self, fault: Fault);
}
