//! The queries about ancestors with a label, and about postorder, which follows from them.
//!
//! A query climbs where that is known to take few steps, and otherwise asks the label's cover.

use std::iter::{from_fn, successors};

use super::cover::Upward;
use super::labels::Occurrences;
use super::packed::partition_point;
use super::parens::{Parentheses, Place};
use super::{Label, LabeledTree, NodeId};

/// A jump costs about as much as this many steps to a parent.
const JUMP_COST: u64 = 6;
const MISSES_BEFORE_JUMP: u32 = 3;
/// The steps tried before anything is looked up: most ancestors that are asked for are near.
const FIRST_STEPS: u64 = MISSES_BEFORE_JUMP as u64 + 1;

/// Visits ancestors, nearest first, and gives each that has the label; it skips none of those.
struct Climb<'a> {
    parens: &'a Parentheses,
    nodes: Occurrences<'a>,
    at: Place,
    misses: u32,
}

impl Iterator for Climb<'_> {
    type Item = Option<Place>;

    fn next(&mut self) -> Option<Option<Place>> {
        self.at = if self.misses < MISSES_BEFORE_JUMP || self.at.depth <= JUMP_COST {
            self.parens.parent(self.at)?
        } else {
            self.misses = 0;
            jump(self.parens, self.nodes, self.at)?
        };
        let hit = self.nodes.contains(self.at.node);
        self.misses = if hit { 0 } else { self.misses + 1 };
        Some(hit.then_some(self.at))
    }
}

/// The lowest proper ancestor of x that is or contains the last node with the label before x.
/// Every ancestor with the label is at or above it.
pub(super) fn jump(parens: &Parentheses, nodes: Occurrences, x: Place) -> Option<Place> {
    let before = parens.place(nodes.select(nodes.rank(x.node).checked_sub(1)?)?)?;
    parens.lca(before, x).filter(|above| above.depth < x.depth)
}

impl LabeledTree {
    fn climb<'a>(&'a self, nodes: Occurrences<'a>, at: Place) -> Climb<'a> {
        Climb { parens: &self.parens, nodes, at, misses: 0 }
    }

    /// The way to the ancestors of a node at `depth`.
    fn upward<'a>(&'a self, nodes: Occurrences<'a>, depth: u64) -> Upward<'a> {
        let short = depth.min(nodes.count()) <= self.tuning.reach;
        let covers = if short { self.covers_at_hand() } else { self.covers() };
        match covers.map(|covers| covers.upward(&self.parens, nodes)) {
            Some(Upward::Cover(_)) if short => Upward::Climb,
            way => way.unwrap_or(Upward::Climb),
        }
    }

    /// The ancestor with a label whose nodes do not nest.
    fn only_ancestor(&self, nodes: Occurrences, x: Place) -> Option<u64> {
        if x.depth <= JUMP_COST {
            return self.climb(nodes, x).flatten().next().map(|ancestor| ancestor.node);
        }
        let before = self.parens.place(nodes.select(nodes.rank(x.node).checked_sub(1)?)?)?;
        (before.depth < x.depth && before.node < x.node && x.node < self.parens.end(before))
            .then_some(before.node)
    }

    /// The number of x's proper ancestors among `nodes`.
    fn ancestor_count(&self, nodes: Occurrences, x: Place) -> u64 {
        match self.upward(nodes, x.depth) {
            Upward::Climb => self.climb(nodes, x).flatten().count() as u64,
            Upward::Flat => self.only_ancestor(nodes, x).is_some().into(),
            Upward::Cover(cover) => cover.ancestor_count(x),
        }
    }

    /// The number of nodes with the label among x and its ancestors.
    pub fn depth(&self, label: Label, x: NodeId) -> u64 {
        let (nodes, Some(x)) = (self.labels.of(label), self.parens.place(x.0)) else { return 0 };
        self.ancestor_count(nodes, x) + u64::from(nodes.contains(x.node))
    }

    /// The nearest ancestor of x with the label, x excluded.
    pub fn parent(&self, label: Label, x: NodeId) -> Option<NodeId> {
        self.level_ancestor(label, x, 1)
    }

    /// The `i`-th nearest ancestor of x with the label, x excluded.
    pub fn level_ancestor(&self, label: Label, x: NodeId, i: u64) -> Option<NodeId> {
        let (nodes, x) = (self.labels.of(label), self.parens.place(x.0)?);
        let mut skip = i.checked_sub(1).filter(|&skip| skip < x.depth)?;
        let mut climb = self.climb(nodes, x);
        if skip < FIRST_STEPS {
            for _ in 0..FIRST_STEPS.min(self.tuning.reach) {
                match climb.next()? {
                    Some(ancestor) if skip == 0 => return Some(NodeId(ancestor.node)),
                    Some(_) => skip -= 1,
                    None => {}
                }
            }
        }
        let found = match self.upward(nodes, climb.at.depth) {
            Upward::Climb => climb.flatten().nth(skip as usize)?.node,
            Upward::Flat if i == 1 => self.only_ancestor(nodes, climb.at)?,
            Upward::Flat => return None,
            Upward::Cover(cover) => cover.ancestor(climb.at, skip)?,
        };
        Some(NodeId(found))
    }

    /// The ancestors of x with the label, nearest first, x excluded.
    pub fn ancestors(&self, label: Label, x: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        let mut at = Some(x);
        from_fn(move || {
            at = self.parent(label, at?);
            at
        })
    }

    /// The number of nodes with the label up to x in postorder, x included.
    pub fn postorder_rank(&self, label: Label, x: NodeId) -> u64 {
        let nodes = self.labels.of(label);
        let Some(x) = self.parens.place(x.0) else { return nodes.count() };
        nodes.rank(self.parens.end(x)).saturating_sub(self.ancestor_count(nodes, x))
    }

    /// The `i`-th node with the label in postorder.
    pub fn postorder_select(&self, label: Label, i: u64) -> Option<NodeId> {
        let nodes = self.labels.of(label);
        let rank = i.checked_sub(1).filter(|&rank| rank < nodes.count())?;
        let found = match self.upward(nodes, u64::MAX) {
            Upward::Climb => self.postorder_by_climbing(nodes, rank),
            Upward::Flat => nodes.select(rank),
            Upward::Cover(cover) => cover.postorder_select(rank),
        };
        found.map(NodeId)
    }

    /// The wanted node is the last to open before it closes, or above that one. That one is no
    /// further on in preorder than it has ancestors with the label.
    fn postorder_by_climbing(&self, nodes: Occurrences, rank: u64) -> Option<u64> {
        let closed_before = |opened: u64| {
            let x = self.parens.place(nodes.select(opened)?)?;
            Some((x, opened.checked_sub(self.climb(nodes, x).flatten().count() as u64)?))
        };
        let is_early = |opened| closed_before(opened).is_some_and(|(_, closed)| closed <= rank);
        // Labels seldom nest deeply, so the window is found by doubling.
        let span = successors(Some(1), |span: &u64| span.checked_mul(2))
            .find(|&span| !is_early(rank + span))?;
        let (last, closed) =
            closed_before(partition_point(rank + span / 2 + 1..rank + span, is_early) - 1)?;
        match rank.checked_sub(closed)? {
            0 => Some(last.node),
            levels => self.climb(nodes, last).flatten().nth(levels as usize - 1).map(|x| x.node),
        }
    }
}
