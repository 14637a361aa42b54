//! The formats of tables, and rows as CSV, TSV or JSON Lines.

use std::borrow::Cow;

use super::Table;
#[cfg(doc)]
use crate::Inputs;
use crate::records::{Entry, Kind, Layout, Tape, json_value, record_lines};
use crate::write::{escape_controls, json_string, tsv_field};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Syntax {
    Csv,
    Tsv,
    Json,
    #[cfg(feature = "parquet")]
    Parquet,
}

/// Options for [`Inputs::write_table`].
#[derive(Clone, Debug)]
#[must_use]
pub struct TableFormat {
    pub(super) syntax: Syntax,
    header: bool,
    pub(super) separator: Cow<'static, str>,
    raw_cells: bool,
    escape_controls: bool,
    pub(super) limit: u64,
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

    /// One JSON object on each line. A column with no value is null, and so is a number that JSON
    /// cannot spell. Among [records](Table::records), a missing field has no key.
    pub fn json() -> TableFormat {
        TableFormat { syntax: Syntax::Json, ..TableFormat::csv() }
    }

    /// Parquet, compressed with zstd, with the lists, structs and types that a
    /// [`Frame`](crate::Frame) has. It needs the feature `parquet`.
    #[cfg(feature = "parquet")]
    pub fn parquet() -> TableFormat {
        TableFormat { syntax: Syntax::Parquet, ..TableFormat::csv() }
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

    pub(super) fn is_delimited(&self) -> bool {
        matches!(self.syntax, Syntax::Csv | Syntax::Tsv)
    }

    pub(super) fn heading<'a>(&self, names: impl ExactSizeIterator<Item = &'a str>) -> Lines {
        let mut lines = Delimited::new(self);
        if self.header && self.is_delimited() && names.len() > 0 {
            names.for_each(|name| lines.cell(name.as_bytes()));
            lines.end_row();
        }
        lines.finish()
    }

    /// The rows of a table that has only columns.
    pub(super) fn column_lines(&self, table: &Table, tape: &Tape) -> Lines {
        let mut joined = Vec::new();
        if self.is_delimited() {
            let mut lines = Delimited::new(self);
            for row in tape.iter() {
                for cell in row.children() {
                    lines.cell(cell.joined(self.separator.as_bytes(), &mut joined));
                }
                lines.end_row();
            }
            return lines.finish();
        }
        let mut out = Vec::with_capacity(tape.bytes.len());
        for row in tape.iter() {
            out.push(b'{');
            for (number, (column, cell)) in table.columns.iter().zip(row.children()).enumerate() {
                out.extend((number > 0).then_some(b','));
                json_string(column.name.as_bytes(), &mut out);
                out.push(b':');
                let mut values = cell.children();
                match (values.next(), values.next()) {
                    _ if column.is_list => json_value(cell, &mut out),
                    (Some(only), None) => json_value(only, &mut out),
                    (None, _) => json_value(Entry { kind: Kind::Null, ..cell }, &mut out),
                    _ => json_string(cell.joined(self.separator.as_bytes(), &mut joined), &mut out),
                }
            }
            out.extend_from_slice(b"}\n");
        }
        self.lines(out, 0)
    }

    /// The rows of a table that has records. `order` is that of the layout's leaves.
    pub(super) fn record_lines(&self, layout: &Layout, order: &[usize], tape: &Tape) -> Lines {
        if !self.is_delimited() {
            let mut out = Vec::with_capacity(tape.bytes.len());
            record_lines(layout, tape, &mut out);
            return self.lines(out, 0);
        }
        let columns = layout.cells(tape, self.separator.as_bytes(), |_| true);
        let mut lines = Delimited::new(self);
        for row in 0..tape.rows {
            order.iter().for_each(|&leaf| lines.cell(columns[leaf].get(row)));
            lines.end_row();
        }
        lines.finish()
    }

    fn lines(&self, mut bytes: Vec<u8>, guarded_cells: u64) -> Lines {
        if self.escape_controls {
            escape_controls(&std::mem::take(&mut bytes), &mut bytes);
        }
        Lines { bytes, guarded_cells }
    }
}

#[derive(Default)]
pub(super) struct Lines {
    pub bytes: Vec<u8>,
    pub guarded_cells: u64,
}

/// Makes lines of CSV or TSV.
struct Delimited<'a> {
    format: &'a TableFormat,
    csv: csv::Writer<Vec<u8>>,
    tsv: Vec<u8>,
    row: csv::ByteRecord,
    guarded_cells: u64,
}

impl Delimited<'_> {
    fn new(format: &TableFormat) -> Delimited<'_> {
        let (csv, row) = (csv::Writer::from_writer(Vec::new()), csv::ByteRecord::new());
        Delimited { format, csv, tsv: Vec::new(), row, guarded_cells: 0 }
    }

    #[inline]
    fn cell(&mut self, text: &[u8]) {
        if self.format.syntax == Syntax::Tsv {
            tsv_field(text, &mut self.tsv);
            self.tsv.push(b'\t');
        } else if !self.format.raw_cells && looks_like_formula(text) {
            self.row.push_field(&[b"'", text].concat());
            self.guarded_cells += 1;
        } else {
            self.row.push_field(text);
        }
    }

    fn end_row(&mut self) {
        if self.format.syntax == Syntax::Tsv {
            self.tsv.pop_if(|last| *last == b'\t');
            self.tsv.push(b'\n');
        } else {
            self.csv.write_byte_record(&self.row).expect("rows of one length fit in memory");
            self.row.clear();
        }
    }

    fn finish(self) -> Lines {
        let csv = self.csv.into_inner().expect("writing to memory cannot fail");
        let bytes = if self.format.syntax == Syntax::Tsv { self.tsv } else { csv };
        self.format.lines(bytes, self.guarded_cells)
    }
}

#[inline]
fn looks_like_formula(text: &[u8]) -> bool {
    // Rust also parses `-inf` and `+NaN`, which a spreadsheet would take for names.
    let is_number =
        |text: &str| !text.ends_with(char::is_alphabetic) && text.parse::<f64>().is_ok();
    matches!(text, [b'=' | b'+' | b'-' | b'@' | b'\t' | b'\r', ..])
        && !str::from_utf8(text).is_ok_and(is_number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_text_that_a_spreadsheet_would_evaluate_is_guarded() {
        for text in ["=1", "+x", "-", "-ish", "@a", "\t1", "\r", "-1+2", "-inf", "+NaN", "-1e"] {
            assert!(looks_like_formula(text.as_bytes()), "{text:?}");
        }
        for text in ["", "a=1", "-12.50", "+4", "-.5", "-1.", "-2E-3", " =1"] {
            assert!(!looks_like_formula(text.as_bytes()), "{text:?}");
        }
    }
}
