//! Rank, select and `find_close` beside vers-vecs and qwt.
//!
//! The peers choose their instructions when compiled, so give them the processor's:
//!
//! ```text
//! RUSTFLAGS=-Ctarget-cpu=native cargo run --release --manifest-path benches/peers/Cargo.toml -- --bench
//! ```
//!
//! twigq never has one long bit vector, but one for each block. So bits are measured in vectors of
//! that size: one, and as many as a level of a tree with 4 million nodes has.

use divan::{Bencher, black_box};
use qwt::mem_dbg::{MemSize, SizeFlags};
use qwt::{RSNarrow, RSWide, RankBin, SelectBin};
use twigq::succinct::internals::{self, BitVector};
use twigq::succinct::{Label, LabeledTree, TreeBuilder};
use vers_vecs::{BitVec, BpTree, RsVec};

#[path = "../../../src/succinct/tests/trees.rs"]
mod trees;

const BITS: usize = 1 << 16;
/// The questions in one sample: too many for the branch predictor to learn.
const QUESTIONS: usize = 1 << 16;
const VECTORS: [usize; 2] = [1, 64];
const TREES: [&str; 4] = ["random bushy", "random", "binary", "path"];
const NODES: usize = 4_000_000;

fn main() {
    let words = words(&mut fastrand::Rng::with_seed(0));
    println!("bits a bit: twigq {:.3}", BitVector::overhead(&words));
    println!("  vers-vecs {:.3}", RsVec::overhead(&words));
    println!(
        "  qwt RSWide {:.3}, RSNarrow {:.3}",
        RSWide::overhead(&words),
        RSNarrow::overhead(&words)
    );
    let outline = outline(TREES[0]);
    let bytes =
        [internals::shape_bytes(&twigq_tree(&outline)) as usize, vers_tree(&outline).heap_size()];
    let [ours, theirs] = bytes.map(|bytes| 8.0 * bytes as f64 / outline.len() as f64);
    println!("bits a node: twigq {ours:.3}, vers-vecs {theirs:.3}");
    divan::main();
}

trait Peer: Sized + Sync {
    fn build(words: &[u64]) -> Self;
    fn bytes(&self) -> usize;
    fn ranks(&self, positions: &[u32]) -> u64;
    fn selects(&self, ranks: &[u32]) -> u64;

    fn overhead(words: &[u64]) -> f64 {
        8.0 * Self::build(words).bytes() as f64 / BITS as f64
    }
}

impl Peer for BitVector {
    fn build(words: &[u64]) -> Self {
        BitVector::new(words).expect("one block's worth")
    }
    fn bytes(&self) -> usize {
        self.bytes as usize
    }
    fn ranks(&self, positions: &[u32]) -> u64 {
        self.sum_ranks(positions)
    }
    fn selects(&self, ranks: &[u32]) -> u64 {
        self.sum_selects(ranks)
    }
}

impl Peer for RsVec {
    fn build(words: &[u64]) -> Self {
        RsVec::from_bit_vec(BitVec::from_limbs(words))
    }
    fn bytes(&self) -> usize {
        self.heap_size()
    }
    fn ranks(&self, positions: &[u32]) -> u64 {
        positions.iter().map(|&at| self.rank1(at as usize) as u64).sum()
    }
    fn selects(&self, ranks: &[u32]) -> u64 {
        ranks.iter().map(|&rank| self.select1(rank as usize) as u64).sum()
    }
}

macro_rules! qwt_peer {
    ($name:ty) => {
        impl Peer for $name {
            fn build(words: &[u64]) -> Self {
                Self::new((0..BITS).map(|at| words[at / 64] >> (at % 64) & 1 == 1).collect())
            }
            fn bytes(&self) -> usize {
                self.mem_size(SizeFlags::default())
            }
            fn ranks(&self, positions: &[u32]) -> u64 {
                positions.iter().flat_map(|&at| self.rank1(at as usize)).sum::<usize>() as u64
            }
            fn selects(&self, ranks: &[u32]) -> u64 {
                ranks.iter().flat_map(|&rank| self.select1(rank as usize)).sum::<usize>() as u64
            }
        }
    };
}
qwt_peer!(RSWide);
qwt_peer!(RSNarrow);

fn words(rng: &mut fastrand::Rng) -> Vec<u64> {
    (0..BITS / 64).map(|_| rng.u64(..)).collect()
}

/// Asks the vectors in turn, 16 questions below `bound` at a time, and checks against twigq.
fn measure<P: Peer>(
    bencher: Bencher,
    vectors: usize,
    bound: usize,
    ask: impl Fn(&P, &[u32]) -> u64 + Sync,
    expected: fn(&BitVector, &[u32]) -> u64,
) {
    let mut rng = fastrand::Rng::with_seed(1);
    let words = Vec::from_iter((0..vectors).map(|_| words(&mut rng)));
    let peers = Vec::from_iter(words.iter().map(|words| P::build(words)));
    let questions = Vec::from_iter((0..QUESTIONS).map(|_| rng.u32(..bound as u32)));
    assert_eq!(ask(&peers[0], &questions), expected(&BitVector::build(&words[0]), &questions));
    let all = || questions.chunks(16).zip(peers.iter().cycle()).map(|(some, peer)| ask(peer, some));
    bencher.counter(QUESTIONS).bench(|| all().sum::<u64>());
}

#[divan::bench(types = [BitVector, RsVec, RSWide, RSNarrow], args = VECTORS)]
fn rank<P: Peer>(bencher: Bencher, vectors: usize) {
    measure(bencher, vectors, BITS, P::ranks, BitVector::ranks);
}

#[divan::bench(types = [BitVector, RsVec, RSWide, RSNarrow], args = VECTORS)]
fn select<P: Peer>(bencher: Bencher, vectors: usize) {
    measure(bencher, vectors, BITS * 48 / 100, P::selects, BitVector::selects);
}

fn outline(name: &str) -> trees::Outline {
    trees::HOSTILE.iter().find(|family| family.0 == name).expect("a family").1(NODES)
}

fn twigq_tree(outline: &trees::Outline) -> LabeledTree {
    let mut builder = TreeBuilder::new();
    trees::replay(outline, |event| match event {
        Some(_) => builder.open(Label(0)),
        None => builder.close(),
    });
    builder.finish().expect("one tree")
}

fn vers_tree(outline: &trees::Outline) -> BpTree {
    let mut parens = BitVec::new();
    trees::replay(outline, |event| parens.append(event.is_some()));
    BpTree::from_bit_vector(parens)
}

/// Random nodes with their depths.
fn nodes(outline: &trees::Outline) -> Vec<(usize, usize)> {
    let mut rng = fastrand::Rng::with_seed(2);
    (0..QUESTIONS).map(|_| rng.usize(..outline.len())).map(|node| (node, outline[node].0)).collect()
}

#[divan::bench(args = TREES, sample_count = 20)]
fn find_close_twigq(bencher: Bencher, name: &str) {
    let outline = outline(name);
    let (tree, nodes) = (twigq_tree(&outline), nodes(&outline));
    bencher.counter(QUESTIONS).bench(|| {
        for &(node, depth) in &nodes {
            black_box(internals::find_close(&tree, node as u64, depth as u64));
        }
    });
}

#[divan::bench(args = TREES, sample_count = 20)]
fn find_close_vers_vecs(bencher: Bencher, name: &str) {
    let outline = outline(name);
    let (tree, nodes) = (vers_tree(&outline), nodes(&outline));
    bencher.counter(QUESTIONS).bench(|| {
        for &(node, depth) in &nodes {
            black_box(tree.close(2 * node - depth));
        }
    });
}
