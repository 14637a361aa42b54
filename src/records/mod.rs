//! Rows apart from their documents: their shape, their order and their formats.
//!
//! Shape, types and the kind of a sort key follow from all rows, so nothing can be written before
//! the last is read. Rows are therefore copied to a [`Tape`], which needs no segment and can wait
//! in a [`Spool`]. The [`Shapes`] of all tapes merge into one, from which follows the [`Layout`]
//! that every format writes by.

mod array;
mod encode;
mod json;
mod layout;
mod members;
mod order;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
mod scalar;
mod shape;
mod spool;
mod tape;
mod types;

pub(crate) use array::Levels;
pub use array::{Array, Data};
pub(crate) use encode::{Encoder, MAX_DEPTH};
pub(crate) use json::{json_value, record_lines};
pub(crate) use layout::{Layout, Typing};
pub(crate) use order::{Merge, Order, SortKey};
pub(crate) use scalar::is_blank;
pub(crate) use shape::{MAP_KEYS, Shapes};
pub(crate) use spool::{Spool, Stored};
pub(crate) use tape::{Entry, Kind, Tape};
pub use types::DataType;
