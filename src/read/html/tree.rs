//! The tree that html5ever builds: nodes in one vector, linked by their numbers.

use std::borrow::Cow;
use std::cell::{Cell, Ref, RefCell};
use std::num::NonZero;
use std::ops::{Index, IndexMut};

use html5ever::interface::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::tendril::StrTendril;
use html5ever::{Attribute, QualName};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NodeId(NonZero<usize>);

impl NodeId {
    pub const DOCUMENT: NodeId = NodeId(NonZero::<usize>::MIN);
}

pub(super) enum Content {
    Document,
    Element { name: QualName, attributes: Vec<Attribute>, holds_html: bool },
    Text(String),
    Comment(StrTendril),
}

pub(super) struct Node {
    pub content: Content,
    /// The line on which the token that made it starts.
    pub line: u64,
    pub parent: Option<NodeId>,
    pub first_child: Option<NodeId>,
    pub next: Option<NodeId>,
    /// The sibling before it or, for a first child, the last one.
    previous: NodeId,
    /// Its depth when it was put in place; moving an ancestor later does not change this.
    depth: u64,
}

pub(super) struct Tree(Vec<Node>);

impl Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.0[id.0.get() - 1]
    }
}

impl IndexMut<NodeId> for Tree {
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.0[id.0.get() - 1]
    }
}

impl Tree {
    fn add(&mut self, content: Content, line: u64) -> NodeId {
        let id = NodeId(NonZero::<usize>::MIN.saturating_add(self.0.len()));
        let (parent, first_child, next) = (None, None, None);
        self.0.push(Node { content, line, parent, first_child, next, previous: id, depth: 0 });
        id
    }

    /// The child of `parent` that comes before `next`, or last if there is no `next`.
    fn before(&self, parent: NodeId, next: Option<NodeId>) -> Option<NodeId> {
        let first = self[parent].first_child.filter(|&first| Some(first) != next)?;
        Some(self[next.unwrap_or(first)].previous)
    }

    fn detach(&mut self, id: NodeId) {
        let Some(parent) = self[id].parent.take() else { return };
        let (previous, next) = (self[id].previous, self[id].next.take());
        match self.before(parent, Some(id)) {
            Some(before) => self[before].next = next,
            None => self[parent].first_child = next,
        }
        if let Some(after) = next.or(self[parent].first_child) {
            self[after].previous = previous;
        }
    }

    /// Makes `id` the child of `parent` that comes before `next`, or last.
    fn insert(&mut self, id: NodeId, parent: NodeId, next: Option<NodeId>) {
        self.detach(id);
        let (before, after) = (self.before(parent, next), next.or(self[parent].first_child));
        self[id].previous = match after {
            Some(after) => std::mem::replace(&mut self[after].previous, id),
            None => id,
        };
        match before {
            Some(before) => self[before].next = Some(id),
            None => self[parent].first_child = Some(id),
        }
        (self[id].parent, self[id].next) = (Some(parent), next);
        self[id].depth = self[parent].depth + 1;
    }
}

/// Builds a [`Tree`] as html5ever directs, and measures what that takes.
pub(super) struct Builder {
    tree: RefCell<Tree>,
    /// The line of the token at hand.
    pub line: Cell<u64>,
    /// How often a node has been looked at. html5ever's searches do that for each open element.
    pub steps: Cell<u64>,
    /// About the bytes of all elements, which html5ever copies to reopen them.
    pub size: Cell<u64>,
    /// The depth of the element that was last put in place.
    pub depth: Cell<u64>,
}

impl Builder {
    pub fn new() -> Builder {
        let mut tree = Tree(Vec::new());
        tree.add(Content::Document, 1);
        let [steps, size, depth] = Default::default();
        Builder { tree: tree.into(), line: Cell::new(1), steps, size, depth }
    }

    pub fn charge(&self, steps: u64) {
        self.steps.update(|so_far| so_far.saturating_add(steps));
    }

