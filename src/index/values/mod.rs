//! Text, attributes and JSON types, stored as columns of their element's label.
//!
//! A *slab* holds the values of a run of nodes within one block of the tree. Each label that is
//! frequent there has a *group* of columns, and the rare ones share a group; a node's row is its
//! rank in its group. A group has a column of shapes (a row's type and the names of its
//! attributes), one of texts and one for each attribute name. Texts after closing tags are one
//! column of the slab. Columns are cut into *chunks*, plain, dictionary-coded or typed, which
//! lie in compressed pages.

mod chunk;
mod gather;
mod group;
mod hint;
mod label_map;
mod run;
mod scan;
mod shape;
mod slab;

pub(super) use chunk::{Chunk, MOST_DISTINCT};
pub(crate) use gather::{Gathered, Stored};
pub(super) use group::{GroupRows, Placement};
pub(crate) use hint::Hint;
pub(super) use hint::{Bounds, numeral};
pub(crate) use label_map::LabelMap;
pub(super) use run::{RUN_MARK, Run};
pub(crate) use scan::{Scan, TextTest};
pub(super) use shape::{Content, Shape, put_shape_name};
pub(super) use slab::{Column, Slab, SlabTable};

/// Ends each value. It occurs in no UTF-8 text, so a search can run over many values at once.
pub(super) const END: u8 = 0xff;

/// A label with so many nodes in a slab has a group of its own there.
pub(super) fn least_group_rows(block_bits: u32) -> usize {
    ((1 << block_bits) / 1024).max(4)
}

/// The values that lie end to end in some bytes, each without its [`END`].
pub(super) fn split(values: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut ends = vec![0; values.len().div_ceil(64)];
    crate::succinct::kernel::equal_to(values, END, &mut ends);
    let ends = ends
        .into_iter()
        .enumerate()
        .flat_map(|(at, word)| crate::succinct::kernel::ones(word).map(move |bit| 64 * at + bit));
    let mut start = 0;
    ends.map(move |end| &values[std::mem::replace(&mut start, end + 1)..end])
}

/// What damage to any of this is reported as.
const SECTION: &str = "values";
