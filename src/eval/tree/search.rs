//! Finding nodes by value through the tables that `index --search` adds.
//!
//! The tables name chunks, and only those are scanned. A value that is no one chunk's, as that of a
//! node with children, may pass for all that they know, so such nodes are always given.

use super::candidates::Among;
use super::counters::Method;
use super::labels::Labels;
use super::navigator::Navigator;
use crate::eval::matcher::{Matcher, Subject};
use crate::eval::set::Bits;
use crate::index::{Candidates, Hint, Scan, Sought, TextTest, bitmap};
use crate::query::xpath::Axis;
use crate::read::{JsonType, NameId};
use crate::succinct::{Label, NodeId, kernel};

/// So many blocks are scanned first, to see whether the value is rare.
const SAMPLED_BLOCKS: usize = 2;
/// With more hits than this in each, sweeps cost less than following every hit.
const MOST_HITS_PER_BLOCK: u64 = 128;

/// A matcher that is run on some chunks only.
struct Restricted<'a>(&'a Matcher, &'a Candidates);

impl TextTest for Restricted<'_> {
    #[inline]
    fn passes(&mut self, value: &[u8]) -> bool {
        self.0.passes(value)
    }

    fn needle(&self) -> Option<&memchr::memmem::Finder<'static>> {
        self.0.needle()
    }

    fn hint(&self) -> Option<&Hint> {
        self.0.hint.as_ref()
    }

    fn candidates(&self) -> Option<&Candidates> {
        Some(self.1)
    }
}

impl Navigator<'_> {
    /// The nodes with one of the labels, or with any, that have an attribute which passes. `None` if
    /// the tables cannot tell, or if the nodes are many.
    pub fn look_up_owners(
        &self,
        labels: Option<&Labels>,
        names: &Labels,
        matcher: &Matcher,
    ) -> Option<Bits> {
        let names = Vec::from_iter(names.few()?.iter().map(|name| NameId(name.0)));
        self.hits(labels, Sought::Attributes(&names), matcher, |scan, nodes, test| {
            scan.attribute(nodes, &names, Some(test));
        })
    }

    /// Likewise, some nodes among which are all whose `subject` passes.
    pub fn look_up_nodes(
        &self,
        labels: Option<&Labels>,
        subject: Subject,
        matcher: &Matcher,
    ) -> Option<Bits> {
        let item_labels = Labels::only(vec![Label(NameId::ITEM.0)]);
        let parents = |labels, sought| {
            self.hits(labels, sought, matcher, |scan, nodes, _| {
                bitmap::and(nodes, &self.segment.inner_nodes(scan.block));
                if sought == Sought::Parents && self.segment.has_json() {
                    let mut arrays = nodes.to_vec();
                    scan.json_type(&mut arrays, JsonType::Array);
                    bitmap::and_not(nodes, &arrays);
                }
            })
        };
        let leaves = |labels| {
            self.hits(labels, Sought::Text, matcher, |scan, nodes, test| scan.text(nodes, test))
        };
        let unlisted = match subject {
            Subject::Json(_) => Bits::default(),
            Subject::Text => {
                parents(labels, Sought::Parents)?.union(parents(labels, Sought::Arrays)?)
            }
            Subject::Items if self.segment.may_have_arrays(labels.and_then(Labels::few)) => {
                let items = Some(&item_labels);
                let others = parents(labels, Sought::Parents)?;
                let items = parents(items, Sought::Parents)?.union(leaves(items)?);
                let any = Labels::all();
                self.ancestors(&items.into(), Among::Labels(labels.unwrap_or(&any))).union(others)
            }
            Subject::Items => parents(labels, Sought::Parents)?,
        };
        Some(leaves(labels)?.union(unlisted))
    }

    /// Has `keep` filter the nodes with the labels, in each block that the tables name.
    fn hits(
        &self,
        labels: Option<&Labels>,
        sought: Sought<'_>,
        matcher: &Matcher,
        keep: impl Fn(Scan<'_>, &mut [u64], &mut Restricted<'_>) + Sync,
    ) -> Option<Bits> {
        let (any, few): (_, Option<&[Label]>) = (Labels::all(), labels.and_then(Labels::few));
        let found = self.segment.look_up(few, sought, matcher.hint.as_ref()?)?;
        let search = |blocks: &[u64]| {
            self.sweep_blocks(blocks.to_vec(), |block, _| {
                let mut nodes = self.candidates(Among::Labels(labels.unwrap_or(&any)), block)?;
                if !self.is_stopped() {
                    let test = &mut Restricted(matcher, &found);
                    keep(Scan { segment: self.segment, block }, &mut nodes, test);
                }
                (kernel::count_ones(&nodes) > 0).then_some(nodes)
            })
        };
        let (first, rest) = found.blocks().split_at(found.blocks().len().min(SAMPLED_BLOCKS));
        let first = search(first);
        (first.len() <= MOST_HITS_PER_BLOCK * SAMPLED_BLOCKS as u64).then_some(())?;
        self.used(Method::LookUp);
        // Neither the hidden root nor a document that was given up on is a node.
        Some(first.union(search(rest)).within(&self.segment.nodes()))
    }

    /// Those of a few nodes that an axis which goes down, or stays, reaches from the context.
    pub fn reached_among(&self, context: &Bits, axis: Axis, nodes: &Bits) -> Bits {
        let is_own = |node| axis != Axis::Descendant && context.contains(node);
        match axis {
            Axis::Child => nodes.filter(|node| {
                self.shape.parent(NodeId(node)).is_some_and(|parent| context.contains(parent.0))
            }),
            Axis::Itself => nodes.filter(is_own),
            _ => {
                let below = self.subtrees(context.iter());
                nodes.filter(|node| {
                    let next = below.get(below.partition_point(|range| range.end <= node));
                    is_own(node) || next.is_some_and(|range| range.contains(&node))
                })
            }
        }
    }
}
