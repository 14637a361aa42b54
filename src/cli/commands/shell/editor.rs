//! The shell's line editor: its prompt, its history and its Tab key.

use std::path::PathBuf;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context};

use super::completion::Names;
use crate::failure::{Failure, Result};

pub struct Editor {
    lines: rustyline::Editor<Names, FileHistory>,
    history: Option<PathBuf>,
    prompt: &'static str,
}

impl Editor {
    pub fn new(names: Names, interactive: bool) -> Result<Editor> {
        let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true);
        let mut lines = rustyline::Editor::with_config(config.build()).map_err(unreadable)?;
        lines.set_helper(Some(names));
        let history = interactive.then(history_file).flatten();
        if let Some(file) = &history {
            // There is none the first time, and the shell works without.
            let _ = lines.load_history(file);
        }
        Ok(Editor { lines, history, prompt: if interactive { "twigq> " } else { "" } })
    }

    /// The next line; `None` at the end of the input.
    pub fn read(&mut self) -> Result<Option<String>> {
        let line = match self.lines.readline(self.prompt) {
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => String::new(),
            Err(ReadlineError::Eof) => return Ok(None),
            Err(error) => return Err(unreadable(error)),
        };
        if let Some(file) = &self.history {
            let _ = self.lines.append_history(file);
        }
        Ok(Some(line))
    }
}

fn unreadable(error: ReadlineError) -> Failure {
    Failure::Usage(format!("cannot read a query: {error}"))
}

fn history_file() -> Option<PathBuf> {
    let state = match std::env::var_os("XDG_STATE_HOME").filter(|state| !state.is_empty()) {
        Some(state) => PathBuf::from(state),
        None => std::env::home_dir()?.join(".local/state"),
    };
    let folder = state.join("twigq");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(Names::complete(self, &line[..at]))
    }
}

impl rustyline::Helper for Names {}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
