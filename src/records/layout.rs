//! The one form that each field has in every row.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::DataType;
use super::members::Members;
use super::scalar::is_blank;
use super::shape::{
    ARRAY, BLANK, CHILDREN, ELEMENT, KEY, MIXED, OBJECT, REPEATS, SCALAR, Shape, Shapes, Time, XML,
};
use super::tape::{Entry, Kind};
use crate::ncname::is_ncname;
use crate::read::{Name, NameKind};
use crate::write::Spelling;

/// The name of an element's own text among its attributes and children.
const OWN_TEXT: &str = "#text";
/// The name of a JSON row that is no object.
pub(super) const OWN_VALUE: &str = "value";

pub(super) enum Form {
    /// As a string, it takes anything: an object or array is then its JSON.
    Scalar(DataType),
    /// The string value of mixed content.
    WholeText,
    Struct(Record),
    /// A value that is no array is a list of one.
    List(Box<Form>),
    Map(Box<Form>),
}

pub(super) struct Member {
    pub form: Form,
    /// Whether all of this name in a parent make one list.
    pub repeats: bool,
}

#[derive(Default)]
pub(super) struct Record {
    pub members: Members<Member>,
    /// The member that holds the record's own text or value.
    own: Option<usize>,
    /// Whether that is its whole text, in place of its children.
    mixed: bool,
}

impl Record {
    /// Gives what each member has in an entry, in the entry's order, with the member's number.
    #[inline]
    pub fn split<'a>(&self, entry: Entry<'a>, mut take: impl FnMut(usize, Entry<'a>)) {
        let mut own = Some(entry).filter(|it| it.kind != Kind::Text || !it.body.is_empty());
        if matches!(entry.kind, Kind::Element | Kind::Object) {
            let (mut previous, mut text, mut has_children) = (None, None, false);
            let mixed = self.mixed && entry.kind == Kind::Element;
            for child in entry.children() {
                if child.kind == Kind::Run {
                    text = Some(Entry { kind: Kind::Text, ..child });
                } else if mixed && !child.is_attribute() {
                    has_children = true;
                } else {
                    has_children |= !child.is_attribute();
                    previous = self.members.find(child.name, previous);
                    take(previous.expect("the layout is made from every row"), child);
                }
            }
            own = if has_children { own.filter(|_| mixed) } else { text };
        }
        if let Some((number, own)) = self.own.zip(own) {
            take(number, own);
        }
    }
}

/// A field that holds values.
pub(crate) struct Leaf {
    /// A query from the row, or the name of a column.
    pub field: String,
    /// The same, with each name as the document has it.
    plain: String,
    pub data_type: DataType,
    /// Whether these are the keys of a map, which are no field.
    pub is_key: bool,
    first: Time,
}

#[derive(Clone, Copy)]
pub(crate) struct Typing {
    /// Every value is a string.
    pub strings: bool,
    /// A map is one field of JSON text.
    pub flat: bool,
    /// Fields are spelled for strict queries.
    pub strict: bool,
}

pub(crate) struct Layout {
    /// The members of the record, and then the columns.
    pub(super) row: Record,
    pub(super) first_column: usize,
    /// In the order of a walk over the layout.
    pub leaves: Vec<Leaf>,
    /// The fields of which only attributes and whole text are kept.
    pub mixed: Vec<String>,
    pub is_xml: bool,
    /// The most members that a field has, and that field.
    pub widest: (usize, String),
    /// For the last step of each object's path: how many paths end so, and the fields below them.
    steps: BTreeMap<String, (usize, usize)>,
}

impl Layout {
    /// `columns` are names, each with whether it is always a list. The error is a column whose
    /// name a field has too.
    pub fn new(
        shapes: &Shapes,
        has_record: bool,
        columns: &[(&str, bool)],
        typing: Typing,
    ) -> Result<Layout, String> {
        let layout = Layout {
            row: Record::default(),
            first_column: 0,
            leaves: Vec::new(),
            mixed: Vec::new(),
            is_xml: shapes.list.first().is_some_and(|record| record.has(XML)),
            widest: (0, String::new()),
            steps: BTreeMap::new(),
        };
        let (mut builder, mut shapes) = (Builder { layout, typing }, shapes.list.iter().cloned());
        let record = has_record.then(|| shapes.next()).flatten();
        let mut row =
            record.map_or_else(Record::default, |shape| builder.record(shape, &Path::of(".")));
        builder.layout.first_column = row.members.list.len();
        for &(name, is_list) in columns {
            if row.members.find(name.as_bytes(), None).is_some() {
                return Err(name.to_owned());
            }
            let shape = shapes.next().unwrap_or_default();
            let (form, repeats) =
                (builder.scalar(&shape, &Path::of(name), Time::MAX), shape.has(REPEATS));
            row.members.push(name.as_bytes().into(), Member { form, repeats: repeats || is_list });
        }
        Ok(Layout { row, ..builder.layout })
    }

