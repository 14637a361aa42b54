//! From a set of nodes along an axis, and back from what was reached.

use std::ops::Range;

use super::candidates::Among;
use super::labels::Labels;
use super::navigator::{EVERYWHERE, Navigator};
use super::slice::{Side, Slice};
use super::test::Test;
use crate::eval::set::{Bits, Kind, NodeSet};
use crate::index::{NodeRef, Segment};
use crate::query::xpath::Axis;
use crate::succinct::{Label, NodeId};

/// A step's test, as the labels of one segment.
pub(crate) struct Binding {
    pub labels: Labels,
    /// For a step to `@name`, the JSON members that have that key, if there are any.
    pub members: Option<Labels>,
}

impl Binding {
    pub fn new(segment: &Segment, axis: Axis, test: &Test, strict: bool) -> Binding {
        let members = match test {
            Test::Name(name) if axis == Axis::Attribute && !strict && segment.has_json() => {
                let key = Test::Key(format!("@{}", name.written).into());
                Some(Labels::resolve(segment, Axis::Child, &key)).filter(|found| !found.is_empty())
            }
            _ => None,
        };
        Binding { labels: Labels::resolve(segment, axis, test), members }
    }
}

impl AsRef<Labels> for std::sync::Arc<Binding> {
    fn as_ref(&self) -> &Labels {
        &self.labels
    }
}

