//! The command line's grammar. Help, completions and the manual page all come from it.

use std::ffi::OsString;
use std::path::Path;

use clap::error::{ContextKind, ErrorKind};
use clap::{ColorChoice, CommandFactory, Parser};

use crate::commands::{Command, query};
use crate::failure::{Failure, Result};
use crate::foreign_options;

const ABOUT: &str = "Query XML and JSON with XPath and JSONPath, from the source or from an index.

EXPR is XPath, for XML and JSON alike, unless it is `$` or starts with `$.` or `$[`, which makes \
it JSONPath. It is evaluated once for each document, in input order.";

const EXAMPLES: &str = "Examples:
  twigq schema dump.xml.gz                      See what is in a file
  twigq '//book[price > 20]/title' library.xml  XPath
  twigq '$.plants[?@.stock == 0]' store.json    JSONPath
  tail -f log.jsonl | twigq \".[level='error']\"  Filter whole records
  twigq count //book --by @year library.xml     Count by a value
  twigq table //book -c @id -c title books/     A folder to CSV
  twigq export dump.xml.gz -o dump.parquet      Every field, with its type
  twigq index dump.xml.gz                       Answer at once from now on

Exit status: 0; 1 if a query has no result; 2 on any error.";

#[derive(Parser)]
#[command(
    name = "twigq",
    version,
    about = ABOUT.lines().next(),
    long_about = ABOUT,
    after_help = EXAMPLES,
    override_usage = "twigq [OPTIONS] EXPR [INPUT]...\n       twigq COMMAND ...",
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true,
    args_override_self = true,
    max_term_width = 100
)]
pub struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    query: query::Args,
    /// Colour the output; `auto` does on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value_t, help_heading = "Output")]
    color: ColorChoice,
}

/// Reads the program's arguments. If clap finds fault with them, or they ask for help, it exits.
pub fn parse() -> (ColorChoice, Result<Command>) {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    shield_negation(&mut words);
    let Cli { command, query, color } = match Cli::try_parse_from(&words) {
        Ok(cli) => cli,
        Err(error) => match unknown_option(&words, &error) {
            Some(message) => return (ColorChoice::Auto, Err(Failure::Usage(message))),
            None => error.exit(),
        },
    };
    (color, command.map_or_else(|| short_form(query), Ok))
}

/// A better message than clap's, if the option that it does not know belongs to a command that
/// came too late, or to another program.
fn unknown_option(words: &[OsString], error: &clap::Error) -> Option<String> {
    let is_unknown = error.kind() == ErrorKind::UnknownArgument;
    let option = error.get(ContextKind::InvalidArg).filter(|_| is_unknown)?.to_string();
    let cli = Cli::command();
    let is_command = |word: &&str| cli.find_subcommand(word).is_some();
    let mut words = words.iter().skip(1).filter_map(|word| word.to_str());
    match words.next()? {
        first if first != "query" && is_command(&first) => None,
        first
            if first.starts_with('-')
                && let Some(command) = words.find(is_command) =>
        {
            Some(too_late(command))
        }
        _ => foreign_options::advice(&option),
    }
}

fn too_late(command: &str) -> String {
    format!("the command `{command}` must come before any option")
}

/// A query without the word `query` before it.
fn short_form(args: query::Args) -> Result<Command> {
    let Some(word) = args.selection.expression_word() else { return Ok(Command::Query(args)) };
    let is_name = word.starts_with(|c: char| c.is_alphabetic() || c == '_');
    if is_name && word.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-') {
        return Err(Failure::Usage(bare_word(word)));
    }
    if is_name && args.selection.paths().is_empty() && Path::new(word).is_file() {
        return Err(Failure::Usage(format!(
            "`{word}` is a file, and a query must come first; to see what is in it, try \
             `twigq schema {word}` or `twigq paths {word}`"
        )));
    }
    Ok(Command::Query(args))
}

fn bare_word(word: &str) -> String {
    let cli = Cli::command();
    let names = cli.get_subcommands().map(clap::Command::get_name);
    let fault = match names.map(|name| (strsim::osa_distance(word, name), name)).min() {
        Some((0, _)) => too_late(word),
        Some((1, name)) => format!("`{word}` is not a command; did you mean `{name}`?"),
        _ => format!("`{word}` is not a command"),
    };
    format!(
        "{fault}\nA bare word as a query needs the long form: `twigq query {word}`.\n\
         To find that name at any depth, write `//{word}`."
    )
}

/// Puts a space before a query that starts with a minus sign, so that clap takes it for no option.
fn shield_negation(words: &mut [OsString]) {
    // Only these commands take a query that gives a number, and `-cname()` is an option of `table`.
    if words.get(1).is_some_and(|word| word == "table" || word == "export") {
        return;
    }
    for at in 1..words.len() {
        match words[at].to_str() {
            Some("--") => break,
            Some(word) if is_negation(word) && !takes_value(&words[at - 1].to_string_lossy()) => {
                words[at] = format!(" {word}").into();
                break;
            }
            _ => {}
        }
    }
}

/// Whether a word starts with a minus sign and can be no option.
fn is_negation(word: &str) -> bool {
    let operand = word.trim_start_matches('-');
    if operand.is_empty() || operand == word {
        return false;
    }
    let rest = operand.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '-');
    match operand.as_bytes()[0] {
        b'0' => !rest.is_empty(),
        first if first.is_ascii_alphabetic() => rest.starts_with('('),
        _ => true,
    }
}

fn takes_value(word: &str) -> bool {
    let is_named = |option: &clap::Arg| match word.strip_prefix("--") {
        Some(long) => option.get_long() == Some(long),
        None => {
            word.starts_with('-') && option.get_short().is_some_and(|short| word.ends_with(short))
        }
    };
    let mut cli = Cli::command();
    cli.build();
    let mut options = cli.get_subcommands().flat_map(clap::Command::get_arguments);
    options.any(|option| is_named(option) && option.get_action().takes_values())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definition_is_consistent() {
        Cli::command().debug_assert();
    }

    #[test]
    fn negations_are_told_from_options() {
        for word in ["-1", "--1", "-0.5", "-0 div 1", "-//a", "-$x", "-floor(/a)", "- a", "-(a)"] {
            assert!(is_negation(word), "{word}");
        }
        for word in ["-", "--", "-0", "-0t", "-m5", "-fq.xpath", "-Na=b(c)", "--by=name()", "a-b"] {
            assert!(!is_negation(word), "{word}");
        }
        assert!(takes_value("--by") && takes_value("-tm") && !takes_value("-t"));
    }
}
