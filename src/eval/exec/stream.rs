//! Running a path a window of blocks at a time, so that results come early and memory stays small.
//!
//! What a downward step gives in a window depends only on its context nodes there, and on those
//! from earlier windows that are still open: at most one for each level of the tree. The steps up
//! to the last one that goes up or sideways run whole, first.

use std::ops::Range;

use super::executor::{Origin, Walker};
use crate::eval::failure::Result;
use crate::eval::plan::Step;
use crate::eval::set::{Bits, NodeSet};
use crate::eval::tree::{EVERYWHERE, Navigator};
use crate::index::NodeRef;
use crate::query::xpath::Axis;
use crate::succinct::NodeId;

/// Windows double up to so many blocks. Counting keeps only bitmaps, and can afford more.
const WIDEST_LISTING: u64 = 16;
const WIDEST_COUNTING: u64 = 64;

/// What one streamed step keeps between windows.
#[derive(Default)]
struct Stage {
    /// Its context nodes whose subtrees reach into later windows.
    open: Bits,
    /// Its results that lie in later windows.
    ahead: NodeSet,
}

pub(crate) struct Stream {
    /// `None` if the first streamed step takes all nodes that pass its test.
    origin: Option<Origin>,
    /// One for each of the last steps.
    stages: Vec<Stage>,
    /// Texts that follow a node of an earlier window, and lie in a later one.
    held: Vec<NodeRef>,
    /// Nodes outside this need not be given.
    stretch: Range<u64>,
    position: u64,
    /// In blocks.
    width: u64,
    widest: u64,
}

impl Stream {
    pub fn new(
        walker: &Walker<'_>,
        origin: Origin,
        steps: &[Step],
        counting: bool,
    ) -> Result<Stream> {
        let (width, widest) =
            if counting { (WIDEST_COUNTING, WIDEST_COUNTING) } else { (1, WIDEST_LISTING) };
        let (origin, steps) = match walker.looked_up(&origin, steps)? {
            Some((nodes, rest)) => (Origin::Nodes(nodes), rest),
            None => (origin, steps),
        };
        let first =
            matches!(origin, Origin::Documents).then(|| walker.first_to_run(steps)).flatten();
        let steps = &steps[first.unwrap_or(0)..];
        let is_blocking = |step: &Step| {
            !step.is_downward()
                || step.among_siblings
                || step.filters.iter().any(|filter| filter.traits().is_wide)
        };
        let mut whole = steps.iter().rposition(is_blocking).map_or(0, |last| last + 1);
        whole += steps[whole..].iter().take_while(|step| gives_few(walker, step)).count();
        let origin = match (&steps[..whole], first) {
            ([], Some(_)) => None,
            ([], None) => Some(origin),
            ([first, rest @ ..], Some(_)) => {
                let nodes = walker.scan_labels(first, &EVERYWHERE)?;
                Some(Origin::Nodes(walker.walk(Origin::Nodes(nodes), rest)?))
            }
            (whole, None) => Some(Origin::Nodes(walker.walk(origin, whole)?)),
        };
        let stages = steps[whole..].iter().map(|_| Stage::default()).collect();
        Ok(Stream {
            origin,
            stages,
            held: Vec::new(),
            stretch: EVERYWHERE,
            position: 0,
            width,
            widest,
        })
    }

    /// Keeps it to the nodes in a stretch of the tree.
    pub fn within(self, stretch: Option<Range<u64>>) -> Stream {
        Stream { stretch: stretch.unwrap_or(EVERYWHERE), ..self }
    }

    /// How many of a window's nodes are in the stretch. A text counts with the node that it follows.
    pub fn count(&self, nodes: NodeSet) -> u64 {
        if self.stretch == EVERYWHERE { nodes.len() } else { nodes.within(&self.stretch).len() }
    }

    /// The nodes of the next window that has any. It is given the same steps each time.
    pub fn next(&mut self, walker: &Walker<'_>, steps: &[Step]) -> Result<Option<NodeSet>> {
        let steps = &steps[steps.len() - self.stages.len()..];
        while let Some(window) = self.next_window(&walker.nav) {
            walker.exec.env.check()?;
            let (mut nodes, done) = match &self.origin {
                Some(Origin::Documents) => (walker.documents(&window).into(), 0),
                Some(Origin::Nodes(start)) => (start.within(&window), 0),
                None => (walker.scan_labels(&steps[0], &window)?, 1),
            };
            for (step, stage) in steps.iter().zip(&mut self.stages).skip(done) {
                nodes = stage.run(walker, step, nodes, &window)?;
            }
            if !nodes.is_empty() {
                return Ok(Some(nodes));
            }
        }
        Ok(None)
    }

