//! Making a vector, row after row.

use std::ops::Range;

use super::column::Column;
use super::item::{Value, ValueRef};
use super::vector::Vector;
use crate::eval::failure::{Budget, Result};

pub(crate) struct Builder {
    column: Column,
    spans: Vec<Range<usize>>,
    /// Where the current row starts.
    start: usize,
    /// The weight of what its maps and arrays hold.
    held: usize,
    budget: Budget,
}

impl Builder {
    pub fn new(budget: Budget) -> Builder {
        Builder { column: Column::default(), spans: Vec::new(), start: 0, held: 0, budget }
    }

    #[inline(always)]
    pub fn push(&mut self, value: ValueRef<'_>) {
        self.column.push(value);
    }

    pub fn push_all(&mut self, values: &[Value]) -> Result<()> {
        self.reserve(values.len())?;
        values.iter().for_each(|value| self.push(value.as_ref()));
        Ok(())
    }

    /// Appends a row of another vector to the current row.
    #[inline]
    pub fn append(&mut self, from: &Vector, row: usize) -> Result<()> {
        self.extend(from, from.span(row))
    }

    /// Appends items of another vector's column to the current row.
    #[inline]
    pub fn extend(&mut self, from: &Vector, items: Range<usize>) -> Result<()> {
        self.reserve(items.len())?;
        self.column.extend(from.column(), items);
        Ok(())
    }

    /// Copies a row of another vector, to be put in a map or an array.
    pub fn hold(&mut self, from: &Vector, row: usize) -> Result<Vec<Value>> {
        self.charge(from.span(row).len())?;
        Ok(from.items(row).map(ValueRef::to_value).collect())
    }

    /// Counts items that are about to be put in a map or an array.
    pub fn charge(&mut self, items: usize) -> Result<()> {
        self.held = self.held.saturating_add(items);
        self.reserve(0)
    }

    /// Fails if so many more items would be too many.
    #[inline]
    pub fn reserve(&self, items: usize) -> Result<()> {
        self.budget.check(items.saturating_add(self.held).saturating_add(self.column.weight()))
    }

    #[inline]
    pub fn end_row(&mut self) {
        let end = self.column.len();
        self.spans.push(std::mem::replace(&mut self.start, end)..end);
    }

    pub fn finish(self) -> Vector {
        Vector::from(self.column).with_spans(self.spans)
    }
}
