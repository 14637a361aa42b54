//! The one pass over the inputs, which copies a table's rows to tapes.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Columns, Evaluated, Table, each_batch, guess, write_field};
use crate::api::{Query, checked};
use crate::eval::{Contexts, Fields, Form, Item, Settings, Usage};
use crate::index::Part;
use crate::records::{Encoder, Entry, Kind, MAX_DEPTH, Order, Tape};
use crate::write::{Out, Writer};
use crate::{Error, Inputs, JsonType, Notice, Result};

/// A tape ends with the row that takes it past this.
const TAPE_BYTES: usize = 512 << 10;

enum Scanned<T> {
    Rows(T),
    /// A part whose document may be the only one, so that its rows are not known yet.
    Lone(Arc<Part>, Settings),
    /// A part has several documents.
    Several,
}

struct Scan<'a, P> {
    table: &'a Table,
    json_as_is: bool,
    picks: Option<(&'a Order, usize)>,
    prepare: P,
    /// For each column, whether a row has filled it.
    filled: Vec<AtomicBool>,
    /// For each column, whether it is NaN for some group.
    spoiled: Vec<AtomicBool>,
    has_rows: AtomicBool,
}

impl Inputs {
    /// Gives `consume`, in order, what `prepare` makes of each tape on the thread that filled it,
    /// and `None` when a stream pauses. With `json_as_is`, a JSON record is just its text. With
    /// `picks`, rows that cannot be among so many first ones may be left out. The result is
    /// the query for the rows.
    pub(super) fn scan<T: Send>(
        self,
        table: &Table,
        json_as_is: bool,
        picks: Option<(&Order, usize)>,
        prepare: impl Fn(Tape) -> Result<T> + Sync,
        mut consume: impl FnMut(Option<T>) -> Result<ControlFlow<()>>,
    ) -> Result<String> {
        let controls = self.controls();
        let flags = || table.columns.iter().map(|_| AtomicBool::new(false)).collect();
        let (filled, spoiled, has_rows) = (flags(), flags(), AtomicBool::new(false));
        let scan = Scan { table, json_as_is, picks, prepare, filled, spoiled, has_rows };
        let rows = match table.keys {
            Some(_) => {
                let prepare = |count, columns: &[Fields]| {
                    scan.of_groups(count, columns).and_then(&scan.prepare)
                };
                self.groups(table, prepare, |rows| consume(Some(rows))).map(|()| table.rows_text())
            }
            None => self.scan_rows(&scan, consume),
        }?;
        for ((column, filled), spoiled) in table.columns.iter().zip(scan.filled).zip(scan.spoiled) {
            if spoiled.into_inner() {
                controls.notify(Notice::NotANumber { name: column.name.clone() });
            }
            if !filled.into_inner() && scan.has_rows.load(Relaxed) {
                let (name, query) = (column.name.clone(), column.query.to_string());
                controls.notify(Notice::EmptyColumn { name, query });
            }
        }
        Ok(rows)
    }

    fn scan_rows<T: Send>(
        self,
        scan: &Scan<'_, impl Fn(Tape) -> Result<T> + Sync>,
        mut consume: impl FnMut(Option<T>) -> Result<ControlFlow<()>>,
    ) -> Result<String> {
        let (controls, strict, table) = (self.controls(), self.is_strict(), scan.table);
        let (several, mut lone) = (AtomicBool::new(false), None);
        let as_document = |part: &Arc<Part>| Query::new(guess::documents(&part.segment));
        self.in_fragments(table.locality()).answer(
            &table.queries(),
            table.needs(if table.has_record { Usage::Markup } else { Usage::Count }),
            |part, settings, emit| {
                let rows = match (&table.rows, part.segment.document_count()) {
                    (Some(rows), _) => rows.clone(),
                    (None, 0) => return Ok(()),
                    (None, 1) if !several.load(Relaxed) => {
                        _ = emit(Scanned::Lone(part.clone(), settings.clone()));
                        return Ok(());
                    }
                    (None, _) if emit(Scanned::Several).is_break() => return Ok(()),
                    (None, _) => as_document(part)?,
                };
                scan.part(part, settings, &rows, &mut |rows| emit(Scanned::Rows(rows)))
            },
            |scanned| {
                let next = match scanned {
                    None => return consume(None),
                    Some(Scanned::Rows(rows)) => return consume(Some(rows)),
                    Some(Scanned::Lone(part, settings)) => Some((part, settings)),
                    Some(Scanned::Several) => None,
                };
                if next.is_some() && lone.is_none() && !several.load(Relaxed) {
                    lone = next;
                    return Ok(Continue(()));
                }
                several.store(true, Relaxed);
                for (part, settings) in lone.take().into_iter().chain(next) {
                    if scan.here(&part, &settings, &as_document(&part)?, &mut consume)?.is_break() {
                        return Ok(Break(()));
                    }
                }
                Ok(Continue(()))
            },
        )?;
        let mut rows = table.rows_text();
        if let Some((part, settings)) = lone {
            let segment = &part.segment;
            rows = part.while_unchanged(|| checked(segment, guess::rows(segment, strict)))?;
            controls.notify(Notice::RowsGuessed { rows: rows.clone() });
            let settings = Settings { threads: controls.threads(), ..settings };
            _ = scan.here(&part, &settings, &Query::new(&rows)?, &mut consume)?;
        }
        Ok(rows)
    }
}

