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
                line: self.line + 1 + count(&text[..last], |byte| byte == b'\n'),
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

/// The line breaks in `text`, which may be short.
#[inline]
pub(crate) fn line_breaks(text: &[u8]) -> u64 {
    if text.len() < 64 {
        text.iter().filter(|&&byte| byte == b'\n').count() as u64
    } else {
        count(text, |byte| byte == b'\n')
    }
}

/// Counts the bytes that start a character.
fn characters(text: &[u8]) -> u64 {
    count(text, |byte| byte as i8 >= -0x40)
}

/// Each lane sums in a byte, so that the loop is a comparison and a subtraction for each vector.
fn count(text: &[u8], test: impl Fn(u8) -> bool) -> u64 {
    const LANES: usize = 64;
    let (rows, rest) = text.as_chunks::<LANES>();
    let mut total = rest.iter().filter(|&&byte| test(byte)).count() as u64;
    for rows in rows.chunks(usize::from(u8::MAX)) {
        let mut sums = [0u8; LANES];
        for row in rows {
            for lane in 0..LANES {
                sums[lane] += u8::from(test(row[lane]));
            }
        }
        total += sums.iter().map(|&sum| u64::from(sum)).sum::<u64>();
    }
    total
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
