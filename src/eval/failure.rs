//! How an operator fails, and the limit on what it may hold.

use super::library::Fault;
use super::settings::EvalError;
use crate::query::{QueryError, Span};

/// The most items that one sequence, or one context's share of a loop, may hold.
pub(crate) const MOST_ITEMS: usize = 1 << 28;

/// Text counts as an item for every so many bytes.
pub(crate) const BYTES_PER_ITEM: usize = 16;

pub(crate) enum Failure {
    /// An error of the query that has no place yet.
    Fault(Box<Fault>),
    /// A batch would hold more than its budget. The loop that made it tries a smaller one.
    Overflow,
    Error(Box<EvalError>),
}

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;

impl Failure {
    /// Gives a fault its place in the query.
    #[cold]
    pub fn placed(self, text: &str, span: Span) -> Failure {
        let Failure::Fault(fault) = self else { return self };
        EvalError::Query(fault.at(text, span)).into()
    }
}

impl Fault {
    /// As the error of a place in the query.
    pub fn at(self, text: &str, span: Span) -> QueryError {
        let error = QueryError::new(text, span, self.message);
        if self.code.is_empty() { error } else { error.with_code(self.code) }
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Failure {
        Failure::Fault(Box::new(fault))
    }
}

impl From<EvalError> for Failure {
    fn from(error: EvalError) -> Failure {
        Failure::Error(Box::new(error))
    }
}

/// Fails with one of the specification's error codes.
#[cold]
pub(crate) fn fault<T>(code: &'static str, message: impl Into<String>) -> Result<T> {
    Err(Fault { code, message: message.into() }.into())
}

/// How many items an operator may make for the batch at hand.
#[derive(Clone, Copy)]
pub(crate) struct Budget(pub usize);

impl Budget {
    /// For a batch that cannot be split.
    pub const LIMIT: Budget = Budget(MOST_ITEMS);

    #[inline]
    pub fn check(self, items: usize) -> Result<()> {
        if items <= self.0 { Ok(()) } else { Err(self.exceeded()) }
    }

    #[inline]
    pub fn check_text(self, bytes: usize) -> Result<()> {
        self.check(bytes / BYTES_PER_ITEM)
    }

    #[cold]
    pub fn exceeded(self) -> Failure {
        if self.0 < MOST_ITEMS {
            return Failure::Overflow;
        }
        too_many_items().into()
    }
}

pub(crate) fn too_many_items() -> Fault {
    let message = format!("this would hold more than the limit of {MOST_ITEMS} items");
    Fault { code: "XPDY0130", message }
}
