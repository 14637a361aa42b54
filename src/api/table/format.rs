//! Tables as CSV, TSV or JSON Lines.

use std::borrow::Cow;
use std::io::Write;
use std::ops::ControlFlow::{Break, Continue};

use super::{Cell, Field, Rows, Table};
use crate::eval::Usage;
use crate::write::{escape_controls, json_string, tsv_field};
use crate::{Error, Inputs, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Syntax {
    Csv,
    Tsv,
    Json,
}

/// Options for [`Inputs::write_table`].
#[derive(Clone, Debug)]
#[must_use]
pub struct TableFormat {
    syntax: Syntax,
    header: bool,
    separator: Cow<'static, str>,
    raw_cells: bool,
    escape_controls: bool,
    limit: u64,
}

/// What [`Inputs::write_table`] wrote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableSummary {
    /// The rows, not counting the header.
    pub rows: u64,
    /// The cells and headings that got a leading `'`; see [`TableFormat::raw_cells`].
    pub guarded_cells: u64,
}

impl TableFormat {
    /// Comma-separated values, with a header, LF line ends and quotes only where needed.
    pub fn csv() -> TableFormat {
        TableFormat {
            syntax: Syntax::Csv,
            header: true,
            separator: "|".into(),
            raw_cells: false,
            escape_controls: false,
            limit: u64::MAX,
        }
    }

    /// Tab-separated values, with a header. Tab, LF, CR and backslash become `\t \n \r \\`.
    pub fn tsv() -> TableFormat {
        TableFormat { syntax: Syntax::Tsv, ..TableFormat::csv() }
    }

    /// One JSON object on each line. A missing value is null.
    pub fn json() -> TableFormat {
        TableFormat { syntax: Syntax::Json, ..TableFormat::csv() }
    }

    /// Whether CSV and TSV start with the names of the columns.
    pub fn header(self, yes: bool) -> TableFormat {
        TableFormat { header: yes, ..self }
    }

    /// What goes between several values in one cell; `|` unless set.
    pub fn join(self, separator: impl Into<String>) -> TableFormat {
        TableFormat { separator: separator.into().into(), ..self }
    }

    /// Leaves CSV cells as they are. Otherwise one that a spreadsheet would take for a formula (it
    /// starts with `=`, `+`, `-`, `@`, tab or CR, and is no number) gets a leading `'`.
    pub fn raw_cells(self, yes: bool) -> TableFormat {
        TableFormat { raw_cells: yes, ..self }
    }

    /// Escapes control characters other than tab and line feed, so that no document can drive a
    /// terminal.
    pub fn escape_controls(self, yes: bool) -> TableFormat {
        TableFormat { escape_controls: yes, ..self }
    }

    /// Stops after this many rows. What follows them may be left unread.
    pub fn limit(self, rows: u64) -> TableFormat {
        TableFormat { limit: rows, ..self }
    }

    fn heading(&self, table: &Table) -> Lines {
        let names = table.columns.iter().map(|column| Cow::from(&column.name));
        let wanted = self.header && self.syntax != Syntax::Json;
        self.delimited(wanted.then_some(names).into_iter())
    }

    /// The first `most` rows.
    fn lines(&self, table: &Table, rows: &Rows, most: u64) -> Lines {
        let rows = rows.iter().take(usize::try_from(most).unwrap_or(usize::MAX));
        if self.syntax != Syntax::Json {
            return self.delimited(rows.map(|row| row.cells().map(|cell| self.joined(cell))));
        }
        let mut bytes = Vec::new();
        for row in rows {
            let members = table.columns.iter().zip(row.cells());
            enclose(*b"{}", members, &mut bytes, |(column, cell), bytes| {
                json_string(column.name.as_bytes(), bytes);
                bytes.push(b':');
                self.json_cell(cell, column.is_list, bytes);
            });
            bytes.push(b'\n');
        }
        Lines { bytes, guarded_cells: 0 }
    }

    fn json_cell(&self, mut cell: Cell, is_list: bool, out: &mut Vec<u8>) {
        let json_field = |field, out: &mut Vec<u8>| match field {
            Field::Null => out.extend_from_slice(b"null"),
            Field::String(text) => json_string(text.as_bytes(), out),
            _ => out.extend_from_slice(field.as_str().as_bytes()),
        };
        if is_list {
            enclose(*b"[]", cell, out, json_field);
        } else if cell.len() > 1 {
            json_string(self.joined(cell).as_bytes(), out);
        } else {
            json_field(cell.next().unwrap_or(Field::Null), out);
        }
    }

