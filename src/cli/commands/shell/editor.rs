//! The shell's line editor: history, and completion of the documents' own names.

use std::cell::OnceCell;
use std::path::PathBuf;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context};
use twigq::Collection;

use crate::failure::{Failure, Result};

pub struct Editor {
    lines: rustyline::Editor<Names, FileHistory>,
    history: Option<PathBuf>,
    prompt: &'static str,
}

impl Editor {
    pub fn new(collection: &Collection, interactive: bool) -> Result<Editor> {
        let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true);
        let mut lines = rustyline::Editor::with_config(config.build()).map_err(unreadable)?;
        lines.set_helper(Some(Names { collection: collection.clone(), names: OnceCell::new() }));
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

struct Names {
    collection: Collection,
    /// Gathered at the first Tab, so that the shell starts at once.
    names: OnceCell<Vec<String>>,
}

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let names = self.names.get_or_init(|| {
            // A damaged index is reported by the first query that meets the damage.
            let tags = self.collection.inputs().tags(true).unwrap_or_default();
            tags.into_iter().map(|(name, _)| name).collect()
        });
        Ok(complete(&line[..at], names))
    }
}

/// Where the last word of `line` starts, and the names or commands that it could become.
fn complete(line: &str, names: &[String]) -> (usize, Vec<String>) {
    let is_jsonpath = line.contains("$.") || line.contains("$[");
    let signs = if is_jsonpath { "_" } else { "_-.:@" };
    let in_word = |c: char| c.is_alphanumeric() || signs.contains(c);
    let start = line.trim_end_matches(in_word).len();
    let start = line[start..].rfind("::").map_or(start, |axis_end| start + axis_end + 2);
    let word = &line[start..];
    let candidates: Vec<&str> = if start == 0 && word.starts_with(':') {
        super::HELP.split([' ', ',', '\n']).filter(|word| word.starts_with(':')).collect()
    } else {
        names.iter().map(String::as_str).collect()
    };
    let fits = |name: &&str| name.starts_with(word) && name.chars().all(in_word);
    (start, candidates.into_iter().filter(fits).map(str::to_owned).collect())
}

impl rustyline::Helper for Names {}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_word_is_completed() {
        let names = ["book", "body", "dc:title", "@born", "b b"].map(String::from);
        for (line, start, expected) in [
            ("//bo", 2, &["book", "body"][..]),
            ("//book[@b", 7, &["@born"]),
            ("/ancestor::dc:t", 11, &["dc:title"]),
            ("$.shelf.boo", 8, &["book"]),
            (":count //b", 9, &["book", "body"]),
            (":ex", 0, &[":explain"]),
        ] {
            let (found_start, found) = complete(line, &names);
            assert_eq!((found_start, found), (start, expected.iter().map(|&s| s.into()).collect()));
        }
    }
}
