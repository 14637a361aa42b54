//! Records as JSON Lines.

use super::DataType;
use super::layout::{Form, Layout, Member, OWN_VALUE, Record};
use super::tape::{Entry, Kind, Tape};
use crate::write::json_string;

/// Writes an entry as it is, with no regard to a layout.
pub(crate) fn json_value(entry: Entry, out: &mut Vec<u8>) {
    match entry.kind {
        Kind::Null => out.extend_from_slice(b"null"),
        Kind::Double if entry.is_not_finite() => out.extend_from_slice(b"null"),
        Kind::Boolean | Kind::Number | Kind::Double | Kind::Json => {
            out.extend_from_slice(entry.body)
        }
        Kind::String | Kind::Time | Kind::Text | Kind::Run => json_string(entry.body, out),
        Kind::Array | Kind::Row | Kind::Cell => list(entry.children(), out, json_value),
        Kind::Object | Kind::Element => {
            out.push(b'{');
            members_as_they_are(entry, out);
            out.push(b'}');
        }
    }
}

fn members_as_they_are(entry: Entry, out: &mut Vec<u8>) {
    for member in entry.children() {
        key(if member.kind == Kind::Run { b"#text" } else { member.name }, out);
        json_value(member, out);
    }
}

/// Begins a member of the object that `out` ends in.
#[inline]
fn key(name: &[u8], out: &mut Vec<u8>) {
    if out.last() != Some(&b'{') {
        out.push(b',');
    }
    json_string(name, out);
    out.push(b':');
}

fn list<'a>(
    items: impl Iterator<Item = Entry<'a>>,
    out: &mut Vec<u8>,
    mut write: impl FnMut(Entry<'a>, &mut Vec<u8>),
) {
    out.push(b'[');
    for (position, item) in items.enumerate() {
        out.extend((position > 0).then_some(b','));
        write(item, out);
    }
    out.push(b']');
}

/// A line for each row: XML in the form of `layout`, and JSON as it is.
pub(crate) fn record_lines(layout: &Layout, tape: &Tape, out: &mut Vec<u8>) {
    let (mut writer, columns) =
        (Writer::default(), &layout.row.members.list[layout.first_column..]);
    for row in tape.iter() {
        let mut entries = row.children();
        let record = entries.next().expect("each row has a record");
        let is_xml = matches!(record.kind, Kind::Element | Kind::Text);
        if !is_xml && columns.is_empty() {
            json_value(record, out);
            out.push(b'\n');
            continue;
        }
        out.push(b'{');
        if is_xml {
            writer.members(&layout.row, record, out);
        } else if record.kind == Kind::Object {
            members_as_they_are(record, out);
        } else {
            key(OWN_VALUE.as_bytes(), out);
            json_value(record, out);
        }
        for ((name, Member { form, repeats }), cell) in columns.iter().zip(entries) {
            if *repeats {
                key(name, out);
                list(cell.children(), out, |value, out| writer.value(form, value, out));
            } else if let Some(value) = cell.children().next() {
                key(name, out);
                writer.value(form, value, out);
            }
        }
        out.extend_from_slice(b"}\n");
    }
}

#[derive(Default)]
struct Writer<'a> {
    /// The children of the open elements, each with its member's number and its position.
    children: Vec<(usize, usize, Entry<'a>)>,
    text: Vec<u8>,
}

impl<'a> Writer<'a> {
    fn value(&mut self, form: &Form, entry: Entry<'a>, out: &mut Vec<u8>) {
        match form {
            _ if !matches!(entry.kind, Kind::Element | Kind::Text) => json_value(entry, out),
            Form::Scalar(DataType::String) | Form::Map(_) => json_value(entry, out),
            Form::Scalar(_) if entry.is_void() => out.extend_from_slice(b"null"),
            Form::Scalar(DataType::Date | DataType::Timestamp { .. }) => json_value(entry, out),
            Form::Scalar(_) => out.extend_from_slice(entry.body),
            Form::WholeText => {
                self.text.clear();
                entry.whole_text(&mut self.text);
                json_string(&self.text, out);
            }
            Form::List(items) => {
                list([entry].into_iter(), out, |it, out| self.value(items, it, out))
            }
            Form::Struct(record) => {
                out.push(b'{');
                self.members(record, entry, out);
                out.push(b'}');
            }
        }
    }

    /// The members are in the order in which each first appears in this element.
    fn members(&mut self, record: &Record, entry: Entry<'a>, out: &mut Vec<u8>) {
        let (children, mut in_order) = (&mut self.children, true);
        let start = children.len();
        record.split(entry, |number, child| {
            in_order &= children[start..].last().is_none_or(|last| last.0 <= number);
            children.push((number, children.len(), child));
        });
        if !in_order {
            let own = &mut children[start..];
            own.sort_by_key(|child| child.0);
            for namesakes in own.chunk_by_mut(|a, b| a.0 == b.0) {
                let first = namesakes[0].1;
                namesakes.iter_mut().for_each(|child| child.1 = first);
            }
            own.sort_by_key(|child| child.1);
        }
        let (mut next, end) = (start, children.len());
        while next < end {
            let number = self.children[next].0;
            let (name, member) = &record.members.list[number];
            key(name, out);
            out.extend(member.repeats.then_some(b'['));
            let first = next;
            while next < end && self.children[next].0 == number {
                out.extend((next > first).then_some(b','));
                self.value(&member.form, self.children[next].2, out);
                next += 1;
            }
            out.extend(member.repeats.then_some(b']'));
        }
        self.children.truncate(start);
    }
}
