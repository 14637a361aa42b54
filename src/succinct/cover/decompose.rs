//! Cuts each covered label's tree into pieces, in one or two passes over all of them at once.
//!
//! A label's tree has the label's nodes and their parents, under a virtual root. A piece is a run
//! of sibling subtrees, less whatever is below one node in them, its hole. Closing a node hands its
//! parent what is not yet in a piece; the parent packs these from left to right, and cuts a piece
//! when the next would overfill it or bring a second hole.

use std::num::NonZeroUsize;

use super::walk::{Path, walk};
use crate::succinct::LabeledTree;

/// An index into [`Forest::pieces`], plus one.
#[derive(Clone, Copy)]
pub(super) struct PieceId(NonZeroUsize);

/// A piece, or part of one. The counts are of nodes with the label, the piece's root excluded.
#[derive(Clone, Copy, Default)]
pub(super) struct Piece {
    /// w1: all of them.
    pub total: u16,
    /// w2: those up to the hole in preorder; all, if there is no hole. The rest are w3.
    pub before: u16,
    /// w4: the hole and its ancestors.
    pub on_path: u16,
    /// w5: the root's children.
    pub children: u16,
    /// w6: which of them all, from 1, is the first of those children; or 0.
    pub first_child: u16,
    /// w7: whether the hole has the label.
    pub labeled_hole: bool,
    /// The first piece rooted at the hole, if there is a hole.
    pub below: Option<PieceId>,
    /// The next piece with the same root.
    pub next: Option<PieceId>,
}

/// The pieces of all labels, linked into the merged macro tree.
#[derive(Default)]
pub(super) struct Forest {
    pieces: Vec<Piece>,
}

impl Forest {
    pub fn get(&self, id: PieceId) -> Piece {
        self.pieces[id.0.get() - 1]
    }

    /// Appends a piece to a list of siblings.
    fn append(&mut self, list: &mut Siblings, piece: Piece) {
        let id = Some(PieceId(NonZeroUsize::MIN.saturating_add(self.pieces.len())));
        self.pieces.push(piece);
        match std::mem::replace(&mut list.last, id) {
            Some(last) => self.pieces[last.0.get() - 1].next = id,
            None => list.first = id,
        }
    }
}

#[derive(Default)]
struct Siblings {
    first: Option<PieceId>,
    last: Option<PieceId>,
}

/// An open node of a label's tree.
#[derive(Default)]
struct Frame {
    node: u64,
    depth: usize,
    labeled: bool,
    /// What its children have handed up since the last cut.
    group: Piece,
    cut: Siblings,
}

impl Frame {
    fn new(path: Path, labeled: bool) -> Frame {
        Frame { node: path.node(), depth: path.depth(), labeled, ..Frame::default() }
    }

    fn cut(&mut self, forest: &mut Forest) {
        forest.append(&mut self.cut, std::mem::take(&mut self.group));
    }

    /// The node, with what below it is not yet in a piece.
    fn close(mut self, size: u16, forest: &mut Forest) -> Piece {
        let own = u16::from(self.labeled);
        if self.cut.first.is_some() || self.group.total + own > size {
            self.cut(forest);
            self.group = Piece { labeled_hole: self.labeled, below: self.cut.first, ..self.group };
        }
        let Piece { total, before, on_path, below, .. } = self.group;
        let on_path = if below.is_some() { on_path + own } else { 0 };
        Piece { total: total + own, before: before + own, on_path, children: own, ..self.group }
    }

    fn adopt(&mut self, item: Piece, size: u16, forest: &mut Forest) {
        if self.group.total + item.total > size || self.group.below.and(item.below).is_some() {
            self.cut(forest);
        }
        let group = &mut self.group;
        if group.children == 0 && item.children > 0 {
            group.first_child = group.total + 1;
        }
        if group.below.is_none() {
            (group.before, group.on_path) = (group.total + item.before, item.on_path);
            (group.below, group.labeled_hole) = (item.below, item.labeled_hole);
        }
        group.total += item.total;
        group.children += item.children;
    }
}

/// One label's pass. Its frames are closed only when its next node shows that they have ended.
#[derive(Default)]
struct Cutter {
    virtual_root: Frame,
    frames: Vec<Frame>,
    latest: u64,
}

impl Cutter {
    fn close_while(&mut self, ended: impl Fn(&Frame) -> bool, size: u16, forest: &mut Forest) {
        while let Some(frame) = self.frames.pop_if(|frame| ended(frame)) {
            let item = frame.close(size, forest);
            self.frames.last_mut().unwrap_or(&mut self.virtual_root).adopt(item, size, forest);
        }
    }

    /// Opens a frame, after one for the parent of a labeled node. Gives that parent if it is late:
    /// if it should have been opened for a labeled node that has already gone by.
    #[inline(never)]
    fn open(&mut self, path: Path, labeled: bool, size: u16, forest: &mut Forest) -> Option<u64> {
        self.close_while(|frame| !path.is_below(frame.node, frame.depth), size, forest);
        let mut late = None;
        if labeled {
            if self.frames.last().map_or(0, |frame| frame.depth + 1) < path.depth() {
                let parent = Path(&path.0[..path.depth()]);
                self.frames.push(Frame::new(parent, false));
                late = Some(parent.node()).filter(|&parent| parent < self.latest);
            }
            self.latest = path.node();
        }
        self.frames.push(Frame::new(path, labeled));
        late
    }
}

/// Cuts the trees of the labels in `slots` into pieces of at most `size` labeled nodes. Gives them
/// with a root, which has an empty piece for each label as children.
pub(super) fn decompose(tree: &LabeledTree, slots: &[usize], size: u16) -> Option<(Forest, Piece)> {
    if slots.is_empty() {
        return Some(Default::default());
    }
    // A parent is known to be one only at its first labeled child. Most come before any other
    // labeled descendant; if some do not, a second pass is told of them in advance.
    let mut late = Vec::new();
    let first = pass(tree, slots, size, &[], &mut late)?;
    if late.is_empty() {
        return Some(first);
    }
    drop(first);
    late.sort_unstable();
    pass(tree, slots, size, &late, &mut Vec::new())
}

/// A node without the label that belongs to a label's tree, and the index of that label.
type Mark = (u64, usize);

fn pass(
    tree: &LabeledTree,
    slots: &[usize],
    size: u16,
    mut marks: &[Mark],
    late: &mut Vec<Mark>,
) -> Option<(Forest, Piece)> {
    let mut indices = vec![u32::MAX; tree.labels.slots() as usize];
    slots.iter().zip(0..).for_each(|(&slot, index)| indices[slot] = index);
    let mut cutters = Vec::from_iter(slots.iter().map(|_| Cutter::default()));
    let mut forest = Forest::default();
    walk(
        tree,
        #[inline(always)]
        |path, slot| {
            while let [(node, index), rest @ ..] = marks
                && *node == path.node()
            {
                cutters[*index].open(path, false, size, &mut forest);
                marks = rest;
            }
            let index = indices.get(slot).map_or(usize::MAX, |&index| index as usize);
            if let Some(cutter) = cutters.get_mut(index)
                && let Some(parent) = cutter.open(path, true, size, &mut forest)
            {
                late.push((parent, index));
            }
        },
    )?;
    let mut tops = Siblings::default();
    for mut cutter in cutters {
        cutter.close_while(|_| true, size, &mut forest);
        cutter.virtual_root.cut(&mut forest);
        forest
            .append(&mut tops, Piece { below: cutter.virtual_root.cut.first, ..Piece::default() });
    }
    Some((forest, Piece { below: tops.first, ..Piece::default() }))
}
