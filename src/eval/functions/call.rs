//! What a kernel is given, and the ways to make its result row by row.

use std::ops::Range;

use crate::eval::environment::Environment;
use crate::eval::failure::Result;
use crate::eval::value::{Builder, Column, Texts, ValueRef, Vector};
use crate::query::xpath::Comparison;

pub(crate) struct Call<'a> {
    pub env: &'a Environment<'a>,
    pub args: &'a [Vector],
    pub rows: usize,
    /// That of a function that compares.
    pub comparison: Comparison,
}

/// The arguments for one context.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    args: &'a [Vector],
    pub at: usize,
}

impl<'a> Row<'a> {
    /// `None` also for an argument that was left out.
    #[inline(always)]
    pub fn first(self, arg: usize) -> Option<ValueRef<'a>> {
        self.args.get(arg)?.first(self.at)
    }

    #[inline(always)]
    pub fn items(
        self,
        arg: usize,
    ) -> impl DoubleEndedIterator<Item = ValueRef<'a>> + ExactSizeIterator + Clone {
        self.args[arg].items(self.at)
    }

    #[inline(always)]
    pub fn text(self, arg: usize) -> &'a str {
        self.first(arg).and_then(ValueRef::text).unwrap_or_default()
    }

    #[inline(always)]
    pub fn number(self, arg: usize) -> f64 {
        self.first(arg).map_or(f64::NAN, |atom| atom.number(false))
    }

    pub fn has(self, arg: usize) -> bool {
        arg < self.args.len()
    }
}

impl<'a> Call<'a> {
    #[inline]
    pub(super) fn each(&self) -> impl ExactSizeIterator<Item = Row<'a>> {
        let args = self.args;
        (0..self.rows).map(move |at| Row { args, at })
    }

    #[inline]
    pub(super) fn strict(&self) -> bool {
        self.env.strict()
    }

    #[inline]
    pub(super) fn numbers(&self, each: impl FnMut(Row<'a>) -> f64) -> Result<Vector> {
        Ok(Column::Numbers(self.each().map(each).collect()).into())
    }

    #[inline]
    pub(super) fn booleans(&self, each: impl FnMut(Row<'a>) -> bool) -> Result<Vector> {
        Ok(Column::Booleans(self.each().map(each).collect()).into())
    }

    #[inline]
    pub(super) fn try_booleans(
        &self,
        mut each: impl FnMut(Row<'a>) -> Result<bool>,
    ) -> Result<Vector> {
        let mut values = Vec::with_capacity(self.rows);
        for row in self.each() {
            values.push(each(row)?);
        }
        Ok(Column::Booleans(values).into())
    }

    /// `each` appends its row's string.
    #[inline]
    pub(super) fn texts(
        &self,
        mut each: impl FnMut(Row<'a>, &mut String) -> Result<()>,
    ) -> Result<Vector> {
        let mut texts = Texts { ends: Vec::with_capacity(self.rows), ..Texts::default() };
        for row in self.each() {
            each(row, &mut texts.text)?;
            texts.ends.push(texts.text.len());
            self.env.budget.check_text(texts.text.len())?;
        }
        Ok(Column::Texts(texts).into())
    }

    /// Each row's string is a part of an argument.
    #[inline]
    pub(super) fn slices(&self, mut each: impl FnMut(Row<'a>) -> &'a str) -> Result<Vector> {
        self.texts(|row, out| {
            out.push_str(each(row));
            Ok(())
        })
    }

    /// Each row has a part of the first argument's, whose length `each` is given.
    #[inline]
    pub(super) fn parts(&self, each: impl Fn(Row<'a>, usize) -> Range<usize>) -> Result<Vector> {
        Ok(self.args[0].narrowed(|at, len| each(Row { args: self.args, at }, len)))
    }

    /// `each` pushes its row's items.
    #[inline]
    pub(super) fn build(
        &self,
        mut each: impl FnMut(Row<'a>, &mut Builder) -> Result<()>,
    ) -> Result<Vector> {
        let mut out = self.env.builder();
        for row in self.each() {
            each(row, &mut out)?;
            out.reserve(0)?;
            out.end_row();
        }
        Ok(out.finish())
    }

    /// As [`build`](Self::build), but a row whose first argument has no value gives nothing. Unless
    /// strict, blank text is no value.
    #[inline]
    pub(super) fn for_values(
        &self,
        mut each: impl FnMut(ValueRef<'a>, Row<'a>, &mut Builder) -> Result<()>,
    ) -> Result<Vector> {
        self.build(|row, out| match row.first(0) {
            Some(value) if self.strict() || !value.is_blank() => each(value, row, out),
            _ => Ok(()),
        })
    }
}
