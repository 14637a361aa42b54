//! Compiled queries and what is bound in them.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::eval::{Bindings, Definition, Item, Plan, Run, Settings};
use crate::index::Part;
use crate::query::{self, QueryError, Span, Syntax};
use crate::write::{Dialect, Spelling};
use crate::{Collection, Error, Inputs, JsonType, Node, Result};

/// A compiled XPath or JSONPath expression.
///
/// A query belongs to no data: compile it once, and run it on anything, from any thread. Clones
/// share the plan.
///
/// ```
/// use twigq::{Collection, Query};
///
/// let shop = Collection::from_bytes(r#"{"parts": [{"size": 3}, {"size": 8}]}"#)?;
/// assert_eq!(shop.count(&Query::new("/parts/*[size > 5]")?)?, 1);
/// assert_eq!(shop.count(&Query::new("$.parts[?@.size > 5]")?)?, 1);
/// # Ok::<(), twigq::Error>(())
/// ```
#[derive(Clone)]
pub struct Query {
    text: Arc<str>,
    syntax: Arc<Syntax>,
    bindings: Bindings,
    pub(super) plan: Arc<Plan>,
}

impl Query {
    /// Compiles `text`: as JSONPath if it is `$` or starts with `$.` or `$[`, and otherwise as
    /// XPath.
    ///
    /// # Errors
    /// [`Error::Query`], whose message shows the place with a caret.
    pub fn new(text: &str) -> Result<Query> {
        Query::builder().build(text)
    }

    /// Starts a query with variables, namespace prefixes or other options.
    pub fn builder() -> QueryBuilder {
        QueryBuilder::default()
    }

    /// The same query with another value for one variable. The text is not parsed again.
    ///
    /// ```
    /// use twigq::{Collection, Query};
    ///
    /// let shop = Collection::from_bytes("<r><p size='3'/><p size='8'/></r>")?;
    /// let larger = Query::builder().variable("least", 0).build("//p[@size > $least]")?;
    /// assert_eq!(shop.count(&larger)?, 2);
    /// assert_eq!(shop.count(&larger.with_variable("least", 5)?)?, 1);
    /// # Ok::<(), twigq::Error>(())
    /// ```
    pub fn with_variable(&self, name: &str, value: impl Into<Variable>) -> Result<Query> {
        let mut bindings = self.bindings.clone();
        bindings.variables.retain(|(bound, _)| bound != name);
        bindings.variables.push((name.to_owned(), value.into().0));
        Query::compile(self.text.clone(), self.syntax.clone(), bindings)
    }

    /// The text that it was compiled from.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    fn compile(text: Arc<str>, syntax: Arc<Syntax>, bindings: Bindings) -> Result<Query> {
        let plan = Arc::new(Plan::compile(&text, &syntax, &bindings)?);
        Ok(Query { text, syntax, bindings, plan })
    }

    /// The documents that its variables are bound to.
    pub(super) fn bound_documents(&self) -> Inputs {
        let items = self.bindings.variables.iter().flat_map(|(_, items)| items.iter());
        let mut parts = Vec::from_iter(items.filter_map(|item| match item {
            Item::Foreign(part, _) => Some(part),
            _ => None,
        }));
        parts.dedup_by(|a, b| Arc::ptr_eq(a, b));
        Inputs::new().parts(parts.into_iter().cloned().collect())
    }

    /// An evaluation on each document of a part.
    pub(super) fn run(&self, part: &Arc<Part>, settings: &Settings) -> Run {
        Run::new(part.clone(), self.plan.clone(), None, settings)
    }

    pub(super) fn definition(&self) -> Definition<'_> {
        Definition { syntax: &self.syntax, bindings: &self.bindings, plan: &self.plan }
    }

    /// The language and options in which to give the paths of its results.
    pub(super) fn dialect(&self) -> Dialect<'_> {
        let Bindings { strict, ref namespaces, .. } = self.bindings;
        match *self.syntax {
            Syntax::XPath(_) => Dialect::XPath(Spelling { strict, namespaces }),
            Syntax::JsonPath(_) => Dialect::JsonPath,
        }
    }

    /// Counting one value for each document would give a number that looks like an answer.
    pub(super) fn check_countable(&self) -> Result<()> {
        if self.plan.is_scalar() { Err(self.not_nodes()) } else { Ok(()) }
    }

    pub(super) fn not_nodes(&self) -> Error {
        self.refusal("nodes are needed here, but this gives a value, such as a number or a map")
    }

    /// An error of the query as a whole.
    pub(super) fn refusal(&self, message: &str) -> Error {
        let whole = Span { start: 0, end: self.text.len() };
        QueryError::new(&self.text, whole, message).into()
    }
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Query> {
        Query::new(text)
    }
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Query").field(&self.text).finish()
    }
}

