//! Rows as bytes that depend on nothing else.
//!
//! An entry is its kind, the length of its body in four bytes, the length of its name as a varint,
//! the name and the body. The body is text, or further entries. So any entry can be skipped, and
//! tapes can be cut and joined between rows.

use std::io::Write;

use crate::write::Out;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Null,
    Boolean,
    /// A JSON number as its source spells it.
    Number,
    /// A number that a query worked out, as XPath prints it. It may be `NaN` or infinite.
    Double,
    String,
    /// A date, a timestamp or a duration that a query worked out, as XPath prints it.
    Time,
    /// Any JSON value, as compact JSON.
    Json,
    /// An XML attribute, named with `@`, or an element that holds nothing but text.
    Text,
    /// Text within an [`Element`](Kind::Element). Two are never adjacent.
    Run,
    /// An XML element's attributes, and then its children and runs.
    Element,
    Object,
    Array,
    /// A record, unless the table has only columns, and then a cell for each column.
    Row,
    /// The values of one column.
    Cell,
}

const KINDS: [Kind; 14] = {
    use Kind::*;
    [
        Null, Boolean, Number, Double, String, Time, Json, Text, Run, Element, Object, Array, Row,
        Cell,
    ]
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry<'a> {
    pub kind: Kind,
    pub name: &'a [u8],
    pub body: &'a [u8],
}

impl<'a> Entry<'a> {
    /// The entries that the body consists of.
    #[inline]
    pub fn children(self) -> Entries<'a> {
        Entries(self.body)
    }

    /// Whether this child of an element is an attribute.
    #[inline]
    pub fn is_attribute(self) -> bool {
        self.name.starts_with(b"@")
    }

    /// Whether this is `NaN` or an infinity, which JSON cannot spell.
    pub fn is_not_finite(self) -> bool {
        self.kind == Kind::Double && !self.body.last().is_some_and(u8::is_ascii_digit)
    }

    /// The text of a cell: its values with `separator` between them, in `buffer` if need be.
    #[inline]
    pub fn joined<'b>(self, separator: &[u8], buffer: &'b mut Vec<u8>) -> &'b [u8]
    where
        'a: 'b,
    {
        let mut values = self.children();
        let first = values.next().map_or(&b""[..], |value| value.body);
        if values.0.is_empty() {
            return first;
        }
        buffer.clear();
        buffer.extend_from_slice(first);
        values
            .flat_map(|value| [separator, value.body])
            .for_each(|it| buffer.extend_from_slice(it));
        buffer
    }

    /// Appends XPath's string value of an XML element.
    pub fn whole_text(self, out: &mut Vec<u8>) {
        if self.kind != Kind::Element {
            return out.extend_from_slice(self.body);
        }
        self.children()
            .filter(|child| !child.is_attribute())
            .for_each(|child| child.whole_text(out));
    }
}

#[derive(Clone)]
pub(crate) struct Entries<'a>(pub(super) &'a [u8]);

impl<'a> Iterator for Entries<'a> {
    type Item = Entry<'a>;

    #[inline]
    fn next(&mut self) -> Option<Entry<'a>> {
        let (&[kind, a, b, c, d, mut digit], mut rest) = self.0.split_first_chunk()?;
        let (mut name_length, mut shift) = (usize::from(digit & 0x7f), 7);
        while digit >= 0x80 {
            (digit, rest) = (rest[0], &rest[1..]);
            name_length |= usize::from(digit & 0x7f) << shift;
            shift += 7;
        }
        let (name, rest) = rest.split_at(name_length);
        let (body, rest) = rest.split_at(u32::from_le_bytes([a, b, c, d]) as usize);
        self.0 = rest;
        Some(Entry { kind: KINDS[usize::from(kind)], name, body })
    }
}

/// An entry whose body is still being written.
#[derive(Clone, Copy)]
pub(crate) struct Open {
    header: usize,
    body: usize,
}

/// Some rows.
#[derive(Clone, Default)]
pub(crate) struct Tape {
    pub bytes: Vec<u8>,
    pub rows: usize,
}

impl Tape {
    /// The longest row, whose length must fit its header.
    pub const MAX_ROW: usize = u32::MAX as usize;

