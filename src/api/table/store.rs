//! Rows that wait until their shape and order are known.
//!
//! They lie in a spool. Sorting cuts them into runs, sorts those on all threads and merges them, so
//! memory stays bounded. Under a limit only the rows that can still be among the first are kept.

use std::io;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::Table;
use crate::api::spread::spread;
use crate::inputs::Controls;
use crate::records::{Kind, Layout, Merge, Order, Shapes, SortKey, Spool, Stored, Tape, Typing};
use crate::{Error, Notice, Progress, Result};

/// The most fields of a record, in any format but JSON Lines.
const MAX_FIELDS: usize = 10_000;
/// A sort with a higher limit than this is a full one.
const MOST_PICKED: u64 = 100_000;

#[derive(Clone, Copy)]
struct Sizes {
    memory: usize,
    run: usize,
    block: usize,
    /// The most runs to merge at once.
    fan_in: usize,
}

const USUAL: Sizes = Sizes { memory: 80 << 20, run: 8 << 20, block: 64 << 10, fan_in: 256 };
const TINY: Sizes = Sizes { memory: 4000, run: 1000, block: 100, fan_in: 3 };

/// How the rows will be read.
#[derive(Clone, Copy)]
pub(super) struct Purpose<'a> {
    /// As arrays, which need a layout whatever the table, and have a limit on their number.
    pub arrays: bool,
    /// With a map as one field.
    pub flat: bool,
    pub separator: &'a str,
    pub limit: u64,
}

/// What threads share while rows arrive.
pub(super) struct Store<'a> {
    table: &'a Table,
    purpose: Purpose<'a>,
    typing: Typing,
    /// A table with records has none until its fields are known.
    order: Option<Order>,
    /// No further row will be written.
    is_full: AtomicBool,
    rest: Waiting,
}

/// The rows that have arrived.
#[derive(Default)]
pub(super) struct Arrived {
    pub shapes: Shapes,
    tapes: Vec<Stored>,
    rows: u64,
    /// The rows that were left when the last were picked.
    picked: u64,
}

/// All rows, in their final order.
#[derive(Clone)]
pub(super) struct Waiting {
    spool: Arc<Spool>,
    sizes: Sizes,
    pub controls: Controls,
    /// Sorted runs if there are several.
    runs: Vec<Vec<Stored>>,
    pub limit: u64,
}

impl Arrived {
    pub fn is_empty(&self) -> bool {
        self.rows == 0
    }
}

