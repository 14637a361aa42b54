//! A fault whose place is still a byte offset.

use crate::read::Fault;
use crate::read::place::Place;

/// Boxed, so that the results of hot functions stay in registers.
pub(super) type Checked<T = ()> = Result<T, Box<Flaw>>;

#[derive(Debug)]
pub(super) struct Flaw {
    /// An offset into the text at hand.
    pub at: usize,
    pub cause: String,
}

impl Flaw {
    #[cold]
    pub fn new(at: usize, cause: impl Into<String>) -> Box<Flaw> {
        Box::new(Flaw { at, cause: cause.into() })
    }

    /// The fault, given the text at hand and the place where it starts.
    pub fn locate(self, text: &[u8], start: Place) -> Fault {
        start.after(&text[..self.at]).fault(self.cause)
    }
}

/// A piece of the document for a message: quoted, short, and harmless to a terminal.
pub(super) fn quoted(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 60;
    let text = text.as_ref();
    let head = String::from_utf8_lossy(&text[..text.len().min(4 * SHOWN + 4)]);
    let mut characters = head.chars().map(|c| if c.is_control() { ' ' } else { c });
    let shown: String = characters.by_ref().take(SHOWN).collect();
    format!("`{shown}{}`", if characters.next().is_some() { "…" } else { "" })
}
