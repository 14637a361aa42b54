//! Paths that select just one node again: XPath, or JSONPath's normalized paths.
//!
//! The last path is kept, step by step, and the next reuses the steps that they share. A new step
//! costs at most one `child_rank`; where that cannot give a position (text, or a name with many URIs) a
//! sweep over the siblings resumes where it stopped. So paths in document order take linear time.

use std::fmt::Write as _;

use foldhash::HashMap;

use super::step::{Class, Spelling, normalized_name};
use crate::index::{NodeRef, OwnedName, Reader, Segment, Slot};
use crate::read::{NameId, NameKind};
use crate::succinct::{Label, NodeId};

/// With more labels than this behind one test, a sweep beats a rank for each.
const RANKED_LABELS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Dialect<'q> {
    XPath(Spelling<'q>),
    JsonPath,
}

pub(crate) struct PathWriter<'a> {
    segment: &'a Segment,
    reader: Reader<'a>,
    dialect: Dialect<'a>,
    path: String,
    /// The tree nodes of `path`, from the document down.
    levels: Vec<Level<'a>>,
    climbed: Vec<NodeId>,
    steps: HashMap<NameId, Step<'a>>,
    classes: HashMap<Class<'a>, Vec<Label>>,
    /// For a parent and a label, the like children in earlier fragments.
    earlier: HashMap<(NodeId, NameId), u64>,
}

struct Level<'a> {
    node: NodeId,
    /// Where its step ends in the path.
    end: usize,
    /// The child that a path last went through, with its label and position.
    last_child: Option<(NodeId, NameId, u64)>,
    sweeps: Option<Box<Sweeps<'a>>>,
}

/// How far the children of one node have been counted.
#[derive(Default)]
struct Sweeps<'a> {
    last_for_texts: Option<NodeId>,
    tails: u64,
    last_for_classes: Option<NodeId>,
    classes: HashMap<Class<'a>, u64>,
}

struct Step<'a> {
    test: String,
    /// What the test matches, if that is more than one label.
    class: Option<Class<'a>>,
    position: Position<'a>,
}

/// How to find the number that follows a test.
enum Position<'a> {
    None,
    Ranked(Vec<Label>),
    Swept(Class<'a>),
}

