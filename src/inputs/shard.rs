//! Splitting inputs among processes that share nothing but the files.

use super::Inputs;
use super::context::{Context, Purpose};
use super::job::Note;
use super::plan::{Unit, plan};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub(super) struct Shard {
    index: u64,
    of: u64,
}

impl Inputs {
    /// Keeps share number `index`, from 0, of `of` shares of similar size.
    ///
    /// A share is a run of whole files, archives and index segments, and may be empty. Results keep
    /// their file names and record numbers, so those of all shares, one after another, are exactly
    /// those of the whole. Each process must describe the same inputs, and these must not change
    /// meanwhile.
    pub fn shard(mut self, index: u64, of: u64) -> Inputs {
        self.shard = Some(Shard { index, of });
        self
    }

    /// How many shares to ask of [`shard`](Inputs::shard) so that each has about `bytes` of
    /// uncompressed source. This lists the inputs, but reads no document.
    pub fn shard_count(self, bytes: u64) -> Result<u64> {
        let context = Context::new(Purpose::Answer, &self.controls);
        let (mut units, mut total) = (0, 0u64);
        for unit in plan(self.list, &self.options, self.use_index, &context)? {
            match unit {
                Unit::Note(Note::Bad(error)) if !self.options.keep_going => return Err(error),
                Unit::Note(_) => {}
                _ => (units, total) = (units + 1, total.saturating_add(unit.size())),
            }
        }
        Ok(total.div_ceil(bytes.max(1)).min(units).max(1))
    }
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
