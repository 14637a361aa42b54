//! A handle on one node: what it is, holds and where it came from. Its axes are in `axes`.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::count::has_match;
use super::{Query, Results, checked, checked_text};
use crate::eval::{Run, Settings};
use crate::index::{NodeKind, NodeRef, Origin, Part, Reader, Segment};
use crate::read::{JsonType, Name, NameKind};
use crate::write::{Dialect, Flow, Out, PathWriter, Spelling, Writer};
use crate::{Cancel, Error, Result};

/// What the nodes of one part share.
pub(super) struct Home {
    pub part: Arc<Part>,
    pub settings: Settings,
}

/// A node of a document in a [`Collection`](crate::Collection).
///
/// It is a position and a shared pointer: cheap to clone, free of lifetimes, and it keeps its
/// document alive. Nothing is decoded until it is asked for, which is why methods can fail: they
/// report a damaged index. Two handles are equal if they are the same node.
///
/// In JSON, a member is an element named by its key, an array item is an element without a name,
/// and the top value is the document node.
///
/// ```
/// use twigq::{Collection, Query};
///
/// let shelf = Collection::from_bytes("<shelf><book id='b1'><title>Kim</title></book></shelf>")?;
/// let book = shelf.select(&Query::new("//book")?).nodes().next().unwrap()?;
/// assert_eq!(book.attribute("id")?.as_deref(), Some("b1"));
/// assert_eq!(book.path()?, "/shelf[1]/book[1]");
/// assert_eq!(book.child("title")?.unwrap().markup()?, "<title>Kim</title>");
/// # Ok::<(), twigq::Error>(())
/// ```
#[derive(Clone)]
pub struct Node {
    pub(super) home: Arc<Home>,
    pub(super) at: NodeRef,
}

impl Node {
    /// Which of XPath's kinds of node it is.
    pub fn kind(&self) -> Result<NodeKind> {
        self.read(|reader| reader.kind(self.at))
    }

    /// The type of a JSON value; `None` for any other node.
    pub fn json_type(&self) -> Result<Option<JsonType>> {
        self.read(|reader| Writer::new(reader.segment(), false).json_type(self.at))
    }

    /// The name as written, prefix included: that of an element or attribute, a member's key, an
    /// instruction's target, or the prefix that a namespace node binds.
    pub fn name(&self) -> Result<Option<String>> {
        Ok(self.name_parts()?.map(|name| name.qualified().into_owned()))
    }

    /// The name without its prefix.
    pub fn local_name(&self) -> Result<Option<&str>> {
        Ok(self.name_parts()?.map(|name| name.local))
    }

    /// The URI of the name's namespace, if it is in one.
    pub fn namespace_uri(&self) -> Result<Option<&str>> {
        Ok(self.name_parts()?.map(|name| name.uri).filter(|uri| !uri.is_empty()))
    }

    /// XPath's string value: all the text within it.
    pub fn text(&self) -> Result<String> {
        self.written(Writer::string_value)
    }

    /// The value of the attribute that is written with this name.
    pub fn attribute(&self, name: &str) -> Result<Option<String>> {
        for attribute in self.attributes() {
            let attribute = attribute?;
            if attribute.name_parts()?.is_some_and(|parts| parts.qualified() == name) {
                return attribute.text().map(Some);
            }
        }
        Ok(None)
    }

    /// An XPath that selects just this node in its document, such as `/a[1]/b[2]/@c`.
    pub fn path(&self) -> Result<String> {
        path(self.segment()?, self.at, Dialect::XPath(Spelling::default()))
    }

    /// The normalized JSONPath of a JSON value, such as `$['a'][0]`; `None` for any other node.
    pub fn json_path(&self) -> Result<Option<String>> {
        self.json_type()?.map(|_| path(self.segment()?, self.at, Dialect::JsonPath)).transpose()
    }

    /// The file that it came from; `None` for the root that slurping adds.
    pub fn file(&self) -> Result<Option<&str>> {
        Ok(self.origin()?.map(|origin| origin.file))
    }

    /// The number of its document in that file, from 1.
    pub fn record(&self) -> Result<Option<u64>> {
        Ok(self.origin()?.map(|origin| origin.record))
    }

    /// The line, from 1, on which its start tag, JSON key or item begins. An attribute or a text
    /// has its element's. `None` for the root that slurping adds.
    ///
    /// ```
    /// use twigq::{Inputs, Query};
    ///
    /// let shelf = Inputs::new().bytes("-", "<shelf>\n<book/>\n</shelf>").lines(true).load()?;
    /// let book = shelf.select(&Query::new("//book")?).nodes().next().unwrap()?;
    /// assert_eq!(book.line()?, Some(2));
    /// # Ok::<(), twigq::Error>(())
    /// ```
    ///
    /// # Errors
    /// The documents must have been loaded or indexed with [`Inputs::lines`](crate::Inputs::lines).
    pub fn line(&self) -> Result<Option<u64>> {
        Ok(self.segment()?.reader().line(self.at)?)
    }

    /// The node in its own format: well-formed XML for an XML element or document, compact JSON
    /// for a JSON value, and the string value of anything else.
    pub fn markup(&self) -> Result<String> {
        self.written(Writer::markup)
    }

