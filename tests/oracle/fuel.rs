//! A bound on the plain evaluators' work, which is exponential in the nesting of a query.

use std::cell::Cell;

/// The query is too costly to evaluate plainly, and is passed over.
pub struct Exhausted;

pub type Fueled<T> = Result<T, Exhausted>;

/// How many more nodes may be visited.
pub struct Fuel(Cell<usize>);

impl Fuel {
    pub fn new(visits: usize) -> Fuel {
        Fuel(Cell::new(visits))
    }

    pub fn burn(&self, visits: usize) -> Fueled<()> {
        self.0.set(self.0.get().checked_sub(visits).ok_or(Exhausted)?);
        Ok(())
    }
}
