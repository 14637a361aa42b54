//! Which of a step's nodes belong to each context node.
//!
//! The candidates are found once, as a set. A context node's own list, its *line*, is then a span
//! of them, so lines cost the same however long they are and however much they overlap.

use std::ops::Range;

use super::counters::Method;
use super::navigator::Navigator;
use super::slice::{Side, Slice};
use crate::index::NodeRef;
use crate::query::xpath::Axis;
use crate::succinct::NodeId;

/// Lines of ancestors up to this long are copied, and longer ones share a copy.
const SHORT_LINE: usize = 8;

/// What matters about a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// Its nodes, in document order.
    Document,
    /// Its nodes, in any order.
    Any,
    /// Its length.
    Count,
}

#[derive(Default)]
pub(crate) struct Lines {
    pub nodes: Vec<NodeRef>,
    /// One for each context node.
    pub spans: Vec<Range<usize>>,
}

impl Lines {
    /// The nodes that are in a line.
    pub fn used(&self) -> impl Iterator<Item = NodeRef> {
        // For each place, the furthest end of a line that starts there.
        let (mut ends, mut reach) = (vec![0; self.nodes.len() + 1], 0);
        self.spans.iter().for_each(|span| ends[span.start] = ends[span.start].max(span.end));
        self.nodes.iter().enumerate().filter_map(move |(at, &node)| {
            reach = reach.max(ends[at]);
            (at < reach).then_some(node)
        })
    }
}

/// Whether a node is a child of its parent, as attributes and namespace nodes are not.
fn is_child(node: NodeRef) -> bool {
    node.as_tree().is_some() || node.is_text()
}

/// The first index at or after `from` whose node is not before `bound`. It is quick if that is near.
fn seek(nodes: &[NodeRef], from: usize, bound: NodeRef) -> usize {
    let mut reach = 1;
    while nodes.get(from + reach).is_some_and(|&node| node < bound) {
        reach *= 2;
    }
    from + nodes[from..nodes.len().min(from + reach)].partition_point(|&node| node < bound)
}

