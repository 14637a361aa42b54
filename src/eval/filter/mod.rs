//! Predicates on a whole set of nodes at once.
//!
//! A path in a predicate runs forwards from all the nodes together. What it reaches is filtered by
//! value, a column at a time, and joined back step by step. So each step runs twice, however deeply
//! predicates nest.

mod arrays;
mod each;
mod inner;
mod matcher;
mod pairs;
mod values;

use super::Result;
use super::axes::{Among, EVERYWHERE, Labels, Picks};
use super::evaluator::Evaluator;
use super::plan::{Expr, Filter, Place, Step, Uses, ValueTest};
use super::scalar::Context;
use super::set::NodeSet;
use crate::query::xpath::Axis;
use crate::succinct::Label;

/// If known, labels among which are those of all the tree nodes in a set.
type Hint<'a> = Option<&'a [Label]>;

/// A path's nodes after each step; the first set is the context.
struct Trail {
    sets: Vec<NodeSet>,
    /// For the steps whose way back depends on who picked what.
    picks: Vec<Option<Picks>>,
}

impl Evaluator<'_> {
    /// Filters the nodes that a step gave.
    pub fn filter_step(
        &mut self,
        nodes: NodeSet,
        step: &Step,
        filters: &[Filter],
    ) -> Result<NodeSet> {
        if filters.is_empty() {
            return Ok(nodes);
        }
        let labels = self.labels(step);
        self.filter_all(nodes, labels.passing(), filters)
    }

    pub fn filter_all(
        &mut self,
        nodes: NodeSet,
        hint: Hint<'_>,
        filters: &[Filter],
    ) -> Result<NodeSet> {
        filters.iter().try_fold(nodes, |nodes, filter| self.filter(nodes, hint, filter))
    }

    pub fn filter(
        &mut self,
        mut nodes: NodeSet,
        hint: Hint<'_>,
        filter: &Filter,
    ) -> Result<NodeSet> {
        match filter {
            _ if nodes.is_empty() => Ok(nodes),
            Filter::And(all) => self.filter_all(nodes, hint, all),
            Filter::Or(all) => {
                let mut passed = NodeSet::default();
                for alternative in all {
                    let more = self.filter(nodes.clone(), hint, alternative)?;
                    nodes = nodes.minus(&more);
                    passed = passed.union(more);
                }
                Ok(passed)
            }
            Filter::Not(inner) => {
                let passed = self.filter(nodes.clone(), hint, inner)?;
                Ok(nodes.minus(&passed))
            }
            Filter::Reaches(steps, test) => self.reaching(nodes, hint, steps, test.as_ref(), false),
            Filter::First(steps, test) => {
                let passed = self.reaching(nodes.clone(), hint, steps, Some(test), true)?;
                if !self.passes_empty(test) {
                    return Ok(passed);
                }
                let reaching = self.reaching(nodes.clone(), hint, steps, None, false)?;
                Ok(passed.union(nodes.minus(&reaching)))
            }
            Filter::Each(expr) if expr.uses.only(Uses::DOCUMENT) => {
                self.filter_documents(&nodes, expr)
            }
            Filter::Each(expr) => self.filter_each(nodes, expr),
        }
    }

    fn filter_documents(&mut self, nodes: &NodeSet, expr: &Expr) -> Result<NodeSet> {
        self.by_document(nodes, |this, nodes, context| {
            Ok(if this.boolean(expr, context)? { nodes } else { NodeSet::default() })
        })
    }

    /// Filters each document's nodes on their own, with one of them as the context.
    fn by_document(
        &mut self,
        nodes: &NodeSet,
        mut filter: impl FnMut(&mut Self, NodeSet, &Context) -> Result<NodeSet>,
    ) -> Result<NodeSet> {
        let (documents, mut passed) = (self.documents_of(nodes), Vec::new());
        for document in &documents {
            let own = nodes.within(document);
            let Some(first) = own.first() else { continue };
            let kept = filter(self, own, &Context::at(first))?;
            if documents.len() == 1 {
                return Ok(kept);
            }
            passed.extend(kept.iter());
        }
        Ok(passed.into_iter().collect())
    }

    /// The nodes from which the steps reach a node that passes; with `first_only`, reach it first.
    fn reaching(
        &mut self,
        nodes: NodeSet,
        hint: Hint<'_>,
        steps: &[Step],
        test: Option<&ValueTest>,
        first_only: bool,
    ) -> Result<NodeSet> {
        // A last step to a named attribute needs no attribute nodes: its column has their owners.
        let is_plain_attribute =
            |step: &&Step| step.axis == Axis::Attribute && step.predicates.is_empty();
        let attribute = steps.last().filter(is_plain_attribute).filter(|step| step.is_single());
        let steps = &steps[..steps.len() - usize::from(attribute.is_some())];
        let Some(mut trail) = self.trail(nodes, steps)? else { return Ok(NodeSet::default()) };
        let labels = steps.last().map(|step| self.labels(step));
        let hint = labels.as_deref().map_or(hint, Labels::passing);

        let ends = trail.sets.pop().expect("the context is a set");
        let mut all = (first_only && !steps.iter().all(Step::is_single)).then(|| ends.clone());
        let mut passed = self.filter_ends(ends, hint, attribute, test)?;
        if let Some(ends) = all.take_if(|_| attribute.is_some() && !passed.is_empty()) {
            all = Some(self.filter_ends(ends, hint, attribute, None)?);
        }
        for ((step, context), picks) in steps.iter().zip(&trail.sets).zip(&trail.picks).rev() {
            if passed.is_empty() {
                break;
            }
            if let Some(all) = all.as_ref().filter(|_| !step.is_single()) {
                passed = self.firsts(passed, all)?;
            }
            let mut back = |reached: NodeSet| match picks {
                Some(picks) => Ok(picks.sources(&reached)),
                None => self.sources(context, step, reached),
            };
            passed = back(passed)?;
            all = all.filter(|_| step.id != steps[0].id).map(back).transpose()?;
        }
        Ok(passed)
    }

    /// `None` if the steps reach nothing.
    fn trail(&mut self, context: NodeSet, steps: &[Step]) -> Result<Option<Trail>> {
        let mut trail = Trail { sets: vec![context], picks: Vec::new() };
        for step in steps {
            let context = &trail.sets[trail.sets.len() - 1];
            let (reached, picks) = if step.has_lines() {
                self.step_by_lines(context, step).map(|(reached, picks)| (reached, Some(picks)))?
            } else {
                (self.step(context, step, &EVERYWHERE)?, None)
            };
            if reached.is_empty() {
                return Ok(None);
            }
            trail.sets.push(reached);
            trail.picks.push(picks);
        }
        Ok(Some(trail))
    }

    /// Those of `nodes` that are the first of `all` in their family.
    fn firsts(&mut self, nodes: NodeSet, all: &NodeSet) -> Result<NodeSet> {
        let parents = self.parents(&nodes);
        let tree = self.children(&parents, Among::Set(&all.tree), &EVERYWHERE);
        let rivals = NodeSet { tree, others: all.others.clone() };
        if let Some(firsts) = self.sweep_families(&rivals, Place::AfterFirst(0)) {
            return Ok(firsts.intersection(&nodes.tree).into());
        }
        let mut firsts = Vec::new();
        self.each_family(&rivals, |_, _, family| {
            firsts.push(family[0]);
            Ok(())
        })?;
        Ok(firsts.into_iter().filter(|&node| nodes.contains(node)).collect())
    }
}
