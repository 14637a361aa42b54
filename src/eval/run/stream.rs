//! Running a path a window of blocks at a time, so that results come early and memory stays small.
//!
//! What a downward step gives in a window depends only on its context nodes there, and on those
//! from earlier windows that are still open: at most one for each level of the tree. The steps up
//! to the last one that goes up or sideways run whole, first.

use std::ops::Range;

use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Expr, Op, Plan, Start, Step};
use crate::eval::scalar::Context;
use crate::eval::set::{Bits, NodeSet};
use crate::index::NodeRef;
use crate::query::xpath::Axis;
use crate::succinct::NodeId;

/// Windows double up to so many blocks. Counting keeps only bitmaps, and can afford more.
const WIDEST_LISTING: u64 = 16;
const WIDEST_COUNTING: u64 = 64;

/// The part of a plan that works on all documents at once.
pub(super) struct Route<'p> {
    /// Where the steps start, if not from the documents.
    base: Option<&'p Expr>,
    pub steps: &'p [Step],
    /// Whether its nodes are the results. Otherwise the rest of the plan starts from them.
    pub is_whole: bool,
}

/// Whether an expression's nodes for a set of documents are those for each, put together.
fn distributes(expr: &Expr) -> bool {
    match &expr.unwrapped().op {
        Op::Path(path) => {
            if let Start::Expr(base) = &path.start {
                distributes(base)
            } else {
                true
            }
        }
        Op::Union(all) => all.iter().all(distributes),
        _ => false,
    }
}

