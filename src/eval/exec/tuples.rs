//! The clauses of FLWOR that need all rows at once: `group by`, `order by` and `count`.

use std::ops::Range;
use std::sync::Arc;

use super::executor::Executor;
use super::frame::Frame;
use crate::eval::failure::Result;
use crate::eval::plan::{Clause, OrderKey, Tuples, Var};
use crate::eval::value::{Buckets, Column, SortKey, ValueRef, Vector, sort_rows};

/// The rows of a FLWOR expression for all its contexts.
struct Rows {
    frame: Frame,
    /// The context of each; they ascend.
    owners: Vec<u32>,
}

impl Rows {
    fn take(&self, rows: Vec<u32>) -> Rows {
        let owners = rows.iter().map(|&row| self.owners[row as usize]).collect();
        Rows { frame: self.frame.take_if(&rows.into(), |_| true), owners }
    }

    /// The rows of each context that has any.
    fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        self.owners
            .chunk_by(|a, b| a == b)
            .scan(0, |end, run| Some(std::mem::replace(end, *end + run.len())..*end))
    }
}

fn numbered(lengths: impl Iterator<Item = usize>) -> Vector {
    Column::Numbers(lengths.flat_map(|len| (1..=len).map(|number| number as f64)).collect()).into()
}

impl Executor<'_> {
    pub(super) fn tuples(&self, it: &Tuples, frame: &Frame) -> Result<Vector> {
        let mut rows = Rows { frame: frame.clone(), owners: (0..frame.rows as u32).collect() };
        for (at, clause) in it.clauses.iter().enumerate() {
            self.env.check()?;
            match clause {
                Clause::For(focus, items) => {
                    let items = self.eval_all(items, &rows.frame)?;
                    self.env.budget.check(items.total())?;
                    let items = items.flatten(self.env.budget)?;
                    rows = rows.take(
                        items
                            .spans()
                            .zip(0..)
                            .flat_map(|(span, row)| span.map(move |_| row))
                            .collect(),
                    );
                    let mut later =
                        it.clauses[at + 1..].iter().flat_map(Clause::operands).chain([&it.body]);
                    let is_pooled =
                        it.clauses[at + 1..].iter().any(|later| later.pools(focus.position));
                    if is_pooled || later.any(|operand| operand.uses(focus.position)) {
                        rows.frame
                            .variables
                            .push((focus.position, numbered(items.spans().map(|span| span.len()))));
                    }
                    rows.frame.variables.push((focus.item, items.items_as_rows()));
                }
                Clause::Let(variable, value) => {
                    rows.frame.variables.push((*variable, self.eval_all(value, &rows.frame)?))
                }
                Clause::Where(test) => {
                    let holds = self.eval_all(test, &rows.frame)?;
                    rows = rows.take(
                        (0..rows.frame.rows as u32)
                            .filter(|&row| holds.is_true(row as usize))
                            .collect(),
                    );
                }
                Clause::Count(variable) => {
                    let numbers = numbered(rows.runs().map(|run| run.len()));
                    rows.frame.variables.push((*variable, numbers));
                }
                Clause::Order(keys) => {
                    rows =
                        self.ordered(&rows, keys, it.limit.filter(|_| at + 1 == it.clauses.len()))?
                }
                Clause::Group(keys, pooled) => rows = self.grouped(&rows, keys, pooled)?,
            }
        }
        let (values, mut counts) =
            (self.eval_all(&it.body, &rows.frame)?.flatten(self.env.budget)?, vec![0; frame.rows]);
        rows.owners
            .iter()
            .zip(values.spans())
            .for_each(|(&owner, span)| counts[owner as usize] += span.len());
        Ok(values.with_lengths(counts))
    }

    fn ordered(&self, rows: &Rows, keys: &[OrderKey], limit: Option<usize>) -> Result<Rows> {
        let (mut evaluated, mut order) = (Vec::new(), Vec::new());
        for &OrderKey { ref key, descending, empty_greatest } in keys {
            evaluated.push(SortKey {
                values: self.eval_all(key, &rows.frame)?,
                descending,
                empty_greatest,
            });
        }
        for run in rows.runs() {
            sort_rows(
                &evaluated,
                run,
                (limit.unwrap_or(usize::MAX), self.env.strict()),
                &mut order,
            )?;
        }
        Ok(rows.take(order))
    }

    fn grouped(&self, rows: &Rows, keys: &[Var], pooled: &[(Var, Var)]) -> Result<Rows> {
        let refine = |codes: &[u32], &key: &Var| {
            let key = rows.frame.get(key);
            Buckets::new(codes.len(), |row| (codes[row], key.first(row).map(ValueRef::key)))
        };
        let groups = keys[1..]
            .iter()
            .fold(refine(&rows.owners, &keys[0]), |groups, key| refine(&groups.codes, key));
        let members = || (0..groups.firsts.len()).map(|group| groups.members(group));
        let (mut grouped, order) = (
            rows.take(groups.firsts.clone()),
            members().flatten().copied().collect::<Arc<[u32]>>(),
        );
        for &(single, pool) in pooled {
            let values = rows.frame.get(single);
            let lengths =
                members().map(|rows| rows.iter().map(|&row| values.span(row as usize).len()).sum());
            grouped
                .frame
                .variables
                .push((pool, values.take(&order).flatten(self.env.budget)?.with_lengths(lengths)));
        }
        Ok(grouped)
    }
}
