//! Writing a table to a stream or a file.

use std::io::Write;
use std::ops::ControlFlow::{Break, Continue};
use std::path::Path;

use super::format::{Lines, Syntax};
use super::store::{Purpose, Store};
use super::{Table, TableFormat, TableSummary};
use crate::index::file::Replacement;
use crate::records::{Kind, Shapes, Stored, Tape};
use crate::{Error, Inputs, Result};

/// The rows that one thread makes into text at a time: about this many bytes, and with wide records
/// no more cells than that.
const TEXT_BYTES: usize = 1 << 20;

enum Prepared {
    /// Rows that can be written as they come.
    Lines(Lines, Tape),
    Stored((Shapes, Option<Stored>)),
}

struct Output<W> {
    out: W,
    /// It waits for the first row, so that an input which cannot be read leaves no output.
    heading: Lines,
    summary: TableSummary,
}

impl<W: Write> Output<W> {
    fn write(&mut self, lines: Lines, rows: usize) -> Result<()> {
        self.summary.rows += rows as u64;
        for lines in [std::mem::take(&mut self.heading), lines] {
            self.summary.guarded_cells += lines.guarded_cells;
            self.out.write_all(&lines.bytes).map_err(Error::Output)?;
        }
        Ok(())
    }
}

impl Inputs {
    /// Writes a table to `out`. See [`Table`] for an example.
    ///
    /// Rows are written as they are found, unless their order or shape depends on all of them.
    /// Then they wait in memory, and past 80 MiB in the folder for temporary files.
    ///
    /// `out` gets large writes, so it needs no buffer. It is flushed at the end, and whenever a
    /// stream pauses.
    pub fn write_table(
        self,
        table: &Table,
        format: &TableFormat,
        out: impl Write,
    ) -> Result<TableSummary> {
        let mut output =
            Output { out, heading: Lines::default(), summary: TableSummary::default() };
        let outcome = match format.syntax {
            #[cfg(feature = "parquet")]
            Syntax::Parquet => self.write_parquet(table, format, &mut output),
            _ => self.write_text(table, format, &mut output),
        };
        outcome.and(output.out.flush().map_err(Error::Output))?;
        Ok(output.summary)
    }

    /// As [`write_table`](Inputs::write_table), to a file that appears whole or not at all. An
    /// input is never overwritten.
    pub fn save_table(
        self,
        table: &Table,
        format: &TableFormat,
        path: impl AsRef<Path>,
    ) -> Result<TableSummary> {
        let path = path.as_ref();
        self.check_output(path)?;
        table.queries().iter().try_for_each(|query| query.bound_documents().check_output(path))?;
        let failed = |cause| Error::Write { path: path.to_owned(), cause };
        let file = Replacement::new(path).map_err(failed)?;
        let summary = match self.write_table(table, format, &**file.file()) {
            Err(Error::Output(cause)) => Err(failed(cause)),
            outcome => outcome,
        }?;
        let length = file.file().metadata().map_err(failed)?.len();
        file.commit(length).map_err(failed)?;
        Ok(summary)
    }

    fn write_text(
        self,
        table: &Table,
        format: &TableFormat,
        output: &mut Output<impl Write>,
    ) -> Result<()> {
        let arrays = table.has_record && format.is_delimited();
        let purpose =
            Purpose { arrays, flat: true, separator: &format.separator, limit: format.limit };
        let store = Store::new(table, purpose, &self)?;
        let json_as_is = table.has_record
            && format.syntax == Syntax::Json
            && table.columns.is_empty()
            && table.sort.is_empty();
        let (mut arrived, no_layout) = (store.start(), store.layout(&Shapes::default(), true)?);
        let lines = |layout, order, tape: &Tape| match table.has_record {
            true => format.record_lines(layout, order, tape),
            false => format.column_lines(table, tape),
        };
        let can_stream = |tape: &Tape| match table.has_record {
            true => tape.iter().flat_map(|row| row.children()).all(|it| it.kind == Kind::Json),
            false => true,
        };
        if !table.has_record {
            output.heading = format.heading(table.columns.iter().map(|it| it.name.as_str()));
        }
        let rows = self.scan(
            table,
            json_as_is,
            store.picks(),
            |tape| match table.sort.is_empty() && can_stream(&tape) {
                true => Ok(Prepared::Lines(lines(&no_layout, &[], &tape), tape)),
                false => store.prepare(tape).map(Prepared::Stored),
            },
            |prepared| match prepared {
                None => {
                    if table.sort.is_empty() {
                        output.write(Lines::default(), 0)?;
                    }
                    output.out.flush().map(Continue).map_err(Error::Output)
                }
                Some(Prepared::Lines(mut ready, mut tape)) if arrived.is_empty() => {
                    let wanted = store.limit() - output.summary.rows;
                    if tape.split_off(wanted.try_into().unwrap_or(usize::MAX)).rows > 0 {
                        ready = lines(&no_layout, &[], &tape);
                    }
                    output.write(ready, tape.rows)?;
                    Ok(if output.summary.rows == store.limit() { Break(()) } else { Continue(()) })
                }
                Some(Prepared::Lines(_, tape)) => store.add(&mut arrived, store.prepare(tape)?),
                Some(Prepared::Stored(stored)) => store.add(&mut arrived, stored),
            },
        )?;
        let (layout, mut waiting) = store.finish(arrived, &rows)?;
        waiting.limit -= output.summary.rows;
        let order = layout.order();
        if arrays {
            let headings = layout.headings();
            output.heading = format.heading(order.iter().map(|&leaf| headings[leaf].as_str()));
        }
        waiting.read(
            TEXT_BYTES,
            if arrays { TEXT_BYTES.div_ceil(order.len().max(1)) } else { usize::MAX },
            |tape| Ok((lines(&layout, &order, &tape), tape.rows)),
            |(lines, rows)| output.write(lines, rows).map(Continue),
        )?;
        output.write(Lines::default(), 0)
    }

    #[cfg(feature = "parquet")]
    fn write_parquet(
        self,
        table: &Table,
        format: &TableFormat,
        output: &mut Output<impl Write>,
    ) -> Result<()> {
        /// A row group grows with the fields, since the footer describes each of them in each.
        const GROUP_BYTES: usize = 8 << 20;
        const BYTES_PER_FIELD: usize = 4 << 10;
        let frame = self.frame_with(table, &format.separator, format.limit)?;
        let (encoder, mut file) =
            crate::records::parquet::Encoder::new(frame.columns()).map_err(Error::Output)?;
        let mut write = |bytes: std::io::Result<_>, rows| {
            output.write(Lines { bytes: bytes.map_err(Error::Output)?, guarded_cells: 0 }, rows)
        };
        let layout = &frame.layout;
        frame.rows.read(
            GROUP_BYTES.max(BYTES_PER_FIELD * layout.leaves.len()),
            usize::MAX,
            |tape| {
                let (arrays, rows) = (layout.arrays(&tape, true), tape.rows);
                drop(tape);
                Ok((encoder.row_group(arrays, rows).map_err(Error::Output)?, rows))
            },
            |(group, rows)| write(file.append(group), rows).map(Continue),
        )?;
        write(file.finish(), 0)
    }
}