impl<'p> Route<'p> {
    pub fn for_listing(plan: &'p Plan) -> Route<'p> {
        match &plan.root.op {
            Op::Ordered(ordered) => {
                let sorted = ordered.sorted_prefix();
                Route {
                    base: None,
                    steps: &ordered.steps[..sorted],
                    is_whole: sorted == ordered.segments.len(),
                }
            }
            _ if !distributes(&plan.root) => Route { base: None, steps: &[], is_whole: false },
            Op::Path(path) => {
                let base = if let Start::Expr(base) = &path.start { Some(&**base) } else { None };
                Route { base, steps: &path.steps, is_whole: true }
            }
            _ => Route { base: Some(&plan.root), steps: &[], is_whole: true },
        }
    }

    pub fn for_counting(plan: &'p Plan) -> Route<'p> {
        match &plan.root.op {
            Op::Ordered(ordered) if ordered.has_no_repeats() => {
                Route { base: None, steps: &ordered.steps, is_whole: true }
            }
            _ => Route::for_listing(plan),
        }
    }

    /// The number of results, if stored counts tell it.
    pub fn stored_count(&self, this: &mut Evaluator<'_>) -> Option<u64> {
        let Route { base: None, steps, is_whole: true } = self else { return None };
        this.stored_count(steps)
    }
}

/// What one streamed step keeps between windows.
#[derive(Default)]
struct Stage {
    /// Its context nodes whose subtrees reach into later windows.
    open: Bits,
    /// Its results that lie in later windows.
    ahead: NodeSet,
}

/// Where the streamed steps start.
enum Source {
    Documents,
    /// The first of them takes all nodes that pass its test.
    Labels,
    Nodes(NodeSet),
}

pub(super) struct Stream {
    source: Source,
    /// One for each of the route's last steps.
    stages: Vec<Stage>,
    position: u64,
    /// In blocks.
    width: u64,
    widest: u64,
}

impl Stream {
    pub fn new(
        this: &mut Evaluator<'_>,
        route: &Route<'_>,
        context: Option<NodeRef>,
        counting: bool,
    ) -> Result<Stream> {
        let (width, widest) =
            if counting { (WIDEST_COUNTING, WIDEST_COUNTING) } else { (1, WIDEST_LISTING) };
        let is_from_documents = context.is_none() && route.base.is_none();
        let first = is_from_documents.then(|| this.first_to_run(route.steps)).flatten();
        let steps = &route.steps[first.unwrap_or(0)..];
        let is_blocking = |step: &Step| !step.is_downward() || step.among_siblings;
        let mut whole = steps.iter().rposition(is_blocking).map_or(0, |last| last + 1);
        whole += steps[whole..].iter().take_while(|step| this.gives_few(step)).count();
        let (whole, streamed) = steps.split_at(whole);
        let source = match (context, route.base) {
            (Some(node), _) => {
                let start = match &this.plan.root.op {
                    _ if let Some(base) = route.base => this.nodes(base, &Context::at(node))?,
                    Op::Path(path) if route.is_whole => {
                        this.start(&path.start, &Context::at(node))?
                    }
                    _ => NodeSet::one(node),
                };
                Source::Nodes(this.steps(start, whole)?)
            }
            (None, Some(base)) => Source::Nodes(this.across_documents(Some(base), whole)?),
            _ if !whole.is_empty() => {
                Source::Nodes(this.steps_from_documents(whole, first.is_some())?)
            }
            _ if first.is_some() => Source::Labels,
            _ => Source::Documents,
        };
        let stages = streamed.iter().map(|_| Stage::default()).collect();
        Ok(Stream { source, stages, position: 0, width, widest })
    }

    /// The nodes of the next window that has any.
    pub fn next(&mut self, this: &mut Evaluator<'_>, route: &Route<'_>) -> Result<Option<NodeSet>> {
        let steps = &route.steps[route.steps.len() - self.stages.len()..];
        while let Some(window) = self.next_window(this) {
            this.state.remembered.end_batch();
            let (mut nodes, done) = match &self.source {
                Source::Documents => (this.documents(&window).into(), 0),
                Source::Labels => (this.scan_labels(&steps[0], &window)?, 1),
                Source::Nodes(start) => (start.within(&window), 0),
            };
            for (step, stage) in steps.iter().zip(&mut self.stages).skip(done) {
                nodes = stage.run(this, step, nodes, &window)?;
            }
            if !nodes.is_empty() {
                return Ok(Some(nodes));
            }
        }
        Ok(None)
    }

    /// Skips the blocks in which nothing can happen.
    fn next_window(&mut self, this: &Evaluator<'_>) -> Option<Range<u64>> {
        let mut from = self.position;
        if let Source::Nodes(start) = &self.source
            && self.stages.iter().all(|stage| stage.open.is_empty())
        {
            let sets = self.stages.iter().map(|stage| &stage.ahead).chain([start]);
            let bound = NodeRef::tree(NodeId(from));
            let first = sets.filter_map(|set| set.iter_from(bound).next()).min()?;
            from = first.at().0 >> this.block_bits << this.block_bits;
        }
        self.position = from + (self.width << this.block_bits);
        self.width = (2 * self.width).min(self.widest);
        (from < this.segment.nodes().end).then_some(from..self.position)
    }
}

impl Stage {
    fn run(
        &mut self,
        this: &mut Evaluator<'_>,
        step: &Step,
        mut context: NodeSet,
        window: &Range<u64>,
    ) -> Result<NodeSet> {
        // Positions are counted in a context node's whole list, so such a step runs ahead.
        let goes_down =
            matches!(step.axis, Axis::Child | Axis::Descendant | Axis::DescendantOrSelf);
        if goes_down && step.predicates.positional.is_empty() {
            context.tree = context.tree.union(std::mem::take(&mut self.open));
            self.open = this.open_at(&context.tree, window.end);
        }
        let found = if context.is_empty() { context } else { this.step(&context, step, window)? };
        let found = found.union(std::mem::take(&mut self.ahead));
        if found.last_before(u64::MAX).is_none_or(|last| last.at().0 < window.end) {
            return Ok(found);
        }
        self.ahead = found.within(&(window.end..u64::MAX));
        Ok(found.within(window))
    }
}

impl Evaluator<'_> {
    /// Whether a step is so cheap that it gains nothing from windows.
    fn gives_few(&mut self, step: &Step) -> bool {
        let is_plain = step.predicates.before.is_empty() && step.predicates.after.is_empty();
        let is_down = matches!(step.axis, Axis::Child | Axis::Descendant);
        let (labels, most) = (self.labels(step), (1 << self.block_bits) / 4);
        let is_few = |labels: &[_]| {
            !labels.is_empty() && labels.iter().all(|&label| self.tree.count(label) <= most)
        };
        is_plain && is_down && labels.few().is_some_and(is_few)
    }

    /// The nodes of a set that are ancestors of `node`, which follows them all.
    fn open_at(&self, nodes: &Bits, node: u64) -> Bits {
        if node >= self.segment.nodes().end {
            return Bits::default();
        }
        if nodes.len() <= self.shape.depth(NodeId(node)) {
            return nodes.filter(|other| self.subtree_end(other) > node);
        }
        Bits::from_unsorted(self.holders(node).filter(|&holder| nodes.contains(holder)).collect())
    }

    /// The steps' nodes from every document, or from a base that [`distributes`].
    fn across_documents(&mut self, base: Option<&Expr>, steps: &[Step]) -> Result<NodeSet> {
        let start = match base.map(|base| &base.unwrapped().op) {
            Some(Op::Path(path)) => {
                let base = if let Start::Expr(base) = &path.start { Some(&**base) } else { None };
                self.across_documents(base, &path.steps)?
            }
            Some(union) => {
                union.operands().into_iter().try_fold(NodeSet::default(), |all, part| {
                    Result::Ok(all.union(self.across_documents(Some(part), &[])?))
                })?
            }
            None => {
                let first = self.first_to_run(steps);
                return self.steps_from_documents(&steps[first.unwrap_or(0)..], first.is_some());
            }
        };
        self.steps(start, steps)
    }
}
