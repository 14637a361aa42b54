//! `twigq completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use super::Outcome;
use crate::args::Cli;
use crate::console::Console;
use crate::failure::Result;

pub const EXAMPLES: &str = "Examples:
  twigq completions bash > ~/.local/share/bash-completion/completions/twigq
  twigq completions fish > ~/.config/fish/completions/twigq.fish";

#[derive(clap::Args)]
pub struct Args {
    /// The shell to complete in
    shell: Shell,
}

pub fn run(Args { shell }: Args, console: &Console) -> Result<Outcome> {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "twigq", &mut script);
    console.print(script)?;
    Ok(Outcome::Done)
}
