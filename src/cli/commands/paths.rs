//! `twigq paths`.

use std::path::PathBuf;

use twigq::Outline;

use super::Outcome;
use crate::console::Console;
use crate::counts;
use crate::failure::Result;
use crate::options::{INPUT_HELP, Source};

pub const EXAMPLES: &str = "Examples:
  twigq paths --attributes library.xml
  twigq paths --depth 2 dump.json.gz";

#[derive(clap::Args)]
pub struct Args {
    #[arg(value_name = "INPUT", help = INPUT_HELP)]
    inputs: Vec<PathBuf>,
    /// Go no more than N levels below the root
    #[arg(long, value_name = "N")]
    depth: Option<usize>,
    /// List the paths of attributes too
    #[arg(long)]
    attributes: bool,
    #[command(flatten)]
    source: Source,
}

pub fn run(args: Args, console: &Console) -> Result<Outcome> {
    let outline = Outline::new()
        .attributes(args.attributes)
        .max_depth(args.depth.unwrap_or(usize::MAX))
        .strict(args.source.is_strict());
    counts::print(console, args.source.inputs(&args.inputs, console).paths(&outline)?)?;
    Ok(Outcome::Done)
}
