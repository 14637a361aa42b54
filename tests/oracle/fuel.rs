//! A bound on the plain evaluators' work, which is exponential in the nesting of a query.

use std::cell::Cell;

/// Why a plain evaluator gives no results.
pub enum Stop {
    /// The query is too costly, or its answer is left open.
    PassedOver,
    /// It met an error.
    Failed,
}

pub type Fueled<T> = Result<T, Stop>;

/// How many more nodes may be visited.
pub struct Fuel(Cell<usize>);

impl Fuel {
    pub fn new(visits: usize) -> Fuel {
        Fuel(Cell::new(visits))
    }

    pub fn burn(&self, visits: usize) -> Fueled<()> {
        self.0.set(self.0.get().checked_sub(visits).ok_or(Stop::PassedOver)?);
        Ok(())
    }
}
