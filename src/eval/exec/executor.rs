//! What operators share during a run.

use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use foldhash::HashMap;

use super::frame::Frame;
use crate::eval::environment::Environment;
use crate::eval::failure::Result;
use crate::eval::library::Moment;
use crate::eval::matcher::Matcher;
use crate::eval::plan::{Expr, ROOT, Step, Var};
use crate::eval::set::NodeSet;
use crate::eval::tree::{Binding, Counters, Navigator};
use crate::eval::value::{Column, Vector};
use crate::index::NodeRef;
use crate::parallel::lock;

/// Names a part of a plan by where it lies, as a plan never moves once it is shared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Id(usize, usize);

impl Id {
    pub fn of<T>(operator: &T) -> Id {
        Id(std::ptr::from_ref(operator).addr(), size_of::<T>())
    }
}

/// For each operator: the latest inputs, one row of each, and what it made of them.
#[derive(Default)]
pub(crate) struct Memos(Mutex<HashMap<Id, Arc<Mutex<Option<Memo>>>>>);

type Memo = (Vec<Vector>, Vector);

impl Memos {
    /// Other threads that want the same wait for it.
    pub(super) fn get(
        &self,
        id: Id,
        inputs: Vec<Vector>,
        compute: impl FnOnce() -> Result<Vector>,
    ) -> Result<Vector> {
        let slot = lock(&self.0).entry(id).or_default().clone();
        let mut memo = lock(&slot);
        let is_same = |known: &[Vector]| {
            known.iter().zip(&inputs).all(|(known, input)| known.is_same(0, input, 0))
        };
        match memo.take().filter(|(known, _)| is_same(known)) {
            Some(known) => Ok(memo.insert(known).1.clone()),
            None => Ok(memo.insert((inputs, compute()?)).1.clone()),
        }
    }
}

/// What one run keeps from batch to batch.
#[derive(Default)]
pub(crate) struct State {
    pub now: OnceLock<Moment>,
    pub counters: Mutex<HashMap<Id, Arc<Counters>>>,
    /// The operators whose values have been merged from the fragments of the document.
    pub merged: HashMap<Id, Vector>,
    pub(super) memos: Memos,
    pub(super) matchers: Mutex<HashMap<Id, Option<Arc<Matcher>>>>,
    /// By join: how many keys it has looked up.
    pub(super) look_ups: Mutex<HashMap<Id, u64>>,
    /// By step and source.
    bindings: Mutex<HashMap<(Id, usize), Arc<Binding>>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Executor<'a> {
    pub env: Environment<'a>,
    pub state: &'a State,
    /// For what depends on no input, and so serves every run of the plan.
    pub constants: &'a Memos,
    pub text: &'a str,
    /// JSONPath, which applies to JSON documents only.
    pub is_jsonpath: bool,
    /// The root of all nodes of the input that the run can reach, if it was given one node.
    pub root: Option<NodeRef>,
}

/// Where steps start.
#[derive(Clone)]
pub(crate) enum Origin {
    /// At each document of the segment.
    Documents,
    Nodes(NodeSet),
}

/// An executor on one segment.
#[derive(Clone, Copy)]
pub(crate) struct Walker<'a> {
    pub exec: Executor<'a>,
    pub source: usize,
    pub nav: Navigator<'a>,
}

impl<'a> Executor<'a> {
    pub fn walker(&self, source: usize) -> Walker<'a> {
        Walker { exec: *self, source, nav: self.env.navigator(source) }
    }

    /// Does an operator's work and, if the run is analysed, counts it.
    #[inline]
    pub(super) fn measured<T>(
        &self,
        id: Id,
        work: impl FnOnce(&Executor<'_>) -> Result<T>,
        rows: impl FnOnce(&T) -> u64,
    ) -> Result<T> {
        if !self.env.settings.analyze {
            return work(self);
        }
        let (counters, start) =
            (lock(&self.state.counters).entry(id).or_default().clone(), Instant::now());
        let result = work(&Executor {
            env: Environment { counters: Some(&counters), ..self.env },
            ..*self
        })?;
        counters.add(rows(&result), start.elapsed());
        Ok(result)
    }

    /// The root of the input's nodes, if all have the same.
    pub(super) fn sole_root(&self) -> Option<NodeRef> {
        self.root.or(self.env.only_root())
    }

    /// The frame for an expression of one item and its document.
    pub fn closed_frame(&self, item: Var, items: Vector, user: &Expr) -> Result<Frame> {
        let mut frame = Frame::new(items.rows());
        if user.uses(ROOT) && item != ROOT {
            let roots = match self.sole_root() {
                Some(root) => Vector::constant(Column::Nodes(vec![root]), items.rows()),
                None => self.env.roots(&items)?,
            };
            frame.variables.push((ROOT, roots));
        }
        frame.variables.push((item, items));
        Ok(frame)
    }
}

impl Walker<'_> {
    #[inline]
    pub(super) fn measured<T>(
        &self,
        id: Id,
        work: impl FnOnce(&Walker<'_>) -> Result<T>,
        rows: impl FnOnce(&T) -> u64,
    ) -> Result<T> {
        if !self.exec.env.settings.analyze {
            return work(self);
        }
        self.exec.measured(id, |exec| work(&exec.walker(self.source)), rows)
    }

    pub(super) fn binding(&self, step: &Step) -> Arc<Binding> {
        let bind = || {
            Arc::new(Binding::new(self.nav.segment, step.axis, &step.test, self.exec.env.strict()))
        };
        lock(&self.exec.state.bindings)
            .entry((Id::of(step), self.source))
            .or_insert_with(bind)
            .clone()
    }
}
