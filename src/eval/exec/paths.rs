//! A path for each row of a frame.
//!
//! If all rows start from the same nodes, the steps run on sets. Otherwise each step finds its
//! nodes for all rows together, and then tells which belong to whom.

use super::executor::{Executor, Id, Origin, Walker};
use super::frame::Frame;
use super::stream::Stream;
use crate::eval::environment::Nodes;
use crate::eval::failure::Result;
use crate::eval::functions::{self, Demand};
use crate::eval::plan::{Expr, Op, Step, Var, with_room};
use crate::eval::set::NodeSet;
use crate::eval::tree::{Lines, Order};
use crate::eval::value::{Column, ValueRef, Vector};
use crate::index::NodeRef;

/// Lines that overlap so many times over are not put together one by one.
const MOST_OVERLAP: usize = 8;

enum Start {
    /// That of every row, by source.
    Shared(Vec<(usize, Origin)>),
    Rows(Vector),
}

impl Executor<'_> {
    fn start(&self, start: &Expr, frame: &Frame) -> Result<Start> {
        if start.is_set_form() && start.free.iter().all(|&var| frame.get(var).is_constant()) {
            return Ok(Start::Shared(vec![(
                0,
                self.walker(0).origin(start, &|var| self.origin_of(frame.get(var)))?,
            )]));
        }
        let nodes = self.env.require_nodes(&self.eval(start, frame)?)?;
        Ok(if nodes.is_constant() {
            Start::Shared(self.origins(&nodes, 0))
        } else {
            Start::Rows(nodes)
        })
    }

    /// For a variable that has one node of the input.
    pub fn origin_of(&self, node: &Vector) -> Origin {
        let node = node.first(0).and_then(ValueRef::node);
        match node.is_some() && node == self.env.only_root() && self.root.is_none() {
            true => Origin::Documents,
            false => Origin::Nodes(self.env.navigator(0).set_of(node)),
        }
    }

    fn origins(&self, nodes: &Vector, row: usize) -> Vec<(usize, Origin)> {
        let mut nodes: Vec<_> = nodes.items(row).filter_map(ValueRef::node).collect();
        nodes.sort_by_key(|node| node.source());
        let origin = |run: &[NodeRef]| {
            let source = run[0].source();
            (
                source,
                Origin::Nodes(
                    self.env.navigator(source).set_of(run.iter().map(|node| node.in_source(0))),
                ),
            )
        };
        nodes.chunk_by(|a, b| a.source() == b.source()).map(origin).collect()
    }

    pub(super) fn path(
        &self,
        start: &Expr,
        steps: &[Step],
        demand: Demand,
        frame: &Frame,
    ) -> Result<Vector> {
        match self.start(start, frame)? {
            Start::Shared(origins) => Ok(Vector::constant(
                Column::Nodes(self.listed(origins, steps, demand)?),
                frame.rows,
            )),
            Start::Rows(nodes) => {
                let order = if demand == Demand::Unordered { Order::Any } else { Order::Document };
                self.by_rows(
                    if start.ty.is_set() { nodes } else { self.in_order(nodes)? },
                    steps,
                    order,
                )
            }
        }
    }

    fn listed(
        &self,
        origins: Vec<(usize, Origin)>,
        steps: &[Step],
        demand: Demand,
    ) -> Result<Vec<NodeRef>> {
        let mut all = Vec::new();
        for (source, origin) in origins {
            let (walker, before) = (self.walker(source), all.len());
            match demand {
                Demand::First(limit) if !steps.iter().all(Step::is_single) => {
                    let mut stream = Stream::new(&walker, origin, steps, false)?;
                    while all.len() < limit
                        && let Some(nodes) = stream.next_list(&walker, steps)?
                    {
                        all.extend(nodes);
                    }
                }
                _ => all.append(&mut walker.nav.list(&walker.walk(origin, steps)?)),
            }
            all[before..].iter_mut().for_each(|node| *node = node.in_source(source));
        }
        Ok(all)
    }

    fn in_order(&self, nodes: Vector) -> Result<Vector> {
        let rows = nodes.rows();
        functions::named("document order").apply(&self.env, &[nodes], rows)
    }

    /// From rows that have each node once, in document order.
    fn by_rows(&self, mut nodes: Vector, steps: &[Step], order: Order) -> Result<Vector> {
        for (at, step) in steps.iter().enumerate() {
            self.env.check()?;
            let (was_single, is_last) = (nodes.is_single(), at + 1 == steps.len());
            let wanted = match order {
                Order::Count if is_last && (was_single || step.is_shallow()) => Order::Count,
                Order::Document => order,
                _ => Order::Any,
            };
            let contexts = nodes.compact(self.env.budget)?;
            let lines = self.env.for_nodes(contexts.nodes().expect("steps give nodes"), |of| {
                self.lines(&of, step, wanted)
            })?;
            if !was_single
                && !step.is_shallow()
                && lines.total() / MOST_OVERLAP > lines.rows() + lines.column().len()
            {
                return self.row_by_row(&contexts, &steps[at..]);
            }
            nodes = contexts.substitute(&lines, self.env.budget)?;
            if !was_single && (!step.is_shallow() || order == Order::Document && is_last) {
                nodes = self.in_order(nodes)?;
            }
        }
        Ok(nodes)
    }

    fn lines(&self, of: &Nodes<'_>, step: &Step, order: Order) -> Result<Vector> {
        let work = |walker: &Walker<'_>| {
            walker.lines(of.nodes, &walker.nav.set_of(of.nodes.iter().copied()), step, order)
        };
        let rows = |lines: &Lines| lines.spans.iter().map(|span| span.len() as u64).sum();
        let Lines { nodes, spans } = self.walker(of.source).measured(Id::of(step), work, rows)?;
        Ok(Vector::from(of.column(nodes)).with_spans(spans))
    }

    fn row_by_row(&self, contexts: &Vector, steps: &[Step]) -> Result<Vector> {
        let (mut all, mut lengths) = (Vec::new(), Vec::new());
        for row in 0..contexts.rows() {
            let mut nodes = self.listed(self.origins(contexts, row), steps, Demand::All)?;
            lengths.push(nodes.len());
            all.append(&mut nodes);
            self.env.budget.check(all.len())?;
        }
        Ok(Vector::from(Column::Nodes(all)).with_lengths(lengths))
    }

    /// How many nodes each row has. As far as it can, it does not find them.
    pub(super) fn count(&self, counted: &Expr, frame: &Frame) -> Result<Vector> {
        let (start, steps) = match &counted.op {
            Op::Segments(start, segments) => return self.segments(start, segments, true, frame),
            Op::Path(start, steps, _) => (&**start, &steps[..]),
            _ if counted.free.iter().all(|&var| frame.get(var).is_constant()) => (counted, &[][..]),
            _ => return Ok(lengths(&self.eval(counted, frame)?)),
        };
        let nodes = match self.start(start, frame)? {
            Start::Rows(nodes) if start.ty.is_set() => nodes,
            Start::Rows(nodes) => self.in_order(nodes)?,
            Start::Shared(origins) => {
                let counts = origins
                    .into_iter()
                    .map(|(source, origin)| self.walker(source).count(origin, steps));
                return Ok(Vector::of(ValueRef::Number(counts.sum::<Result<u64>>()? as f64))
                    .repeat(frame.rows));
            }
        };
        let Some((last, first)) =
            steps.split_last().filter(|(last, _)| last.counting_probe().is_some())
        else {
            return Ok(lengths(&self.by_rows(nodes, steps, Order::Count)?));
        };
        let contexts = self.by_rows(nodes, first, Order::Any)?;
        if !contexts.is_single() {
            return Ok(lengths(&self.by_rows(
                contexts,
                std::slice::from_ref(last),
                Order::Count,
            )?));
        }
        let counts = self.env.map_nodes(&contexts, |of| {
            match self.walker(of.source).probe_counts(of.nodes, last)? {
                Some(counts) => {
                    Ok(Column::Numbers(counts.into_iter().map(|count| count as f64).collect())
                        .into())
                }
                None => Ok(lengths(&self.lines(&of, last, Order::Count)?)),
            }
        })?;
        Ok(counts.or(ValueRef::Number(0.0)))
    }
}

fn lengths(vector: &Vector) -> Vector {
    Column::Numbers(vector.spans().map(|span| span.len() as f64).collect()).into()
}

impl Walker<'_> {
    /// The nodes of an expression that [is a set form](Expr::is_set_form), given its variables'.
    pub fn origin(&self, expr: &Expr, of_variable: &dyn Fn(Var) -> Origin) -> Result<Origin> {
        let set = |expr: &Expr| self.walk(self.origin(expr, of_variable)?, &[]);
        let nodes = with_room(expr.traits.height, || match &expr.unwrapped().op {
            Op::Path(start, steps, _) => {
                self.walk(self.origin(start, of_variable)?, steps).map(Some)
            }
            Op::Call(function, args) => Ok(Some(match function.name {
                "union" => NodeSet::union_of(args.iter().map(set).collect::<Result<_>>()?),
                "except" => set(&args[0])?.minus(&set(&args[1])?),
                _ => set(&args[0])?.intersection(&set(&args[1])?),
            })),
            _ => Ok(None),
        })?;
        Ok(nodes.map_or_else(|| of_variable(expr.free[0]), Origin::Nodes))
    }
}
