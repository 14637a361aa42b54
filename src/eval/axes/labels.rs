//! Node tests as labels of one segment, and the nodes that have them.

use std::ops::Range;

use crate::eval::evaluator::{Evaluator, RANK_PROBE};
use crate::eval::plan::{NameTest, Operation, Space, Test};
use crate::eval::set::Bits;
use crate::index::{Segment, bitmap};
use crate::query::xpath::Axis;
use crate::read::{Name, NameId, NameKind};
use crate::succinct::{Label, NodeId};

/// With more labels than this, decoding a block costs less than a bitmap for each.
const FEW_LABELS: usize = 32;

/// The labels, or the attribute names, that pass a test.
#[derive(Debug)]
pub(crate) struct Labels {
    /// Ascending.
    listed: Vec<Label>,
    /// Those pass that are not listed.
    inverted: bool,
}

impl NameTest {
    pub fn matches(&self, name: Name<'_>) -> bool {
        if name.kind == NameKind::Key {
            let is_bound = matches!(&self.space, Space::Uri(uri) if !uri.is_empty());
            return !is_bound && self.local.is_some() && name.local == &*self.written;
        }
        let in_space = match &self.space {
            Space::Any => true,
            Space::Prefix(prefix) => name.prefix == &**prefix,
            // A prefix that nothing declares has no URI either, but is not the absence of one.
            Space::Uri(uri) => name.uri == &**uri && (!uri.is_empty() || name.prefix.is_empty()),
        };
        in_space && self.local.as_deref().is_none_or(|local| local == name.local)
    }
}

impl Labels {
    pub fn resolve(segment: &Segment, axis: Axis, test: &Test) -> Labels {
        let constants =
            |names: &[NameId]| names.iter().map(|name| Label(name.0)).collect::<Vec<_>>();
        let on_attributes = axis == Axis::Attribute;
        let (listed, inverted) = match test {
            Test::Node | Test::TreeNode => (Vec::new(), true),
            Test::Any if on_attributes => (Vec::new(), true),
            // A step down never meets a document.
            Test::Any if matches!(axis, Axis::Child | Axis::Descendant) => {
                return Labels::without_asides(segment, &[]);
            }
            Test::Any => {
                return Labels::without_asides(
                    segment,
                    &[NameId::XML_DOCUMENT, NameId::JSON_DOCUMENT],
                );
            }
            Test::Name(test) => {
                let is_principal = |kind| match kind {
                    NameKind::Attribute | NameKind::IdAttribute => on_attributes,
                    NameKind::Element | NameKind::Key => !on_attributes,
                    NameKind::Instruction | NameKind::Namespace => false,
                };
                let locals = test.local.as_deref().map(|local| [local, &test.written]);
                (find(segment, locals, |name| is_principal(name.kind) && test.matches(name)), false)
            }
            Test::Id => (find(segment, None, |name| name.kind == NameKind::IdAttribute), false),
            _ if on_attributes => (Vec::new(), false),
            Test::Text => (Vec::new(), false),
            Test::Comment => (constants(&[NameId::COMMENT]), false),
            Test::Item => (constants(&[NameId::ITEM]), false),
            Test::Instruction(None) => (segment.instructions().to_vec(), false),
            Test::Instruction(Some(target)) => (
                find(segment, Some([target; 2].map(|t| &**t)), |name| {
                    name.kind == NameKind::Instruction
                }),
                false,
            ),
            Test::Key(key) => (
                find(segment, Some([key; 2].map(|k| &**k)), |name| name.kind == NameKind::Key),
                false,
            ),
        };
        Labels { listed, inverted }
    }

    /// All labels but those of comments, of instructions and of the `documents`.
    pub fn without_asides(segment: &Segment, documents: &[NameId]) -> Labels {
        let fixed = documents.iter().chain([&NameId::COMMENT]).map(|name| Label(name.0));
        let all = fixed.chain(segment.instructions().iter().copied());
        Labels {
            listed: all.filter(|&label| segment.tree().count(label) > 0).collect(),
            inverted: true,
        }
    }

    pub fn only(names: &[NameId]) -> Labels {
        Labels { listed: names.iter().map(|name| Label(name.0)).collect(), inverted: false }
    }

    pub fn all() -> Labels {
        Labels { listed: Vec::new(), inverted: true }
    }

    pub fn is_empty(&self) -> bool {
        !self.inverted && self.listed.is_empty()
    }

    fn is_all(&self) -> bool {
        self.inverted && self.listed.is_empty()
    }

    #[inline]
    pub fn has(&self, label: Label) -> bool {
        self.listed.binary_search(&label).is_ok() != self.inverted
    }

    /// The labels that pass, unless it is all but some.
    pub fn passing(&self) -> Option<&[Label]> {
        (!self.inverted).then_some(&self.listed)
    }

    /// The labels that pass, if they are few enough for a probe with each.
    pub fn few(&self) -> Option<&[Label]> {
        self.passing().filter(|labels| labels.len() <= FEW_LABELS)
    }

    pub fn single(&self) -> Option<Label> {
        if let Some(&[label]) = self.passing() { Some(label) } else { None }
    }

    /// How many of `total` nodes pass, given how many of them have any one label.
    pub fn count_of(&self, total: impl FnOnce() -> u64, count: impl Fn(Label) -> u64) -> u64 {
        let listed =
            self.listed.iter().fold(0, |sum: u64, &label| sum.saturating_add(count(label)));
        if self.inverted { total().saturating_sub(listed) } else { listed }
    }
}

/// The names that pass, among those with one of the local parts or else among all.
fn find(
    segment: &Segment,
    locals: Option<[&str; 2]>,
    passes: impl Fn(Name<'_>) -> bool,
) -> Vec<Label> {
    let mut ids = match locals {
        Some([one, other]) if one == other => segment.names_with_local(one),
        Some(both) => both.iter().flat_map(|local| segment.names_with_local(local)).collect(),
        None => (NameId::FIRST_INTERNED..segment.name_count()).map(NameId).collect(),
    };
    ids.sort_unstable();
    ids.into_iter()
        .filter(|&id| segment.name(id).is_some_and(&passes))
        .map(|id| Label(id.0))
        .collect()
}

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

impl Evaluator<'_> {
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
        &mut self,
        among: Among<'_>,
        range: Range<u64>,
        budget: &mut u64,
        out: &mut Vec<u64>,
    ) -> Option<()> {
        match among {
            _ if range.is_empty() => {}
            Among::Labels(labels) if let Some(labels) = labels.few() => {
                self.used(Operation::PreorderSelect);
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
                self.used(Operation::Shape);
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
    pub fn within_ranges(&mut self, among: Among<'_>, ranges: &[Range<u64>]) -> Bits {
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
        self.used(Operation::SweepLabels);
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
    pub fn keep_among(&mut self, nodes: Bits, among: Among<'_>) -> Bits {
        match among {
            Among::Set(set) => nodes.intersection(set),
            Among::Labels(labels) if labels.is_all() => nodes,
            Among::Labels(_) if self.is_sparse_at(&nodes, 1) => {
                nodes.filter(|node| self.is_among(among, node))
            }
            Among::Labels(_) => {
                self.used(Operation::SweepLabels);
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