    fn joined<'a>(&self, cell: Cell<'a>) -> Cow<'a, str> {
        let mut texts = cell.map(Field::as_str);
        let mut joined = Cow::from(texts.next().unwrap_or_default());
        texts.for_each(|text| joined.to_mut().extend([&*self.separator, text]));
        joined
    }

    fn delimited<'a>(&self, rows: impl Iterator<Item: Iterator<Item = Cow<'a, str>>>) -> Lines {
        if self.syntax == Syntax::Csv {
            return self.csv_lines(rows).expect("writing rows of one length to memory cannot fail");
        }
        let mut bytes = Vec::new();
        for cells in rows {
            for (column, text) in cells.enumerate() {
                bytes.extend((column > 0).then_some(b'\t'));
                tsv_field(text.as_bytes(), &mut bytes);
            }
            bytes.push(b'\n');
        }
        Lines { bytes, guarded_cells: 0 }
    }

    fn csv_lines<'a>(
        &self,
        rows: impl Iterator<Item: Iterator<Item = Cow<'a, str>>>,
    ) -> csv::Result<Lines> {
        let (mut writer, mut guarded_cells) = (csv::Writer::from_writer(Vec::new()), 0);
        let mut record = csv::ByteRecord::new();
        for cells in rows {
            record.clear();
            for mut text in cells {
                if !self.raw_cells && looks_like_formula(&text) {
                    text.to_mut().insert(0, '\'');
                    guarded_cells += 1;
                }
                record.push_field(text.as_bytes());
            }
            writer.write_byte_record(&record)?;
        }
        let bytes = writer.into_inner().map_err(csv::IntoInnerError::into_error)?;
        Ok(Lines { bytes, guarded_cells })
    }

    fn write(&self, lines: Lines, out: &mut impl Write, summary: &mut TableSummary) -> Result<()> {
        summary.guarded_cells += lines.guarded_cells;
        let mut bytes = lines.bytes;
        if self.escape_controls {
            escape_controls(&std::mem::take(&mut bytes), &mut bytes);
        }
        out.write_all(&bytes).map_err(Error::Output)
    }
}

struct Lines {
    bytes: Vec<u8>,
    guarded_cells: u64,
}

/// Writes items between brackets, with commas.
fn enclose<T>(
    [opener, closer]: [u8; 2],
    items: impl Iterator<Item = T>,
    out: &mut Vec<u8>,
    write: impl Fn(T, &mut Vec<u8>),
) {
    out.push(opener);
    for (position, item) in items.enumerate() {
        out.extend((position > 0).then_some(b','));
        write(item, out);
    }
    out.push(closer);
}

fn looks_like_formula(text: &str) -> bool {
    // Rust also parses `-inf` and `+NaN`, which a spreadsheet would take for names.
    let is_number = || text.ends_with(|c: char| !c.is_alphabetic()) && text.parse::<f64>().is_ok();
    text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number()
}

impl Inputs {
    /// Writes a table to `out` as its rows are found. See [`Table`] for an example.
    ///
    /// `out` gets large writes, so it needs no buffer. It is flushed at the end, and whenever a
    /// stream pauses.
    pub fn write_table(
        self,
        table: &Table,
        format: &TableFormat,
        mut out: impl Write,
    ) -> Result<TableSummary> {
        table.check()?;
        let mut summary = TableSummary::default();
        // It waits for the first row, so that an input which cannot be read leaves no output.
        let mut heading = Some(format.heading(table));
        let outcome = self.run_table(
            table,
            Usage::Count,
            |rows| (format.lines(table, &rows, format.limit), rows),
            |batch| {
                if let Some(heading) = heading.take() {
                    format.write(heading, &mut out, &mut summary)?;
                }
                let Some((mut lines, rows)) = batch else {
                    return out.flush().map(Continue).map_err(Error::Output);
                };
                let (count, wanted) = (rows.nodes.len() as u64, format.limit - summary.rows);
                if count > wanted {
                    lines = format.lines(table, &rows, wanted);
                }
                summary.rows += count.min(wanted);
                format.write(lines, &mut out, &mut summary)?;
                Ok(if summary.rows == format.limit { Break(()) } else { Continue(()) })
            },
        );
        if let Some(heading) = heading.filter(|_| outcome.is_ok()) {
            format.write(heading, &mut out, &mut summary)?;
        }
        outcome.and(out.flush().map_err(Error::Output))?;
        Ok(summary)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_text_that_a_spreadsheet_would_evaluate_is_guarded() {
        for text in ["=1", "+x", "-", "-ish", "@a", "\t1", "\r", "-1+2", "-inf", "+NaN", "-1e"] {
            assert!(looks_like_formula(text), "{text:?}");
        }
        for text in ["", "a=1", "-12.50", "+4", "-.5", "-1.", "-2E-3", " =1"] {
            assert!(!looks_like_formula(text), "{text:?}");
        }
    }
}
