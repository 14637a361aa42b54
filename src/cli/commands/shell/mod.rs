//! `twigq shell`.

mod completion;
mod editor;
mod line;
mod session;

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use twigq::Cancel;

use super::Outcome;
use crate::console::Console;
use crate::counts::plural;
use crate::failure::{Failure, Result};
use crate::options::{Bindings, Source, in_file};
use completion::Names;
use editor::Editor;
use session::Session;

pub const HELP: &str = "In the shell, type a query, or one of:
  :count EXPR [--by KEY]     Count a query's nodes, in all or by a value
  :table ROWS -c EXPR...     Make a table; it takes --by, --sort and -o FILE
  :schema [ROWS]             List the fields of the records
  :export [ROWS] [-o FILE]   Write the records with all their fields
  :explain EXPR              Show a query's plan, with rows and times
  :tags                      Count the names
  :paths [DEPTH]             Outline the documents
  :show STYLE                Print results as `markup`, `pretty`, `text`, `json` or `path`
  :limit N                   Print at most N results or rows, or `all`
  :help, :quit
Queries need no quotes, and `--help` after a command lists its options.
Tab completes names, Ctrl-C cancels a query, and Ctrl-D leaves.";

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
    let (builder, start) = (args.bindings.builder(&args.source, console)?, Instant::now());
    let collection = args.source.inputs(&args.inputs, console).lines(args.bindings.lines).load()?;
    let interactive = std::io::stdin().is_terminal();
    let mut editor = Editor::new(Names::new(&collection, &builder), interactive)?;
    let mut session = Session::new(console, builder, interactive);
    session.report(plural(collection.document_count(), "document"), start, "; try :help");

    let interrupt = interactive.then(Interrupt::install);
    while let Some(line) = editor.read()? {
        let cancel = interrupt.as_ref().map_or_else(Cancel::new, Interrupt::arm);
        match session.answer(line.trim(), &collection.cancel_with(&cancel)) {
            Ok(flow) if flow.is_break() => break,
            Ok(_) => {}
            Err(failure @ Failure::Library(twigq::Error::Output(_))) => return Err(failure),
            Err(failure) => session.complain(failure),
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