impl<T: Send, P: Fn(Tape) -> Result<T> + Sync> Scan<'_, P> {
    fn part(
        &self,
        part: &Arc<Part>,
        settings: &Settings,
        rows: &Query,
        emit: &mut dyn FnMut(T) -> ControlFlow<()>,
    ) -> Result<()> {
        let read = |columns: &mut Columns, rows| {
            let rows = self.candidates(columns, rows)?;
            let mut rows = columns.evaluate(rows)?;
            Ok(std::iter::from_fn(move || {
                (rows.done < rows.nodes.len()).then(|| self.tape(&mut rows).and_then(&self.prepare))
            }))
        };
        each_batch(part, settings, rows, self.table, read, emit)
    }

    /// Drops rows that cannot be picked, having read only what decides that. A column that may fail,
    /// or may yet prove empty, is read too, so that what is reported depends on no batch.
    fn candidates(&self, columns: &mut Columns, mut rows: Contexts) -> Result<Contexts> {
        let Some((order, count)) = self.picks else { return Ok(rows) };
        if rows.nodes.len() <= 4 * count {
            return Ok(rows);
        }
        let mut keys = Vec::from_iter(self.filled.iter().map(|_| Vec::new()));
        for (column, (run, filled)) in columns.runs.iter_mut().zip(&self.filled).enumerate() {
            if order.has_key(column) {
                let all = run.fields_for_rows(&rows)?;
                let has_text = |fields: &Fields| {
                    (0..fields.rows()).flat_map(|row| fields.row(row)).any(|it| !it.1.is_empty())
                };
                filled.fetch_or(all.iter().any(has_text), Relaxed);
                keys[column] = all;
            } else if !filled.load(Relaxed) || !self.table.columns[column].query.plan.is_safe() {
                let cells = run.for_rows(&rows)?;
                let mut writer = Writer::new(&columns.part.segment, false);
                let mut items = (0..rows.nodes.len()).flat_map(|row| cells.row(row));
                let has_text = items.any(|it| put_item(it, &mut writer, &mut Tape::default()));
                filled.fetch_or(has_text, Relaxed);
            }
        }
        columns.part.segment.check()?;
        let kept = order.may_lead(count, |column| {
            keys[column]
                .iter()
                .flat_map(|fields| (0..fields.rows()).map(|row| entries(fields, row)))
        });
        rows.retain(&kept);
        Ok(rows)
    }

    /// As `part`, on the thread that consumes.
    fn here(
        &self,
        part: &Arc<Part>,
        settings: &Settings,
        rows: &Query,
        consume: &mut impl FnMut(Option<T>) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let mut outcome = Ok(Continue(()));
        let mut emit = |item| {
            outcome = consume(Some(item));
            *outcome.as_ref().unwrap_or(&Break(()))
        };
        part.while_unchanged(|| self.part(part, settings, rows, &mut emit))?;
        outcome
    }

    fn of_groups(&self, count: usize, columns: &[Fields]) -> Result<Tape> {
        let mut tape = Tape { rows: count, ..Tape::default() };
        for group in 0..count {
            let (start, row) = (tape.bytes.len(), tape.open(Kind::Row, b""));
            for ((column, filled), spoiled) in columns.iter().zip(&self.filled).zip(&self.spoiled) {
                let cell = tape.open(Kind::Cell, b"");
                for Entry { kind, body, .. } in entries(column, group) {
                    tape.put(kind, b"", body);
                    if kind == Kind::Double && body == b"NaN" {
                        spoiled.store(true, Relaxed);
                    }
                    if !body.is_empty() && !filled.load(Relaxed) {
                        filled.store(true, Relaxed);
                    }
                }
                tape.close(cell);
            }
            check_size(tape.bytes.len() - start)?;
            tape.close(row);
        }
        self.has_rows.store(true, Relaxed);
        Ok(tape)
    }

    /// The next of the rows. After an error none are left.
    fn tape(&self, rows: &mut Evaluated) -> Result<Tape> {
        let (segment, first) = (&rows.part.segment, rows.done);
        rows.done = rows.nodes.len();
        let (mut tape, mut encoder) = (Tape::default(), Encoder::new(segment));
        // A writer for each column, so that each reads on from where it stopped.
        let mut writers: Vec<_> = rows.cells.iter().map(|_| Writer::new(segment, false)).collect();
        let mut json = Writer::new(segment, false);
        for (number, &node) in rows.nodes.iter().enumerate().skip(first) {
            let (start, row) = (tape.bytes.len(), tape.open(Kind::Row, b""));
            if self.json_as_is && json.json_type(node).is_some() {
                tape.put_with(|out| (json.json_value(node, out), Kind::Json).1);
            } else if self.table.has_record && encoder.record(node, &mut tape).is_err() {
                let advice = "choose rows further down with --rows";
                return Err(Error::Table(format!("a row has over {MAX_DEPTH} levels; {advice}")));
            }
            for ((cells, writer), filled) in rows.cells.iter().zip(&mut writers).zip(&self.filled) {
                let cell = tape.open(Kind::Cell, b"");
                for item in cells.row(number) {
                    if put_item(item, writer, &mut tape) && !filled.load(Relaxed) {
                        filled.store(true, Relaxed);
                    }
                }
                tape.close(cell);
            }
            check_size(tape.bytes.len() - start)?;
            tape.close(row);
            tape.rows += 1;
            if tape.bytes.len() >= TAPE_BYTES {
                break;
            }
        }
        segment.check()?;
        rows.done = first + tape.rows;
        self.has_rows.store(true, Relaxed);
        Ok(tape)
    }
}

