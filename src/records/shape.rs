//! All that has been seen of each field.
//!
//! Invariant: merging the shapes of some tapes gives the shape of their concatenation, wherever
//! they were cut. Memory follows the fields, as the members of a map share one shape.

use foldhash::HashSet;

use super::members::Members;
use super::scalar::{Spellings, is_blank, without_utc};
use super::tape::{Entry, Kind, Tape};

/// A JSON object with more distinct keys than this is a map.
pub(crate) const MAP_KEYS: usize = 200;

/// A JSON value that is no object, array or null, or any value that a query worked out.
pub(super) const SCALAR: u16 = 1;
pub(super) const OBJECT: u16 = 1 << 1;
pub(super) const ARRAY: u16 = 1 << 2;
/// An XML attribute or element.
pub(super) const XML: u16 = 1 << 3;
/// An XML element with attributes or children.
pub(super) const ELEMENT: u16 = 1 << 4;
pub(super) const CHILDREN: u16 = 1 << 5;
/// Text beside child elements.
pub(super) const MIXED: u16 = 1 << 6;
/// An element with nothing but white space in it.
pub(super) const BLANK: u16 = 1 << 7;
/// More than one in a parent.
pub(super) const REPEATS: u16 = 1 << 8;
/// A member of a JSON object.
pub(super) const KEY: u16 = 1 << 9;

/// When something first appeared: the number of its tape, and a count within that.
pub(super) type Time = u64;
const TAPE_SHIFT: u32 = 32;

#[derive(Clone, Default)]
pub(super) struct Shape {
    pub seen: u16,
    pub spellings: Spellings,
    pub first: Time,
    /// When it first had a value of its own.
    pub first_value: Option<Time>,
    pub members: Members<Shape>,
    /// The items of its arrays.
    pub items: Option<Box<Shape>>,
    /// All members, once there are too many to keep apart.
    pub entries: Option<Box<Shape>>,
    /// When the parent began in which it was last seen.
    parent: Time,
}

fn tick(clock: &mut Time) -> Time {
    *clock += 1;
    *clock
}

impl Shape {
    fn new(first: Time) -> Shape {
        Shape { first, ..Shape::default() }
    }

    #[inline]
    pub fn has(&self, any: u16) -> bool {
        self.seen & any != 0
    }

    #[inline]
    fn observe(&mut self, entry: Entry, clock: &mut Time) {
        let spelling = match entry.kind {
            Kind::Null | Kind::Row | Kind::Cell => return,
            Kind::Text | Kind::Run => return self.text(entry.body, clock),
            Kind::Element | Kind::Object | Kind::Array => {
                return self.container(entry, false, clock);
            }
            Kind::Boolean => Spellings::BOOLEAN,
            Kind::String | Kind::Json => Spellings::STRING,
            Kind::Time => Spellings::of_text(without_utc(entry.body)),
            Kind::Number => Spellings::of_number(entry.body),
            Kind::Double if entry.body == b"NaN" => return,
            Kind::Double => match Spellings::of_number(entry.body) {
                Spellings::INTEGER => Spellings::INTEGER,
                _ => Spellings::FRACTION,
            },
        };
        self.seen |= SCALAR;
        self.spellings.add(spelling);
        self.first_value.get_or_insert_with(|| tick(clock));
    }

    #[inline]
    fn text(&mut self, text: &[u8], clock: &mut Time) {
        self.seen |= XML;
        if is_blank(text) {
            self.seen |= if text.is_empty() { 0 } else { BLANK };
        } else if !self.spellings.is_settled() {
            self.spellings.add(Spellings::of_text(text));
            self.first_value.get_or_insert_with(|| tick(clock));
        }
    }

    fn container(&mut self, entry: Entry, is_row: bool, clock: &mut Time) {
        if entry.kind == Kind::Array {
            self.seen |= ARRAY;
            let items = self.items.get_or_insert_with(|| Shape::new(tick(clock)).into());
            return entry.children().for_each(|item| items.observe(item, clock));
        }
        let is_object = entry.kind == Kind::Object;
        self.seen |= if is_object { OBJECT } else { XML | ELEMENT };
        if is_object && let Some(entries) = &mut self.entries {
            let mut keys = HashSet::default();
            for member in entry.children() {
                entries.seen |= if keys.insert(member.name) { 0 } else { REPEATS };
                entries.observe(member, clock);
            }
            return;
        }
        let (parent, mut previous) = (tick(clock), None);
        let (mut text, mut has_children) = (&b""[..], false);
        for child in entry.children() {
            if child.kind == Kind::Run {
                text = if is_blank(text) { child.body } else { text };
                continue;
            }
            let number = self.members.find(child.name, previous);
            let number = number
                .unwrap_or_else(|| self.members.push(child.name.into(), Shape::new(tick(clock))));
            let member = &mut self.members.list[number].1;
            member.seen |= if member.parent == parent { REPEATS } else { 0 };
            member.seen |= if is_object { KEY } else { 0 };
            member.parent = parent;
            member.observe(child, clock);
            has_children |= !child.is_attribute();
            previous = Some(number);
        }
        if !is_object && !has_children {
            self.text(text, clock);
        } else if !is_object {
            self.seen |= CHILDREN;
            if !is_blank(text) {
                self.seen |= MIXED;
                self.first_value.get_or_insert_with(|| tick(clock));
            }
        }
        if !is_row {
            self.become_map_if_wide();
        }
    }

