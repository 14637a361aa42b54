//! `twigq table`.

use twigq::{Table, TableFormat};

use super::Outcome;
use crate::console::Console;
use crate::failure::{Failure, Result};
use crate::options::Selection;

pub const EXAMPLES: &str = "Examples:
  twigq table //book -c @id -c title -c 'euros=price' library.xml
  twigq table / -c time -c 'ms=request/ms' -c 'from=file()' --tsv logs/
  twigq table '$.plants[*]' -c 'name=$.name' -c 'tags[]=$.tags[*]' --json store.json";

#[derive(clap::Args)]
#[command(mut_arg("expression", |rows| rows.value_name("ROWS").help("A query for the nodes that become rows")))]
pub struct Args {
    /// Add a column: a query on the row, headed by NAME or else by itself. Under --json,
    /// `NAME[]=EXPR` is always an array
    #[arg(short, long, value_name = "[NAME=]EXPR", required = true, allow_hyphen_values = true)]
    column: Vec<String>,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    output: TableOutput,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
struct TableOutput {
    /// Write tab-separated values, not CSV
    #[arg(long)]
    tsv: bool,
    /// Write one JSON object for each row, not CSV
    #[arg(long, conflicts_with = "tsv")]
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
    /// Stop after N rows
    #[arg(short, long, value_name = "N")]
    max_count: Option<u64>,
}

pub fn run(Args { column, selection, output }: Args, console: &Console) -> Result<Outcome> {
    let (rows, builder) = selection.compile()?;
    let mut table = Table::new(rows);
    for text in &column {
        let Column { name, expression, is_list } = Column::parse(text)?;
        let add = if is_list { Table::list_column } else { Table::column };
        table = add(table, name, builder.build(expression)?);
    }
    let format = match output {
        TableOutput { tsv: true, .. } => TableFormat::tsv(),
        TableOutput { json: true, .. } => TableFormat::json(),
        _ => TableFormat::csv(),
    };
    let format = format
        .header(!output.no_header)
        .join(output.join)
        .raw_cells(output.raw_cells)
        .escape_controls(console.is_terminal)
        .limit(output.max_count.unwrap_or(u64::MAX));
    let summary = selection.inputs(console).write_table(&table, &format, console.out())?;
    if summary.guarded_cells > 0 {
        console.say(format_args!(
            "{} got a leading ' so that a spreadsheet sees no formula; --raw-cells turns that off",
            crate::counts::plural(summary.guarded_cells, "cell")
        ));
    }
    Ok(Outcome::of(summary.rows > 0))
}

#[derive(Debug, PartialEq)]
struct Column<'a> {
    name: &'a str,
    expression: &'a str,
    is_list: bool,
}

impl Column<'_> {
    fn parse(text: &str) -> Result<Column<'_>> {
        let (head, expression) = text.split_once('=').unwrap_or_default();
        let name = head.strip_suffix("[]").unwrap_or(head);
        if !is_made_of(name, "_-") {
            let attribute = text.strip_prefix('@').filter(|name| is_made_of(name, "_-.:"));
            return Ok(Column {
                name: attribute.unwrap_or(text),
                expression: text,
                is_list: false,
            });
        }
        if name == head && is_literal(expression.trim()) {
            return Err(Failure::Usage(format!(
                "the column `{text}` is ambiguous: for a test of {name}, write `({text})`; \
                 for a constant, write `{name}=({expression})`"
            )));
        }
        Ok(Column { name, expression, is_list: name != head })
    }
}

/// Whether `name` is one or more letters, digits and `signs`.
fn is_made_of(name: &str, signs: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || signs.contains(c))
}

fn is_literal(text: &str) -> bool {
    let is_quoted = |quote| {
        let inside = text.strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote));
        inside.is_some_and(|inside| !inside.contains(quote))
    };
    // The digit rules out `inf` and `NaN`, which are names here.
    let is_number = text.contains(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok();
    is_quoted('\'') || is_quoted('"') || is_number
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_is_named_by_what_precedes_its_first_equals_sign() {
        for (text, name, expression, is_list) in [
            ("title", "title", "title", false),
            ("@xml:lang", "xml:lang", "@xml:lang", false),
            ("@a|@b", "@a|@b", "@a|@b", false),
            ("größe-1=a[b='c']", "größe-1", "a[b='c']", false),
            ("a[b='c']", "a[b='c']", "a[b='c']", false),
            ("a!='c'", "a!='c'", "a!='c'", false),
            ("same='a'='b'", "same", "'a'='b'", false),
            ("n=inf", "n", "inf", false),
            ("all[]=$.a[*]", "all", "$.a[*]", true),
        ] {
            assert_eq!(Column::parse(text).unwrap(), Column { name, expression, is_list });
        }
        for text in ["status='ok'", "status= \"it's\"", "status=200"] {
            assert!(Column::parse(text).unwrap_err().to_string().contains("ambiguous"));
        }
    }
}
