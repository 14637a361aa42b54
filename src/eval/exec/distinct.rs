//! Predicates that depend on a node only through one value, or through its name. Where a set has
//! few distinct ones, the predicate runs once for each, and a scan finds the nodes that have them.

use std::sync::Arc;

use super::batches::BATCH;
use super::executor::Walker;
use crate::eval::environment::Nodes;
use crate::eval::failure::{Failure, Result};
use crate::eval::matcher::{Condition, Matcher, Sample, Subject};
use crate::eval::plan::{ByValue, Expr, Step, Var};
use crate::eval::set::NodeSet;
use crate::eval::settings::{EvalError, Strategy};
use crate::eval::tree::{Among, Labels, Method};
use crate::eval::value::{Column, NONE, Texts, Vector};
use crate::index::NodeRef;
use crate::query::xpath::Comparison;
use crate::succinct::Label;

/// It pays if there are at least so many nodes for each distinct value.
const NODES_PER_VALUE: u64 = 8;

impl Walker<'_> {
    /// How many distinct values are few enough for a set, if any number is.
    fn few_for(&self, nodes: &NodeSet) -> Option<u64> {
        match self.exec.env.settings.strategy {
            Strategy::Auto => {
                Some(nodes.len() / NODES_PER_VALUE).filter(|_| nodes.len() >= BATCH as u64 / 8)
            }
            Strategy::Sweep => Some(u64::MAX),
            Strategy::Probe => None,
        }
    }

    /// Whether the test holds for each row. An error may be that of a value that no node of the set
    /// has, so it is left to the loop to meet it or not.
    fn tried(&self, variable: Var, values: Vector, test: &Expr) -> Result<Option<Vector>> {
        let exec = self.exec.unsplittable();
        match exec.eval_all(test, &exec.closed_frame(variable, values, test)?) {
            Err(Failure::Error(error)) if matches!(*error, EvalError::Query(_)) => Ok(None),
            other => other.map(Some),
        }
    }

    /// `None` unless the values are few, and no node has several.
    pub(super) fn by_value(&self, nodes: &NodeSet, it: &ByValue) -> Result<Option<NodeSet>> {
        let Some(most) = self.few_for(nodes) else { return Ok(None) };
        let (legs, ends) = self.forth(nodes.clone(), &it.steps)?;
        let sample = Arc::new(Sample::new(most));
        if self.nav.has_arrays(&ends) {
            return Ok(None);
        }
        self.nav.matching(
            ends.clone(),
            &Matcher::new(Subject::Text, Condition::Sampled(sample.clone())),
        );
        let Some(seen) = sample.values() else { return Ok(None) };
        let having = self.back(&legs, &it.steps, ends.clone());
        if !it.steps.iter().all(Step::is_single) && having.len() < ends.len() {
            return Ok(None);
        }
        let mut texts = Texts { is_untyped: true, ..Texts::default() };
        seen.iter().for_each(|value| texts.push(value));
        let rows =
            (0..seen.len() as u32).chain((having.len() < nodes.len()).then_some(NONE)).collect();
        let Some(holds) =
            self.tried(it.value, Vector::from(Column::Texts(texts)).take(&rows), &it.test)?
        else {
            return Ok(None);
        };
        let mut passing = Texts::default();
        seen.iter()
            .zip(0..)
            .filter(|(_, row)| holds.is_true(*row))
            .for_each(|(value, _)| passing.push(value));
        let condition = Condition::comparing(
            Comparison::Equal,
            &Vector::constant(Column::Texts(passing), 1),
            false,
        );
        let matcher = Matcher::new(Subject::Text, condition.expect("texts can be searched"));
        let passed = self.back(&legs, &it.steps, self.nav.matching(ends, &matcher));
        self.nav.used(Method::Distinct);
        let passes_without = rows.len() > seen.len() && holds.is_true(seen.len());
        Ok(Some(if passes_without { passed.union(nodes.clone().minus(&having)) } else { passed }))
    }

    /// `None` unless the names are few. The first node with each name stands for all.
    pub(super) fn by_name(
        &self,
        nodes: &NodeSet,
        node: Var,
        test: &Expr,
    ) -> Result<Option<NodeSet>> {
        let (tree, names) = (self.nav.tree, self.nav.segment.name_count());
        if !nodes.others.is_empty()
            || self.few_for(nodes).is_none_or(|most| u64::from(names) > most)
        {
            return Ok(None);
        }
        let first = |label| {
            Some((label, NodeRef::tree(tree.preorder_select(label, 1).filter(|node| node.0 > 0)?)))
        };
        let (labels, firsts): (Vec<_>, Vec<_>) = (0..names).map(Label).filter_map(first).unzip();
        let firsts = Nodes { source: self.source, nodes: &[] }.column(firsts);
        let Some(holds) = self.tried(node, firsts.into(), test)? else { return Ok(None) };
        let passing = labels
            .into_iter()
            .zip(0..)
            .filter(|(_, row)| holds.is_true(*row))
            .map(|(label, _)| label);
        self.nav.used(Method::Distinct);
        Ok(Some(
            self.nav
                .keep_among(nodes.tree.clone(), Among::Labels(&Labels::only(passing.collect())))
                .into(),
        ))
    }
}
