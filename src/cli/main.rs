//! The `twigq` program. It uses only the library's public API.

mod args;
mod blocking;
mod columns;
mod commands;
mod console;
mod counts;
mod doubts;
mod failure;
mod foreign_options;
mod options;
mod progress;
mod table_output;

use std::process::ExitCode;

use commands::Outcome;
use console::Console;

/// The one place that picks the exit status.
fn main() -> ExitCode {
    let (color, command) = args::parse();
    let console = Console::new(color);
    let outcome = command.and_then(|command| command.run(&console));
    console.clear_progress();
    match outcome {
        Err(failure) if !failure.is_closed_pipe() => {
            console.say_failure(&failure);
            ExitCode::from(2)
        }
        _ if console.saw_errors() => ExitCode::from(2),
        Ok(Outcome::NoResult) => ExitCode::from(1),
        Ok(Outcome::Done) | Err(_) => ExitCode::SUCCESS,
    }
}
