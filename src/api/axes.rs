//! From a node to its neighbours.
//!
//! Each node is found by one of the evaluator's probes: a step over the parentheses or, for a name, a
//! query of the labeled tree, which never visits nodes of other names.

use std::cmp::Ordering::{self, Greater, Less};
use std::fmt;
use std::iter::FusedIterator;

use super::Node;
use crate::Result;
use crate::eval::Navigator;
use crate::index::{NodeRef, Reader, Slot};
use crate::query::xpath::Axis;
use crate::read::NameKind;
use crate::succinct::{Label, NodeId};

/// Nodes, found as they are asked for. It ends after an error.
#[must_use = "nodes are found only as they are asked for"]
pub struct Nodes(Option<Box<dyn Iterator<Item = Result<Node>> + Send>>);

impl Nodes {
    pub(super) fn new(nodes: impl Iterator<Item = Result<Node>> + Send + 'static) -> Nodes {
        Nodes(Some(Box::new(nodes)))
    }
}

impl Iterator for Nodes {
    type Item = Result<Node>;

    fn next(&mut self) -> Option<Result<Node>> {
        let next = self.0.as_mut()?.next();
        if !matches!(next, Some(Ok(_))) {
            self.0 = None;
        }
        next
    }
}

impl FusedIterator for Nodes {}

impl fmt::Debug for Nodes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Nodes").finish_non_exhaustive()
    }
}

/// The axes. Like XPath's, they hold nodes of every kind, and the backward ones give the nearest
/// first. For the other axes, and for anything with a condition, there is [`select`](Node::select).
impl Node {
    /// The parent, which for an attribute is its element; `None` for a document.
    pub fn parent(&self) -> Result<Option<Node>> {
        self.ancestors().next().transpose()
    }

    /// The parent, its parent, and so on up to the document.
    pub fn ancestors(&self) -> Nodes {
        self.neighbours(Less, Axis::Parent, Axis::Parent)
    }

    /// The children, texts and comments included.
    pub fn children(&self) -> Nodes {
        self.neighbours(Greater, Axis::Child, Axis::FollowingSibling)
    }

    /// All nodes below it but attributes, in document order.
    pub fn descendants(&self) -> Nodes {
        let top = self.at;
        self.chain(Greater, move |tree, reader, mut at| {
            let mut next = tree.neighbour(Axis::Child, at, Some(reader));
            while next.is_none() && at > top {
                next = tree.neighbour(Axis::FollowingSibling, at, Some(reader));
                at = tree.neighbour(Axis::Parent, at, None).filter(|&parent| parent < at)?;
            }
            next
        })
    }

    /// The later children of its parent.
    pub fn following_siblings(&self) -> Nodes {
        self.neighbours(Greater, Axis::FollowingSibling, Axis::FollowingSibling)
    }

    /// The earlier children of its parent, nearest first.
    pub fn preceding_siblings(&self) -> Nodes {
        self.neighbours(Less, Axis::PrecedingSibling, Axis::PrecedingSibling)
    }

    /// An element's attributes, as written. Namespace declarations are not among them.
    pub fn attributes(&self) -> Nodes {
        let owner = self.at.owner();
        let mut positions = match (self.at.slot(), self.segment()) {
            (Slot::Node, Ok(segment)) => 0..segment.reader().attribute_names(owner).len() as u32,
            // The chain gives the error, if there is one.
            _ => 0..0,
        };
        self.chain(Greater, move |_, _, _| Some(NodeRef::attribute(owner, positions.next()?)))
    }

    /// The first child element, or member, that is written with this name.
    pub fn child(&self, name: &str) -> Result<Option<Node>> {
        self.children_named(name).next().transpose()
    }

