//! What one run keeps so as not to compute it twice.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use regex::Regex;

use super::{Comparand, Context, Item, Value};
use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Expr, Id, Pattern, Uses};
use crate::index::NodeRef;

/// What depends on a parent with a smaller subtree than this is computed again if its children do
/// not come one after another.
const SMALL_SUBTREE: u64 = 32;

/// The value of an expression that is evaluated once.
pub(crate) struct Once {
    pub value: Value,
    pub comparand: OnceLock<Arc<Comparand>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Anchor {
    Anywhere,
    Document(u64),
    Parent(u64),
}

#[derive(PartialEq, Eq, Hash)]
enum ItemKey {
    Node,
    Number(u64),
    String(Arc<str>),
    Boolean(bool),
}

#[derive(Default)]
pub(crate) struct Remembered {
    latest: HashMap<Id, (Anchor, Arc<Once>)>,
    by_parent: HashMap<(Id, Anchor), Arc<Once>>,
    memos: HashMap<(Id, NodeRef, ItemKey, usize, usize), Value>,
    /// By step and parent.
    pub families: HashMap<(Id, u64), Arc<[NodeRef]>>,
    /// The root of the document that `id()` last looked in, and its elements by ID.
    pub(super) ids: Option<(u64, HashMap<Arc<str>, NodeRef>)>,
    pub(super) patterns: HashMap<(&'static str, Vec<Arc<str>>), Pattern>,
    pub(super) i_regexps: HashMap<(bool, Arc<str>), Option<Regex>>,
}

impl Remembered {
    /// Drops what grows with the nodes visited.
    pub fn end_batch(&mut self) {
        self.by_parent = HashMap::default();
        self.memos = HashMap::default();
        self.families = HashMap::default();
    }
}

impl Evaluator<'_> {
    /// The value of an expression that uses no more than the document and the parent.
    pub fn once(&mut self, id: Id, expr: &Expr, context: &Context) -> Result<Arc<Once>> {
        let parent = if expr.uses.any(Uses::PARENT) { self.parent_number(context.node) } else { 0 };
        let anchor = match parent {
            0 if expr.uses == Uses::NOTHING => Anchor::Anywhere,
            0 => Anchor::Document(self.document_of(context.node.at()).start),
            parent => Anchor::Parent(parent),
        };
        let remembered = &self.state.remembered;
        let latest =
            remembered.latest.get(&id).filter(|(known, _)| *known == anchor).map(|(_, once)| once);
        if let Some(once) = latest.or_else(|| remembered.by_parent.get(&(id, anchor))) {
            return Ok(once.clone());
        }
        let once = Arc::new(Once { value: self.eval(expr, context)?, comparand: OnceLock::new() });
        if parent > 0 && self.subtree_end(parent) - parent >= SMALL_SUBTREE {
            self.state.remembered.by_parent.insert((id, anchor), once.clone());
        }
        self.state.remembered.latest.insert(id, (anchor, once.clone()));
        Ok(once)
    }

    /// The value of a loop's body. An outermost loop comes by each context once, so it keeps none.
    pub(super) fn memo(&mut self, id: Id, expr: &Expr, context: &Context) -> Result<Value> {
        if self.loops <= 1 {
            return self.eval(expr, context);
        }
        let item = match &context.item {
            Item::Node(_) => ItemKey::Node,
            Item::Number(number) => ItemKey::Number(number.to_bits()),
            Item::String(text) => ItemKey::String(text.clone()),
            Item::Boolean(value) => ItemKey::Boolean(*value),
        };
        let used = |part, number| if expr.uses.any(part) { number } else { 0 };
        let key = (
            id,
            context.node,
            item,
            used(Uses::POSITION, context.position),
            used(Uses::SIZE, context.size),
        );
        if let Some(value) = self.state.remembered.memos.get(&key) {
            return Ok(value.clone());
        }
        let value = self.eval(expr, context)?;
        self.state.remembered.memos.insert(key, value.clone());
        Ok(value)
    }
}
