//! `twigq schema`.

use std::fmt::Write;

use twigq::{FieldSummary, Inputs, Table};
use unicode_width::UnicodeWidthStr;

use super::Outcome;
use crate::console::Console;
use crate::counts::field;
use crate::failure::Result;
use crate::options::Records;

pub const EXAMPLES: &str =
    "Each line has FIELD, a query from the row; its TYPE; the ROWS that fill it; \
the MOST values in one row; and an EXAMPLE.

Examples:
  twigq schema dump.xml.gz
  twigq schema --rows //book --json library.xml";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    task: Task,
    #[command(flatten)]
    records: Records,
}

// How to list the fields, here and in the shell.
#[derive(clap::Args)]
pub struct Task {
    /// Print one JSON object for each field
    #[arg(long, help_heading = "Output")]
    json: bool,
}

pub fn run(Args { task, records }: Args, console: &Console) -> Result<Outcome> {
    let (table, _) = records.compile(console)?;
    Ok(Outcome::of(task.run(&table, records.inputs(console), console)? > 0))
}

impl Task {
    /// Returns the number of fields.
    pub fn run(self, records: &Table, inputs: Inputs, console: &Console) -> Result<u64> {
        let fields = inputs.schema(records)?;
        let text = match (self.json, console.is_terminal) {
            (true, _) => fields.iter().map(object).collect(),
            (false, false) => fields.iter().map(|it| cells(it).join("\t") + "\n").collect(),
            (false, true) => aligned(&fields),
        };
        console.print(&*console.safe(&text))?;
        Ok(fields.len() as u64)
    }
}

fn object(FieldSummary { field, data_type, rows, most, example, .. }: &FieldSummary) -> String {
    let [field, name, example] = [field, data_type.name(), example].map(serde_json::Value::from);
    format!(r#"{{"field":{field},"type":{name},"rows":{rows},"most":{most},"example":{example}}}"#)
        + "\n"
}

fn cells(it: &FieldSummary) -> [String; 5] {
    let (name, example) = (field(&it.field).into(), field(&it.example).into());
    [name, it.data_type.name().into(), it.rows.to_string(), it.most.to_string(), example]
}

/// With headings, for people.
fn aligned(fields: &[FieldSummary]) -> String {
    let headings = ["FIELD", "TYPE", "ROWS", "MOST", "EXAMPLE"].map(String::from);
    let lines: Vec<_> = [headings].into_iter().chain(fields.iter().map(cells)).collect();
    let width = |column: usize| lines.iter().map(|line| line[column].width()).max().unwrap_or(0);
    let ([a, b, c, d], mut text) = (std::array::from_fn(width), String::new());
    for [field, data_type, rows, most, example] in &lines {
        let gap = " ".repeat(a - field.width());
        _ = writeln!(text, "{field}{gap}  {data_type:b$}  {rows:>c$}  {most:>d$}  {example}");
    }
    text
}
