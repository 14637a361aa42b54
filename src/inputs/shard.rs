//! Splitting inputs among processes that share nothing but the files.

use super::job::{Piece, Unit};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub(super) struct Shard {
    pub index: u64,
    pub of: u64,
}

impl Shard {
    /// The units whose middle falls in this share of the total size. With `splits`, a stored
    /// segment is divided among all shares that it overlaps.
    pub fn select(self, units: Vec<Unit>, splits: bool) -> Result<Vec<Unit>> {
        let Shard { index, of } = self;
        if index >= of {
            return Err(Error::Inputs(format!(
                "there is no shard {index} of {of}; they count from 0"
            )));
        }
        let total = units.iter().map(|unit| u128::from(unit.size())).sum::<u128>() + 1;
        let [from, to] =
            [index, index + 1].map(|at| total.saturating_mul(at.into()).div_ceil(of.into()));
        let mut end = 0;
        let own = |unit: Unit| {
            let (start, size) = (end, u128::from(unit.size()));
            end += size;
            match unit {
                Unit::Piece(Piece::Stored(part)) if splits && (start < from || to < end) => {
                    let [from, to] =
                        [from, to].map(|at| (at.clamp(start, end) - start) as f64 / size as f64);
                    (from < to).then_some(Unit::Piece(Piece::Share(part, from..to)))
                }
                unit => (from..to).contains(&(start + size / 2)).then_some(unit),
            }
        };
        Ok(units.into_iter().filter_map(own).collect())
    }
}
