//! Sorting rows by some of their cells.
//!
//! A sorted row carries its [key](crate::sort) as its name. Whether a cell compares as a number is
//! known only after the last row.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::scalar::parse;
use super::tape::{Entries, Entry, Kind, Tape};
use super::{Spool, Stored};
use crate::eval::time_value;
use crate::sort::{self, Keys};

/// Picking the first rows takes a pass for each way in which the undecided keys may turn out.
const MOST_UNDECIDED: usize = 4;

pub(crate) struct SortKey {
    /// The cell's position in its row.
    pub cell: usize,
    pub descending: bool,
}

/// What a row has for a key; `None` if its cell is empty.
type Text<'a> = Option<Cow<'a, [u8]>>;

impl SortKey {
    #[inline]
    fn write(&self, text: &Text, numeric: bool, out: &mut Vec<u8>) {
        out.push(text.is_none().into());
        let (Some(text), start) = (text, out.len()) else { return };
        match numeric.then(|| number(text)).flatten() {
            Some(number) => sort::put_number(number, text, out),
            None => sort::put_text(text, out),
        }
        if self.descending {
            sort::reverse(&mut out[start..]);
        }
    }

    /// Marks each row that fewer than `count` others come strictly before. No value is NaN.
    fn mark_leaders<T: Copy + PartialOrd>(
        &self,
        all: &[Option<T>],
        count: usize,
        marks: &mut [bool],
    ) {
        let compare = |a: &T, b: &T| {
            let order = a.partial_cmp(b).unwrap_or(Ordering::Equal);
            if self.descending { order.reverse() } else { order }
        };
        let (mut best, mut bar, count) = (Vec::new(), None, count.max(1));
        let raise = |best: &mut Vec<T>| {
            let last = *best.select_nth_unstable_by(count - 1, compare).1;
            best.truncate(count);
            Some(last)
        };
        for value in all.iter().flatten() {
            if bar.is_none_or(|bar| compare(value, &bar).is_lt()) {
                best.push(*value);
                if best.len() == 2 * count {
                    bar = raise(&mut best);
                }
            }
        }
        let bar = if best.len() < count { None } else { raise(&mut best) };
        for (mark, value) in marks.iter_mut().zip(all) {
            *mark |= bar.is_none_or(|bar| value.is_some_and(|it| compare(&it, &bar).is_le()));
        }
    }
}

/// A value's own text or, for a time, one that orders as times do whatever their zone and length.
#[inline]
fn sorts_as(value: Entry<'_>) -> Cow<'_, [u8]> {
    let time = (value.kind == Kind::Time).then(|| time_value(str::from_utf8(value.body).ok()?));
    match time.flatten() {
        Some(nanoseconds) => format!("T{:032x}", nanoseconds ^ i128::MIN).into_bytes().into(),
        None => value.body.into(),
    }
}

fn values(row: Entry<'_>, cell: usize) -> Entries<'_> {
    row.children().nth(cell).map_or(Entries(&[]), Entry::children)
}

pub(crate) struct Order {
    keys: Vec<SortKey>,
    /// For each key, whether every filled cell so far is a number.
    numeric: Vec<AtomicBool>,
    separator: Vec<u8>,
}

impl Order {
    /// Several values of a cell compare as their text with `separator` between them.
    pub fn new(keys: Vec<SortKey>, separator: &[u8]) -> Order {
        let numeric = keys.iter().map(|_| AtomicBool::new(true)).collect();
        Order { keys, numeric, separator: separator.to_vec() }
    }

    /// The text that a cell of these values sorts by; `None` if it is empty.
    #[inline]
    fn text<'a>(&self, mut values: impl Iterator<Item = Entry<'a>>) -> Text<'a> {
        let first = values.next()?;
        let (mut text, mut is_void) = (sorts_as(first), first.is_void());
        for value in values {
            text.to_mut().extend_from_slice(&self.separator);
            text.to_mut().extend_from_slice(&sorts_as(value));
            is_void = false;
        }
        (!is_void).then_some(text)
    }

    /// Notes which keys are no numbers. Every row must pass here, or through
    /// [`may_lead`](Self::may_lead), before any is sorted.
    pub fn observe(&self, tape: &Tape) {
        for (key, numeric) in self.keys.iter().zip(&self.numeric) {
            let fits =
                |row| self.text(values(row, key.cell)).is_none_or(|it| number(&it).is_some());
            if numeric.load(Relaxed) && !tape.iter().all(fits) {
                numeric.store(false, Relaxed);
            }
        }
    }

    fn numeric(&self) -> Vec<bool> {
        self.numeric.iter().map(|numeric| numeric.load(Relaxed)).collect()
    }

    /// The rows in order, named by their keys, as tapes of about `block` bytes.
    pub fn sort(&self, tape: &Tape, block: usize) -> impl Iterator<Item = Tape> {
        let numeric = self.numeric();
        let keys = Keys::new(tape.iter(), |row, out| {
            for (key, &numeric) in self.keys.iter().zip(&numeric) {
                key.write(&self.text(values(row, key.cell)), numeric, out);
            }
        });
        let (rows, mut order) =
            (Vec::from_iter(tape.iter().map(|row| row.body)), keys.order(usize::MAX));
        std::iter::from_fn(move || {
            let mut sorted = Tape::default();
            while sorted.bytes.len() < block
                && let Some(row) = order.next()
            {
                sorted.put_row(keys.get(row), rows[row]);
            }
            (sorted.rows > 0).then_some(sorted)
        })
    }

    pub fn has_key(&self, cell: usize) -> bool {
        self.keys.iter().any(|key| key.cell == cell)
    }

    /// For each of some rows, whether it may yet prove to be among the first `count`. `column`
    /// gives every row's values in one cell.
    pub fn may_lead<'a, C>(&self, count: usize, column: impl Fn(usize) -> C) -> Vec<bool>
    where
        C: Iterator<Item: Iterator<Item = Entry<'a>>>,
    {
        let texts = |key: &SortKey| column(key.cell).map(|values| self.text(values)).collect();
        let columns: Vec<Vec<Text>> = self.keys.iter().map(texts).collect();
        let numbers = |(texts, numeric): (&Vec<Text>, &AtomicBool)| {
            let read = |text: &Text| text.as_ref().map_or(Some(None), |it| number(it).map(Some));
            let numbers: Option<Vec<_>> =
                numeric.load(Relaxed).then(|| texts.iter().map(read).collect())?;
            numeric.fetch_and(numbers.is_some(), Relaxed);
            numbers
        };
        let numbers = Vec::from_iter(columns.iter().zip(&self.numeric).map(numbers));
        let mut numeric = Vec::from_iter(numbers.iter().map(Option::is_some));
        let undecided: Vec<_> = (0..numeric.len()).filter(|&key| numeric[key]).collect();

        // The first key alone rules out most rows, whichever way it is compared in the end.
        let mut kept = vec![false; columns[0].len()];
        let texts = Vec::from_iter(columns[0].iter().map(Option::as_deref));
        self.keys[0].mark_leaders(&texts, count, &mut kept);
        numbers[0].iter().for_each(|all| self.keys[0].mark_leaders(all, count, &mut kept));
        if undecided.len() > MOST_UNDECIDED {
            return kept;
        }
        let rows = Vec::from_iter((0..kept.len()).filter(|&row| std::mem::take(&mut kept[row])));
        for outcome in 0..1 << undecided.len() {
            undecided
                .iter()
                .enumerate()
                .for_each(|(bit, &it)| numeric[it] = outcome >> bit & 1 == 1);
            let keys = Keys::new(rows.iter(), |&row, out| {
                for ((key, texts), &numeric) in self.keys.iter().zip(&columns).zip(&numeric) {
                    key.write(&texts[row], numeric, out);
                }
            });
            keys.order(count).for_each(|at| kept[rows[at]] = true);
        }
        kept
    }

    /// Those rows, in their present order.
    pub fn candidates(&self, tape: Tape, count: usize) -> Tape {
        let kept = self.may_lead(count, |cell| tape.iter().map(move |row| values(row, cell)));
        if !kept.contains(&false) {
            return tape;
        }
        let mut candidates = Tape::default();
        let rows = tape.iter().zip(kept).filter(|(_, kept)| *kept);
        rows.for_each(|(row, _)| candidates.put_row(b"", row.body));
        candidates
    }
}

