//! XPath: query trees, their generator and their plain evaluator.

mod axes;
mod evaluate;
mod flwor;
mod functions;
mod generate;
mod sequences;
mod syntax;
mod values;

pub use evaluate::{Bindings, Evaluator};
pub use generate::Generator;
pub use syntax::Expr;
pub use values::{Item, node, number_to_string};
