//! `twigq table`.

use twigq::{Inputs, Query, QueryBuilder, Table};

use super::Outcome;
use crate::columns::{self, Column};
use crate::console::Console;
use crate::failure::{Failure, Result};
use crate::options::Selection;
use crate::table_output::{Syntax, TableOutput};

pub const EXAMPLES: &str = "Examples:
  twigq table //book -c @id -c title -c 'euros=price' library.xml
  twigq table / -c time -c 'ms=request/ms' -c 'from=file()' --sort ms:desc -m 10 logs/
  twigq table '.[status >= 500]' --by path -c 'n=count(.)' -c 'p95=percentile(ms, 95)' access.jsonl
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
    #[arg(short, long, value_name = "[NAME=]EXPR", allow_hyphen_values = true)]
    #[arg(required_unless_present = "by")]
    column: Vec<String>,
    /// One row for each distinct value of KEY, a query on the row (repeatable). Columns then
    /// aggregate: count, sum, avg, min, max, median, percentile, distinct-values, string-join
    #[arg(long, value_name = "[NAME=]KEY", allow_hyphen_values = true)]
    by: Vec<String>,
    /// One row for all inputs, with columns as under --by
    #[arg(long, conflicts_with = "by")]
    total: bool,
    #[command(flatten)]
    pub output: TableOutput,
}

pub fn run(Args { task, selection }: Args, console: &Console) -> Result<Outcome> {
    let (rows, builder) = selection.compile(console)?;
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
        let mut table = if self.total { Table::new(rows).total() } else { Table::new(rows) };
        for key in Column::parse_all("--by", &self.by, console)? {
            if key.is_list {
                let name = key.name;
                return Err(Failure::Usage(format!(
                    "a key has one value; leave the [] off `{name}`"
                )));
            }
            table = table.group_by(key.name, builder.build(key.expression)?);
        }
        let columns = Column::parse_all("-c", &self.column, console)?;
        let has_groups = self.total || !self.by.is_empty();
        if has_groups && columns.iter().any(|column| column.expression.trim() == "count(*)") {
            console.say("`count(*)` counts the children of the rows; `count(.)` counts the rows");
        }
        let table = columns::add(table, &columns, builder)?;
        self.output.write(table, Syntax::Csv, inputs, console)
    }
}