    fn place(&self, child: NodeOrText<NodeId>, parent: NodeId, next: Option<NodeId>) {
        let tree = &mut *self.tree.borrow_mut();
        let child = match child {
            NodeOrText::AppendNode(node) => node,
            NodeOrText::AppendText(text) => {
                if let Some(before) = tree.before(parent, next)
                    && let Content::Text(earlier) = &mut tree[before].content
                {
                    return earlier.push_str(&text);
                }
                tree.add(Content::Text(text.into()), self.line.get())
            }
        };
        tree.insert(child, parent, next);
        if matches!(tree[child].content, Content::Element { .. }) {
            self.depth.set(tree[child].depth);
        }
    }
}

impl TreeSink for Builder {
    type Handle = NodeId;
    type Output = Tree;
    type ElemName<'a> = Ref<'a, QualName>;

    fn finish(self) -> Tree {
        self.tree.into_inner()
    }

    fn get_document(&self) -> NodeId {
        NodeId::DOCUMENT
    }

    fn elem_name<'a>(&'a self, &target: &'a NodeId) -> Ref<'a, QualName> {
        self.charge(1);
        Ref::map(self.tree.borrow(), |tree| match &tree[target].content {
            Content::Element { name, .. } => name,
            _ => unreachable!("html5ever asks only for the names of elements"),
        })
    }

    fn same_node(&self, a: &NodeId, b: &NodeId) -> bool {
        self.charge(1);
        a == b
    }

    fn create_element(
        &self,
        name: QualName,
        attributes: Vec<Attribute>,
        flags: ElementFlags,
    ) -> NodeId {
        let size_of_one = |it: &Attribute| size_of::<Attribute>() + it.value.len();
        let size = size_of::<Node>() + attributes.iter().map(size_of_one).sum::<usize>();
        self.size.update(|so_far| so_far + size as u64);
        let holds_html = flags.mathml_annotation_xml_integration_point;
        let element = Content::Element { name, attributes, holds_html };
        self.tree.borrow_mut().add(element, self.line.get())
    }

    fn create_comment(&self, text: StrTendril) -> NodeId {
        self.tree.borrow_mut().add(Content::Comment(text), self.line.get())
    }

    fn create_pi(&self, _: StrTendril, _: StrTendril) -> NodeId {
        unreachable!("HTML reads a processing instruction as a comment")
    }

    fn append(&self, &parent: &NodeId, child: NodeOrText<NodeId>) {
        self.place(child, parent, None);
    }

    fn append_before_sibling(&self, &sibling: &NodeId, child: NodeOrText<NodeId>) {
        let parent = self.tree.borrow()[sibling].parent;
        self.place(
            child,
            parent.expect("html5ever gives a sibling that is in place"),
            Some(sibling),
        );
    }

    fn append_based_on_parent_node(
        &self,
        &table: &NodeId,
        &otherwise: &NodeId,
        child: NodeOrText<NodeId>,
    ) {
        let parent = self.tree.borrow()[table].parent;
        self.place(child, parent.unwrap_or(otherwise), parent.and(Some(table)));
    }

    fn add_attrs_if_missing(&self, &target: &NodeId, more: Vec<Attribute>) {
        if let Content::Element { attributes, .. } = &mut self.tree.borrow_mut()[target].content {
            for attribute in more {
                self.charge(attributes.len() as u64);
                if attributes.iter().all(|present| present.name != attribute.name) {
                    attributes.push(attribute);
                }
            }
        }
    }

    fn remove_from_parent(&self, &target: &NodeId) {
        self.tree.borrow_mut().detach(target);
    }

    fn reparent_children(&self, &from: &NodeId, &to: &NodeId) {
        let tree = &mut *self.tree.borrow_mut();
        while let Some(child) = tree[from].first_child {
            self.charge(1);
            tree.insert(child, to, None);
        }
    }

    fn is_mathml_annotation_xml_integration_point(&self, &node: &NodeId) -> bool {
        matches!(self.tree.borrow()[node].content, Content::Element { holds_html: true, .. })
    }

    /// What a template holds are its children, so that queries reach them.
    fn get_template_contents(&self, &template: &NodeId) -> NodeId {
        template
    }

    fn allow_declarative_shadow_roots(&self, _: &NodeId) -> bool {
        false
    }

    fn parse_error(&self, _: Cow<'static, str>) {}

    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}

    fn set_quirks_mode(&self, _: QuirksMode) {}
}
