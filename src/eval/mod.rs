//! Plans and their execution.
//!
//! Both languages [`lower`] to one [`plan`]. Its operators, in [`exec`], compute [`value`] vectors
//! for many contexts at once, and move [`set`]s of nodes through the [`tree`]. Each module imports
//! only those above it in this list.

mod library;

mod settings;

mod failure;

mod value;

mod pattern;

mod matcher;

mod set;

mod tree;

mod environment;

mod functions;

mod fields;

mod item;

mod plan;

mod lower;

mod exec;

mod compile;

mod explain;

mod run;

mod group;

mod pooling;

mod streaming;

pub(crate) use compile::Plan;
pub(crate) use explain::Explained;
pub(crate) use fields::{Fields, Form};
pub(crate) use group::{Definition, Grouping};
pub(crate) use item::Item;
pub(crate) use library::time_value;
pub(crate) use lower::Bindings;
pub(crate) use plan::Usage;
pub(crate) use pooling::{Pools, Shares};
pub(crate) use run::{Batch, Cells, Contexts, Run};
pub(crate) use settings::{EvalError, Settings, Strategy};
pub(crate) use streaming::Consumer;
pub(crate) use tree::Navigator;
pub(crate) use value::format_number;