/// Options for compiling queries. One builder can compile many.
///
/// ```
/// use twigq::{Collection, Query};
///
/// let feed = Collection::from_bytes("<feed xmlns='urn:feed'><id>7</id><id>8</id></feed>")?;
/// let query = Query::builder()
///     .namespace("f", "urn:feed")
///     .variable("wanted", vec!["8", "9"])
///     .build("//f:id[. = $wanted]")?;
/// assert_eq!(feed.count(&query)?, 1);
/// # Ok::<(), twigq::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct QueryBuilder {
    jsonpath: bool,
    bindings: Bindings,
}

impl QueryBuilder {
    /// Reads the text as JSONPath, whatever it starts with.
    pub fn jsonpath(mut self, yes: bool) -> QueryBuilder {
        self.jsonpath = yes;
        self
    }

    /// Treats names, comparisons and numbers exactly as the W3C specifications do.
    pub fn strict(mut self, yes: bool) -> QueryBuilder {
        self.bindings.strict = yes;
        self
    }

    /// Binds a prefix, which then matches by URI and not as documents spell it.
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> QueryBuilder {
        self.bindings.namespaces.push((prefix.into(), uri.into()));
        self
    }

    /// Binds `$name`. Every variable that a query uses must be bound when it is built.
    pub fn variable(mut self, name: impl Into<String>, value: impl Into<Variable>) -> QueryBuilder {
        self.bindings.variables.push((name.into(), value.into().0));
        self
    }

    /// Compiles `text` with these options.
    pub fn build(&self, text: &str) -> Result<Query> {
        let syntax = query::parse(text, self.jsonpath, self.bindings.strict)?;
        Query::compile(text.into(), Arc::new(syntax), self.bindings.clone())
    }
}

/// The value of a variable: a string, a number, a boolean, a JSON value, a node, the documents of a
/// [`Collection`], or a sequence of them.
///
/// It is made with `into` or `collect`. A comparison with a sequence holds if it holds for any item.
///
/// ```
/// use twigq::{Collection, Query, Value};
///
/// let users = Collection::from_bytes("<users><user id='7' plan='free'/></users>")?;
/// let orders = Collection::from_bytes(r#"{"user": 7}"#)?;
/// let plans = Query::builder()
///     .variable("users", &users)
///     .build("{'plan': $users//user[@id = current()/user]/@plan}")?;
/// let first = orders.select(&plans).next().transpose()?;
/// assert_eq!(first, Some(Value::Json(serde_json::json!({"plan": "free"}))));
/// # Ok::<(), twigq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Variable(Arc<[Item]>);

macro_rules! variable_from {
    ($($source:ty => $item:ident),*) => {$(
        impl From<$source> for Variable {
            fn from(value: $source) -> Variable {
                Variable(Arc::new([Item::$item(value.into())]))
            }
        }
    )*};
}

variable_from!(&str => String, String => String, bool => Boolean);
variable_from!(f64 => Number, i32 => Number, u32 => Number);

/// An object is a map, and `null` is no item.
impl From<serde_json::Value> for Variable {
    fn from(json: serde_json::Value) -> Variable {
        let json_type = if json.is_array() { JsonType::Array } else { JsonType::Object };
        Variable(Arc::new([Item::Json(json_type, json.to_string().into())]))
    }
}

impl From<&Node> for Variable {
    fn from(node: &Node) -> Variable {
        Variable(Arc::new([Item::Foreign(node.home.part.clone(), node.at)]))
    }
}

impl From<&Collection> for Variable {
    fn from(collection: &Collection) -> Variable {
        Variable(collection.parts.iter().flat_map(Item::documents).collect())
    }
}

impl<T: Into<Variable>> FromIterator<T> for Variable {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Variable {
        let mut items = Vec::new();
        values.into_iter().for_each(|value| items.extend_from_slice(&value.into().0));
        Variable(items.into())
    }
}

impl<T: Into<Variable>> From<Vec<T>> for Variable {
    fn from(values: Vec<T>) -> Variable {
        values.into_iter().collect()
    }
}
