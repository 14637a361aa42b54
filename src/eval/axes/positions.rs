//! Predicates that count positions.
//!
//! The step's candidates are found once, as a set. Each context node's own list, its *line*, is then
//! a view of them with a length and an i-th node, so `[1]`, `[last()]` or `[position() < 5]` cost
//! next to nothing however long the lines are and however much they overlap.

use std::ops::Range;

use super::EVERYWHERE;
use super::lateral::is_child;
use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Expr, Operation, Predicate, Step};
use crate::eval::scalar::Context;
use crate::eval::set::NodeSet;
use crate::index::NodeRef;
use crate::query::xpath::{Axis, Comparison};
use crate::succinct::NodeId;

/// For each context node, a span of `nodes` that it picked. Spans may overlap.
#[derive(Default)]
pub(crate) struct Picks {
    nodes: Vec<NodeRef>,
    spans: Vec<(NodeRef, Range<usize>)>,
}

impl Picks {
    fn over(nodes: Vec<NodeRef>) -> Picks {
        Picks { nodes, spans: Vec::new() }
    }

    pub(super) fn push_nodes(
        &mut self,
        context: NodeRef,
        nodes: impl IntoIterator<Item = NodeRef>,
    ) {
        let start = self.nodes.len();
        self.nodes.extend(nodes);
        self.push_span(context, start..self.nodes.len());
    }

    fn push_span(&mut self, context: NodeRef, span: Range<usize>) {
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
        fresh.copied().collect()
    }

    /// The context nodes that picked one of `reached`.
    pub fn sources(&self, reached: &NodeSet) -> NodeSet {
        let hits: Vec<usize> =
            (0..self.nodes.len()).filter(|&at| reached.contains(self.nodes[at])).collect();
        let has_hit = |span: &Range<usize>| {
            hits.get(hits.partition_point(|&hit| hit < span.start))
                .is_some_and(|&hit| hit < span.end)
        };
        self.spans.iter().filter(|(_, span)| has_hit(span)).map(|(context, _)| *context).collect()
    }
}

/// What the predicates leave of a line.
enum Chosen {
    /// Its nodes at these places, from 0.
    Places(Range<usize>),
    Nodes(Vec<NodeRef>),
}

impl Chosen {
    fn into_nodes(self, get: impl Fn(usize) -> NodeRef) -> Vec<NodeRef> {
        match self {
            Chosen::Places(places) => places.map(get).collect(),
            Chosen::Nodes(nodes) => nodes,
        }
    }
}

/// The part of a node's family, which is in order, that lies on a sibling axis.
pub(super) fn siblings_of(node: NodeRef, axis: Axis, family: &[NodeRef]) -> Range<usize> {
    match axis {
        Axis::FollowingSibling => family.partition_point(|&other| other <= node)..family.len(),
        _ => 0..family.partition_point(|&other| other < node),
    }
}

