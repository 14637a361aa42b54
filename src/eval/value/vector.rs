//! A sequence for each row of a loop.
//!
//! A row is a span of one shared column. Spans may overlap or be the same, which is how a vector is
//! constant, is dictionary-coded, or gives each of n siblings all the later ones in O(n) space.

use std::ops::Range;
use std::sync::Arc;

use super::column::Column;
use super::item::ValueRef;
use super::lookup::Indexed;
use crate::eval::failure::{Budget, Result};
use crate::index::NodeRef;

/// The code of a row that has no item.
pub(crate) const NONE: u32 = u32::MAX;

#[derive(Clone)]
enum Layout {
    /// Each row has the item at its own place.
    Each,
    /// Every row has these.
    Constant(Range<usize>),
    /// Each row has one item, or [`NONE`].
    Codes(Arc<[u32]>),
    Spans(Arc<[Range<usize>]>),
}

#[derive(Clone)]
pub(crate) struct Vector {
    rows: usize,
    layout: Layout,
    values: Arc<Indexed>,
}

/// A row for each item.
impl From<Column> for Vector {
    fn from(column: Column) -> Vector {
        Vector { rows: column.len(), layout: Layout::Each, values: Arc::new(Indexed::new(column)) }
    }
}

impl Vector {
    /// So many rows that each have the whole column.
    pub fn constant(column: Column, rows: usize) -> Vector {
        Vector { rows, layout: Layout::Constant(0..column.len()), ..column.into() }
    }

    pub fn empty(rows: usize) -> Vector {
        Vector::constant(Column::default(), rows)
    }

    /// One row with one item.
    pub fn of(value: ValueRef<'_>) -> Vector {
        let mut column = Column::default();
        column.push(value);
        Vector::constant(column, 1)
    }

    /// Other rows over the same column.
    pub fn with_spans(&self, spans: Vec<Range<usize>>) -> Vector {
        let (rows, len) = (spans.len(), self.column().len());
        let layout = if let [span] = &spans[..] {
            Layout::Constant(span.clone())
        } else if len >= NONE as usize || spans.iter().any(|span| span.len() > 1) {
            Layout::Spans(spans.into())
        } else if rows == len && spans.iter().enumerate().all(|(at, span)| *span == (at..at + 1)) {
            Layout::Each
        } else {
            let code = |span: &Range<usize>| if span.is_empty() { NONE } else { span.start as u32 };
            Layout::Codes(spans.iter().map(code).collect())
        };
        Vector { rows, layout, values: self.values.clone() }
    }

    /// Rows of these lengths, one after another in the same column.
    pub fn with_lengths(&self, lengths: impl IntoIterator<Item = usize>) -> Vector {
        self.with_spans(
            lengths
                .into_iter()
                .scan(0, |end, len| Some(std::mem::replace(end, *end + len)..*end))
                .collect(),
        )
    }

    /// The same rows, which lie one after another, with a place for each empty one too.
    pub fn with_places(self) -> Vector {
        if self.is_single() && self.total() == self.rows {
            return self.items_as_rows();
        }
        let spans =
            self.spans().scan(0, |end, span| Some(std::mem::replace(end, *end + span.len())..*end));
        Vector { layout: Layout::Spans(spans.collect()), ..self.clone() }
    }

    /// The row that has an item of the column, in a vector [with places](Self::with_places).
    #[inline]
    pub fn row_of(&self, place: usize) -> usize {
        if let Layout::Spans(spans) = &self.layout {
            spans.partition_point(|span| span.end <= place)
        } else {
            place
        }
    }

    /// Whether one of its rows is known, without comparing many items, to be one of another's.
    #[inline]
    pub fn is_same(&self, row: usize, other: &Vector, other_row: usize) -> bool {
        let (span, other_span) = (self.span(row), other.span(other_row));
        span.len() == other_span.len()
            && (self.shares_column(other) && span == other_span
                || span.len() == 1
                    && self.column().get(span.start).node().is_some_and(|node| {
                        other.column().get(other_span.start).node() == Some(node)
                    }))
    }

    /// A row for each item of the column.
    pub fn items_as_rows(&self) -> Vector {
        Vector { rows: self.column().len(), layout: Layout::Each, values: self.values.clone() }
    }

