//! Items side by side, unboxed where all have one type.

use std::ops::Range;

use super::item::{Value, ValueRef};
use super::types::Kinds;
use crate::eval::failure::BYTES_PER_ITEM;
use crate::index::NodeRef;

#[derive(Clone, Debug)]
pub(crate) enum Column {
    Nodes(Vec<NodeRef>),
    Numbers(Vec<f64>),
    Booleans(Vec<bool>),
    Texts(Texts),
    /// Consecutive whole numbers, which take no memory.
    Integers {
        first: i64,
        len: usize,
    },
    Mixed(Vec<Value>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Texts {
    pub text: String,
    pub ends: Vec<usize>,
    pub is_untyped: bool,
}

impl Texts {
    #[inline]
    pub fn get(&self, at: usize) -> &str {
        let start = at.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.text.get(start..self.ends[at]).unwrap_or_default()
    }

    #[inline]
    pub fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.ends.push(self.text.len());
    }
}

impl Default for Column {
    fn default() -> Column {
        Column::Nodes(Vec::new())
    }
}

impl Column {
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Column::Nodes(nodes) => nodes.len(),
            Column::Numbers(numbers) => numbers.len(),
            Column::Booleans(values) => values.len(),
            Column::Texts(texts) => texts.ends.len(),
            Column::Integers { len, .. } => *len,
            Column::Mixed(values) => values.len(),
        }
    }

    /// How many items it counts as, against the limit on what a query may hold.
    #[inline]
    pub fn weight(&self) -> usize {
        match self {
            Column::Texts(texts) => texts.ends.len().max(texts.text.len() / BYTES_PER_ITEM),
            _ => self.len(),
        }
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> ValueRef<'_> {
        match self {
            Column::Nodes(nodes) => ValueRef::Node(nodes[at]),
            Column::Numbers(numbers) => ValueRef::Number(numbers[at]),
            Column::Booleans(values) => ValueRef::Boolean(values[at]),
            Column::Texts(texts) if texts.is_untyped => ValueRef::Untyped(texts.get(at)),
            Column::Texts(texts) => ValueRef::String(texts.get(at)),
            Column::Integers { first, .. } => ValueRef::Number((first + at as i64) as f64),
            Column::Mixed(values) => values[at].as_ref(),
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = ValueRef<'_>> + Clone {
        (0..self.len()).map(|at| self.get(at))
    }

    pub fn kinds(&self) -> Kinds {
        match self {
            Column::Mixed(_) => self.iter().fold(Kinds::NOTHING, |all, value| all | value.kind()),
            _ => self.iter().next().map_or(Kinds::NOTHING, ValueRef::kind),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, value: ValueRef<'_>) {
        match (&mut *self, value) {
            (Column::Nodes(nodes), ValueRef::Node(node)) => nodes.push(node),
            (Column::Numbers(numbers), ValueRef::Number(number)) => numbers.push(number),
            (Column::Booleans(values), ValueRef::Boolean(value)) => values.push(value),
            (Column::Texts(texts), ValueRef::String(text)) if !texts.is_untyped => texts.push(text),
            (Column::Texts(texts), ValueRef::Untyped(text)) if texts.is_untyped => texts.push(text),
            _ => self.push_other(value),
        }
    }

    fn push_other(&mut self, value: ValueRef<'_>) {
        let texts = |is_untyped| Column::Texts(Texts { is_untyped, ..Texts::default() });
        *self = match (&mut *self, value) {
            (Column::Mixed(values), _) => return values.push(value.to_value()),
            (column, _) if column.len() > 0 => {
                Column::Mixed(column.iter().map(ValueRef::to_value).collect())
            }
            (_, ValueRef::Node(_)) => Column::Nodes(Vec::new()),
            (_, ValueRef::Number(_)) => Column::Numbers(Vec::new()),
            (_, ValueRef::Boolean(_)) => Column::Booleans(Vec::new()),
            (_, ValueRef::String(_)) => texts(false),
            (_, ValueRef::Untyped(_)) => texts(true),
            _ => Column::Mixed(Vec::new()),
        };
        self.push(value);
    }

    #[inline(always)]
    pub fn extend(&mut self, from: &Column, range: Range<usize>) {
        if range.len() == 1 {
            self.push(from.get(range.start))
        } else {
            self.extend_many(from, range)
        }
    }

    fn extend_many(&mut self, from: &Column, range: Range<usize>) {
        match (&mut *self, from) {
            (Column::Nodes(nodes), Column::Nodes(more)) if range.len() > 2 => {
                nodes.extend_from_slice(&more[range]);
            }
            (Column::Numbers(numbers), Column::Numbers(more)) if range.len() > 2 => {
                numbers.extend_from_slice(&more[range]);
            }
            (Column::Mixed(values), Column::Mixed(more)) => values.extend_from_slice(&more[range]),
            _ => range.for_each(|at| self.push(from.get(at))),
        }
    }
}
