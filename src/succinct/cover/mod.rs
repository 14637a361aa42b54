//! Covers: what keeps a query quick where climbing or hopping would take too many steps.
//!
//! A cover cuts one label's tree into pieces of at most B labeled nodes. A query finds the right
//! piece in the weighted macro tree and then scans it, in O(B + log n). Most labels need none, and
//! a few facts about each say which shortcut serves instead.

use std::sync::Arc;

use super::labels::Occurrences;
use super::layout::{CODEC, Reader, Writer};
use super::monotone::{Coding, Monotone};
use super::packed::Packed;
use super::parens::{Parentheses, Place};
use super::{Extent, LabeledTree, Store};

mod decompose;
mod facts;
mod queries;
mod walk;
mod weighted;

use facts::Facts;
pub(super) use queries::Cover;
use weighted::WeightedTree;

const MAX_PIECE: u64 = 4096;

#[derive(Clone, Copy)]
pub(super) struct Tuning {
    /// B: the most labeled nodes in a piece.
    pub piece: u16,
    /// A depth, degree or count up to this is walked through. At 0 every label gets a cover, and
    /// every query uses it.
    pub reach: u64,
}

impl Default for Tuning {
    fn default() -> Tuning {
        Tuning { piece: 64, reach: 64 }
    }
}

/// How to find the ancestors that have a label.
pub(super) enum Upward<'a> {
    /// There are few to visit.
    Climb,
    /// The label's nodes do not nest, so only the last before a node can be above it.
    Flat,
    Cover(Cover<'a>),
}

/// How to find those of a node's children that have a label.
pub(super) enum Downward<'a> {
    /// There are few to visit.
    Hop,
    /// The node's descendants with the label are all its children, or none is.
    AllOrNone,
    Cover(Cover<'a>),
}

pub(super) struct Covers {
    pub tuning: Tuning,
    /// The nodes with more children than the reach.
    wide: Monotone,
    /// The labels with more nodes than the reach and some awkward fact: the paper's F.
    labels: Monotone,
    facts: Packed,
    /// For each of them, the nodes that earlier labels' covers count: the paper's N.
    bases: Packed,
    pieces: WeightedTree,
}

impl Covers {
    /// The section's bytes, in time linear in the tree. None if the tree is damaged.
    pub fn encode(tree: &LabeledTree, tuning: Tuning) -> Option<Vec<u8>> {
        let wide = facts::wide_nodes(tree, tuning.reach)?;
        let mut facts = facts::gather(tree, tuning.reach, &wide)?;
        if tuning.reach == 0 {
            facts.fill(Facts::ALL);
        }
        let awkward = facts.into_iter().enumerate().filter(|&(_, facts)| facts != Facts::default());
        let listed: Vec<_> = awkward
            .map(|(slot, facts)| (slot, tree.labels.in_slot(slot as u64), facts))
            .filter(|(_, nodes, _)| nodes.count() > tuning.reach)
            .map(|(slot, nodes, facts)| (slot, u64::from(nodes.label.0), facts))
            .collect();
        let covered =
            Vec::from_iter(listed.iter().filter(|entry| entry.2.need_cover()).map(|entry| entry.0));
        let (forest, root) = decompose::decompose(tree, &covered, tuning.piece)?;

        let mut out = Writer::default();
        [CODEC, tuning.piece.into(), tuning.reach]
            .into_iter()
            .for_each(|number| out.number(number));
        let mut bases = WeightedTree::write(&forest, root, tree.block_bits(), &mut out).into_iter();
        let base = |facts: Facts| facts.need_cover().then(|| bases.next()).flatten().unwrap_or(0);
        let bases = Vec::from_iter(listed.iter().map(|entry| entry.2).map(base));
        Monotone::write(wide.into_iter(), Coding::Grouped, &mut out);
        Monotone::write(listed.iter().map(|entry| entry.1), Coding::Plain, &mut out);
        Packed::write(listed.iter().map(|entry| entry.2.0.into()), &mut out);
        Packed::write(bases.into_iter(), &mut out);
        Some(out.finish())
    }

    pub fn read(store: &Arc<Store>, extent: Extent) -> Option<Covers> {
        let from = &mut Reader::new(store, extent, SECTION);
        let [codec, piece, reach] = [(); 3].map(|()| from.number());
        from.require(codec == CODEC && (1..=MAX_PIECE).contains(&piece) && reach <= MAX_PIECE)?;
        let tuning = Tuning { piece: piece as u16, reach };
        let (pieces, wide, labels) =
            (WeightedTree::read(from)?, Monotone::read(from)?, Monotone::read(from)?);
        let (facts, bases) = (Packed::read(from, labels.len())?, Packed::read(from, labels.len())?);
        Some(Covers { tuning, wide, labels, facts, bases, pieces })
    }