    /// A part of each row, given from the row's start.
    pub fn narrowed(&self, mut part: impl FnMut(usize, usize) -> Range<usize>) -> Vector {
        let narrow = |(row, span): (usize, Range<usize>)| {
            let part = part(row, span.len());
            span.start + part.start..span.start + part.end
        };
        self.with_spans(self.spans().enumerate().map(narrow).collect())
    }

    /// The first item of each row.
    pub fn firsts(&self) -> Vector {
        match &self.layout {
            Layout::Each | Layout::Codes(_) => self.clone(),
            Layout::Constant(_) => self.row(0).narrowed(|_, len| 0..len.min(1)).repeat(self.rows),
            Layout::Spans(_) => self.narrowed(|_, len| 0..len.min(1)),
        }
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    pub fn column(&self) -> &Column {
        &self.values.column
    }

    /// The column, and what has been built to search it.
    #[inline]
    pub fn indexed(&self) -> &Indexed {
        &self.values
    }

    pub fn shares_column(&self, other: &Vector) -> bool {
        Arc::ptr_eq(&self.values, &other.values)
    }

    /// The column's nodes, unless it holds anything else.
    pub fn nodes(&self) -> Option<&[NodeRef]> {
        match self.column() {
            Column::Nodes(nodes) => Some(nodes),
            other => (other.len() == 0).then_some(&[]),
        }
    }

    #[inline(always)]
    pub fn span(&self, row: usize) -> Range<usize> {
        match &self.layout {
            Layout::Each => row..row + 1,
            Layout::Constant(span) => span.clone(),
            Layout::Codes(codes) if codes[row] == NONE => 0..0,
            Layout::Codes(codes) => codes[row] as usize..codes[row] as usize + 1,
            Layout::Spans(spans) => spans[row].clone(),
        }
    }

    pub fn spans(&self) -> impl ExactSizeIterator<Item = Range<usize>> {
        (0..self.rows).map(|row| self.span(row))
    }

    #[inline(always)]
    pub fn first(&self, row: usize) -> Option<ValueRef<'_>> {
        let span = self.span(row);
        if span.is_empty() { None } else { Some(self.column().get(span.start)) }
    }

