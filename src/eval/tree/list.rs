//! Nodes as lists in document order: to and from sets, and what is asked of each node of one.

use std::ops::Range;
use std::sync::Arc;

use super::candidates::Among;
use super::labels::Labels;
use super::navigator::Navigator;
use crate::eval::set::{Bits, Kind, NodeSet};
use crate::index::{Levels, NodeRef, Slot, bitmap};
use crate::read::NameId;
use crate::succinct::NodeId;

/// Decoding a block's labels costs as much as looking up one for every so many of its nodes.
const NODES_PER_LABEL: usize = 32;

/// Finds the parents of tree nodes that come in document order.
#[derive(Default)]
struct Parents {
    block: Option<u64>,
    levels: Option<Arc<Levels>>,
    /// That of the last node asked for.
    level: usize,
    /// For each level: the offset of the last node asked for, and its parent.
    latest: Vec<(usize, u64)>,
}

impl Parents {
    /// A node's parent, from its block's levels if it has any.
    #[inline]
    fn of(&mut self, this: &Navigator<'_>, node: u64) -> Option<u64> {
        let block = node >> this.block_bits;
        if self.block != Some(block) {
            self.enter(this, block);
        }
        let (levels, first) = (self.levels.as_deref()?, block << this.block_bits);
        let offset = (node - first) as usize;
        let level = levels.of_node(offset, self.level)?;
        self.level = level;
        // The parent is the last shallower node. If none came since, it is the same as before.
        let (since, parent) = &mut self.latest[level];
        if let Some(found) = bitmap::last_one(levels.above(level), *since..offset) {
            *parent = first + found as u64;
        }
        *since = offset;
        Some(*parent)
    }

    #[cold]
    fn enter(&mut self, this: &Navigator<'_>, block: u64) {
        (self.block, self.levels, self.level) = (Some(block), this.segment.levels(block), 0);
        if let Some(levels) = &self.levels {
            let outer = |level| (0, levels.outer_parent(level).unwrap_or(0));
            self.latest = (0..levels.count()).map(outer).collect();
        }
    }
}