    /// The child elements, or members, that are written with this name.
    ///
    /// ```
    /// use twigq::{Collection, Query};
    ///
    /// let tree = Collection::from_bytes("<a><b>1</b><c><b>2</b></c><b>3</b></a>")?;
    /// let a = tree.select(&Query::new("/a")?).nodes().next().unwrap()?;
    /// assert_eq!(a.children_named("b").count(), 2);
    /// let nested = a.descendants_named("b").nth(1).unwrap()?;
    /// assert_eq!(nested.ancestors_named("a").next().transpose()?, Some(a));
    /// # Ok::<(), twigq::Error>(())
    /// ```
    pub fn children_named(&self, name: &str) -> Nodes {
        let top = self.at.owner();
        self.named_below(name, move |tree, label, after| {
            let earlier = if after == top { 0 } else { tree.tree.child_rank(label, after) };
            tree.select(Axis::Child, label, top, earlier.saturating_add(1))
        })
    }

    /// The elements, or members, below it that are written with this name, in document order.
    pub fn descendants_named(&self, name: &str) -> Nodes {
        let (top, end) = (self.at.owner(), std::cell::OnceCell::new());
        self.named_below(name, move |tree, label, after| {
            tree.select_after(label, after.0..*end.get_or_init(|| tree.subtree_end(top.0)), 1)
        })
    }

    /// The elements, or members, above it that are written with this name, nearest first.
    pub fn ancestors_named(&self, name: &str) -> Nodes {
        let labels = self.labels(name);
        self.chain(Less, move |tree, reader, at| {
            let owner = at.owner();
            let is_within_owner = !matches!(at.slot(), Slot::Node | Slot::Tail);
            if is_within_owner && labels.contains(&Label(reader.label(owner).0)) {
                return Some(NodeRef::tree(owner));
            }
            labels
                .iter()
                .filter_map(|&label| tree.select(Axis::Ancestor, label, owner, 1))
                .max()
                .map(NodeRef::tree)
        })
    }

    /// Its neighbour on one axis, and then each one's on another.
    fn neighbours(&self, direction: Ordering, first: Axis, onward: Axis) -> Nodes {
        let top = self.at;
        self.chain(direction, move |tree, reader, at| {
            tree.neighbour(if at == top { first } else { onward }, at, Some(reader))
        })
    }

    /// Merges the nodes that `next` finds after a given one, for each label of a name.
    fn named_below(
        &self,
        name: &str,
        next: impl Fn(&Navigator, Label, NodeId) -> Option<NodeId> + Send + 'static,
    ) -> Nodes {
        let labels = if self.at.slot() == Slot::Node { self.labels(name) } else { Vec::new() };
        self.chain(Greater, move |tree, _, at| {
            let found = labels.iter().filter_map(|&label| next(tree, label, at.owner()));
            found.min().map(NodeRef::tree)
        })
    }

    /// One spelling has a label for each namespace that it is used in.
    fn labels(&self, written: &str) -> Vec<Label> {
        // The chain gives the error, if there is one.
        let Ok(segment) = self.segment() else { return Vec::new() };
        let mut ids = segment.names_with_local(written);
        if let Some((_, local)) = written.split_once(':') {
            ids.extend(segment.names_with_local(local));
        }
        ids.retain(|&id| {
            segment.name(id).is_some_and(|name| {
                matches!(name.kind, NameKind::Element | NameKind::Key)
                    && name.qualified() == written
            })
        });
        ids.into_iter().map(|id| Label(id.0)).collect()
    }

    /// The nodes that `step` reaches, first from this one and then each from the last. Each must
    /// compare to the last as `direction` says, so that a crafted index cannot lead in a circle.
    fn chain(
        &self,
        direction: Ordering,
        mut step: impl FnMut(&Navigator, &mut Reader, NodeRef) -> Option<NodeRef> + Send + 'static,
    ) -> Nodes {
        let mut node = self.clone();
        Nodes::new(std::iter::from_fn(move || {
            let next = node.read(|reader| {
                let next =
                    step(&Navigator::new(reader.segment(), &node.home.settings), reader, node.at);
                if next.is_some_and(|next| next.cmp(&node.at) != direction) {
                    reader.segment().report_disorder();
                }
                next
            });
            let next = next.transpose()?;
            Some(next.map(|at| {
                node.at = at;
                node.clone()
            }))
        }))
    }
}
