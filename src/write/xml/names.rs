//! Names as tags spell them, each worked out once.

use foldhash::HashMap;

use crate::index::Segment;
use crate::read::{NameId, NameKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// An element, an attribute or a namespace declaration.
    Tag,
    Comment,
    Instruction,
}

pub(super) struct Spelled<'a> {
    pub role: Role,
    /// `dc:title`; for a declaration, `xmlns:dc`.
    pub spelled: Box<[u8]>,
    pub prefix: &'a str,
    pub uri: &'a str,
    /// A small number for the prefix that this name declares, or needs declared.
    pub binding: Option<usize>,
}

pub(super) struct Names<'a> {
    segment: &'a Segment,
    known: HashMap<NameId, Spelled<'a>>,
    bindings: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    pub fn new(segment: &'a Segment) -> Names<'a> {
        Names { segment, known: HashMap::default(), bindings: HashMap::default() }
    }

    #[inline]
    pub fn get(&mut self, id: NameId) -> &Spelled<'a> {
        self.known.entry(id).or_insert_with(|| spell(self.segment, id, &mut self.bindings))
    }
}

#[cold]
fn spell<'a>(
    segment: &'a Segment,
    id: NameId,
    bindings: &mut HashMap<&'a str, usize>,
) -> Spelled<'a> {
    let Some(name) = segment.name(id) else {
        let spelled = Box::default();
        return Spelled { role: Role::Comment, spelled, prefix: "", uri: "", binding: None };
    };
    let declares = name.kind == NameKind::Namespace;
    let spelled = if declares { declaration(name.prefix) } else { name.qualified().into_owned() };
    let binding = (declares || !name.uri.is_empty() && name.prefix != "xml").then(|| {
        let next = bindings.len();
        *bindings.entry(name.prefix).or_insert(next)
    });
    Spelled {
        role: if name.kind == NameKind::Instruction { Role::Instruction } else { Role::Tag },
        spelled: spelled.into_bytes().into(),
        prefix: name.prefix,
        uri: name.uri,
        binding,
    }
}

/// The name of the attribute that declares a prefix.
pub(super) fn declaration(prefix: &str) -> String {
    if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") }
}
