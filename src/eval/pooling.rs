//! A query of aggregates on a document that comes in fragments.
//!
//! Any thread evaluates each aggregate on a fragment. The shares are merged in order, so that a sum
//! rounds as it does on the whole document. The query then runs on the last fragment, with the
//! merged values in place.

use std::sync::Arc;

use foldhash::HashSet;

use super::compile::Plan;
use super::exec::Id;
use super::failure::{MOST_ITEMS, too_many_items};
use super::plan::{Aggregate, Merge, aggregates};
use super::run::Run;
use super::settings::{EvalError, Settings};
use super::value::{Column, ValueRef, Vector};
use crate::index::Part;

/// What each aggregate takes from one fragment.
pub(crate) struct Shares(Vec<Column>);

impl Shares {
    pub fn of(
        part: &Arc<Part>,
        plan: &Arc<Plan>,
        settings: &Settings,
    ) -> Result<Shares, EvalError> {
        let (mut run, strict) =
            (Run::new(part.clone(), plan.clone(), None, settings), plan.options.strict);
        let share = |aggregate: &Aggregate<'_>| {
            let (values, mut column) = (run.value_of(aggregate.share)?, Column::default());
            if matches!(aggregate.merge, Merge::Sum | Merge::Mean) {
                let terms = values.items(0).filter(|atom| strict || !atom.is_blank());
                return Ok(Column::Numbers(terms.map(|atom| atom.number(strict)).collect()));
            }
            column.extend(values.column(), values.span(0));
            Ok(column)
        };
        aggregates(&plan.root).iter().map(share).collect::<Result<_, _>>().map(Shares)
    }
}

/// The shares of a document's fragments so far.
#[derive(Default)]
pub(crate) struct Pools(Vec<Pool>);

#[derive(Default)]
struct Pool {
    sum: f64,
    /// The terms of the sum; or the atoms at the start that are known to be distinct.
    count: usize,
    atoms: Column,
}

impl Pools {
    pub fn add(&mut self, plan: &Plan, Shares(shares): Shares) -> Result<(), EvalError> {
        self.0.resize_with(shares.len(), Pool::default);
        for ((pool, share), aggregate) in self.0.iter_mut().zip(shares).zip(aggregates(&plan.root))
        {
            pool.add(aggregate.merge, &share);
            if pool.atoms.weight() > MOST_ITEMS {
                return Err(EvalError::Query(
                    too_many_items().at(&plan.text, aggregate.share.span),
                ));
            }
        }
        Ok(())
    }

    /// The run that gives the results for the whole document, which ends with `last`.
    pub fn finish(self, last: &Arc<Part>, plan: &Arc<Plan>, settings: &Settings) -> Run {
        let value = |(pool, aggregate): (Pool, Aggregate<'_>)| {
            (Id::of(aggregate.merged), pool.value(aggregate.merge))
        };
        let known = self.0.into_iter().zip(aggregates(&plan.root)).map(value).collect();
        Run::new(last.clone(), plan.clone(), None, settings).knowing(known)
    }
}

impl Pool {
    fn add(&mut self, merge: Merge, share: &Column) {
        if !matches!(merge, Merge::All | Merge::Distinct) {
            self.sum = share.iter().fold(self.sum, |sum, term| sum + term.number(false));
            self.count += share.len();
            return;
        }
        self.atoms.extend(share, 0..share.len());
        if merge == Merge::Distinct && self.atoms.len() > 2 * self.count {
            let (all, mut seen) = (std::mem::take(&mut self.atoms), HashSet::default());
            all.iter()
                .filter(|atom| seen.insert(atom.key()))
                .for_each(|atom| self.atoms.push(atom));
            self.count = self.atoms.len();
        }
    }

    fn value(self, merge: Merge) -> Vector {
        match merge {
            Merge::All | Merge::Distinct => Vector::constant(self.atoms, 1),
            Merge::Any => Vector::of(ValueRef::Boolean(self.sum > 0.0)),
            Merge::Sum | Merge::Mean if self.count == 0 => Vector::empty(1),
            Merge::Count | Merge::Sum => Vector::of(ValueRef::Number(self.sum)),
            Merge::Mean => Vector::of(ValueRef::Number(self.sum / self.count as f64)),
        }
    }
}
