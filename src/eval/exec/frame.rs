//! The contexts that an expression is evaluated for.

use std::ops::Range;
use std::sync::Arc;

use crate::eval::plan::{Expr, Var};
use crate::eval::value::Vector;

/// The values of variables, with a row for each context.
#[derive(Clone)]
pub(crate) struct Frame {
    pub rows: usize,
    pub variables: Vec<(Var, Vector)>,
}

impl Frame {
    pub fn new(rows: usize) -> Frame {
        Frame { rows, variables: Vec::new() }
    }

    pub fn get(&self, var: Var) -> &Vector {
        &self
            .variables
            .iter()
            .rfind(|(own, _)| *own == var)
            .expect("a frame has what its expression uses")
            .1
    }

    /// Binds a variable if `user` needs it.
    pub fn bind(&mut self, var: Var, user: &Expr, value: impl FnOnce() -> Vector) {
        self.variables.extend(user.uses(var).then(|| (var, value())));
    }

    /// Some rows, with the variables that `user` needs.
    pub fn take(&self, rows: &Arc<[u32]>, user: &Expr) -> Frame {
        self.take_if(rows, |var| user.uses(var))
    }

    pub fn take_if(&self, rows: &Arc<[u32]>, is_needed: impl Fn(Var) -> bool) -> Frame {
        let needed = self.variables.iter().filter(|(var, _)| is_needed(*var));
        Frame {
            rows: rows.len(),
            variables: needed.map(|(var, value)| (*var, value.take(rows))).collect(),
        }
    }

    pub fn part(&self, rows: Range<usize>, user: &Expr) -> Frame {
        if rows.len() == self.rows {
            self.clone()
        } else {
            self.take(&(rows.start as u32..rows.end as u32).collect(), user)
        }
    }
}
