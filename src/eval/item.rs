//! Values as they leave the evaluator, and as they enter it in variables.

use std::fmt;
use std::sync::Arc;

use super::environment::Environment;
use super::failure::Result;
use super::functions::Serializer;
use super::set::Bits;
use super::settings::Settings;
use super::tree::{EVERYWHERE, Labels, Navigator};
use super::value::ValueRef;
use crate::index::{NodeRef, Part};
use crate::read::JsonType;
use crate::succinct::NodeId;

#[derive(Clone)]
pub(crate) enum Item {
    /// A node of the segment that was queried.
    Node(NodeRef),
    /// A node of a variable's documents.
    Foreign(Arc<Part>, NodeRef),
    Number(f64),
    String(Arc<str>),
    /// A date, a timestamp or a duration, as its `string()`.
    Time(Arc<str>),
    Boolean(bool),
    /// A map or an array, as compact JSON.
    Json(JsonType, Arc<str>),
}

impl Item {
    /// The roots of a part's documents. If those cannot be read, one stands for them, so that the
    /// query that meets it reports why.
    pub fn documents(part: &Arc<Part>) -> Vec<Item> {
        let settings = Settings { threads: 1, ..Settings::default() };
        let read = || {
            Navigator::new(&part.segment, &settings)
                .documents(&Labels::documents(true), &EVERYWHERE)
        };
        let roots =
            part.check_unchanged().is_ok().then(read).filter(|_| part.segment.check().is_ok());
        let roots = roots.unwrap_or_else(|| Bits::List(vec![1]));
        roots.iter().map(|root| Item::Foreign(part.clone(), NodeRef::tree(NodeId(root)))).collect()
    }

    #[inline]
    pub(super) fn new(
        value: ValueRef<'_>,
        env: &Environment<'_>,
        serializer: &mut Serializer<'_>,
    ) -> Result<Item> {
        Ok(match value {
            ValueRef::Node(node) if node.source() == 0 => Item::Node(node),
            ValueRef::Node(node) => {
                Item::Foreign(env.options.parts[node.source() - 1].clone(), node.in_source(0))
            }
            ValueRef::Number(_) | ValueRef::Whole(_) => Item::Number(value.number(false)),
            ValueRef::Boolean(value) => Item::Boolean(value),
            ValueRef::Map(_) => Item::Json(JsonType::Object, serializer.printed(value)?.into()),
            ValueRef::Array(_) => Item::Json(JsonType::Array, serializer.printed(value)?.into()),
            ValueRef::Moment(_) | ValueRef::Duration(_) => Item::Time(value.string().into()),
            _ => Item::String(value.string().into()),
        })
    }
}

impl fmt::Debug for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Item::Node(node) | Item::Foreign(_, node) => node.fmt(f),
            Item::Number(number) => number.fmt(f),
            Item::String(text) | Item::Time(text) | Item::Json(_, text) => text.fmt(f),
            Item::Boolean(value) => value.fmt(f),
        }
    }
}
