//! The children and the descendants of a set of tree nodes.
//!
//! Both take a *window*, a range of whole blocks outside which no result is wanted.

use std::ops::Range;

use super::candidates::Among;
use super::counters::Method;
use super::navigator::{LABELED_PROBE, Navigator};
use super::sweep;
use crate::eval::set::Bits;
use crate::eval::settings::Strategy;
use crate::index::bitmap;
use crate::succinct::{Label, NodeId, kernel};

fn clip(range: Range<u64>, window: &Range<u64>) -> Range<u64> {
    range.start.max(window.start)..range.end.min(window.end)
}

impl Navigator<'_> {
    /// The candidates whose parent is in the set.
    pub fn children(&self, parents: &Bits, among: Among<'_>, window: &Range<u64>) -> Bits {
        if parents.is_empty() || among.is_empty() {
            return Bits::default();
        }
        let is_named = matches!(among, Among::Labels(labels) if labels.few().is_some());
        let is_sparse = self.is_sparse_at(parents, if is_named { LABELED_PROBE } else { 2 });
        let probed = is_sparse.then(|| self.probe_children(parents, among, window));
        let probed = probed.flatten().or_else(|| {
            let is_child = |this: &Self, node| parents.contains(this.tree_parent(node));
            let blocks = parents.block_count(self.block_bits);
            is_named.then(|| self.probe_candidates(among, window, blocks, is_child))?
        });
        probed.unwrap_or_else(|| self.sweep_children(parents, among, window))
    }

    /// Tests every candidate in the window, unless that costs more than sweeping so many blocks.
    pub fn probe_candidates(
        &self,
        among: Among<'_>,
        window: &Range<u64>,
        blocks: u64,
        passes: impl Fn(&Self, u64) -> bool,
    ) -> Option<Bits> {
        let (mut budget, mut found) = (self.probe_budget(blocks), Vec::new());
        self.probe_range(among, clip(self.segment.nodes(), window), &mut budget, &mut found)?;
        found.retain(|&node| passes(self, node));
        Some(Bits::from_unsorted(found))
    }

    /// `None` once the probes have cost as much as a sweep would.
    fn probe_children(
        &self,
        parents: &Bits,
        among: Among<'_>,
        window: &Range<u64>,
    ) -> Option<Bits> {
        let subtrees: Vec<_> =
            parents.iter().map(|parent| parent + 1..self.subtree_end(parent)).collect();
        let clipped: Vec<_> =
            subtrees.iter().map(|subtree| clip(subtree.clone(), window)).collect();
        let blocks = self.block_spans(&clipped).iter().map(|span| span.end - span.start).sum();
        let (mut budget, mut found, mut below) =
            (self.probe_budget(blocks), Vec::new(), Vec::new());
        for (subtree, wanted) in
            subtrees.into_iter().zip(clipped).filter(|(_, wanted)| !wanted.is_empty())
        {
            let parent = subtree.start - 1;
            match among {
                Among::Labels(labels) if let Some(labels) = labels.few() => {
                    if self.settings.strategy == Strategy::Probe {
                        // The tree hops over deeper nodes, which no budget has to stop here.
                        self.used(Method::ChildSelect);
                        let children = labels
                            .iter()
                            .flat_map(|&label| self.tree.children(label, NodeId(parent)));
                        found.extend(
                            children.map(|child| child.0).filter(|child| wanted.contains(child)),
                        );
                        continue;
                    }
                    self.probe_range(among, wanted, &mut budget, &mut below)?;
                    found.extend(below.drain(..).filter(|&node| self.tree_parent(node) == parent));
                }
                _ => {
                    self.used(Method::Shape);
                    let mut child = subtree.start;
                    while child < wanted.end {
                        budget = budget.checked_sub(1)?;
                        if child >= wanted.start && self.is_among(among, child) {
                            found.push(child);
                        }
                        child = self.subtree_end(child).max(child + 1);
                    }
                }
            }
        }
        Some(Bits::from_unsorted(found))
    }

    fn sweep_children(&self, parents: &Bits, among: Among<'_>, window: &Range<u64>) -> Bits {
        self.used(Method::SweepLevels);
        let (blocks, _) = self.reach(parents, among, window);
        let is_parent = |node| parents.contains(node);
        let is_child = |&node: &u64| is_parent(self.tree_parent(node));
        self.sweep_blocks(blocks, |block, listed| {
            let most_probes = self.probe_budget(self.levels_cost(block)) / 2;
            if let Some(label) = self.rare_label(among, block, most_probes) {
                let (first, mut offsets) = (block << self.block_bits, Vec::new());
                self.tree.label_offsets(label, block, &mut offsets);
                listed.extend(offsets.into_iter().map(|at| first + u64::from(at)).filter(is_child));
                return None;
            }
            let words = self.candidates(among, block)?;
            let is_dense = kernel::count_ones(&words) > most_probes;
            let Some(levels) = is_dense.then(|| self.segment.levels(block)).flatten() else {
                listed.extend(self.nodes_of(block, &words).filter(is_child));
                return None;
            };
            let inner = parents.block(block, self.block_bits);
            Some(sweep::children(&levels, inner.as_deref(), is_parent, &words))
        })
    }

    /// The candidates' one label, if no more than `most` nodes of the block have it.
    fn rare_label(&self, among: Among<'_>, block: u64, most: u64) -> Option<Label> {
        let Among::Labels(labels) = among else { return None };
        let is_rare = |&label: &Label| {
            self.tree
                .blocks_with(label, block..block + 1)
                .all(|(_, count)| u64::from(count) <= most)
        };
        labels.single().filter(is_rare)
    }

    /// The nodes of the set that have a child.
    pub fn with_children(&self, nodes: &Bits) -> Bits {
        if self.is_sparse_at(nodes, 1) {
            return nodes.filter(|node| self.shape.first_child(NodeId(node)).is_some());
        }
        self.sweep_blocks(nodes.block_numbers(self.block_bits), |block, _| {
            let mut inner = self.segment.inner_nodes(block);
            bitmap::and(&mut inner, &nodes.block(block, self.block_bits)?);
            Some(inner)
        })
    }

    /// The candidates that have an ancestor in the set.
    pub fn descendants(&self, tops: &Bits, among: Among<'_>, window: &Range<u64>) -> Bits {
        if tops.is_empty() || among.is_empty() {
            return Bits::default();
        }
        if self.is_sparse(tops) {
            let subtrees =
                self.subtrees(tops.iter()).into_iter().map(|subtree| clip(subtree, window));
            return self.within_ranges(
                among,
                &subtrees.filter(|range| !range.is_empty()).collect::<Vec<_>>(),
            );
        }
        self.used(Method::SweepLevels);
        let (blocks, spills) = self.reach(tops, among, window);
        self.sweep_blocks(blocks, |block, _| {
            let candidates = self.candidates(among, block)?;
            let mut below = vec![0; candidates.len()];
            self.mark_ranges(&spills, block, &mut below);
            if let Some(inner) = tops.block(block, self.block_bits) {
                match self.segment.levels(block) {
                    Some(levels) => sweep::descendants(&levels, &inner, &candidates, &mut below),
                    None => {
                        let inner = self.nodes_of(block, &inner);
                        self.mark_ranges(&self.subtrees(inner), block, &mut below);
                    }
                }
            }
            bitmap::and(&mut below, &candidates);
            Some(below)
        })
    }

    /// The descendants of ascending nodes, as ranges that do not overlap.
    pub fn subtrees(&self, nodes: impl Iterator<Item = u64>) -> Vec<Range<u64>> {
        let mut ranges: Vec<Range<u64>> = Vec::new();
        for node in nodes {
            if ranges.last().is_none_or(|last| last.end <= node) {
                ranges.push(node + 1..self.subtree_end(node));
            }
        }
        ranges
    }

    /// The blocks of the window in which a candidate may lie below one of `tops`, and the ranges of
    /// nodes that lie below one from an earlier block.
    fn reach(
        &self,
        tops: &Bits,
        among: Among<'_>,
        window: &Range<u64>,
    ) -> (Vec<u64>, Vec<Range<u64>>) {
        let (mut reached, mut spills) = (Vec::new(), Vec::<Range<u64>>::new());
        for block in tops.block_numbers(self.block_bits) {
            let nodes = self.block_range(block);
            let mut end = nodes.end;
            if end < self.tree.node_count() && spills.last().is_none_or(|last| last.end <= end) {
                let holders = self.holders(end).take_while(|&node| node >= nodes.start);
                if let Some(outermost) = holders.filter(|&node| tops.contains(node)).last() {
                    end = self.subtree_end(outermost);
                    spills.push(nodes.end..end);
                }
            }
            reached.push(clip(nodes.start..end, window));
        }
        (self.candidate_blocks(among, &self.block_spans(&reached)), spills)
    }
}
