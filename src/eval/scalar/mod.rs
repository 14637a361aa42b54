//! Expressions, evaluated for one context item at a time.

mod aggregate;
mod compare;
mod expr;
mod functions;
mod json;
mod number;
mod patterns;
mod remember;
mod strings;
mod value;

pub(super) use compare::{Atom, Comparand, compare_texts, flipped, holds};
pub(super) use expr::Context;
pub(super) use json::{JsonScalar, compare_numerals};
pub(crate) use number::format_number;
pub(super) use remember::Remembered;
pub(crate) use value::Item;
pub(super) use value::{Value, as_text};
