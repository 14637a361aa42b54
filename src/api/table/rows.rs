//! A batch of rows with typed cells. All its text lies in one string.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;
use std::sync::Arc;

use crate::api::Query;
use crate::api::node::{origin, path};
use crate::index::{NodeRef, Origin, Part};
use crate::{JsonType, Result};

/// Some consecutive rows of a [`Table`](crate::Table); never none.
#[derive(Clone)]
pub struct Rows {
    pub(super) part: Arc<Part>,
    pub(super) query: Arc<Query>,
    pub(super) nodes: Vec<NodeRef>,
    pub(super) width: usize,
    pub(super) text: String,
    /// Each value's type, and where it ends in `text`.
    pub(super) fields: Vec<(JsonType, usize)>,
    /// Where each cell ends in `fields`, row after row.
    pub(super) cell_ends: Vec<usize>,
}

impl Rows {
    /// The rows, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (0..self.nodes.len()).map(|number| Row { rows: self, number })
    }
}

impl fmt::Debug for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

/// One row of a table.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    rows: &'a Rows,
    number: usize,
}

impl<'a> Row<'a> {
    /// The cell in a column, counted from 0.
    ///
    /// # Panics
    /// If the table has no such column.
    pub fn cell(self, column: usize) -> Cell<'a> {
        let Rows { width, cell_ends, .. } = self.rows;
        assert!(column < *width, "a table of {width} columns has no column {column}");
        let cell = self.number * width + column;
        let start = cell.checked_sub(1).map_or(0, |before| cell_ends[before]);
        Cell { rows: self.rows, fields: start..cell_ends[cell] }
    }

    /// The cells, one for each column.
    pub fn cells(self) -> impl ExactSizeIterator<Item = Cell<'a>> + Clone {
        (0..self.rows.width).map(move |column| self.cell(column))
    }

    /// The file that the row's node came from; `None` for the root that slurping adds.
    pub fn file(self) -> Result<Option<&'a str>> {
        Ok(self.origin()?.map(|origin| origin.file))
    }

    /// The number of its document in that file, from 1.
    pub fn record(self) -> Result<Option<u64>> {
        Ok(self.origin()?.map(|origin| origin.record))
    }

    /// The path of the row's node in its document, in the language of the table's query.
    pub fn path(self) -> Result<String> {
        path(&self.rows.part.segment, self.rows.nodes[self.number], self.rows.query.dialect())
    }

    fn origin(self) -> Result<Option<Origin<'a>>> {
        let part = &*self.rows.part;
        origin(part, &mut part.segment.reader(), self.rows.nodes[self.number])
    }
}

impl fmt::Debug for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.cells()).finish()
    }
}

/// The values that a column's query gave for one row: none, one or several.
#[derive(Clone)]
pub struct Cell<'a> {
    rows: &'a Rows,
    fields: Range<usize>,
}

impl<'a> Iterator for Cell<'a> {
    type Item = Field<'a>;

    #[inline]
    fn next(&mut self) -> Option<Field<'a>> {
        let (number, fields) = (self.fields.next()?, &self.rows.fields);
        let start = number.checked_sub(1).map_or(0, |before| fields[before].1);
        let (json_type, end) = fields[number];
        let text = self.rows.text.get(start..end).unwrap_or_default();
        Some(match json_type {
            JsonType::Null => Field::Null,
            JsonType::Boolean => Field::Boolean(text == "true"),
            JsonType::Number => Field::Number(text),
            JsonType::String => Field::String(text),
            JsonType::Object | JsonType::Array => Field::Json(text),
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.fields.size_hint()
    }
}

impl ExactSizeIterator for Cell<'_> {}

impl FusedIterator for Cell<'_> {}

impl fmt::Debug for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// One value in a [`Cell`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field<'a> {
    /// JSON's null.
    Null,
    /// A JSON boolean, or one that the query worked out.
    Boolean(bool),
    /// A JSON number as its source spells it, or a finite one that the query worked out.
    Number(&'a str),
    /// A string, the string value of an XML node, or `NaN`, `Infinity` or `-Infinity`.
    String(&'a str),
    /// A JSON object or array, compact.
    Json(&'a str),
}

impl<'a> Field<'a> {
    /// The value as text. Null has none.
    pub fn as_str(self) -> &'a str {
        match self {
            Field::Null => "",
            Field::Boolean(true) => "true",
            Field::Boolean(false) => "false",
            Field::Number(text) | Field::String(text) | Field::Json(text) => text,
        }
    }
}
