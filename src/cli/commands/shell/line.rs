//! The shell's commands, and how a line is split into their arguments.
//!
//! A query is typed as it is, with its spaces and quotes. So a line is split only at options, where
//! a shell such as `sh` would split at every space and drop the quotes from `[a = 'b']`.

use std::num::ParseIntError;

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, ValueEnum};
use twigq::{QueryBuilder, Table};

use crate::commands::{count, export, schema, table};
use crate::failure::Result;
use crate::options::Fields;

#[derive(Parser)]
#[command(multicall = true, disable_help_subcommand = true, args_override_self = true)]
pub enum Line {
    /// Count the nodes that a query selects
    Count {
        #[arg(allow_hyphen_values = true)]
        expr: String,
        #[command(flatten)]
        task: count::Task,
    },
    /// Write a row for each node of a query
    Table {
        rows: String,
        #[command(flatten)]
        task: table::Task,
    },
    /// List the fields of the records
    Schema {
        #[command(flatten)]
        records: Records,
        #[command(flatten)]
        task: schema::Task,
    },
    /// Write every record with all its fields
    Export {
        #[command(flatten)]
        records: Records,
        #[command(flatten)]
        task: export::Task,
    },
    /// Show how a query is answered
    Explain {
        #[arg(allow_hyphen_values = true)]
        expr: String,
    },
    /// Count the names
    Tags,
    /// Count each distinct path
    Paths { depth: Option<usize> },
    /// Choose how results are printed
    Show { style: Show },
    /// Print at most N results or rows, or `all`
    Limit {
        #[arg(value_parser = limit)]
        n: u64,
    },
    /// List the commands
    Help,
    /// Leave the shell
    #[command(aliases = ["q", "exit"])]
    Quit,
}

#[derive(Args)]
pub struct Records {
    /// The same as --rows
    #[arg(value_name = "ROWS", conflicts_with = "rows")]
    query: Option<String>,
    #[command(flatten)]
    fields: Fields,
}

impl Records {
    pub fn table(mut self, builder: &QueryBuilder) -> Result<Table> {
        self.fields.rows = self.query.or(self.fields.rows);
        self.fields.table(builder)
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Show {
    Markup,
    Pretty,
    Text,
    Json,
    Path,
}

fn limit(text: &str) -> std::result::Result<u64, ParseIntError> {
    if text == "all" { Ok(u64::MAX) } else { text.parse() }
}

impl Line {
    pub fn is_command(name: &str) -> bool {
        Line::command().find_subcommand(name).is_some()
    }

    /// Reads what follows the colon.
    pub fn read(command: &str) -> clap::error::Result<Line> {
        let (name, rest) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
        // clap would take the name for a program's path, and look only at its stem.
        if !Line::is_command(name) {
            return Err(clap::Error::new(ErrorKind::InvalidSubcommand));
        }
        let words = split(rest).into_iter().map(str::trim).filter(|word| !word.is_empty());
        Line::try_parse_from([name].into_iter().chain(words.map(unquote)))
    }

    /// clap's account of a mistake, without its usage lines.
    pub fn complaint(command: &str, error: &clap::Error) -> String {
        if error.kind() == ErrorKind::InvalidSubcommand {
            return format!("`:{command}` is not a command; try :help");
        }
        let message = error.to_string();
        let first = message.trim_start_matches("error: ").split("\n\n").next();
        first.unwrap_or_default().trim_end().to_owned()
    }
}

/// Text, an option, text, and so on, ending with text. Any text may be blank. What lies in quotes
/// or brackets is no option.
pub fn split(line: &str) -> Vec<&str> {
    let (mut parts, mut start, mut depth, mut quote) = (Vec::new(), 0, 0, None);
    let mut previous = ' ';
    for (at, c) in line.char_indices() {
        match (quote, c) {
            (Some(open), _) => quote = (c != open).then_some(open),
            (None, '\'' | '"') => quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            (None, '-') if depth == 0 && previous.is_whitespace() => {
                let word = line[at..].split([' ', '\t', '=']).next().unwrap_or_default();
                if is_option(word) {
                    parts.extend([&line[start..at], word]);
                    start = at + word.len() + usize::from(line[at + word.len()..].starts_with('='));
                }
            }
            _ => {}
        }
        previous = c;
    }
    parts.push(&line[start..]);
    parts
}

/// Whether a word is like `--sort`, `-c` or `-m10`, and unlike the `-tax` of `price -tax`.
fn is_option(word: &str) -> bool {
    match word.as_bytes() {
        [b'-', b'-', b'a'..=b'z', rest @ ..] => {
            rest.iter().all(|&byte| byte.is_ascii_lowercase() || byte == b'-')
        }
        [b'-', letter, rest @ ..] => {
            letter.is_ascii_alphabetic() && rest.iter().all(u8::is_ascii_digit)
        }
        _ => false,
    }
}

/// Drops quotes around the whole of an argument, as it has when pasted from a command line.
pub fn unquote(word: &str) -> &str {
    let inside = |quote| {
        let inside = word.strip_prefix(quote)?.strip_suffix(quote)?;
        (!inside.contains(quote)).then_some(inside)
    };
    inside('\'').or_else(|| inside('"')).unwrap_or(word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definition_is_consistent() {
        Line::command().debug_assert();
    }

    #[test]
    fn a_line_is_split_at_its_options_only() {
        for (line, expected) in [
            ("//a[b = 'c -m 1'] -c x y", &["//a[b = 'c -m 1'] ", "-c", " x y"][..]),
            ("/ -c a -tax -c (a -b)", &["/ ", "-c", " a -tax ", "-c", " (a -b)"]),
            ("--json --sort=n:desc -m3", &["", "--json", " ", "--sort", "n:desc ", "-m3", ""]),
            ("a-b - c -1", &["a-b - c -1"]),
        ] {
            assert_eq!(split(line), expected);
        }
        assert_eq!(["'a b'", "\"a='b'\"", "'a'='b'"].map(unquote), ["a b", "a='b'", "'a'='b'"]);
    }
}
