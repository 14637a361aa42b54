//! One segment's tree, and what it costs to move through it in each way.

use std::ops::Range;

use super::counters::{Counters, Method};
use crate::eval::set::Bits;
use crate::eval::settings::{Settings, Strategy};
use crate::index::{NodeRef, Segment, Slot};
use crate::parallel;
use crate::succinct::{LabeledTree, NodeId, Shape};

/// A window that leaves no node out.
pub(crate) const EVERYWHERE: Range<u64> = 0..u64::MAX;

/// Sweeping a block costs about one probe for every so many of its nodes.
const NODES_PER_PROBE: u64 = 1024;
/// Levels that no later query will find in the cache cost this many sweeps, as they must be decoded.
const COLD_LEVELS: u64 = 12;
/// What a rank or a select of a label costs, in probes of the shape.
pub(super) const RANK_PROBE: u64 = 3;
/// What a labeled query that needs several of those costs.
pub(super) const LABELED_PROBE: u64 = 8;

#[derive(Clone, Copy)]
pub(crate) struct Navigator<'a> {
    pub segment: &'a Segment,
    pub tree: &'a LabeledTree,
    pub shape: Shape<'a>,
    /// A block holds `1 << block_bits` nodes.
    pub block_bits: u32,
    pub settings: &'a Settings,
    pub threads: usize,
    /// Those of the operator that is running, if it is measured.
    pub counters: Option<&'a Counters>,
}

impl<'a> Navigator<'a> {
    pub fn new(segment: &'a Segment, settings: &'a Settings) -> Navigator<'a> {
        let (tree, threads) = (segment.tree(), settings.threads);
        let (shape, block_bits) = (tree.shape(), tree.block_bits());
        Navigator { segment, tree, shape, block_bits, settings, threads, counters: None }
    }

    /// Whether the run was cancelled or has met damage, and so will let no answer out.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.settings.is_cancelled() || self.segment.check().is_err()
    }

    /// Notes how the current operator is being run.
    #[inline]
    pub fn used(&self, method: Method) {
        self.counters.inspect(|counters| counters.used(method));
    }

    /// Works on each block, or on anything of that size, with other threads if that pays.
    pub fn map_blocks<T: Send, U: Send>(
        &self,
        blocks: Vec<T>,
        work: impl Fn(T) -> U + Sync,
    ) -> Vec<U> {
        parallel::map(self.threads, blocks, work)
    }

    /// The set of all that `sweep` finds for each block: a bitmap of it, and any nodes that it lists.
    pub fn sweep_blocks(
        &self,
        blocks: Vec<u64>,
        sweep: impl Fn(u64, &mut Vec<u64>) -> Option<Vec<u64>> + Sync,
    ) -> Bits {
        let found = self.map_blocks(blocks, |block| {
            let mut listed = Vec::new();
            (sweep(block, &mut listed).map(|words| (block, words)), listed)
        });
        let (mut swept, mut listed) = (Vec::with_capacity(found.len()), Vec::new());
        for (words, nodes) in found {
            swept.extend(words);
            listed.extend(nodes);
        }
        Bits::from_blocks(swept).union(Bits::from_unsorted(listed))
    }

    /// How many probes cost as much as sweeping so many blocks.
    pub fn probe_budget(&self, blocks: u64) -> u64 {
        match self.settings.strategy {
            Strategy::Auto => blocks.saturating_mul((1 << self.block_bits) / NODES_PER_PROBE + 2),
            Strategy::Probe => u64::MAX,
            Strategy::Sweep => 0,
        }
    }

    /// What sweeping a block's levels costs, in sweeps of its labels.
    pub fn levels_cost(&self, block: u64) -> u64 {
        if self.segment.has_cheap_levels(block) { 1 } else { COLD_LEVELS }
    }

    /// Whether a probe for each node costs less than sweeping the levels of their blocks.
    pub fn is_sparse(&self, nodes: &Bits) -> bool {
        self.is_within_budget(nodes, nodes.len()) || {
            let first = nodes.iter().next().unwrap_or(0) >> self.block_bits;
            self.is_within_budget(nodes, nodes.len().div_ceil(self.levels_cost(first)))
        }
    }

    /// Whether so many probes for each node cost less than sweeping the labels of their blocks.
    pub fn is_sparse_at(&self, nodes: &Bits, probes: u64) -> bool {
        self.is_within_budget(nodes, nodes.len().saturating_mul(probes))
    }

    fn is_within_budget(&self, nodes: &Bits, probes: u64) -> bool {
        probes <= self.probe_budget(1)
            || probes <= self.probe_budget(nodes.block_count(self.block_bits))
    }

    /// The nodes of a block.
    pub fn block_range(&self, block: u64) -> Range<u64> {
        block << self.block_bits..((block + 1) << self.block_bits).min(self.tree.node_count())
    }

    /// The blocks that hold a range of nodes.
    pub fn blocks_of(&self, nodes: &Range<u64>) -> Range<u64> {
        if nodes.is_empty() {
            0..0
        } else {
            nodes.start >> self.block_bits..((nodes.end - 1) >> self.block_bits) + 1
        }
    }

    /// The first node that follows the subtree of `node`.
    #[inline]
    pub fn subtree_end(&self, node: u64) -> u64 {
        self.shape.last_descendant(NodeId(node)).0 + 1
    }

    /// The parent in the tree, which for a document is the hidden root, 0.
    #[inline]
    pub fn tree_parent(&self, node: u64) -> u64 {
        self.shape.parent(NodeId(node)).map_or(0, |parent| parent.0)
    }

    /// A node's ancestors in the tree, from its parent up to the hidden root.
    pub fn holders(&self, node: u64) -> impl Iterator<Item = u64> {
        std::iter::successors(Some(node), |&node| (node > 0).then(|| self.tree_parent(node)))
            .skip(1)
    }

    /// The least identity that follows a node and all that lies in it.
    pub fn after(&self, node: NodeRef) -> NodeRef {
        match node.as_tree() {
            Some(node) => NodeRef::tail(node, self.shape.last_descendant(node)),
            None => node.just_after(),
        }
    }

    /// The parent of any node; 0 for a document.
    pub fn parent_number(&self, node: NodeRef) -> u64 {
        match node.slot() {
            Slot::Node | Slot::Tail => self.tree_parent(node.owner().0),
            _ => node.owner().0,
        }
    }

    /// The tree nodes of the document that holds `node`; the first is its root.
    pub fn document_of(&self, node: NodeId) -> Range<u64> {
        if self.segment.document_count() == 1 {
            return self.segment.nodes();
        }
        let levels = self.shape.depth(node).saturating_sub(1);
        let root = self.shape.level_ancestor(node, levels).unwrap_or(node).0;
        root..self.subtree_end(root).max(node.0 + 1)
    }
}
