//! Evaluating an expression for a frame.

use std::sync::Arc;

use super::executor::{Executor, Id, Memos};
use super::frame::Frame;
use crate::eval::environment::Environment;
use crate::eval::failure::{Budget, Failure, Result};
use crate::eval::functions::Function;
use crate::eval::library::Fault;
use crate::eval::plan::{Expr, Op, with_room};
use crate::eval::value::{Column, NONE, Sharing, ValueRef, Vector};

impl Executor<'_> {
    pub fn eval(&self, expr: &Expr, frame: &Frame) -> Result<Vector> {
        match &expr.op {
            _ if frame.rows == 0 => Ok(Vector::empty(0)),
            _ if let Some(value) = self.state.merged.get(&Id::of(expr)) => {
                Ok(value.repeat(frame.rows))
            }
            Op::Constant(value) => Ok(value.repeat(frame.rows)),
            Op::Variable(var) => Ok(frame.get(*var).clone()),
            _ => {
                let work = |this: &Executor<'_>| {
                    with_room(expr.traits.height, || this.operate(expr, frame))
                };
                self.measured(Id::of(expr), work, |value| value.total() as u64)
                    .map_err(|failure| failure.placed(self.text, expr.span))
            }
        }
    }

    fn operate(&self, expr: &Expr, frame: &Frame) -> Result<Vector> {
        match &expr.op {
            Op::Constant(_) | Op::Variable(_) => self.eval(expr, frame),
            Op::Call(function, args) => {
                let args =
                    args.iter().map(|arg| self.eval(arg, frame)).collect::<Result<Vec<_>>>()?;
                let value = match Sharing::among(&args) {
                    Some(Sharing { firsts, codes }) => {
                        let args: Vec<_> = args.iter().map(|arg| arg.take(&firsts)).collect();
                        function
                            .apply(&self.env, &args, firsts.len())
                            .map(|value| value.take(&codes))
                    }
                    None => function.apply(&self.env, &args, frame.rows),
                };
                value.map_err(|failure| match failure {
                    Failure::Fault(fault) => {
                        self.with_document(*fault, function, &args, frame).into()
                    }
                    other => other,
                })
            }
            Op::And(all) => self.connect(all, false, frame),
            Op::Or(all) => self.connect(all, true, frame),
            Op::If(parts) => self.choose(parts, frame),
            Op::Let(bindings, body) => {
                let mut inner = frame.clone();
                for (variable, value) in bindings {
                    inner.variables.push((*variable, self.eval(value, &inner)?));
                }
                self.eval(body, &inner)
            }
            Op::Path(start, steps, demand) => self.path(start, steps, *demand, frame),
            Op::Segments(start, segments) => self.segments(start, segments, false, frame),
            Op::Count(nodes) => self.count(nodes, frame),
            Op::Slice(items, slice) => {
                Ok(self.eval(items, frame)?.narrowed(|_, len| slice.range(len)))
            }
            Op::Loop(it) => self.each_item(it, frame),
            Op::Join(it) => self.join(it, frame),
            Op::Tuples(it) => self.tuples(it, frame),
            Op::Holds(node, filter) => self.env.map_nodes(&self.eval(node, frame)?, |of| {
                let walker = self.walker(of.source);
                let passed = walker.filter(walker.nav.set_of(of.nodes.iter().copied()), filter)?;
                Ok(Column::Booleans(walker.nav.members(of.nodes, &passed)).into())
            }),
            Op::Once(inner) => self.once(inner, frame),
        }
    }

    /// Evaluates an expression for some of a frame's rows, which ascend.
    pub(super) fn eval_rows(
        &self,
        expr: &Expr,
        frame: &Frame,
        rows: &Arc<[u32]>,
    ) -> Result<Vector> {
        if rows.len() == frame.rows {
            self.eval(expr, frame)
        } else {
            self.eval(expr, &frame.take(rows, expr))
        }
    }

    /// `and` or `or`: each part runs on the rows that none before it has `settled`.
    fn connect(&self, parts: &[Expr], settled: bool, frame: &Frame) -> Result<Vector> {
        let mut open: Arc<[u32]> = (0..frame.rows as u32).collect();
        for part in parts {
            let values = self.eval_rows(part, frame, &open)?;
            open = open
                .iter()
                .enumerate()
                .filter(|(at, _)| values.is_true(*at) != settled)
                .map(|(_, &row)| row)
                .collect();
        }
        let mut values = vec![settled; frame.rows];
        open.iter().for_each(|&row| values[row as usize] = !settled);
        Ok(Column::Booleans(values).into())
    }

    fn choose(&self, [condition, then, otherwise]: &[Expr; 3], frame: &Frame) -> Result<Vector> {
        let holds = self.eval(condition, frame)?;
        let rows = |wanted| {
            (0..frame.rows as u32).filter(|&row| holds.is_true(row as usize) == wanted).collect()
        };
        let values = [
            self.eval_rows(otherwise, frame, &rows(false))?,
            self.eval_rows(then, frame, &rows(true))?,
        ];
        let (mut taken, only) = ([0, 0], (0..2).find(|&side| values[1 - side].total() == 0));
        let starts = [0, if only.is_some() { 0 } else { values[0].rows() as u32 }];
        let place = |row| {
            let side = usize::from(holds.is_true(row));
            taken[side] += 1;
            if only == Some(1 - side) { NONE } else { starts[side] + taken[side] - 1 }
        };
        let places = (0..frame.rows).map(place).collect();
        Ok(match only {
            Some(side) if values[side].rows() == frame.rows => values[side].clone(),
            Some(side) => values[side].take(&places),
            None => self.env.stack(&values)?.take(&places),
        })
    }

    /// Evaluates an expression once for each run of rows in which its variables stay the same.
    fn once(&self, inner: &Expr, frame: &Frame) -> Result<Vector> {
        let inputs: Vec<_> = inner.free.iter().map(|&var| frame.get(var)).collect();
        let varying: Vec<_> = inputs.iter().filter(|input| !input.is_constant()).collect();
        let is_first = |&row: &u32| {
            row == 0
                || varying.iter().any(|input| !input.is_same(row as usize - 1, input, row as usize))
        };
        let firsts: Arc<[u32]> =
            (0..if varying.is_empty() { 1 } else { frame.rows as u32 }).filter(is_first).collect();
        if firsts.len() > 1 {
            let (values, mut run) = (self.eval_rows(inner, frame, &firsts)?, 0);
            let code = |row| {
                run += usize::from(firsts.get(run + 1) == Some(&row));
                run as u32
            };
            return Ok(if firsts.len() == frame.rows {
                values
            } else {
                values.take(&(0..frame.rows as u32).map(code).collect())
            });
        }
        let compute = || self.unsplittable().eval_rows(inner, frame, &firsts);
        Ok(self
            .memos(inner)
            .get(Id::of(inner), inputs.iter().map(|input| input.row(0)).collect(), compute)?
            .repeat(frame.rows))
    }

    pub(super) fn memos(&self, expr: &Expr) -> &Memos {
        if expr.free.is_empty() && !self.env.settings.analyze {
            self.constants
        } else {
            &self.state.memos
        }
    }

    /// For work that a smaller batch would not make smaller.
    pub(super) fn unsplittable(&self) -> Executor<'_> {
        Executor { env: Environment { budget: Budget::LIMIT, ..self.env }, ..*self }
    }

    /// Says in which document a call failed, by halving its rows.
    #[cold]
    fn with_document(
        &self,
        mut fault: Fault,
        function: &Function,
        args: &[Vector],
        frame: &Frame,
    ) -> Fault {
        let mut rows = 0..frame.rows as u32;
        while rows.len() > 1 {
            let half = rows.start..rows.start + rows.len() as u32 / 2;
            let numbers = half.clone().collect();
            let args: Vec<_> = args.iter().map(|arg| arg.take(&numbers)).collect();
            rows = if function.apply(&self.env, &args, half.len()).is_err() {
                half
            } else {
                half.end..rows.end
            };
        }
        let mut values =
            frame.variables.iter().rev().filter_map(|(_, value)| value.first(rows.start as usize));
        if let Some(place) =
            values.find_map(ValueRef::node).and_then(|node| self.env.describe_place(node))
        {
            fault.message = format!("{} (in {place})", fault.message);
        }
        fault
    }
}
