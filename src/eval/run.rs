//! One evaluation of a plan on a part, from which results are pulled a batch at a time.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::compile::Plan;
use super::environment::Environment;
use super::exec::{Executor, Id, Listing, Origin, State, Stream, Walker, too_many};
use super::explain::Explained;
use super::failure::{Budget, Failure, Result};
use super::fields::Fields;
use super::functions::Serializer;
use super::item::Item;
use super::plan::{CONTEXT, Expr, Op, POSITION, ROOT, SIZE, Segments, Step, Var};
use super::settings::{EvalError, Settings};
use super::value::{Column, NONE, ValueRef, Vector};
use crate::index::{NodeRef, Part};
use crate::parallel::lock;
use crate::succinct::NodeId;

/// Batches grow from the first size to the second, so that the first result comes at once.
const BATCH_SIZES: [usize; 2] = [64, 16 << 10];
/// The most nodes whose values are computed before any is handed on.
const MOST_AHEAD: usize = 256 << 10;

#[derive(Default)]
pub(crate) struct Batch {
    pub items: Vec<Item>,
    /// Unless the plan [selects nodes](Plan::selects_nodes): for each item, the node that gave it.
    pub contexts: Vec<NodeRef>,
}

/// The rows that a column is evaluated on.
#[derive(Clone, Default)]
pub(crate) struct Contexts {
    pub nodes: Vec<NodeRef>,
    /// Each one's `position()` and `last()`. Without them, those are 1.
    pub positions: Vec<f64>,
    pub sizes: Vec<f64>,
}

impl Contexts {
    /// Keeps the rows that are marked.
    pub fn retain(&mut self, kept: &[bool]) {
        fn retain<T>(all: &mut Vec<T>, kept: &[bool]) {
            let mut marks = kept.iter();
            all.retain(|_| marks.next() == Some(&true));
        }
        retain(&mut self.nodes, kept);
        retain(&mut self.positions, kept);
        retain(&mut self.sizes, kept);
    }
}

/// A column's results for some rows.
#[derive(Default)]
pub(crate) struct Cells {
    items: Vec<Item>,
    rows: Vec<Range<usize>>,
}

impl Cells {
    pub fn row(&self, row: usize) -> &[Item] {
        &self.items[self.rows[row].clone()]
    }
}

/// How a plan gives its results as the nodes of a stream come.
struct Route<'p> {
    /// Where the steps start, if not from the context.
    base: Option<&'p Expr>,
    steps: &'p [Step],
    rest: Rest<'p>,
}

