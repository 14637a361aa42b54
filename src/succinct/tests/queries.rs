//! The twelve queries and the unlabeled operations against the oracle, with the shortcuts on and
//! with a cover forced on every label.

use super::naive::{Naive, builder, parse, tuned};
use super::trees::{A, B, HOSTILE, Outline, random};
use crate::succinct::cover::Tuning;
use crate::succinct::{BuildError, Label, NodeId, TreeBuilder};

const ABSENT: u32 = 77;

/// Checks `labels` at `nodes`, for pieces of that size: forced, with shortcuts, and built lazily.
fn check(outline: &Outline, piece: u16, labels: &[u32], nodes: &[usize]) {
    let naive = Naive::new(outline);
    for (reach, lazy) in [(0, false), (piece.into(), false), (piece.into(), true)] {
        let _context = Context { outline, piece, reach, lazy };
        let tree = tuned(outline, 6, Tuning { piece, reach }, lazy);
        for &label in labels {
            nodes.iter().for_each(|&x| naive.check_node(&tree, Label(label), x));
            naive.check_label(&tree, Label(label));
        }
    }
}

/// Prints the case that failed.
struct Context<'a> {
    outline: &'a Outline,
    piece: u16,
    reach: u64,
    lazy: bool,
}

impl Drop for Context<'_> {
    fn drop(&mut self) {
        let Context { outline, piece, reach, lazy } = self;
        if std::thread::panicking() {
            eprintln!("piece {piece}, reach {reach}, lazy {lazy}, tree {outline:?}");
        }
    }
}

fn check_everywhere(outline: &Outline, piece: u16, labels: &[u32]) {
    check(outline, piece, labels, &Vec::from_iter(0..outline.len()));
}

/// Checks the root, the last node and some others.
fn check_sample(outline: &Outline, piece: u16, samples: usize, rng: &mut fastrand::Rng) {
    let mut nodes = vec![0, outline.len() - 1];
    nodes.extend((0..samples).map(|_| rng.usize(..outline.len())));
    check(outline, piece, &[A, B], &nodes);
}

/// Every shape with every pattern of two labels. By symmetry one label is enough to ask about.
fn check_all_trees(most_nodes: usize) {
    let mut pending = vec![vec![(0, A)], vec![(0, B)]];
    while let Some(outline) = pending.pop() {
        (1..=4).for_each(|piece| check_everywhere(&outline, piece, &[A]));
        if outline.len() < most_nodes {
            for depth in 1..=outline[outline.len() - 1].0 + 1 {
                pending.extend([A, B].map(|label| [&outline[..], &[(depth, label)]].concat()));
            }
        }
    }
}

#[test]
fn every_tree_up_to_4_nodes() {
    check_all_trees(4);
}

#[test]
#[ignore = "takes a minute when optimised"]
fn every_tree_up_to_8_nodes() {
    check_all_trees(8);
}

#[test]
fn the_trees_on_which_the_paper_errs() {
    let trees = [
        "b(a b(b(a) b(a)))",
        "b(a b)",
        "b(a b(a a))",
        "a(a)",
        "b(a b(a a) a)",
        "a(b)",
        "b(a a)",
        "a",
    ];
    for text in trees {
        (1..=3).for_each(|piece| check_everywhere(&parse(text), piece, &[A, B, ABSENT]));
    }
}

fn check_random_trees(rounds: u64, most_nodes: usize, samples: usize) {
    for seed in 0..rounds {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (nodes, opening) = (rng.usize(5..most_nodes), [0.2, 0.45, 0.55, 0.8][rng.usize(..4)]);
        let outline = random(&mut rng, nodes, opening, [2, 3, 8][seed as usize % 3]);
        check_sample(&outline, rng.u16(1..8), samples, &mut rng);
    }
}

#[test]
fn random_trees() {
    check_random_trees(24, 120, 6);
}

#[test]
#[ignore = "takes a minute when optimised"]
fn many_random_trees() {
    check_random_trees(6000, 600, 30);
}

fn check_hostile_trees(nodes: usize, piece: u16, samples: usize) {
    let mut rng = fastrand::Rng::with_seed(8);
    for (_, family) in HOSTILE {
        let outline = family(nodes);
        check_sample(&outline, piece, samples, &mut rng);
        let (tree, naive) = (builder(&outline, 6).finish().unwrap(), Naive::new(&outline));
        for _ in 0..4 * samples {
            naive.check_shape(&tree, rng.usize(..outline.len()), rng.usize(..outline.len()));
        }
    }
}

#[test]
fn hostile_trees() {
    check_hostile_trees(260, 2, 3);
}

#[test]
#[ignore = "takes a minute when optimised"]
fn large_hostile_trees() {
    [1, 7, 64].into_iter().for_each(|piece| check_hostile_trees(30_000, piece, 40));
}

#[test]
fn degrees_and_heights_around_the_piece_size() {
    let piece = 5;
    for size in piece - 1..=piece + 2 {
        let trees = [
            "a(".repeat(size),
            "a(b(".repeat(size),
            format!("b({})", "a ".repeat(size)),
            format!("b({})", "a(a) ".repeat(size)),
            format!("b({} a)", "b(a) ".repeat(size)),
            format!("a({})", "b(a) ".repeat(size)),
        ];
        trees.iter().for_each(|text| check_everywhere(&parse(text), piece as u16, &[A]));
    }
}

#[test]
fn a_node_from_another_tree_has_no_relatives() {
    let tree = builder(&parse("a(a b)"), 6).finish().unwrap();
    let (a, shape) = (Label(A), tree.shape());
    for x in [3, 64, 1 << 40, u64::MAX].map(NodeId) {
        let counts =
            [tree.depth(a, x), tree.deg(a, x), tree.child_rank(a, x), tree.num_descendants(a, x)];
        assert_eq!(counts, [0; 4]);
        assert_eq!([tree.preorder_rank(a, x), tree.postorder_rank(a, x)], [2; 2]);
        let relatives = [
            tree.parent(a, x),
            tree.child_select(a, x, 1),
            shape.parent(x),
            shape.lca(NodeId(0), x),
        ];
        assert_eq!(relatives, [None; 4]);
        assert_eq!(
            tree.children(a, x).chain(tree.descendants(a, x)).chain(shape.children(x)).count(),
            0
        );
        assert_eq!((tree.label(x), shape.subtree_size(x)), (Label(0), 1));
    }
}

#[test]
fn events_that_are_not_one_tree_are_refused() {
    let cases = [
        ("", BuildError::Empty),
        (")()", BuildError::UnmatchedClose { nodes: 0 }),
        ("(()))", BuildError::UnmatchedClose { nodes: 2 }),
        ("()()", BuildError::SecondRoot { node: 1 }),
        ("((()", BuildError::Unclosed { open: 2 }),
    ];
    for (events, error) in cases {
        let mut builder = TreeBuilder::new();
        events
            .chars()
            .for_each(|event| if event == '(' { builder.open(Label(0)) } else { builder.close() });
        assert_eq!(builder.finish().unwrap_err(), error, "{events}");
    }
}
