//! Steps: from a set of nodes along an axis, and back from what was reached.
//!
//! No step is quadratic in nesting or in the length of a list of siblings.

mod attached;
mod back;
mod counting;
mod downward;
mod families;
mod labels;
mod lateral;
mod picks;
mod positions;
mod probes;
mod siblings;
mod start;
mod step;
mod summary;
mod sweep;
mod upward;

use std::ops::Range;

pub(super) use counting::counting_probe;
pub(super) use labels::{Among, Labels};
pub(super) use picks::Picks;
pub(super) use probes::{picked_step, selecting_probe};

/// A window that leaves no node out.
pub(super) const EVERYWHERE: Range<u64> = 0..u64::MAX;
