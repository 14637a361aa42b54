//! From inputs to parts, in parallel and in order.
//!
//! [`plan`] turns inputs into units: files, streams and the parts of indexes. [`schedule`] groups
//! them into jobs, and decides which deserve all threads. [`driver`] runs the jobs and hands on
//! their results in input order. [`cutter`] is where readers' events become segments.
//!
//! Invariant: the order of results, and the bytes of an index, depend only on the inputs and never
//! on the number of threads. Memory is bounded by the jobs in flight.

mod beside;
mod builder;
mod context;
mod cutter;
mod driver;
mod error;
mod indexing;
mod job;
mod named_index;
mod notice;
mod options;
mod plan;
mod queue;
mod rebuild;
mod receiver;
mod run;
mod schedule;
mod shard;
mod stored;
mod target;
mod tuning;
mod update;

pub use crate::read::Format;
pub(crate) use builder::Controls;
pub use builder::Inputs;
pub use error::DocumentError;
pub use notice::{Notice, Progress};
pub use stored::verify;
pub(crate) use stored::{save, source_and_index_bytes};
pub use tuning::Tuning;
