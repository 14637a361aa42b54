//! Tables: a row for each node of one query, and a column for each of several others.
//!
//! Each column is evaluated for a whole batch of rows at once, as a set. [`scan`] copies the rows to
//! tapes. They are written as they come if that is possible, and otherwise wait in a [`store`] until
//! their shape and order are known.

mod batches;
mod format;
mod frame;
mod groups;
mod guess;
mod rows;
mod scan;
mod schema;
mod source;
mod store;
mod write;

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

pub use batches::Batches;
pub(super) use batches::write_field;
pub use format::{TableFormat, TableSummary};
pub use frame::Frame;
pub use rows::{Cell, Field, Row, Rows};
pub use schema::FieldSummary;

use super::Query;
use super::spread::{Pool, spread};
use crate::eval::{Consumer, Contexts, Settings, Usage};
use crate::index::{Locality, Needs, NodeRef, Part};
use crate::records::Shapes;
use crate::{Error, Inputs, Result};
use batches::{Columns, Evaluated};
use source::RowSource;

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
    /// `None` if they are to be guessed.
    rows: Option<Query>,
    /// Whether all fields of each row come before the columns.
    has_record: bool,
    columns: Vec<Column>,
    /// If the rows are grouped: how many of the first columns are keys.
    keys: Option<usize>,
    /// The names to sort by, each with whether it descends.
    sort: Vec<(String, bool)>,
    strings: bool,
    limit: u64,
    /// The shapes of rows that another process has read.
    known: Option<Arc<Shapes>>,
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
        Table { has_record: false, ..Table::records(Some(rows)) }
    }

    /// A table with every field of every row, in one shape and with types that all rows agree on.
    ///
    /// Without `rows`, each of several documents is a row. In a single document the rows are the
    /// repeating elements or array items that hold the most, as [`Notice::RowsGuessed`] then says.
    ///
    /// [`Notice::RowsGuessed`]: crate::Notice::RowsGuessed
    ///
    /// ```
    /// use twigq::{Inputs, Table, TableFormat};
    ///
    /// let xml = "<r><p id='07'><n>1</n></p><p id='8'><n>2</n><n>3</n></p></r>";
    /// let mut out = Vec::new();
    /// Inputs::new().bytes("r", xml).write_table(&Table::records(None), &TableFormat::json(), &mut out)?;
    /// assert_eq!(out, b"{\"@id\":\"07\",\"n\":[1]}\n{\"@id\":\"8\",\"n\":[2,3]}\n");
    /// # Ok::<(), twigq::Error>(())
    /// ```
    pub fn records(rows: Option<Query>) -> Table {
        let (columns, sort) = (Vec::new(), Vec::new());
        Table {
            rows,
            has_record: true,
            columns,
            keys: None,
            sort,
            strings: false,
            limit: u64::MAX,
            known: None,
        }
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

    /// Makes one row of all those that have the same keys, over all inputs and in order of first
    /// appearance. Keys are the first columns. A row belongs to each distinct text that its key has,
    /// or to the empty one; a JSON array stands for its items.
    ///
    /// Every other column is then an expression over the aggregates `count`, `sum`, `avg`, `min`,
    /// `max`, `median`, `percentile`, `distinct-values` and `string-join`, whose first argument is
    /// evaluated for each row. A column with no aggregate is all its values.
    ///
    /// ```
    /// use twigq::{Inputs, Query, Table, TableFormat};
    ///
    /// let table = Table::new(Query::new("//p")?)
    ///     .group_by("kind", Query::new("@k")?)
    ///     .column("mean", Query::new("sum(@size) div count(.)")?);
    /// let xml = "<r><p k='nut' size='3'/><p k='bolt' size='8'/><p k='nut' size='4'/></r>";
    /// let mut csv = Vec::new();
    /// Inputs::new().bytes("parts", xml).write_table(&table, &TableFormat::csv(), &mut csv)?;
    /// assert_eq!(csv, b"kind,mean\nnut,3.5\nbolt,8\n");
    /// # Ok::<(), twigq::Error>(())
    /// ```
    pub fn group_by(mut self, name: impl Into<String>, key: Query) -> Table {
        let keys = self.keys.unwrap_or(0);
        self.columns.insert(keys, Column { name: name.into(), query: key, is_list: false });
        Table { keys: Some(keys + 1), ..self }
    }

    /// Groups as [`group_by`](Table::group_by) does. Unless that adds a key, the table has exactly
    /// one row, for all inputs.
    pub fn total(self) -> Table {
        Table { keys: self.keys.or(Some(0)), ..self }
    }

    /// Sorts by a column or field, where those given before leave a tie. The sort is stable. Cells
    /// compare as numbers if every filled one is a number, and otherwise by code point. Empty
    /// cells come last.
    pub fn sort(mut self, name: impl Into<String>) -> Table {
        self.sort.push((name.into(), false));
        self
    }

    /// As [`sort`](Table::sort), with the greatest first.
    pub fn sort_descending(mut self, name: impl Into<String>) -> Table {
        self.sort.push((name.into(), true));
        self
    }

    /// Keeps only the first rows, counted after sorting.
    pub fn limit(self, rows: u64) -> Table {
        Table { limit: rows.min(self.limit), ..self }
    }

    /// Infers no types: every field is a string. JSON written as JSON stays as it is.
    pub fn strings(self, yes: bool) -> Table {
        Table { strings: yes, ..self }
    }

    fn check(&self) -> Result<()> {
        self.rows.iter().try_for_each(Query::check_countable)?;
        let mut names = foldhash::HashSet::default();
        match self.columns.iter().find(|column| !names.insert(&column.name)) {
            Some(column) => Err(Error::DuplicateColumn(column.name.clone())),
            None => Ok(()),
        }
    }

    /// The query for the rows of a table that can be read as [`Rows`].
    fn plain_rows(&self) -> Result<&Query> {
        self.check()?;
        let is_plain = !self.has_record
            && self.keys.is_none()
            && self.sort.is_empty()
            && self.limit == u64::MAX;
        self.rows.as_ref().filter(|_| is_plain).ok_or_else(|| {
            Error::Table(
                "read a table with records, groups, an order or a limit as a `Frame`".into(),
            )
        })
    }

    /// The query for the rows, unless a single document's are guessed.
    fn rows_text(&self) -> String {
        self.rows.as_ref().map_or(guess::DOCUMENTS, Query::as_str).to_owned()
    }

    fn queries(&self) -> Vec<&Query> {
        self.rows.iter().chain(self.columns.iter().map(|column| &column.query)).collect()
    }

    fn source(&self, part: &Arc<Part>, settings: &Settings, rows: &Query) -> RowSource {
        RowSource::new(part, settings, rows, self.columns.iter().map(|column| &*column.query.plan))
    }

    /// Rows that are to be guessed depend on the whole document.
    fn locality(&self) -> Option<Locality> {
        let columns = self.columns.iter().map(|column| column.query.plan.clone()).collect();
        Some(self.rows.as_ref()?.plan.locality(Consumer::Listing, columns))
    }

    fn needs(&self, usage: Usage) -> Needs {
        let columns: Vec<_> =
            self.columns.iter().map(|column| (&*column.query.plan, Usage::Text)).collect();
        self.rows.as_ref().map_or_else(Needs::everything, |rows| rows.plan.needs(usage, &columns))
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
    ///
    /// # Errors
    /// A table that has [records](Table::records), groups, an order or a limit must be read as a
    /// [`frame`](Inputs::frame).
    pub fn rows(self, table: &Table, mut each: impl FnMut(Rows) -> ControlFlow<()>) -> Result<()> {
        let query = table.plain_rows()?;
        self.in_fragments(table.locality()).answer(
            &table.queries(),
            table.needs(Usage::Path),
            |part, settings, emit| {
                each_batch(part, settings, query, table, Columns::evaluate, emit)
            },
            |rows| Ok(rows.map_or(Continue(()), &mut each)),
        )
    }
}

/// Evaluates a table on one part, and emits in order what `read` makes of each batch of rows. The
/// first of those items are made on the thread that evaluated the batch.
fn each_batch<T: Send, I: Iterator<Item = Result<T>> + Send>(
    part: &Arc<Part>,
    settings: &Settings,
    query: &Query,
    table: &Table,
    read: impl Fn(&mut Columns, Contexts) -> Result<I> + Sync,
    emit: &mut dyn FnMut(T) -> ControlFlow<()>,
) -> Result<()> {
    let mut source = table.source(part, settings, query);
    let columns = Pool::new(|| Columns::new(part, settings, query, table));
    let work = |rows, _| {
        let mut items = columns.with(|columns| read(columns, rows))?;
        Ok((items.by_ref().take(BATCHES_AHEAD).collect::<Vec<_>>(), items))
    };
    let count = if table.has_record { close_together } else { up_to_a_batch };
    let batches = std::iter::from_fn(|| source.take(1, count).transpose());
    spread(settings.threads, batches, work, |(ready, rest)| {
        for item in ready.into_iter().chain(rest) {
            if emit(item?).is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    })
}

fn up_to_a_batch(rows: &[NodeRef]) -> usize {
    rows.len().min(16 << 10)
}

/// How many of the first rows one thread should copy whole.
fn close_together(rows: &[NodeRef]) -> usize {
    const NODES: u64 = 32 << 10;
    const FEWEST_ROWS: usize = 16;
    let near = |row: &&NodeRef| row.at().0.abs_diff(rows[0].at().0) < NODES;
    rows.iter().take_while(near).count().max(FEWEST_ROWS)
}
