//! Starting a path at the values that it looks for, where a segment has the tables of `--search`.
//!
//! A look-up gives the few nodes that may pass a filter. Only they and their ancestors can take
//! part in the steps down to them. Those steps and all their filters then run as usual on that
//! handful, so a look-up may give too many nodes, and no answer depends on it.

use std::sync::Arc;

use super::executor::{Id, Origin, Walker};
use crate::eval::failure::Result;
use crate::eval::matcher::{Matcher, Subject};
use crate::eval::plan::{Filter, Step, are_safe, with_room};
use crate::eval::set::{Bits, NodeSet};
use crate::eval::tree::{Among, Binding, EVERYWHERE, Labels, Method, Test};
use crate::query::xpath::Axis;

/// What is known of the nodes that some steps reach. A look-up stands for an attribute or a text
/// by its parent.
#[derive(Clone)]
struct Reached {
    /// The test that the tree nodes, or the parents, have passed.
    labels: Option<Arc<Binding>>,
    kind: ReachedKind,
}

#[derive(Clone)]
enum ReachedKind {
    Tree,
    Attributes(Arc<Binding>),
    Texts,
    /// Nodes of any kind, of which only those in the tree lead on.
    Mixed,
}

impl Walker<'_> {
    /// The nodes that the first steps reach and the steps that are left, if a look-up finds them.
    pub(super) fn looked_up<'s>(
        &self,
        origin: &Origin,
        steps: &'s [Step],
    ) -> Result<Option<(NodeSet, &'s [Step])>> {
        if !self.is_worth_looking_up(origin) {
            return Ok(None);
        }
        let mut reached = Reached::at(origin);
        for (at, step) in steps.iter().enumerate() {
            let Some(next) = self.after(&reached, step) else { break };
            let slices_families = step.axis == Axis::Child || step.among_siblings;
            if step.is_sliced() && (!slices_families || !matches!(next.kind, ReachedKind::Tree)) {
                break;
            }
            let look_up = |this: &Walker<'_>| Ok(this.may_pass_all(&next, &step.filters));
            if !step.filters.is_empty()
                && let Some(found) = self.measured(Id::of(step), look_up, |_| 0)?
            {
                let (done, rest) = steps.split_at(at + 1);
                return Ok(Some((self.walk_to(origin, done, found)?, rest)));
            }
            if step.is_sliced() || !step.filters.iter().all(Filter::is_safe) {
                break;
            }
            reached = next;
        }
        Ok(None)
    }

    /// Some of the nodes that `steps` reach, among them all from which `key` leads to a value that
    /// passes; `None` unless a look-up finds them.
    pub(super) fn looked_up_by_key(
        &self,
        origin: &Origin,
        (steps, key): (&[Step], &[Step]),
        matcher: &Matcher,
    ) -> Result<Option<NodeSet>> {
        let next = |reached, step: &Step| self.after(&reached, step).filter(|_| !step.is_sliced());
        let found = (self.is_worth_looking_up(origin) && are_safe(steps))
            .then(|| steps.iter().try_fold(Reached::at(origin), next))
            .flatten()
            .and_then(|reached| self.may_match(&reached, key, matcher));
        found.map(|found| self.walk_to(origin, steps, found)).transpose()
    }

    /// A look-up covers the whole segment, which is a waste for a path within a small part of it.
    fn is_worth_looking_up(&self, origin: &Origin) -> bool {
        let all = self.nav.segment.nodes();
        self.nav.segment.has_search()
            && match origin {
                Origin::Documents => true,
                Origin::Nodes(nodes) => nodes.tree.iter().next().is_some_and(|first| {
                    let quarter = first + (all.end - all.start) / 4;
                    nodes.tree.iter_from(quarter).next().is_some()
                        || self.nav.subtree_end(first) > quarter
                }),
            }
    }

    /// What a step reaches, if a look-up can be followed back along it.
    fn after(&self, from: &Reached, step: &Step) -> Option<Reached> {
        use ReachedKind::*;
        let own = || Some(self.binding(step));
        let (labels, kind) = match (&from.kind, step.axis, &step.test) {
            (_, Axis::Itself, Test::Node) => return Some(from.clone()),
            (Attributes(_) | Texts, ..) | (_, _, Test::Attribute(_) | Test::Namespace) => {
                return None;
            }
            (_, Axis::Attribute, _) => {
                (from.labels.clone(), Attributes(own().filter(|names| names.members.is_none())?))
            }
            (_, Axis::Child, Test::Text) => (from.labels.clone(), Texts),
            (_, _, Test::Text) => return None,
            _ if !step.descends() && step.axis != Axis::Itself => return None,
            (_, _, Test::Node) => (None, Mixed),
            (_, Axis::Itself, Test::Any | Test::TreeNode) => (from.labels.clone(), Tree),
            _ => (own(), Tree),
        };
        Some(Reached { labels, kind })
    }

    /// Nodes among which are all that pass the filters. No other would have met an error in them.
    fn may_pass_all(&self, nodes: &Reached, filters: &[Filter]) -> Option<Bits> {
        let safe = filters.iter().take_while(|filter| filter.is_safe()).count();
        filters.iter().take(safe + 1).find_map(|filter| self.may_pass(nodes, filter))
    }

    fn may_pass(&self, nodes: &Reached, filter: &Filter) -> Option<Bits> {
        with_room(filter.traits().height, || match filter {
            Filter::All(all) => self.may_pass_all(nodes, all),
            Filter::Any(all) => {
                let each = all.iter().map(|filter| self.may_pass(nodes, filter));
                each.collect::<Option<Vec<_>>>().map(Bits::union_of)
            }
            Filter::Reaches(steps, _) if are_safe(steps) => {
                let mut reached = nodes.clone();
                for (at, step) in steps.iter().enumerate() {
                    reached = self.after(&reached, step)?;
                    if let Some(found) = self.may_pass_all(&reached, &step.filters) {
                        return Some(self.climb(found, &steps[..=at]));
                    }
                }
                None
            }
            // If its operand is an error, the filter itself gives that when a node comes to it.
            Filter::Scan(scan) => self.may_match(nodes, scan.steps(), &*self.matcher(scan).ok()??),
            Filter::Reaches(..) | Filter::Not(_) | Filter::Loop(..) => None,
        })
    }

    /// Nodes among which are all from which the steps lead to a value that passes.
    fn may_match(&self, nodes: &Reached, steps: &[Step], matcher: &Matcher) -> Option<Bits> {
        are_safe(steps).then_some(())?;
        let end = steps.iter().try_fold(nodes.clone(), |from, step| self.after(&from, step))?;
        let labels = end.labels.as_ref().map(|binding| &binding.labels);
        let found = match (&end.kind, matcher.subject) {
            (ReachedKind::Attributes(names), _) => {
                self.nav.look_up_owners(labels, &names.labels, matcher)
            }
            (ReachedKind::Texts, _) => self.nav.look_up_nodes(labels, Subject::Text, matcher),
            (ReachedKind::Tree, subject) | (ReachedKind::Mixed, subject @ Subject::Json(_)) => {
                self.nav.look_up_nodes(labels, subject, matcher)
            }
            (ReachedKind::Mixed, _) => None,
        };
        Some(self.climb(found?, steps))
    }

    /// The nodes from which the steps' axes can lead to these.
    fn climb(&self, found: Bits, steps: &[Step]) -> Bits {
        steps.iter().rev().fold(found, |found, step| match step.axis {
            _ if stays_at_parent(step) => found,
            Axis::Child => self.nav.tree_parents(&found),
            Axis::Descendant => self.nav.all_ancestors(&found.into()),
            Axis::DescendantOrSelf => self.nav.all_ancestors(&found.clone().into()).union(found),
            _ => found,
        })
    }

    /// Runs the steps on the nodes that were found for the last, and on their ancestors.
    fn walk_to(&self, origin: &Origin, steps: &[Step], found: Bits) -> Result<NodeSet> {
        let on_the_way = self.nav.all_ancestors(&found.clone().into()).union(found.clone());
        let mut nodes = NodeSet::from(match origin {
            Origin::Nodes(nodes) => on_the_way.intersection(&nodes.tree),
            Origin::Documents => {
                let documents = Labels::documents(!self.exec.is_jsonpath);
                self.nav.keep_among(on_the_way.clone(), Among::Labels(&documents))
            }
        });
        for (at, step) in steps.iter().enumerate() {
            if stays_at_parent(step) || step.axis == Axis::Itself && !nodes.others.is_empty() {
                nodes = self.step(&nodes, step, &EVERYWHERE)?;
                continue;
            }
            let within = if at + 1 == steps.len() { &found } else { &on_the_way };
            let work = |this: &Walker<'_>| {
                this.nav.used(Method::LookUp);
                let labels = Among::Labels(&this.binding(step).labels);
                let on_axis = this.nav.reached_among(&nodes.tree, step.axis, within);
                let passed =
                    this.filter_all(this.nav.keep_among(on_axis, labels).into(), &step.filters)?;
                Ok(match step.is_sliced() {
                    true => this.nav.slice_families(passed, step.slice),
                    false => passed,
                })
            };
            nodes = self.measured(Id::of(step), work, NodeSet::len)?;
        }
        Ok(nodes)
    }
}

impl Reached {
    fn at(origin: &Origin) -> Reached {
        let is_mixed = matches!(origin, Origin::Nodes(nodes) if !nodes.others.is_empty());
        Reached {
            labels: None,
            kind: if is_mixed { ReachedKind::Mixed } else { ReachedKind::Tree },
        }
    }
}

/// Whether a step gives attributes or texts, for which a look-up has their parents.
fn stays_at_parent(step: &Step) -> bool {
    step.axis == Axis::Attribute || step.test == Test::Text
}
