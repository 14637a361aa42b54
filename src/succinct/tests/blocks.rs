//! The operations on whole blocks, with full-size blocks and many labels.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::naive::{Naive, builder};
use super::trees::{Outline, random};
use crate::succinct::kernel::ones;
use crate::succinct::{Checksummer, Label, LabeledTree, NodeId, Store};

/// Opens the tree as an index does, under checksums, and checks all of it.
fn check(outline: &Outline, block_bits: u32, rng: &mut fastrand::Rng) {
    let (bytes, directory) = builder(outline, block_bits).into_bytes().unwrap();
    let mut checksums = Checksummer::default();
    checksums.update(&bytes);
    let store = Arc::new(Store::checked(bytes.into(), checksums.finish().into()));
    let (tree, naive) =
        (LabeledTree::open(Arc::clone(&store), directory, None), Naive::new(outline));
    let mut counts = BTreeMap::new();
    outline.iter().for_each(|&(_, label)| *counts.entry(Label(label)).or_insert(0) += 1);
    assert!(tree.labels().eq(counts));
    for (block, nodes) in (0..).zip(outline.chunks(1 << block_bits)) {
        check_depths(&tree, block, nodes);
        let mut labels = vec![Label(9)];
        tree.block_labels(block, &mut labels);
        assert!(labels.iter().eq(&Vec::from_iter(nodes.iter().map(|node| Label(node.1)))));
        check_inner_nodes(&tree, block);
        check_union(&tree, block, &labels);
        for _ in 0..6 {
            let x = (block as usize) << block_bits | rng.usize(..nodes.len());
            check_label(&tree, block, &labels, Label(outline[x].1));
            check_label(&tree, block, &labels, Label(outline[rng.usize(..outline.len())].1 ^ 1));
            naive.check_shape(&tree, x, rng.usize(..outline.len()));
        }
    }
    let (x, mut expected) = (rng.usize(..outline.len()), Vec::new());
    super::trees::replay(outline, |event| expected.push(event.is_some()));
    assert!(tree.shape().parens(NodeId(x as u64)).eq(expected.drain(2 * x - outline[x].0..)));
    tree.verify();
    assert_eq!(store.damage(), None);
}

fn check_depths(tree: &LabeledTree, block: u64, nodes: &[(usize, u32)]) {
    let (depths, mut out) = (nodes.iter().map(|node| node.0 as u64), vec![3; 5]);
    let (least, most) = (depths.clone().min().unwrap(), depths.clone().max().unwrap());
    assert_eq!(
        tree.block_depths(block, &mut out),
        (most - least <= 120).then_some(least..most + 1)
    );
    assert!(most - least > 120 || depths.eq(out.iter().map(|&depth| least + u64::from(depth))));
}

fn check_inner_nodes(tree: &LabeledTree, block: u64) {
    let (bits, inner) = (tree.block_bits(), tree.inner_nodes(block));
    for offset in 0..1 << bits {
        let has_child = tree.shape().first_child(NodeId((block << bits) + offset)).is_some();
        assert_eq!(inner[offset as usize / 64] >> (offset % 64) & 1 == 1, has_child);
    }
}

fn check_union(tree: &LabeledTree, block: u64, labels: &[Label]) {
    let mut wanted = Vec::from_iter(labels.iter().copied().filter(|label| label.0 % 3 != 1));
    wanted.sort_unstable();
    wanted.dedup();
    let mut bitmap = vec![!0; 1 << (tree.block_bits() - 6)];
    tree.labels_bitmap(&wanted, block, &mut bitmap);
    let expected = (0..labels.len()).filter(|&at| labels[at].0 % 3 != 1);
    assert!((0..64 * bitmap.len()).filter(|at| bitmap[at / 64] >> (at % 64) & 1 == 1).eq(expected));
}

fn check_label(tree: &LabeledTree, block: u64, labels: &[Label], label: Label) {
    let expected = Vec::from_iter((0..labels.len()).filter(|&at| labels[at] == label));
    let (mut bitmap, mut offsets) = (vec![!0; 1 << (tree.block_bits() - 6)], Vec::new());
    tree.label_bitmap(label, block, &mut bitmap);
    tree.label_offsets(label, block, &mut offsets);
    let marked =
        bitmap.iter().enumerate().flat_map(|(at, &word)| ones(word).map(move |bit| 64 * at + bit));
    assert_eq!(Vec::from_iter(marked), expected);
    assert_eq!(Vec::from_iter(offsets.into_iter().map(usize::from)), expected);
    let listed = (!expected.is_empty()).then_some((block, expected.len() as u32));
    assert!(tree.blocks_with(label, block..block + 1).eq(listed));
    let before = tree.blocks_with(label, 0..block).map(|(_, count)| u64::from(count)).sum::<u64>();
    for (rank, &at) in expected.iter().enumerate().step_by(expected.len() / 20 + 1) {
        let (x, i) = (NodeId(block << tree.block_bits() | at as u64), before + rank as u64 + 1);
        assert_eq!(tree.label_and_block_rank(x), (label, rank as u32));
        assert_eq!((tree.preorder_rank(label, x), tree.preorder_select(label, i)), (i, Some(x)));
    }
}

type Alphabet = fn(&mut fastrand::Rng, u32) -> u32;

const ALPHABETS: [Alphabet; 6] = [
    |_, _| 5,
    |_, node| node,
    |rng, _| rng.u32(..400),
    |rng, _| rng.u32(..).leading_zeros(),
    |rng, _| rng.u32(..1 << 17) >> rng.u32(..17),
    |rng, _| !(rng.u32(..40) * 100_000_007),
];

fn check_alphabets(nodes: usize, block_bits: u32) {
    let mut rng = fastrand::Rng::with_seed(nodes as u64);
    for (alphabet, opening) in ALPHABETS.into_iter().zip([1.0, 0.3, 0.5, 0.0, 0.48, 0.6]) {
        let mut outline = random(&mut rng, nodes, opening, 1);
        (0..).zip(&mut outline).for_each(|(node, entry)| entry.1 = alphabet(&mut rng, node));
        check(&outline, block_bits, &mut rng);
    }
}

#[test]
fn tiny_blocks() {
    [1, 2, 63, 64, 65, 1300].into_iter().for_each(|nodes| check_alphabets(nodes, 6));
}

#[test]
fn full_blocks() {
    check_alphabets(66_000, 16);
}
