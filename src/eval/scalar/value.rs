//! The values of expressions, and XPath's conversions between them.

use std::sync::Arc;

use super::format_number;
use super::number::parse_number;
use crate::eval::evaluator::Evaluator;
use crate::eval::set::NodeSet;
use crate::index::NodeRef;

/// One result.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Item {
    Node(NodeRef),
    Number(f64),
    String(Arc<str>),
    Boolean(bool),
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Nodes(Arc<NodeSet>),
    Number(f64),
    String(Arc<str>),
    Boolean(bool),
    /// Items in a given order, repeats allowed.
    List(Arc<[Item]>),
}

/// Stored values are UTF-8, except in a crafted index.
#[inline]
pub(crate) fn as_text(bytes: &[u8]) -> &str {
    simdutf8::basic::from_utf8(bytes).unwrap_or_default()
}

impl From<Item> for Value {
    fn from(item: Item) -> Value {
        match item {
            Item::Node(node) => NodeSet::one(node).into(),
            Item::Number(number) => Value::Number(number),
            Item::String(text) => Value::String(text),
            Item::Boolean(value) => Value::Boolean(value),
        }
    }
}

impl From<NodeSet> for Value {
    fn from(nodes: NodeSet) -> Value {
        Value::Nodes(Arc::new(nodes))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::String(text.into())
    }
}

impl FromIterator<Item> for Value {
    fn from_iter<I: IntoIterator<Item = Item>>(items: I) -> Value {
        Value::List(items.into_iter().collect())
    }
}

impl Item {
    fn is_true(&self) -> bool {
        match self {
            Item::Node(_) => true,
            Item::Number(number) => *number != 0.0 && !number.is_nan(),
            Item::String(text) => !text.is_empty(),
            Item::Boolean(value) => *value,
        }
    }
}

impl Value {
    pub fn len(&self) -> u64 {
        match self {
            Value::Nodes(nodes) => nodes.len(),
            Value::List(items) => items.len() as u64,
            _ => 1,
        }
    }

    pub fn first(&self) -> Option<Item> {
        match self {
            Value::Nodes(nodes) => nodes.first().map(Item::Node),
            Value::List(items) => items.first().cloned(),
            Value::Number(number) => Some(Item::Number(*number)),
            Value::String(text) => Some(Item::String(text.clone())),
            Value::Boolean(value) => Some(Item::Boolean(*value)),
        }
    }

    pub fn items(&self) -> impl Iterator<Item = Item> {
        let (nodes, listed, one) = match self {
            Value::Nodes(nodes) => (Some(nodes.iter()), &[][..], None),
            Value::List(items) => (None, &items[..], None),
            atom => (None, &[][..], atom.first()),
        };
        nodes.into_iter().flatten().map(Item::Node).chain(listed.iter().cloned()).chain(one)
    }

    /// Whether it is a set or a sequence of nodes, which may be empty.
    pub fn is_nodes(&self) -> bool {
        match self {
            Value::List(items) => items.iter().all(|item| matches!(item, Item::Node(_))),
            other => matches!(other, Value::Nodes(_)),
        }
    }

    pub fn is_one_boolean(&self) -> bool {
        match self {
            Value::List(items) => matches!(items[..], [Item::Boolean(_)]),
            other => matches!(other, Value::Boolean(_)),
        }
    }

    /// `boolean()`. A sequence of several items is true, as several nodes are.
    pub fn is_true(&self) -> bool {
        match self {
            Value::Nodes(nodes) => !nodes.is_empty(),
            other => other.len() > 1 || other.first().is_some_and(|item| item.is_true()),
        }
    }
}

impl Evaluator<'_> {
    /// Calls `read` with a node's string value, which is copied only if it is stored in pieces.
    pub fn with_string_value<R>(&mut self, node: NodeRef, read: impl FnOnce(&[u8]) -> R) -> R {
        if let Some(value) = self.reader.stored_value(node) {
            return read(value);
        }
        let mut value = Vec::new();
        self.reader.string_value(node, &mut value);
        read(&value)
    }

    pub fn item_string(&mut self, item: Item) -> Arc<str> {
        match item {
            Item::Node(node) => self.with_string_value(node, |value| as_text(value).into()),
            Item::Number(number) => format_number(number).into(),
            Item::String(text) => text,
            Item::Boolean(value) => if value { "true" } else { "false" }.into(),
        }
    }

    pub fn item_number(&mut self, item: &Item) -> f64 {
        let strict = self.plan.strict;
        match item {
            Item::Node(node) => self.with_string_value(*node, |value| parse_number(value, strict)),
            Item::Number(number) => *number,
            Item::String(text) => parse_number(text.as_bytes(), strict),
            Item::Boolean(value) => u8::from(*value).into(),
        }
    }

    /// Calls `visit` with each item, an array's items in place of the array.
    pub fn for_each_flat(&mut self, value: &Value, mut visit: impl FnMut(&mut Self, Item)) {
        for item in value.items() {
            match item {
                Item::Node(node) => {
                    self.for_each_item(node, |this, node| visit(this, Item::Node(node)))
                }
                atom => visit(self, atom),
            }
        }
    }

    /// The [flat](Self::for_each_flat) items, each node replaced by its string value.
    pub fn atoms(&mut self, value: &Value) -> Vec<Item> {
        let mut atoms = Vec::new();
        self.for_each_flat(value, |this, item| {
            atoms.push(if let Item::Node(_) = item {
                Item::String(this.item_string(item))
            } else {
                item
            });
        });
        atoms
    }
}
