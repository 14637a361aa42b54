//! One item of a sequence, owned or borrowed, and XPath's conversions of it.

use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use indexmap::{Equivalent, IndexMap};

use super::number::{format_number, is_blank, parse_number};
use super::types::Kinds;
use crate::eval::library::{Duration, Moment};
use crate::index::NodeRef;

/// Its keys are in written order.
pub(crate) type Map = IndexMap<MapKey, Vec<Value>, foldhash::fast::RandomState>;
pub(crate) type Array = Vec<Vec<Value>>;

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Node(NodeRef),
    Number(f64),
    /// A whole number of the query that a double cannot hold, as spelled.
    Whole(Arc<str>),
    Boolean(bool),
    String(Arc<str>),
    /// The text of a node, which converts to whatever type it meets.
    Untyped(Arc<str>),
    Moment(Moment),
    Duration(Duration),
    Map(Arc<Map>),
    Array(Arc<Array>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ValueRef<'a> {
    Node(NodeRef),
    Number(f64),
    Whole(&'a str),
    Boolean(bool),
    String(&'a str),
    Untyped(&'a str),
    Moment(&'a Moment),
    Duration(&'a Duration),
    Map(&'a Arc<Map>),
    Array(&'a Arc<Array>),
}

/// Equal for values that are the same as keys, as groups and in `distinct-values`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key<'a> {
    Node(NodeRef),
    Number(u64),
    Boolean(bool),
    Text(&'a str),
    Instant(i128),
    Duration(i128),
    /// The address of a map or an array.
    Container(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct MapKey(pub Value);

/// Runs one more level of a recursion into maps and arrays.
pub(crate) fn with_stack<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}

/// Stored values are UTF-8, except in a crafted index.
#[inline]
pub(crate) fn as_text(bytes: &[u8]) -> &str {
    simdutf8::basic::from_utf8(bytes).unwrap_or_default()
}

impl Value {
    #[inline]
    pub fn as_ref(&self) -> ValueRef<'_> {
        match self {
            Value::Node(node) => ValueRef::Node(*node),
            Value::Number(number) => ValueRef::Number(*number),
            Value::Whole(text) => ValueRef::Whole(text),
            Value::Boolean(value) => ValueRef::Boolean(*value),
            Value::String(text) => ValueRef::String(text),
            Value::Untyped(text) => ValueRef::Untyped(text),
            Value::Moment(moment) => ValueRef::Moment(moment),
            Value::Duration(duration) => ValueRef::Duration(duration),
            Value::Map(map) => ValueRef::Map(map),
            Value::Array(array) => ValueRef::Array(array),
        }
    }
}

impl<'a> ValueRef<'a> {
    pub fn to_value(self) -> Value {
        match self {
            ValueRef::Node(node) => Value::Node(node),
            ValueRef::Number(number) => Value::Number(number),
            ValueRef::Whole(text) => Value::Whole(text.into()),
            ValueRef::Boolean(value) => Value::Boolean(value),
            ValueRef::String(text) => Value::String(text.into()),
            ValueRef::Untyped(text) => Value::Untyped(text.into()),
            ValueRef::Moment(moment) => Value::Moment(*moment),
            ValueRef::Duration(duration) => Value::Duration(*duration),
            ValueRef::Map(map) => Value::Map(map.clone()),
            ValueRef::Array(array) => Value::Array(array.clone()),
        }
    }

    #[inline]
    pub fn kind(self) -> Kinds {
        match self {
            ValueRef::Node(_) => Kinds::NODE,
            ValueRef::Number(_) | ValueRef::Whole(_) => Kinds::NUMBER,
            ValueRef::Boolean(_) => Kinds::BOOLEAN,
            ValueRef::String(_) | ValueRef::Untyped(_) => Kinds::TEXT,
            ValueRef::Moment(_) | ValueRef::Duration(_) => Kinds::TIME,
            ValueRef::Map(_) | ValueRef::Array(_) => Kinds::CONTAINER,
        }
    }

    /// Its kind, for a message.
    pub fn describe(self) -> &'static str {
        match self {
            ValueRef::Node(_) => "a node",
            ValueRef::Number(_) | ValueRef::Whole(_) => "a number",
            ValueRef::Boolean(_) => "a boolean",
            ValueRef::String(_) => "a string",
            ValueRef::Untyped(_) => "a node's text",
            ValueRef::Moment(moment) if moment.is_date() => "a date",
            ValueRef::Moment(_) => "a dateTime",
            ValueRef::Duration(_) => "a duration",
            ValueRef::Map(_) => "a map",
            ValueRef::Array(_) => "an array",
        }
    }

    #[inline]
    pub fn node(self) -> Option<NodeRef> {
        if let ValueRef::Node(node) = self { Some(node) } else { None }
    }

    #[inline]
    pub fn text(self) -> Option<&'a str> {
        if let ValueRef::String(text) | ValueRef::Untyped(text) = self { Some(text) } else { None }
    }

    #[inline]
    pub fn is_blank(self) -> bool {
        self.text().is_some_and(is_blank)
    }

    /// `number()` of an atom.
    #[inline]
    pub fn number(self, strict: bool) -> f64 {
        match self {
            ValueRef::Number(number) => number,
            ValueRef::Whole(text) | ValueRef::String(text) | ValueRef::Untyped(text) => {
                parse_number(text.as_bytes(), strict)
            }
            ValueRef::Boolean(value) => u8::from(value).into(),
            _ => f64::NAN,
        }
    }

    /// `string()` of an atom.
    #[inline]
    pub fn string(self) -> Cow<'a, str> {
        match self {
            ValueRef::String(text) | ValueRef::Untyped(text) => text.into(),
            ValueRef::Number(_) | ValueRef::Whole(_) => format_number(self.number(false)).into(),
            ValueRef::Boolean(value) => if value { "true" } else { "false" }.into(),
            ValueRef::Moment(moment) => moment.to_string().into(),
            ValueRef::Duration(duration) => duration.to_string().into(),
            ValueRef::Node(_) | ValueRef::Map(_) | ValueRef::Array(_) => "".into(),
        }
    }

    /// `boolean()` of it alone.
    #[inline]
    pub fn is_true(self) -> bool {
        match self {
            ValueRef::Number(number) => number != 0.0 && !number.is_nan(),
            ValueRef::Boolean(value) => value,
            ValueRef::String(text) | ValueRef::Untyped(text) => !text.is_empty(),
            _ => true,
        }
    }

    #[inline]
    pub fn key(self) -> Key<'a> {
        match self {
            ValueRef::Node(node) => Key::Node(node),
            ValueRef::Number(_) | ValueRef::Whole(_) => Key::number(self.number(false)),
            ValueRef::Boolean(value) => Key::Boolean(value),
            ValueRef::String(text) | ValueRef::Untyped(text) => Key::Text(text),
            ValueRef::Moment(moment) => Key::Instant(moment.instant()),
            ValueRef::Duration(duration) => Key::Duration(duration.nanos()),
            ValueRef::Map(map) => Key::Container(Arc::as_ptr(map).addr()),
            ValueRef::Array(array) => Key::Container(Arc::as_ptr(array).addr()),
        }
    }
}

impl Key<'_> {
    /// Both zeros have one key, and so have all NaNs.
    #[inline]
    pub fn number(number: f64) -> Key<'static> {
        Key::Number(if number.is_nan() { f64::NAN } else { number + 0.0 }.to_bits())
    }
}

impl PartialEq for MapKey {
    fn eq(&self, other: &MapKey) -> bool {
        self.0.as_ref().key().equivalent(other)
    }
}

impl Eq for MapKey {}

impl Hash for MapKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.as_ref().key().hash(state);
    }
}

impl Equivalent<MapKey> for Key<'_> {
    fn equivalent(&self, other: &MapKey) -> bool {
        *self == other.0.as_ref().key()
    }
}
