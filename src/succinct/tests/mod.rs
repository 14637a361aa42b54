//! Tests of the whole tree against a naive one, and what the unit tests share.

use std::cell::Cell;
use std::sync::Arc;

use super::layout::{Reader, Writer};
use super::{Extent, Store};

mod blocks;
mod damage;
pub(super) mod naive;
mod queries;
mod scale;
pub(super) mod trees;

thread_local! {
    static STEPS: Cell<u64> = const { Cell::new(0) };
}

/// Counts a visit to a block, which every rank, select and search makes.
pub(super) fn count_step() {
    STEPS.set(STEPS.get() + 1);
}

/// The visits that `work` makes.
fn steps(work: impl FnOnce()) -> u64 {
    let before = STEPS.get();
    work();
    STEPS.get() - before
}

/// Writes a structure and opens it again.
pub(super) fn reopen<T>(
    write: impl FnOnce(&mut Writer),
    read: impl FnOnce(&mut Reader) -> Option<T>,
) -> T {
    let mut out = Writer::default();
    write(&mut out);
    let extent = Extent { offset: 0, len: out.len() };
    let store = Arc::new(Store::trusted(out.finish().into()));
    read(&mut Reader::new(&store, extent, "test")).expect("what was written opens")
}
