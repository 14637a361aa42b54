//! `twigq explain`.

use super::Outcome;
use crate::console::Console;
use crate::failure::Result;
use crate::options::{Selection, in_file};

pub const EXAMPLES: &str = "Examples:
  twigq explain '//shelf[count(.//book) > 2]'
  twigq explain --analyze '//book[price > 20]/title' library.xml";

#[derive(clap::Args)]
pub struct Args {
    /// Run the query on the inputs, and add each step's rows and time
    #[arg(long)]
    analyze: bool,
    #[command(flatten)]
    selection: Selection,
}

pub fn run(Args { analyze, selection }: Args, console: &Console) -> Result<Outcome> {
    let (query, _) = selection.compile(console)?;
    let explanation = if analyze {
        selection.inputs(console).analyze(&query)?
    } else {
        // The plan needs no input, but a mistyped name should not pass unnoticed.
        for path in selection.paths().iter().filter(|path| path.as_os_str() != "-") {
            path.metadata().map_err(|error| in_file(path, error))?;
        }
        query.explain()
    };
    console.print(explanation.to_string())?;
    Ok(Outcome::Done)
}
