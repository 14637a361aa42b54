//! `twigq table`.

use twigq::{Inputs, Query, QueryBuilder, Table};

use super::Outcome;
use crate::columns::{self, Column};
use crate::console::Console;
use crate::failure::Result;
use crate::options::Selection;
use crate::table_output::{Syntax, TableOutput};

pub const EXAMPLES: &str = "Examples:
  twigq table //book -c @id -c title -c 'euros=price' library.xml
  twigq table / -c time -c 'ms=request/ms' -c 'from=file()' --sort ms:desc -m 10 logs/
  twigq table '$.plants[*]' -c 'name=$.name' -c 'tags[]=$.tags[*]' -o plants.parquet store.json";

#[derive(clap::Args)]
#[command(mut_arg("expression", |rows| rows.value_name("ROWS").help("A query for the nodes that become rows")))]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    task: Task,
}

// What to make of the rows, here and in the shell.
#[derive(clap::Args)]
#[command(next_help_heading = None)]
pub struct Task {
    /// Add a column: a query on the row, headed by NAME or else by itself. `EXPR as "any name"`
    /// names it freely. In JSON and Parquet, `NAME[]=EXPR` is always a list
    #[arg(short, long, value_name = "[NAME=]EXPR", required = true, allow_hyphen_values = true)]
    column: Vec<String>,
    #[command(flatten)]
    pub output: TableOutput,
}

pub fn run(Args { task, selection }: Args, console: &Console) -> Result<Outcome> {
    let (rows, builder) = selection.compile()?;
    Ok(Outcome::of(task.run(rows, &builder, || selection.inputs(console), console)? > 0))
}

impl Task {
    /// Returns the number of rows written.
    pub fn run(
        self,
        rows: Query,
        builder: &QueryBuilder,
        inputs: impl FnOnce() -> Inputs,
        console: &Console,
    ) -> Result<u64> {
        let columns = Column::parse_all(&self.column, console)?;
        let table = columns::add(Table::new(rows), &columns, builder)?;
        self.output.write(table, Syntax::Csv, inputs, console)
    }
}
