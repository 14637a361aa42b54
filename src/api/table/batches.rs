//! Evaluating a table, a batch of rows at a time.

use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

use super::{RowSource, Rows, Table, up_to_a_batch};
use crate::api::{Collection, Query, checked_text};
use crate::eval::{Cells, Contexts, Item, Run, Settings, format_number};
use crate::index::{NodeRef, Part};
use crate::write::{Out, Token, Writer};
use crate::{JsonType, Result};

/// A batch ends with the row that takes its text past this.
const BATCH_BYTES: usize = 256 << 10;

/// Appends a result as the text of a cell, which for null is none, and gives its type in JSON.
pub(in crate::api) fn write_field(item: &Item, writer: &mut Writer, out: &mut Out) -> JsonType {
    let mut scalar = |text: &str, json_type| {
        out.token(Token::Plain, |bytes| bytes.extend_from_slice(text.as_bytes()));
        json_type
    };
    match *item {
        Item::Number(number) if number.is_finite() => {
            scalar(&format_number(number), JsonType::Number)
        }
        Item::Number(number) => scalar(&format_number(number), JsonType::String),
        Item::String(ref string) | Item::Time(ref string) => scalar(string, JsonType::String),
        Item::Boolean(yes) => scalar(if yes { "true" } else { "false" }, JsonType::Boolean),
        Item::Json(json_type, ref json) => scalar(json, json_type),
        Item::Foreign(ref part, node) => {
            write_field(&Item::Node(node), &mut Writer::new(&part.segment, false), out)
        }
        Item::Node(node) => {
            let json_type = writer.json_type(node).unwrap_or(JsonType::String);
            let _ = match json_type {
                JsonType::Object | JsonType::Array => writer.json_value(node, out),
                _ => writer.string_value(node, out),
            };
            json_type
        }
    }
}

/// The columns of a table, on one part.
pub(super) struct Columns {
    pub part: Arc<Part>,
    rows: Arc<Query>,
    pub runs: Vec<Run>,
}

impl Columns {
    pub fn new(part: &Arc<Part>, settings: &Settings, rows: &Query, table: &Table) -> Columns {
        let runs = table.columns.iter().map(|column| column.query.run(part, settings)).collect();
        Columns { part: part.clone(), rows: Arc::new(rows.clone()), runs }
    }

    pub fn evaluate(&mut self, rows: Contexts) -> Result<Evaluated> {
        let cells = self.runs.iter_mut().map(|run| run.for_rows(&rows));
        let (cells, nodes) = (cells.collect::<Result<_, _>>()?, rows.nodes);
        Ok(Evaluated { part: self.part.clone(), query: self.rows.clone(), nodes, cells, done: 0 })
    }
}

/// Some rows and each column's results for them, which are yet to be read as text.
pub(super) struct Evaluated {
    pub part: Arc<Part>,
    query: Arc<Query>,
    pub nodes: Vec<NodeRef>,
    pub cells: Vec<Cells>,
    pub done: usize,
}

impl Iterator for Evaluated {
    type Item = Result<Rows>;

    fn next(&mut self) -> Option<Result<Rows>> {
        let (segment, first) = (&self.part.segment, self.done);
        if first == self.nodes.len() {
            return None;
        }
        // A writer for each column, so that each reads on from where it stopped.
        let mut writers: Vec<_> = self.cells.iter().map(|_| Writer::new(segment, false)).collect();
        let (mut text, mut fields, mut cell_ends) = (Out::default(), Vec::new(), Vec::new());
        while self.done < self.nodes.len() && text.bytes.len() < BATCH_BYTES {
            for (cells, writer) in self.cells.iter().zip(&mut writers) {
                for item in cells.row(self.done) {
                    let json_type = write_field(item, writer, &mut text);
                    fields.push((json_type, text.bytes.len()));
                }
                cell_ends.push(fields.len());
            }
            self.done += 1;
        }
        Some(checked_text(segment, text.bytes).map(|text| Rows {
            part: self.part.clone(),
            query: self.query.clone(),
            nodes: self.nodes[first..self.done].to_vec(),
            width: self.cells.len(),
            text,
            fields,
            cell_ends,
        }))
    }
}

/// The rows of one part, on the calling thread.
struct PartRows {
    rows: RowSource,
    columns: Columns,
    evaluated: Option<Evaluated>,
}

impl PartRows {
    fn new(part: &Arc<Part>, settings: &Settings, query: &Query, table: &Table) -> PartRows {
        let (rows, columns) =
            (table.source(part, settings, query), Columns::new(part, settings, query, table));
        PartRows { rows, columns, evaluated: None }
    }

    fn next(&mut self) -> Result<Option<Rows>> {
        if let Some(rows) = self.evaluated.as_mut().and_then(Iterator::next) {
            return rows.map(Some);
        }
        let Some(rows) = self.rows.take(1, up_to_a_batch)? else { return Ok(None) };
        self.evaluated.insert(self.columns.evaluate(rows)?).next().transpose()
    }
}

/// The rows of a table on a [`Collection`], in order and in batches. It ends after an error.
#[must_use = "rows are worked out only as they are asked for"]
pub struct Batches {
    collection: Collection,
    table: Table,
    /// The number of the next part; `None` after an error.
    next_part: Option<usize>,
    current: Option<PartRows>,
}

impl Batches {
    pub(in crate::api) fn new(collection: &Collection, table: &Table) -> Batches {
        let (collection, table) = (collection.clone(), table.clone());
        Batches { collection, table, next_part: Some(0), current: None }
    }

    fn next_rows(&mut self) -> Result<Option<Rows>> {
        while let Some(number) = self.next_part {
            if let Some(current) = &mut self.current {
                let part = Arc::clone(&current.columns.part);
                if let Some(rows) = part.while_unchanged(|| current.next())? {
                    return Ok(Some(rows));
                }
            }
            let Collection { parts, settings } = &self.collection;
            let query = self.table.plain_rows()?;
            self.current =
                parts.get(number).map(|part| PartRows::new(part, settings, query, &self.table));
            self.next_part = self.current.is_some().then_some(number + 1);
        }
        Ok(None)
    }
}

impl Iterator for Batches {
    type Item = Result<Rows>;

    fn next(&mut self) -> Option<Result<Rows>> {
        self.next_rows().inspect_err(|_| self.next_part = None).transpose()
    }
}

impl FusedIterator for Batches {}

impl fmt::Debug for Batches {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batches").field("table", &self.table).finish_non_exhaustive()
    }
}