    /// The numbers of the fields' leaves, in order of first appearance.
    pub fn order(&self) -> Vec<usize> {
        let mut order: Vec<_> =
            (0..self.leaves.len()).filter(|&it| !self.leaves[it].is_key).collect();
        order.sort_by_key(|&number| self.leaves[number].first);
        order
    }

    /// The heading of each leaf in CSV: its names as the document has them, without a leading `@`.
    /// Where that would clash it keeps the `@`, or else is the field.
    pub fn headings(&self) -> Vec<String> {
        let mut uses = foldhash::HashMap::<&str, usize>::default();
        for Leaf { field, plain, .. } in &self.leaves {
            *uses.entry(plain).or_default() += 1;
            *uses.entry(field).or_default() += usize::from(field != plain);
        }
        let heading = |Leaf { field, plain, .. }: &Leaf| {
            let bare = plain.strip_prefix('@').filter(|name| !uses.contains_key(name));
            let name = bare.unwrap_or(plain);
            if name.is_empty() || uses[plain.as_str()] > 1 {
                field.clone()
            } else {
                name.to_owned()
            }
        };
        self.leaves.iter().map(heading).collect()
    }

    /// The name of the objects that recur on many paths and hold the most fields, if any do.
    pub fn recurring_step(&self) -> Option<&str> {
        const MANY_PATHS: usize = 20;
        let recurring = self.steps.iter().filter(|(step, it)| it.0 >= MANY_PATHS && *step != "*");
        recurring.min_by_key(|(_, (_, fields))| Reverse(fields)).map(|(step, _)| step.as_str())
    }
}

struct Builder {
    layout: Layout,
    typing: Typing,
}

impl Builder {
    fn leaf(&mut self, data_type: DataType, path: &Path, first: Time) -> Form {
        let Path { query: field, plain } = path.clone();
        self.layout.leaves.push(Leaf {
            field,
            plain,
            data_type: data_type.clone(),
            is_key: false,
            first,
        });
        Form::Scalar(data_type)
    }

    fn scalar(&mut self, shape: &Shape, path: &Path, first: Time) -> Form {
        let typed = !self.typing.strings;
        self.leaf(if typed { shape.spellings.data_type() } else { DataType::String }, path, first)
    }

    fn whole_text(&mut self, path: &Path, first: Time) -> Form {
        self.leaf(DataType::String, path, first);
        self.layout.mixed.push(path.query.clone());
        Form::WholeText
    }

    fn form(&mut self, mut shape: Shape, path: &Path) -> Form {
        if let Some(mut items) = shape.items.take() {
            let alone = shape.has(SCALAR | OBJECT | XML);
            shape.seen &= !(ARRAY | REPEATS);
            if alone {
                items.merge(shape);
            }
            // In a query, an array stands for its items, but not for their members.
            let path = match (holds_objects(&items), alone) {
                (false, _) => path.clone(),
                (true, false) => path.step("*", "*"),
                (true, true) => path.step("(.|*)", "*"),
            };
            // Arrays in an array stay JSON where lists would change their depth, or lose their ends.
            let keeps_json = items.has(ARRAY)
                && (items.has(SCALAR | OBJECT | XML) || self.typing.flat && !holds_objects(&items));
            return Form::List(Box::new(match keeps_json {
                true => self.leaf(DataType::String, &path, items.first),
                false => self.form(*items, &path),
            }));
        }
        let first = shape.first;
        if shape.has(OBJECT) && shape.has(SCALAR | XML) {
            return self.leaf(DataType::String, path, first);
        }
        if let Some(entries) = shape.entries.take() {
            // Parquet's maps have each key once.
            if self.typing.flat || entries.has(REPEATS) {
                return self.leaf(DataType::String, path, first);
            }
            let (field, plain) = Default::default();
            let keys = Leaf { field, plain, data_type: DataType::String, is_key: true, first };
            self.layout.leaves.push(keys);
            return Form::Map(self.form(*entries, &path.step("*", "*")).into());
        }
        if shape.has(MIXED) && !shape.members.list.iter().any(|(name, _)| name.starts_with(b"@")) {
            self.whole_text(path, first)
        } else if !shape.members.list.is_empty() {
            Form::Struct(self.record(shape, path))
        } else if shape.has(OBJECT) {
            self.leaf(DataType::String, path, first)
        } else {
            self.scalar(&shape, path, first)
        }
    }

