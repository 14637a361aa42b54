//! Sets of nodes.

mod bits;
mod nodes;

pub(super) use bits::Bits;
pub(super) use nodes::{Kind, NodeSet};
