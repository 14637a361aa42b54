//! `twigq man`.

use std::fmt::Display;
use std::io;

use clap::builder::Resettable;
use clap::{Arg, Command, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::Outcome;
use crate::args::Cli;
use crate::console::Console;
use crate::failure::Result;

pub const EXAMPLES: &str = "Examples:
  twigq man | man -l -
  twigq man > ~/.local/share/man/man1/twigq.1";

/// One page for all commands, where clap_mangen would refer to a page for each.
pub fn run(console: &Console) -> Result<Outcome> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let (man, mut page) = (Man::new(cli.clone()), Vec::new());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    Roff::new().control("SH", ["SYNOPSIS"]).to_writer(&mut page)?;
    verbatim(cli.render_usage().to_string().replace("Usage:", "      "), &mut page)?;
    man.render_description_section(&mut page)?;
    verbatim(cli.get_after_help().cloned().unwrap_or_default(), &mut page)?;
    man.render_options_section(&mut page)?;
    for command in cli.get_subcommands() {
        describe(command, &cli, &mut page)?;
    }
    console.print(page)?;
    Ok(Outcome::Done)
}

/// A section for one command, with the options that the program as a whole lacks.
fn describe(command: &Command, cli: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    let heading = format!("twigq {}", command.get_name()).to_uppercase();
    let about = command.get_about().map(|about| format!("{about}.")).unwrap_or_default();
    Roff::new().control("SH", [heading.as_str()]).text([roman(about)]).to_writer(page)?;
    verbatim(command.clone().render_usage(), page)?;

    let is_shared = |option: &Arg| {
        cli.get_arguments().any(|other| other == option && other.get_help() == option.get_help())
    };
    let own = command.get_arguments().filter(|option| !option.is_positional());
    let own = own.filter(|option| option.get_id() != "help" && !is_shared(option));
    // Without the rules that tie them to the options left out.
    let own = own.map(|option| option.clone().conflicts_with(Resettable::Reset));
    let mut options = Vec::new();
    Man::new(Command::new("twigq").disable_help_flag(true).args(own))
        .render_options_section(&mut options)?;
    let lines = options.split_inclusive(|&byte| byte == b'\n');
    page.extend(lines.filter(|line| !line.starts_with(b".SH")).flatten());
    command.get_after_help().map_or(Ok(()), |examples| verbatim(examples, page))
}

/// A paragraph whose lines stay as they are.
fn verbatim(text: impl Display, page: &mut Vec<u8>) -> io::Result<()> {
    let mut roff = Roff::new();
    roff.control("PP", []).control("nf", []).text([roman(text.to_string())]);
    roff.control("fi", []).to_writer(page)
}
