//! `twigq query`, and `twigq EXPR`.

use std::io::Write;
use std::ops::ControlFlow::{Break, Continue};
use std::time::Instant;

use twigq::{Inputs, Printer, Query, Style};

use super::Outcome;
use crate::console::Console;
use crate::failure::Result;
use crate::options::Selection;

pub const EXAMPLES: &str = "Examples:
  twigq -t '//book[@year > 2000]/title' library.xml
  twigq --var who=\"O'Brien\" '//book[author = $who]' library.xml
  twigq --pretty '$.plants[0]' store.json
  twigq -s 'sum(/*/request/ms)' events.jsonl
  twigq -l '//tls[. = \"false\"]' config/";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pub selection: Selection,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
struct Output {
    /// Print text: an XML node's string value, a JSON string without its quotes
    #[arg(short, long, visible_short_alias = 'r', group = "style")]
    text: bool,
    /// Print one JSON object for each result, with its file, kind, path and value
    #[arg(long, group = "style", conflicts_with_all = ["pretty", "with_file"])]
    json: bool,
    /// Print for each node a query that selects just that node
    #[arg(short, long, group = "style", conflicts_with = "pretty")]
    path: bool,
    /// Print only the names of the files that match
    #[arg(short = 'l', long, group = "style", conflicts_with = "pretty")]
    files_with_matches: bool,
    /// Print nothing; the exit status tells whether anything matches
    #[arg(short, long)]
    quiet: bool,
    /// Indent XML and JSON by two spaces, leaving mixed content alone
    #[arg(long)]
    pretty: bool,
    /// Print the results inside one XML element of this name
    #[arg(long, value_name = "NAME", conflicts_with_all = ["array", "json", "files_with_matches", "with_file", "null"])]
    wrap: Option<String>,
    /// Print the results as one JSON array
    #[arg(long, conflicts_with_all = ["files_with_matches", "with_file", "null"])]
    array: bool,
    /// Put `FILE:` before each result
    #[arg(short = 'H', long)]
    with_file: bool,
    /// Put `FILE:LINE:` before each result, or add `line` to --json
    #[arg(short = 'n', long)]
    line_number: bool,
    /// End each result with NUL, not a line break
    #[arg(short = '0', long)]
    null: bool,
    /// Stop after N results in all
    #[arg(short, long, value_name = "N")]
    max_count: Option<u64>,
}

pub fn run(Args { selection, output }: Args, console: &Console) -> Result<Outcome> {
    let (query, builder) = selection.compile(console)?;
    let inputs = selection.inputs(console);
    let limit = output.max_count.unwrap_or(u64::MAX);
    Ok(Outcome::of(if limit == 0 && (output.quiet || output.files_with_matches) {
        false
    } else if output.quiet {
        inputs.check_names(false).exists(&query)?
    } else if output.files_with_matches {
        list_files(inputs, &query, output.null, limit, console)? > 0
    } else {
        let styles =
            [(output.text, Style::Text), (output.json, Style::Json), (output.path, Style::Path)];
        let style = styles.into_iter().find_map(|(chosen, style)| chosen.then_some(style));
        let printer = console
            .printer()
            .style(style.unwrap_or_default())
            .pretty(output.pretty)
            .with_file(output.with_file)
            .line_numbers(output.line_number)
            .null_terminated(output.null)
            .limit(limit);
        let printer = output.wrap.into_iter().fold(printer, Printer::wrap);
        let printer = if output.array { printer.array() } else { printer };
        let start = Instant::now();
        let printed = inputs.print(&query, &printer, console.out())?;
        if printed == 0 && limit > 0 {
            selection.suggest_path(&query, &builder, start.elapsed(), console);
        }
        printed > 0
    }))
}

fn list_files(
    inputs: Inputs,
    query: &Query,
    null: bool,
    limit: u64,
    console: &Console,
) -> Result<u64> {
    let (mut out, mut listed, mut written) = (console.out(), 0, Ok(()));
    inputs.matching_files(query, |file| {
        listed += 1;
        let line = console.safe(file).into_owned() + if null { "\0" } else { "\n" };
        written = out.write_all(line.as_bytes()).and_then(|()| out.flush());
        if written.is_ok() && listed < limit { Continue(()) } else { Break(()) }
    })?;
    written?;
    Ok(listed)
}
