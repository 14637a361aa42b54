//! Values as twigq prints them.

use foldhash::HashMap;

use super::function::Param::Items;
use super::function::{Function, Reads, function, returns};
use crate::eval::environment::Environment;
use crate::eval::failure::Result;
use crate::eval::value::{Value, ValueRef, with_stack};
use crate::read::JsonType;
use crate::write::{Out, Writer, json_scalar};

pub(super) static FUNCTIONS: &[Function] =
    &[function("serialize", &[Items], returns::text, |call| {
        let mut serializer = Serializer::new(call.env);
        call.texts(|row, out| {
            call.env.budget.check(row.items(0).len())?;
            for (item, at) in row.items(0).zip(0..) {
                out.extend([if at > 0 { "\n" } else { "" }, &serializer.printed(item)?]);
                call.env.budget.check_text(out.len())?;
            }
            Ok(())
        })
    })
    .reading(Reads::Markup)];

pub(crate) struct Serializer<'a> {
    env: &'a Environment<'a>,
    /// By source.
    writers: HashMap<usize, Writer<'a>>,
    out: Out<'a>,
}

impl<'a> Serializer<'a> {
    pub fn new(env: &'a Environment<'a>) -> Serializer<'a> {
        Serializer { env, writers: HashMap::default(), out: Out::default() }
    }

    /// Markup for a node, compact JSON for a map or an array, and the string of anything else.
    pub fn printed(&mut self, item: ValueRef<'_>) -> Result<String> {
        match item {
            ValueRef::Node(node) => {
                let (writer, out) = self.writer(node.source());
                let _ = writer.markup(node.in_source(0), out);
            }
            ValueRef::Map(_) | ValueRef::Array(_) => self.json(item)?,
            atom => return Ok(atom.string().into()),
        }
        self.env.check()?;
        let text = String::from_utf8_lossy(&self.out.bytes).into_owned();
        self.out.bytes.clear();
        Ok(text)
    }

    fn writer(&mut self, source: usize) -> (&mut Writer<'a>, &mut Out<'a>) {
        let writer = || Writer::new(&self.env.part(source).segment, false);
        (self.writers.entry(source).or_insert_with(writer), &mut self.out)
    }

    /// An XML node is its text, and a JSON node is itself.
    fn json(&mut self, item: ValueRef<'_>) -> Result<()> {
        match item {
            ValueRef::Node(node) => {
                let (writer, out) = self.writer(node.source());
                let _ = writer.json_value(node.in_source(0), out);
            }
            ValueRef::Map(map) => self.list(b"{}", map.iter(), |this, (key, value)| {
                json_scalar(JsonType::String, key.0.as_ref().string().as_bytes(), &mut this.out);
                this.out.put(b":");
                this.sequence(value)
            })?,
            ValueRef::Array(array) => {
                self.list(b"[]", array.iter(), |this, member| this.sequence(member))?
            }
            ValueRef::Whole(spelling) => self.out.put(spelling.as_bytes()),
            ValueRef::Number(number) if !number.is_finite() => self.out.put(b"null"),
            ValueRef::Number(_) | ValueRef::Boolean(_) => self.out.put(item.string().as_bytes()),
            _ => json_scalar(JsonType::String, item.string().as_bytes(), &mut self.out),
        }
        self.env.budget.check_text(self.out.bytes.len())
    }

    /// Nothing is `null`, and several items are an array.
    fn sequence(&mut self, items: &[Value]) -> Result<()> {
        match items {
            [] => self.out.put(b"null"),
            [item] => self.json(item.as_ref())?,
            _ => self.list(b"[]", items.iter(), |this, item| this.json(item.as_ref()))?,
        }
        Ok(())
    }

    fn list<T>(
        &mut self,
        brackets: &[u8; 2],
        entries: impl Iterator<Item = T>,
        write: impl Fn(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        self.env.check()?;
        self.out.put(&brackets[..1]);
        for (at, entry) in entries.enumerate() {
            self.out.put(if at > 0 { b"," } else { b"" });
            with_stack(|| write(self, entry))?;
        }
        self.out.put(&brackets[1..]);
        Ok(())
    }
}
