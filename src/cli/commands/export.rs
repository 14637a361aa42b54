//! `twigq export`.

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
    /// Add a column after the fields: a query on the row, headed by NAME or else by itself
    #[arg(short, long, value_name = "[NAME=]EXPR", allow_hyphen_values = true)]
    column: Vec<String>,
    #[command(flatten)]
    records: Records,
    #[command(flatten)]
    output: TableOutput,
}

pub fn run(Args { column, records, output }: Args, console: &Console) -> Result<Outcome> {
    let (table, builder) = records.compile()?;
    let columns = Column::parse_all(&column, console)?;
    let table = columns::add(table, &columns, &builder)?;
    output.write(table, Syntax::Jsonl, || records.inputs(console), console)
}
