//! `twigq tags`.

use std::path::PathBuf;

use super::Outcome;
use crate::console::Console;
use crate::counts;
use crate::failure::Result;
use crate::options::{INPUT_HELP, Source};

pub const EXAMPLES: &str = "Examples:
  twigq tags library.xml
  twigq tags --attributes books/";

#[derive(clap::Args)]
pub struct Args {
    #[arg(value_name = "INPUT", help = INPUT_HELP)]
    inputs: Vec<PathBuf>,
    /// Count attributes too, as `@name`
    #[arg(long)]
    attributes: bool,
    #[command(flatten)]
    source: Source,
}

pub fn run(args: Args, console: &Console) -> Result<Outcome> {
    let tags = args.source.inputs(&args.inputs, console).tags(args.attributes)?;
    counts::print(console, tags.into_iter())?;
    Ok(Outcome::Done)
}
