//! Lines and columns.
//!
//! Readers work with byte offsets. They measure each chunk once, with vector code, and turn an
//! offset into a place only to report a fault, or if the sink asks for lines.

use super::Fault;

/// A place in UTF-8 text whose lines end with LF. Both numbers count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub line: u64,
    /// In characters.
    pub column: u64,
}

impl Default for Place {
    fn default() -> Place {
        Place::START
    }
}

impl Place {
    pub const START: Place = Place { line: 1, column: 1 };

    /// Where `text` ends if it starts here.
    pub fn after(self, text: &[u8]) -> Place {
        match memchr::memrchr(b'\n', text) {
            None => Place { line: self.line, column: self.column + characters(text) },
            Some(last) => Place {
                line: self.line + 1 + line_breaks(&text[..last]),
                column: 1 + characters(&text[last + 1..]),
            },
        }
    }

    /// Where `inner`, a place in a piece of the text, lies if that piece starts here.
    pub fn then(self, inner: Place) -> Place {
        match inner.line {
            1 => Place { line: self.line, column: self.column + inner.column - 1 },
            line => Place { line: self.line + line - 1, column: inner.column },
        }
    }

    pub fn fault(self, cause: impl Into<String>) -> Fault {
        Fault { line: self.line, column: self.column, cause: cause.into() }
    }
}

#[inline]
pub(crate) fn line_breaks(text: &[u8]) -> u64 {
    bytecount::count(text, b'\n') as u64
}

/// Counts the bytes that start a character.
fn characters(text: &[u8]) -> u64 {
    bytecount::num_chars(text) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_and_pieces_add_up() {
        let long = "é".repeat(1000);
        for (text, line, column) in
            [("", 1, 1), ("a水𝄞", 1, 4), ("a\n", 2, 1), ("a\r\n\nçb", 3, 3), (&long, 1, 1001)]
        {
            for cut in 0..=text.len() {
                let (head, tail) = text.as_bytes().split_at(cut);
                let middle = Place::START.after(head);
                assert_eq!(middle.after(tail), Place { line, column }, "{text:?}");
                assert_eq!(middle.then(Place::START.after(tail)), Place { line, column });
            }
        }
    }
}
