//! Equality of whole values: `deep-equal`, `index-of`, and what JSONPath needs for `==`.

use foldhash::HashMap;

use super::function::Param::{Atom, Atoms, Items};
use super::function::{Function, Reads, function, returns};
use crate::eval::environment::Environment;
use crate::eval::failure::{Result, fault};
use crate::eval::value::{
    INEXACT, Kinds, Value, ValueRef, as_text, compare_whole, parse_number, with_stack,
};
use crate::index::{Event, NodeRef};
use crate::read::{JsonType, Name, NameId};

pub(super) static FUNCTIONS: &[Function] = &[
    function("deep-equal", &[Items, Items], returns::boolean, |call| {
        let mut subtrees = Subtrees::new(call.env);
        call.try_booleans(|row| subtrees.are_equal(row.items(0), row.items(1)))
    })
    .reading(Reads::Markup),
    function("index-of", &[Atoms, Atom], returns::numbers, |call| {
        call.build(|row, out| {
            let Some(wanted) = row.first(1) else {
                return fault("XPTY0004", "index-of() needs a value to look for");
            };
            call.env.budget.check(row.items(0).len())?;
            let converts = |a, b: ValueRef<'_>| {
                matches!(a, ValueRef::Untyped(_)) && !call.strict() && b.kind() == Kinds::NUMBER
            };
            for (atom, position) in row.items(0).zip(1..) {
                let is_equal = match converts(atom, wanted)
                    || converts(wanted, atom)
                    || atom.kind() | wanted.kind() == Kinds::NUMBER
                {
                    true => atom.number(false) == wanted.number(false),
                    false => atom.key() == wanted.key(),
                };
                is_equal.then(|| out.push(ValueRef::Number(position.into())));
            }
            Ok(())
        })
    }),
];

/// Numbers subtrees so that equal ones, in any segments, have the same number.
pub(super) struct Subtrees<'a> {
    env: &'a Environment<'a>,
    numbers: HashMap<Vec<u8>, u32>,
    of_nodes: HashMap<NodeRef, u32>,
}

/// Appends a part of a description, so that no other parts give the same bytes.
fn put(out: &mut Vec<u8>, part: &[u8]) {
    out.extend(part.len().to_le_bytes().iter().chain(part));
}

fn put_name(out: &mut Vec<u8>, name: Option<Name<'_>>) {
    name.iter().flat_map(|name| [name.uri, name.local]).for_each(|part| put(out, part.as_bytes()));
}

/// A node that is open: its description so far, and each child's name and number.
type Open = (Vec<u8>, Option<JsonType>, Vec<(Vec<u8>, u32)>);

impl<'a> Subtrees<'a> {
    pub fn new(env: &'a Environment<'a>) -> Subtrees<'a> {
        Subtrees { env, numbers: HashMap::default(), of_nodes: HashMap::default() }
    }

    fn number(&mut self, description: Vec<u8>) -> u32 {
        let next = self.numbers.len() as u32;
        *self.numbers.entry(description).or_insert(next)
    }

    /// The number of what a tree node holds, whatever its own name. Comments and instructions do not
    /// count, nor does the order of attributes and of members.
    pub fn content(&mut self, node: NodeRef) -> Result<u32> {
        if let Some(&number) = self.of_nodes.get(&node) {
            return Ok(number);
        }
        self.env.check()?;
        let segment = &self.env.part(node.source()).segment;
        let mut reader = segment.reader();
        let (mut walk, mut open, mut number) =
            (reader.walk(node.in_source(0).at()), Vec::<Open>::new(), 0);
        let name_of = |id: NameId| {
            let mut name = Vec::new();
            put_name(&mut name, segment.name(id));
            name
        };
        while let Some(event) = walk.next() {
            match event {
                Event::Open(opened) => {
                    let names = opened.attribute_names.iter().enumerate();
                    let mut attributes: Vec<_> =
                        names.map(|(at, &id)| (name_of(id), opened.attribute_value(at))).collect();
                    attributes.sort_unstable();
                    let mut own = vec![opened.json_type.map_or(0, |json_type| json_type as u8 + 1)];
                    own.extend(attributes.len().to_le_bytes());
                    attributes
                        .iter()
                        .flat_map(|(name, value)| [name, *value])
                        .for_each(|part| put(&mut own, part));
                    open.push((own, opened.json_type, Vec::new()));
                }
                Event::Text(text) => {
                    let is_number = open.last().is_some_and(|top| top.1 == Some(JsonType::Number));
                    let text = self.number(if is_number {
                        canonical(as_text(text)).into()
                    } else {
                        [b"\xff", text].concat()
                    });
                    open.last_mut().into_iter().for_each(|top| top.2.push((vec![0], text)));
                }
                Event::Close(name) => {
                    let Some((mut own, json_type, mut children)) = open.pop() else { break };
                    if json_type == Some(JsonType::Object) {
                        children.sort_by(|a, b| a.0.cmp(&b.0));
                    }
                    for (name, child) in children {
                        put(&mut own, &name);
                        own.extend(child.to_le_bytes());
                    }
                    number = self.number(own);
                    let parent = open.last_mut().filter(|_| !segment.is_aside(name));
                    parent.into_iter().for_each(|parent| parent.2.push((name_of(name), number)));
                }
            }
        }
        self.of_nodes.insert(node, number);
        Ok(number)
    }

    /// All that `deep-equal` looks at. A JSON value's key is no part of it.
    fn describe(&mut self, node: NodeRef) -> Result<Vec<u8>> {
        let (mut reader, own) = (self.env.part(node.source()).segment.reader(), node.in_source(0));
        let mut description = Vec::new();
        if own.as_tree().and_then(|own| reader.json_type(own)).is_none() {
            description.push(reader.kind(own) as u8);
            put_name(&mut description, reader.name(own));
        }
        match own.as_tree() {
            Some(_) => description.extend(self.content(node)?.to_le_bytes()),
            None => reader.string_value(own, &mut description),
        }
        Ok(description)
    }

    fn are_equal<'v>(
        &mut self,
        left: impl ExactSizeIterator<Item = ValueRef<'v>>,
        right: impl ExactSizeIterator<Item = ValueRef<'v>>,
    ) -> Result<bool> {
        if left.len() != right.len() {
            return Ok(false);
        }
        self.env.budget.check(left.len())?;
        self.env.check()?;
        for pair in left.zip(right) {
            let members: Vec<(&Vec<Value>, Option<&Vec<Value>>)> = match pair {
                (a, b) if a.key() == b.key() => continue,
                (ValueRef::Node(a), ValueRef::Node(b))
                    if self.describe(a)? == self.describe(b)? =>
                {
                    continue;
                }
                (ValueRef::Array(a), ValueRef::Array(b)) if a.len() == b.len() => {
                    a.iter().zip(b.iter().map(Some)).collect()
                }
                (ValueRef::Map(a), ValueRef::Map(b)) if a.len() == b.len() => {
                    a.iter().map(|(key, own)| (own, b.get(key))).collect()
                }
                _ => return Ok(false),
            };
            for (own, other) in members {
                let Some(other) = other else { return Ok(false) };
                let (own, other) = (own.iter().map(Value::as_ref), other.iter().map(Value::as_ref));
                if !with_stack(|| self.are_equal(own, other))? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// One spelling for all those of a JSON number. Whole ones keep every digit.
fn canonical(numeral: &str) -> String {
    match parse_number(numeral.as_bytes(), false) + 0.0 {
        number if number.abs() < INEXACT => number.to_string(),
        _ if compare_whole(numeral, numeral).is_some() => numeral.to_owned(),
        number => format!("{number:.0}"),
    }
}
