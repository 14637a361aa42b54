//! Sorting rows by some of their cells.
//!
//! A sorted row carries its [key](crate::sort) as its name. Whether a cell compares as a number is
//! known only after the last row.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::scalar::parse;
use super::tape::{Entries, Entry, Tape};
use super::{Spool, Stored};
use crate::sort::{self, Keys};

/// Picking the first rows takes a pass for each way in which the undecided keys may turn out.
const MOST_UNDECIDED: usize = 4;

pub(crate) struct SortKey {
    /// The cell's position in its row.
    pub cell: usize,
    pub descending: bool,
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

    /// The text that a row has for a key; `None` if its cell is empty.
    #[inline]
    fn text<'a>(&self, key: &SortKey, row: Entry<'a>, joined: &'a mut Vec<u8>) -> Option<&'a [u8]> {
        let cell = row.children().nth(key.cell)?;
        let mut values = cell.children();
        let first = values.next()?;
        if values.next().is_none() {
            return (!first.is_void()).then_some(first.body);
        }
        Some(cell.joined(&self.separator, joined))
    }

    /// Notes which keys are no numbers. Every row must pass here before any is sorted.
    pub fn observe(&self, tape: &Tape) {
        let mut joined = Vec::new();
        for (key, numeric) in self.keys.iter().zip(&self.numeric) {
            let fits = |row| self.text(key, row, &mut joined).is_none_or(|it| number(it).is_some());
            if numeric.load(Relaxed) && !tape.iter().all(fits) {
                numeric.store(false, Relaxed);
            }
        }
    }

    fn numeric(&self) -> Vec<bool> {
        self.numeric.iter().map(|numeric| numeric.load(Relaxed)).collect()
    }

    fn write_key(&self, row: Entry, numeric: &[bool], joined: &mut Vec<u8>, out: &mut Vec<u8>) {
        for (key, &numeric) in self.keys.iter().zip(numeric) {
            let text = self.text(key, row, joined);
            out.push(text.is_none().into());
            let (Some(text), start) = (text, out.len()) else { continue };
            match numeric.then(|| number(text)).flatten() {
                Some(number) => sort::put_number(number, text, out),
                None => sort::put_text(text, out),
            }
            if key.descending {
                sort::reverse(&mut out[start..]);
            }
        }
    }

    fn keys(&self, tape: &Tape, numeric: &[bool]) -> Keys {
        let mut joined = Vec::new();
        Keys::new(tape.iter(), |row, key| self.write_key(row, numeric, &mut joined, key))
    }

    /// The rows in order, named by their keys, as tapes of about `block` bytes.
    pub fn sort(&self, tape: &Tape, block: usize) -> impl Iterator<Item = Tape> {
        let keys = self.keys(tape, &self.numeric());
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

    /// For each row, whether it may yet prove to be among the first `count`.
    pub fn may_lead(&self, tape: &Tape, count: usize) -> Vec<bool> {
        let mut numeric = self.numeric();
        let undecided: Vec<_> = (0..numeric.len()).filter(|&key| numeric[key]).collect();
        if tape.rows <= count || undecided.len() > MOST_UNDECIDED {
            return vec![true; tape.rows];
        }
        let mut kept = vec![false; tape.rows];
        for outcome in 0..1 << undecided.len() {
            undecided
                .iter()
                .enumerate()
                .for_each(|(bit, &it)| numeric[it] = outcome >> bit & 1 == 1);
            self.keys(tape, &numeric).order(count).for_each(|row| kept[row] = true);
        }
        kept
    }

    /// Those rows, in their present order.
    pub fn candidates(&self, tape: Tape, count: usize) -> Tape {
        let kept = self.may_lead(&tape, count);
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
