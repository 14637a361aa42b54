//! `twigq index`.

use std::path::PathBuf;
use std::time::Instant;

use indicatif::HumanBytes;
use twigq::Inputs;

use super::Outcome;
use crate::console::Console;
use crate::failure::Result;
use crate::options::Reading;

pub const EXAMPLES: &str = "Examples:
  twigq index dump.xml.gz           Writes dump.xml.gz.twq, which queries on dump.xml.gz then use
  twigq index a/ b.tar -o all.twq
  twigq index --update logs/";

#[derive(clap::Args)]
pub struct Args {
    /// XML, JSON or JSON Lines, compressed or not; a folder, an archive or `-`
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Where to write the index [default: INPUT.twq, beside a single input]
    #[arg(short, long, value_name = "OUT.twq")]
    output: Option<PathBuf>,
    /// Read only the files that have changed since the index was built
    #[arg(long)]
    update: bool,
    /// Store line numbers, for -n and line()
    #[arg(long)]
    lines: bool,
    /// Add tables that find a value without scanning: for =, starts-with and contains
    #[arg(long)]
    search: bool,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: Args, console: &Console) -> Result<Outcome> {
    let start = Instant::now();
    // Ctrl-C has no handler, which could lose the race with a pipe that the same Ctrl-C closes.
    // None is needed, as the new index has no name until it is whole.
    let inputs = args.reading.inputs(&args.inputs, console).lines(args.lines);
    let write = if args.update { Inputs::update_index } else { Inputs::write_index };
    let path = write(inputs.search(args.search), args.output.as_deref())?;
    if let Ok(metadata) = path.metadata() {
        let (size, seconds) = (HumanBytes(metadata.len()), start.elapsed().as_secs_f64());
        console.remark(format_args!("wrote {} ({size}) in {seconds:.2} s", path.display()));
    }
    Ok(Outcome::Done)
}
