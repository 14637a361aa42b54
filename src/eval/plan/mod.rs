//! The plan that both languages lower to. It does not depend on any document.
//!
//! Expressions are built through [`rules`] and [`predicates`], which bring spellings to one form.
//! [`physical`] then picks what runs on sets, what stops early and what is computed only once.
//! [`needs`] and [`locality`] tell the pipeline what to keep of a document, and where to cut it.

mod aggregates;
mod dependence;
mod expr;
mod flwor;
mod locality;
mod needs;
mod physical;
mod predicates;
mod reach;
mod rules;
mod step;

pub(super) use aggregates::{Aggregate, Merge, aggregates};
pub(super) use expr::{
    ByValue, CONTEXT, Clause, Dependence, Expr, Filter, Focus, Join, Loop, Op, OrderKey, POSITION,
    ROOT, SIZE, Scan, Segments, Step, Tuples, Var, with_room,
};
pub(super) use flwor::flwor;
pub(super) use locality::Judge;
pub(super) use needs::Survey;
pub(crate) use needs::Usage;
pub(super) use physical::finish;
pub(super) use predicates::Predicate;
pub(super) use reach::Obstacle;
pub(super) use rules::{Chain, symbol};
pub(super) use step::are_safe;
