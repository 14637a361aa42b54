//! What the shell does with each line.

use std::fmt::Display;
use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Instant;

use indicatif::HumanCount;
use twigq::{Collection, Outline, QueryBuilder, Style};

use super::HELP;
use super::line::{Line, Show};
use crate::console::Console;
use crate::counts::{self, plural};
use crate::doubts;
use crate::failure::{Failure, Result};

/// The results that a person sees of one query, until they ask for more.
const FIRST_LIMIT: u64 = 20;
const MORE: &str = "; :limit shows more";

pub struct Session<'a> {
    console: &'a Console,
    builder: QueryBuilder,
    interactive: bool,
    show: Show,
    limit: u64,
}

impl<'a> Session<'a> {
    pub fn new(console: &'a Console, builder: QueryBuilder, interactive: bool) -> Session<'a> {
        let limit = if interactive { FIRST_LIMIT } else { u64::MAX };
        Session { console, builder, interactive, show: Show::Markup, limit }
    }

    /// Breaks if the line asks to leave.
    pub fn answer(&mut self, line: &str, collection: &Collection) -> Result<ControlFlow<()>> {
        let command = match line.strip_prefix(':') {
            Some(command) => command,
            None if line.is_empty() => return Ok(Continue(())),
            None if self.lacks_colon(line, collection)? => line,
            None => return self.query(line, collection).map(Continue),
        };
        match Line::read(command) {
            Ok(line) => self.obey(line, collection),
            Err(help) if !help.use_stderr() => Ok(Continue(self.console.print(help.to_string())?)),
            Err(error) => Err(Failure::Usage(Line::complaint(command, &error))),
        }
    }

    /// Whether a line starts with a command's name, and finds nothing as a query. In a script,
    /// a word such as `tags` must stay a query whatever the documents hold.
    fn lacks_colon(&self, line: &str, collection: &Collection) -> Result<bool> {
        let is_typed = self.interactive && Line::is_command(line.split(' ').next().unwrap_or(line));
        if !is_typed && !matches!(line, "quit" | "exit" | "help") {
            return Ok(false);
        }
        let Ok(query) = self.builder.build(line) else { return Ok(true) };
        Ok(collection.select(&query).next().transpose()?.is_none())
    }

    fn obey(&mut self, line: Line, collection: &Collection) -> Result<ControlFlow<()>> {
        let (console, builder, start) = (self.console, &self.builder, Instant::now());
        let inputs = || console.watch(collection.inputs());
        match line {
            Line::Count { expr, mut task } => {
                let is_limited = task.limit_screen(self.limit);
                let lines = task.run(&builder.build(&expr)?, builder, inputs, console)?;
                self.report("counted", start, self.advice(is_limited, lines));
            }
            Line::Table { rows, mut task } => {
                let is_limited = task.output.limit_screen(self.limit);
                let rows = task.run(builder.build(&rows)?, builder, inputs, console)?;
                self.report(plural(rows, "row"), start, self.advice(is_limited, rows));
            }
            Line::Export { records, mut task } => {
                let is_limited = task.output.limit_screen(self.limit);
                let rows = task.run(records.table(builder)?, builder, inputs, console)?;
                self.report(plural(rows, "row"), start, self.advice(is_limited, rows));
            }
            Line::Schema { records, task } => {
                let fields = task.run(&records.table(builder)?, inputs(), console)?;
                self.report(plural(fields, "field"), start, "");
            }
            Line::Explain { expr } => {
                console.print(inputs().analyze(&builder.build(&expr)?)?.to_string())?;
            }
            Line::Tags => counts::print(console, inputs().tags(true)?.into_iter())?,
            Line::Paths { depth } => {
                let outline = Outline::new().attributes(true);
                let outline = depth.into_iter().fold(outline, Outline::max_depth);
                counts::print(console, inputs().paths(&outline)?)?;
            }
            Line::Show { style } => self.show = style,
            Line::Limit { n } => self.limit = n,
            Line::Help => console.print(format!("{HELP}\n"))?,
            Line::Quit => return Ok(Break(())),
        }
        Ok(Continue(()))
    }

    fn query(&self, text: &str, collection: &Collection) -> Result<()> {
        let start = Instant::now();
        let query = self.builder.build(text)?;
        doubts::review(text, self.console);
        let style = match self.show {
            Show::Markup | Show::Pretty => Style::Markup,
            Show::Text => Style::Text,
            Show::Json => Style::Json,
            Show::Path => Style::Path,
        };
        let printer = self.console.printer().style(style).pretty(self.show == Show::Pretty);
        let inputs = self.console.watch(collection.inputs());
        let printed = inputs.print(&query, &printer.limit(self.limit), self.console.out())?;
        if printed < self.limit || !self.interactive {
            self.report(plural(printed, "result"), start, "");
            return Ok(());
        }
        let total = match collection.count(&query) {
            // What cannot be counted has one value for each document.
            Err(twigq::Error::Query(_)) => collection.document_count(),
            total => total?,
        };
        let shown = format!("{} of {}", HumanCount(printed), plural(total, "result"));
        self.report(shown, start, if total > printed { MORE } else { "" });
        Ok(())
    }

    fn advice(&self, is_limited: bool, lines: u64) -> &'static str {
        if is_limited && lines == self.limit { MORE } else { "" }
    }

    /// Tells a person what was done and how long it took.
    pub fn report(&self, done: impl Display, start: Instant, advice: &str) {
        if self.interactive {
            self.console.aside(format_args!("({done} in {:.2?}{advice})", start.elapsed()));
        }
    }

    /// A script's mistakes show in the exit status; a person's do not.
    pub fn complain(&self, failure: Failure) {
        self.console.say(failure);
        if !self.interactive {
            self.console.note_error();
        }
    }
}