impl<'a> Store<'a> {
    pub fn new(
        table: &'a Table,
        purpose: Purpose<'a>,
        inputs: &crate::Inputs,
    ) -> Result<Store<'a>> {
        table.check()?;
        let names: Vec<_> = table.columns.iter().map(|column| column.name.as_str()).collect();
        let key = |(name, descending): &(String, bool)| {
            let cell =
                names.iter().position(|it| it == name).ok_or_else(|| unknown(name, &names))?;
            Ok(SortKey { cell, descending: *descending })
        };
        let mut order = None;
        if !table.has_record && !table.sort.is_empty() {
            let keys = table.sort.iter().map(key).collect::<Result<_>>()?;
            order = Some(Order::new(keys, purpose.separator.as_bytes()));
        }
        let (controls, limit) = (inputs.controls(), purpose.limit.min(table.limit));
        let sizes = if controls.tuning.tiny { TINY } else { USUAL };
        let spool = Arc::new(Spool::new(sizes.memory));
        let rest = Waiting { spool, sizes, controls, runs: Vec::new(), limit };
        let typing =
            Typing { strings: table.strings, flat: purpose.flat, strict: inputs.is_strict() };
        Ok(Store { table, purpose, typing, order, is_full: AtomicBool::new(limit == 0), rest })
    }

    pub fn limit(&self) -> u64 {
        self.rest.limit
    }

    pub fn start(&self) -> Arrived {
        let shapes = self.table.known.as_deref().cloned().unwrap_or_default();
        Arrived { shapes, ..Arrived::default() }
    }

    /// The order, if only its first few rows are wanted, and how many.
    pub fn picks(&self) -> Option<(&Order, usize)> {
        self.order.as_ref().filter(|_| self.limit() <= MOST_PICKED).zip(Some(self.limit() as usize))
    }

    /// Takes a tape, on any thread.
    pub fn prepare(&self, tape: Tape) -> Result<(Shapes, Option<Stored>)> {
        let has_shape = self.table.has_record || self.purpose.arrays;
        let shapes = if has_shape { Shapes::of(&tape) } else { Shapes::default() };
        Ok((shapes, self.put(tape)?))
    }

    fn put(&self, mut tape: Tape) -> Result<Option<Stored>> {
        if self.is_full.load(Relaxed) {
            return Ok(None);
        }
        match self.picks() {
            Some((order, count)) => tape = order.candidates(tape, count),
            None => self.order.iter().for_each(|order| order.observe(&tape)),
        }
        self.rest.spool.put(tape).map(Some).map_err(spool_error)
    }

    /// Adds the next of the prepared tapes, and breaks if no more need be read.
    pub fn add(
        &self,
        arrived: &mut Arrived,
        (shapes, stored): (Shapes, Option<Stored>),
    ) -> Result<ControlFlow<()>> {
        arrived.shapes.merge(shapes);
        self.add_rows(arrived, stored)?;
        let is_full = self.table.sort.is_empty() && arrived.rows >= self.limit();
        self.is_full.fetch_or(is_full, Relaxed);
        let is_too_wide = self.purpose.arrays && arrived.shapes.width() > MAX_FIELDS;
        let has_shape = self.table.has_record || self.purpose.arrays;
        Ok(if is_too_wide || is_full && !has_shape { Break(()) } else { Continue(()) })
    }

    fn add_rows(&self, arrived: &mut Arrived, stored: Option<Stored>) -> Result<()> {
        arrived.rows += stored.as_ref().map_or(0, |stored| stored.rows as u64);
        arrived.tapes.extend(stored);
        if let Some((order, count)) = self.picks()
            && arrived.rows > 2 * arrived.picked + 4 * self.limit()
        {
            let spool = &self.rest.spool;
            let best =
                order.candidates(spool.join(arrived.tapes.drain(..)).map_err(spool_error)?, count);
            (arrived.rows, arrived.picked) = (best.rows as u64, best.rows as u64);
            arrived.tapes.push(spool.put(best).map_err(spool_error)?);
        }
        Ok(())
    }

    pub fn layout(&self, shapes: &Shapes, flat: bool) -> Result<Layout> {
        let columns: Vec<_> = self.table.columns.iter().map(|it| (&*it.name, it.is_list)).collect();
        Layout::new(shapes, self.table.has_record, &columns, Typing { flat, ..self.typing })
            .map_err(Error::DuplicateColumn)
    }

    /// Ends the arrival of the rows that the query `rows` has selected.
    pub fn finish(mut self, mut arrived: Arrived, rows: &str) -> Result<(Layout, Waiting)> {
        let layout = self.layout(&arrived.shapes, self.typing.flat)?;
        if self.purpose.arrays && self.table.has_record && layout.order().len() > MAX_FIELDS {
            return Err(too_wide(&layout, rows));
        }
        if !layout.mixed.is_empty() {
            self.rest.controls.notify(Notice::MixedContent { fields: layout.mixed.clone() });
        }
        if self.table.has_record && !self.table.sort.is_empty() && !arrived.is_empty() {
            arrived = self.with_keys(arrived)?;
        }
        self.rest.runs = match &self.order {
            Some(order) => self.rest.sorted_runs(order, arrived.tapes)?,
            None => vec![arrived.tapes],
        };
        Ok((layout, self.rest))
    }

    /// The same records, each with a further cell for each field to sort by.
    fn with_keys(&mut self, arrived: Arrived) -> Result<Arrived> {
        let (layout, first_key) =
            (self.layout(&arrived.shapes, true)?, 1 + self.table.columns.len());
        let headings = layout.headings();
        let headings: Vec<_> = headings.iter().map(String::as_str).collect();
        let (mut keys, mut leaves) = (Vec::new(), Vec::new());
        for &(ref name, descending) in &self.table.sort {
            if let Some(column) = self.table.columns.iter().position(|it| it.name == *name) {
                keys.push(SortKey { cell: 1 + column, descending });
                continue;
            }
            keys.push(SortKey { cell: first_key + leaves.len(), descending });
            let leaf = headings.iter().position(|heading| heading == name);
            let leaf = leaf.or_else(|| layout.leaves.iter().position(|leaf| leaf.field == *name));
            leaves.push(leaf.ok_or_else(|| unknown(name, &headings))?);
        }
        let separator = self.purpose.separator.as_bytes();
        self.order = Some(Order::new(keys, separator));
        let add_keys = |tape: Tape| {
            let cells = layout.cells(&tape, separator, |leaf| leaves.contains(&leaf));
            let mut keyed = Tape { bytes: Vec::with_capacity(tape.bytes.len() * 9 / 8), ..tape };
            for (number, row) in tape.iter().enumerate() {
                let open = keyed.open(Kind::Row, b"");
                keyed.bytes.extend_from_slice(row.body);
                for &leaf in &leaves {
                    let cell = keyed.open(Kind::Cell, b"");
                    keyed.put(Kind::Text, b"", cells[leaf].get(number));
                    keyed.close(cell);
                }
                keyed.close(open);
            }
            self.put(keyed)
        };
        let (all, mut keyed) = (vec![arrived.tapes], Arrived::default());
        let all = Waiting { runs: all, limit: u64::MAX, ..self.rest.clone() };
        all.read(0, usize::MAX, add_keys, |stored| {
            self.add_rows(&mut keyed, stored).map(Continue)
        })?;
        Ok(keyed)
    }
}

