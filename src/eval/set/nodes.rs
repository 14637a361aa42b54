//! A set of XPath nodes.

use std::ops::Range;

use super::Bits;
use crate::index::NodeRef;
use crate::succinct::NodeId;

#[derive(Clone, Debug, Default)]
pub(crate) struct NodeSet {
    pub tree: Bits,
    /// The attributes, namespace nodes and texts, in order.
    pub others: Vec<NodeRef>,
}

impl From<Bits> for NodeSet {
    fn from(tree: Bits) -> NodeSet {
        NodeSet { tree, others: Vec::new() }
    }
}

/// From nodes in any order, with repeats.
impl FromIterator<NodeRef> for NodeSet {
    fn from_iter<I: IntoIterator<Item = NodeRef>>(nodes: I) -> NodeSet {
        let (mut tree, mut others) = (Vec::new(), Vec::new());
        for node in nodes {
            match node.as_tree() {
                Some(node) => tree.push(node.0),
                None => others.push(node),
            }
        }
        others.sort_unstable();
        others.dedup();
        NodeSet { tree: Bits::from_unsorted(tree), others }
    }
}

impl NodeSet {
    pub fn one(node: NodeRef) -> NodeSet {
        match node.as_tree() {
            Some(node) => Bits::List(vec![node.0]).into(),
            None => NodeSet { tree: Bits::default(), others: vec![node] },
        }
    }

    pub fn len(&self) -> u64 {
        self.tree.len() + self.others.len() as u64
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn first(&self) -> Option<NodeRef> {
        self.iter().next()
    }

    /// Its node, if it has just one.
    pub fn only(&self) -> Option<NodeRef> {
        if self.len() == 1 { self.first() } else { None }
    }

    pub fn contains(&self, node: NodeRef) -> bool {
        match node.as_tree() {
            Some(node) => self.tree.contains(node.0),
            None => self.others.binary_search(&node).is_ok(),
        }
    }

    /// In document order.
    pub fn iter(&self) -> impl Iterator<Item = NodeRef> {
        self.iter_from(NodeRef::tree(NodeId(0)))
    }

    /// The nodes at or after `from`.
    pub fn iter_from(&self, from: NodeRef) -> impl Iterator<Item = NodeRef> {
        let first = from.at().0 + u64::from(from.as_tree().is_none());
        let mut tree =
            self.tree.iter_from(first).map(|node| NodeRef::tree(NodeId(node))).peekable();
        let mut others = &self.others[self.others.partition_point(|&node| node < from)..];
        std::iter::from_fn(move || match others.first() {
            Some(other) => {
                tree.next_if(|node| node < other).or_else(|| others.split_off_first().copied())
            }
            None => tree.next(),
        })
    }

    /// The last node that lies before the tree node numbered `end`.
    pub fn last_before(&self, end: u64) -> Option<NodeRef> {
        let others = &self.others[..self.others.partition_point(|node| node.at().0 < end)];
        let tree = self.tree.last_before(end).map(|node| NodeRef::tree(NodeId(node)));
        tree.max(others.last().copied())
    }

    /// The nodes from the tree node numbered `range.start` up to that numbered `range.end`.
    pub fn within(&self, range: &Range<u64>) -> NodeSet {
        let index = |bound| self.others.partition_point(|node| node.at().0 < bound);
        let others = self.others[index(range.start)..index(range.end.max(range.start))].to_vec();
        NodeSet { tree: self.tree.within(range), others }
    }

    pub fn union(mut self, other: NodeSet) -> NodeSet {
        if !other.others.is_empty() {
            self.others.extend(other.others);
            self.others.sort();
            self.others.dedup();
        }
        NodeSet { tree: self.tree.union(other.tree), others: self.others }
    }

    pub fn intersection(&self, other: &NodeSet) -> NodeSet {
        let others = self.others.iter().copied().filter(|&node| other.contains(node)).collect();
        NodeSet { tree: self.tree.intersection(&other.tree), others }
    }

    pub fn minus(mut self, other: &NodeSet) -> NodeSet {
        self.others.retain(|&node| !other.contains(node));
        NodeSet { tree: self.tree.minus(&other.tree), others: self.others }
    }
}
