//! The parents and the ancestors of a set of nodes. The hidden root is never among them.

use super::candidates::Among;
use super::counters::Method;
use super::labels::Labels;
use super::navigator::{LABELED_PROBE, Navigator};
use super::sweep;
use crate::eval::set::{Bits, Kind, NodeSet};
use crate::index::bitmap;
use crate::succinct::NodeId;

impl Navigator<'_> {
    pub fn tree_parents(&self, nodes: &Bits) -> Bits {
        if self.is_sparse(nodes) {
            return without_root(Bits::from_unsorted(
                nodes.iter().map(|node| self.tree_parent(node)).collect(),
            ));
        }
        without_root(self.sweep_blocks(nodes.block_numbers(self.block_bits), |block, listed| {
            let words = nodes.block(block, self.block_bits)?;
            let Some(levels) = self.segment.levels(block) else {
                listed.extend(self.nodes_of(block, &words).map(|node| self.tree_parent(node)));
                return None;
            };
            Some(sweep::parents(&levels, &words, listed))
        }))
    }

    /// The parents of the attributes, namespace nodes and texts.
    fn other_parents(&self, nodes: &NodeSet) -> Bits {
        Bits::union_of(nodes.others.iter().map(|(&kind, owners)| match kind {
            Kind::Tail => self.tree_parents(owners),
            _ => owners.clone(),
        }))
    }

    pub fn parents(&self, nodes: &NodeSet) -> Bits {
        self.tree_parents(&nodes.tree).union(self.other_parents(nodes))
    }

    /// The candidates that are ancestors of a node of the set.
    pub fn ancestors(&self, nodes: &NodeSet, among: Among<'_>) -> Bits {
        if nodes.others.is_empty() {
            return self.tree_ancestors(&nodes.tree, among);
        }
        let parents = self.other_parents(nodes);
        let above = self.tree_ancestors(&nodes.tree.clone().union(parents.clone()), among);
        above.union(self.keep_among(parents, among))
    }

    fn tree_ancestors(&self, nodes: &Bits, among: Among<'_>) -> Bits {
        let (mut listed, mut blocks) = (Vec::new(), Vec::new());
        let mut previous = 0;
        if self.is_sparse(nodes) {
            if let Among::Labels(labels) = among
                && let Some(labels) = labels.few()
                && self.is_sparse_at(nodes, LABELED_PROBE)
            {
                self.used(Method::Parent);
                for &label in labels {
                    let parent =
                        |node| self.tree.parent(label, NodeId(node)).map_or(0, |parent| parent.0);
                    climb(nodes.iter(), parent, &mut 0, &mut listed);
                }
                return Bits::from_unsorted(listed);
            }
            self.used(Method::Shape);
            climb(nodes.iter(), |node| self.tree_parent(node), &mut previous, &mut listed);
        } else {
            self.used(Method::SweepLevels);
            for block in nodes.block_numbers(self.block_bits) {
                let Some(words) = nodes.block(block, self.block_bits) else { continue };
                let (levels, words) = (self.segment.levels(block), &words[..]);
                // The block's first node has all the ancestors that any has in earlier blocks.
                let climbing =
                    self.nodes_of(block, words).take(if levels.is_some() { 1 } else { usize::MAX });
                climb(climbing, |node| self.tree_parent(node), &mut previous, &mut listed);
                blocks.extend(levels.map(|levels| (block, sweep::ancestors(&levels, words))));
            }
        }
        let all = without_root(Bits::from_blocks(blocks)).union(Bits::from_unsorted(listed));
        self.keep_among(all, among)
    }

    /// Every ancestor of the set's nodes.
    pub fn all_ancestors(&self, nodes: &NodeSet) -> Bits {
        self.ancestors(nodes, Among::Labels(&Labels::all()))
    }

    /// The nodes in a block's bitmap.
    pub(super) fn nodes_of(&self, block: u64, words: &[u64]) -> impl Iterator<Item = u64> {
        let first = block << self.block_bits;
        bitmap::ones(words).map(move |offset| first + offset as u64)
    }
}

/// Appends the ancestors of ascending nodes, each once: those that precede the `previous` node are
/// its ancestors too.
fn climb(
    nodes: impl Iterator<Item = u64>,
    parent: impl Fn(u64) -> u64,
    previous: &mut u64,
    out: &mut Vec<u64>,
) {
    for node in nodes {
        let ancestors = std::iter::successors(Some(parent(node)), |&node| Some(parent(node)));
        out.extend(ancestors.take_while(|&ancestor| ancestor >= (*previous).max(1)));
        *previous = node;
    }
}

fn without_root(nodes: Bits) -> Bits {
    if nodes.contains(0) { nodes.minus(&Bits::List(vec![0])) } else { nodes }
}
