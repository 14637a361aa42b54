//! XPath and JSONPath over a succinct index of XML and JSON.
//!
//! Compile a [`Query`] once. Then either load documents into a [`Collection`] and ask it many
//! questions, or stream [`Inputs`] of any size past one question.
//!
//! # Many questions
//!
//! A collection comes from a file, a folder, an archive or memory. [Saved](Collection::save) as an
//! index, it opens at once. Its results are [`Value`]s, most of them [`Node`]s.
//!
//! ```
//! use twigq::{Collection, Query};
//!
//! let library = Collection::open("corpora/library.xml")?;
//! let books = Query::new("//book")?;
//! println!("{} books", library.count(&books)?);
//! for book in library.select(&books).nodes() {
//!     let book = book?;
//!     println!("{:?} at {}", book.attribute("id")?, book.path()?);
//! }
//! # Ok::<(), twigq::Error>(())
//! ```
//!
//! # One question, on data of any size
//!
//! The operations of [`Inputs`] read on all cores, as the `twigq` program does. They hold a few
//! documents at a time, or a few records of a large one if the query allows. From a file to CSV:
//!
//! ```
//! use twigq::{Inputs, Query, Table, TableFormat};
//!
//! let table = Table::new(Query::new("//book")?)
//!     .column("id", Query::new("@id")?)
//!     .column("title", Query::new("title")?);
//! let inputs = Inputs::new().path("corpora/library.xml");
//! inputs.write_table(&table, &TableFormat::csv(), std::io::stdout())?;
//! # Ok::<(), twigq::Error>(())
//! ```
//!
//! # Errors and threads
//!
//! Bad documents, queries and indexes give an [`Error`] that names the place; the library never
//! prints or exits. Queries, collections and nodes are `Send + Sync` and cheap to clone. A
//! [`Cancel`] stops work from another thread.
//!
//! # Features
//!
//! The default feature `cli` builds the program. `default-features = false` leaves out the argument
//! parser and the terminal crates, and also the feature `parquet`, which writes tables in that
//! format. The feature `static` does nothing.
//!
//! `html` adds [`Format::Html`] and HTML's named entities in XML, and `sevenz` adds 7z archives.
//! `cli` turns both on.
//!
//! # Stability
//!
//! What these pages show follows semantic versioning. Items that are hidden from them serve twigq's
//! own program, Python package, tests and benchmarks, and may change in any release, as may the
//! wording of messages.

#![warn(missing_debug_implementations)]

pub mod succinct;

mod api;
mod cancel;
mod error;
mod eval;
mod index;
mod inputs;
mod ncname;
mod page;
mod parallel;
mod query;
mod read;
mod records;
mod sort;
mod wire;
mod write;

pub use api::{
    Batches, Cell, Collection, ColumnSize, Explanation, Field, FieldSummary, Frame, Node, Nodes,
    Outline, Paths, Printer, Query, QueryBuilder, Results, Row, Rows, SectionSize, Stats, Style,
    Table, TableFormat, TableSummary, Value, Variable,
};
pub use cancel::Cancel;
pub use error::{Error, Result};
pub use index::{IndexError, NodeKind};
pub use inputs::{DocumentError, Format, Inputs, Notice, Progress, Tuning, verify};
pub use query::QueryError;
pub use read::JsonType;
pub use records::{Array, Data, DataType};

/// Runs the guide's examples as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryGuide;