impl Navigator<'_> {
    pub fn list(&self, set: &NodeSet) -> Vec<NodeRef> {
        let mut nodes = Vec::with_capacity(set.len() as usize);
        set.tree.iter().for_each(|node| nodes.push(NodeRef::tree(NodeId(node))));
        for (&kind, owners) in &set.others {
            let owners = owners.iter().map(NodeId);
            match kind {
                Kind::Namespace(id) => nodes.extend(owners.map(|at| NodeRef::namespace(at, id))),
                Kind::Lead => nodes.extend(owners.map(NodeRef::lead)),
                Kind::Tail => nodes.extend(owners.map(|at| self.after(NodeRef::tree(at)))),
                Kind::Attribute(_) => {}
            }
        }
        let is_attribute = |(kind, _): &(&Kind, &Bits)| matches!(kind, Kind::Attribute(_));
        let named: Vec<_> = set.others.iter().filter(is_attribute).collect();
        let owners = Bits::union_of(named.iter().map(|(_, owners)| (*owners).clone()));
        let mut listed = Vec::with_capacity(owners.len() as usize);
        owners.iter().for_each(|owner| listed.push(NodeRef::tree(NodeId(owner))));
        self.segment.gather_shapes(&listed, |owner, _, names| {
            for (&name, position) in names.iter().zip(0..) {
                let is_in_set = match named[..] {
                    [(&only, _)] => only == Kind::Attribute(name),
                    _ => set.owners(Kind::Attribute(name)).contains(owner.at().0),
                };
                if is_in_set {
                    nodes.push(NodeRef::attribute(owner.at(), position));
                }
            }
        });
        if !set.others.is_empty() {
            // The stable sort merges runs in linear time.
            nodes.sort();
        }
        nodes
    }

    /// From nodes in any order, with repeats.
    pub fn set_of(&self, nodes: impl IntoIterator<Item = NodeRef>) -> NodeSet {
        let (mut tree, mut others, mut attributes) = (Vec::new(), Vec::new(), Vec::new());
        for node in nodes {
            match node.slot() {
                Slot::Node => tree.push(node.at().0),
                Slot::Namespace(id) => others.push((Kind::Namespace(id), node.at().0)),
                Slot::Attribute(_) => attributes.push(node),
                Slot::Lead => others.push((Kind::Lead, node.at().0)),
                Slot::Tail => others.push((Kind::Tail, node.owner().0)),
            }
        }
        attributes.sort_unstable();
        let names = self.names_of(&attributes).into_iter().zip(attributes);
        others.extend(names.filter_map(|(name, at)| Some((Kind::Attribute(name?), at.at().0))));
        let NodeSet { tree, others } = NodeSet::from_owners(tree, others);
        let compacted = |(kind, owners): (Kind, Bits)| (kind, owners.compacted(self.block_bits));
        NodeSet::new(tree.compacted(self.block_bits), others.into_iter().map(compacted))
    }

    /// For each of some ascending nodes, whether it is in a set that has no others.
    pub fn members(&self, nodes: &[NodeRef], set: &NodeSet) -> Vec<bool> {
        let mut members = self.list(set).into_iter().peekable();
        nodes.iter().map(|node| members.next_if_eq(node).is_some()).collect()
    }

    /// Whether so many probes for each of some ascending nodes cost less than a sweep.
    pub(super) fn are_few(&self, nodes: &[NodeRef], probes: u64) -> bool {
        let [first, .., last] = nodes else { return self.probe_budget(1) > 0 };
        let [first, last] = [first, last].map(|node| node.at().0 >> self.block_bits);
        let count = nodes.len() as u64;
        count * probes <= self.probe_budget(count.min(last.saturating_sub(first) + 1))
    }

    /// The parent of each of some ascending nodes; 0 for a document.
    pub fn parents_of(&self, nodes: &[NodeRef]) -> Vec<u64> {
        let mut swept = (!self.are_few(nodes, 1)).then(Parents::default);
        let parent = |&node: &NodeRef| {
            let found =
                swept.as_mut().zip(node.as_tree()).and_then(|(swept, node)| swept.of(self, node.0));
            found.unwrap_or_else(|| self.parent_number(node))
        };
        nodes.iter().map(parent).collect()
    }

    /// For each of some ascending nodes: its label, its name as an attribute, or its declaration.
    pub fn names_of(&self, nodes: &[NodeRef]) -> Vec<Option<NameId>> {
        let (mut names, mut labels, bits) = (Vec::new(), Vec::new(), self.block_bits);
        let attributes: Vec<_> = nodes
            .iter()
            .copied()
            .filter(|node| matches!(node.slot(), Slot::Attribute(_)))
            .collect();
        self.segment.gather_shapes(&attributes, |node, _, written| {
            if let Slot::Attribute(position) = node.slot() {
                names.push(written.get(position as usize).copied());
            }
        });
        if attributes.len() == nodes.len() {
            return names;
        }
        let (mut of_attributes, mut names) = (names.into_iter(), Vec::with_capacity(nodes.len()));
        for run in nodes.chunk_by(|a, b| a.at().0 >> bits == b.at().0 >> bits) {
            labels.clear();
            if run.len() * NODES_PER_LABEL > 1 << bits {
                self.tree.block_labels(run[0].at().0 >> bits, &mut labels);
            }
            names.extend(run.iter().map(|node| match node.slot() {
                Slot::Node => {
                    let decoded = labels.get((node.at().0 % (1 << bits)) as usize).copied();
                    Some(NameId(decoded.unwrap_or_else(|| self.tree.label(node.at())).0))
                }
                Slot::Attribute(_) => of_attributes.next().flatten(),
                Slot::Namespace(declaration) => declaration,
                Slot::Lead | Slot::Tail => None,
            }));
        }
        names
    }

    /// The tree nodes of the document that holds each of some ascending nodes.
    pub fn documents_of(&self, nodes: &[NodeRef]) -> Vec<Range<u64>> {
        let (mut roots, mut document) = (Vec::new(), 0..0);
        if let [first, .., last] = nodes
            && self.segment.document_count() > 1
            && !self.are_few(nodes, 1)
        {
            let range = self.document_of(first.at()).start..self.document_of(last.at()).end;
            let all = Labels::documents(true);
            roots.extend(
                self.within_ranges(Among::Labels(&all), std::slice::from_ref(&range)).iter(),
            );
            roots.push(range.end);
        }
        let mut swept = roots.windows(2).map(|pair| pair[0]..pair[1]);
        let find = |node: &NodeRef| {
            if !document.contains(&node.at().0) {
                let found = swept.find(|nodes| nodes.contains(&node.at().0));
                document = found.unwrap_or_else(|| self.document_of(node.at()));
            }
            document.clone()
        };
        nodes.iter().map(find).collect()
    }

    /// The roots in a window of the documents that have one of the labels.
    pub fn documents(&self, labels: &Labels, window: &Range<u64>) -> Bits {
        let live = self.segment.nodes();
        let end = if self.segment.document_count() == 1 { live.start + 1 } else { live.end };
        let range = live.start.max(window.start)..end.min(window.end);
        if range.end == range.start + 1 {
            return Bits::List(vec![range.start])
                .filter(|node| self.is_among(Among::Labels(labels), node));
        }
        self.within_ranges(Among::Labels(labels), std::slice::from_ref(&range))
    }
}
