//! Predicates on a whole set of nodes at once.
//!
//! A path in a predicate runs forwards from all the nodes together. What it reaches is filtered by
//! value, a column at a time, and joined back step by step. So each step runs twice, however deeply
//! predicates nest.

use std::sync::Arc;

use super::batches::BATCH;
use super::executor::{Executor, Id, Walker};
use super::frame::Frame;
use crate::eval::environment::{Environment, Nodes};
use crate::eval::failure::Result;
use crate::eval::matcher::{Matcher, Subject};
use crate::eval::plan::{Dependence, Expr, Filter, Op, ROOT, Scan, Step, Var, with_room};
use crate::eval::set::NodeSet;
use crate::eval::tree::{EVERYWHERE, Lines, Method, Order};
use crate::eval::value::{Column, Vector};
use crate::index::NodeRef;
use crate::parallel::{self, lock};
use crate::query::xpath::Axis;

/// What a step started from.
pub(super) enum Leg {
    Set(NodeSet),
    /// Its way back depends on who picked what.
    Lines(Vec<NodeRef>, Lines),
}

impl Walker<'_> {
    pub(super) fn filter_all(&self, nodes: NodeSet, filters: &[Filter]) -> Result<NodeSet> {
        filters.iter().try_fold(nodes, |nodes, filter| self.filter(nodes, filter))
    }

    pub(super) fn filter(&self, nodes: NodeSet, filter: &Filter) -> Result<NodeSet> {
        if nodes.is_empty() {
            return Ok(nodes);
        }
        let work =
            |this: &Walker<'_>| with_room(filter.traits().height, || this.passing(nodes, filter));
        self.measured(Id::of(filter), work, NodeSet::len)
    }

    fn passing(&self, mut nodes: NodeSet, filter: &Filter) -> Result<NodeSet> {
        match filter {
            Filter::All(all) => self.filter_all(nodes, all),
            Filter::Any(all) => {
                let mut passed = NodeSet::default();
                for alternative in all {
                    let more = self.filter(nodes.clone(), alternative)?;
                    nodes = nodes.minus(&more);
                    passed = passed.union(more);
                }
                Ok(passed)
            }
            Filter::Not(inner) => {
                let passed = self.filter(nodes.clone(), inner)?;
                Ok(nodes.minus(&passed))
            }
            Filter::Reaches(steps, _) => {
                let (legs, ends) = self.forth(nodes, steps)?;
                Ok(self.back(&legs, steps, ends))
            }
            Filter::Scan(scan) => match self.matcher(scan)? {
                Some(matcher) => self.scan(nodes, scan, &matcher),
                None => self.each_node(nodes, scan.node, &scan.call),
            },
            Filter::Loop(node, test, dependence) => {
                let passed = match dependence {
                    Dependence::Node => None,
                    Dependence::Name => self.by_name(&nodes, *node, test)?,
                    Dependence::Value(it) => self.by_value(&nodes, it)?,
                };
                passed.map_or_else(|| self.each_node(nodes, *node, test), Ok)
            }
        }
    }

    pub(super) fn forth(&self, mut nodes: NodeSet, steps: &[Step]) -> Result<(Vec<Leg>, NodeSet)> {
        let mut legs = Vec::new();
        for step in steps {
            if step.has_lines() {
                let (contexts, whole) =
                    (self.nav.list(&nodes), Walker { exec: self.exec.unsplittable(), ..*self });
                let work = |this: &Walker<'_>| this.lines(&contexts, &nodes, step, Order::Any);
                let lines =
                    whole.measured(Id::of(step), work, |lines| lines.used().count() as u64)?;
                nodes = self.nav.set_of(lines.used());
                legs.push(Leg::Lines(contexts, lines));
            } else {
                let reached = self.step(&nodes, step, &EVERYWHERE)?;
                legs.push(Leg::Set(std::mem::replace(&mut nodes, reached)));
            }
        }
        Ok((legs, nodes))
    }

    /// The nodes that the steps started from, and that lead to some of those that they reached.
    pub(super) fn back(&self, legs: &[Leg], steps: &[Step], ends: NodeSet) -> NodeSet {
        legs.iter().zip(steps).rev().fold(ends, |reached, (leg, step)| match leg {
            _ if reached.is_empty() => reached,
            Leg::Set(context) => self.nav.sources(context, step.axis, reached),
            Leg::Lines(contexts, lines) => {
                let (reached, mut before) = (self.nav.list(&reached), vec![0]);
                lines.nodes.iter().for_each(|node| {
                    before.push(
                        before[before.len() - 1] + usize::from(reached.binary_search(node).is_ok()),
                    )
                });
                let sources = contexts
                    .iter()
                    .zip(&lines.spans)
                    .filter(|(_, span)| before[span.start] < before[span.end]);
                self.nav.set_of(sources.map(|(&node, _)| node))
            }
        })
    }

    fn scan(&self, nodes: NodeSet, scan: &Scan, matcher: &Matcher) -> Result<NodeSet> {
        let steps = scan.steps();
        let is_exact = scan.is_existential || steps.iter().all(Step::is_single);
        // A last step to attributes reads their column once, for their names and their values.
        if let Some((last, first)) = steps
            .split_last()
            .filter(|(last, _)| is_exact && last.axis == Axis::Attribute && last.is_plain())
            && let binding = self.binding(last)
            && binding.members.is_none()
        {
            let (legs, owners) = self.forth(nodes, first)?;
            let work = |this: &Walker<'_>| {
                Ok(this.nav.attributes(&owners.tree, &binding.labels, Some(matcher)))
            };
            self.nav.used(Method::Columns);
            return Ok(self.back(
                &legs,
                first,
                self.nav.parents(&self.measured(Id::of(last), work, NodeSet::len)?).into(),
            ));
        }
        let (legs, ends) = self.forth(nodes, steps)?;
        let all = (!is_exact).then(|| ends.clone());
        let passed = self.back(&legs, steps, self.nav.matching(ends, matcher));
        // Some value of each has passed. That is the first if no node has two; else a loop looks.
        let are_first = |all: NodeSet| {
            let is_many = !self.nav.is_sparse(&passed.tree) && steps.iter().all(Step::is_shallow);
            is_many && all.len() == self.back(&legs, steps, all).len()
        };
        if all.is_none_or(are_first) {
            Ok(passed)
        } else {
            self.each_node(passed, scan.node, &scan.call)
        }
    }

    /// A scan's test, if its other arguments are the same for all nodes and allow one.
    pub(super) fn matcher(&self, scan: &Scan) -> Result<Option<Arc<Matcher>>> {
        let (exec, Op::Call(function, _)) = (self.exec.unsplittable(), &scan.call.op) else {
            return Ok(None);
        };
        if let Some(known) = lock(&exec.state.matchers).get(&Id::of(scan)) {
            return Ok(known.clone());
        }
        let (mut frame, mut args) = (Frame::new(1), vec![Vector::empty(1)]);
        match exec.sole_root() {
            Some(root) => {
                frame.variables.push((ROOT, Vector::constant(Column::Nodes(vec![root]), 1)))
            }
            None if scan.others().iter().any(|arg| arg.uses(ROOT)) => return Ok(None),
            None => {}
        }
        for arg in scan.others() {
            args.push(exec.eval(arg, &frame)?);
        }
        let found =
            function.scan.map_or(Ok(None), |scan| scan(&function.call(&exec.env, &args, 1)));
        let matcher = found.map_err(|failure| failure.placed(exec.text, scan.call.span))?.map(
            |(condition, json_type)| {
                let text = if scan.is_existential { Subject::Items } else { Subject::Text };
                Arc::new(Matcher::new(json_type.map_or(text, Subject::Json), condition))
            },
        );
        // Where the first value counts, a missing one is the empty string, which no scan meets.
        let matcher = matcher
            .filter(|it| it.subject != Subject::Text || scan.steps().is_empty() || !it.passes(b""));
        lock(&exec.state.matchers).insert(Id::of(scan), matcher.clone());
        Ok(matcher)
    }

    /// The nodes for which a test is true. Only a few blocks of them are listed at a time.
    fn each_node(&self, nodes: NodeSet, node: Var, test: &Expr) -> Result<NodeSet> {
        self.nav.used(Method::Loop);
        let mut blocks: Vec<_> =
            nodes.parts().flat_map(|part| part.block_numbers(self.nav.block_bits)).collect();
        blocks.sort_unstable();
        blocks.dedup();
        let shares = if test.traits.is_wide { 1 } else { (nodes.len() as usize / BATCH).max(1) };
        let range = |blocks: &[u64]| {
            self.nav.block_range(blocks[0]).start
                ..self.nav.block_range(blocks[blocks.len() - 1]).end
        };
        let shares: Vec<_> =
            blocks.chunks(blocks.len().div_ceil(shares).max(1)).map(range).collect();
        let threads = if shares.len() > 2 { 1 } else { self.exec.env.threads };
        let exec = Executor { env: Environment { threads, ..self.exec.env }, ..self.exec };
        let passed = parallel::map(self.exec.env.threads, shares, |share| {
            let (listed, mut passed) = (self.nav.list(&nodes.within(&share)), Vec::new());
            let work = |this: &Executor<'_>, rows: std::ops::Range<usize>| {
                let of = Nodes { source: self.source, nodes: &listed[rows] };
                let holds = this.eval(
                    test,
                    &this.closed_frame(node, of.column(of.nodes.to_vec()).into(), test)?,
                )?;
                Ok(of
                    .nodes
                    .iter()
                    .zip(0..)
                    .filter(|(_, row)| holds.is_true(*row))
                    .map(|(&node, _)| node)
                    .collect())
            };
            exec.batches(listed.len(), test, work, |more: Vec<_>| {
                passed.extend(more);
                Ok(())
            })?;
            Ok(self.nav.set_of(passed))
        });
        Ok(NodeSet::union_of(passed.into_iter().collect::<Result<_>>()?))
    }
}