    /// Compact JSON, with members and numbers as the source has them. Any node but a JSON value
    /// gives a JSON string of its text.
    pub fn to_json(&self) -> Result<String> {
        self.written(Writer::json_value)
    }

    /// [`to_json`](Node::to_json) as a [`serde_json::Value`] or any other type that serde can read.
    ///
    /// ```
    /// use twigq::{Collection, Query};
    ///
    /// let route = Collection::from_json(&serde_json::json!({"stops": [[4, "Ayr"], [9, "Wick"]]}))?;
    /// let last = route.select(&Query::new("$.stops[-1]")?).nodes().next().unwrap()?;
    /// assert_eq!(last.deserialize::<(u8, String)>()?, (9, "Wick".to_owned()));
    /// assert_eq!(last.deserialize::<serde_json::Value>()?[0], 9);
    /// # Ok::<(), twigq::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Deserialize`] if it does not fit the type, or nests deeper than serde_json reads.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T> {
        serde_json::from_str(&self.to_json()?).or_else(|cause| {
            let file = self.file()?.unwrap_or("-").to_owned();
            Err(Error::Deserialize { file, path: self.path()?, cause })
        })
    }

    /// The results of a query with this node as XPath's context node, or as JSONPath's `$`.
    pub fn select(&self, query: &Query) -> Results {
        Results::relative(self, query)
    }

    /// The number of results that [`select`](Node::select) would give.
    pub fn count(&self, query: &Query) -> Result<u64> {
        query.check_countable()?;
        self.home.part.while_unchanged(|| Ok(self.run(query).count()?))
    }

    /// Whether [`select`](Node::select) would give any result other than `false`.
    pub fn exists(&self, query: &Query) -> Result<bool> {
        self.home.part.while_unchanged(|| has_match(&mut self.run(query)))
    }

    /// The same node, whose queries heed `cancel` in place of its collection's.
    ///
    /// ```
    /// use twigq::{Cancel, Collection, Error, Query};
    ///
    /// let shelf = Collection::from_bytes("<shelf><book/></shelf>")?;
    /// let top = shelf.select(&Query::new("/shelf")?).nodes().next().unwrap()?;
    /// let (query, cancel) = (Query::new("//*[book]")?, Cancel::new());
    /// cancel.cancel();
    /// assert!(matches!(top.cancel_with(&cancel).count(&query), Err(Error::Cancelled)));
    /// assert_eq!(top.count(&query)?, 1);
    /// # Ok::<(), twigq::Error>(())
    /// ```
    #[must_use]
    pub fn cancel_with(&self, cancel: &Cancel) -> Node {
        let settings = Settings { cancel: Some(cancel.clone()), ..self.home.settings.clone() };
        Node { home: Arc::new(Home { part: self.home.part.clone(), settings }), at: self.at }
    }

    pub(super) fn run(&self, query: &Query) -> Run {
        Run::new(self.home.part.clone(), query.plan.clone(), Some(self.at), &self.home.settings)
    }

    /// It fails if the index file has been overwritten, as reading could then be a bus error.
    pub(super) fn segment(&self) -> Result<&Segment> {
        self.home.part.check_unchanged()?;
        Ok(&self.home.part.segment)
    }

    pub(super) fn read<'a, T>(&'a self, read: impl FnOnce(&mut Reader<'a>) -> T) -> Result<T> {
        let segment = self.segment()?;
        checked(segment, read(&mut segment.reader()))
    }

    fn written<'a>(
        &'a self,
        write: fn(&mut Writer<'a>, NodeRef, &mut Out) -> Flow,
    ) -> Result<String> {
        let (segment, mut out) = (self.segment()?, Out::default());
        let _ = write(&mut Writer::new(segment, false), self.at, &mut out);
        checked_text(segment, out.bytes)
    }

    fn name_parts(&self) -> Result<Option<Name<'_>>> {
        self.read(|reader| {
            let name = reader.name(self.at);
            if reader.kind(self.at) != NodeKind::Namespace {
                return name;
            }
            // XPath 1.0, 5.4: a namespace node is named by the prefix, in no namespace.
            let local = name.map_or("xml", |declaration| declaration.prefix);
            Some(Name { kind: NameKind::Namespace, uri: "", prefix: "", local })
        })
    }

    fn origin(&self) -> Result<Option<Origin<'_>>> {
        origin(&self.home.part, &mut self.segment()?.reader(), self.at)
    }
}

pub(super) fn path(segment: &Segment, node: NodeRef, dialect: Dialect) -> Result<String> {
    checked(segment, PathWriter::new(segment, dialect).path(node).to_owned())
}

/// Where a node came from; `None` for the root that slurping adds.
pub(super) fn origin<'a>(
    part: &'a Part,
    reader: &mut Reader,
    node: NodeRef,
) -> Result<Option<Origin<'a>>> {
    let document = checked(&part.segment, reader.document_number(node.owner()))?;
    Ok(document.map(|document| part.files.origin(document)).transpose()?)
}

impl PartialEq for Node {
    fn eq(&self, other: &Node) -> bool {
        Arc::ptr_eq(&self.home.part, &other.home.part) && self.at == other.at
    }
}

impl Eq for Node {}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (Arc::as_ptr(&self.home.part), self.at).hash(state);
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Node").field(&self.path().unwrap_or_else(|error| error.to_string())).finish()
    }
}
