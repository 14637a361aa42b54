//! What expressions compute: values, and vectors that hold a sequence of them for each context.

mod buckets;
mod builder;
mod column;
mod compare;
mod item;
mod lookup;
mod number;
mod sharing;
mod sort;
mod summary;
mod types;
mod vector;

pub(super) use buckets::{Buckets, Members, Numbering};
pub(super) use builder::Builder;
pub(super) use column::{Column, Texts};
pub(super) use compare::{flipped, holds, holds_for, value_order};
pub(super) use item::{Array, Map, MapKey, Value, ValueRef, as_text, with_stack};
pub(crate) use number::format_number;
pub(super) use number::{INEXACT, compare_whole, is_space, parse_number};
pub(super) use sharing::Sharing;
pub(super) use sort::{SortKey, sort_rows};
pub(super) use summary::Summary;
pub(super) use types::{Count, Kinds, Type};
pub(super) use vector::{NONE, Vector};
