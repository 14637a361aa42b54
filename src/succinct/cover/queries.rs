//! The paper's queries on one label's cover: find a piece in the macro tree, then scan it.

use std::iter::from_fn;
use std::ops::Range;

use super::weighted::WeightedTree;
use crate::succinct::ancestors::jump;
use crate::succinct::labels::Occurrences;
use crate::succinct::monotone::Monotone;
use crate::succinct::parens::{Parentheses, Place};

#[derive(Clone, Copy)]
pub(in crate::succinct) struct Cover<'a> {
    pub(super) parens: &'a Parentheses,
    pub(super) nodes: Occurrences<'a>,
    pub(super) pieces: &'a WeightedTree,
    /// What the macro tree's sums add to this label's ranks.
    pub(super) base: u64,
    pub(super) piece_size: u64,
}

/// Where a node's labeled children are.
#[derive(Clone, Copy)]
enum Home {
    /// In this piece, if it has any.
    Inside(Place),
    /// In this piece's children: the node is its hole, the paper's special node.
    Below(Place),
}

/// A node of a piece.
#[derive(Clone, Copy)]
struct Member {
    place: Place,
    /// The ancestors that it shares with the member before it, if that was near enough to see.
    shared: Option<u64>,
}

/// A node's labeled proper ancestors.
struct Lineage {
    /// Those in the nearest piece, nearest first.
    near: Vec<u64>,
    /// How many more there are, in the pieces that are open at `gap`.
    far: u64,
    gap: u64,
}

