//! Rows column by column.
//!
//! An array stores nothing for a null, so thousands of rare fields cost what their values do.

use super::json::json_value;
use super::layout::{Form, Layout, Member, Record};
use super::tape::{Entry, Kind, Tape};
use super::{DataType, scalar};

/// The values of one field in some rows.
///
/// A field has a *slot* in each value of its parent: each row, each struct that is not null, or
/// each item of a list or map.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Array {
    /// The slot of each value, ascending. The other slots are null.
    pub slots: Vec<usize>,
    /// The values.
    pub data: Data,
}

/// The values of an [`Array`], one variant for each [`DataType`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Data {
    /// Whole numbers.
    Integer(Vec<i64>),
    /// Doubles.
    Number(Vec<f64>),
    /// Truth values.
    Boolean(Vec<bool>),
    /// Days since 1970.
    Date(Vec<i32>),
    /// Microseconds since 1970.
    Timestamp(Vec<i64>),
    /// Where each text ends, and the UTF-8 of all.
    String(Vec<usize>, Vec<u8>),
    /// Where each list ends, and the items of all.
    List(Vec<usize>, Box<Array>),
    /// Where each map ends, and the keys and the values of all.
    Map(Vec<usize>, Box<[Array; 2]>),
    /// The fields.
    Struct(Vec<Array>),
}

const TEXT: &Form = &Form::Scalar(DataType::String);

impl Layout {
    /// An array for each column. Unless `typed`, every value is the string that its source has.
    pub fn arrays(&self, tape: &Tape, typed: bool) -> Vec<Array> {
        let mut arrays = Array::members(&self.row, typed);
        for (slot, row) in tape.iter().enumerate() {
            let mut column = self.first_column;
            for entry in row.children() {
                if entry.kind != Kind::Cell {
                    push_record(&mut arrays, &self.row, slot, entry);
                } else if let Some((_, member)) = self.row.members.list.get(column) {
                    let array = &mut arrays[column];
                    if member.repeats {
                        array.open_list(slot);
                    }
                    entry.children().for_each(|value| array.push_member(member, slot, value));
                    column += 1;
                }
            }
        }
        arrays
    }

    /// The cells of each leaf that is `wanted`, with `separator` between the values of one row.
    /// Within a list, a missing value leaves an empty place.
    pub fn cells(
        &self,
        tape: &Tape,
        separator: &[u8],
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<TextColumn> {
        let mut columns = Vec::new();
        Levels::each_leaf(self.arrays(tape, false), tape.rows, &mut |data, levels| {
            let mut cells = TextColumn::default();
            if wanted(columns.len()) {
                for (starts_row, value) in levels.texts(&data) {
                    if !starts_row {
                        cells.ends.pop();
                        cells.text.extend_from_slice(separator);
                    }
                    cells.text.extend_from_slice(value);
                    cells.ends.push(cells.text.len());
                }
            }
            columns.push(cells);
        });
        columns
    }
}

fn push_record(arrays: &mut [Array], record: &Record, slot: usize, entry: Entry) {
    record.split(entry, |number, value| {
        arrays[number].push_member(&record.members.list[number].1, slot, value);
    });
}

impl Array {
    fn of(data: Data) -> Array {
        Array { slots: Vec::new(), data }
    }

    fn members(record: &Record, typed: bool) -> Vec<Array> {
        let array = |(_, member): &(_, Member)| {
            let one = Array::new(&member.form, typed);
            if member.repeats { Array::of(Data::List(Vec::new(), one.into())) } else { one }
        };
        record.members.list.iter().map(array).collect()
    }

    fn new(form: &Form, typed: bool) -> Array {
        Array::of(match form {
            Form::Scalar(DataType::Integer) if typed => Data::Integer(Vec::new()),
            Form::Scalar(DataType::Number) if typed => Data::Number(Vec::new()),
            Form::Scalar(DataType::Boolean) if typed => Data::Boolean(Vec::new()),
            Form::Scalar(DataType::Date) if typed => Data::Date(Vec::new()),
            Form::Scalar(DataType::Timestamp { .. }) if typed => Data::Timestamp(Vec::new()),
            Form::Scalar(_) | Form::WholeText => Data::String(Vec::new(), Vec::new()),
            Form::List(items) => Data::List(Vec::new(), Array::new(items, typed).into()),
            Form::Map(values) => {
                Data::Map(Vec::new(), [TEXT, values].map(|form| Array::new(form, typed)).into())
            }
            Form::Struct(record) => Data::Struct(Array::members(record, typed)),
        })
    }

    /// Starts a list in this slot, unless it has one. Gives the list's end, and the items.
    #[inline]
    fn open_list(&mut self, slot: usize) -> (&mut usize, &mut Array) {
        let Data::List(ends, items) = &mut self.data else { unreachable!("its form is a list") };
        if self.slots.last() != Some(&slot) {
            self.slots.push(slot);
            ends.push(ends.last().copied().unwrap_or(0));
        }
        (ends.last_mut().expect("one for each slot"), items)
    }

    #[inline]
    fn push_member(&mut self, member: &Member, slot: usize, entry: Entry) {
        if !member.repeats {
            return self.push(&member.form, slot, entry);
        }
        let (end, items) = self.open_list(slot);
        items.push(&member.form, *end, entry);
        *end += 1;
    }

