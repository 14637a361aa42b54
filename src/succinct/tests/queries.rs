//! The twelve queries and the unlabeled operations against the oracle.

use super::naive::{Naive, builder};
use super::trees::{HOSTILE, random};
use crate::succinct::Label;

#[test]
fn hostile_trees() {
    let mut rng = fastrand::Rng::with_seed(8);
    for (name, family) in HOSTILE {
        for (nodes, bits) in [(1, 6), (64, 6), (700, 6), (1500, 10)] {
            println!("{name} {nodes}");
            let outline = family(nodes);
            let (tree, naive) = (builder(&outline, bits).finish().unwrap(), Naive::new(&outline));
            for _ in 0..6 {
                let x = rng.usize(..outline.len());
                naive.check_shape(&tree, x, rng.usize(..outline.len()));
                naive.check_node(&tree, Label(rng.u32(..3)), x);
            }
        }
    }
}
