//! The oracle: a tree of pointers that answers by the definitions.

use std::iter::successors;
use std::sync::Arc;

use super::trees::{A, B, Outline, replay};
use crate::succinct::cover::Tuning;
use crate::succinct::{Label, LabeledTree, NodeId, Store, TreeBuilder};

pub struct Naive {
    labels: Vec<Label>,
    parents: Vec<Option<usize>>,
    children: Vec<Vec<usize>>,
    /// The last node of each subtree.
    lasts: Vec<usize>,
    postorder: Vec<usize>,
}

pub fn builder(outline: &[(usize, u32)], block_bits: u32) -> TreeBuilder {
    fill(TreeBuilder::with_block_bits(block_bits), outline)
}

pub fn fill(mut builder: TreeBuilder, outline: &[(usize, u32)]) -> TreeBuilder {
    replay(outline, |event| match event {
        Some(label) => builder.open(Label(label)),
        None => builder.close(),
    });
    builder
}

/// A tree whose covers are cut with `tuning`: at once, or if `lazy` when first needed.
pub(in crate::succinct) fn tuned(
    outline: &[(usize, u32)],
    block_bits: u32,
    tuning: Tuning,
    lazy: bool,
) -> LabeledTree {
    let (bytes, directory) = builder(outline, block_bits).into_bytes().unwrap();
    let mut tree = LabeledTree::open(Arc::new(Store::trusted(bytes.into())), directory, None);
    tree.tuning = tuning;
    assert!(lazy || tree.covers().is_some());
    tree
}

fn id(node: usize) -> NodeId {
    NodeId(node as u64)
}

/// Indices into a list from 1: all if it is short, and always those at and past its ends.
fn indices(list: &[NodeId]) -> impl Iterator<Item = (u64, Option<NodeId>)> {
    let inner = (1..list.len()).step_by(list.len() / 8 + 1);
    let all = inner.chain([0, list.len(), list.len() + 1, usize::MAX]);
    all.map(|i| (i as u64, list.get(i.wrapping_sub(1)).copied()))
}

impl Naive {
    pub fn new(outline: &[(usize, u32)]) -> Naive {
        let (mut parents, mut postorder, mut open) = (Vec::new(), Vec::new(), Vec::<usize>::new());
        let (mut children, mut lasts) = (vec![Vec::new(); outline.len()], vec![0; outline.len()]);
        replay(outline, |event| {
            let node = parents.len();
            if event.is_some() {
                parents.push(open.last().copied());
                open.last().inspect(|&&parent| children[parent].push(node));
                open.push(node);
            } else if let Some(closed) = open.pop() {
                lasts[closed] = node - 1;
                postorder.push(closed);
            }
        });
        let labels = outline.iter().map(|&(_, label)| Label(label)).collect();
        Naive { labels, parents, children, lasts, postorder }
    }

    /// x and then its ancestors.
    fn path(&self, x: usize) -> impl Iterator<Item = usize> {
        successors(Some(x), |&node| self.parents[node])
    }

    fn siblings(&self, x: usize) -> &[usize] {
        self.parents[x].map_or(&[0], |parent| &self.children[parent])
    }

    fn with(&self, label: Label, nodes: impl Iterator<Item = usize>) -> Vec<NodeId> {
        nodes.filter(|&node| self.labels[node] == label).map(id).collect()
    }

    /// Compares the unlabeled operations at x, and the lca of x and y.
    pub fn check_shape(&self, tree: &LabeledTree, x: usize, y: usize) {
        let (shape, node, path) = (tree.shape(), id(x), Vec::from_iter(self.path(x).map(id)));
        let (children, siblings) = (&self.children[x], self.siblings(x));
        let place = siblings.binary_search(&x).unwrap();
        let pick = |nodes: &[usize], index: usize| nodes.get(index).copied().map(id);
        assert_eq!(tree.label(node), self.labels[x], "label({x})");
        assert_eq!(shape.parent(node), path.get(1).copied(), "parent({x})");
        assert_eq!(shape.depth(node), path.len() as u64 - 1, "depth({x})");
        assert_eq!(shape.first_child(node), pick(children, 0), "first_child({x})");
        assert_eq!(shape.last_child(node), children.last().copied().map(id), "last_child({x})");
        assert_eq!(shape.next_sibling(node), pick(siblings, place + 1), "next_sibling({x})");
        assert_eq!(shape.previous_sibling(node), pick(siblings, place.wrapping_sub(1)), "{x}");
        assert_eq!(shape.subtree_size(node), (self.lasts[x] + 1 - x) as u64, "subtree_size({x})");
        assert!(shape.children(node).eq(children.iter().copied().map(id)), "children({x})");
        for (i, ancestor) in indices(&path).filter(|&(i, _)| i > 0) {
            assert_eq!(shape.level_ancestor(node, i - 1), ancestor, "level_ancestor({x}, {i} - 1)");
        }
        let lca = self.path(x).find(|&above| (above..=self.lasts[above]).contains(&y));
        assert_eq!(shape.lca(node, id(y)), lca.map(id), "lca({x}, {y})");
    }

