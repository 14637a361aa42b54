//! A subtree as the events that it was built from.

use super::cursor::Found;
use super::values::Content;
use super::{Reader, Segment};
use crate::read::{Flow, JsonType, NameId, Sink};
use crate::succinct::{NodeId, Parens};

pub(crate) enum Event<'w> {
    Open(Opened<'w>),
    /// Never empty, and never twice in a row. The text of a JSON scalar, comment or instruction too.
    Text(&'w [u8]),
    Close(NameId),
}

#[derive(Clone, Copy)]
pub(crate) struct Opened<'w> {
    pub node: NodeId,
    pub name: NameId,
    pub json_type: Option<JsonType>,
    /// The declarations written on this element.
    pub namespaces: &'w [NameId],
    pub attribute_names: &'w [NameId],
    values: &'w AttributeValues,
}

impl<'w> Opened<'w> {
    pub fn attribute_value(&self, position: usize) -> &'w [u8] {
        let AttributeValues { text, ends } = self.values;
        &text[position.checked_sub(1).map_or(0, |before| ends[before])..ends[position]]
    }
}

/// One element's values, copied because each lies in another column.
#[derive(Default)]
struct AttributeValues {
    text: Vec<u8>,
    ends: Vec<usize>,
}

pub(crate) struct Walk<'r, 'a> {
    reader: &'r mut Reader<'a>,
    parens: Parens<'a>,
    with_markup: bool,
    /// Meeting what the build left out is no fault.
    is_pruned: bool,
    top: NodeId,
    next_node: u64,
    /// The rank of the next close; unknown until a text after one is needed.
    next_close: Option<u64>,
    open: Vec<NameId>,
    /// The text after the last parenthesis, in the reader's latest cursor.
    text: Found,
    values: AttributeValues,
}

impl<'r, 'a> Walk<'r, 'a> {
    pub(super) fn new(reader: &'r mut Reader<'a>, top: NodeId, with_markup: bool) -> Self {
        Walk {
            parens: reader.segment().tree().shape().parens(top),
            reader,
            with_markup,
            is_pruned: false,
            top,
            next_node: top.0,
            next_close: None,
            open: Vec::new(),
            text: Found::default(),
            values: AttributeValues::default(),
        }
    }

    #[inline]
    pub fn next(&mut self) -> Option<Event<'_>> {
        let text = std::mem::take(&mut self.text);
        if !text.is_empty() {
            return Some(Event::Text(self.reader.latest().bytes(text)));
        }
        if self.open.is_empty() && self.next_node > self.top.0 {
            return None;
        }
        if self.parens.next()? { Some(Event::Open(self.open_node())) } else { self.close_node() }
    }

    #[inline]
    fn open_node(&mut self) -> Opened<'_> {
        let (segment, node) = (self.reader.segment(), NodeId(self.next_node));
        self.next_node += 1;
        let cursor = self.reader.at_node(node);
        let row = cursor.locate(node);
        self.open.push(row.label);
        if self.with_markup || !segment.is_aside(row.label) {
            self.text = cursor.lead(row);
        }
        let count = if self.with_markup { cursor.shape(row).attributes.len() } else { 0 };
        self.values.text.clear();
        self.values.ends.clear();
        for position in 0..count {
            self.values.text.extend_from_slice(cursor.attribute(row, position));
            self.values.ends.push(self.values.text.len());
        }
        let shape = cursor.shape(row);
        let json_type = match shape.content {
            Content::Json(json_type) => Some(json_type),
            Content::Xml => None,
            Content::LeftOut if self.is_pruned => None,
            Content::LeftOut => {
                segment.report_left_out();
                None
            }
        };
        let namespaces = if self.with_markup { &shape.namespaces[..] } else { &[] };
        let (name, attribute_names) = (row.label, &shape.attributes[..count]);
        Opened { node, name, json_type, namespaces, attribute_names, values: &self.values }
    }

    #[inline]
    fn close_node(&mut self) -> Option<Event<'_>> {
        let name = self.open.pop()?;
        if !self.open.is_empty() {
            let (shape, top) = (self.reader.segment().tree().shape(), self.top);
            let close = self.next_close.unwrap_or_else(|| top.0.saturating_sub(shape.depth(top)));
            (self.text, self.next_close) =
                (self.reader.at_close(close).tail(close), Some(close + 1));
        }
        Some(Event::Close(name))
    }
}

impl Segment {
    /// Sends a subtree, or for node 0 each live document, as a document's events.
    pub fn replay(&self, node: NodeId, sink: &mut impl Sink) {
        let (mut reader, mut names) = (self.reader(), foldhash::HashMap::default());
        let mut lines = (self.has_lines() && sink.interest().lines).then(|| self.reader());
        let mut tops = if node.0 == 0 { self.nodes() } else { node.0..node.0 + 1 };
        while !tops.is_empty() && self.check().is_ok() {
            match sink.start_document() {
                Flow::Continue => {}
                Flow::ForgetNames => names.clear(),
                Flow::Stop => return,
            }
            let top = NodeId(tops.start);
            if self.send(reader.walk(top), u64::MAX, &mut names, &mut lines, sink).is_none() {
                return;
            }
            sink.end_document();
            tops.start = self.tree().shape().last_descendant(top).0 + 1;
        }
    }

    /// Sends all that was kept of the first document, live or dead, up to its first `tags` tags.
    pub fn replay_start(&self, tags: u64, sink: &mut impl Sink) {
        let (mut reader, mut lines) = (self.reader(), self.has_lines().then(|| self.reader()));
        let walk = Walk { is_pruned: true, ..reader.walk(NodeId(1)) };
        self.send(walk, tags, &mut Default::default(), &mut lines, sink);
    }

    /// `names` maps this segment's ids to the sink's. `None` if the sink or damage stops it.
    fn send<S: Sink>(
        &self,
        mut walk: Walk<'_, '_>,
        mut tags: u64,
        names: &mut foldhash::HashMap<NameId, NameId>,
        lines: &mut Option<Reader<'_>>,
        sink: &mut S,
    ) -> Option<()> {
        const NODES_PER_POLL: u64 = 4096;
        let mut rename = |sink: &mut S, id: NameId| {
            *names.entry(id).or_insert_with(|| self.name(id).map_or(id, |name| sink.name(name)))
        };
        while let Some(event) = walk.next().filter(|_| tags > 0) {
            self.check().ok()?;
            tags -= u64::from(!matches!(event, Event::Text(_)));
            match event {
                Event::Text(text) => sink.text(text),
                Event::Close(_) => sink.close(),
                Event::Open(opened) => {
                    if opened.node.0.is_multiple_of(NODES_PER_POLL) && sink.poll() == Flow::Stop {
                        return None;
                    }
                    lines.iter_mut().for_each(|lines| sink.line(lines.stored_line(opened.node)));
                    let name = rename(sink, opened.name);
                    sink.open(name);
                    for &declaration in opened.namespaces {
                        let declaration = rename(sink, declaration);
                        sink.namespace(declaration);
                    }
                    for (position, &name) in opened.attribute_names.iter().enumerate() {
                        let name = rename(sink, name);
                        sink.attribute(name, opened.attribute_value(position));
                    }
                    opened.json_type.into_iter().for_each(|json_type| sink.json_type(json_type));
                }
            }
        }
        self.check().ok()
    }
}
