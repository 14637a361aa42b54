//! Fragments: the segments that one large document is cut into, between siblings near its root.
//!
//! A fragment is a segment with one document. It starts by repeating the nodes that were open at the
//! cut, with their attributes, declarations and lines, and knows how many children each had before.
//! So an upward step or a path gives the same answer as in the whole document.

use foldhash::HashMap;

use super::Segment;
use crate::read::{JsonType, Name, NameId, NameKind};
use crate::succinct::NodeId;

/// A cut falls in at most this many open nodes, the document among them.
pub(crate) const MAX_CUT_DEPTH: usize = 16;

/// A name that needs no segment.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum OwnedName {
    /// One of the constants of [`NameId`].
    Fixed(NameId),
    /// Its kind, URI, prefix and local part.
    Spelled(NameKind, Box<[Box<str>; 3]>),
}

impl OwnedName {
    /// `name` is what `id` stands for, unless that is a constant.
    pub fn new(id: NameId, name: Option<Name<'_>>) -> OwnedName {
        name.map_or(OwnedName::Fixed(id), |Name { kind, uri, prefix, local }| {
            OwnedName::Spelled(kind, Box::new([uri, prefix, local].map(Box::from)))
        })
    }

    pub fn spelled(&self) -> Option<Name<'_>> {
        let OwnedName::Spelled(kind, parts) = self else { return None };
        Some(Name { kind: *kind, uri: &parts[0], prefix: &parts[1], local: &parts[2] })
    }
}

/// A node that is open at a cut, with as much of it as [`Needs`](super::Needs) keeps.
#[derive(Clone, Debug)]
pub(crate) struct Ancestor {
    pub name: OwnedName,
    pub json_type: Option<JsonType>,
    /// Its children are known to be array items.
    pub has_items: bool,
    /// Its declarations and attributes.
    pub markup: Vec<(OwnedName, Box<[u8]>)>,
    pub line: u64,
    /// Its children in earlier fragments, but for one that is repeated too. Empty unless
    /// [`Needs::paths`](super::Needs::paths).
    pub earlier: Siblings,
}

impl Ancestor {
    pub fn named(name: OwnedName) -> Ancestor {
        let (markup, earlier) = Default::default();
        Ancestor { name, json_type: None, has_items: false, markup, line: 0, earlier }
    }

    pub fn is_xml_document(&self) -> bool {
        self.name == OwnedName::Fixed(NameId::XML_DOCUMENT)
    }
}

/// Some children of one node, counted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Siblings {
    pub by_name: HashMap<OwnedName, u64>,
    pub texts: u64,
}

/// Where a segment's only document lies in a larger one.
#[derive(Debug, Default)]
pub(crate) struct Fragment {
    /// Its first nodes, each the parent of the next. The first fragment has none.
    pub repeated: Vec<Ancestor>,
    /// The document ends here, and has no fault.
    pub is_last: bool,
}

/// A place at which a document could be cut.
#[derive(Clone, Copy)]
pub(crate) struct CutPoint<'a> {
    /// The open nodes, from the document down.
    pub ancestors: &'a [Ancestor],
    /// It may lie within a text of the innermost.
    pub in_text: bool,
}

/// What an operation says of fragments.
pub(crate) struct Locality {
    /// Whether its answers for the two sides of a cut, in order, make up that for the whole.
    pub allows: Box<dyn Fn(CutPoint<'_>) -> bool + Send + Sync>,
    /// It tells whether a file has several documents, which the first one's end may yet reveal.
    pub shows_records: bool,
    /// It treats each node of a set by itself, so it can be asked for those in any stretch of a
    /// whole segment.
    pub selects_a_set: bool,
}

impl Segment {
    /// The nodes that an earlier fragment has too. They are numbered from 1.
    pub fn repeated(&self) -> &[Ancestor] {
        self.fragment.as_ref().map_or(&[], |fragment| &fragment.repeated)
    }

    /// The children that `node` has in earlier fragments.
    pub fn earlier_children(&self, node: NodeId) -> Option<&Siblings> {
        Some(&self.repeated().get(usize::try_from(node.0.checked_sub(1)?).ok()?)?.earlier)
    }
}
