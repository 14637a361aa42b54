//! Whether a plan gives the same answer when its document is cut into fragments.
//!
//! An expression is *spread* if its value is its values on the fragments, one after another, and
//! *whole* if the fragment at hand has all that it reads. A query must be spread; its predicates,
//! loop bodies and columns must be whole. Both depend on the nodes that a cut goes through, so each
//! cut is judged by itself, in time linear in the plan.

use foldhash::HashMap;

use super::aggregates::aggregates;
use super::expr::{
    CONTEXT, Clause, Expr, Filter, Op, POSITION, ROOT, SIZE, Scan, Segments, Step, Var, with_room,
};
use super::reach::{self, Obstacle, Reach};
use crate::eval::functions::Reads;
use crate::eval::tree::Test;
use crate::eval::value::Kinds;
use crate::index::CutPoint;
use crate::query::xpath::Axis;

type Verdict<T = Reach> = Result<T, Obstacle>;

/// How the nodes of a step are used.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Spread,
    Whole,
}

pub(crate) struct Judge<'a> {
    cut: CutPoint<'a>,
    variables: HashMap<Var, Reach>,
    /// What is merged from all fragments, and so needs none.
    merged: Vec<*const Expr>,
}

impl<'a> Judge<'a> {
    pub fn new(cut: CutPoint<'a>) -> Judge<'a> {
        let variables = [ROOT, CONTEXT].map(|var| (var, Reach::DOCUMENT)).into_iter().collect();
        Judge { cut, variables, merged: Vec::new() }
    }

    /// A query, each of whose results must come from just one fragment.
    pub fn results(&mut self, query: &Expr, in_order: bool) -> Verdict {
        let reach = self.spread(query, in_order)?;
        if reach.is_repeated() { Err(Obstacle::Returned) } else { Ok(reach) }
    }

    /// A query that is run on the last fragment, with its aggregates merged from all.
    pub fn of_aggregates(&mut self, query: &Expr) -> Verdict<()> {
        for aggregate in aggregates(query) {
            self.results(aggregate.items, aggregate.in_order)?;
            self.merged.push(aggregate.merged);
        }
        if self.whole(query)?.is_cut() { Err(Obstacle::Returned) } else { Ok(()) }
    }

    /// A query whose values are read for each of the `rows`.
    pub fn column(&mut self, column: &Expr, is_jsonpath: bool, rows: Reach) -> Verdict<()> {
        if column.uses(POSITION) || column.uses(SIZE) {
            return Err(Obstacle::Positions);
        }
        self.variables
            .extend([(ROOT, if is_jsonpath { rows } else { Reach::DOCUMENT }), (CONTEXT, rows)]);
        if self.whole(column)?.is_cut() { Err(Obstacle::Tested) } else { Ok(()) }
    }

    /// The nodes in the value may include repeated ones, which every fragment then gives.
    fn spread(&mut self, expr: &Expr, in_order: bool) -> Verdict {
        with_room(expr.traits.height, || self.spread_op(expr, in_order))
    }

    fn spread_op(&mut self, expr: &Expr, in_order: bool) -> Verdict {
        let is_own = |nodes: &Expr| nodes.ty.kinds.only(Kinds::NODE) && !nodes.traits.is_foreign;
        match &expr.op {
            Op::Once(inner) => self.spread(inner, in_order),
            Op::Path(start, steps, _) if is_own(start) => {
                let start = self.spread(start, false)?;
                self.steps(steps, start, Mode::Spread)
            }
            Op::Segments(start, all) if is_own(start) => {
                let start = self.spread(start, in_order)?;
                self.segments(all, start, Mode::Spread, in_order)
            }
            Op::Loop(it) if it.body.uses(it.focus.position) || it.body.uses(it.focus.size) => {
                Err(Obstacle::Positions)
            }
            Op::Loop(it) => {
                let items = if it.keeps {
                    self.spread(&it.items, in_order)?
                } else {
                    self.results(&it.items, in_order)?
                };
                self.variables.insert(it.focus.item, items);
                match self.whole(&it.body)? {
                    _ if it.keeps => Ok(items),
                    body if body.is_repeated() => Err(Obstacle::Climbs),
                    body => Ok(body),
                }
            }
            Op::Join(it) => {
                let items = self.spread(&it.items, in_order)?;
                self.variables.insert(it.item, items);
                self.any_of([&it.key, &it.wanted]).and(Ok(items))
            }
            Op::Let(bindings, body) => {
                bindings.iter().try_for_each(|(var, value)| self.bind(*var, value).map(drop))?;
                self.spread(body, in_order)
            }
            Op::If(parts) => {
                self.whole(&parts[0])?;
                Ok(self.spread(&parts[1], in_order)?.or(self.spread(&parts[2], in_order)?))
            }
            Op::Call(function, args) => {
                let in_order = match function.name {
                    "data" | "numerals" => {
                        return self.results(&args[0], in_order).and(Ok(Reach::NOTHING));
                    }
                    "union" | "intersect" | "except" | "document order"
                        if args.iter().all(is_own) =>
                    {
                        false
                    }
                    "," if !in_order => false,
                    "root" if is_own(expr) => return self.whole(expr),
                    _ => return Err(Obstacle::Together),
                };
                args.iter()
                    .try_fold(Reach::NOTHING, |all, arg| Ok(all.or(self.spread(arg, in_order)?)))
            }
            // No other node can be bound outside a loop.
            Op::Variable(_) if is_own(expr) => self.whole(expr),
            Op::Constant(items) if items.total() == 0 => Ok(Reach::NOTHING),
            Op::Slice(..) => Err(Obstacle::Positions),
            _ => Err(Obstacle::Together),
        }
    }

    fn whole(&mut self, expr: &Expr) -> Verdict {
        if self.merged.contains(&std::ptr::from_ref(expr)) {
            return Ok(Reach::NOTHING);
        }
        let reach = with_room(expr.traits.height, || self.whole_op(&expr.op))?;
        Ok(if expr.ty.kinds.has(Kinds::NODE | Kinds::CONTAINER) { reach } else { Reach::NOTHING })
    }

    fn whole_op(&mut self, op: &Op) -> Verdict {
        match op {
            Op::Variable(var) => Ok(self.variables.get(var).copied().unwrap_or_default()),
            Op::Call(function, args) => {
                // The root that a comparison may be given is not compared.
                let reach =
                    self.any_of(if function.comparison.is_some() { &args[..2] } else { args })?;
                match function.reads {
                    Reads::Values | Reads::Content | Reads::Markup if reach.is_cut() => {
                        Err(Obstacle::Tested)
                    }
                    _ if function.name == "root" && reach != Reach::NOTHING => Ok(Reach::DOCUMENT),
                    _ => Ok(reach),
                }
            }
            Op::Let(bindings, body) => {
                bindings.iter().try_for_each(|(var, value)| self.bind(*var, value).map(drop))?;
                self.whole(body)
            }
            Op::Path(start, steps, _) => {
                let start = self.whole(start)?;
                self.steps(steps, start, Mode::Whole)
            }
            Op::Segments(start, all) => {
                let start = self.whole(start)?;
                self.segments(all, start, Mode::Whole, false)
            }
            Op::Loop(it) => {
                let (items, body) = (self.bind(it.focus.item, &it.items)?, self.whole(&it.body)?);
                Ok(if it.keeps { items } else { body })
            }
            Op::Join(it) => {
                let items = self.bind(it.item, &it.items)?;
                self.any_of([&it.key, &it.wanted]).and(Ok(items))
            }
            Op::Tuples(it) => {
                it.clauses.iter().try_for_each(|clause| self.clause(clause))?;
                self.whole(&it.body)
            }
            Op::Holds(node, filter) => {
                let node = self.whole(node)?;
                self.filter(filter, node)
            }
            other => self.any_of(other.operands()),
        }
    }

    fn any_of<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Verdict {
        exprs.into_iter().try_fold(Reach::NOTHING, |all, expr| Ok(all.or(self.whole(expr)?)))
    }

    fn bind(&mut self, var: Var, value: &Expr) -> Verdict {
        let reach = self.whole(value)?;
        self.variables.insert(var, reach);
        Ok(reach)
    }

    fn clause(&mut self, clause: &Clause) -> Verdict<()> {
        match clause {
            Clause::For(focus, items) => _ = self.bind(focus.item, items)?,
            Clause::Let(var, value) => _ = self.bind(*var, value)?,
            Clause::Group(_, pooled) => {
                for (single, pool) in pooled {
                    self.variables
                        .insert(*pool, self.variables.get(single).copied().unwrap_or_default());
                }
            }
            other => _ = self.any_of(other.operands())?,
        }
        Ok(())
    }

    fn segments(&mut self, all: &Segments, start: Reach, mode: Mode, in_order: bool) -> Verdict {
        all.segments.iter().try_fold(start, |from, selectors| {
            let selectors = &all.steps[selectors.clone()];
            if in_order && from.is_cut() && !self.keeps_order(selectors, from)? {
                return Err(Obstacle::Order);
            }
            selectors
                .iter()
                .try_fold(Reach::NOTHING, |all, step| Ok(all.or(self.step(step, from, mode)?)))
        })
    }

    /// JSONPath takes selectors in turn, and with `..` all children of a node before what is in them.
    fn keeps_order(&self, selectors: &[Step], from: Reach) -> Verdict<bool> {
        let [only] = selectors else { return Ok(false) };
        let visited = reach::step(self.cut, from, Axis::DescendantOrSelf, &Test::TreeNode)?.reach;
        Ok(only.axis == Axis::Child
            || !reach::step(self.cut, visited, Axis::Child, &only.test)?.is_partial)
    }

    fn steps(&mut self, steps: &[Step], start: Reach, mode: Mode) -> Verdict {
        steps.iter().try_fold(start, |from, step| self.step(step, from, mode))
    }

    fn step(&mut self, step: &Step, from: Reach, mode: Mode) -> Verdict {
        let reach::Stepped { reach, is_partial } =
            reach::step(self.cut, from, step.axis, &step.test)?;
        if is_partial && mode == Mode::Whole {
            return Err(Obstacle::Tested);
        } else if is_partial && step.is_sliced() {
            return Err(Obstacle::Positions);
        }
        let reach =
            step.filters.iter().try_fold(reach, |nodes, filter| self.filter(filter, nodes))?;
        // Only the fragments that have a node to climb from would see it.
        if mode == Mode::Spread && step.climbs() && reach.is_repeated() {
            Err(Obstacle::Climbs)
        } else {
            Ok(reach)
        }
    }

    /// The nodes, without those at the cut that lack what the filter looks for.
    fn filter(&mut self, filter: &Filter, nodes: Reach) -> Verdict {
        let required = match filter {
            Filter::All(all) => {
                return with_room(usize::MAX, || {
                    all.iter().try_fold(nodes, |nodes, part| self.filter(part, nodes))
                });
            }
            Filter::Any(all) => {
                return with_room(usize::MAX, || {
                    all.iter()
                        .try_fold(Reach::NOTHING, |any, part| Ok(any.or(self.filter(part, nodes)?)))
                });
            }
            Filter::Not(inner) => return self.filter(inner, nodes).and(Ok(nodes)),
            Filter::Reaches(steps, traits) => {
                with_room(traits.height, || self.steps(steps, nodes, Mode::Whole))?;
                &steps[..]
            }
            Filter::Scan(Scan { node, call: test, .. }) | Filter::Loop(node, test, _) => {
                self.variables.insert(*node, nodes);
                self.whole(test)?;
                match filter {
                    Filter::Scan(scan) if scan.is_existential => scan.steps(),
                    _ => &[],
                }
            }
        };
        let Some(first) = required.first() else { return Ok(nodes) };
        nodes.cut_nodes().try_fold(nodes, |kept, node| {
            let found = reach::step(self.cut, node, first.axis, &first.test)?.reach;
            Ok(if found == Reach::NOTHING { kept.without(node) } else { kept })
        })
    }
}
