//! Splitting inputs among processes that share nothing but the files.

use super::job::Unit;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub(super) struct Shard {
    pub index: u64,
    pub of: u64,
}

impl Shard {
    /// The units whose middle falls in this share of the total size.
    pub fn select(self, mut units: Vec<Unit>) -> Result<Vec<Unit>> {
        let Shard { index, of } = self;
        if index >= of {
            return Err(Error::Inputs(format!(
                "there is no shard {index} of {of}; they count from 0"
            )));
        }
        let total = units.iter().map(Unit::size).fold(0, u64::saturating_add);
        let mut start = 0u64;
        units.retain(|unit| {
            let middle = start.saturating_add(unit.size() / 2);
            start = start.saturating_add(unit.size());
            u128::from(middle) * u128::from(of) / (u128::from(total) + 1) == u128::from(index)
        });
        Ok(units)
    }
}
