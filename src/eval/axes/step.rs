//! A whole step: its axis, its test and its predicates, forwards and backwards.

use std::collections::BTreeMap;
use std::ops::Range;

use super::lateral::Side;
use super::{Among, EVERYWHERE, Labels, Picks};
use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Operation, Space, Step, Test};
use crate::eval::set::{Bits, NodeSet};
use crate::index::{NodeRef, XML_NAMESPACE};
use crate::query::xpath::Axis;
use crate::read::{NameId, NameKind};
use crate::succinct::{Label, NodeId};

fn takes_text(test: &Test) -> bool {
    matches!(test, Test::Node | Test::Text)
}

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
        if !step.predicates.positional.is_empty() {
            return Ok(self.positional_step(context, step)?.0);
        }
        self.measure(step, |this| this.before_positions(context, step, window), NodeSet::len)
    }

    /// The step's nodes, and which came from which context node.
    pub fn positional_step(&mut self, context: &NodeSet, step: &Step) -> Result<(NodeSet, Picks)> {
        let work = |this: &mut Self| {
            let picks = this.picks(context, step)?;
            Ok((this.filter_step(picks.to_set(), step, &step.predicates.after)?, picks))
        };
        self.measure(step, work, |(nodes, _)| nodes.len())
    }

    /// A descendant step from every document, which needs to look at nothing but labels.
    pub fn step_from_documents(&mut self, step: &Step, window: &Range<u64>) -> Result<NodeSet> {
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
            let picks = this.picks_by_family(&found, step)?;
            this.filter_step(picks.to_set(), step, &step.predicates.after)
        };
        self.measure(step, work, NodeSet::len)
    }

    /// Whether [`step_from_documents`](Self::step_from_documents) can run it.
    pub fn is_label_scan(&self, step: &Step) -> bool {
        // JSONPath starts from the JSON documents only.
        let starts_from_all =
            !self.plan.is_jsonpath || self.tree.count(Label(NameId::XML_DOCUMENT.0)) == 0;
        matches!(step.axis, Axis::Descendant | Axis::DescendantOrSelf)
            && !takes_text(&step.test)
            && (step.predicates.positional.is_empty() || step.among_siblings)
            && starts_from_all
    }

    /// The roots of the documents in a window that the query applies to.
    pub fn documents(&mut self, window: &Range<u64>) -> Bits {
        let kinds =
            &[NameId::XML_DOCUMENT, NameId::JSON_DOCUMENT][usize::from(self.plan.is_jsonpath)..];
        let (labels, live) = (Labels::only(kinds), self.segment.nodes());
        let end = if self.segment.document_count() == 1 { live.start + 1 } else { live.end };
        let range = live.start.max(window.start)..end.min(window.end);
        if range.end == range.start + 1 {
            return Bits::List(vec![range.start])
                .filter(|node| self.is_among(Among::Labels(&labels), node));
        }
        self.within_ranges(Among::Labels(&labels), std::slice::from_ref(&range))
    }

    /// The step's nodes as far as no position is counted.
    pub(super) fn before_positions(
        &mut self,
        context: &NodeSet,
        step: &Step,
        window: &Range<u64>,
    ) -> Result<NodeSet> {
        let found = self.along(context, step, window);
        self.filter_step(found, step, &step.predicates.before)
    }

    /// The nodes on the step's axis that pass its test.
    fn along(&mut self, context: &NodeSet, step: &Step, window: &Range<u64>) -> NodeSet {
        let (labels, with_text) = (self.labels(step), takes_text(&step.test));
        let among = Among::Labels(&labels);
        let found = match step.axis {
            Axis::Itself => NodeSet::default(),
            Axis::Attribute => self.attributes(&context.tree, &labels),
            Axis::Namespace => self.namespaces(&context.tree, &step.test),
            Axis::Child => self.child_nodes(&context.tree, among, with_text, window),
            Axis::Descendant | Axis::DescendantOrSelf => {
                self.descendant_nodes(&context.tree, among, with_text, window)
            }
            Axis::Ancestor | Axis::AncestorOrSelf => self.ancestors(context, among).into(),
            Axis::Parent => {
                let parents = self.parents(context);
                self.keep_among(parents, among).into()
            }
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                self.used(Operation::Merge);
                let parents = self.parents(context);
                let candidates = self.child_nodes(&parents, among, with_text, &EVERYWHERE);
                self.siblings(context, side(step.axis), &candidates)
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
                self.beyond(context, side(step.axis), among, &texts)
            }
        };
        if !matches!(step.axis, Axis::Itself | Axis::DescendantOrSelf | Axis::AncestorOrSelf) {
            return found;
        }
        let NodeSet { tree, mut others } = context.within(window);
        others.retain(|node| step.test == Test::Node || step.test == Test::Text && node.is_text());
        found.union(NodeSet { tree: self.keep_among(tree, among), others })
    }

    pub(super) fn child_nodes(
        &mut self,
        parents: &Bits,
        among: Among<'_>,
        with_text: bool,
        window: &Range<u64>,
    ) -> NodeSet {
        if !with_text {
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
        let mut texts: Vec<NodeRef> =
            opened.iter().filter_map(|node| self.reader.lead(NodeId(node))).collect();
        texts.extend(closed.iter().filter_map(|node| self.reader.tail(NodeId(node))));
        texts.sort();
        texts
    }

    pub fn attributes(&mut self, owners: &Bits, names: &Labels) -> NodeSet {
        self.used(Operation::Columns);
        let having = (names.few().is_some() && !self.is_sparse(owners))
            .then(|| self.having_attribute(owners, None, names, None));
        let mut others = Vec::new();
        for owner in having.as_ref().unwrap_or(owners).iter().map(NodeId) {
            let written = self.reader.attribute_names(owner).iter().zip(0..);
            others.extend(
                written
                    .filter(|(name, _)| names.has(Label(name.0)))
                    .map(|(_, at)| NodeRef::attribute(owner, at)),
            );
        }
        NodeSet { tree: Bits::default(), others }
    }

    /// Visits the owners and their ancestors in order, so each declaration is read once.
    fn namespaces(&mut self, owners: &Bits, test: &Test) -> NodeSet {
        self.used(Operation::Columns);
        let wanted = |prefix: &str| match test {
            Test::Node | Test::Any => true,
            Test::Name(name) => {
                let is_unprefixed =
                    name.space == Space::Any || name.local.as_ref() == Some(&name.written);
                is_unprefixed && prefix == &*name.written
            }
            _ => false,
        };
        let (segment, mut others) = (self.segment, Vec::new());
        let mut scope = BTreeMap::<&str, NameId>::new();
        // For each declaration in force: where it ends, its prefix and what it hides.
        let mut undo: Vec<(u64, &str, Option<NameId>)> = Vec::new();
        for node in self.all_ancestors(&owners.clone().into()).union(owners.clone()).iter() {
            while let Some((_, prefix, hidden)) = undo.pop_if(|(end, ..)| *end <= node) {
                rebind(&mut scope, prefix, hidden);
            }
            for id in self.reader.declarations(NodeId(node)).to_vec() {
                let name = segment
                    .name(id)
                    .filter(|name| name.prefix != XML_NAMESPACE.prefix && wanted(name.prefix));
                if let Some(name) = name {
                    let hidden =
                        rebind(&mut scope, name.prefix, (!name.uri.is_empty()).then_some(id));
                    undo.push((self.subtree_end(node), name.prefix, hidden));
                }
            }
            let label = self.reader.label(NodeId(node));
            if owners.contains(node)
                && segment.name(label).is_some_and(|name| name.kind == NameKind::Element)
            {
                let declarations = scope
                    .values()
                    .copied()
                    .map(Some)
                    .chain(wanted(XML_NAMESPACE.prefix).then_some(None));
                others.extend(declarations.map(|id| NodeRef::namespace(NodeId(node), id)));
            }
        }
        others.sort_unstable();
        NodeSet { tree: Bits::default(), others }
    }

    /// The context nodes from which the step's axis leads to one of `reached`, all of which it gave.
    pub fn sources(&mut self, context: &NodeSet, step: &Step, reached: NodeSet) -> NodeSet {
        let among = Among::Set(&context.tree);
        let mut found = match step.axis {
            Axis::Itself => return reached,
            Axis::Child | Axis::Attribute | Axis::Namespace => {
                return self.parents(&reached).into();
            }
            Axis::Descendant => return self.ancestors(&reached, among).into(),
            Axis::DescendantOrSelf => {
                let mut below = reached.clone();
                below.others.retain(|node| node.is_text());
                self.ancestors(&below, among).into()
            }
            Axis::Parent => {
                let others = context
                    .others
                    .iter()
                    .copied()
                    .filter(|&node| reached.tree.contains(self.parent_number(node)));
                NodeSet {
                    others: others.collect(),
                    tree: self.children(&reached.tree, among, &EVERYWHERE),
                }
            }
            Axis::Ancestor | Axis::AncestorOrSelf => {
                let parents = self.other_parents(&context.others);
                let holders = self.descendants(&reached.tree, Among::Set(&parents), &EVERYWHERE);
                let is_held = |parent| holders.contains(parent) || reached.tree.contains(parent);
                let others = context
                    .others
                    .iter()
                    .copied()
                    .filter(|&node| is_held(self.parent_number(node)));
                NodeSet {
                    others: others.collect(),
                    tree: self.descendants(&reached.tree, among, &EVERYWHERE),
                }
            }
            Axis::FollowingSibling => self.siblings(&reached, Side::Preceding, context),
            Axis::PrecedingSibling => self.siblings(&reached, Side::Following, context),
            Axis::Following => self.beyond(&reached, Side::Preceding, among, &context.others),
            Axis::Preceding => self.beyond(&reached, Side::Following, among, &context.others),
        };
        if matches!(step.axis, Axis::DescendantOrSelf | Axis::AncestorOrSelf) {
            found = found.union(reached.intersection(context));
        }
        found
    }
}

fn side(axis: Axis) -> Side {
    if matches!(axis, Axis::Following | Axis::FollowingSibling) {
        Side::Following
    } else {
        Side::Preceding
    }
}

/// Binds or unbinds a prefix, and gives what it was bound to.
fn rebind<'a>(
    scope: &mut BTreeMap<&'a str, NameId>,
    prefix: &'a str,
    to: Option<NameId>,
) -> Option<NameId> {
    match to {
        Some(id) => scope.insert(prefix, id),
        None => scope.remove(prefix),
    }
}
