//! Fixed positions in a list: XPath's `[2]` or `[position() < last()]`, and JSONPath's slices.

use std::fmt;
use std::ops::Range;

use crate::query::xpath::Axis;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Following,
    Preceding,
}

impl Side {
    /// The way that positions count on an axis.
    pub fn of(axis: Axis) -> Side {
        use Axis::*;
        match axis {
            Ancestor | AncestorOrSelf | Preceding | PrecedingSibling => Side::Preceding,
            _ => Side::Following,
        }
    }

    pub fn opposite(self) -> Side {
        if self == Side::Following { Side::Preceding } else { Side::Following }
    }
}

/// As in RFC 9535, 2.3.4: indices count from 0, negative ones from the end, and `end` is excluded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slice {
    pub start: Option<i64>,
    pub end: Option<i64>,
    pub stride: i64,
}

impl Slice {
    pub const ALL: Slice = Slice { start: None, end: None, stride: 1 };

    pub fn index(index: i64) -> Slice {
        Slice { start: Some(index), end: (index != -1).then(|| index.saturating_add(1)), stride: 1 }
    }

    /// If it takes one item: the way to count from an end, and how many items to pass.
    pub fn place(self) -> Option<(Side, u64)> {
        let index = self.start.unwrap_or(0);
        (Slice { start: Some(index), ..self } == Slice::index(index)).then_some(match index {
            0.. => (Side::Following, index as u64),
            _ => (Side::Preceding, !index as u64),
        })
    }

    /// What it takes from a list that is read backwards, where the stride is 1.
    pub fn mirrored(self) -> Slice {
        let (start, end) =
            (self.end.map(|end| -end), self.start.filter(|&start| start != 0).map(|start| -start));
        if self.end == Some(0) { self } else { Slice { start, end, stride: 1 } }
    }

    /// How long a list need be for it to take all that it can, if there is such a length.
    pub fn limit(self) -> Option<usize> {
        let end = self.end.filter(|_| self.stride > 0 && self.start.unwrap_or(0) >= 0)?;
        end.try_into().ok()
    }

    /// The least range that holds what it takes from a list.
    #[inline]
    pub fn range(self, len: usize) -> Range<usize> {
        let (len, back) = (len as i64, i64::from(self.stride < 0));
        let bound = |index: i64| (index + back + if index < 0 { len } else { 0 }).clamp(0, len);
        let (low, high) = if back == 1 { (self.end, self.start) } else { (self.start, self.end) };
        let (low, high) = (low.map_or(0, bound), high.map_or(len, bound));
        low as usize..(if self.stride == 0 { low } else { high.max(low) }) as usize
    }

    /// What it takes from a list, ascending.
    pub fn indices(self, len: usize) -> impl Iterator<Item = usize> {
        let (range, stride) = (self.range(len), self.stride.unsigned_abs().max(1) as usize);
        let skipped = if self.stride < 0 { range.len().saturating_sub(1) % stride } else { 0 };
        range.skip(skipped).step_by(stride)
    }
}

impl fmt::Display for Slice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let position = |index: i64| match index {
            0.. => (index as u64 + 1).to_string(),
            -1 => "last()".to_owned(),
            _ => format!("last() - {}", !index),
        };
        let start = position(self.start.unwrap_or(0));
        match self.end.map_or(-1, |end| end - 1) {
            _ if self.place().is_some() => write!(f, "[{start}]"),
            _ if self.stride != 1 => write!(f, "[by {}]", self.stride),
            _ if self.end == Some(0) => f.write_str("[none]"),
            last => write!(f, "[{start} to {}]", position(last)),
        }
    }
}
