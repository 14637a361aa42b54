//! Predicates that count positions.
//!
//! The step's candidates are found once, as a set. Each context node's own list, its *line*, is then
//! a view of them with a length and an i-th node, so `[1]`, `[last()]` or `[position() < 5]` cost
//! next to nothing however long the lines are and however much they overlap.

use std::ops::Range;

use super::EVERYWHERE;
use super::lateral::{Side, is_child};
use super::picks::{Picks, SievedSpans};
use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Expr, Operation, Place, Predicate, Step};
use crate::eval::scalar::Context;
use crate::eval::set::NodeSet;
use crate::index::NodeRef;
use crate::query::xpath::{Axis, Comparison};
use crate::succinct::NodeId;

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
    /// For a step that [has lines](Step::has_lines).
    pub(super) fn picks(&mut self, context: &NodeSet, step: &Step) -> Result<Picks> {
        let is_sibling = step.goes_to_siblings();
        if let Some(node) = context.only().filter(|_| is_sibling) {
            return self.picks_of_one(node, step);
        }
        if is_sibling {
            let candidates = self.filtered_siblings(context, step)?;
            return self.sibling_picks(context, &candidates, step);
        }
        let found = self.before_positions(context, step, &EVERYWHERE)?;
        match step.axis {
            _ if found.is_empty() => Ok(Picks::default()),
            Axis::Ancestor | Axis::AncestorOrSelf | Axis::Preceding => {
                self.picks_by_stack(context, &found, step)
            }
            _ => self.picks_in_order(context, &found, step),
        }
    }

    /// As [`picks`](Self::picks), if it does not matter which context node picked which.
    pub(super) fn pick_in_lines(&mut self, context: &NodeSet, step: &Step) -> Result<NodeSet> {
        let is_sibling = step.goes_to_siblings();
        let picks = match step.predicates.sole_place() {
            Some(Place::AfterFirst(skipped)) if is_sibling && context.len() > 1 => {
                let (side, position) = (Side::of(step.axis), skipped.saturating_add(1));
                let candidates = self.filtered_siblings(context, step)?;
                match self.sweep_siblings(context, side, &candidates, Some(position)) {
                    Some(found) => return Ok(found.into()),
                    None => self.sibling_picks(context, &candidates, step)?,
                }
            }
            _ => self.picks(context, step)?,
        };
        Ok(picks.to_set())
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

    /// Picks from each family of the nodes that a step found; on the self axis, from each node.
    pub(super) fn pick_in_families(&mut self, found: &NodeSet, step: &Step) -> Result<NodeSet> {
        let place = step.predicates.sole_place().filter(|_| step.axis != Axis::Itself);
        if let Some(picked) = place.and_then(|place| self.sweep_families(found, place)) {
            return Ok(picked.into());
        }
        self.used(Operation::Merge);
        let mut picked = Vec::new();
        self.each_family(found, |this, _, family| {
            for line in family.chunks(if step.axis == Axis::Itself { 1 } else { family.len() }) {
                match this.choose(line.len(), &|at| line[at], &step.predicates.positional)? {
                    Chosen::Places(places) => picked.extend_from_slice(&line[places]),
                    Chosen::Nodes(nodes) => picked.extend(nodes),
                }
            }
            Ok(())
        })?;
        Ok(picked.into_iter().collect())
    }

    fn filtered_siblings(&mut self, context: &NodeSet, step: &Step) -> Result<NodeSet> {
        let candidates = self.sibling_candidates(context, step);
        self.filter_step(candidates, step, &step.predicates.before)
    }

    fn sibling_picks(
        &mut self,
        context: &NodeSet,
        candidates: &NodeSet,
        step: &Step,
    ) -> Result<Picks> {
        self.used(Operation::Merge);
        let mut picks = Picks::default();
        self.each_family(&candidates.clone().union(context.clone()), |this, parent, family| {
            let start = picks.nodes.len();
            picks.nodes.extend(family.iter().filter(|&&node| candidates.contains(node)));
            let (end, mut after) = (picks.nodes.len(), start);
            for &node in family.iter().filter(|&&node| parent > 0 && is_child(node)) {
                let before = after;
                after += usize::from(after < end && picks.nodes[after] == node);
                let line =
                    if step.axis == Axis::FollowingSibling { after..end } else { start..before };
                if !line.is_empty() && context.contains(node) {
                    this.pick_span(&mut picks, node, line, step)?;
                }
            }
            Ok(())
        })?;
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
        let mut picks = Picks::default();
        picks.nodes.extend(found.iter().filter(|&node| is_child(node)));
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
        let candidates: Vec<_> = found.iter().map(|node| (node, self.after(node))).collect();
        let (mut picks, picks_ancestors) = (Picks::default(), step.axis != Axis::Preceding);
        // The open candidates: where each is in the list, and how many closed ones precede it.
        let (mut open, mut next) = (Vec::<(usize, usize)>::new(), 0);
        for node in context.iter() {
            let bound = if step.axis == Axis::AncestorOrSelf { node.just_after() } else { node };
            while let Some(&(candidate, _)) = candidates.get(next).filter(|next| next.0 < bound) {
                while open.pop_if(|top| candidates[top.0].1 <= candidate).is_some() {}
                open.push((next, next - open.len()));
                next += 1;
            }
            while open.pop_if(|top| candidates[top.0].1 <= node).is_some() {}
            let closed = next - open.len();
            let len = if picks_ancestors {
                open.len()
            } else {
                let root = NodeRef::tree(NodeId(self.document_of(node.at()).start));
                closed.saturating_sub(candidates.partition_point(|other| other.0 < root))
            };
            let index = |at: usize| {
                if picks_ancestors {
                    return open[len - 1 - at].0;
                }
                let rank = closed - 1 - at;
                rank + open.partition_point(|entry| entry.1 <= rank)
            };
            let get = |at| candidates[index(at)].0;
            match self.choose(len, &get, &step.predicates.positional)? {
                Chosen::Places(at) if at.len() > 1 => {
                    picks.sieved.spans.push((node, index(at.end - 1)..index(at.start) + 1));
                }
                chosen => picks.push_nodes(node, chosen.into_nodes(get)),
            }
        }
        picks.sieved = SievedSpans { picks_ancestors, candidates, ..picks.sieved };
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
