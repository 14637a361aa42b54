//! The plain evaluator's results, and whether an output of twigq shows them.

use serde_json::Value;
use twigq::Style;

use crate::fuel::{Fuel, Fueled};
use crate::paths::Steps;
use crate::tree::{JsonType, Kind, Tree};
use crate::xpath::{Item, number_to_string};

/// A document that queries run on.
pub struct Subject<'c> {
    pub tree: &'c Tree,
    /// Its file and its number there, unless slurping made it.
    pub origin: Option<(&'c str, usize)>,
    pub steps: Steps,
}

pub struct Expected<'s> {
    results: Vec<(&'s Subject<'s>, Item)>,
    /// Each document gave one number, string or boolean, which `count` may refuse to count.
    pub is_scalar: bool,
}

impl<'s> Expected<'s> {
    pub fn new(
        subjects: &'s [Subject<'s>],
        fuel: &Fuel,
        evaluate: impl Fn(&Subject<'s>) -> Fueled<Vec<Item>>,
    ) -> Fueled<Expected<'s>> {
        let mut expected = Expected { results: Vec::new(), is_scalar: true };
        for subject in subjects {
            let items = evaluate(subject)?;
            subject.charge(&items, fuel)?;
            expected.is_scalar &= matches!(&items[..], [only] if !matches!(only, Item::Node(_)));
            expected.results.extend(items.into_iter().map(|item| (subject, item)));
        }
        Ok(expected)
    }

    pub fn is_same(&self, other: &Expected<'_>) -> bool {
        // NaN is not equal to itself, but it is written alike.
        let written = |all: &Expected<'_>| -> Vec<_> {
            all.results
                .iter()
                .map(|(subject, item)| format!("{:?} {item:?}", subject.origin))
                .collect()
        };
        written(self) == written(other)
    }

    pub fn len(&self) -> usize {
        self.results.len()
    }

    pub fn is_empty(&self) -> bool {
        self.results.is_empty()
    }

    pub fn has_only_nodes(&self) -> bool {
        self.results.iter().all(|(_, item)| matches!(item, Item::Node(_)))
    }

    /// Checks an output whose results end with NUL.
    pub fn check(&self, style: Style, output: &str) -> Result<(), String> {
        let mut lines = output.split_terminator('\0');
        for ((subject, item), number) in self.results.iter().zip(1..) {
            let line = lines.next();
            if !line.is_some_and(|line| subject.is_shown(item, style, line)) {
                let (total, wanted) = (self.len(), subject.describe(item));
                let line = line.unwrap_or("missing");
                return Err(format!(
                    "result {number} of {total} should be {wanted}\nbut is {line}"
                ));
            }
        }
        lines.next().map_or(Ok(()), |line| Err(format!("after {} results: {line}", self.len())))
    }
}

impl Subject<'_> {
    /// Each node is printed whole, with its path.
    pub fn charge<'i>(&self, items: impl IntoIterator<Item = &'i Item>, fuel: &Fuel) -> Fueled<()> {
        items.into_iter().try_for_each(|item| match *item {
            Item::Node(id) => {
                fuel.burn(self.tree.descendants(id).len() + self.tree.ancestors(id).count())
            }
            _ => Ok(()),
        })
    }

    fn is_shown(&self, item: &Item, style: Style, line: &str) -> bool {
        match style {
            Style::Json => self.is_record(item, line).unwrap_or(false),
            Style::Path => self.is_path(item, Some(line)),
            _ => line == self.text(item),
        }
    }

    /// The value is compared as text: a JSON parser would lose repeated keys and respell numbers.
    fn is_record(&self, item: &Item, line: &str) -> Option<bool> {
        let (head, value) = line.strip_suffix('}')?.split_once(",\"value\":")?;
        let head: Value = serde_json::from_str(&format!("{head}}}")).ok()?;
        let origin = self.origin.is_none_or(|(file, record)| {
            head["file"] == file && head["record"].as_u64().unwrap_or(1) == record as u64
        });
        let path = self.is_path(item, head["path"].as_str());
        Some(origin && path && head["kind"] == self.kind(item) && value == self.json(item))
    }

    fn is_path(&self, item: &Item, path: Option<&str>) -> bool {
        match item {
            Item::Node(id) => path.is_some_and(|path| self.steps.lead_to(self.tree, *id, path)),
            _ => path.is_none(),
        }
    }

    fn kind(&self, item: &Item) -> &'static str {
        match item {
            Item::Number(_) | Item::Whole(_) => "number",
            Item::String(_) => "string",
            Item::Boolean(_) => "boolean",
            Item::Node(id) => match self.tree[*id].kind {
                Kind::Document => "document",
                Kind::Element => "element",
                Kind::Attribute => "attribute",
                Kind::Namespace => "namespace",
                Kind::Text => "text",
                Kind::Comment => "comment",
                Kind::Instruction => "processing-instruction",
            },
        }
    }

    pub fn text(&self, item: &Item) -> String {
        match item {
            Item::Number(number) => number_to_string(*number),
            Item::Whole(number) => number.to_string(),
            Item::String(text) => text.clone(),
            Item::Boolean(truth) => truth.to_string(),
            Item::Node(id) => match self.tree[*id].json {
                None | Some(JsonType::String) => self.tree.string_value(*id),
                Some(_) => self.tree.json(*id),
            },
        }
    }

    fn json(&self, item: &Item) -> String {
        match item {
            Item::Node(id) => self.tree.json(*id),
            Item::Number(number) if number.is_finite() => self.text(item),
            Item::Boolean(_) => self.text(item),
            _ => Value::from(self.text(item)).to_string(),
        }
    }

    fn describe(&self, item: &Item) -> String {
        let path = match item {
            Item::Node(id) => self.steps.example(self.tree, *id),
            _ => String::new(),
        };
        format!("{} {path} {} in {:?}", self.kind(item), self.json(item), self.origin)
    }
}