    #[inline(always)]
    pub fn items(
        &self,
        row: usize,
    ) -> impl DoubleEndedIterator<Item = ValueRef<'_>> + ExactSizeIterator + Clone {
        self.span(row).map(|at| self.column().get(at))
    }

    /// `boolean()` of a row. Several items are true, as several nodes are.
    #[inline(always)]
    pub fn is_true(&self, row: usize) -> bool {
        let span = self.span(row);
        span.len() > 1 || !span.is_empty() && self.column().get(span.start).is_true()
    }

    /// The items of all rows together.
    pub fn total(&self) -> usize {
        match &self.layout {
            Layout::Each => self.rows,
            Layout::Constant(span) => span.len().saturating_mul(self.rows),
            _ => self.spans().fold(0, |sum, span| span.len().saturating_add(sum)),
        }
    }

    pub fn is_constant(&self) -> bool {
        self.rows <= 1 || matches!(self.layout, Layout::Constant(_))
    }

    /// Whether each row has the item at its own place.
    pub(super) fn is_plain(&self) -> bool {
        matches!(self.layout, Layout::Each)
    }

    /// Whether no row has several items.
    pub fn is_single(&self) -> bool {
        match &self.layout {
            Layout::Each | Layout::Codes(_) => true,
            Layout::Constant(span) => span.len() <= 1,
            Layout::Spans(spans) => spans.iter().all(|span| span.len() <= 1),
        }
    }

    /// The place of each row's item, if it is stored so.
    pub fn codes(&self) -> Option<&Arc<[u32]>> {
        if let Layout::Codes(codes) = &self.layout { Some(codes) } else { None }
    }

    /// One row, alone.
    pub fn row(&self, row: usize) -> Vector {
        Vector { rows: 1, layout: Layout::Constant(self.span(row)), values: self.values.clone() }
    }

    /// The first row, so many times.
    pub fn repeat(&self, rows: usize) -> Vector {
        Vector { rows, ..self.row(0) }
    }

    /// The rows with these numbers. [`NONE`] gives an empty one.
    pub fn take(&self, rows: &Arc<[u32]>) -> Vector {
        let layout = match &self.layout {
            Layout::Each => Layout::Codes(rows.clone()),
            Layout::Constant(_) if !rows.contains(&NONE) => self.layout.clone(),
            Layout::Codes(codes) => {
                let code = |&row: &u32| codes.get(row as usize).copied().unwrap_or(NONE);
                Layout::Codes(rows.iter().map(code).collect())
            }
            _ => {
                let span = |&row: &u32| if row == NONE { 0..0 } else { self.span(row as usize) };
                return self.with_spans(rows.iter().map(span).collect());
            }
        };
        Vector { rows: rows.len(), layout, values: self.values.clone() }
    }

    /// The same, where no row has several items, with `default` for each that has none.
    pub fn or(self, default: ValueRef<'_>) -> Vector {
        if self.total() == self.rows {
            return self;
        }
        let len = self.column().len();
        let spans = self.spans().map(|span| if span.is_empty() { len..len + 1 } else { span });
        let spans = spans.collect();
        let mut column = Arc::try_unwrap(self.values)
            .map_or_else(|shared| shared.column.clone(), |own| own.column);
        column.push(default);
        Vector::from(column).with_spans(spans)
    }

    /// The same rows, one after another in a column that has nothing else.
    pub fn flatten(&self, budget: Budget) -> Result<Vector> {
        let mut end = 0;
        let is_next = |span: Range<usize>| {
            span.is_empty() || std::mem::replace(&mut end, span.end) == span.start
        };
        if self.spans().all(is_next) && end == self.column().len() {
            return Ok(self.clone());
        }
        budget.check(self.total())?;
        let (mut column, mut spans) = (Column::default(), Vec::with_capacity(self.rows));
        for span in self.spans() {
            spans.push(column.len()..column.len() + span.len());
            column.extend(self.column(), span);
            budget.check(column.weight())?;
        }
        Ok(Vector::from(column).with_spans(spans))
    }

    /// The same rows, over a column that has only items of theirs. What they share stays shared.
    pub fn compact(&self, budget: Budget) -> Result<Vector> {
        let len = self.column().len();
        match &self.layout {
            Layout::Each => return Ok(self.clone()),
            Layout::Constant(_) if self.rows > 0 => {
                return Ok(self.row(0).flatten(budget)?.repeat(self.rows));
            }
            _ if self.total() <= len => return self.flatten(budget),
            _ => {}
        }
        if matches!(self.column(), Column::Integers { .. }) {
            budget.check(len)?;
        }
        // For each place, the furthest end of a span that starts there; later, its new place.
        let mut places = vec![0; len + 1];
        self.spans().for_each(|span| places[span.start] = places[span.start].max(span.end));
        let (mut kept, mut reach) = (Vec::new(), 0);
        for (at, place) in places.iter_mut().enumerate() {
            reach = reach.max(std::mem::replace(place, kept.len()));
            kept.extend((at < reach).then_some(at));
        }
        if kept.len() == len {
            return Ok(self.clone());
        }
        let mut column = Column::default();
        kept.into_iter().for_each(|at| column.push(self.column().get(at)));
        let spans = self.spans().map(|span| places[span.start]..places[span.end]);
        Ok(Vector::from(column).with_spans(spans.collect()))
    }

    /// Replaces each item by a sequence. `by` has a row for each item of the column.
    pub fn substitute(&self, by: &Vector, budget: Budget) -> Result<Vector> {
        match &self.layout {
            Layout::Each => Ok(by.clone()),
            Layout::Codes(codes) => Ok(by.take(codes)),
            Layout::Constant(span) if span.len() == 1 => Ok(by.row(span.start).repeat(self.rows)),
            Layout::Constant(_) if self.rows > 1 => {
                Ok(self.row(0).substitute(by, budget)?.repeat(self.rows))
            }
            _ => {
                let (by, mut starts) = (by.flatten(budget)?, vec![0]);
                by.spans().for_each(|span| starts.push(starts[starts.len() - 1] + span.len()));
                let spans = self.spans().map(|span| starts[span.start]..starts[span.end]);
                Ok(by.with_spans(spans.collect()))
            }
        }
    }
}
