//! One evaluation of a plan on a part, from which results are pulled a batch at a time.

mod ordered;
mod rows;
mod stream;

use std::sync::Arc;

use self::ordered::Listing;
pub(crate) use self::rows::Cells;
use self::stream::{Route, Stream};
use super::evaluator::{Evaluator, State};
use super::plan::{Explained, Op, Plan};
use super::scalar::{Context, Item, Value};
use super::set::NodeSet;
use super::{Result, Settings};
use crate::index::{NodeRef, Part};
use crate::succinct::NodeId;

/// Batches grow from the first size to the second, so that the first result comes at once.
const BATCH_SIZES: [usize; 2] = [64, 16 << 10];

#[derive(Default)]
pub(crate) struct Batch {
    pub items: Vec<Item>,
    /// Unless the plan [selects nodes](Plan::selects_nodes): for each item, the node that gave it.
    pub contexts: Vec<NodeRef>,
}

pub(crate) struct Run {
    part: Arc<Part>,
    plan: Arc<Plan>,
    settings: Settings,
    context: Option<NodeRef>,
    state: State,
    cursor: Cursor,
}

/// How far the results have been taken.
#[derive(Default)]
struct Cursor {
    stream: Option<Stream>,
    /// The stream's latest nodes, and the first of them that is still to be used.
    nodes: Option<(NodeSet, NodeRef)>,
    /// What is left of the results for some of those nodes.
    rest: Rest,
    batch_size: usize,
}

#[derive(Default)]
enum Rest {
    #[default]
    Nothing,
    Listing(Listing),
    /// A context node and its value, from an item or from a node on.
    Value(NodeRef, Value, usize, NodeRef),
}

const START: NodeRef = NodeRef::tree(NodeId(0));

impl Run {
    /// On each document of the part or, if given, on one context node.
    pub fn new(
        part: Arc<Part>,
        plan: Arc<Plan>,
        context: Option<NodeRef>,
        settings: &Settings,
    ) -> Run {
        Run {
            part,
            plan,
            settings: settings.clone(),
            context,
            state: State::default(),
            cursor: Cursor::default(),
        }
    }

    /// Lets out what `work` gives only if all that it read was sound.
    fn evaluate<T>(
        &mut self,
        work: impl FnOnce(&mut Evaluator<'_>, &mut Cursor) -> Result<T>,
    ) -> Result<T> {
        let mut evaluator =
            Evaluator::new(&self.part, &self.plan, &self.settings, std::mem::take(&mut self.state));
        evaluator.root = self.context.filter(|_| self.plan.is_jsonpath).map(NodeRef::owner);
        let result = self.plan.with_stack(|| work(&mut evaluator, &mut self.cursor));
        let checked = evaluator.check();
        self.state = evaluator.state;
        checked.and(result)
    }

    /// The results, repeats included; as cheaply as possible.
    pub fn count(&mut self) -> Result<u64> {
        let context = self.context;
        self.evaluate(|this, _| {
            let route = Route::for_counting(this.plan);
            if let Some(count) = context.is_none().then(|| route.stored_count(this)).flatten() {
                return Ok(count);
            }
            let (mut stream, mut count) = (Stream::new(this, &route, context, true)?, 0u64);
            while let Some(nodes) = stream.next(this, &route)? {
                let more = match &this.plan.root.op {
                    _ if route.is_whole => nodes.len(),
                    Op::Ordered(ordered) => {
                        this.count_ordered(nodes, ordered, route.steps.len())?
                    }
                    _ => nodes
                        .iter()
                        .map(|node| this.count(&this.plan.root, &Context::at(node)))
                        .sum::<Result<u64>>()?,
                };
                count = count.checked_add(more).ok_or_else(|| this.too_many())?;
            }
            Ok(count)
        })
    }

    /// The next results, lazily, never none. Early batches are small.
    pub fn next_batch(&mut self) -> Result<Option<Batch>> {
        let context = self.context;
        self.evaluate(|this, cursor| {
            let route = Route::for_listing(this.plan);
            if cursor.stream.is_none() {
                cursor.stream = Some(Stream::new(this, &route, context, false)?);
            }
            cursor.batch_size = (4 * cursor.batch_size).clamp(BATCH_SIZES[0], BATCH_SIZES[1]);
            let mut batch = Batch::default();
            // A batch ends with its window, as the next may take long to give anything.
            while cursor.fill(this, &route, &mut batch)?
                || batch.items.is_empty() && cursor.advance(this, &route)?
            {}
            Ok((!batch.items.is_empty()).then_some(batch))
        })
    }

    /// The plan with what this run measured, under [`Settings::analyze`].
    pub fn analysis(&self) -> Vec<Explained> {
        self.plan.explain_with(&|id| self.state.measures.get(&id).cloned())
    }

    /// For a column's plan: its results with each of `rows` as the context node, or as `$`.
    /// With `flatten`, a JSON array stands for its items.
    pub fn for_rows(&mut self, rows: &[NodeRef], flatten: bool) -> Result<Cells> {
        self.evaluate(|this, _| this.cells(rows, flatten))
    }
}

impl Cursor {
    /// Takes the stream's next nodes; false at its end.
    fn advance(&mut self, this: &mut Evaluator<'_>, route: &Route<'_>) -> Result<bool> {
        let stream = self.stream.as_mut().expect("made before the first batch");
        self.nodes = stream.next(this, route)?.map(|nodes| (nodes, START));
        Ok(self.nodes.is_some())
    }