/// A row's fields as the values of a cell.
#[inline]
fn entries(fields: &Fields, row: usize) -> impl Iterator<Item = Entry<'_>> {
    fields.row(row).map(|(form, text)| {
        let kind = match form {
            Form::Json(JsonType::Object | JsonType::Array) => Kind::Json,
            Form::Json(json_type) => json_type.into(),
            Form::Xml => Kind::Text,
            Form::Number => Kind::Double,
            Form::Time => Kind::Time,
        };
        Entry { kind, name: b"", body: text.as_bytes() }
    })
}

fn check_size(row: usize) -> Result<()> {
    let refusal = || Error::Table("a row is larger than 4 GiB; choose smaller ones".into());
    (row <= Tape::MAX_ROW).then_some(()).ok_or_else(refusal)
}

/// Appends a value of a cell, and says whether it has any text.
fn put_item(item: &Item, writer: &mut Writer, tape: &mut Tape) -> bool {
    if let Item::Foreign(part, node) = item {
        return put_item(&Item::Node(*node), &mut Writer::new(&part.segment, false), tape);
    }
    if let Item::Number(number) = *item {
        tape.put_double(number);
        return true;
    }
    tape.put_with(|out: &mut Out| match (write_field(item, writer, out), item) {
        (JsonType::Object | JsonType::Array, _) => Kind::Json,
        (_, Item::Time(_)) => Kind::Time,
        (JsonType::String, &Item::Node(node)) if writer.json_type(node).is_none() => Kind::Text,
        (json_type, _) => json_type.into(),
    })
}
