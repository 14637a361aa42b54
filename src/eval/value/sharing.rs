//! Rows that have the very same long sequences, as all children of one parent have for `../a`.

use std::sync::Arc;

use super::buckets::Buckets;
use super::vector::Vector;

/// Below so many items for each row, doing the work again costs less than finding that out.
const LONG_ROW: usize = 16;

pub(crate) struct Sharing {
    /// The first row of each kind.
    pub firsts: Arc<[u32]>,
    /// The kind of each row.
    pub codes: Arc<[u32]>,
}

impl Sharing {
    /// `None` unless rows are long and many are the same in all the vectors.
    pub fn among(vectors: &[Vector]) -> Option<Sharing> {
        let rows = vectors.first()?.rows();
        let overlaps = |vector: &&Vector| {
            !vector.is_single()
                && vector.total() / LONG_ROW > rows
                && vector.total() / 2 >= vector.column().len()
        };
        let refine = |codes: &[u32], vector: &Vector| {
            Buckets::new(rows, |row| (codes[row], vector.span(row)))
        };
        let long = vectors.iter().find(overlaps).filter(|_| rows > 1)?;
        // A vector with an item of its own in each row settles it at no cost.
        vectors.iter().all(|vector| !vector.is_plain()).then_some(())?;
        let first = refine(&vec![0; rows], long);
        let is_worth_it = |kinds: &Buckets| kinds.firsts.len() <= rows / 2;
        let mut varying = vectors.iter().filter(|vector| !vector.is_constant());
        let kinds = varying.try_fold(first, |kinds, vector| {
            is_worth_it(&kinds).then(|| refine(&kinds.codes, vector))
        });
        kinds
            .filter(is_worth_it)
            .map(|kinds| Sharing { firsts: kinds.firsts.into(), codes: kinds.codes.into() })
    }
}
