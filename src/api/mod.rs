//! The public API, over inputs, the evaluator and the writers.
//!
//! Each operation on whole inputs is written once, as a method of [`Inputs`](crate::Inputs) that
//! says what it needs of a part, works on parts in parallel and merges in input order. A
//! [`Collection`] is inputs that are loaded already. Nothing read from a segment leaves this
//! module before `Segment::check` has passed.

mod axes;
mod collection;
mod count;
mod explain;
mod node;
mod outline;
mod pass;
mod print;
mod query;
mod results;
mod spread;
mod stats;
mod table;
mod value;

pub use axes::Nodes;
pub use collection::Collection;
pub use explain::Explanation;
pub use node::Node;
pub use outline::{Outline, Paths};
pub use print::{Printer, Style};
pub use query::{Query, QueryBuilder, Variable};
pub use results::Results;
pub use stats::{ColumnSize, SectionSize, Stats};
pub use table::{
    Batches, Cell, Field, FieldSummary, Frame, Row, Rows, Table, TableFormat, TableSummary,
};
pub use value::Value;

use crate::Result;
use crate::index::Segment;

/// Lets out something that was read from `segment`, unless the reading met damage.
fn checked<T>(segment: &Segment, value: T) -> Result<T> {
    segment.check()?;
    Ok(value)
}

/// As [`checked`], for text.
fn checked_text(segment: &Segment, bytes: Vec<u8>) -> Result<String> {
    segment.check()?;
    Ok(String::from_utf8(bytes)
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()))
}
