//! Made-up trees. The benchmarks include this file too.

/// A tree as each node's depth and label, in preorder.
pub type Outline = Vec<(usize, u32)>;

/// The label that the hostile trees are hostile to, and the other one.
pub const A: u32 = 1;
pub const B: u32 = 0;

/// Makes a tree of about that many nodes.
pub type Family = fn(usize) -> Outline;

pub const HOSTILE: [(&str, Family); 11] = [
    ("path", |nodes| (0..nodes).map(|depth| (depth, A)).collect()),
    ("mixed path", |nodes| labeled(0..nodes, 2)),
    ("star", |nodes| labeled((0..nodes).map(|node| node.min(1)), 2)),
    ("star of pairs", |nodes| star_of(nodes, &[(1, A), (2, A)])),
    ("star of decoys", |nodes| [star_of(nodes, &[(1, B), (2, A)]), vec![(1, A)]].concat()),
    ("left comb", left_comb),
    ("right comb", right_comb),
    ("binary", |nodes| labeled(binary(nodes), 2)),
    ("random deep", |nodes| random(&mut fastrand::Rng::with_seed(1), nodes, 0.55, 3)),
    ("random", |nodes| random(&mut fastrand::Rng::with_seed(2), nodes, 0.5, 16)),
    ("random bushy", |nodes| random(&mut fastrand::Rng::with_seed(3), nodes, 0.2, 3)),
];

fn labeled(depths: impl Iterator<Item = usize>, labels: u32) -> Outline {
    let mut rng = fastrand::Rng::with_seed(0);
    depths.map(|depth| (depth, rng.u32(..labels))).collect()
}

/// A root with copies of one subtree.
fn star_of(nodes: usize, child: &[(usize, u32)]) -> Outline {
    [(0, B)].iter().chain(child.iter().cycle()).take(nodes).copied().collect()
}

/// An A root over a spine of B, each with an A leaf before the rest of the spine.
fn left_comb(nodes: usize) -> Outline {
    (0..nodes).map(|node| (node / 2 + usize::from(node > 0), [A, B][node % 2])).collect()
}

/// As `left_comb`, with each leaf after the rest of the spine.
fn right_comb(nodes: usize) -> Outline {
    let spine = (1..=nodes / 2).map(|depth| (depth, B));
    [(0, A)]
        .into_iter()
        .chain(spine)
        .chain((1..=nodes / 2).rev().map(|depth| (depth + 1, A)))
        .collect()
}

/// The depths of the largest complete binary tree that fits.
fn binary(nodes: usize) -> impl Iterator<Item = usize> {
    let (height, mut pending) = ((nodes + 1).ilog2() as usize, vec![0]);
    std::iter::from_fn(move || {
        let depth = pending.pop()?;
        if depth + 1 < height {
            pending.extend([depth + 1; 2]);
        }
        Some(depth)
    })
}

/// A random walk in which each parenthesis opens with probability `opening`.
pub fn random(rng: &mut fastrand::Rng, nodes: usize, opening: f64, labels: u32) -> Outline {
    let mut outline = vec![(0, rng.u32(..labels))];
    while outline.len() < nodes {
        let mut depth = outline[outline.len() - 1].0 + 1;
        while depth > 1 && rng.f64() >= opening {
            depth -= 1;
        }
        outline.push((depth, rng.u32(..labels)));
    }
    outline
}

/// Calls `event` with a label for each opening parenthesis, and with none for each closing one.
pub fn replay(outline: &[(usize, u32)], mut event: impl FnMut(Option<u32>)) {
    let mut open = 0;
    for &(depth, label) in outline {
        (depth..open).for_each(|_| event(None));
        event(Some(label));
        open = depth + 1;
    }
    (0..open).for_each(|_| event(None));
}
