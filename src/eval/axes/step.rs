//! A whole step: its axis, its test and its predicates.

use std::ops::Range;

use super::lateral::Side;
use super::{Among, EVERYWHERE, Labels, Picks};
use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Operation, Step, Test};
use crate::eval::set::{Bits, NodeSet};
use crate::index::NodeRef;
use crate::query::xpath::Axis;
use crate::succinct::NodeId;

/// Finding one node's closing tag takes as long as walking past this many nodes.
const NODES_PER_TAIL: u64 = 8;

impl Evaluator<'_> {
    pub fn steps(&mut self, mut nodes: NodeSet, steps: &[Step]) -> Result<NodeSet> {
        for step in steps {
            if nodes.is_empty() {
                break;
            }
            nodes = self.step(&nodes, step, &EVERYWHERE)?;
        }
        Ok(nodes)
    }

    /// A downward step without positions may leave out what lies outside the window.
    pub fn step(&mut self, context: &NodeSet, step: &Step, window: &Range<u64>) -> Result<NodeSet> {
        let work = |this: &mut Self| {
            if step.predicates.positional.is_empty() {
                return this.before_positions(context, step, window);
            }
            let picked = match this.probe_picks(context, step) {
                Some(picks) => picks.to_set(),
                None if step.has_lines() => this.pick_in_lines(context, step)?,
                None => {
                    let found = this.before_positions(context, step, &EVERYWHERE)?;
                    this.pick_in_families(&found, step)?
                }
            };
            this.filter_step(picked, step, &step.predicates.after)
        };
        self.measure(step, work, NodeSet::len)
    }

    /// The nodes of a step that [has lines](Step::has_lines), and which context node picked which.
    pub fn step_by_lines(&mut self, context: &NodeSet, step: &Step) -> Result<(NodeSet, Picks)> {
        let work = |this: &mut Self| {
            let picks =
                this.probe_picks(context, step).map_or_else(|| this.picks(context, step), Ok)?;
            Ok((this.filter_step(picks.to_set(), step, &step.predicates.after)?, picks))
        };
        self.measure(step, work, |(nodes, _)| nodes.len())
    }

    /// The step's nodes as far as no position is counted.
    pub(super) fn before_positions(
        &mut self,
        context: &NodeSet,
        step: &Step,
        window: &Range<u64>,
    ) -> Result<NodeSet> {
        let found = self.along(context, step, window)?;
        self.filter_step(found, step, &step.predicates.before)
    }

    /// The nodes on the step's axis that pass its test.
    fn along(&mut self, context: &NodeSet, step: &Step, window: &Range<u64>) -> Result<NodeSet> {
        let (labels, with_text) = (self.labels(step), step.test.takes_text());
        let among = Among::Labels(&labels);
        let found = match step.axis {
            Axis::Itself => NodeSet::default(),
            Axis::Attribute => {
                let owners = self.context_labels(step);
                self.attributes(&context.tree, owners.as_deref().and_then(Labels::passing), &labels)
            }
            Axis::Namespace => self.namespaces(&context.tree, &step.test),
            Axis::Child => self.child_nodes(&context.tree, step, window),
            Axis::Descendant | Axis::DescendantOrSelf => {
                self.descendant_nodes(&context.tree, among, with_text, window)
            }
            Axis::Ancestor | Axis::AncestorOrSelf => self.ancestors(context, among).into(),
            Axis::Parent => {
                let parents = self.parents(context);
                self.keep_among(parents, among).into()
            }
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                let candidates = self.sibling_candidates(context, step);
                self.siblings(context, Side::of(step.axis), &candidates)?
            }
            Axis::Following | Axis::Preceding => {
                let mut texts = Vec::new();
                if with_text {
                    let roots = Bits::List(
                        self.documents_of(context).iter().map(|nodes| nodes.start).collect(),
                    );
                    texts = self
                        .descendant_nodes(&roots, Among::Set(&Bits::default()), true, &EVERYWHERE)
                        .others;
                }
                self.beyond(context, Side::of(step.axis), among, &texts)
            }
        };
        if !matches!(step.axis, Axis::Itself | Axis::DescendantOrSelf | Axis::AncestorOrSelf) {
            return Ok(found);
        }
        let NodeSet { tree, mut others } = context.within(window);
        others.retain(|node| step.test == Test::Node || step.test == Test::Text && node.is_text());
        Ok(found.union(NodeSet { tree: self.keep_among(tree, among), others }))
    }

    /// The children, texts among them, that pass the step's test.
    pub(super) fn child_nodes(
        &mut self,
        parents: &Bits,
        step: &Step,
        window: &Range<u64>,
    ) -> NodeSet {
        let labels = self.labels(step);
        let among = Among::Labels(&labels);
        if !step.test.takes_text() {
            return self.children(parents, among, window).into();
        }
        let children = self.children(parents, Among::Labels(&Labels::all()), window);
        let others = self.texts(&parents.within(window), &children);
        NodeSet { tree: self.keep_among(children, among), others }
    }

    fn descendant_nodes(
        &mut self,
        tops: &Bits,
        among: Among<'_>,
        with_text: bool,
        window: &Range<u64>,
    ) -> NodeSet {
        if !with_text {
            return self.descendants(tops, among, window).into();
        }
        let below = self.descendants(tops, Among::Labels(&Labels::all()), window);
        let others = self.texts(&tops.within(window).union(below.clone()), &below);
        NodeSet { tree: self.keep_among(below, among), others }
    }

    /// The texts after the opening tags of some nodes, and after the closing tags of others.
    fn texts(&mut self, opened: &Bits, closed: &Bits) -> Vec<NodeRef> {
        self.used(Operation::Columns);
        let leads = self.with_text_node(opened);
        let mut texts: Vec<NodeRef> =
            leads.iter().map(|node| NodeRef::lead(NodeId(node))).collect();
        let span = closed.iter().next().zip(closed.last_before(u64::MAX));
        match span.filter(|_| self.segment.has_xml()) {
            Some((first, last)) if last - first < closed.len() * NODES_PER_TAIL => {
                self.reader.tails(closed.iter(), &mut texts);
            }
            Some(_) => {
                texts.extend(closed.iter().filter_map(|node| self.reader.tail(NodeId(node))))
            }
            None => {}
        }
        texts.sort();
        texts
    }
}
