//! A document as a plain pointer tree, in XPath's data model.
//!
//! Invariant: nodes are added in document order, so comparing ids compares positions.

use std::ops::Index;

pub type NodeId = usize;

pub const ROOT: NodeId = 0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Document,
    Element,
    Attribute,
    Namespace,
    Text,
    Comment,
    Instruction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JsonType {
    Object,
    Array,
    String,
    Number,
    Boolean,
    Null,
}

#[derive(Clone, Default)]
pub struct Node {
    pub kind: Kind,
    pub prefix: String,
    pub local: String,
    pub uri: String,
    /// Empty in documents and elements.
    pub value: String,
    pub json: Option<JsonType>,
    /// It is an attribute that the DTD declares as an ID.
    pub is_id: bool,
    pub parent: Option<NodeId>,
    pub children: Vec<NodeId>,
    /// Namespace nodes, then attributes.
    pub attached: Vec<NodeId>,
}

impl Node {
    pub fn new(kind: Kind, local: &str, value: &str) -> Node {
        Node { kind, local: local.to_owned(), value: value.to_owned(), ..Node::default() }
    }

    /// As the document spells it.
    pub fn name(&self) -> String {
        match self.prefix.as_str() {
            "" => self.local.clone(),
            prefix => format!("{prefix}:{}", self.local),
        }
    }

    /// A name test can spell it. This holds for generated names, not for all.
    pub fn has_xml_name(&self) -> bool {
        self.local.starts_with(char::is_alphabetic) && !self.local.contains([' ', '\'', ':'])
    }

    pub fn is_attached(&self) -> bool {
        matches!(self.kind, Kind::Attribute | Kind::Namespace)
    }
}

pub struct Tree {
    nodes: Vec<Node>,
}

impl Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }
}

impl Tree {
    pub fn new(json: Option<JsonType>) -> Tree {
        Tree { nodes: vec![Node { json, ..Node::default() }] }
    }

    /// One root with JSON `documents` as its unnamed children.
    pub fn slurp<'t>(documents: impl IntoIterator<Item = &'t Tree>) -> Tree {
        let mut all = Tree::new(Some(JsonType::Array));
        for document in documents {
            let base = all.len();
            for node in &document.nodes {
                let kind = if node.kind == Kind::Document { Kind::Element } else { node.kind };
                let copy = Node { kind, children: Vec::new(), ..node.clone() };
                all.add(node.parent.map_or(ROOT, |parent| base + parent), copy);
            }
        }
        all
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn add(&mut self, parent: NodeId, node: Node) -> NodeId {
        let id = self.len();
        match node.is_attached() {
            true => self.nodes[parent].attached.push(id),
            false => self.nodes[parent].children.push(id),
        }
        self.nodes.push(Node { parent: Some(parent), ..node });
        id
    }

    /// Text nodes are never empty and never adjacent.
    pub fn add_text(&mut self, parent: NodeId, text: &str) {
        match self[parent].children.last() {
            Some(&last) if self[last].kind == Kind::Text => self.nodes[last].value.push_str(text),
            _ if text.is_empty() => {}
            _ => _ = self.add(parent, Node::new(Kind::Text, "", text)),
        }
    }

    /// Nearest first.
    pub fn ancestors(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(self[id].parent, |&id| self[id].parent)
    }

    /// In document order.
    pub fn descendants(&self, id: NodeId) -> Vec<NodeId> {
        let mut found = Vec::new();
        let mut pending: Vec<NodeId> = self[id].children.iter().rev().copied().collect();
        while let Some(next) = pending.pop() {
            found.push(next);
            pending.extend(self[next].children.iter().rev());
        }
        found
    }

    /// The children that are elements: in JSON, the members or items.
    pub fn elements(&self, id: NodeId) -> Vec<NodeId> {
        let children = self[id].children.iter().copied();
        children.filter(|&child| self[child].kind == Kind::Element).collect()
    }

    pub fn string_value(&self, id: NodeId) -> String {
        let texts = self.descendants(id).into_iter().filter(|&id| self[id].kind == Kind::Text);
        std::iter::once(id).chain(texts).map(|id| self[id].value.as_str()).collect()
    }

    /// A JSON value, written compactly.
    pub fn json(&self, id: NodeId) -> String {
        let quote = |text: &str| serde_json::Value::from(text).to_string();
        let list = |write: &dyn Fn(NodeId) -> String| {
            self.elements(id).into_iter().map(write).collect::<Vec<_>>().join(",")
        };
        match self[id].json {
            Some(JsonType::Object) => {
                let member = |id| format!("{}:{}", quote(&self[id].name()), self.json(id));
                format!("{{{}}}", list(&member))
            }
            Some(JsonType::Array) => format!("[{}]", list(&|item| self.json(item))),
            Some(JsonType::Null) => "null".to_owned(),
            Some(JsonType::Number | JsonType::Boolean) => self.string_value(id),
            Some(JsonType::String) | None => quote(&self.string_value(id)),
        }
    }
}
