//! Damaged bytes under sound checksums: every operation must end, and keep its answer in range.

use std::sync::Arc;

use super::naive::{builder, fill, tuned};
use super::trees::random;
use crate::succinct::build::append;
use crate::succinct::cover::Tuning;
use crate::succinct::{Extent, Label, LabeledTree, NodeId, Store, TreeBuilder};

/// Runs every operation, checks what must hold on any bytes, and gives the answers.
fn exercise(tree: &LabeledTree, rng: &mut fastrand::Rng) -> Vec<u64> {
    let (nodes, shape, mut answers) = (tree.node_count(), tree.shape(), Vec::new());
    for _ in 0..4 {
        let (x, y, i) = (NodeId(rng.u64(..=nodes)), NodeId(rng.u64(..=nodes)), rng.u64(1..20));
        let label = if rng.bool() { tree.label(y) } else { Label(rng.u32(..3)) };
        let before = [
            shape.parent(x),
            shape.previous_sibling(x),
            tree.parent(label, x),
            tree.level_ancestor(label, x, i),
        ];
        let mut after = vec![
            shape.first_child(x),
            shape.last_child(x),
            shape.next_sibling(x),
            tree.child_select(label, x, i),
        ];
        after.extend(tree.children(label, x).chain(tree.descendants(label, x)).take(4).map(Some));
        let any =
            [shape.lca(x, y), tree.preorder_select(label, i), tree.postorder_select(label, i)];
        assert!(before.iter().flatten().all(|&node| node < x));
        assert!(after.iter().flatten().all(|&node| node > x) && shape.last_descendant(x) >= x);
        for node in before.into_iter().chain(after).chain(any) {
            assert!(node.is_none_or(|node| node.0 < nodes));
            answers.push(node.map_or(u64::MAX, |node| node.0));
        }
        let counts = [
            LabeledTree::depth,
            LabeledTree::deg,
            LabeledTree::child_rank,
            LabeledTree::postorder_rank,
        ];
        answers.extend(counts.map(|count| count(tree, label, x)));
        answers.extend([
            tree.label_and_block_rank(x).1.into(),
            shape.parens(x).take(70).count() as u64,
        ]);

        let (block, mut offsets, mut labels) = (x.0 >> tree.block_bits(), Vec::new(), Vec::new());
        tree.label_bitmap(label, block, &mut vec![0; 1 << (tree.block_bits() - 6)]);
        tree.label_offsets(label, block, &mut offsets);
        tree.block_labels(block, &mut labels);
        tree.labels_bitmap(&[Label(0), Label(1), Label(5)], block, &mut tree.inner_nodes(block));
        tree.block_depths(block, &mut Vec::new());
        assert!(offsets.iter().all(|&offset| usize::from(offset) < labels.len()));
        assert!(
            tree.blocks_with(label, 0..u64::MAX)
                .all(|(block, _)| block << tree.block_bits() < nodes)
        );
    }
    assert!(tree.size_in_bytes() > 0);
    answers
}

fn open(bytes: Vec<u8>, directory: Extent, covers: Option<Extent>) -> (Arc<Store>, LabeledTree) {
    let store = Arc::new(Store::trusted(bytes.into()));
    (Arc::clone(&store), LabeledTree::open(store, directory, covers))
}

fn check_damage(seed: u64, nodes: usize, block_bits: u32, rounds: u64) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut outline = random(&mut rng, nodes, [0.5, 0.3, 0.6][seed as usize % 3], 3);
    let spread = if seed.is_multiple_of(2) { 1 } else { 200_003 };
    outline.iter_mut().step_by(3).for_each(|node| node.1 = rng.u32(..nodes as u32 / 4) * spread);
    let mut copy = TreeBuilder::with_block_bits(block_bits);
    copy.compress = seed % 4 >= 2;
    let (mut sound, directory) = fill(copy, &outline).into_bytes().unwrap();
    let undamaged = open(sound.clone(), directory, None).1;
    assert_eq!(decode(&undamaged), outline);
    let covers = tuned(&outline, block_bits, Tuning { piece: 3, reach: 3 }, true).encode_covers();
    let covers = append(&mut sound, &covers);
    for round in 0..rounds {
        let (mut bytes, at) = (sound.clone(), rng.usize(..sound.len()));
        match rng.u8(..4) {
            0 => bytes[at] = rng.u8(..),
            1 => bytes[at & !7..][..8].fill([0, 0xff][rng.usize(..2)]),
            _ => bytes[at] ^= 1 << rng.u8(..8),
        }
        let (store, tree) = open(bytes, directory, (round % 4 > 0).then_some(covers));
        exercise(&tree, &mut rng);
        tree.verify();
        // What passes may be another tree than before, but it must be the tree that it decodes to.
        if store.damage().is_none() {
            let decoded = builder(&decode(&tree), block_bits).finish().unwrap();
            let answers = [&tree, &decoded].map(|tree| exercise(tree, &mut rng.clone()));
            assert_eq!(answers[0], answers[1], "seed {seed}, round {round}");
        }
    }
}

fn decode(tree: &LabeledTree) -> Vec<(usize, u32)> {
    let nodes = (0..tree.node_count()).map(NodeId);
    nodes.map(|x| (tree.shape().depth(x) as usize, tree.label(x).0)).collect()
}

#[test]
fn damage_is_survived_and_verify_finds_it() {
    check_damage(0, 200, 6, 120);
    check_damage(1, 500, 9, 60);
    check_damage(2, 200, 6, 200);
    check_damage(3, 3000, 11, 30);
}

#[test]
#[ignore = "takes a minute when optimised"]
fn much_damage_is_survived_and_verify_finds_it() {
    for seed in 0..6 {
        check_damage(seed, 300, 6, 12_000);
        check_damage(seed, 2000, 10, 5000);
        check_damage(seed, 70_000, 16, 150);
    }
}
