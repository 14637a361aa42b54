//! The parents and the ancestors of a set of nodes. The hidden root is never among them.

use super::{Among, Labels, sweep};
use crate::eval::evaluator::{Evaluator, LABELED_PROBE};
use crate::eval::plan::Operation;
use crate::eval::set::{Bits, NodeSet};
use crate::index::{NodeRef, Slot, bitmap};
use crate::succinct::NodeId;

impl Evaluator<'_> {
    pub fn tree_parents(&mut self, nodes: &Bits) -> Bits {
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
    pub fn other_parents(&self, others: &[NodeRef]) -> Bits {
        Bits::from_unsorted(
            others
                .iter()
                .map(|&node| self.parent_number(node))
                .filter(|&parent| parent > 0)
                .collect(),
        )
    }

    pub fn parents(&mut self, nodes: &NodeSet) -> Bits {
        self.tree_parents(&nodes.tree).union(self.other_parents(&nodes.others))
    }

    /// The parent of any node; 0 for a document.
    pub fn parent_number(&self, node: NodeRef) -> u64 {
        match node.slot() {
            Slot::Node | Slot::Tail => self.tree_parent(node.owner().0),
            _ => node.owner().0,
        }
    }

    /// The candidates that are ancestors of a node of the set.
    pub fn ancestors(&mut self, nodes: &NodeSet, among: Among<'_>) -> Bits {
        if nodes.others.is_empty() {
            return self.tree_ancestors(&nodes.tree, among);
        }
        let parents = self.other_parents(&nodes.others);
        let above = self.tree_ancestors(&nodes.tree.clone().union(parents.clone()), among);
        above.union(self.keep_among(parents, among))
    }

    fn tree_ancestors(&mut self, nodes: &Bits, among: Among<'_>) -> Bits {
        let (mut listed, mut blocks) = (Vec::new(), Vec::new());
        let mut previous = 0;
        if self.is_sparse(nodes) {
            if let Among::Labels(labels) = among
                && let Some(labels) = labels.few()
                && self.is_sparse_at(nodes, LABELED_PROBE)
            {
                self.used(Operation::Parent);
                for &label in labels {
                    let parent =
                        |node| self.tree.parent(label, NodeId(node)).map_or(0, |parent| parent.0);
                    climb(nodes.iter(), parent, &mut 0, &mut listed);
                }
                return Bits::from_unsorted(listed);
            }
            self.used(Operation::Shape);
            climb(nodes.iter(), |node| self.tree_parent(node), &mut previous, &mut listed);
        } else {
            self.used(Operation::SweepLevels);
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
    pub fn all_ancestors(&mut self, nodes: &NodeSet) -> Bits {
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
