//! `twigq count`.

use super::Outcome;
use crate::console::Console;
use crate::counts;
use crate::failure::Result;
use crate::options::Selection;

pub const EXAMPLES: &str = "Examples:
  twigq count //book library.xml
  twigq count / --by level events.jsonl
  twigq count //dependency --by-file projects/";

#[derive(clap::Args, Debug, Default, PartialEq)]
pub struct Args {
    /// Count under each distinct value of KEY, a query on each node; the largest count comes first
    #[arg(long, value_name = "KEY", allow_hyphen_values = true, help_heading = "Output")]
    by: Option<String>,
    /// Count in each file, in input order
    #[arg(long, conflicts_with = "by", help_heading = "Output")]
    by_file: bool,
    /// Count no further than N; with --by or --by-file, print only the first N lines
    #[arg(short, long, value_name = "N", help_heading = "Output")]
    max_count: Option<u64>,
    #[command(flatten)]
    selection: Selection,
}

pub fn run(args: Args, console: &Console) -> Result<Outcome> {
    let (query, builder) = args.selection.compile()?;
    let key = args.by.map(|key| builder.build(&key)).transpose()?;
    let inputs = args.selection.inputs(console);
    let limit = args.max_count.unwrap_or(u64::MAX);
    let rows = match key {
        Some(key) => inputs.count_by(&query, &key)?,
        None if args.by_file => inputs.count_by_file(&query)?,
        None => {
            console.print(format!("{}\n", inputs.count_up_to(&query, limit)?))?;
            return Ok(Outcome::Done);
        }
    };
    let shown = rows.iter().take(limit.try_into().unwrap_or(usize::MAX));
    counts::print(console, shown.map(|(text, count)| (text, *count)))?;
    Ok(Outcome::Done)
}
