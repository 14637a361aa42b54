//! One result of a query.

use std::sync::Arc;

use super::Node;
use super::node::Home;
use crate::eval::{Item, format_number};
use crate::{Error, Result};

/// One result of a query.
///
/// ```
/// use twigq::{Collection, Query, Value};
///
/// let order = Collection::from_bytes("<order><n>2</n><n>3.5</n></order>")?;
/// let total = order.select(&Query::new("sum(//n)")?).next().transpose()?;
/// assert_eq!(total, Some(Value::Number(5.5)));
/// # Ok::<(), twigq::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A node of a document. Every result of JSONPath is one.
    Node(Node),
    /// A number that the query worked out.
    Number(f64),
    /// A string that the query worked out. A date or a duration comes as its `string()`.
    String(String),
    /// A truth value that the query worked out.
    Boolean(bool),
    /// A map or an array that the query made, as JSON. serde_json sorts the keys, unless its feature
    /// `preserve_order` is on; `serialize()` in the query gives a string with them in written order.
    Json(serde_json::Value),
}

impl Value {
    pub(super) fn new(home: &Arc<Home>, item: Item) -> Result<Value> {
        Ok(match item {
            Item::Node(at) => Value::Node(Node { home: home.clone(), at }),
            Item::Number(number) => Value::Number(number),
            Item::String(string) | Item::Time(string) => Value::String(String::from(&*string)),
            Item::Boolean(boolean) => Value::Boolean(boolean),
            Item::Foreign(part, at) => Value::Node(Node {
                home: Arc::new(Home { part, settings: home.settings.clone() }),
                at,
            }),
            Item::Json(_, text) => {
                Value::Json(serde_json::from_str(&text).map_err(|cause| Error::Deserialize {
                    file: "-".to_owned(),
                    path: "a map or an array".to_owned(),
                    cause,
                })?)
            }
        })
    }

    /// The node, if it is one.
    pub fn into_node(self) -> Option<Node> {
        match self {
            Value::Node(node) => Some(node),
            _ => None,
        }
    }

    /// XPath's `string()` of it; for a map or an array, its JSON.
    pub fn text(&self) -> Result<String> {
        match self {
            Value::Node(node) => node.text(),
            Value::Number(number) => Ok(format_number(*number)),
            Value::String(string) => Ok(string.clone()),
            Value::Boolean(boolean) => Ok(boolean.to_string()),
            Value::Json(json) => Ok(json.to_string()),
        }
    }
}