/// A numeral as XPath reads it, or as it prints an infinity.
#[inline]
fn number(text: &[u8]) -> Option<f64> {
    let text = text.trim_ascii();
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let is_numeral = matches!(unsigned, [b'0'..=b'9' | b'.', ..] | b"Infinity");
    is_numeral.then(|| parse(text))?
}

/// Merges sorted runs, holding one block of each. Of equal rows, an earlier run's come first.
pub(crate) struct Merge<'s> {
    spool: &'s Spool,
    cursors: BinaryHeap<Box<Cursor>>,
}

struct Cursor {
    run: usize,
    block: Tape,
    /// Where the next row starts.
    at: usize,
    rest: std::vec::IntoIter<Stored>,
}

impl<'s> Merge<'s> {
    pub fn new(spool: &'s Spool, runs: Vec<Vec<Stored>>) -> io::Result<Merge<'s>> {
        let mut cursors = BinaryHeap::new();
        for (run, blocks) in runs.into_iter().enumerate() {
            let mut rest = blocks.into_iter();
            if let Some(first) = rest.next() {
                cursors.push(Box::new(Cursor { run, block: spool.take(first)?, at: 0, rest }));
            }
        }
        Ok(Merge { spool, cursors })
    }

    /// The next rows, of about `bytes` in all.
    pub fn next(&mut self, bytes: usize) -> io::Result<Option<Tape>> {
        let mut merged = Tape::default();
        while merged.bytes.len() < bytes
            && let Some(mut cursor) = self.cursors.peek_mut()
        {
            let (before, row) = (merged.bytes.len(), cursor.row());
            merged.put_row(row.name, row.body);
            cursor.at += merged.bytes.len() - before;
            if cursor.at == cursor.block.bytes.len() {
                match cursor.rest.next() {
                    Some(next) => (cursor.block, cursor.at) = (self.spool.take(next)?, 0),
                    None => drop(PeekMut::pop(cursor)),
                }
            }
        }
        Ok((merged.rows > 0).then_some(merged))
    }
}

impl Cursor {
    #[inline]
    fn row(&self) -> Entry<'_> {
        Entries(&self.block.bytes[self.at..]).next().expect("a cursor leaves the heap at its end")
    }
}

/// The least key is the greatest cursor, which a heap gives first.
impl Ord for Cursor {
    fn cmp(&self, other: &Cursor) -> Ordering {
        (other.row().name, other.run).cmp(&(self.row().name, self.run))
    }
}

impl PartialOrd for Cursor {
    fn partial_cmp(&self, other: &Cursor) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cursor {
    fn eq(&self, other: &Cursor) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cursor {}
