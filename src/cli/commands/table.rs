//! `twigq table`.

use twigq::Table;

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
    /// Add a column: a query on the row, headed by NAME or else by itself. `EXPR as "any name"`
    /// names it freely. In JSON and Parquet, `NAME[]=EXPR` is always a list
    #[arg(short, long, value_name = "[NAME=]EXPR", required = true, allow_hyphen_values = true)]
    column: Vec<String>,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    output: TableOutput,
}

pub fn run(Args { column, selection, output }: Args, console: &Console) -> Result<Outcome> {
    let (rows, builder) = selection.compile()?;
    let columns = Column::parse_all(&column, console)?;
    let table = columns::add(Table::new(rows), &columns, &builder)?;
    output.write(table, Syntax::Csv, || selection.inputs(console), console)
}
