//! Copying a node, with all that lies in it, from a segment to a tape.

use foldhash::HashMap;

use super::tape::{Kind, Open, Tape};
use crate::index::{Event, NodeRef, Reader, Segment};
use crate::read::{JsonType, NameId, NameKind};
use crate::succinct::NodeId;

/// The deepest nesting within a record. All that reads a tape recurses, as readers of Parquet do.
pub(crate) const MAX_DEPTH: usize = 200;

/// A record is nested deeper than [`MAX_DEPTH`].
pub(crate) struct TooDeep;

pub(crate) struct Encoder<'a> {
    reader: Reader<'a>,
    names: Names<'a>,
    open: Vec<Open>,
}

impl<'a> Encoder<'a> {
    pub fn new(segment: &'a Segment) -> Encoder<'a> {
        let names = Names { segment, written: HashMap::default() };
        Encoder { reader: segment.reader(), names, open: Vec::new() }
    }

    /// Appends a node as one entry. An XML document stands for its root element.
    pub fn record(&mut self, node: NodeRef, tape: &mut Tape) -> Result<(), TooDeep> {
        let segment = self.names.segment;
        match node.as_tree().map(|node| (node, self.reader.label(node))) {
            Some((node, NameId::XML_DOCUMENT | NameId::XML_RECORD)) => {
                let mut children = segment.tree().shape().children(node);
                let root = children.find(|&child| !segment.is_aside(self.reader.label(child)));
                self.subtree(root.unwrap_or(node), tape)
            }
            Some((node, label)) if !segment.is_aside(label) => self.subtree(node, tape),
            _ => {
                tape.put(Kind::Text, b"", self.reader.stored_value(node).unwrap_or_default());
                Ok(())
            }
        }
    }

    fn subtree(&mut self, top: NodeId, tape: &mut Tape) -> Result<(), TooDeep> {
        let Encoder { reader, names, open } = self;
        let (mut walk, mut run, mut in_aside) = (reader.walk(top), None, false);
        while let Some(event) = walk.next() {
            match event {
                Event::Open(opened) => {
                    let Some(name) = names.get(opened.name) else {
                        in_aside = true;
                        continue;
                    };
                    if open.len() > MAX_DEPTH {
                        return Err(TooDeep);
                    }
                    run.take().into_iter().for_each(|run| tape.close(run));
                    if let Some(&parent) = open.last().filter(|&&it| tape.kind(it) == Kind::Text) {
                        tape.make_element(parent);
                    }
                    let kind = match opened.json_type {
                        Some(json_type) => json_type.into(),
                        None if opened.attribute_names.is_empty() => Kind::Text,
                        None => Kind::Element,
                    };
                    open.push(tape.open(kind, if open.is_empty() { b"" } else { name }));
                    for (position, &name) in opened.attribute_names.iter().enumerate() {
                        let name = names.get(name).unwrap_or_default();
                        tape.put(Kind::Text, name, opened.attribute_value(position));
                    }
                }
                Event::Text(_) if in_aside => {}
                Event::Text(text) => {
                    if run.is_none()
                        && open.last().is_some_and(|&it| tape.kind(it) == Kind::Element)
                    {
                        run = Some(tape.open(Kind::Run, b""));
                    }
                    tape.bytes.extend_from_slice(text);
                }
                Event::Close(_) if in_aside => in_aside = false,
                Event::Close(_) => {
                    run.take().into_iter().chain(open.pop()).for_each(|it| tape.close(it));
                }
            }
        }
        Ok(())
    }
}

impl From<JsonType> for Kind {
    #[inline]
    fn from(json_type: JsonType) -> Kind {
        match json_type {
            JsonType::Object => Kind::Object,
            JsonType::Array => Kind::Array,
            JsonType::String => Kind::String,
            JsonType::Number => Kind::Number,
            JsonType::Boolean => Kind::Boolean,
            JsonType::Null => Kind::Null,
        }
    }
}

struct Names<'a> {
    segment: &'a Segment,
    written: HashMap<NameId, Option<Box<[u8]>>>,
}

impl Names<'_> {
    /// The name of an entry; `None` for a comment or processing instruction.
    #[inline]
    fn get(&mut self, id: NameId) -> Option<&[u8]> {
        let spell = || {
            let name = self.segment.name(id).map(|name| match name.kind {
                NameKind::Attribute | NameKind::IdAttribute => format!("@{}", name.qualified()),
                _ => name.qualified().into_owned(),
            });
            (!self.segment.is_aside(id)).then(|| name.unwrap_or_default().into_bytes().into())
        };
        self.written.entry(id).or_insert_with(spell).as_deref()
    }
}
