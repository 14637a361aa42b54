//! The operators. Each takes a frame of many contexts, and gives a vector with a row for each.
//!
//! An [`Executor`] computes vectors. Where only sets of nodes matter, it hands over to a
//! [`Walker`], whose steps and filters keep them as bitmaps.

mod batches;
mod distinct;
mod executor;
mod expr;
mod filters;
mod frame;
mod join;
mod lookups;
mod loops;
mod paths;
mod segments;
mod steps;
mod stream;
mod tuples;

pub(super) use executor::{Executor, Id, Memos, Origin, State, Walker};
pub(super) use frame::Frame;
pub(super) use segments::{Listing, too_many};
pub(super) use stream::Stream;
