//! A labeled tree that takes, for each node, the entropy of the labels and a few bits more.
//!
//! This is the structure of Dekel Tsur's "Succinct representation of labeled trees", and the one
//! that twigq's queries run on. It knows nothing of XML or JSON. `docs/succinct.md` explains how it
//! works and what each query costs.
//!
//! ```
//! use twigq::succinct::{Label, NodeId, TreeBuilder};
//!
//! let (list, item) = (Label(7), Label(3));
//! let mut builder = TreeBuilder::new();
//! builder.open(list);
//! for _ in 0..3 {
//!     builder.open(item);
//!     builder.close();
//! }
//! builder.close();
//! let tree = builder.finish()?;
//!
//! let root = NodeId(0);
//! assert_eq!(tree.deg(item, root), 3);
//! assert_eq!(tree.child_select(item, root, 2), Some(NodeId(2)));
//! assert_eq!(tree.parent(list, NodeId(2)), Some(root));
//! # Ok::<(), twigq::succinct::BuildError>(())
//! ```

mod ancestors;
mod bits;
mod blocks;
mod build;
mod children;
mod cover;
#[doc(hidden)]
pub mod internals;
pub(crate) mod kernel;
mod labels;
mod layout;
mod min_tree;
mod monotone;
mod packed;
mod parens;
mod shape;
mod store;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use build::{BlockForms, BlockWriter, DirectoryWriter};
pub use build::{BuildError, TreeBuilder};
pub(crate) use packed::partition_point;
pub(crate) use parens::Parens;
pub use shape::Shape;
pub(crate) use store::{CHECKED_SPAN, Checksummer, Damage, Extent, Store};
pub use tree::LabeledTree;

/// A node's label. Any value will do; small, dense ones are the quickest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub u32);

/// A node's preorder number, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u64);