impl Navigator<'_> {
    /// The lines of ascending context nodes among ascending candidates, each cut by a slice whose
    /// stride is 1. `None` if that takes more than `most` nodes.
    pub fn lines(
        &self,
        contexts: &[NodeRef],
        (axis, slice): (Axis, Slice),
        found: Vec<NodeRef>,
        (order, most): (Order, usize),
    ) -> Option<Lines> {
        self.used(Method::Merge);
        let mut lines = match axis {
            _ if found.is_empty() => Lines { nodes: found, spans: vec![0..0; contexts.len()] },
            Axis::Preceding if order != Order::Document && slice == Slice::ALL => {
                self.lines_by_end(contexts, found)
            }
            Axis::Ancestor | Axis::AncestorOrSelf | Axis::Preceding => {
                return self.lines_by_stack(contexts, (axis, slice), found, (order, most));
            }
            Axis::Child | Axis::Attribute | Axis::Namespace => self.own_families(contexts, found),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                self.sibling_lines(contexts, Side::of(axis), found)
            }
            _ => self.lines_in_order(contexts, axis, found),
        };
        if slice != Slice::ALL {
            for span in &mut lines.spans {
                let taken = slice.range(span.len());
                *span = match Side::of(axis) {
                    Side::Following => span.start + taken.start..span.start + taken.end,
                    Side::Preceding => span.end - taken.end..span.end - taken.start,
                };
            }
        }
        Some(lines)
    }

    fn own_families(&self, contexts: &[NodeRef], found: Vec<NodeRef>) -> Lines {
        let (nodes, families) = self.families(found);
        let mut families = families.into_iter().peekable();
        let family = |context: &NodeRef| {
            let node = context.as_tree()?.0;
            while families.next_if(|family| family.0 < node).is_some() {}
            Some(families.next_if(|family| family.0 == node)?.1)
        };
        Lines { nodes, spans: contexts.iter().map(family).map(Option::unwrap_or_default).collect() }
    }

    fn sibling_lines(&self, contexts: &[NodeRef], side: Side, found: Vec<NodeRef>) -> Lines {
        let (nodes, families) = self.families(found);
        // For each family, the first of its nodes that no context node has passed.
        let mut next: Vec<usize> = families.iter().map(|family| family.1.start).collect();
        let mut at = 0;
        let line = |(&node, parent): (&NodeRef, u64)| {
            if families.get(at).is_none_or(|family| family.0 != parent) {
                at = families.partition_point(|family| family.0 < parent);
            }
            match families.get(at) {
                Some((own, family)) if *own == parent && parent > 0 && is_child(node) => {
                    let bound = if side == Side::Following { node.just_after() } else { node };
                    next[at] = seek(&nodes[..family.end], next[at], bound);
                    if side == Side::Following {
                        next[at]..family.end
                    } else {
                        family.start..next[at]
                    }
                }
                _ => 0..0,
            }
        };
        Lines { spans: contexts.iter().zip(self.parents_of(contexts)).map(line).collect(), nodes }
    }

    /// For the axes whose lines are runs of the candidates in document order.
    fn lines_in_order(&self, contexts: &[NodeRef], axis: Axis, found: Vec<NodeRef>) -> Lines {
        let only = |node: NodeRef| node..node.just_after();
        let tree = |node| NodeRef::tree(NodeId(node));
        let bounds: Vec<Range<NodeRef>> = match axis {
            Axis::Parent => self.parents_of(contexts).into_iter().map(tree).map(only).collect(),
            Axis::Following => (contexts.iter().zip(self.documents_of(contexts)))
                .map(|(&node, document)| self.after(node)..tree(document.end))
                .collect(),
            Axis::Descendant => {
                contexts.iter().map(|&at| at.just_after()..self.after(at)).collect()
            }
            Axis::DescendantOrSelf => contexts.iter().map(|&at| at..self.after(at)).collect(),
            _ => contexts.iter().copied().map(only).collect(),
        };
        // An attribute is its own descendant-or-self, but not that of its element.
        let (mut nodes, own): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|&node| axis != Axis::DescendantOrSelf || is_child(node));
        let mut start = 0;
        let line = |bounds: Range<NodeRef>| {
            let is_ahead = start == 0 || nodes[start - 1] < bounds.start;
            start = seek(&nodes, if is_ahead { start } else { 0 }, bounds.start);
            start..seek(&nodes, start, bounds.end)
        };
        let mut spans: Vec<_> = bounds.into_iter().map(line).collect();
        for node in own {
            if let Ok(context) = contexts.binary_search(&node) {
                spans[context] = nodes.len()..nodes.len() + 1;
                nodes.push(node);
            }
        }
        Lines { nodes, spans }
    }

    /// What precedes a node is what has ended before it: a run of the candidates in postorder.
    fn lines_by_end(&self, contexts: &[NodeRef], found: Vec<NodeRef>) -> Lines {
        let mut ended: Vec<_> = found.into_iter().map(|node| (self.after(node), node)).collect();
        ended.sort();
        let count = |bound: NodeRef| ended.partition_point(|&(end, _)| end <= bound);
        let spans = (contexts.iter().zip(self.documents_of(contexts)))
            .map(|(&node, document)| count(NodeRef::tree(NodeId(document.start)))..count(node));
        Lines { spans: spans.collect(), nodes: ended.iter().map(|pair| pair.1).collect() }
    }

    /// For the axes that need each context node's ancestors: to take them, or to skip them.
    fn lines_by_stack(
        &self,
        contexts: &[NodeRef],
        (axis, slice): (Axis, Slice),
        mut nodes: Vec<NodeRef>,
        (order, most): (Order, usize),
    ) -> Option<Lines> {
        let ends: Vec<_> = nodes.iter().map(|&node| self.after(node)).collect();
        let mut spans = Vec::with_capacity(contexts.len());
        // The open candidates: where each is in the list, and how many closed ones precede it.
        let (mut open, mut next) = (Vec::<(usize, usize)>::new(), 0);
        // Where the open candidates were last copied to.
        let mut copy = 0..0;
        for (&node, document) in contexts.iter().zip(self.documents_of(contexts)) {
            let bound = if axis == Axis::AncestorOrSelf { node.just_after() } else { node };
            while next < ends.len() && nodes[next] < bound {
                while open.pop_if(|top| ends[top.0] <= nodes[next]).is_some() {}
                open.push((next, next - open.len()));
                next += 1;
            }
            while open.pop_if(|top| ends[top.0] <= node).is_some() {}
            let (closed, start) = (next - open.len(), nodes.len());
            let (len, end) = if axis == Axis::Preceding {
                let root = NodeRef::tree(NodeId(document.start));
                (
                    closed.saturating_sub(nodes[..next].partition_point(|&other| other < root)),
                    closed,
                )
            } else {
                (open.len(), open.len())
            };
            let taken = slice.range(len);
            let taken = end - taken.end..end - taken.start;
            if order == Order::Count || taken.is_empty() {
                spans.push(0..taken.len());
            } else if axis == Axis::Preceding {
                let index = |rank| rank + open.partition_point(|entry| entry.1 <= rank);
                let run = index(taken.start)..index(taken.end - 1) + 1;
                if run.len() > taken.len() {
                    taken.for_each(|rank| nodes.push(nodes[index(rank)]));
                }
                spans.push(if nodes.len() > start { start..nodes.len() } else { run });
            } else if taken.len() <= SHORT_LINE {
                open[taken].iter().for_each(|entry| nodes.push(nodes[entry.0]));
                spans.push(start..nodes.len());
            } else {
                // A node has one line of ancestors, so its place in the copy vouches for all before.
                let top = taken.end.min(copy.len());
                let holds = top > 0 && nodes[copy.start + top - 1] == nodes[open[top - 1].0];
                if !holds || top < taken.end && copy.end < start {
                    copy = start..start;
                }
                while copy.len() < taken.end {
                    nodes.push(nodes[open[copy.len()].0]);
                    copy.end += 1;
                }
                spans.push(copy.start + taken.start..copy.start + taken.end);
            }
            (nodes.len() - ends.len() <= most).then_some(())?;
        }
        Some(Lines { nodes, spans })
    }
}
