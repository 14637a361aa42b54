//! Moving through one segment's tree, and filtering its nodes by value. Nothing here knows plans.
//!
//! Each move either *probes*, with one query of the labeled tree for each node, or *sweeps* bitmaps
//! a word at a time; it picks by the counts that it meets. None is quadratic in nesting or in the
//! length of a list of siblings.

mod along;
mod attached;
mod candidates;
mod counters;
mod downward;
mod labels;
mod lines;
mod list;
mod navigator;
mod neighbours;
mod probes;
mod scan;
mod search;
mod siblings;
mod slice;
mod summary;
mod sweep;
mod test;
mod upward;

pub(super) use along::Binding;
pub(super) use candidates::Among;
pub(super) use counters::{Counters, Method};
pub(super) use labels::Labels;
pub(super) use lines::{Lines, Order};
pub(super) use navigator::EVERYWHERE;
pub(crate) use navigator::Navigator;
pub(super) use probes::{counting_probe, selecting_probe};
pub(super) use slice::{Side, Slice};
pub(super) use test::{NameTest, Space, Test};
