//! A query's results, pulled a batch at a time.

use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

use super::node::Home;
use super::{Collection, Node, Nodes, Query, Value};
use crate::Result;
use crate::eval::{Item, Run};

/// The results of a query, in order. It ends after an error.
///
/// It owns what it needs, so it can outlive the collection and move to another thread.
#[must_use = "results are worked out only as they are asked for"]
pub struct Results {
    query: Query,
    /// The collection and the number of its next part, unless none is to come.
    rest: Option<(Collection, usize)>,
    current: Option<(Arc<Home>, Run)>,
    items: std::vec::IntoIter<Item>,
}

impl Results {
    pub(super) fn new(collection: &Collection, query: &Query) -> Results {
        let rest = Some((collection.clone(), 0));
        Results { query: query.clone(), rest, current: None, items: Default::default() }
    }

    pub(super) fn relative(node: &Node, query: &Query) -> Results {
        let current = Some((node.home.clone(), node.run(query)));
        Results { query: query.clone(), rest: None, current, items: Default::default() }
    }

    /// The results as nodes. A number, string or boolean among them is an error.
    pub fn nodes(self) -> Nodes {
        let query = self.query.clone();
        Nodes::new(self.map(move |value| value?.into_node().ok_or_else(|| query.not_nodes())))
    }

    /// As `next`, but a map or an array comes as `Err` of its JSON text, in which the keys are in
    /// written order and the numbers have all their digits. For the Python package.
    #[doc(hidden)]
    pub fn next_or_json(&mut self) -> Result<Option<std::result::Result<Value, Arc<str>>>> {
        self.next_as(|home, item| match item {
            Item::Json(_, text) => Ok(Err(text)),
            item => Value::new(home, item).map(Ok),
        })
    }

    fn next_as<T>(&mut self, convert: fn(&Arc<Home>, Item) -> Result<T>) -> Result<Option<T>> {
        self.advance(convert).inspect_err(|_| (self.rest, self.current) = (None, None))
    }

    fn advance<T>(&mut self, convert: fn(&Arc<Home>, Item) -> Result<T>) -> Result<Option<T>> {
        loop {
            if let Some((home, run)) = &mut self.current {
                if let Some(item) = self.items.next() {
                    return convert(home, item).map(Some);
                }
                if let Some(batch) =
                    home.part.while_unchanged(|| Ok::<_, crate::Error>(run.next_batch()?))?
                {
                    self.items = batch.items.into_iter();
                    continue;
                }
            }
            self.current = self.next_part();
            if self.current.is_none() {
                return Ok(None);
            }
        }
    }

    fn next_part(&mut self) -> Option<(Arc<Home>, Run)> {
        let (Collection { parts, settings }, next) = self.rest.as_mut()?;
        let part = parts.get(*next)?;
        *next += 1;
        let home = Home { part: part.clone(), settings: settings.clone() };
        Some((Arc::new(home), self.query.run(part, settings)))
    }
}

impl Iterator for Results {
    type Item = Result<Value>;

    fn next(&mut self) -> Option<Result<Value>> {
        self.next_as(Value::new).transpose()
    }

    /// The lower bound is the number of results that are worked out already.
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.items.len(), None)
    }
}

impl FusedIterator for Results {}

impl fmt::Debug for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Results").field("query", &self.query).finish_non_exhaustive()
    }
}
