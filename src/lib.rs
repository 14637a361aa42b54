//! XPath and JSONPath over a succinct index of XML and JSON.
#![allow(dead_code, unused_variables, unused_imports)]

pub mod succinct;

mod cancel;
mod error;
mod eval;
mod index;
mod inputs;
mod parallel;
mod query;
mod read;
mod write;

pub use cancel::Cancel;
pub use error::{Error, Result};