impl Cover<'_> {
    /// The parenthesis of the macro tree at which a sum counts the node with that rank.
    fn counting(self, sums: &Monotone, rank: u64) -> Option<u64> {
        sums.lower_bound(0..sums.len(), self.base + rank + 1).checked_sub(1)
    }

    /// The paper's map, for the labeled node with that preorder rank.
    fn map(self, rank: u64) -> Option<Place> {
        self.pieces.shape.owner(self.counting(&self.pieces.preorder, rank)?)
    }

    /// The nodes of a piece that the macro tree counts as `members`, of those whose rank is in
    /// `ranks`, ascending.
    fn select(self, members: impl IntoIterator<Item = Range<u64>>, ranks: Range<u64>) -> Vec<u64> {
        let mut nodes = Vec::with_capacity(self.piece_size as usize);
        for counted in members {
            let start = counted.start.saturating_sub(self.base).max(ranks.start);
            let end = counted.end.saturating_sub(self.base).min(ranks.end);
            self.nodes.select_range(start..end.min(start + self.piece_size), &mut nodes);
        }
        nodes
    }

    /// The places of ascending nodes.
    fn scan(self, nodes: Vec<u64>) -> impl Iterator<Item = Member> {
        let mut previous = None;
        nodes.into_iter().map_while(move |node| {
            let member = match previous.and_then(|previous| self.parens.nearby(previous, node)) {
                Some((place, shared)) => Member { place, shared: Some(shared) },
                None => Member { place: self.parens.place(node)?, shared: None },
            };
            previous = Some(member.place);
            Some(member)
        })
    }

    /// Those of some earlier nodes that are above x, nearest first.
    fn above(self, earlier: Vec<u64>, x: Place) -> Vec<u64> {
        let mut members = Vec::with_capacity(earlier.len());
        members.extend(self.scan(earlier));
        // `shared` is the number of x's proper ancestors that are `checked` or above it.
        let (mut found, mut checked, mut shared) =
            (Vec::new(), Member { place: x, shared: None }, x.depth);
        for member in members.into_iter().rev() {
            let Member { place, .. } = member;
            if place.node < checked.place.node && (checked.shared.is_some() || place.depth < shared)
            {
                shared = shared.min(self.shared_depth(place, checked));
                found.extend((place.depth < shared).then_some(place.node));
                checked = member;
            }
        }
        found
    }

    fn shared_depth(self, previous: Place, member: Member) -> u64 {
        member.shared.or_else(|| self.parens.shared_depth(previous, member.place)).unwrap_or(0)
    }

    fn lineage(self, x: Place) -> Option<Lineage> {
        // The anchor has x's labeled ancestors at or above it. The first labeled node from there
        // on is the anchor itself or has the same ones.
        let anchor =
            if self.nodes.contains(x.node) { x } else { jump(self.parens, self.nodes, x)? };
        let rank = self.nodes.rank(anchor.node);
        let piece = self.map(rank)?;
        let mut near = self.above(self.select(self.pieces.members(piece)?, 0..rank), anchor);
        if anchor != x && self.nodes.contains(anchor.node) {
            near.insert(0, anchor.node);
        }
        Some(Lineage { near, far: self.pieces.depth(piece.position()), gap: piece.position() })
    }

    /// The number of labeled proper ancestors.
    pub fn ancestor_count(self, x: Place) -> u64 {
        self.lineage(x).map_or(0, |lineage| lineage.near.len() as u64 + lineage.far)
    }

    /// The labeled proper ancestor that has `skip` such nodes between it and x.
    pub fn ancestor(self, x: Place, skip: u64) -> Option<u64> {
        let Lineage { near, far, gap } = self.lineage(x)?;
        let Some(skip) = skip.checked_sub(near.len() as u64) else {
            return Some(near[skip as usize]);
        };
        let depth = far.checked_sub(skip)?.checked_sub(1)?;
        let open = self.pieces.level_ancestor(gap, depth)?;
        let path = self.above(self.select([self.pieces.counted_at(open)], 0..u64::MAX), x);
        path.into_iter().nth_back(depth.checked_sub(self.pieces.depth(open))? as usize)
    }

    /// The labeled node that has `rank` such nodes before it in postorder.
    pub fn postorder_select(self, rank: u64) -> Option<u64> {
        let sums = &self.pieces.postorder;
        let position = self.counting(sums, rank)?;
        let piece = self.pieces.shape.owner(position)?;
        let mut index = (self.base + rank).checked_sub(sums.get(position))?;
        if position != piece.position() {
            index += sums.get(piece.position() + 1).checked_sub(sums.get(piece.position()))?;
        }
        let (mut open, mut closed) = (Vec::<Place>::new(), Vec::new());
        for member in self.scan(self.select(self.pieces.members(piece)?, 0..u64::MAX)) {
            let shared = open.last().map_or(0, |&previous| self.shared_depth(previous, member));
            closed.extend(from_fn(|| open.pop_if(|node| node.depth >= shared)));
            open.push(member.place);
            if closed.len() as u64 > index {
                break;
            }
        }
        closed.iter().chain(open.iter().rev()).nth(index as usize).map(|place| place.node)
    }

    /// The paper's map for any node, from the ranks of its labeled descendants.
    fn home(self, x: Place, ranks: &Range<u64>) -> Option<Home> {
        if ranks.is_empty() {
            return None;
        }
        if self.nodes.contains(x.node) {
            let rank = ranks.start.checked_sub(1)?;
            let piece = self.map(rank)?;
            let is_hole = self.pieces.is_hole(piece, self.base + rank);
            return Some(if is_hole { Home::Below(piece) } else { Home::Inside(piece) });
        }
        let (first, last) = (self.map(ranks.start)?, self.map(ranks.end - 1)?);
        let top = self.pieces.shape.lca(first, last)?;
        if top == first || top == last {
            return Some(Home::Inside(top));
        }
        // The descendants part at the hole of `top`. That is x only if its children are x's;
        // otherwise they are all below one unlabeled child of x.
        let child = self.pieces.first_child(self.pieces.child_select(top, 1)?)?;
        let child = self.parens.place(self.nodes.select(child.checked_sub(self.base)?)?)?;
        (child.depth == x.depth + 1).then_some(Home::Below(top))
    }

    /// The children of x in a piece, among its descendants with those ranks.
    fn children_in(self, piece: Place, x: Place, ranks: Range<u64>) -> impl Iterator<Item = u64> {
        let nodes = self.select(self.pieces.members(piece).unwrap_or_default(), ranks);
        let is_child = move |&node: &u64| {
            self.parens.place(node).is_some_and(|place| place.depth == x.depth + 1)
        };
        nodes.into_iter().filter(is_child)
    }

    /// The number of x's labeled children. `ranks` are those of its labeled descendants.
    pub fn deg(self, x: Place, ranks: Range<u64>) -> Option<u64> {
        Some(match self.home(x, &ranks)? {
            Home::Inside(piece) => self.children_in(piece, x, ranks).count() as u64,
            Home::Below(piece) => self.pieces.deg(piece),
        })
    }

    /// The number of x's labeled children whose rank is below `limit`.
    pub fn children_before(self, x: Place, ranks: Range<u64>, limit: u64) -> Option<u64> {
        let earlier = Some(ranks.start..limit).filter(|earlier| !earlier.is_empty())?;
        let (piece, before) = match self.home(x, &ranks)? {
            Home::Inside(piece) => (piece, 0),
            Home::Below(top) => {
                let piece = self.pieces.shape.ancestor(self.map(limit - 1)?, top.depth + 1)?;
                (piece, self.pieces.children_before(piece))
            }
        };
        Some(before + self.children_in(piece, x, earlier).count() as u64)
    }

    /// The labeled child of x that has `skip` such children before it.
    pub fn child(self, x: Place, ranks: Range<u64>, skip: u64) -> Option<u64> {
        let (piece, skip) = match self.home(x, &ranks)? {
            Home::Inside(piece) => (piece, skip),
            Home::Below(top) => {
                let piece = self.pieces.child_select(top, skip + 1)?;
                (piece, skip.checked_sub(self.pieces.children_before(piece))?)
            }
        };
        self.children_in(piece, x, ranks).nth(usize::try_from(skip).ok()?)
    }
}
