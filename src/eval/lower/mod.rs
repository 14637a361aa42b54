//! From syntax to a plan: names are bound, types are checked, and each construct is spelled in the
//! plan's few operators.

mod calls;
mod flwor;
mod jsonpath;
mod paths;
mod scope;
mod xpath;

pub(crate) use scope::Bindings;
pub(super) use scope::Lowering;