    /// Adds some results to the batch; false once it is full or the nodes at hand are used up.
    fn fill(
        &mut self,
        this: &mut Evaluator<'_>,
        route: &Route<'_>,
        batch: &mut Batch,
    ) -> Result<bool> {
        let (before, room) = (batch.items.len(), self.batch_size - batch.items.len());
        match &mut self.rest {
            _ if room == 0 => return Ok(false),
            Rest::Nothing => return self.start_on_nodes(this, route, batch),
            Rest::Listing(listing) => {
                batch.items.extend(listing.take(room).map(|node| Item::Node(NodeRef::tree(node))))
            }
            Rest::Value(context, value, taken, from) => {
                match value {
                    Value::Nodes(nodes) => take_nodes(nodes, from, room, batch),
                    Value::List(items) => {
                        batch.items.extend(items[*taken..].iter().take(room).cloned())
                    }
                    atom => batch.items.extend(atom.items().skip(*taken)),
                }
                *taken += batch.items.len() - before;
                if !this.plan.selects_nodes() {
                    batch.contexts.resize(batch.items.len(), *context);
                }
            }
        }
        if batch.items.len() - before < room {
            self.rest = Rest::Nothing;
        }
        Ok(true)
    }

    fn start_on_nodes(
        &mut self,
        this: &mut Evaluator<'_>,
        route: &Route<'_>,
        batch: &mut Batch,
    ) -> Result<bool> {
        let Some((nodes, from)) = &mut self.nodes else { return Ok(false) };
        let root = &this.plan.root;
        if route.is_whole {
            take_nodes(nodes, from, self.batch_size - batch.items.len(), batch);
            return Ok(false);
        }
        if let Op::Ordered(ordered) = &root.op {
            self.rest =
                Rest::Listing(this.listing(std::mem::take(nodes), ordered, route.steps.len())?);
            self.nodes = None;
            return Ok(true);
        }
        let Some(node) = nodes.iter_from(*from).next() else { return Ok(false) };
        *from = node.just_after();
        this.check()?;
        self.rest = Rest::Value(node, this.eval(root, &Context::at(node))?, 0, START);
        Ok(true)
    }
}

/// Adds up to `room` nodes to the batch, and moves `from` past them.
fn take_nodes(nodes: &NodeSet, from: &mut NodeRef, room: usize, batch: &mut Batch) {
    for node in nodes.iter_from(*from).take(room) {
        batch.items.push(Item::Node(node));
        *from = node.just_after();
    }
}
