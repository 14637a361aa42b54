//! The first steps of a path from every document of a segment, which need no context nodes.

use std::ops::Range;

use super::{Among, EVERYWHERE, Labels};
use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::Step;
use crate::eval::set::{Bits, NodeSet};
use crate::query::xpath::Axis;
use crate::read::NameId;
use crate::succinct::NodeId;

impl Evaluator<'_> {
    /// The last of the steps that reaches every node that passes its test. A path can start there,
    /// with [`scan_labels`](Self::scan_labels).
    pub fn first_to_run(&mut self, steps: &[Step]) -> Option<usize> {
        let first = self.is_label_scan(steps.first()?).then_some(0);
        if first.is_some() && (steps.len() == 1 || !steps[0].predicates.is_empty()) {
            return first;
        }
        self.last_exhaustive(steps).or(first)
    }

    /// Whether a step from the documents reaches all nodes that pass its test, in any segment.
    pub(super) fn is_label_scan(&self, step: &Step) -> bool {
        matches!(step.axis, Axis::Descendant | Axis::DescendantOrSelf)
            && !step.test.takes_text()
            && (step.predicates.positional.is_empty() || step.among_siblings)
            && self.starts_from_all()
    }

    /// Whether the query applies to every document. JSONPath starts from the JSON ones only.
    fn starts_from_all(&self) -> bool {
        !self.plan.is_jsonpath || !self.segment.has_xml()
    }

    /// Runs the step that [`first_to_run`](Self::first_to_run) chose.
    pub fn scan_labels(&mut self, step: &Step, window: &Range<u64>) -> Result<NodeSet> {
        let work = |this: &mut Self| {
            let (labels, live) = (this.labels(step), this.segment.nodes());
            let range = live.start.max(window.start)..live.end.min(window.end);
            let mut tree = this.within_ranges(Among::Labels(&labels), std::slice::from_ref(&range));
            if step.axis == Axis::Descendant && labels.passing().is_none() {
                tree = tree.minus(&this.documents(window));
            }
            let found = this.filter_step(tree.into(), step, &step.predicates.before)?;
            if step.predicates.positional.is_empty() {
                return Ok(found);
            }
            let picked = this.pick_in_families(&found, step)?;
            this.filter_step(picked, step, &step.predicates.after)
        };
        self.measure(step, work, NodeSet::len)
    }

    /// The steps' nodes; `scans` says that [`first_to_run`](Self::first_to_run) chose the first.
    pub fn steps_from_documents(&mut self, steps: &[Step], scans: bool) -> Result<NodeSet> {
        let (start, rest) = match steps {
            [first, rest @ ..] if scans => (self.scan_labels(first, &EVERYWHERE)?, rest),
            [first, rest @ ..] if let Some(top) = self.top_elements(first)? => (top, rest),
            _ => (self.documents(&EVERYWHERE).into(), steps),
        };
        self.steps(start, rest)
    }

    /// A child step from every one of many documents, if its label is rare: depth alone tells.
    fn top_elements(&mut self, step: &Step) -> Result<Option<NodeSet>> {
        /// The hidden root has depth 0, and documents 1.
        const TOP: u64 = 2;
        let (labels, documents) = (self.labels(step), self.segment.document_count());
        let is_plain = step.axis == Axis::Child && step.predicates.is_empty();
        if !is_plain || !self.starts_from_all() || documents == 1 || step.test.takes_text() {
            return Ok(None);
        }
        let work = |this: &mut Self| {
            let blocks = documents.min(this.blocks_of(&this.segment.nodes()).end);
            let is_top = |this: &Self, node| this.shape.depth(NodeId(node)) == TOP;
            let probe =
                |_| this.probe_candidates(Among::Labels(&labels), &EVERYWHERE, blocks, is_top);
            Ok(labels.few().and_then(probe))
        };
        let found = self.measure(step, work, |found| found.as_ref().map_or(0, Bits::len))?;
        Ok(found.map(NodeSet::from))
    }

    /// The labels of the documents that the query applies to.
    pub(super) fn document_labels(&self) -> Labels {
        let kinds = [NameId::XML_DOCUMENT, NameId::JSON_DOCUMENT];
        Labels::only(&kinds[usize::from(self.plan.is_jsonpath)..])
    }

    /// The roots of those documents in a window.
    pub fn documents(&mut self, window: &Range<u64>) -> Bits {
        let (labels, live) = (self.document_labels(), self.segment.nodes());
        let end = if self.segment.document_count() == 1 { live.start + 1 } else { live.end };
        let range = live.start.max(window.start)..end.min(window.end);
        if range.end == range.start + 1 {
            return Bits::List(vec![range.start])
                .filter(|node| self.is_among(Among::Labels(&labels), node));
        }
        self.within_ranges(Among::Labels(&labels), std::slice::from_ref(&range))
    }
}
