//! `twigq shell`.

mod editor;

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use indicatif::HumanCount;
use twigq::{Cancel, Collection, Outline, QueryBuilder, Style};

use super::Outcome;
use crate::console::Console;
use crate::counts::{self, plural};
use crate::failure::{Failure, Result};
use crate::options::{Bindings, Source, in_file};
use editor::Editor;

pub const HELP: &str = "In the shell, type a query, or one of:
  :count EXPR     Count a query's nodes
  :explain EXPR   Show its plan, with rows and times
  :tags           Count the names
  :paths [DEPTH]  Outline the documents
  :show STYLE     Print results as `markup`, `pretty`, `text`, `json` or `path`
  :limit N        Print at most N results of a query, or `all`
  :help, :quit
Tab completes names, Ctrl-C cancels a query, and Ctrl-D leaves.";

/// The results that a person sees of one query, until they ask for more.
const FIRST_LIMIT: u64 = 20;

#[derive(clap::Args)]
pub struct Args {
    /// XML, JSON or JSON Lines, compressed or not; an index, folder or archive
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    bindings: Bindings,
    #[command(flatten)]
    source: Source,
}

pub fn run(args: Args, console: &Console) -> Result<Outcome> {
    if let Some(path) = args.inputs.iter().find(|path| path.as_os_str() == "-") {
        return Err(in_file(path, "the shell reads its queries from standard input"));
    }
    let (builder, start) = (args.bindings.builder(&args.source)?, Instant::now());
    let collection = args.source.inputs(&args.inputs, console).load()?;
    let interactive = std::io::stdin().is_terminal();
    let limit = if interactive { FIRST_LIMIT } else { u64::MAX };
    let mut session =
        Session { console, builder, interactive, style: Style::Markup, pretty: false, limit };
    session.report(plural(collection.document_count(), "document"), start, "; try :help");

    let mut editor = Editor::new(&collection, interactive)?;
    let interrupt = interactive.then(Interrupt::install);
    while let Some(line) = editor.read()? {
        let cancel = interrupt.as_ref().map_or_else(Cancel::new, Interrupt::arm);
        match line.trim() {
            "" => {}
            ":quit" | ":q" => break,
            line => match session.answer(line, &collection.cancel_with(&cancel)) {
                Err(failure @ Failure::Library(twigq::Error::Output(_))) => return Err(failure),
                Err(failure) => session.complain(failure),
                Ok(()) => {}
            },
        }
    }
    Ok(Outcome::Done)
}

/// Makes Ctrl-C cancel the running query.
struct Interrupt(Arc<Mutex<Cancel>>);

impl Interrupt {
    fn install() -> Interrupt {
        let current = Arc::new(Mutex::new(Cancel::new()));
        let shared = current.clone();
        // Without the handler, Ctrl-C ends the shell.
        let _ = ctrlc::set_handler(move || {
            shared.lock().unwrap_or_else(PoisonError::into_inner).cancel();
        });
        Interrupt(current)
    }

    /// The flag that the next Ctrl-C sets.
    fn arm(&self) -> Cancel {
        let cancel = Cancel::new();
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = cancel.clone();
        cancel
    }
}

struct Session<'a> {
    console: &'a Console,
    builder: QueryBuilder,
    interactive: bool,
    style: Style,
    pretty: bool,
    limit: u64,
}

impl Session<'_> {
    fn answer(&mut self, line: &str, collection: &Collection) -> Result<()> {
        if !line.starts_with(':') {
            return self.query(line, collection);
        }
        let (console, inputs, start) = (self.console, collection.inputs(), Instant::now());
        let (command, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        match (command, rest.trim_start()) {
            (":count", text) => {
                let count = collection.count(&self.builder.build(text)?)?;
                console.print(format!("{count}\n"))?;
                self.report("counted", start, "");
            }
            (":explain", text) => {
                console.print(inputs.analyze(&self.builder.build(text)?)?.to_string())?
            }
            (":tags", "") => counts::print(console, inputs.tags(true)?.into_iter())?,
            (":paths", depth) => {
                let depth = if depth.is_empty() { usize::MAX } else { number(depth)? };
                let outline = Outline::new().attributes(true).max_depth(depth);
                counts::print(console, inputs.paths(&outline)?)?;
            }
            (":show", name) => (self.style, self.pretty) = style(name)?,
            (":limit", "all") => self.limit = u64::MAX,
            (":limit", limit) => self.limit = number(limit)?,
            (":help", "") => console.print(format!("{HELP}\n"))?,
            _ => return Err(Failure::Usage(format!("`{line}` is not a command; try :help"))),
        }
        Ok(())
    }

    fn query(&self, text: &str, collection: &Collection) -> Result<()> {
        let start = Instant::now();
        let query = self.builder.build(text)?;
        let printer =
            self.console.printer().style(self.style).pretty(self.pretty).limit(self.limit);
        let inputs = self.console.watch(collection.inputs());
        let printed = inputs.print(&query, &printer, self.console.out())?;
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
        self.report(shown, start, if total > printed { "; :limit shows more" } else { "" });
        Ok(())
    }

    /// Tells a person what was done and how long it took.
    fn report(&self, done: impl std::fmt::Display, start: Instant, advice: &str) {
        if self.interactive {
            self.console.aside(format_args!("({done} in {:.2?}{advice})", start.elapsed()));
        }
    }

    /// A script's mistakes show in the exit status; a person's do not.
    fn complain(&self, failure: Failure) {
        self.console.say(failure);
        if !self.interactive {
            self.console.note_error();
        }
    }
}

fn number<T: std::str::FromStr>(text: &str) -> Result<T> {
    text.parse().map_err(|_| Failure::Usage(format!("a whole number is needed, not `{text}`")))
}

/// A style, and whether it is indented.
fn style(name: &str) -> Result<(Style, bool)> {
    match name {
        "markup" | "pretty" => Ok((Style::Markup, name == "pretty")),
        "text" => Ok((Style::Text, false)),
        "json" => Ok((Style::Json, false)),
        "path" => Ok((Style::Path, false)),
        _ => Err(Failure::Usage(":show takes markup, pretty, text, json or path".into())),
    }
}
