//! From inputs to parts, in parallel and in order.
//!
//! [`pipeline`] is the place to start. Each module imports only from the groups below its own:
//!
//! - operations on [`Inputs`]: `run`, `indexing`, `stored`, and `builder` for its options;
//! - the `pipeline`, and its stages: `plan` lists, `schedule` groups, `segmenter` builds segments, and
//!   `receiver` takes the results;
//! - what they pass around: `job`, `options`, `context`, `tuning`, `notice`, `error`.
//!
//! Invariant: the order of results, and the bytes of an index, depend only on the inputs and never
//! on the number of threads. Memory is bounded by the jobs in flight.

mod beside;
mod builder;
mod context;
mod error;
mod indexing;
mod job;
mod named_index;
mod notice;
mod options;
mod pipeline;
mod plan;
mod rebuild;
mod receiver;
mod run;
mod schedule;
mod segmenter;
mod shard;
mod stored;
mod target;
mod tuning;
mod update;

pub use crate::read::Format;
pub use builder::Inputs;
pub(crate) use context::Controls;
pub use error::DocumentError;
pub(crate) use indexing::save;
pub use notice::{Notice, Progress};
pub(crate) use stored::source_and_index_bytes;
pub use stored::verify;
pub use tuning::Tuning;