impl Waiting {
    fn sorted_runs(&self, order: &Order, tapes: Vec<Stored>) -> Result<Vec<Vec<Stored>>> {
        let Waiting { spool, sizes, controls, .. } = self;
        let total = tapes.iter().map(|tape| tape.bytes).sum::<usize>();
        let size = (total / controls.threads()).clamp(sizes.run / 8, sizes.run);
        let sort = |tape| order.sort(&tape, sizes.block).map(|block| spool.put(block)).collect();
        let (all, mut runs) =
            (Waiting { runs: vec![tapes], limit: u64::MAX, ..self.clone() }, Vec::new());
        all.read(
            size,
            usize::MAX,
            |tape| Ok(sort(tape)),
            |run: io::Result<_>| {
                runs.push(run.map_err(spool_error)?);
                Ok(Continue(()))
            },
        )?;
        while runs.len() > sizes.fan_in {
            let mut short = std::mem::take(&mut runs).into_iter().peekable();
            let groups = std::iter::from_fn(|| {
                short.peek()?;
                Some(self.check().map(|()| short.by_ref().take(sizes.fan_in).collect()))
            });
            let merge = |group| {
                let mut merge = Merge::new(spool, group)?;
                let blocks = std::iter::from_fn(|| merge.next(sizes.block).transpose());
                blocks.map(|block| spool.put(block?)).collect::<io::Result<_>>()
            };
            spread(
                controls.threads(),
                groups,
                |group, _| merge(group).map_err(spool_error),
                |run| {
                    runs.push(run);
                    Ok(Continue(()))
                },
            )?;
        }
        Ok(runs)
    }