    #[inline]
    fn become_map_if_wide(&mut self) {
        if self.has(OBJECT) && (self.entries.is_some() || self.members.list.len() > MAP_KEYS) {
            for (_, member) in std::mem::take(&mut self.members).list {
                self.entries.get_or_insert_with(|| Shape::new(member.first).into()).merge(member);
            }
        }
    }

    pub fn merge(&mut self, other: Shape) {
        self.absorb(other);
        self.become_map_if_wide();
    }

    fn absorb(&mut self, other: Shape) {
        self.seen |= other.seen;
        self.spellings.add(other.spellings);
        self.first = self.first.min(other.first);
        self.first_value = self.first_value.into_iter().chain(other.first_value).min();
        for (name, theirs) in other.members.list {
            match self.members.find(&name, None) {
                Some(number) => self.members.list[number].1.merge(theirs),
                None => _ = self.members.push(name, theirs),
            }
        }
        for (ours, theirs) in [(&mut self.items, other.items), (&mut self.entries, other.entries)] {
            match (ours, theirs) {
                (Some(ours), Some(theirs)) => ours.merge(*theirs),
                (ours, theirs) => *ours = ours.take().or(theirs),
            }
        }
    }

    fn delay(&mut self, by: Time) {
        self.first += by;
        self.first_value = self.first_value.map(|time| time + by);
        let members = self.members.list.iter_mut().map(|(_, member)| member);
        let inner = members.chain(self.items.as_deref_mut()).chain(self.entries.as_deref_mut());
        inner.for_each(|shape| shape.delay(by));
    }

    fn to_json(&self) -> serde_json::Value {
        let members = self.members.list.iter();
        let members: Vec<_> =
            members.map(|(name, it)| (String::from_utf8_lossy(name), it.to_json())).collect();
        let [items, entries] =
            [&self.items, &self.entries].map(|it| it.as_deref().map(Shape::to_json));
        let facts = (self.seen, self.spellings.0, self.first, self.first_value);
        serde_json::json!((facts, members, items, entries))
    }

    fn from_json(value: serde_json::Value) -> Option<Shape> {
        let ((seen, spellings, first, first_value), list, items, entries): (
            _,
            Vec<(String, _)>,
            _,
            _,
        ) = serde_json::from_value(value).ok()?;
        let mut members = Members::default();
        for (name, member) in list {
            members.push(name.into_bytes().into(), Shape::from_json(member)?);
        }
        let inner = |value: Option<_>| {
            value.map_or(Some(None), |it| Some(Some(Shape::from_json(it)?.into())))
        };
        let (items, entries, spellings) = (inner(items)?, inner(entries)?, Spellings(spellings));
        Some(Shape { seen, spellings, first, first_value, members, items, entries, parent: 0 })
    }
}

/// The shapes of a table's record, if it has one, and of its columns.
#[derive(Clone, Default)]
pub(crate) struct Shapes {
    pub(super) list: Vec<Shape>,
    tapes: u64,
}

impl std::fmt::Debug for Shapes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.to_json())
    }
}

impl Shapes {
    /// The members of the record, which no later row can make fewer.
    pub fn width(&self) -> usize {
        self.list.first().map_or(0, |record| record.members.list.len())
    }

    pub fn of(tape: &Tape) -> Shapes {
        let (mut list, mut clock) = (Vec::<Shape>::new(), 0);
        for row in tape.iter() {
            for (number, entry) in row.children().enumerate() {
                if number == list.len() {
                    list.push(Shape::default());
                }
                let shape = &mut list[number];
                match entry.kind {
                    Kind::Cell => {
                        for (position, value) in entry.children().enumerate() {
                            shape.seen |= if position > 0 { REPEATS } else { 0 };
                            shape.observe(value, &mut clock);
                        }
                    }
                    Kind::Element | Kind::Object => shape.container(entry, true, &mut clock),
                    // A row that is passed on as it is has no part in the shape.
                    Kind::Json => {}
                    _ => shape.observe(entry, &mut clock),
                }
            }
        }
        Shapes { list, tapes: 1 }
    }

    /// Adds the shapes of later rows.
    pub fn merge(&mut self, later: Shapes) {
        self.list.resize(self.list.len().max(later.list.len()), Shape::default());
        for (ours, mut theirs) in self.list.iter_mut().zip(later.list) {
            theirs.delay(self.tapes << TAPE_SHIFT);
            ours.absorb(theirs);
        }
        self.tapes += later.tapes;
    }

    /// As text, for another process.
    pub fn to_json(&self) -> String {
        let list: Vec<_> = self.list.iter().map(Shape::to_json).collect();
        serde_json::json!((self.tapes, list)).to_string()
    }

    pub fn from_json(text: &str) -> Option<Shapes> {
        let (tapes, list): (_, Vec<_>) = serde_json::from_str(text).ok()?;
        Some(Shapes { tapes, list: list.into_iter().map(Shape::from_json).collect::<Option<_>>()? })
    }
}