impl Navigator<'_> {
    /// The nodes on an axis that pass a test. An axis that goes down may leave out what lies outside
    /// the window.
    pub fn along(
        &self,
        context: &NodeSet,
        axis: Axis,
        test: &Test,
        binding: &Binding,
        window: &Range<u64>,
    ) -> NodeSet {
        let (among, with_text) = (Among::Labels(&binding.labels), test.takes_text());
        let found = match axis {
            Axis::Itself => NodeSet::default(),
            Axis::Attribute => {
                let members = binding.members.as_ref();
                let members =
                    members.map(|keys| self.children(&context.tree, Among::Labels(keys), window));
                let members = members.map(|all| self.slice_families(all.into(), Slice::index(0)));
                let attributes =
                    self.attributes(&context.tree.within(window), &binding.labels, None);
                attributes.union(members.unwrap_or_default())
            }
            Axis::Namespace => self.namespaces(&context.tree, test),
            Axis::Child => self.below(&context.tree, false, among, with_text, window),
            Axis::Descendant | Axis::DescendantOrSelf => {
                self.below(&context.tree, true, among, with_text, window)
            }
            Axis::Ancestor | Axis::AncestorOrSelf => self.ancestors(context, among).into(),
            Axis::Parent => self.keep_among(self.parents(context), among).into(),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                let candidates = self.sibling_candidates(context, test, binding);
                self.siblings(context, Side::of(axis), &candidates, false)
            }
            Axis::Following | Axis::Preceding => {
                let (anchors, mut texts) = (self.list(context), NodeSet::default());
                if with_text {
                    let roots = self.documents_of(&anchors).into_iter().map(|nodes| nodes.start);
                    let (roots, none) = (Bits::from_unsorted(roots.collect()), Bits::default());
                    texts = self.below(&roots, true, Among::Set(&none), true, &EVERYWHERE);
                }
                self.beyond(&anchors, Side::of(axis), among, texts)
            }
        };
        if !matches!(axis, Axis::Itself | Axis::DescendantOrSelf | Axis::AncestorOrSelf) {
            return found;
        }
        let NodeSet { tree, mut others } = context.within(window);
        let attributes = match test {
            Test::Attribute(name) => Some(Labels::resolve(self.segment, Axis::Attribute, name)),
            _ => None,
        };
        others.retain(|&kind, _| match (test, kind) {
            (Test::Node, _) | (Test::Namespace, Kind::Namespace(_)) => true,
            (_, Kind::Attribute(name)) => {
                attributes.as_ref().is_some_and(|all| all.has(Label(name.0)))
            }
            _ => *test == Test::Text && kind.is_text(),
        });
        found.union(NodeSet { tree: self.keep_among(tree, among), others })
    }

    /// The children of the context nodes' parents that pass a test.
    pub fn sibling_candidates(&self, context: &NodeSet, test: &Test, binding: &Binding) -> NodeSet {
        let among = Among::Labels(&binding.labels);
        self.below(&self.parents(context), false, among, test.takes_text(), &EVERYWHERE)
    }

    /// The children, or if `deep` the descendants, that are candidates or wanted texts.
    fn below(
        &self,
        tops: &Bits,
        deep: bool,
        among: Among<'_>,
        with_text: bool,
        window: &Range<u64>,
    ) -> NodeSet {
        let find = |among| match deep {
            true => self.descendants(tops, among, window),
            false => self.children(tops, among, window),
        };
        if !with_text {
            return find(among).into();
        }
        let any = Labels::all();
        let all = find(Among::Labels(&any));
        let opened = tops.within(window).union(if deep { all.clone() } else { Bits::default() });
        self.texts(opened, all.clone()).union(self.keep_among(all, among).into())
    }

    /// The candidates, and those of the `others`, that follow or precede one of the anchors. Only
    /// one anchor of each document matters.
    fn beyond(
        &self,
        anchors: &[NodeRef],
        side: Side,
        among: Among<'_>,
        others: NodeSet,
    ) -> NodeSet {
        let others = self.list(&NodeSet { tree: Bits::default(), ..others });
        let (mut ranges, mut kept, mut lasts) = (Vec::new(), Vec::new(), Vec::new());
        let mut rest = anchors;
        while let Some(first) = rest.first() {
            let document = self.document_of(first.at());
            let [start, end] =
                [document.start, document.end].map(|node| NodeRef::tree(NodeId(node)));
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|&node| node < end).max(1));
            let bounds = match side {
                Side::Following => {
                    let earlier =
                        |end, &node| if node < end { self.after(node).min(end) } else { end };
                    own.iter().fold(end, earlier)..end
                }
                Side::Preceding => start..own[own.len() - 1],
            };
            let first_tree_node =
                |bound: NodeRef| bound.at().0 + u64::from(bound.as_tree().is_none());
            ranges.push(first_tree_node(bounds.start)..first_tree_node(bounds.end));
            let index = |bound| others.partition_point(|&node| node < bound);
            kept.extend(others.get(index(bounds.start)..index(bounds.end)).unwrap_or_default());
            lasts.push(bounds.end);
        }
        ranges.retain(|range| !range.is_empty());
        let mut tree = self.within_ranges(among, &ranges);
        if side == Side::Preceding && !tree.is_empty() {
            tree = tree.minus(&self.ancestors(&self.set_of(lasts), among));
        }
        self.set_of(kept).union(tree.into())
    }

    /// The context nodes from which an axis leads to one of `reached`, all of which it gave.
    pub fn sources(&self, context: &NodeSet, axis: Axis, reached: NodeSet) -> NodeSet {
        let among = Among::Set(&context.tree);
        let found = match axis {
            Axis::Itself => return reached,
            Axis::Child | Axis::Attribute | Axis::Namespace => self.parents(&reached).into(),
            Axis::Descendant => self.ancestors(&reached, among).into(),
            Axis::DescendantOrSelf => {
                let mut below = reached.clone();
                below.others.retain(|kind, _| kind.is_text());
                self.ancestors(&below, among).into()
            }
            Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => {
                let below = |nodes: &Bits| match axis {
                    Axis::Parent => self.children(&reached.tree, Among::Set(nodes), &EVERYWHERE),
                    _ => self.descendants(&reached.tree, Among::Set(nodes), &EVERYWHERE),
                };
                context.map(below(&context.tree), |kind, owners| match kind {
                    Kind::Tail => below(owners),
                    _ if axis == Axis::Parent => owners.intersection(&reached.tree),
                    _ => owners.intersection(&reached.tree).union(below(owners)),
                })
            }
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                self.siblings(&reached, Side::of(axis).opposite(), context, false)
            }
            Axis::Following | Axis::Preceding => {
                self.beyond(&self.list(&reached), Side::of(axis).opposite(), among, context.clone())
            }
        };
        match axis {
            Axis::DescendantOrSelf | Axis::AncestorOrSelf => {
                found.union(reached.intersection(context))
            }
            _ => found,
        }
    }
}