    fn check(&self) -> Result<()> {
        if self.controls.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    fn rows(&self) -> u64 {
        self.runs.iter().flatten().map(|tape| tape.rows as u64).sum::<u64>().min(self.limit)
    }

    /// Does `work`, on all threads, on tapes of at least `bytes` but at most `rows`, and consumes
    /// the outcomes in order.
    pub fn read<T: Send>(
        mut self,
        bytes: usize,
        rows: usize,
        work: impl Fn(Tape) -> Result<T> + Sync,
        mut consume: impl FnMut(T) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let (mut wanted, mut runs) = (self.rows(), std::mem::take(&mut self.runs));
        let total_bytes = Some(runs.iter().flatten().map(|tape| tape.bytes as u64).sum());
        let mut only = runs.pop_if(|_| true).unwrap_or_default().into_iter();
        let mut merge = None;
        if !runs.is_empty() {
            runs.push(only.by_ref().collect());
            merge = Some(Merge::new(&self.spool, runs).map_err(spool_error)?);
        }
        let mut next = || match &mut merge {
            Some(merge) => merge.next(self.sizes.block),
            None => only.next().map(|stored| self.spool.take(stored)).transpose(),
        };
        let (mut rest, bytes) = (Tape::default(), bytes.clamp(1, 8 * self.sizes.run));
        let mut batch = || {
            self.check()?;
            let most = rows.min(wanted.try_into().unwrap_or(usize::MAX));
            let mut tape = std::mem::take(&mut rest);
            while tape.bytes.len() < bytes && tape.rows < most {
                let Some(more) = next().map_err(spool_error)? else { break };
                tape.append(more);
            }
            rest = tape.split_off(most);
            wanted -= tape.rows as u64;
            Ok((tape.rows > 0).then_some(tape))
        };
        let mut done = 0;
        spread(
            self.controls.threads(),
            std::iter::from_fn(|| batch().transpose()),
            |tape, _| Ok((tape.bytes.len() as u64, work(tape)?)),
            |(bytes, outcome)| {
                done += bytes;
                self.controls.report(Progress { bytes: done, total_bytes });
                consume(outcome)
            },
        )
    }
}

fn spool_error(cause: io::Error) -> Error {
    Error::Write { path: std::env::temp_dir(), cause }
}

fn unknown(name: &str, names: &[&str]) -> Error {
    let known = match crate::query::nearest(name, names.iter().copied()) {
        _ if let Some((column, "desc" | "DESC")) = name.rsplit_once(' ') => {
            format!("for the greatest first, write `{column}:desc`")
        }
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None if names.len() > 20 => "`twigq schema` lists the fields".to_owned(),
        None => format!("the columns are `{}`", names.join("`, `")),
    };
    Error::Table(format!("no column to sort by is named `{name}`; {known}"))
}

fn too_wide(layout: &Layout, rows: &str) -> Error {
    let (members, field) = &layout.widest;
    let is_path = !rows.contains(['|', ' ', ',']);
    let rows = match rows {
        super::guess::DOCUMENTS => if layout.is_xml { "/*" } else { "" }.to_owned(),
        "/" | "." | "$" => String::new(),
        // JSONPath takes no step of XPath.
        _ if rows.starts_with("$.") || rows.starts_with("$[") => "//*".to_owned(),
        _ if is_path => rows.to_owned(),
        _ => format!("({rows})"),
    };
    let path = if field == "." { rows } else { format!("{rows}/{field}") };
    let quoted = |query: String| format!("--rows '{}'", query.replace('\'', r"'\''"));
    let mut advice = quoted(format!("{path}/*"));
    if let Some(step) = layout.recurring_step() {
        advice = format!("{} or {advice}", quoted(format!("{path}//{step}")));
    }
    let path = if path.is_empty() { "/" } else { &path };
    Error::Table(format!(
        "the rows have more than {MAX_FIELDS} fields, which only JSON Lines can hold; `{path}` \
         branches most, into {members} names, so try {advice}"
    ))
}
