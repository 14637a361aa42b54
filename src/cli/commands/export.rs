//! `twigq export`.

use twigq::{Inputs, QueryBuilder, Table};

use super::Outcome;
use crate::columns::{self, Column};
use crate::console::Console;
use crate::failure::Result;
use crate::options::Records;
use crate::table_output::{Syntax, TableOutput};

pub const EXAMPLES: &str = "Examples:
  twigq export dump.xml.gz -o dump.parquet
  twigq export --rows //book -c 'topic=../@topic' --sort year:desc --to csv library.xml
  twigq export events.jsonl -o events.csv";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    records: Records,
    #[command(flatten)]
    task: Task,
}

// What to make of the records, here and in the shell.
#[derive(clap::Args)]
#[command(next_help_heading = None)]
pub struct Task {
    /// Add a column after the fields: a query on the row, headed by NAME or else by itself
    #[arg(short, long, value_name = "[NAME=]EXPR", allow_hyphen_values = true)]
    column: Vec<String>,
    #[command(flatten)]
    pub output: TableOutput,
}

pub fn run(Args { records, task }: Args, console: &Console) -> Result<Outcome> {
    let (table, builder) = records.compile(console)?;
    Ok(Outcome::of(task.run(table, &builder, || records.inputs(console), console)? > 0))
}

impl Task {
    /// Returns the number of rows written.
    pub fn run(
        self,
        records: Table,
        builder: &QueryBuilder,
        inputs: impl FnOnce() -> Inputs,
        console: &Console,
    ) -> Result<u64> {
        let columns = Column::parse_all("-c", &self.column, console)?;
        let table = columns::add(records, &columns, builder)?;
        self.output.write(table, Syntax::Jsonl, inputs, console)
    }
}
