//! JSONPath: query trees, their generator and their plain evaluator.

mod evaluate;
mod generate;
mod syntax;

pub use evaluate::Evaluator;
pub use generate::Generator;
pub use syntax::{Path, quote};