    fn push(&mut self, form: &Form, slot: usize, entry: Entry) {
        fn fits<T>(value: Option<T>) -> T {
            value.expect("the type is made from every value")
        }
        match (form, &mut self.data) {
            _ if entry.kind == Kind::Null => return,
            (Form::List(form), _) => {
                let (end, items) = self.open_list(slot);
                let mut add = |item| {
                    items.push(form, *end, item);
                    *end += 1;
                };
                return if entry.kind == Kind::Array {
                    entry.children().for_each(add)
                } else {
                    add(entry)
                };
            }
            (Form::Struct(record), Data::Struct(fields)) => {
                push_record(fields, record, self.slots.len(), entry);
            }
            (Form::Map(form), Data::Map(ends, entries)) => {
                let [keys, values] = &mut **entries;
                for member in entry.children() {
                    let slot = keys.slots.len();
                    keys.push(
                        TEXT,
                        slot,
                        Entry { kind: Kind::String, name: b"", body: member.name },
                    );
                    values.push(form, slot, member);
                }
                ends.push(keys.slots.len());
            }
            (_, Data::String(ends, text)) => {
                match entry.kind {
                    _ if matches!(form, Form::WholeText) => entry.whole_text(text),
                    Kind::Element | Kind::Object | Kind::Array => json_value(entry, text),
                    _ => text.extend_from_slice(entry.body),
                }
                ends.push(text.len());
            }
            _ if entry.is_void() => return,
            (_, Data::Integer(all)) => all.push(fits(scalar::parse(entry.body))),
            (_, Data::Number(all)) => all.push(fits(scalar::parse(entry.body))),
            (_, Data::Boolean(all)) => all.push(entry.body == b"true"),
            (_, Data::Date(all)) => all.push(fits(scalar::date(scalar::without_utc(entry.body)))),
            (_, Data::Timestamp(all)) => all.push(fits(scalar::timestamp(entry.body)).0),
            (_, Data::List(..) | Data::Map(..) | Data::Struct(_)) => {
                unreachable!("an array is made from its form")
            }
        }
        self.slots.push(slot);
    }
}

/// One text for each row.
#[derive(Default)]
pub(crate) struct TextColumn {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl TextColumn {
    #[inline]
    pub fn get(&self, row: usize) -> &[u8] {
        &self.text[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }
}

/// The places of a field's values and nulls in their rows, as Parquet has them after Dremel.
#[derive(Clone, Copy)]
pub(crate) struct Levels<'a> {
    /// How many of the steps to the field exist at each place.
    pub definition: &'a [i16],
    /// Which of the lists around the field goes on at each place; 0 starts a row.
    pub repetition: &'a [i16],
    /// The definition level of a place that has a value.
    depth: i16,
    lists: i16,
}

type Visit<'v> = dyn FnMut(Data, Levels) + 'v;

impl Levels<'_> {
    /// Visits the values of each field that is no list, map or struct, depth first.
    pub fn each_leaf(arrays: Vec<Array>, rows: usize, visit: &mut Visit) {
        let zeros = vec![0; rows];
        let levels = Levels { definition: &zeros, repetition: &zeros, depth: 0, lists: 0 };
        arrays.into_iter().for_each(|array| levels.descend(array, visit));
    }

    fn descend(self, array: Array, visit: &mut Visit) {
        let (mut definition, mut filled) =
            (self.definition.to_vec(), array.slots.iter().peekable());
        for (slot, level) in definition.iter_mut().filter(|it| **it == self.depth).enumerate() {
            *level += i16::from(filled.next_if_eq(&&slot).is_some());
        }
        let here = Levels { definition: &definition, depth: self.depth + 1, ..self };
        match array.data {
            Data::Struct(fields) => fields.into_iter().for_each(|field| here.descend(field, visit)),
            Data::List(ends, items) => here.repeat(&ends, |inner| inner.descend(*items, visit)),
            Data::Map(ends, entries) => here.repeat(&ends, |inner| {
                let [keys, values] = *entries;
                visit(keys.data, inner);
                inner.descend(values, visit);
            }),
            data => visit(data, here),
        }
    }

    /// Goes on with a place for each item of each list, and one for a list that has none.
    fn repeat(self, ends: &[usize], then: impl FnOnce(Levels)) {
        let (depth, lists) = (self.depth + 1, self.lists + 1);
        let mut lengths =
            ends.iter().scan(0, |start, &end| Some(end - std::mem::replace(start, end)));
        let (mut definition, mut repetition) = (Vec::new(), Vec::new());
        for (&defined, &repeated) in self.definition.iter().zip(self.repetition) {
            let length = if defined == self.depth { lengths.next().unwrap_or(0) } else { 0 };
            let end = definition.len() + length.max(1);
            definition.resize(end, if length > 0 { depth } else { defined });
            repetition.push(repeated);
            repetition.resize(end, lists);
        }
        then(Levels { definition: &definition, repetition: &repetition, depth, lists });
    }

    /// For each place, whether it starts a row, and its text, which for a null is empty.
    pub fn texts(self, data: &Data) -> impl Iterator<Item = (bool, &[u8])> {
        let Data::String(ends, text) = data else { unreachable!("the arrays are untyped") };
        let mut values =
            ends.iter().scan(0, |start, &end| Some(&text[std::mem::replace(start, end)..end]));
        self.definition.iter().zip(self.repetition).map(move |(&defined, &repeated)| {
            let value = if defined == self.depth { values.next() } else { None };
            (repeated == 0, value.unwrap_or_default())
        })
    }
}
