//! The options with which `table` and `export` order their rows and write them.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use twigq::{Inputs, Table, TableFormat};

use crate::console::Console;
use crate::counts::plural;
use crate::failure::{Failure, Result};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Syntax {
    Csv,
    Tsv,
    #[value(alias = "ndjson")]
    Jsonl,
    Parquet,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct TableOutput {
    /// Sort by a column: as numbers if all its cells are, otherwise as text (repeatable)
    #[arg(long, value_name = "NAME[:desc]")]
    sort: Vec<String>,
    /// Stop after N rows, counted after sorting
    #[arg(short, long, value_name = "N")]
    max_count: Option<u64>,
    /// Write to a file, which appears whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format to write [default: told by the name of FILE]
    #[arg(long, value_name = "FORMAT", group = "format")]
    to: Option<Syntax>,
    /// Short for --to csv
    #[arg(long, group = "format")]
    csv: bool,
    /// Short for --to tsv
    #[arg(long, group = "format")]
    tsv: bool,
    /// Short for --to jsonl: one JSON object for each row
    #[arg(long, group = "format")]
    json: bool,
    /// Leave out the line of column names
    #[arg(long)]
    no_header: bool,
    /// Put this between several values in one cell
    #[arg(long, value_name = "TEXT", default_value = "|", allow_hyphen_values = true)]
    join: String,
    /// Put no `'` before CSV cells that a spreadsheet would take for formulas
    #[arg(long)]
    raw_cells: bool,
}

impl TableOutput {
    /// Limits the rows that go to the screen, unless `-m` does, and tells whether this limit holds.
    pub fn limit_screen(&mut self, rows: u64) -> bool {
        let holds = self.output.is_none() && self.max_count.is_none();
        self.max_count = self.max_count.or(holds.then_some(rows));
        holds
    }

    /// Returns the number of rows.
    pub fn write(
        self,
        mut table: Table,
        usual: Syntax,
        inputs: impl FnOnce() -> Inputs,
        console: &Console,
    ) -> Result<u64> {
        for key in &self.sort {
            table = match key.strip_suffix(":desc") {
                Some(name) => table.sort_descending(name),
                None => table.sort(key.strip_suffix(":asc").unwrap_or(key)),
            };
        }
        let file = self.output.filter(|path| path != Path::new("-"));
        let flags = [(self.csv, Syntax::Csv), (self.tsv, Syntax::Tsv), (self.json, Syntax::Jsonl)];
        let named = self.to.or(flags.into_iter().find_map(|(given, it)| given.then_some(it)));
        let syntax = named.map_or_else(|| file.as_deref().map_or(Ok(usual), syntax_of), Ok)?;
        let to_terminal = console.is_terminal && file.is_none();
        let format = match syntax {
            Syntax::Csv => TableFormat::csv(),
            Syntax::Tsv => TableFormat::tsv(),
            Syntax::Jsonl => TableFormat::json(),
            Syntax::Parquet if to_terminal => {
                return Err(Failure::Usage(
                    "Parquet is not for a terminal; name a file with -o".into(),
                ));
            }
            Syntax::Parquet => TableFormat::parquet(),
        };
        let format = format
            .header(!self.no_header)
            .join(self.join)
            .raw_cells(self.raw_cells)
            .escape_controls(to_terminal)
            .limit(self.max_count.unwrap_or(u64::MAX));
        let summary = match &file {
            Some(path) => inputs().save_table(&table, &format, path)?,
            None => inputs().write_table(&table, &format, console.out())?,
        };
        if summary.guarded_cells > 0 {
            console.say(format_args!(
                "{} got a leading ' so that a spreadsheet sees no formula; --raw-cells turns that off",
                plural(summary.guarded_cells, "cell")
            ));
        }
        if let Some(path) = file {
            console.remark(format_args!(
                "wrote {} to {}",
                plural(summary.rows, "row"),
                path.display()
            ));
        }
        Ok(summary.rows)
    }
}

fn syntax_of(file: &Path) -> Result<Syntax> {
    let suffix = file.extension().unwrap_or_default().to_string_lossy();
    Syntax::from_str(&suffix, true).map_err(|_| {
        Failure::Usage(format!(
            "the name {} tells no format; end it in .csv, .tsv, .jsonl or .parquet, or add --to",
            file.display()
        ))
    })
}
