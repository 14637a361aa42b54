//! A set of XPath nodes.
//!
//! Attributes, namespace nodes and texts are not in the tree. Each is told by its kind and its
//! owner, so a set of them is a set of tree nodes for each kind, and takes as few bits.

use std::collections::BTreeMap;
use std::ops::Range;

use super::bits::Bits;
use crate::read::NameId;

/// What a node that is not in the tree is to its owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// The declaration in scope, or `None` for the `xml` prefix.
    Namespace(Option<NameId>),
    Attribute(NameId),
    /// The text after its opening tag.
    Lead,
    /// The text after its closing tag.
    Tail,
}

impl Kind {
    pub fn is_text(self) -> bool {
        self >= Kind::Lead
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct NodeSet {
    pub tree: Bits,
    /// The owners of each kind of node. None of the sets is empty.
    pub others: BTreeMap<Kind, Bits>,
}

impl From<Bits> for NodeSet {
    fn from(tree: Bits) -> NodeSet {
        NodeSet { tree, others: BTreeMap::new() }
    }
}

impl NodeSet {
    /// No kind may come twice.
    pub fn new(tree: Bits, others: impl IntoIterator<Item = (Kind, Bits)>) -> NodeSet {
        let mut set = NodeSet::from(tree);
        set.others.extend(others.into_iter().filter(|(_, owners)| !owners.is_empty()));
        set
    }

    /// From nodes in any order, with repeats.
    pub fn from_owners(tree: Vec<u64>, mut others: Vec<(Kind, u64)>) -> NodeSet {
        others.sort_by_key(|other| other.0);
        let owners = |run: &[(Kind, u64)]| {
            (run[0].0, Bits::from_unsorted(run.iter().map(|other| other.1).collect()))
        };
        NodeSet::new(Bits::from_unsorted(tree), others.chunk_by(|a, b| a.0 == b.0).map(owners))
    }

    pub fn len(&self) -> u64 {
        self.tree.len() + self.others.values().map(Bits::len).sum::<u64>()
    }

    pub fn is_empty(&self) -> bool {
        self.tree.is_empty() && self.others.is_empty()
    }

    /// The owners of the nodes of one kind.
    pub fn owners(&self, kind: Kind) -> &Bits {
        static NONE: Bits = Bits::List(Vec::new());
        self.others.get(&kind).unwrap_or(&NONE)
    }

    /// Every set of tree nodes that it is made of.
    pub fn parts(&self) -> impl Iterator<Item = &Bits> {
        [&self.tree].into_iter().chain(self.others.values())
    }

    /// A set with other tree nodes, and with other owners for each kind.
    pub fn map(&self, tree: Bits, mut owners: impl FnMut(Kind, &Bits) -> Bits) -> NodeSet {
        NodeSet::new(tree, self.others.iter().map(|(&kind, bits)| (kind, owners(kind, bits))))
    }

    /// The nodes that are, or are owned by, the tree nodes in a range.
    pub fn within(&self, range: &Range<u64>) -> NodeSet {
        self.map(self.tree.within(range), |_, owners| owners.within(range))
    }

    pub fn union(mut self, other: NodeSet) -> NodeSet {
        for (kind, more) in other.others {
            let owners = self.others.entry(kind).or_default();
            *owners = std::mem::take(owners).union(more);
        }
        NodeSet { tree: self.tree.union(other.tree), others: self.others }
    }

    pub fn union_of(sets: Vec<NodeSet>) -> NodeSet {
        let (mut trees, mut others) = (Vec::new(), BTreeMap::<Kind, Vec<Bits>>::new());
        for set in sets {
            trees.push(set.tree);
            for (kind, owners) in set.others {
                others.entry(kind).or_default().push(owners);
            }
        }
        let others = others.into_iter().map(|(kind, sets)| (kind, Bits::union_of(sets)));
        NodeSet::new(Bits::union_of(trees), others)
    }

    pub fn intersection(&self, other: &NodeSet) -> NodeSet {
        let tree = self.tree.intersection(&other.tree);
        self.map(tree, |kind, owners| owners.intersection(other.owners(kind)))
    }

    pub fn minus(self, other: &NodeSet) -> NodeSet {
        let minus = |(kind, owners): (Kind, Bits)| (kind, owners.minus(other.owners(kind)));
        NodeSet::new(self.tree.minus(&other.tree), self.others.into_iter().map(minus))
    }
}
