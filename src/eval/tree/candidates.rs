//! The tree nodes that a step may give: by their labels, or as a set.

use std::ops::Range;

use super::counters::Method;
use super::labels::{FEW_LABELS, Labels};
use super::navigator::{Navigator, RANK_PROBE};
use crate::eval::set::Bits;
use crate::index::bitmap;
use crate::succinct::NodeId;

/// The tree nodes that a step may give.
#[derive(Clone, Copy)]
pub(crate) enum Among<'a> {
    Labels(&'a Labels),
    Set(&'a Bits),
}

impl Among<'_> {
    pub fn is_empty(self) -> bool {
        match self {
            Among::Labels(labels) => labels.is_empty(),
            Among::Set(set) => set.is_empty(),
        }
    }
}

impl Navigator<'_> {
    #[inline]
    pub fn is_among(&self, among: Among<'_>, node: u64) -> bool {
        match among {
            Among::Labels(labels) => labels.is_all() || labels.has(self.tree.label(NodeId(node))),
            Among::Set(set) => set.contains(node),
        }
    }

    /// Those of the ascending ranges of blocks that may hold a candidate.
    pub fn candidate_blocks(&self, among: Among<'_>, blocks: &[Range<u64>]) -> Vec<u64> {
        let mut found: Vec<u64> = match among {
            Among::Labels(labels) if let Some(labels) = labels.few() => {
                let with = |&label| {
                    blocks.iter().flat_map(move |range| self.tree.blocks_with(label, range.clone()))
                };
                labels.iter().flat_map(with).map(|(block, _)| block).collect()
            }
            _ => blocks.iter().cloned().flatten().collect(),
        };
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The candidates in one block; `None` or all zeros if there are none.
    pub fn candidates(&self, among: Among<'_>, block: u64) -> Option<Vec<u64>> {
        let labels = match among {
            Among::Labels(labels) => labels,
            Among::Set(set) => return Some(set.block(block, self.block_bits)?.into_owned()),
        };
        let mut words = if labels.listed.len() <= FEW_LABELS {
            self.segment.label_bitmap(&labels.listed, block)
        } else {
            let (mut words, mut decoded) = (vec![0; 1 << (self.block_bits - 6)], Vec::new());
            self.tree.block_labels(block, &mut decoded);
            let listed = decoded
                .iter()
                .enumerate()
                .filter(|(_, label)| labels.listed.binary_search(label).is_ok());
            listed.for_each(|(offset, _)| bitmap::set(&mut words, offset));
            words
        };
        if labels.inverted {
            words.iter_mut().for_each(|word| *word = !*word);
            let nodes = self.block_range(block);
            bitmap::keep_range(&mut words, 0..nodes.end.saturating_sub(nodes.start) as usize);
        }
        Some(words)
    }

    /// Appends the candidates in a range that starts after node 0, unless they exceed the budget.
    /// With several labels they are not in order.
    pub fn probe_range(
        &self,
        among: Among<'_>,
        range: Range<u64>,
        budget: &mut u64,
        out: &mut Vec<u64>,
    ) -> Option<()> {
        match among {
            _ if range.is_empty() => {}
            Among::Labels(labels) if let Some(labels) = labels.few() => {
                self.used(Method::PreorderSelect);
                for &label in labels {
                    let rank =
                        |end: u64| self.tree.preorder_rank(label, NodeId(end.saturating_sub(1)));
                    let (before, last) = (rank(range.start), rank(range.end));
                    let cost =
                        last.saturating_sub(before).saturating_add(2).saturating_mul(RANK_PROBE);
                    *budget = budget.checked_sub(cost)?;
                    if before < last {
                        self.tree.preorder_select_range(label, before..last, out);
                    }
                }
            }
            Among::Labels(_) => {
                *budget = budget.checked_sub(range.end - range.start)?;
                self.used(Method::Shape);
                out.extend(range.filter(|&node| self.is_among(among, node)));
            }
            Among::Set(set) => {
                for node in set.iter_from(range.start).take_while(|&node| node < range.end) {
                    *budget = budget.checked_sub(1)?;
                    out.push(node);
                }
            }
        }
        Some(())
    }

    /// The candidates in some ranges of nodes, which ascend and do not overlap.
    pub fn within_ranges(&self, among: Among<'_>, ranges: &[Range<u64>]) -> Bits {
        let blocks = self.block_spans(ranges);
        let (mut budget, mut found) =
            (self.probe_budget(blocks.iter().map(|span| span.end - span.start).sum()), Vec::new());
        let probed = ranges.len() as u64 * 2 * RANK_PROBE <= budget
            && ranges.iter().all(|range| {
                self.probe_range(among, range.clone(), &mut budget, &mut found).is_some()
            });
        if probed {
            return Bits::from_unsorted(found);
        }
        self.used(Method::SweepLabels);
        self.sweep_blocks(self.candidate_blocks(among, &blocks), |block, _| {
            let mut words = self.candidates(among, block)?;
            let mut mask = vec![0; words.len()];
            self.mark_ranges(ranges, block, &mut mask);
            bitmap::and(&mut words, &mask);
            Some(words)
        })
    }

    /// The blocks that hold ranges of nodes whose starts ascend, as ranges that do not overlap.
    pub fn block_spans(&self, ranges: &[Range<u64>]) -> Vec<Range<u64>> {
        let mut spans: Vec<Range<u64>> = Vec::new();
        for blocks in
            ranges.iter().map(|range| self.blocks_of(range)).filter(|blocks| !blocks.is_empty())
        {
            match spans.last_mut() {
                Some(last) if blocks.start <= last.end => last.end = last.end.max(blocks.end),
                _ => spans.push(blocks),
            }
        }
        spans
    }

    /// Sets the bits of a block's nodes that lie in the ranges, which ascend and do not overlap.
    pub fn mark_ranges(&self, ranges: &[Range<u64>], block: u64, words: &mut [u64]) {
        let nodes = self.block_range(block);
        let later = &ranges[ranges.partition_point(|range| range.end <= nodes.start)..];
        for range in later.iter().take_while(|range| range.start < nodes.end) {
            let offset = |node: u64| (node.clamp(nodes.start, nodes.end) - nodes.start) as usize;
            bitmap::set_range(words, offset(range.start)..offset(range.end));
        }
    }

    /// The nodes of a set that are candidates.
    pub fn keep_among(&self, nodes: Bits, among: Among<'_>) -> Bits {
        match among {
            Among::Set(set) => nodes.intersection(set),
            Among::Labels(labels) if labels.is_all() => nodes,
            Among::Labels(_) if self.is_sparse_at(&nodes, 1) => {
                nodes.filter(|node| self.is_among(among, node))
            }
            Among::Labels(_) => {
                self.used(Method::SweepLabels);
                let mut blocks = nodes.into_blocks(self.block_bits);
                for (block, words) in &mut blocks {
                    self.candidates(among, *block)
                        .inspect(|candidates| bitmap::and(words, candidates));
                }
                Bits::from_blocks(blocks)
            }
        }
    }
}
