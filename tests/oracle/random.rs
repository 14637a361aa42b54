//! Seeded choices.

use std::cell::RefCell;
use std::ops::RangeInclusive;

/// A generator that is shared by reference, so that choices can nest in one expression.
pub struct Random(RefCell<fastrand::Rng>);

impl Random {
    pub fn new(seed: u64) -> Random {
        Random(RefCell::new(fastrand::Rng::with_seed(seed)))
    }

    pub fn below(&self, bound: usize) -> usize {
        self.0.borrow_mut().usize(..bound)
    }

    pub fn within(&self, range: RangeInclusive<i64>) -> i64 {
        self.0.borrow_mut().i64(range)
    }

    pub fn percent(&self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T: Copy>(&self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn pick_any<T: Copy>(&self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| self.pick(choices))
    }

    /// Between `least` and `most` things.
    pub fn several<T>(&self, least: usize, most: usize, make: impl FnMut() -> T) -> Vec<T> {
        std::iter::repeat_with(make).take(least + self.below(most - least + 1)).collect()
    }
}
