//! A table as typed, nested columns.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::Table;
use super::store::{Purpose, Store, Waiting};
use crate::records::{Array, DataType, Layout, Shapes};
use crate::{Error, Inputs, Notice, Result};

/// About what a batch holds.
const BATCH_BYTES: usize = 4 << 20;
/// The most rows times fields in a batch, for readers that give each null a place.
const BATCH_CELLS: usize = 4 << 20;

/// All rows of a [`Table`], with the types that they agree on. Clones share the rows, which lie in
/// memory and past 80 MiB in a temporary file.
///
/// ```
/// use std::ops::ControlFlow;
/// use twigq::{Data, DataType, Inputs, Table};
///
/// let inputs = Inputs::new().bytes("parts", "<r><p size='3'/><p/><p size='8'/></r>");
/// let frame = inputs.frame(&Table::records(None))?;
/// assert_eq!(frame.columns(), [("@size".into(), DataType::Integer)]);
/// frame.read(|rows, arrays| {
///     assert_eq!((rows, &arrays[0].slots[..]), (3, &[0, 2][..]));
///     assert_eq!(arrays[0].data, Data::Integer(vec![3, 8]));
///     ControlFlow::Continue(())
/// })?;
/// # Ok::<(), twigq::Error>(())
/// ```
#[derive(Clone)]
pub struct Frame {
    columns: Vec<(String, DataType)>,
    pub(super) layout: Arc<Layout>,
    pub(super) rows: Waiting,
    query: String,
    shapes: Arc<Shapes>,
}

impl Inputs {
    /// Reads all rows of a table, to learn their shape and types and to sort them.
    ///
    /// A column with several values in any row is a list. XML text has a type if all its values
    /// spell one, and a value that a query worked out has its own.
    pub fn frame(self, table: &Table) -> Result<Frame> {
        self.frame_with(table, "|", u64::MAX)
    }

    pub(super) fn frame_with(self, table: &Table, separator: &str, limit: u64) -> Result<Frame> {
        let (layout, rows, query, shapes) = self.gather(table, separator, limit)?;
        let mut renamed = foldhash::HashSet::default();
        let columns = layout.columns(&mut |from, to| {
            if renamed.insert((from.to_owned(), to.to_owned())) {
                rows.controls.notify(Notice::Renamed { from: from.into(), to: to.into() });
            }
        });
        Ok(Frame { columns, layout: layout.into(), rows, query, shapes: shapes.into() })
    }

    pub(super) fn gather(
        self,
        table: &Table,
        separator: &str,
        limit: u64,
    ) -> Result<(Layout, Waiting, String, Shapes)> {
        let store =
            Store::new(table, Purpose { arrays: true, flat: false, separator, limit }, &self)?;
        let mut arrived = store.start();
        let query = self.scan(
            table,
            false,
            // The types follow from all rows.
            None,
            |tape| store.prepare(tape),
            |next| next.map_or(Ok(ControlFlow::Continue(())), |next| store.add(&mut arrived, next)),
        )?;
        let shapes = arrived.shapes.clone();
        let (layout, rows) = store.finish(arrived, &query)?;
        Ok((layout, rows, query, shapes))
    }
}

impl Frame {
    /// The name and type of each column.
    pub fn columns(&self) -> &[(String, DataType)] {
        &self.columns
    }

    /// Calls `each`, until it breaks, with the rows in batches: their number, and an array for each
    /// column. Batches are made on all cores.
    pub fn read(&self, mut each: impl FnMut(usize, Vec<Array>) -> ControlFlow<()>) -> Result<()> {
        self.rows.clone().read(
            BATCH_BYTES,
            BATCH_CELLS.div_ceil(self.layout.leaves.len().max(1)),
            |tape| Ok((tape.rows, self.layout.arrays(&tape, true))),
            |(rows, arrays)| Ok(each(rows, arrays)),
        )
    }

    /// For Spark, and not part of the stable API: the query for the rows, and their shape as text.
    #[doc(hidden)]
    pub fn description(&self) -> (&str, String) {
        (&self.query, self.shapes.to_json())
    }
}

impl Table {
    /// For Spark, and not part of the stable API: gives a share of some rows the shape of all.
    #[doc(hidden)]
    pub fn with_shape(self, shape: &str) -> Result<Table> {
        let shapes = Shapes::from_json(shape);
        let shapes = shapes.ok_or_else(|| Error::Table("the rows' shape cannot be read".into()))?;
        Ok(Table { known: Some(shapes.into()), ..self })
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frame").field("columns", &self.columns).finish_non_exhaustive()
    }
}
