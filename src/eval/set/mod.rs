//! Sets of nodes.

mod bits;
mod nodes;

pub(super) use bits::{Bits, Block};
pub(super) use nodes::NodeSet;
