//! The element trees of real documents, labeled by name in order of first appearance.

use std::collections::HashMap;
use std::error::Error;
use std::fmt;
use std::path::Path;

use quick_xml::events::Event;
use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::trees::Outline;

/// Label 0 is a root above the documents; 1 is a document, and 2 an array item.
struct Reader {
    outline: Outline,
    labels: HashMap<String, u32>,
}

pub fn read(path: &Path) -> Result<Outline, Box<dyn Error>> {
    let text = std::fs::read_to_string(path)?;
    let mut reader = Reader { outline: vec![(0, 0)], labels: HashMap::new() };
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("xml") => reader.xml(&text)?,
        Some("jsonl") => text.lines().try_for_each(|line| reader.json(line))?,
        _ => reader.json(&text)?,
    }
    Ok(reader.outline)
}

impl Reader {
    fn label(&mut self, name: &str) -> u32 {
        let next = self.labels.len() as u32 + 3;
        *self.labels.entry(name.to_owned()).or_insert(next)
    }

    fn xml(&mut self, text: &str) -> quick_xml::Result<()> {
        let (mut events, mut depth) = (quick_xml::Reader::from_str(text), 2);
        events.config_mut().expand_empty_elements = true;
        self.outline.push((1, 1));
        loop {
            let (label, opens) = match events.read_event()? {
                Event::Start(tag) => (self.label(tag.name().as_ref()), true),
                Event::Comment(_) => (self.label("#comment"), false),
                Event::End(_) => {
                    depth -= 1;
                    continue;
                }
                Event::Eof => return Ok(()),
                _ => continue,
            };
            self.outline.push((depth, label));
            depth += usize::from(opens);
        }
    }

    fn json(&mut self, text: &str) -> serde_json::Result<()> {
        Value { reader: self, depth: 1, label: 1 }
            .deserialize(&mut serde_json::Deserializer::from_str(text))
    }
}

/// A JSON value that is about to be read.
struct Value<'a> {
    reader: &'a mut Reader,
    depth: usize,
    label: u32,
}

impl Value<'_> {
    fn child(&mut self, label: u32) -> Value<'_> {
        Value { reader: self.reader, depth: self.depth + 1, label }
    }
}

impl<'de> DeserializeSeed<'de> for Value<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        self.reader.outline.push((self.depth, self.label));
        json.deserialize_any(self)
    }
}

macro_rules! leaves {
    ($($visit:ident($($scalar:ty)?)),*) => {
        $(fn $visit<E>(self $(, _: $scalar)?) -> Result<(), E> { Ok(()) })*
    };
}

impl<'de> Visitor<'de> for Value<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    leaves!(
        visit_unit(),
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_f64(f64),
        visit_str(&str)
    );

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(self.child(2))?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<(), A::Error> {
        while let Some(key) = members.next_key::<String>()? {
            let label = self.reader.label(&key);
            members.next_value_seed(self.child(label))?;
        }
        Ok(())
    }
}