/// What is made of the nodes of the stream.
enum Rest<'p> {
    Nothing,
    /// The values of an expression, with each in a variable.
    Each(Var, &'p Expr),
    /// The results of the segments that follow the steps.
    Segments(&'p Segments),
}

impl<'p> Route<'p> {
    fn new(root: &'p Expr, counting: bool) -> Route<'p> {
        let of_set = |nodes: &'p Expr, rest| match &nodes.unwrapped().op {
            Op::Path(start, steps, _) => Route { base: Some(start), steps, rest },
            _ => Route { base: Some(nodes), steps: &[], rest },
        };
        match &root.unwrapped().op {
            _ if root.is_set_form() => of_set(root, Rest::Nothing),
            Op::Segments(_, all) if counting && all.has_no_repeats() => {
                Route { base: None, steps: &all.steps, rest: Rest::Nothing }
            }
            Op::Segments(_, all) => Route {
                base: None,
                steps: &all.steps[..all.sorted_prefix()],
                rest: Rest::Segments(all),
            },
            Op::Loop(it)
                if it.items.is_set_form()
                    && !(it.keeps
                        || it.body.traits.is_wide
                        || it.body.uses(it.focus.position)
                        || it.body.uses(it.focus.size)) =>
            {
                of_set(&it.items, Rest::Each(it.focus.item, &it.body))
            }
            _ => Route { base: None, steps: &[], rest: Rest::Each(CONTEXT, root) },
        }
    }

    fn origin(&self, walker: &Walker<'_>, context: Option<NodeRef>) -> Result<Origin> {
        let of_variable = |var| match if var == ROOT { walker.exec.root } else { context } {
            Some(node) => Origin::Nodes(walker.nav.set_of([node])),
            None => Origin::Documents,
        };
        self.base.map_or_else(|| Ok(of_variable(CONTEXT)), |base| walker.origin(base, &of_variable))
    }
}

/// How far the results have been taken.
#[derive(Default)]
struct Cursor {
    stream: Option<Stream>,
    /// The stream's latest nodes that are still to be used.
    nodes: std::vec::IntoIter<NodeRef>,
    listing: Listing,
    /// Some of those nodes, each with its row of values.
    values: VecDeque<(Vec<NodeRef>, Vector)>,
    /// The row of the first of those, and how many of its items have been taken.
    taken: (usize, usize),
    batch_size: usize,
    /// How many nodes were last evaluated together.
    ahead: usize,
}

impl Plan {
    /// Lets out what `work` gives only if all that it read was sound.
    pub(super) fn execute<T>(
        &self,
        part: Option<&Part>,
        context: Option<NodeRef>,
        settings: &Settings,
        state: &State,
        work: impl FnOnce(&Executor<'_>) -> Result<T>,
    ) -> Result<T, EvalError> {
        let Plan { options, constants, text, is_jsonpath, .. } = self;
        options
            .parts
            .iter()
            .try_for_each(|part| part.check_unchanged())
            .map_err(EvalError::Index)?;
        let (threads, budget) = (settings.threads.max(1), Budget::LIMIT);
        let env = Environment {
            part,
            options,
            settings,
            threads,
            budget,
            counters: None,
            now: &state.now,
        };
        let root = context.map(|node| match is_jsonpath {
            true => NodeRef::tree(node.owner()),
            false => NodeRef::tree(NodeId(env.navigator(0).document_of(node.at()).start)),
        });
        let result =
            work(&Executor { env, state, constants, text, is_jsonpath: *is_jsonpath, root });
        env.check().and(result).map_err(|failure| self.error(failure))
    }

    /// A failure of the whole plan, under the limit's budget.
    pub(super) fn error(&self, failure: Failure) -> EvalError {
        match failure.placed(&self.text, self.root.span) {
            Failure::Error(error) => *error,
            _ => unreachable!("a fault has been placed, and the limit is no overflow"),
        }
    }
}

pub(crate) struct Run {
    part: Arc<Part>,
    plan: Arc<Plan>,
    settings: Settings,
    context: Option<NodeRef>,
    state: State,
    cursor: Cursor,
}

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

    /// Takes these values for some operators, in place of evaluating them.
    pub(super) fn knowing(mut self, merged: HashMap<Id, Vector>) -> Run {
        self.state.merged = merged;
        self
    }

    /// The value of a part of the plan on the segment's only document.
    pub(super) fn value_of(&mut self, expr: &Expr) -> Result<Vector, EvalError> {
        let (document, mut value) = (self.part.segment.first_root(), Vector::empty(1));
        self.evaluate(|exec, _, _| {
            each_value(exec, (CONTEXT, expr), (&[document], [&[]; 2]), None, |_, found| {
                value = found;
                Ok(())
            })
        })?;
        Ok(value)
    }

    fn evaluate<T>(
        &mut self,
        work: impl FnOnce(&Executor<'_>, &Expr, &mut Cursor) -> Result<T>,
    ) -> Result<T, EvalError> {
        let Run { part, plan, settings, state, context, cursor } = self;
        plan.execute(Some(part), *context, settings, state, |exec| work(exec, &plan.root, cursor))
    }

    /// The results, repeats included; as cheaply as possible.
    pub fn count(&mut self) -> Result<u64, EvalError> {
        let context = self.context;
        self.evaluate(|exec, root, _| {
            let (route, walker) = (Route::new(root, true), exec.walker(0));
            let origin = route.origin(&walker, context)?;
            let stretch = exec.env.settings.stretch.clone();
            if let (Rest::Nothing, None) = (&route.rest, &stretch)
                && let Some(count) = walker.stored_count(&origin, route.steps)?
            {
                return Ok(count);
            }
            let (mut stream, mut count) =
                (Stream::new(&walker, origin, route.steps, true)?.within(stretch), 0u64);
            let mut add = |more: u64| {
                count.checked_add(more).map_or_else(too_many, Ok).map(|sum| count = sum)
            };
            while let Some(nodes) = stream.next(&walker, route.steps)? {
                match route.rest {
                    Rest::Nothing => add(stream.count(nodes))?,
                    Rest::Segments(all) => {
                        add(walker.listing(nodes, all, route.steps.len())?.total())?
                    }
                    Rest::Each(var, body) => {
                        each_value(
                            exec,
                            (var, body),
                            (&walker.nav.list(&nodes), [&[]; 2]),
                            context,
                            |_, values| add(values.total() as u64),
                        )?;
                    }
                }
            }
            Ok(count)
        })
    }

    /// The next results, lazily, never none. Early batches are small.
    pub fn next_batch(&mut self) -> Result<Option<Batch>, EvalError> {
        let (context, with_contexts) = (self.context, !self.plan.selects_nodes());
        self.evaluate(|exec, root, cursor| {
            let (route, walker) = (Route::new(root, false), exec.walker(0));
            if cursor.stream.is_none() {
                let stream =
                    Stream::new(&walker, route.origin(&walker, context)?, route.steps, false)?;
                cursor.stream = Some(stream.within(exec.env.settings.stretch.clone()));
            }
            cursor.batch_size = (4 * cursor.batch_size).clamp(BATCH_SIZES[0], BATCH_SIZES[1]);
            // A batch ends with what is at hand, as more may take long to come.
            loop {
                let batch = cursor.at_hand(exec, &route, with_contexts)?;
                if !batch.items.is_empty() || !cursor.advance(&walker, &route, context)? {
                    return Ok(Some(batch).filter(|batch| !batch.items.is_empty()));
                }
            }
        })
    }

    /// The plan with what this run measured, under [`Settings::analyze`].
    pub fn analysis(&self) -> Vec<Explained> {
        self.plan.explain_with(&lock(&self.state.counters))
    }

    /// For a column's plan: its results with each of `rows` as the context node, or as `$`.
    pub fn for_rows(&mut self, rows: &Contexts) -> Result<Cells, EvalError> {
        let mut cells = Cells::default();
        self.each_batch(rows, |env, _, values| {
            env.budget.check(cells.items.len().saturating_add(values.total()))?;
            let mut serializer = Serializer::new(env);
            for row in 0..values.rows() {
                let start = cells.items.len();
                for value in values.items(row) {
                    cells.items.push(Item::new(value, env, &mut serializer)?);
                }
                cells.rows.push(start..cells.items.len());
            }
            Ok(())
        })?;
        Ok(cells)
    }

    /// The same results as text, for one range of the rows after another.
    pub fn fields_for_rows(&mut self, rows: &Contexts) -> Result<Vec<Fields>, EvalError> {
        let mut all = Vec::new();
        self.each_batch(rows, |env, _, values| Fields::of(env, &values).map(|it| all.push(it)))?;
        Ok(all)
    }

    /// The same results, given to `take` for one range of the rows after another.
    pub(super) fn each_batch(
        &mut self,
        rows: &Contexts,
        mut take: impl FnMut(&Environment<'_>, Range<usize>, Vector) -> Result<()>,
    ) -> Result<(), EvalError> {
        // Where a JSONPath filter asks for `$`, each row is a run of its own.
        let (is_alone, is_jsonpath) = (self.plan.filters_use_root, self.plan.is_jsonpath);
        for (first, nodes) in rows.nodes.chunks(if is_alone { 1 } else { usize::MAX }).enumerate() {
            if is_alone {
                (self.context, self.state) = (Some(nodes[0]), State::default());
            }
            self.evaluate(|exec, root, _| {
                let contexts = (nodes, [&rows.positions[..], &rows.sizes]);
                each_value(exec, (CONTEXT, root), contexts, None, |batch, mut values| {
                    if is_jsonpath {
                        // An attribute or a text is no JSON value.
                        let own = nodes[batch.clone()].iter().zip(0..);
                        values = values.take(
                            &own.map(|(node, row)| node.as_tree().map_or(NONE, |_| row)).collect(),
                        );
                    }
                    take(&exec.env, first + batch.start..first + batch.end, values)
                })
            })?;
        }
        Ok(())
    }
}

/// Gives `take`, in order, a range of the nodes and the values that `body` has with each in `var`.
/// The nodes may come with their positions and sizes.
fn each_value(
    exec: &Executor<'_>,
    (var, body): (Var, &Expr),
    (nodes, numbers): (&[NodeRef], [&[f64]; 2]),
    context: Option<NodeRef>,
    mut take: impl FnMut(Range<usize>, Vector) -> Result<()>,
) -> Result<()> {
    let work = |exec: &Executor<'_>, rows: Range<usize>| {
        let own = Vector::from(Column::Nodes(nodes[rows.clone()].to_vec()));
        let mut frame = exec.closed_frame(var, own.clone(), body)?;
        if var != CONTEXT && body.uses(CONTEXT) {
            let given = context.map(|node| Ok(Vector::of(ValueRef::Node(node)).repeat(rows.len())));
            frame.variables.insert(0, (CONTEXT, given.unwrap_or_else(|| exec.env.roots(&own))?));
        }
        for (var, given) in [POSITION, SIZE].into_iter().zip(numbers) {
            frame.bind(var, body, || match given.get(rows.clone()) {
                Some(own) => Column::Numbers(own.to_vec()).into(),
                None => Vector::of(ValueRef::Number(1.0)).repeat(rows.len()),
            });
        }
        Ok((rows, exec.eval(body, &frame)?))
    };
    exec.batches(nodes.len(), body, work, |(rows, values)| take(rows, values))
}

impl Cursor {
    /// The next results that have been worked out already.
    fn at_hand(
        &mut self,
        exec: &Executor<'_>,
        route: &Route<'_>,
        with_contexts: bool,
    ) -> Result<Batch> {
        let (mut batch, mut serializer) = (Batch::default(), Serializer::new(&exec.env));
        match route.rest {
            Rest::Nothing => {
                batch.items.extend(self.nodes.by_ref().take(self.batch_size).map(Item::Node))
            }
            _ => batch.items.extend(self.listing.by_ref().take(self.batch_size).map(Item::Node)),
        }
        // Slurped inputs are one document, and a value comes from all of it.
        let slurped = exec.env.part.filter(|part| part.segment.is_slurped());
        let whole = slurped.map(|part| part.segment.first_root());
        while let Some((nodes, values)) =
            self.values.front().filter(|_| batch.items.len() < self.batch_size)
        {
            let ((row, taken), room) = (self.taken, self.batch_size - batch.items.len());
            let span = values.span(row);
            for at in (span.start + taken..span.end).take(room) {
                batch.items.push(Item::new(values.column().get(at), &exec.env, &mut serializer)?);
                batch.contexts.extend(with_contexts.then_some(whole.unwrap_or(nodes[row])));
            }
            self.taken = if taken + room < span.len() { (row, taken + room) } else { (row + 1, 0) };
            if self.taken.0 == nodes.len() {
                self.taken = (0, 0);
                self.values.pop_front();
            }
        }
        Ok(batch)
    }

    /// Works out more; false at the end.
    fn advance(
        &mut self,
        walker: &Walker<'_>,
        route: &Route<'_>,
        context: Option<NodeRef>,
    ) -> Result<bool> {
        let stream = self.stream.as_mut().expect("made before the first batch");
        match route.rest {
            Rest::Segments(all) => {
                let Some(nodes) = stream.next(walker, route.steps)? else { return Ok(false) };
                self.listing = walker.listing(nodes, all, route.steps.len())?;
            }
            Rest::Each(var, body) if self.nodes.len() > 0 => {
                self.ahead = (4 * self.ahead).clamp(BATCH_SIZES[0], MOST_AHEAD);
                let nodes: Vec<_> = self.nodes.by_ref().take(self.ahead).collect();
                each_value(
                    &walker.exec,
                    (var, body),
                    (&nodes, [&[]; 2]),
                    context,
                    |rows, values| {
                        self.values.push_back((nodes[rows].to_vec(), values));
                        Ok(())
                    },
                )?;
            }
            _ => {
                let Some(nodes) = stream.next_list(walker, route.steps)? else { return Ok(false) };
                self.nodes = nodes.into_iter();
            }
        }
        Ok(true)
    }
}