    /// The next nodes in document order, never none.
    pub fn next_list(
        &mut self,
        walker: &Walker<'_>,
        steps: &[Step],
    ) -> Result<Option<Vec<NodeRef>>> {
        while let Some(nodes) = self.next(walker, steps)? {
            let mut nodes = walker.nav.list(&nodes);
            if self.stretch != EVERYWHERE {
                nodes.retain(|node| self.stretch.contains(&node.at().0));
            }
            if !self.held.is_empty() {
                nodes.append(&mut self.held);
                nodes.sort();
            }
            self.held = nodes.split_off(nodes.partition_point(|node| node.at().0 < self.position));
            if !nodes.is_empty() {
                return Ok(Some(nodes));
            }
        }
        Ok(Some(std::mem::take(&mut self.held)).filter(|held| !held.is_empty()))
    }

    /// Skips the blocks in which nothing can happen.
    fn next_window(&mut self, nav: &Navigator<'_>) -> Option<Range<u64>> {
        let mut from = self.position;
        if let Some(Origin::Nodes(start)) = &self.origin
            && self.stages.iter().all(|stage| stage.open.is_empty())
        {
            let sets = self
                .stages
                .iter()
                .map(|stage| &stage.ahead)
                .chain([start])
                .flat_map(NodeSet::parts);
            from = sets.filter_map(|set| set.iter_from(from).next()).min()? >> nav.block_bits
                << nav.block_bits;
        }
        let (start, end, block) = (
            self.stretch.start,
            self.stretch.end.min(nav.segment.nodes().end),
            1 << nav.block_bits,
        );
        if from < start && start < end {
            // Before the stretch, only its ancestors can be the context of a node in it.
            let next = nav.holders(start).filter(|&holder| holder >= from).min().unwrap_or(start);
            from = next - next % block;
            self.position = from + block;
        } else {
            self.position = (from + self.width * block).min(end.next_multiple_of(block));
            self.width = (2 * self.width).min(self.widest);
        }
        (from.max(start) < end).then_some(from..self.position)
    }
}

impl Stage {
    fn run(
        &mut self,
        walker: &Walker<'_>,
        step: &Step,
        mut context: NodeSet,
        window: &Range<u64>,
    ) -> Result<NodeSet> {
        // Positions are counted in a context node's whole list, so such a step runs ahead.
        let mut reach = &EVERYWHERE;
        if step.descends() && !step.is_sliced() {
            context.tree = context.tree.union(std::mem::take(&mut self.open));
            (self.open, reach) = (open_at(&walker.nav, &context.tree, window.end), window);
        }
        let found = walker.step(&context, step, reach)?.union(std::mem::take(&mut self.ahead));
        if found.parts().all(|part| part.iter_from(window.end).next().is_none()) {
            return Ok(found);
        }
        self.ahead = found.within(&(window.end..u64::MAX));
        Ok(found.within(window))
    }
}

/// Whether a step is so cheap that it gains nothing from windows.
fn gives_few(walker: &Walker<'_>, step: &Step) -> bool {
    let (nav, is_down) = (&walker.nav, matches!(step.axis, Axis::Child | Axis::Descendant));
    let is_few = |labels: &[_]| {
        !labels.is_empty()
            && labels.iter().all(|&label| nav.tree.count(label) <= 1 << (nav.block_bits - 2))
    };
    is_down && step.filters.is_empty() && walker.binding(step).labels.few().is_some_and(is_few)
}

/// The nodes of a set that are ancestors of `node`, which follows them all.
fn open_at(nav: &Navigator<'_>, nodes: &Bits, node: u64) -> Bits {
    if node >= nav.segment.nodes().end {
        return Bits::default();
    }
    if nodes.len() <= nav.shape.depth(NodeId(node)) {
        return nodes.filter(|other| nav.subtree_end(other) > node);
    }
    Bits::from_unsorted(nav.holders(node).filter(|&holder| nodes.contains(holder)).collect())
}
