//! Records: how documents may share lines, and reading one ahead before any of it is sent.
//!
//! After a bad record, reading goes back to the end of its first line. So that going back stays
//! linear, a stretch of text that has spoiled several records may hold only one-line records.

use super::grammar::{Grammar, Halt, Step, Text};
use super::scan::skip_space;
use super::{Framing, explain};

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

pub(super) struct Records {
    framing: Framing,
    skipping: Skipping,
    any_started: bool,
    started_on_line: bool,
    /// The furthest offset in the file at which a record failed, and the failures short of it.
    horizon: u64,
    retries: u32,
    rehearsal: Grammar,
}

impl Records {
    pub fn new(framing: Framing, keep_going: bool) -> Records {
        let skipping = match framing {
            Framing::Lines | Framing::Any { named_lines: true } if keep_going => Skipping::Yes,
            Framing::Any { .. } if keep_going => Skipping::Undecided,
            _ => Skipping::No,
        };
        Records {
            framing,
            skipping,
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
        self.framing == Framing::Lines || self.skipping == Skipping::Undecided
    }

    /// Whether a byte order mark may stand between documents, as it does in files joined by `cat`.
    pub fn allows_marks(&self) -> bool {
        self.framing != Framing::Single
    }

    pub fn line_break(&mut self, in_document: bool) -> Result<(), &'static str> {
        if in_document && self.framing == Framing::Lines {
            return Err(explain::BROKEN_RECORD);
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
        let lacking = self.framing == Framing::Single && !self.any_started;
        if lacking { Err(explain::NO_VALUE) } else { Ok(()) }
    }

    /// Whether the record at this offset in the file must end on its line.
    pub fn keeps_to_one_line(&self, offset: u64) -> bool {
        self.framing == Framing::Lines || self.retries >= MAX_RETRIES && offset < self.horizon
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
            at = skip_space(text.bytes, end);
            if one_line && let Some(offset) = memchr::memchr(b'\n', &text.bytes[end..at]) {
                return Err(Halt::fault(end + offset, explain::BROKEN_RECORD));
            } else if at == text.bytes.len() {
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
    fn rehearse_sequel(&mut self, text: Text<'_>, end: usize) -> Result<(), Halt> {
        let gap = text.bytes[end..].iter().take_while(|byte| b" \t\r".contains(byte)).count();
        match text.bytes.get(end + gap) {
            None if !text.last => Err(Halt::Incomplete),
            None | Some(b'\n') => Ok(()),
            _ if self.framing == Framing::Lines => {
                Err(Halt::fault(end + gap, explain::SECOND_ON_LINE))
            }
            _ => self.rehearsal.step(text, end + gap).map(drop),
        }
    }
}
