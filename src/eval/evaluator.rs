//! The state of one evaluation. The other modules of `eval` add its methods, one job each.

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use foldhash::HashMap;

use super::axes::Labels;
use super::plan::{Id, Measure, Operation, Plan, Step};
use super::scalar::Remembered;
use super::set::Bits;
use super::{EvalError, Result, Settings, Strategy};
use crate::index::{NodeRef, Part, Reader, Segment};
use crate::parallel;
use crate::succinct::{LabeledTree, NodeId, Shape};

/// Sweeping a block costs about one probe for every so many of its nodes.
const NODES_PER_PROBE: u64 = 1024;
/// Levels that no later query will find in the cache cost this many sweeps, as they must be decoded.
const COLD_LEVELS: u64 = 12;
/// What a rank or a select of a label costs, in probes of the shape.
pub(super) const RANK_PROBE: u64 = 3;
/// What a labeled query that needs several of those costs.
pub(super) const LABELED_PROBE: u64 = 8;

/// What outlasts a batch of results.
#[derive(Default)]
pub(super) struct State {
    labels: Vec<Option<Arc<Labels>>>,
    pub remembered: Remembered,
    pub measures: HashMap<Id, Measure>,
}

pub(super) struct Evaluator<'a> {
    pub part: &'a Part,
    pub segment: &'a Segment,
    pub tree: &'a LabeledTree,
    pub shape: Shape<'a>,
    pub plan: &'a Plan,
    pub settings: &'a Settings,
    pub reader: Reader<'a>,
    pub state: State,
    /// A block holds `1 << block_bits` nodes.
    pub block_bits: u32,
    /// What JSONPath's `$` means, if not the document.
    pub root: Option<NodeId>,
    /// How many loops over items are under way.
    pub loops: usize,
    /// The nodes of the document that was last asked for.
    document: Range<u64>,
    /// The step that operations are charged to, when they are measured.
    measuring: Option<Id>,
}

impl<'a> Evaluator<'a> {
    pub fn new(part: &'a Part, plan: &'a Plan, settings: &'a Settings, state: State) -> Self {
        let (segment, tree) = (&part.segment, part.segment.tree());
        Evaluator {
            part,
            segment,
            tree,
            shape: tree.shape(),
            plan,
            settings,
            reader: segment.reader(),
            state,
            block_bits: tree.block_bits(),
            root: None,
            loops: 0,
            document: 0..0,
            measuring: None,
        }
    }

    /// Fails if the run was cancelled or has met damage.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.settings.cancel.as_ref().is_some_and(|cancel| cancel.is_cancelled()) {
            return Err(EvalError::Cancelled);
        }
        self.segment.check().map_err(EvalError::Index)
    }

    /// The names that pass a step's test.
    pub fn labels(&mut self, step: &Step) -> Arc<Labels> {
        let labels = &mut self.state.labels;
        if labels.len() <= step.id {
            labels.resize(step.id + 1, None);
        }
        labels[step.id]
            .get_or_insert_with(|| Arc::new(Labels::resolve(self.segment, step.axis, &step.test)))
            .clone()
    }

    /// The names that pass the test of the step before this one, if that has run.
    pub fn context_labels(&self, step: &Step) -> Option<Arc<Labels>> {
        self.state.labels.get(step.follows?)?.clone()
    }

    /// Works on each block, or on anything of that size, with other threads if that pays.
    pub fn map_blocks<T: Send, U: Send>(
        &self,
        blocks: Vec<T>,
        work: impl Fn(T) -> U + Sync,
    ) -> Vec<U> {
        parallel::map(self.settings.threads, blocks, work)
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

    /// The tree nodes of the document that holds `node`; the first is its root.
    pub fn document_of(&mut self, node: NodeId) -> Range<u64> {
        if let Some(root) = self.root {
            return root.0..self.subtree_end(root.0);
        }
        if self.segment.document_count() == 1 {
            return self.segment.nodes();
        }
        if !self.document.contains(&node.0) {
            let levels = self.shape.depth(node).saturating_sub(1);
            let root = self.shape.level_ancestor(node, levels).unwrap_or(node).0;
            self.document = root..self.subtree_end(root).max(node.0 + 1);
        }
        self.document.clone()
    }

    /// Runs `work` as a step, and charges it with the time and with the rows that `rows` counts.
    #[inline]
    pub fn measure<T>(
        &mut self,
        step: &Step,
        work: impl FnOnce(&mut Self) -> Result<T>,
        rows: impl FnOnce(&T) -> u64,
    ) -> Result<T> {
        self.check()?;
        let started =
            self.settings.analyze.then(|| (Instant::now(), self.measuring.replace(step.id)));
        let result = work(self)?;
        if let Some((start, outer)) = started {
            self.measuring = outer;
            let measure = self.state.measures.entry(step.id).or_default();
            measure.time += start.elapsed();
            measure.rows += rows(&result);
        }
        Ok(result)
    }

    /// Notes how a step's rows were learnt without running it.
    pub fn note(&mut self, step: &Step, operation: Operation, rows: u64) {
        if self.settings.analyze {
            let measure = self.state.measures.entry(step.id).or_default();
            measure.rows += rows;
            measure.operations.insert(operation);
        }
    }

    /// Notes how the current step is being run.
    #[inline]
    pub fn used(&mut self, operation: Operation) {
        if let Some(id) = self.measuring {
            self.state.measures.entry(id).or_default().operations.insert(operation);
        }
    }
}
