//! The commands, one to a file: its arguments and what it does with them.

mod completions;
mod count;
mod explain;
mod export;
mod index;
mod man;
mod paths;
pub mod query;
mod schema;
mod shell;
mod stats;
mod table;
mod tags;
mod verify;

use crate::console::Console;
use crate::failure::Result;

/// How a command that met no error ended.
pub enum Outcome {
    Done,
    NoResult,
}

impl Outcome {
    pub fn of(found: bool) -> Outcome {
        if found { Outcome::Done } else { Outcome::NoResult }
    }
}

// Only the command that runs has its arguments built, which shortens start-up.
#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Run a query; the word `query` can be left out unless EXPR is a bare word
    #[command(after_help = query::EXAMPLES)]
    Query(query::Args),
    /// Count the nodes that a query selects
    #[command(after_help = count::EXAMPLES)]
    Count(count::Args),
    /// Write a row for each node of a query, as CSV, TSV, JSON Lines or Parquet
    #[command(after_help = table::EXAMPLES)]
    Table(table::Args),
    /// List the fields of the records, with their types and counts
    #[command(after_help = schema::EXAMPLES)]
    Schema(schema::Args),
    /// Write every record with all its fields, as JSON Lines, CSV, TSV or Parquet
    #[command(after_help = export::EXAMPLES)]
    Export(export::Args),
    /// Count the element names and JSON keys
    #[command(after_help = tags::EXAMPLES)]
    Tags(tags::Args),
    /// Outline the documents: count each distinct path
    #[command(after_help = paths::EXAMPLES)]
    Paths(paths::Args),
    /// Build an index, so that queries need not read the sources
    #[command(after_help = index::EXAMPLES)]
    Index(index::Args),
    /// Check every checksum and invariant of an index
    Verify(verify::Args),
    /// Show nodes, label entropy and the size of each part of the index
    Stats(stats::Args),
    /// Show how a query is answered
    #[command(after_help = explain::EXAMPLES)]
    Explain(explain::Args),
    /// Load once and query interactively, with history and name completion
    #[command(after_help = shell::HELP)]
    Shell(shell::Args),
    /// Print a completion script for a shell
    #[command(after_help = completions::EXAMPLES)]
    Completions(completions::Args),
    /// Print the manual page
    #[command(after_help = man::EXAMPLES)]
    Man,
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        match self {
            Command::Query(args) => query::run(args, console),
            Command::Count(args) => count::run(args, console),
            Command::Table(args) => table::run(args, console),
            Command::Schema(args) => schema::run(args, console),
            Command::Export(args) => export::run(args, console),
            Command::Tags(args) => tags::run(args, console),
            Command::Paths(args) => paths::run(args, console),
            Command::Index(args) => index::run(args, console),
            Command::Verify(args) => verify::run(args, console),
            Command::Stats(args) => stats::run(args, console),
            Command::Explain(args) => explain::run(args, console),
            Command::Shell(args) => shell::run(args, console),
            Command::Completions(args) => completions::run(args, console),
            Command::Man => man::run(console),
        }
    }
}