    pub fn iter(&self) -> Entries<'_> {
        Entries(&self.bytes)
    }

    #[inline]
    pub fn open(&mut self, kind: Kind, name: &[u8]) -> Open {
        let (header, mut length) = (self.bytes.len(), name.len());
        self.bytes.extend_from_slice(&[kind as u8, 0, 0, 0, 0, length as u8]);
        while length >= 0x80 {
            *self.bytes.last_mut().expect("just written") |= 0x80;
            length >>= 7;
            self.bytes.push(length as u8);
        }
        self.bytes.extend_from_slice(name);
        Open { header, body: self.bytes.len() }
    }

    #[inline]
    pub fn close(&mut self, open: Open) {
        let length = (self.bytes.len() - open.body) as u32;
        self.bytes[open.header + 1..open.header + 5].copy_from_slice(&length.to_le_bytes());
    }

    #[inline]
    pub fn put(&mut self, kind: Kind, name: &[u8], body: &[u8]) {
        let open = self.open(kind, name);
        self.bytes.extend_from_slice(body);
        self.close(open);
    }

    /// Appends an entry with no name. `write` makes its body and gives its kind. The result is
    /// whether the body has any text.
    #[inline]
    pub fn put_with(&mut self, write: impl FnOnce(&mut Out) -> Kind) -> bool {
        let (open, mut out) = (self.open(Kind::Null, b""), Out::default());
        std::mem::swap(&mut out.bytes, &mut self.bytes);
        out.bytes[open.header] = write(&mut out) as u8;
        self.bytes = out.bytes;
        self.close(open);
        self.bytes.len() > open.body
    }

    /// Appends a number that a query worked out, spelled as XPath does.
    pub fn put_double(&mut self, number: f64) {
        let open = self.open(Kind::Double, b"");
        let _ = match number {
            0.0 => self.bytes.write_all(b"0"),
            f64::INFINITY => self.bytes.write_all(b"Infinity"),
            f64::NEG_INFINITY => self.bytes.write_all(b"-Infinity"),
            _ => write!(self.bytes, "{number}"),
        };
        self.close(open);
    }

    pub fn put_row(&mut self, name: &[u8], body: &[u8]) {
        self.put(Kind::Row, name, body);
        self.rows += 1;
    }

    #[inline]
    pub(super) fn kind(&self, open: Open) -> Kind {
        KINDS[usize::from(self.bytes[open.header])]
    }

    /// Makes an open [`Kind::Text`] an element, whose first run is its text so far.
    pub(super) fn make_element(&mut self, open: Open) {
        self.bytes[open.header] = Kind::Element as u8;
        if self.bytes.len() > open.body {
            let [a, b, c, d] = ((self.bytes.len() - open.body) as u32).to_le_bytes();
            self.bytes.splice(open.body..open.body, [Kind::Run as u8, a, b, c, d, 0]);
        }
    }

    pub fn append(&mut self, other: Tape) {
        if self.rows == 0 {
            *self = other;
        } else {
            self.bytes.extend_from_slice(&other.bytes);
            self.rows += other.rows;
        }
    }

    /// Keeps the first `rows`, and gives the rest.
    pub fn split_off(&mut self, rows: usize) -> Tape {
        if rows >= self.rows {
            return Tape::default();
        }
        let mut entries = self.iter();
        entries.by_ref().take(rows).for_each(drop);
        let end = self.bytes.len() - entries.0.len();
        let rest = Tape { bytes: self.bytes.split_off(end), rows: self.rows - rows };
        self.bytes.shrink_to_fit();
        self.rows = rows;
        rest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_and_length_of_name_reads_back() {
        let lengths = [0, 1, 127, 128, 255, 256, 16_383, 16_384, 70_000];
        for (kind, length) in KINDS.into_iter().zip(lengths.into_iter().cycle()) {
            let (mut tape, name) = (Tape::default(), vec![b'n'; length]);
            tape.put(kind, &name, b"body");
            let entries: Vec<_> = tape.iter().map(|it| (it.kind, it.name, it.body)).collect();
            assert_eq!(entries, [(kind, &name[..], &b"body"[..])]);
        }
    }
}
