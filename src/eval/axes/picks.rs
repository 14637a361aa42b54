//! Which nodes each context node picked by position.
//!
//! Lists that overlap are kept as spans of shared nodes, so that the picks of n context nodes never
//! take n² space or time.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::eval::set::NodeSet;
use crate::index::NodeRef;

#[derive(Default)]
pub(crate) struct Picks {
    pub(super) nodes: Vec<NodeRef>,
    /// A context node, and the span of `nodes` that it picked.
    spans: Vec<(NodeRef, Range<usize>)>,
    pub(super) sieved: SievedSpans,
}

/// Spans from which a context node picked only its ancestors, or only the others.
#[derive(Default)]
pub(super) struct SievedSpans {
    pub picks_ancestors: bool,
    /// Each candidate in document order, and the identity at which it has ended.
    pub candidates: Vec<(NodeRef, NodeRef)>,
    /// In the order of their context nodes.
    pub spans: Vec<(NodeRef, Range<usize>)>,
}

impl SievedSpans {
    /// Calls `visit` with each span, and the `wanted` candidates that pass its sieve.
    fn replay(
        &self,
        wanted: impl Fn(NodeRef) -> bool,
        mut visit: impl FnMut(NodeRef, Range<usize>, &mut BTreeSet<usize>),
    ) {
        if self.spans.is_empty() {
            return;
        }
        let mut ending: Vec<usize> = (0..self.candidates.len()).collect();
        ending.retain(|&at| wanted(self.candidates[at].0));
        let mut passing =
            ending.iter().copied().filter(|_| self.picks_ancestors).collect::<BTreeSet<_>>();
        ending.sort_by_key(|&at| std::cmp::Reverse(self.candidates[at].1));
        for (context, span) in &self.spans {
            while let Some(ended) = ending.pop_if(|at| self.candidates[*at].1 <= *context) {
                _ = if self.picks_ancestors {
                    passing.remove(&ended)
                } else {
                    passing.insert(ended)
                };
            }
            visit(*context, span.clone(), &mut passing);
        }
    }
}

impl Picks {
    pub(super) fn push_nodes(
        &mut self,
        context: NodeRef,
        nodes: impl IntoIterator<Item = NodeRef>,
    ) {
        let start = self.nodes.len();
        self.nodes.extend(nodes);
        self.push_span(context, start..self.nodes.len());
    }

    pub(super) fn push_span(&mut self, context: NodeRef, span: Range<usize>) {
        if !span.is_empty() {
            self.spans.push((context, span));
        }
    }

    /// Every node that was picked.
    pub fn to_set(&self) -> NodeSet {
        let mut spans: Vec<_> = self.spans.iter().map(|(_, span)| (span.start, span.end)).collect();
        spans.sort_unstable();
        let mut done = 0;
        let fresh = spans.into_iter().flat_map(|(start, end)| {
            let span = start.max(done)..end.max(done);
            done = span.end;
            &self.nodes[span]
        });
        let mut sieved = Vec::new();
        self.sieved.replay(
            |_| true,
            |_, span, passing| {
                sieved.extend(
                    passing.extract_if(span, |_| true).map(|at| self.sieved.candidates[at].0),
                )
            },
        );
        fresh.copied().chain(sieved).collect()
    }

    /// The context nodes that picked one of `reached`.
    pub fn sources(&self, reached: &NodeSet) -> NodeSet {
        let hits: Vec<usize> =
            (0..self.nodes.len()).filter(|&at| reached.contains(self.nodes[at])).collect();
        let has_hit = |span: &Range<usize>| {
            hits.get(hits.partition_point(|&hit| hit < span.start))
                .is_some_and(|&hit| hit < span.end)
        };
        let mut sieved = Vec::new();
        self.sieved.replay(
            |node| reached.contains(node),
            |context, span, passing| sieved.extend(passing.range(span).next().map(|_| context)),
        );
        let plain = self.spans.iter().filter(|(_, span)| has_hit(span));
        plain.map(|(context, _)| *context).chain(sieved).collect()
    }
}