    fn record(&mut self, mut shape: Shape, path: &Path) -> Record {
        let mut record = Record { mixed: shape.has(MIXED), ..Record::default() };
        let mut members = std::mem::take(&mut shape.members).list;
        members.retain(|(name, it)| !record.mixed || it.has(KEY) || name.starts_with(b"@"));
        members.sort_by_key(|(_, member)| member.first);
        if members.len() > self.layout.widest.0 {
            self.layout.widest = (members.len(), path.query.clone());
        }
        for (name, member) in members {
            let written = String::from_utf8_lossy(&name);
            let test = self.test(&written, member.has(KEY));
            let (repeats, before) = (member.has(REPEATS), self.layout.leaves.len());
            let form = self.form(member, &path.step(&test, &written));
            if matches!(form, Form::Struct(_)) {
                let (paths, fields) = self.layout.steps.entry(test).or_default();
                (*paths, *fields) = (*paths + 1, *fields + self.layout.leaves.len() - before);
            }
            record.members.push(name, Member { form, repeats });
        }
        let keeps_blanks = shape.has(BLANK) && !shape.has(CHILDREN);
        if shape.first_value.is_none()
            && !keeps_blanks
            && !shape.has(ARRAY)
            && !record.members.list.is_empty()
        {
            return record;
        }
        let mut name = String::from(if shape.has(XML) { OWN_TEXT } else { OWN_VALUE });
        while record.members.find(name.as_bytes(), None).is_some() {
            name.push('_');
        }
        shape.first = shape.first_value.unwrap_or(shape.first);
        let form = if record.mixed && !shape.has(ARRAY) {
            self.whole_text(path, shape.first)
        } else {
            // Only a row can be an object in some places and something else in others.
            shape.seen &= !(OBJECT | ELEMENT | MIXED);
            self.form(shape, path)
        };
        let member = Member { form, repeats: false };
        record.own = Some(record.members.push(name.into_bytes().into(), member));
        record
    }

    /// The step to a member.
    fn test(&self, name: &str, is_key: bool) -> String {
        let spelling = Spelling { strict: self.typing.strict, namespaces: &[] };
        // Unless strict, `@timestamp` and `addr:street` match a key as they are written.
        let parts = name.strip_prefix('@').map(|local| ("_", local)).or(name.split_once(':'));
        let is_plain = parts.is_some_and(|(prefix, local)| is_ncname(prefix) && is_ncname(local));
        if is_key && (self.typing.strict || !is_plain) {
            return spelling.test(Name { kind: NameKind::Key, uri: "", prefix: "", local: name }).0;
        }
        let (axis, name) = name.strip_prefix('@').map_or(("", name), |name| ("@", name));
        let may_have_uri = axis.is_empty() || name.contains(':');
        if self.typing.strict && may_have_uri {
            format!("{axis}*[name()='{name}']")
        } else {
            format!("{axis}{name}")
        }
    }
}

fn holds_objects(shape: &Shape) -> bool {
    shape.has(OBJECT | ELEMENT) || shape.items.as_deref().is_some_and(holds_objects)
}

/// The way from the row to a field: as a query, and with each name as the document has it.
#[derive(Clone)]
struct Path {
    query: String,
    plain: String,
}

impl Path {
    fn of(name: &str) -> Path {
        Path { query: name.to_owned(), plain: name.to_owned() }
    }

    fn step(&self, test: &str, name: &str) -> Path {
        if self.query == "." {
            return Path { query: test.to_owned(), plain: name.to_owned() };
        }
        Path { query: format!("{}/{test}", self.query), plain: format!("{}/{name}", self.plain) }
    }
}

impl Entry<'_> {
    /// Whether a field of some type other than string has no value here.
    #[inline]
    pub(crate) fn is_void(self) -> bool {
        self.kind == Kind::Null
            || is_blank(self.body)
            || self.kind == Kind::Double && self.body == b"NaN"
    }
}
