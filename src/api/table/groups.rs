//! Tables whose rows are groups.

use std::ops::ControlFlow::{self, Continue};

use super::{RowSource, Table};
use crate::api::Query;
use crate::api::spread::{Pool, spread};
use crate::eval::{Consumer, Contexts, Fields, Grouping, Settings, Usage};
use crate::{Error, Inputs, Result};

/// One thread groups about so many rows before they are merged. The fewer groups those have, the
/// less is left to the one thread that merges.
const ROWS_PER_TASK: usize = 32 << 10;
const MOST_GROUPS_PER_BATCH: usize = 4 << 10;

impl Table {
    /// What to evaluate for a table that has groups.
    pub(super) fn grouping(&self) -> Result<(&Query, Grouping)> {
        let refusal =
            || Error::Table("a table of records cannot have groups; name its columns".into());
        let rows = self.rows.as_ref().filter(|_| !self.has_record).ok_or_else(refusal)?;
        let all: Vec<_> = self.columns.iter().map(|column| column.query.definition()).collect();
        let (keys, columns) = all.split_at(self.keys.unwrap_or(0));
        Ok((rows, Grouping::new(keys, columns)?))
    }
}

impl Inputs {
    /// Groups all rows. Then gives `consume`, in order, what `prepare` makes of some groups on any
    /// thread. That is told their number, and each column's fields.
    pub(in crate::api) fn groups<T: Send>(
        self,
        table: &Table,
        prepare: impl Fn(usize, &[Fields]) -> Result<T> + Sync,
        consume: impl FnMut(T) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let ((query, grouping), controls) = (table.grouping()?, self.controls());
        let plans: Vec<_> = grouping.plans().map(|plan| (&**plan, Usage::Text)).collect();
        let mut groups = grouping.start();
        let locality = query.plan.locality(Consumer::Listing, grouping.plans().cloned().collect());
        self.in_fragments(locality).answer(
            &table.queries(),
            query.plan.needs(Usage::Count, &plans),
            |part, settings, emit| {
                let mut source = RowSource::new(part, settings, query, plans.iter().map(|it| it.0));
                let runs = Pool::new(|| grouping.runs(part, settings));
                let tasks = std::iter::from_fn(|| source.next(ROWS_PER_TASK).transpose());
                let group = |rows: Contexts, _| Ok(runs.with(|runs| grouping.group(runs, &rows))?);
                spread(settings.threads, tasks, group, |groups| Ok(emit(groups)))
            },
            |later| {
                later.map(|later| grouping.merge(&mut groups, later)).transpose()?;
                Ok(Continue(()))
            },
        )?;
        let threads = controls.threads();
        let settings = Settings { threads: 1, cancel: controls.cancel, ..Settings::default() };
        let count = groups.len();
        let size = (count / (8 * threads)).clamp(1, MOST_GROUPS_PER_BATCH);
        let batches = (0..count).step_by(size).map(|first| Ok(first..count.min(first + size)));
        let read = |some: std::ops::Range<usize>, _| {
            prepare(some.len(), &grouping.read(&groups, some, &settings)?)
        };
        spread(threads, batches, read, consume)
    }
}
