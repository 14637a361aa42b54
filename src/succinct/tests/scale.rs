//! Bounds on steps and on space, on trees made to break them.

use std::sync::Arc;

use super::naive::{builder, tuned};
use super::steps;
use super::trees::{A, HOSTILE, Outline};
use crate::succinct::build::append;
use crate::succinct::cover::Tuning;
use crate::succinct::{BlockWriter, DirectoryWriter, Label, LabeledTree, NodeId, Store};

/// The most visits to blocks that any query makes at the root, the last node or some others.
fn most_steps(tree: &LabeledTree, samples: u64) -> u64 {
    let (mut rng, nodes, mut most) = (fastrand::Rng::with_seed(9), tree.node_count(), 0);
    let others = Vec::from_iter((0..samples).map(|_| rng.u64(..nodes)));
    for x in [0, nodes - 1].into_iter().chain(others).map(NodeId) {
        for label in [Label(A), tree.label(x)] {
            let mut index = |len: u64| rng.u64(1..=len.max(1));
            let (up, down) = (index(tree.depth(label, x)), index(tree.deg(label, x)));
            let any = index(tree.count(label));
            let queries: [&dyn Fn() -> bool; 9] = [
                &|| tree.depth(label, x) > 0,
                &|| tree.parent(label, x).is_some(),
                &|| tree.level_ancestor(label, x, up).is_some(),
                &|| tree.deg(label, x) > 0,
                &|| tree.child_rank(label, x) > 0,
                &|| tree.child_select(label, x, down).is_some(),
                &|| tree.children(label, x).next().is_some(),
                &|| tree.postorder_rank(label, x) > 0,
                &|| tree.postorder_select(label, any).is_some(),
            ];
            most = queries.iter().map(|query| steps(|| _ = query())).fold(most, u64::max);
        }
    }
    most
}

fn bits_over_entropy(tree: &LabeledTree) -> f64 {
    let nodes = tree.node_count() as f64;
    let bits = tree.labels().map(|(_, count)| count as f64 * (nodes / count as f64).log2());
    (8.0 * tree.size_in_bytes() as f64 - bits.sum::<f64>()) / nodes
}

fn check_bounds(nodes: usize, samples: u64) {
    for (name, family) in HOSTILE {
        let tree = builder(&family(nodes), 16).finish().unwrap();
        let (steps, bits) = (most_steps(&tree, samples), bits_over_entropy(&tree));
        println!("{name}: {steps} steps, H0 + {bits:.2} bits");
        assert!(steps <= 12 * 64 && bits <= 6.0, "{name}");
    }
}

#[test]
fn steps_and_space_are_bounded_at_20_000_nodes() {
    check_bounds(20_000, 4);
}

#[test]
#[ignore = "takes a minute when optimised"]
fn steps_and_space_are_bounded_at_10_million_nodes() {
    check_bounds(10_000_000, 1000);
}

#[test]
fn covers_are_built_only_for_a_query_that_needs_them() {
    let star: Outline = (0..2000).map(|node| (node.min(1), A)).collect();
    let tree = tuned(&star, 8, Tuning::default(), true);
    assert_eq!(tree.child_select(Label(A), NodeId(0), 5), Some(NodeId(5)));
    assert_eq!(tree.depth(Label(A), NodeId(1999)), 2);
    assert!(tree.covers_at_hand().is_none());
    assert_eq!(tree.deg(Label(A), NodeId(0)), 1999);
    assert!(tree.covers_at_hand().is_some());
}

#[test]
#[ignore = "takes minutes when optimised, and 2 GB"]
fn more_than_2_to_the_32_nodes() {
    let (leaves, leaf, last) = ((1 << 32) + 1000, Label(1), Label(2));
    let (mut block, mut directory, mut bytes) =
        (BlockWriter::new(16), DirectoryWriter::new(16), Vec::new());
    let mut flush = |block: &mut BlockWriter| {
        let (encoded, summary) = block.take().forms(usize::MAX).choose(|_, _| false);
        directory.push(summary, append(&mut bytes, &encoded));
    };
    block.open(Label(0));
    for node in 1..=leaves {
        if node % (1 << 16) == 0 {
            flush(&mut block);
        }
        block.open(if node == leaves { last } else { leaf });
        block.close();
    }
    block.close();
    flush(&mut block);
    let directory = append(&mut bytes, &directory.finish());
    let tree = LabeledTree::open(Arc::new(Store::trusted(bytes.into())), directory, None);
    let (root, end) = (NodeId(0), NodeId(leaves));
    assert_eq!((tree.shape().last_descendant(root), tree.label(end)), (end, last));
    assert_eq!(tree.shape().previous_sibling(end), Some(NodeId(leaves - 1)));
    assert_eq!(tree.preorder_select(last, 1), Some(end));
    assert_eq!(tree.child_rank(leaf, end), leaves - 1);
    assert_eq!(tree.child_select(leaf, root, leaves - 1), Some(NodeId(leaves - 1)));
}
