//! Steps on sets, by whichever of probes, sweeps and stored counts costs least.

use std::ops::Range;

use super::executor::{Id, Origin, Walker};
use crate::eval::failure::{Budget, Result};
use crate::eval::plan::Step;
use crate::eval::set::{Bits, NodeSet};
use crate::eval::tree::{Among, EVERYWHERE, Labels, Lines, Method, Order, Side, Slice};
use crate::index::NodeRef;
use crate::query::xpath::Axis;
use crate::read::NameId;
use crate::succinct::{Label, NodeId};

impl Walker<'_> {
    /// All nodes that the steps reach.
    pub fn walk(&self, origin: Origin, steps: &[Step]) -> Result<NodeSet> {
        let (mut nodes, rest) = match origin {
            _ if let Some(found) = self.looked_up(&origin, steps)? => found,
            Origin::Nodes(nodes) => (nodes, steps),
            _ if let Some(first) = self.first_to_run(steps) => {
                (self.scan_labels(&steps[first], &EVERYWHERE)?, &steps[first + 1..])
            }
            _ if let Some(top) =
                steps.first().map(|first| self.top_elements(first)).transpose()?.flatten() =>
            {
                (top, &steps[1..])
            }
            _ => (self.documents(&EVERYWHERE).into(), steps),
        };
        for step in rest {
            nodes = self.step(&nodes, step, &EVERYWHERE)?;
        }
        Ok(nodes)
    }

    /// A step down without a slice may leave out what lies outside the window.
    pub(super) fn step(
        &self,
        context: &NodeSet,
        step: &Step,
        window: &Range<u64>,
    ) -> Result<NodeSet> {
        self.exec.env.check()?;
        if context.is_empty() {
            return Ok(NodeSet::default());
        }
        let work = |this: &Walker<'_>| {
            if step.is_sliced() {
                this.picked(context, step)
            } else {
                this.candidates(context, step, window)
            }
        };
        self.measured(Id::of(step), work, NodeSet::len)
    }

    /// The nodes on the axis that pass the test and the filters.
    fn candidates(&self, context: &NodeSet, step: &Step, window: &Range<u64>) -> Result<NodeSet> {
        self.filter_all(
            self.nav.along(context, step.axis, &step.test, &self.binding(step), window),
            &step.filters,
        )
    }

    fn picked(&self, context: &NodeSet, step: &Step) -> Result<NodeSet> {
        if let Some(picks) = self.probe_picks(context, step) {
            return Ok(self.nav.set_of(picks.into_iter().flatten()));
        }
        let found = match step.goes_to_siblings() && step.filters.is_empty() {
            true => self.nav.sibling_candidates(context, &step.test, &self.binding(step)),
            false => self.candidates(context, step, &EVERYWHERE)?,
        };
        if step.axis == Axis::Child || step.among_siblings {
            return Ok(self.nav.slice_families(found, step.slice));
        }
        if step.goes_to_siblings()
            && let Some(picked) =
                self.nav.nth_siblings(context, Side::of(step.axis), &found, step.slice)
        {
            return Ok(picked);
        }
        let whole = Walker { exec: self.exec.unsplittable(), ..*self };
        Ok(self.nav.set_of(
            whole
                .lines_among(&self.nav.list(context), step, step.slice, &found, Order::Any)?
                .used(),
        ))
    }

    /// Each context node's one result, if asking the labeled tree for it is the cheapest way.
    fn probe_picks(&self, context: &NodeSet, step: &Step) -> Option<Vec<Option<NodeRef>>> {
        let (nav, (method, position)) = (&self.nav, step.selecting_probe()?);
        (context.others.is_empty() && nav.selects_singly(&context.tree)).then_some(())?;
        let (labels, nodes) = (&self.binding(step).labels, context.tree.iter().map(NodeId));
        let picks = if method == Method::Shape {
            nodes
                .map(|node| nav.nth_neighbour(step.axis, (&step.test, labels), node, position))
                .collect()
        } else {
            let label = labels.single()?;
            nodes
                .map(|node| nav.select(step.axis, label, node, position).map(NodeRef::tree))
                .collect()
        };
        nav.used(method);
        Some(picks)
    }

    /// The step's nodes for each context node. Those are given as a list and as a set.
    pub(super) fn lines(
        &self,
        contexts: &[NodeRef],
        set: &NodeSet,
        step: &Step,
        order: Order,
    ) -> Result<Lines> {
        if let Some(picks) = self.probe_picks(set, step) {
            let mut lines = Lines::default();
            for pick in picks {
                let start = lines.nodes.len();
                lines.nodes.extend(pick);
                lines.spans.push(start..lines.nodes.len());
            }
            return Ok(lines);
        }
        let found = self.candidates(set, step, &EVERYWHERE)?;
        if step.among_siblings || step.slice.stride != 1 {
            return self.lines_among(
                contexts,
                step,
                Slice::ALL,
                &self.nav.slice_families(found, step.slice),
                order,
            );
        }
        self.lines_among(contexts, step, step.slice, &found, order)
    }

    fn lines_among(
        &self,
        contexts: &[NodeRef],
        step: &Step,
        slice: Slice,
        found: &NodeSet,
        order: Order,
    ) -> Result<Lines> {
        let budget @ Budget(most) = self.exec.env.budget;
        self.nav
            .lines(contexts, (step.axis, slice), self.nav.list(found), (order, most))
            .ok_or_else(|| budget.exceeded())
    }

    /// How many nodes the steps reach.
    pub(super) fn count(&self, origin: Origin, steps: &[Step]) -> Result<u64> {
        if let Some(count) = self.stored_count(&origin, steps)? {
            return Ok(count);
        }
        let Some((last, first)) =
            steps.split_last().filter(|(last, _)| last.counting_probe().is_some())
        else {
            return Ok(self.walk(origin, steps)?.len());
        };
        let context = self.walk(origin, first)?;
        match (context.len() == 1)
            .then(|| self.probe_counts(&self.nav.list(&context), last))
            .transpose()?
            .flatten()
        {
            Some(counts) => Ok(counts[0]),
            None => Ok(self.step(&context, last, &EVERYWHERE)?.len()),
        }
    }

    /// The count for each context node, if asking the labeled tree for it is the cheapest way.
    pub(super) fn probe_counts(
        &self,
        contexts: &[NodeRef],
        step: &Step,
    ) -> Result<Option<Vec<u64>>> {
        let labels = &self.binding(step).labels;
        let Some(method) =
            step.counting_probe().filter(|_| self.nav.counts_singly(contexts, step.axis, labels))
        else {
            return Ok(None);
        };
        let work = |this: &Walker<'_>| {
            this.nav.used(method);
            Ok(contexts
                .iter()
                .map(|node| this.nav.count_on(step.axis, labels, node.at()))
                .collect::<Vec<_>>())
        };
        self.measured(Id::of(step), work, |counts| counts.iter().sum()).map(Some)
    }

    /// The count, if the segment has it stored.
    pub fn stored_count(&self, origin: &Origin, steps: &[Step]) -> Result<Option<u64>> {
        if !matches!(origin, Origin::Documents) || !steps.iter().all(Step::is_plain) {
            return Ok(None);
        }
        if let [step] = steps
            && self.is_label_scan(step)
        {
            let labels = &self.binding(step).labels;
            let documents = [NameId::XML_DOCUMENT, NameId::JSON_DOCUMENT].map(|name| Label(name.0));
            let skipped = documents
                .into_iter()
                .filter(|&label| step.axis == Axis::Descendant && labels.has(label));
            let count = skipped.fold(self.nav.count_passing(labels), |count, label| {
                count.saturating_sub(self.nav.segment.count(label))
            });
            self.note(steps, &[count], Method::StoredCount);
            return Ok(Some(count));
        }
        let rows = self.summed_rows(steps);
        Ok(rows
            .last()
            .copied()
            .filter(|_| rows.len() == steps.len())
            .inspect(|_| self.note(steps, &rows, Method::PathCounts)))
    }

    /// Tells an analysis that the steps did not have to run.
    fn note(&self, steps: &[Step], rows: &[u64], method: Method) {
        for (step, &rows) in steps.iter().zip(rows) {
            let used = |this: &Walker<'_>| {
                this.nav.used(method);
                Ok(())
            };
            let _ = self.measured(Id::of(step), used, |()| rows);
        }
    }

    /// The nodes on each step's axis, as far as counts of paths tell it: to the first predicate.
    fn summed_rows(&self, steps: &[Step]) -> Vec<u64> {
        let end =
            steps.iter().position(|step| !step.is_plain()).map_or(steps.len(), |last| last + 1);
        let counted =
            steps[..end].iter().take_while(|step| step.descends() && !step.test.takes_text());
        self.nav.summed_rows(
            &Labels::documents(!self.exec.is_jsonpath),
            counted.map(|step| (step.axis, self.binding(step))),
        )
    }

    /// The last of the steps from the documents that reaches every node that passes its test. A path
    /// can start there, with [`scan_labels`](Self::scan_labels).
    pub(super) fn first_to_run(&self, steps: &[Step]) -> Option<usize> {
        let first = self.is_label_scan(steps.first()?).then_some(0);
        if first.is_some() && (steps.len() == 1 || !steps[0].is_plain()) {
            return first;
        }
        let rows = self.summed_rows(steps);
        let is_exhaustive = |&at: &usize| {
            let labels = &self.binding(&steps[at]).labels;
            // Positions are quicker to find from the parents.
            !steps[at].is_sliced()
                && labels.few().is_some()
                && rows[at] == self.nav.count_passing(labels)
        };
        (0..rows.len())
            .rfind(is_exhaustive)
            .inspect(|&last| self.note(&steps[..last], &rows, Method::PathCounts))
            .or(first)
    }

    /// Whether a step from the documents reaches all nodes that pass its test, in any segment.
    fn is_label_scan(&self, step: &Step) -> bool {
        matches!(step.axis, Axis::Descendant | Axis::DescendantOrSelf)
            && !step.test.takes_text()
            && (!step.is_sliced() || step.among_siblings)
            && self.starts_from_all()
    }

    fn starts_from_all(&self) -> bool {
        !self.exec.is_jsonpath || !self.nav.segment.has_xml()
    }

    pub(super) fn scan_labels(&self, step: &Step, window: &Range<u64>) -> Result<NodeSet> {
        let work = |this: &Walker<'_>| {
            let (labels, live) = (&this.binding(step).labels, this.nav.segment.nodes());
            let range = live.start.max(window.start)..live.end.min(window.end);
            let mut tree =
                this.nav.within_ranges(Among::Labels(labels), std::slice::from_ref(&range));
            if step.axis == Axis::Descendant
                && (labels.passing().is_none() || !step.test.is_named())
            {
                tree = tree.minus(&this.documents(window));
            }
            let found = this.filter_all(tree.into(), &step.filters)?;
            Ok(if step.is_sliced() { this.nav.slice_families(found, step.slice) } else { found })
        };
        self.measured(Id::of(step), work, NodeSet::len)
    }

    /// A child step from every one of many documents, if its label is rare: depth alone tells.
    fn top_elements(&self, step: &Step) -> Result<Option<NodeSet>> {
        /// The hidden root has depth 0, and documents 1.
        const TOP: u64 = 2;
        let documents = self.nav.segment.document_count();
        if step.axis != Axis::Child
            || !step.is_plain()
            || !step.test.is_named()
            || documents == 1
            || !self.starts_from_all()
        {
            return Ok(None);
        }
        let work = |this: &Walker<'_>| {
            let (nav, labels) = (&this.nav, &this.binding(step).labels);
            let blocks = documents.min(nav.blocks_of(&nav.segment.nodes()).end);
            Ok(nav.probe_candidates(Among::Labels(labels), &EVERYWHERE, blocks, |nav, node| {
                nav.shape.depth(NodeId(node)) == TOP
            }))
        };
        Ok(self
            .measured(Id::of(step), work, |found| found.as_ref().map_or(0, Bits::len))?
            .map(NodeSet::from))
    }

    /// The roots in a window of the documents that the query applies to.
    pub(super) fn documents(&self, window: &Range<u64>) -> Bits {
        self.nav.documents(&Labels::documents(!self.exec.is_jsonpath), window)
    }
}