    /// The memory that the macro tree's blocks take once parsed.
    pub fn parsed_bytes(&self) -> u64 {
        self.pieces.shape.parsed_bytes()
    }

    /// A label's facts, and a way to open its cover if they call for one.
    #[inline]
    fn look_up<'a>(
        &'a self,
        parens: &'a Parentheses,
        nodes: Occurrences<'a>,
    ) -> (Facts, impl FnOnce() -> Cover<'a>) {
        let index = self.labels.find(nodes.label.0.into());
        let cover = move || {
            let base = self.bases.get(index.unwrap_or(0));
            Cover {
                parens,
                nodes,
                pieces: &self.pieces,
                base,
                piece_size: self.tuning.piece.into(),
            }
        };
        (Facts(index.map_or(0, |index| self.facts.get(index) as u8)), cover)
    }

    pub fn upward<'a>(&'a self, parens: &'a Parentheses, nodes: Occurrences<'a>) -> Upward<'a> {
        match self.look_up(parens, nodes) {
            (facts, cover) if facts.has(Facts::DEEP) => Upward::Cover(cover()),
            (facts, _) if facts.has(Facts::NESTS) || nodes.count() <= self.tuning.reach => {
                Upward::Climb
            }
            _ => Upward::Flat,
        }
    }

    pub fn downward<'a>(
        &'a self,
        parens: &'a Parentheses,
        nodes: Occurrences<'a>,
        parent: Place,
    ) -> Downward<'a> {
        match self.look_up(parens, nodes) {
            (facts, _) if facts.has(Facts::MIXED) && self.wide.find(parent.node).is_none() => {
                Downward::Hop
            }
            (facts, cover) if facts.has(Facts::CROWDED) => Downward::Cover(cover()),
            _ if nodes.count() <= self.tuning.reach => Downward::Hop,
            _ => Downward::AllOrNone,
        }
    }
}

pub(super) const SECTION: &str = "tree covers";

#[cfg(test)]
mod tests {
    use super::*;
    use crate::succinct::Label;
    use crate::succinct::tests::naive::{parse, tuned};
    use crate::succinct::tests::trees::{A, B, HOSTILE};

    #[test]
    fn the_documented_example_is_cut_as_documented() {
        let mut outline = parse("b(a(a c(a)) a b(a a))");
        outline[3].1 = 2;
        let tree = tuned(&outline, 6, Tuning { piece: 2, reach: 2 }, false);
        let (pieces, nodes) = (&tree.covers().unwrap().pieces, tree.labels.of(Label(A)));
        let describe = |number| {
            let piece = pieces.shape.place(number)?;
            let members = pieces.members(piece)?.into_iter().flatten();
            let members = Vec::from_iter(members.flat_map(|rank| nodes.select(rank)));
            let first_child = pieces.first_child(piece).and_then(|rank| nodes.select(rank));
            Some((piece.depth, members, first_child, pieces.depth(piece.position())))
        };
        let expected = [
            (2, vec![], None, 0),
            (3, vec![1, 5], Some(1), 0),
            (4, vec![2, 4], Some(2), 1),
            (3, vec![7, 8], None, 0),
        ];
        assert_eq!(Vec::from_iter((2..).map_while(describe)), expected);
    }

    #[test]
    fn a_label_has_a_cover_only_where_no_shortcut_holds() {
        let cases = [
            ("path", A, Facts::NESTS.0 | Facts::DEEP.0 | Facts::MIXED.0),
            ("star of pairs", A, Facts::NESTS.0 | Facts::MIXED.0 | Facts::CROWDED.0),
            ("star of decoys", A, Facts::MIXED.0 | Facts::CROWDED.0),
            ("star of decoys", B, Facts::NESTS.0),
            ("binary", A, Facts::NESTS.0 | Facts::MIXED.0),
        ];
        for (name, label, expected) in cases {
            let family = HOSTILE.iter().find(|family| family.0 == name).unwrap().1;
            let tree = tuned(&family(600), 6, Tuning::default(), false);
            let nodes = tree.labels.of(Label(label));
            assert_eq!(tree.covers().unwrap().look_up(&tree.parens, nodes).0.0, expected, "{name}");
        }
    }
}