impl Evaluator<'_> {
    pub(super) fn picks(&mut self, context: &NodeSet, step: &Step) -> Result<Picks> {
        if let Some(picks) = self.probe_picks(context, step) {
            return Ok(picks);
        }
        let is_sibling = matches!(step.axis, Axis::FollowingSibling | Axis::PrecedingSibling);
        if let Some(node) = context.only().filter(|_| is_sibling) {
            return self.picks_of_one(node, step);
        }
        let found = self.before_positions(context, step, &EVERYWHERE)?;
        match step.axis {
            _ if found.is_empty() => Ok(Picks::default()),
            _ if step.among_siblings => self.picks_by_family(&found, step),
            Axis::Child | Axis::Attribute | Axis::Namespace => self.picks_by_family(&found, step),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                self.sibling_picks(context, &found, step)
            }
            Axis::Ancestor | Axis::AncestorOrSelf | Axis::Preceding => {
                self.picks_by_stack(context, &found, step)
            }
            _ => self.picks_in_order(context, &found, step),
        }
    }

    /// Positions in a whole set, as in `(//a)[7]`.
    pub fn pick_from_set(&mut self, nodes: &NodeSet, predicates: &[Predicate]) -> Result<NodeSet> {
        let nodes: Vec<NodeRef> = nodes.iter().collect();
        let get = |at: usize| nodes[at];
        Ok(self.choose(nodes.len(), &get, predicates)?.into_nodes(get).into_iter().collect())
    }

    /// Picks from a line that is a span of `picks.nodes`.
    fn pick_span(
        &mut self,
        picks: &mut Picks,
        context: NodeRef,
        line: Range<usize>,
        step: &Step,
    ) -> Result<()> {
        let backwards = step.axis == Axis::PrecedingSibling;
        let get = |at| picks.nodes[if backwards { line.end - 1 - at } else { line.start + at }];
        match self.choose(line.len(), &get, &step.predicates.positional)? {
            Chosen::Places(at) if backwards => {
                picks.push_span(context, line.end - at.end..line.end - at.start)
            }
            Chosen::Places(at) => {
                picks.push_span(context, line.start + at.start..line.start + at.end)
            }
            Chosen::Nodes(nodes) => picks.push_nodes(context, nodes),
        }
        Ok(())
    }

    /// Picks from any other line.
    fn pick_line(
        &mut self,
        picks: &mut Picks,
        context: NodeRef,
        len: usize,
        get: &dyn Fn(usize) -> NodeRef,
        step: &Step,
    ) -> Result<()> {
        let chosen = self.choose(len, get, &step.predicates.positional)?;
        picks.push_nodes(context, chosen.into_nodes(get));
        Ok(())
    }

    pub(super) fn picks_by_family(&mut self, found: &NodeSet, step: &Step) -> Result<Picks> {
        self.used(Operation::Merge);
        let pairs = self.families(found);
        let (mut picks, mut start) = (Picks::over(pairs.iter().map(|pair| pair.1).collect()), 0);
        for family in pairs.chunk_by(|a, b| a.0 == b.0) {
            self.pick_span(
                &mut picks,
                NodeRef::tree(NodeId(family[0].0)),
                start..start + family.len(),
                step,
            )?;
            start += family.len();
        }
        Ok(picks)
    }

    fn sibling_picks(&mut self, context: &NodeSet, found: &NodeSet, step: &Step) -> Result<Picks> {
        let pairs = self.families(found);
        let (mut picks, mut family) =
            (Picks::over(pairs.iter().map(|pair| pair.1).collect()), 0..0);
        // Both lists are in one order, so the bounds of the lines only move forward.
        let advance = |at: usize, is_before: &dyn Fn(&(u64, NodeRef)) -> bool| {
            at + pairs[at..].iter().take_while(|pair| is_before(pair)).count()
        };
        let mut split = 0;
        for (parent, node) in self.child_families(context) {
            family.start = advance(family.start, &|pair| pair.0 < parent);
            family.end = advance(family.end, &|pair| pair.0 <= parent);
            split = advance(split, &|&pair| pair < (parent, node));
            let line = match step.axis {
                Axis::FollowingSibling => {
                    advance(split, &|&pair| pair == (parent, node))..family.end
                }
                _ => family.start..split,
            };
            self.pick_span(&mut picks, node, line, step)?;
        }
        Ok(picks)
    }

    fn picks_of_one(&mut self, node: NodeRef, step: &Step) -> Result<Picks> {
        self.used(Operation::Merge);
        let (mut picks, parent) = (Picks::default(), self.parent_number(node));
        if parent > 0 && is_child(node) {
            let family = self.family(parent, step)?;
            let line = &family[siblings_of(node, step.axis, &family)];
            let get = |at| {
                line[if step.axis == Axis::PrecedingSibling { line.len() - 1 - at } else { at }]
            };
            self.pick_line(&mut picks, node, line.len(), &get, step)?;
        }
        Ok(picks)
    }

    /// For the axes whose lines are runs of the candidates in document order.
    fn picks_in_order(&mut self, context: &NodeSet, found: &NodeSet, step: &Step) -> Result<Picks> {
        self.used(Operation::Merge);
        let mut picks = Picks::over(found.iter().filter(|&node| is_child(node)).collect());
        let count = picks.nodes.len();
        for node in context.iter() {
            let bounds = match step.axis {
                Axis::Following => {
                    self.after(node)..NodeRef::tree(NodeId(self.document_of(node.at()).end))
                }
                Axis::Descendant => node.just_after()..self.after(node),
                Axis::DescendantOrSelf if is_child(node) => node..self.after(node),
                axis => {
                    let one = if axis == Axis::Parent {
                        NodeRef::tree(NodeId(self.parent_number(node)))
                    } else {
                        node
                    };
                    self.pick_line(&mut picks, node, found.contains(one).into(), &|_| one, step)?;
                    continue;
                }
            };
            let index = |bound| picks.nodes[..count].partition_point(|&other| other < bound);
            let line = index(bounds.start)..index(bounds.end.max(bounds.start));
            self.pick_span(&mut picks, node, line, step)?;
        }
        Ok(picks)
    }

    /// For the axes that need each context node's ancestors: to take them, or to skip them.
    fn picks_by_stack(&mut self, context: &NodeSet, found: &NodeSet, step: &Step) -> Result<Picks> {
        self.used(Operation::Merge);
        let (candidates, mut picks): (Vec<NodeRef>, _) = (found.iter().collect(), Picks::default());
        // The open candidates: where each is in the list, where it ends, and how many closed ones
        // precede it.
        let (mut open, mut next) = (Vec::<(usize, NodeRef, usize)>::new(), 0);
        for node in context.iter() {
            let bound = if step.axis == Axis::AncestorOrSelf { node.just_after() } else { node };
            while let Some(&candidate) =
                candidates.get(next).filter(|&&candidate| candidate < bound)
            {
                while open.pop_if(|top| top.1 <= candidate).is_some() {}
                open.push((next, self.after(candidate), next - open.len()));
                next += 1;
            }
            while open.pop_if(|top| top.1 <= node).is_some() {}
            if step.axis == Axis::Preceding {
                let root = NodeRef::tree(NodeId(self.document_of(node.at()).start));
                let (earlier, closed) =
                    (candidates.partition_point(|&other| other < root), next - open.len());
                let get = |at: usize| {
                    let rank = closed - 1 - at;
                    candidates[rank + open.partition_point(|entry| entry.2 <= rank)]
                };
                self.pick_line(&mut picks, node, closed.saturating_sub(earlier), &get, step)?;
            } else {
                self.pick_line(
                    &mut picks,
                    node,
                    open.len(),
                    &|at| candidates[open[open.len() - 1 - at].0],
                    step,
                )?;
            }
        }
        Ok(picks)
    }

    /// Applies predicates to a line of `len` nodes, in the axis's order.
    fn choose(
        &mut self,
        len: usize,
        get: &dyn Fn(usize) -> NodeRef,
        mut predicates: &[Predicate],
    ) -> Result<Chosen> {
        let mut places = 0..len;
        while let [Predicate::Positions(bounds), rest @ ..] = predicates
            && !places.is_empty()
        {
            let kept = self.positions(bounds, get(places.start), places.len())?;
            (places, predicates) = (places.start + kept.start..places.start + kept.end, rest);
        }
        if predicates.is_empty() || places.is_empty() {
            return Ok(Chosen::Places(places));
        }
        let mut nodes: Vec<NodeRef> = places.map(get).collect();
        for predicate in predicates {
            let Some(&first) = nodes.first() else { break };
            nodes = match *predicate {
                Predicate::Positions(ref bounds) => {
                    nodes[self.positions(bounds, first, nodes.len())?].to_vec()
                }
                Predicate::Slice { start, end, step } => {
                    slice(nodes.len(), start, end, step).map(|at| nodes[at]).collect()
                }
                Predicate::Each(ref expr) => self.sift(nodes, expr, |&node| Context::at(node))?,
                Predicate::Filter(ref filter) => {
                    let passed = self.filter(nodes.iter().copied().collect(), None, filter)?;
                    nodes.into_iter().filter(|&node| passed.contains(node)).collect()
                }
            };
        }
        Ok(Chosen::Nodes(nodes))
    }

    /// The places, from 0, whose positions meet all bounds. `node` tells the document.
    fn positions(
        &mut self,
        bounds: &[(Comparison, Expr)],
        node: NodeRef,
        size: usize,
    ) -> Result<Range<usize>> {
        let (mut least, mut most) = (1.0f64, size as f64);
        for (comparison, bound) in bounds {
            let bound = self.number(bound, &Context { size, ..Context::at(node) })?;
            let (from, to) = match comparison {
                _ if bound.is_nan() => return Ok(0..0),
                Comparison::Less => (least, bound.ceil() - 1.0),
                Comparison::LessOrEqual => (least, bound.floor()),
                Comparison::Greater => (bound.floor() + 1.0, most),
                Comparison::GreaterOrEqual => (bound.ceil(), most),
                _ => (bound.ceil(), bound.floor()),
            };
            (least, most) = (least.max(from), most.min(to));
        }
        Ok(if least <= most { least as usize - 1..most as usize } else { 0..0 })
    }
}

/// The indices of a slice, by RFC 9535, 2.3.4.2.2.
fn slice(
    len: usize,
    start: Option<i64>,
    end: Option<i64>,
    step: i64,
) -> impl Iterator<Item = usize> {
    let len = len as i64;
    let (least, most) = if step < 0 { (-1, len - 1) } else { (0, len) };
    let normal = |index: i64| (if index < 0 { len + index } else { index }).clamp(least, most);
    let (first, last) = if step < 0 { (most, least) } else { (least, most) };
    let (start, end) = (start.map_or(first, normal), end.map_or(last, normal));
    let indices = std::iter::successors(Some(start), move |index| Some(index + step));
    indices
        .take_while(move |index| (end - index).signum() * step.signum() > 0)
        .map(|index| index as usize)
}
