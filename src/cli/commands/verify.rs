//! `twigq verify`.

use std::path::PathBuf;

use super::Outcome;
use crate::console::Console;
use crate::failure::Result;

#[derive(clap::Args)]
pub struct Args {
    /// A `.twq` file
    index: PathBuf,
}

pub fn run(Args { index }: Args, console: &Console) -> Result<Outcome> {
    twigq::verify(&index)?;
    console.remark(format_args!("{} is sound", index.display()));
    Ok(Outcome::Done)
}