    /// Compares every labeled query at x.
    pub fn check_node(&self, tree: &LabeledTree, label: Label, x: usize) {
        let (node, own) = (id(x), u64::from(self.labels[x] == label));
        let count = |nodes: &[NodeId]| nodes.len() as u64;

        let ancestors = self.with(label, self.path(x).skip(1));
        assert_eq!(tree.depth(label, node), count(&ancestors) + own, "depth({label:?}, {x})");
        assert_eq!(tree.parent(label, node), ancestors.first().copied(), "parent({label:?}, {x})");
        assert!(tree.ancestors(label, node).take(9).eq(ancestors.iter().copied().take(9)));
        for (i, expected) in indices(&ancestors) {
            assert_eq!(
                tree.level_ancestor(label, node, i),
                expected,
                "level_ancestor({label:?}, {x}, {i})"
            );
        }

        let children = self.with(label, self.children[x].iter().copied());
        let earlier =
            self.with(label, self.siblings(x).iter().copied().take_while(|&other| other <= x));
        assert_eq!(tree.deg(label, node), count(&children), "deg({label:?}, {x})");
        assert_eq!(tree.child_rank(label, node), count(&earlier), "child_rank({label:?}, {x})");
        assert_eq!(
            Vec::from_iter(tree.children(label, node)),
            children,
            "children({label:?}, {x})"
        );
        for (i, expected) in indices(&children) {
            assert_eq!(
                tree.child_select(label, node, i),
                expected,
                "child_select({label:?}, {x}, {i})"
            );
        }

        let below = self.with(label, x + 1..=self.lasts[x]);
        let opened = count(&self.with(label, 0..=x));
        let closed = count(
            &self.with(label, self.postorder.iter().copied().take_while(|&other| other != x)),
        ) + own;
        assert_eq!(
            tree.num_descendants(label, node),
            count(&below),
            "num_descendants({label:?}, {x})"
        );
        assert!(tree.descendants(label, node).eq(below), "descendants({label:?}, {x})");
        assert_eq!(tree.preorder_rank(label, node), opened, "preorder_rank({label:?}, {x})");
        assert_eq!(tree.postorder_rank(label, node), closed, "postorder_rank({label:?}, {x})");
        if own == 1 {
            assert_eq!(
                tree.preorder_select(label, opened),
                Some(node),
                "preorder_select({label:?}, {opened})"
            );
            assert_eq!(
                tree.postorder_select(label, closed),
                Some(node),
                "postorder_select({label:?}, {closed})"
            );
        }
    }

    /// Compares the label's count, and the selects just out of range.
    pub fn check_label(&self, tree: &LabeledTree, label: Label) {
        let count = self.with(label, 0..self.labels.len()).len() as u64;
        assert_eq!(tree.count(label), count);
        for i in [0, count + 1, u64::MAX] {
            assert_eq!(
                [tree.preorder_select(label, i), tree.postorder_select(label, i)],
                [None; 2]
            );
        }
    }
}

/// Reads a tree such as `b(a b(a))`, in which `a` is the label A and any other letter B.
pub fn parse(text: &str) -> Outline {
    let (mut outline, mut depth) = (Vec::new(), 0);
    for letter in text.chars() {
        match letter {
            '(' => depth += 1,
            ')' => depth -= 1,
            ' ' => {}
            _ => outline.push((depth, if letter == 'a' { A } else { B })),
        }
    }
    outline
}
