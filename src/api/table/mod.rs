//! Tables: a row for each node of one query, and a column for each of several others.
//!
//! Each column is evaluated for a whole batch of rows at once, as a set.

mod batches;
mod format;
mod rows;

use std::ops::ControlFlow::{self, Break, Continue};

pub use batches::Batches;
pub(super) use batches::{next_rows, write_field};
pub use format::{TableFormat, TableSummary};
pub use rows::{Cell, Field, Row, Rows};

use super::Query;
use super::spread::{Pool, spread};
use crate::eval::Usage;
use crate::index::Needs;
use crate::{Error, Inputs, Result};
use batches::Columns;

/// The batches that a thread makes before their turn has come.
const BATCHES_AHEAD: usize = 8;

/// The definition of a table: which nodes are its rows, and what to take from each.
///
/// ```
/// use twigq::{Inputs, Query, Table, TableFormat};
///
/// let table = Table::new(Query::new("//book")?)
///     .column("id", Query::new("@id")?)
///     .column("authors", Query::new("by")?);
/// let xml = "<shelf><book id='1'><by>Ann</by><by>Bo</by></book><book id='2'/></shelf>";
/// let mut csv = Vec::new();
/// Inputs::new().bytes("shelf", xml).write_table(&table, &TableFormat::csv(), &mut csv)?;
/// assert_eq!(csv, b"id,authors\n1,Ann|Bo\n2,\n");
/// # Ok::<(), twigq::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Table {
    rows: Query,
    columns: Vec<Column>,
}

#[derive(Clone, Debug)]
struct Column {
    name: String,
    query: Query,
    is_list: bool,
}

impl Table {
    /// A table with a row for each node that `rows` selects, and no columns yet.
    pub fn new(rows: Query) -> Table {
        Table { rows, columns: Vec::new() }
    }

    /// Adds a column. Its query has the row as XPath's context node, or as JSONPath's `$`.
    pub fn column(mut self, name: impl Into<String>, query: Query) -> Table {
        self.columns.push(Column { name: name.into(), query, is_list: false });
        self
    }

    /// Adds a column that [`TableFormat::json`] always writes as an array of its values.
    pub fn list_column(mut self, name: impl Into<String>, query: Query) -> Table {
        self.columns.push(Column { name: name.into(), query, is_list: true });
        self
    }

    fn check(&self) -> Result<()> {
        self.rows.check_countable()?;
        let mut names = foldhash::HashSet::default();
        match self.columns.iter().find(|column| !names.insert(&column.name)) {
            Some(column) => Err(Error::DuplicateColumn(column.name.clone())),
            None => Ok(()),
        }
    }

    fn needs(&self, rows: Usage) -> Needs {
        let columns: Vec<_> =
            self.columns.iter().map(|column| (&*column.query.plan, Usage::Text)).collect();
        self.rows.plan.needs(rows, &columns)
    }
}

impl Inputs {
    /// Calls `each`, until it breaks, with a table's rows, in order and in batches of bounded size.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use twigq::{Field, Inputs, Query, Table};
    ///
    /// let table = Table::new(Query::new("$")?).column("ms", Query::new("$.ms")?);
    /// Inputs::new().bytes("log", r#"{"ms": 1.50}"#).rows(&table, |rows| {
    ///     for row in rows.iter() {
    ///         assert_eq!(row.cell(0).next(), Some(Field::Number("1.50")));
    ///     }
    ///     ControlFlow::Continue(())
    /// })?;
    /// # Ok::<(), twigq::Error>(())
    /// ```
    pub fn rows(self, table: &Table, mut each: impl FnMut(Rows) -> ControlFlow<()>) -> Result<()> {
        table.check()?;
        self.run_table(
            table,
            Usage::Path,
            |rows| rows,
            |rows| Ok(rows.map_or(Continue(()), &mut each)),
        )
    }

    /// As `answer`, with `prepare` applied to each batch of rows on the thread that made it.
    fn run_table<T: Send>(
        self,
        table: &Table,
        usage: Usage,
        prepare: impl Fn(Rows) -> T + Sync,
        consume: impl FnMut(Option<T>) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let columns = table.columns.iter().map(|column| &column.query);
        self.answer(
            &[&table.rows].into_iter().chain(columns).collect::<Vec<_>>(),
            table.needs(usage),
            |part, settings, emit| {
                let mut rows = table.rows.run(part, settings);
                let columns = Pool::new(|| Columns::new(part, settings, table));
                let work = |nodes, _| {
                    let mut batches = columns.with(|columns| columns.evaluate(nodes))?;
                    let ready = batches.by_ref().take(BATCHES_AHEAD).map(|rows| rows.map(&prepare));
                    Ok((ready.collect::<Vec<_>>(), batches))
                };
                let nodes = std::iter::from_fn(|| next_rows(&mut rows, &table.rows).transpose());
                spread(settings.threads, nodes, work, |(ready, rest)| {
                    for batch in ready.into_iter().chain(rest.map(|rows| rows.map(&prepare))) {
                        if emit(batch?).is_break() {
                            return Ok(Break(()));
                        }
                    }
                    Ok(Continue(()))
                })
            },
            consume,
        )
    }
}
