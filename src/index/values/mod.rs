//! Text, attributes and JSON types, stored as columns of their element's label.
//!
//! A *slab* holds the values of a run of nodes within one block of the tree. Each label that is
//! frequent there has a *group* of columns, and the rare ones share a group; a node's row is its
//! rank in its group. A group has a column of shapes (a row's type and the names of its
//! attributes), one of texts and one for each attribute name. Texts after closing tags are one
//! column of the slab. Columns are cut into *chunks*, plain or dictionary-coded, which lie in
//! compressed pages.

mod chunk;
mod gather;
mod group;
mod label_map;
mod scan;
mod shape;
mod slab;

pub(super) use chunk::{Chunk, MOST_DISTINCT};
pub(crate) use gather::Gathered;
pub(super) use group::{GroupRows, Placement};
pub(crate) use label_map::LabelMap;
pub(crate) use scan::{Scan, TextTest};
pub(super) use shape::{Content, Shape, put_shape_name};
pub(super) use slab::{Column, Slab, SlabTable};

/// Ends each value. It occurs in no UTF-8 text, so a search can run over many values at once.
pub(super) const END: u8 = 0xff;

/// What damage to any of this is reported as.
const SECTION: &str = "values";
