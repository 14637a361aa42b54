//! Records: how documents may share lines, and reading one ahead before any of it is sent.
//!
//! After a bad record, reading goes back to the end of its first line. So that going back stays
//! linear, a stretch of text that has spoiled several records may hold only one-line records.

use super::grammar::{Grammar, Halt, Step, Text};
use super::{Framing, explain, lenient};
use crate::read::ReadOptions;

/// How often a stretch of text is read again before its records must keep to one line each.
const MAX_RETRIES: u32 = 8;

/// Whether a bad record is skipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Skipping {
    No,
    Yes,
    /// If the first line turns out to be a whole value.
    Undecided,
}

/// Whether there is text among the records, as in a log. That is told from a damaged document only
/// by each record keeping to one line, so a file cannot have both text and a longer record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum LogText {
    Refused,
    Allowed,
    Seen,
}

pub(super) struct Records {
    framing: Framing,
    skipping: Skipping,
    text: LogText,
    any_started: bool,
    started_on_line: bool,
    /// The furthest offset in the file at which a record failed, and the failures short of it.
    horizon: u64,
    retries: u32,
    rehearsal: Grammar,
}

impl Records {
    pub fn new(framing: Framing, options: &ReadOptions) -> Records {
        let ReadOptions { keep_going, lenient, .. } = *options;
        let may_be_log = lenient && matches!(framing, Framing::Lines | Framing::Any { .. });
        let skipping = match framing {
            Framing::Lines | Framing::Any { named_lines: true } if keep_going => Skipping::Yes,
            Framing::Any { .. } if keep_going => Skipping::Undecided,
            _ => Skipping::No,
        };
        Records {
            framing,
            skipping,
            text: if may_be_log { LogText::Allowed } else { LogText::Refused },
            any_started: false,
            started_on_line: false,
            horizon: 0,
            retries: 0,
            rehearsal: Grammar::new(),
        }
    }

    pub fn skips_bad(&self) -> bool {
        self.skipping == Skipping::Yes
    }

    /// Whether [`line_break`](Records::line_break) must be told.
    pub fn minds_lines(&self) -> bool {
        self.framing == Framing::Lines
            || self.skipping == Skipping::Undecided
            || self.text != LogText::Refused
    }

    /// Whether text may stand here: at the start of a line, outside any record.
    pub fn may_meet_text(&self) -> bool {
        self.text != LogText::Refused && !self.started_on_line
    }

    /// The end of the text at `at`, if there is any.
    pub fn skip_text(&mut self, text: Text<'_>, at: usize) -> Result<Option<usize>, Halt> {
        let end = lenient::text_end(text, at, &mut self.rehearsal)?;
        if end.is_some() {
            self.text = LogText::Seen;
            if self.skipping == Skipping::Undecided {
                self.skipping = Skipping::Yes;
            }
        }
        Ok(end)
    }

    /// Whether a [separator](lenient::separator_length) may stand between documents.
    pub fn allows_separators(&self) -> bool {
        self.framing != Framing::Single
    }

    pub fn line_break(&mut self, in_document: bool) -> Result<(), &'static str> {
        if in_document && self.framing == Framing::Lines {
            return Err(explain::BROKEN_RECORD);
        } else if in_document && self.text == LogText::Seen {
            return Err(explain::BROKEN_IN_LOG);
        } else if in_document {
            self.text = LogText::Refused;
        }
        if self.skipping == Skipping::Undecided && self.any_started {
            self.skipping = if in_document { Skipping::No } else { Skipping::Yes };
        }
        self.started_on_line = false;
        Ok(())
    }

    /// Whether another document may come.
    pub fn may_start(&self) -> Result<(), &'static str> {
        match self.framing {
            Framing::Single if self.any_started => Err(explain::SECOND_VALUE),
            Framing::Lines if self.started_on_line => Err(explain::SECOND_ON_LINE),
            _ => Ok(()),
        }
    }

    pub fn started(&mut self) {
        if self.skipping == Skipping::Undecided && self.any_started {
            self.skipping = Skipping::No;
        }
        (self.any_started, self.started_on_line) = (true, true);
    }

    pub fn may_end(&self) -> Result<(), &'static str> {
        let wants_one = self.framing == Framing::Single || self.text == LogText::Seen;
        let lacking = wants_one && !self.any_started;
        if lacking { Err(explain::NO_VALUE) } else { Ok(()) }
    }

    /// Whether the record at this offset in the file must end on its line.
    pub fn keeps_to_one_line(&self, offset: u64) -> bool {
        self.framing == Framing::Lines
            || self.text == LogText::Seen
            || self.retries >= MAX_RETRIES && offset < self.horizon
    }

    /// Notes that a record was skipped, having been read from `start` to `end` in the file.
    pub fn skipped(&mut self, start: u64, end: u64) {
        self.retries = if start < self.horizon { self.retries.saturating_add(1) } else { 0 };
        self.horizon = self.horizon.max(end);
    }

    /// Reads the record at `at`, and sends nothing.
    pub fn rehearse(&mut self, text: Text<'_>, mut at: usize, one_line: bool) -> Result<(), Halt> {
        self.rehearsal.reset();
        let is_scalar = loop {
            let (step, end) = self.rehearsal.step(text, at)?;
            let is_scalar = matches!(step, Step::Leaf(..));
            at = end;
            let Some(container) = self.rehearsal.container() else { break is_scalar };
            at = lenient::next_lexeme(text, end, one_line)?;
            if at == text.bytes.len() {
                let cut_off = || Halt::fault(at, explain::cut_off(container));
                return Err(if text.last { cut_off() } else { Halt::Incomplete });
            }
        };
        // A line of prose that starts with a number, or the tail of a record, starts with a value.
        if self.skips_bad() && (is_scalar || self.framing == Framing::Lines) {
            return self.rehearse_sequel(text, at);
        }
        Ok(())
    }

    /// Checks the next thing on the line of a record that ends at `end`.
    fn rehearse_sequel(&mut self, text: Text<'_>, mut at: usize) -> Result<(), Halt> {
        loop {
            at += text.bytes[at..].iter().take_while(|byte| b" \t\r".contains(byte)).count();
            match lenient::comment_end(text, at, true)? {
                Some(end) if text.bytes[at..end].contains(&b'\n') => return Ok(()),
                Some(end) => at = end,
                None => break,
            }
        }
        match text.bytes.get(at) {
            None if !text.last => Err(Halt::Incomplete),
            None | Some(b'\n') => Ok(()),
            _ if self.framing == Framing::Lines => Err(Halt::fault(at, explain::SECOND_ON_LINE)),
            _ => self.rehearsal.step(text, at).map(drop),
        }
    }
}
