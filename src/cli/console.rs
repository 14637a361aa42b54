//! Standard output and error, and what changes when they are terminals.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use anstyle::Style;
use clap::ColorChoice;
use twigq::{Error, Inputs, Notice, Printer};

use crate::blocking::Blocking;
use crate::failure::Failure;
use crate::progress::Meter;

#[derive(Clone)]
pub struct Console {
    /// Standard output is a terminal.
    pub is_terminal: bool,
    color: bool,
    /// Present if standard error is a terminal.
    meter: Option<Arc<Meter>>,
    saw_errors: Arc<AtomicBool>,
    /// The inputs that the command was given.
    paths: Arc<OnceLock<Vec<PathBuf>>>,
}

impl Console {
    pub fn new(choice: ColorChoice) -> Console {
        let is_terminal = io::stdout().is_terminal();
        let color = match choice {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto => {
                is_terminal
                    && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                    && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
            }
        };
        let meter = io::stderr().is_terminal().then(Arc::default);
        Console { is_terminal, color, meter, saw_errors: Arc::default(), paths: Arc::default() }
    }

    /// Has notices shown here, and for a person also progress and mistyped names.
    pub fn watch(&self, inputs: Inputs) -> Inputs {
        let console = self.clone();
        let inputs = inputs.on_notice(move |notice| {
            if matches!(notice, Notice::Skipped(_)) {
                console.note_error();
            }
            console.say(notice);
        });
        match self.meter.clone() {
            Some(meter) => {
                inputs.check_names(true).on_progress(move |progress| meter.show(progress))
            }
            None => inputs,
        }
    }

    /// Records an error that did not stop the run.
    pub fn note_error(&self) {
        self.saw_errors.store(true, Relaxed);
    }

    pub fn saw_errors(&self) -> bool {
        self.saw_errors.load(Relaxed)
    }

    /// Writes a message to standard error.
    pub fn say(&self, message: impl Display) {
        self.tell(format_args!("twigq: {message}"), Style::new());
    }

    /// Remembers the inputs, for [`say_failure`](Console::say_failure).
    pub fn note_paths(&self, paths: &[PathBuf]) {
        self.paths.get_or_init(|| paths.to_vec());
    }

    /// Says why the run ends and, if one bad file among others is the reason, how to go on.
    pub fn say_failure(&self, failure: &Failure) {
        self.say(failure);
        let file = match failure {
            Failure::Library(Error::Document(error)) => Path::new(error.file()),
            Failure::Library(Error::Read { path, .. }) => path,
            _ => return,
        };
        let paths = self.paths.get().map_or(&[][..], Vec::as_slice);
        if paths.iter().any(|path| file.starts_with(path) && (paths.len() > 1 || file != path)) {
            self.say("--keep-going reports a bad file and goes on with the others");
        }
    }

    /// Writes a faint line to standard error.
    pub fn aside(&self, message: impl Display) {
        self.tell(message, self.style(Style::new().dimmed()));
    }

    fn tell(&self, message: impl Display, style: Style) {
        let line = message.to_string();
        // There is nowhere left to report a failure to.
        let _ = match &self.meter {
            Some(meter) => {
                let line = format!("{style}{}{style:#}\n", escape_controls(&line));
                meter.write(line.as_bytes(), &mut Blocking(io::stderr()))
            }
            None => Blocking(io::stderr()).write_all((line + "\n").as_bytes()),
        };
    }

    /// Whether a person sees standard error.
    pub fn has_reader(&self) -> bool {
        self.meter.is_some()
    }

    /// As [`say`](Console::say), for what only a person would want to know.
    pub fn remark(&self, message: impl Display) {
        if self.has_reader() {
            self.say(message);
        }
    }

    pub fn clear_progress(&self) {
        self.meter.iter().for_each(|meter| meter.clear());
    }

    /// Standard output. It is not buffered beyond a line.
    pub fn out(&self) -> impl Write + use<> {
        Output { meter: self.meter.clone().filter(|_| self.is_terminal) }
    }

    /// Writes all of a short output.
    pub fn print(&self, text: impl AsRef<[u8]>) -> io::Result<()> {
        let mut out = self.out();
        out.write_all(text.as_ref())?;
        out.flush()
    }

    pub fn printer(&self) -> Printer {
        Printer::new().color(self.color).escape_controls(self.is_terminal)
    }

    /// `style`, or none if there is no colour.
    pub fn style(&self, style: Style) -> Style {
        if self.color { style } else { Style::new() }
    }

    /// Text from documents, made harmless if it goes to a terminal.
    pub fn safe<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if self.is_terminal { escape_controls(text).into() } else { text.into() }
    }
}

fn escape_controls(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\t' | '\n' => escaped.push(character),
            _ if character.is_control() => escaped += &format!("\\u{:04x}", u32::from(character)),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// Standard output, which takes the progress bar down if they share a screen.
struct Output {
    meter: Option<Arc<Meter>>,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &self.meter {
            Some(meter) => meter.write(bytes, &mut Blocking(io::stdout()))?,
            None => Blocking(io::stdout()).write_all(bytes)?,
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Blocking(io::stdout()).flush()
    }
}