impl<'a> PathWriter<'a> {
    pub fn new(segment: &'a Segment, dialect: Dialect<'a>) -> PathWriter<'a> {
        PathWriter {
            segment,
            reader: segment.reader(),
            dialect,
            path: String::from(if matches!(dialect, Dialect::JsonPath) { "$" } else { "" }),
            levels: Vec::new(),
            climbed: Vec::new(),
            steps: HashMap::default(),
            classes: HashMap::default(),
            earlier: HashMap::default(),
        }
    }

    pub fn path(&mut self, node: NodeRef) -> &str {
        let owner = node.owner();
        let parent = || self.segment.tree().shape().parent(owner).unwrap_or(owner);
        self.move_to(if node.slot() == Slot::Tail { parent() } else { owner });
        if let Dialect::XPath(spelling) = self.dialect {
            self.push_slot(node, spelling);
        }
        if self.path.is_empty() { "/" } else { &self.path }
    }

    /// Makes `path` that of a tree node.
    fn move_to(&mut self, target: NodeId) {
        let shape = self.segment.tree().shape();
        let mut ancestor = Some(target);
        // Node 0 is the hidden root above the documents.
        while let Some(node) = ancestor.filter(|node| node.0 > 0) {
            while self.levels.pop_if(|level| level.node > node).is_some() {}
            if self.levels.last().is_some_and(|level| level.node == node) {
                break;
            }
            self.climbed.push(node);
            ancestor = shape.parent(node).filter(|&parent| parent < node);
        }
        if ancestor.is_none_or(|node| node.0 == 0) {
            self.levels.clear();
        }
        let root = usize::from(matches!(self.dialect, Dialect::JsonPath));
        self.path.truncate(self.levels.last().map_or(root, |level| level.end));
        while let Some(node) = self.climbed.pop() {
            if !self.levels.is_empty() {
                self.push_step(node);
            }
            self.levels.push(Level { node, end: self.path.len(), last_child: None, sweeps: None });
        }
    }

    fn push_step(&mut self, node: NodeId) {
        let label = self.reader.label(node);
        if !self.steps.contains_key(&label) {
            let step = self.step(label);
            self.steps.insert(label, step);
        }
        let (step, tree) = (&self.steps[&label], self.segment.tree());
        self.path.push_str(&step.test);
        let Some(parent) = self.levels.last() else { return };
        let position = match (&step.position, parent.last_child) {
            (Position::None, _) => return,
            _ if node.0 == parent.node.0 + 1 => 1,
            (_, Some((last, like, position)))
                if like == label && tree.shape().next_sibling(last) == Some(node) =>
            {
                position.saturating_add(1)
            }
            (Position::Ranked(labels), _) => labels
                .iter()
                .fold(0, |sum: u64, &label| sum.saturating_add(tree.child_rank(label, node))),
            (&Position::Swept(class), _) => self.class_position(class, node),
        };
        if let Some(parent) = self.levels.last_mut() {
            parent.last_child = Some((node, label, position));
        }
        let position = position.saturating_add(self.in_earlier_fragments(label));
        let first = u64::from(matches!(self.dialect, Dialect::JsonPath));
        self.push_number(position.saturating_sub(first));
    }

    /// The children of the last level that earlier fragments have, and that pass the label's test.
    fn in_earlier_fragments(&mut self, label: NameId) -> u64 {
        let Some(parent) = self.levels.last().map(|level| level.node) else { return 0 };
        let Some(siblings) = self.segment.earlier_children(parent) else { return 0 };
        *self.earlier.entry((parent, label)).or_insert_with(|| {
            let own = OwnedName::new(label, self.segment.name(label));
            let passes = |other: &OwnedName| match (self.steps[&label].class, other.spelled()) {
                (Some(class), Some(name)) if name.kind == NameKind::Element => {
                    Class::of(name).any(|its| its == class)
                }
                _ => *other == own,
            };
            siblings.by_name.iter().filter(|(name, _)| passes(name)).map(|(_, count)| count).sum()
        })
    }

    fn push_number(&mut self, number: u64) {
        let _ = write!(self.path, "[{number}]");
    }

    fn step(&mut self, label: NameId) -> Step<'a> {
        let alone = || Position::Ranked(vec![Label(label.0)]);
        let mut matched = None;
        let (test, position) = match (self.dialect, self.segment.name(label)) {
            (Dialect::JsonPath, Some(name)) => (normalized_name(&name.qualified()), Position::None),
            (Dialect::JsonPath, None) => (String::new(), self.items()),
            (_, None) if label == NameId::COMMENT => ("/comment()".to_owned(), alone()),
            (_, None) => ("/*".to_owned(), self.items()),
            (_, Some(name)) if name.kind == NameKind::Instruction => {
                (format!("/processing-instruction('{}')", name.local), alone())
            }
            (Dialect::XPath(spelling), Some(name)) => {
                let (test, class) = spelling.test(name);
                matched = class;
                (format!("/{test}"), class.map_or_else(alone, |class| self.class(class)))
            }
        };
        Step { test, class: matched, position }
    }

    /// The unnamed children of an array, among which slurping puts XML documents.
    fn items(&self) -> Position<'a> {
        let labels = [NameId::ITEM, NameId::XML_RECORD].map(|name| Label(name.0));
        let tree = self.segment.tree();
        Position::Ranked(labels.into_iter().filter(|&label| tree.count(label) > 0).collect())
    }

    fn class(&mut self, class: Class<'a>) -> Position<'a> {
        let (Class::Written { local, .. } | Class::Expanded { local, .. }) = class;
        if !self.classes.contains_key(&class) {
            // All classes of this local name at once, so that many prefixes cost one look-up.
            for id in self.segment.names_with_local(local) {
                let name = self.segment.name(id).filter(|name| name.kind == NameKind::Element);
                for class in name.into_iter().flat_map(Class::of) {
                    self.classes.entry(class).or_default().push(Label(id.0));
                }
            }
        }
        match self.classes.get(&class) {
            Some(labels) if labels.len() <= RANKED_LABELS => Position::Ranked(labels.clone()),
            _ => Position::Swept(class),
        }
    }

    /// The position of a child of the last level among the children in its class.
    fn class_position(&mut self, class: Class<'a>, node: NodeId) -> u64 {
        let Some(parent) = self.levels.last_mut() else { return 1 };
        let sweeps = parent.sweeps.get_or_insert_default();
        if sweeps.last_for_classes > Some(node) {
            sweeps.last_for_classes = None;
            sweeps.classes.clear();
        }
        for sibling in siblings(self.segment, parent.node, &mut sweeps.last_for_classes, node) {
            let name = self.segment.name(self.reader.label(sibling));
            let name = name.filter(|name| name.kind == NameKind::Element);
            for class in name.into_iter().flat_map(Class::of) {
                *sweeps.classes.entry(class).or_default() += 1;
            }
        }
        sweeps.classes.get(&class).copied().unwrap_or(1)
    }

    /// The position, among the last level's texts, of the one that follows its child `node`.
    fn tail_position(&mut self, node: NodeId) -> u64 {
        let Some(parent) = self.levels.last_mut() else { return 1 };
        let sweeps = parent.sweeps.get_or_insert_default();
        if sweeps.last_for_texts.is_none_or(|last| last > node) {
            sweeps.last_for_texts = None;
            sweeps.tails = u64::from(self.reader.lead(parent.node).is_some());
        }
        for sibling in siblings(self.segment, parent.node, &mut sweeps.last_for_texts, node) {
            sweeps.tails += u64::from(self.reader.tail(sibling).is_some());
        }
        sweeps.tails + self.segment.earlier_children(parent.node).map_or(0, |earlier| earlier.texts)
    }

    /// Adds the last step for a node that is not in the tree.
    fn push_slot(&mut self, node: NodeRef, spelling: Spelling) {
        match node.slot() {
            Slot::Node => {}
            Slot::Lead => self.path.push_str("/text()[1]"),
            Slot::Tail => {
                let position = self.tail_position(node.owner());
                self.path.push_str("/text()");
                self.push_number(position);
            }
            Slot::Attribute(_) => {
                self.path.push_str("/@");
                self.path.extend(self.reader.name(node).map(|name| spelling.test(name).0));
            }
            Slot::Namespace(declaration) => {
                let declaration = declaration.and_then(|id| self.segment.name(id));
                let prefix = declaration.map_or("xml", |name| name.prefix);
                self.path.push_str("/namespace::");
                self.path.push_str(if prefix.is_empty() { "*[name()='']" } else { prefix });
            }
        }
    }
}

/// The children of `parent` after `last` and up to `until`, which becomes `last`.
fn siblings<'a>(
    segment: &'a Segment,
    parent: NodeId,
    last: &mut Option<NodeId>,
    until: NodeId,
) -> impl Iterator<Item = NodeId> + use<'a> {
    let shape = segment.tree().shape();
    let first = match last.replace(until) {
        Some(last) => shape.next_sibling(last),
        None => shape.first_child(parent),
    };
    std::iter::successors(first, move |&node| shape.next_sibling(node).filter(|&next| next > node))
        .take_while(move |&node| node <= until)
}
