//! The `twigq` program. It uses only the library's public API.

mod args;
mod commands;
mod console;
mod counts;
mod failure;
mod heap;
mod options;
mod progress;

use std::process::ExitCode;

use commands::Outcome;
use console::Console;
use failure::Failure;

/// The one place that picks the exit status.
fn main() -> ExitCode {
    heap::tune();
    let (color, command) = args::parse();
    let console = Console::new(color);
    let outcome = command.and_then(|command| command.run(&console));
    console.clear_progress();
    match outcome {
        Err(failure) if failure.is_closed_pipe() => ExitCode::SUCCESS,
        Err(Failure::Library(twigq::Error::Cancelled)) => ExitCode::from(failure::INTERRUPTED),
        Err(failure) => {
            console.say(failure);
            ExitCode::from(2)
        }
        Ok(_) if console.saw_errors() => ExitCode::from(2),
        Ok(Outcome::NoResult) => ExitCode::from(1),
        Ok(Outcome::Done) => ExitCode::SUCCESS,
    }
}
