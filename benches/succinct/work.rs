//! The trees that are measured, and the work that is timed on each.

use std::hint::black_box;
use std::path::PathBuf;
use std::sync::{LazyLock, OnceLock};

use twigq::succinct::{Label, LabeledTree, NodeId, TreeBuilder, internals};

use crate::corpus;
use crate::trees::{A, Family, HOSTILE, Outline, replay};

pub const SIZES: [usize; 2] = [40_000, 4_000_000];
const CORPORA: [&str; 7] = [
    "kanjidic.xml",
    "gl.xml",
    "scap.xml",
    "cldr.xml",
    "compat.json",
    "botocore.json",
    "shapes.jsonl",
];
/// Enough different questions that the branch predictor cannot learn them.
const PROBES: usize = 4096;

enum Source {
    Hostile(Family, usize),
    Corpus(PathBuf),
}

pub struct Subject {
    pub name: String,
    source: Source,
    built: OnceLock<Built>,
}

/// Each hostile family at both sizes, then the corpora found in the folder `TWIGQ_CORPORA`.
pub static SUBJECTS: LazyLock<Vec<Subject>> = LazyLock::new(|| {
    let hostile = HOSTILE.into_iter().flat_map(|(name, family)| {
        SIZES.map(|nodes| (format!("{name} {nodes}"), Source::Hostile(family, nodes)))
    });
    let folder = std::env::var_os("TWIGQ_CORPORA").map(PathBuf::from);
    let corpora = CORPORA.into_iter().filter_map(|name| {
        let path = Some(folder.as_ref()?.join(name)).filter(|path| path.exists())?;
        Some((name.to_owned(), Source::Corpus(path)))
    });
    let subject = |(name, source)| Subject { name, source, built: OnceLock::new() };
    hostile.chain(corpora).map(subject).collect()
});

pub struct Built {
    pub tree: LabeledTree,
    events: Vec<Option<u32>>,

    probes: Vec<Probe>,
}

/// A question's arguments, with indices that are in range where any is.
struct Probe {
    label: Label,
    x: NodeId,
    /// The parent of x, so that wide nodes are asked about as often as they have children.
    parent: NodeId,
    /// The label of some ancestor of x.
    above: Label,
    up: u64,
    down: u64,
    any: u64,
}

impl Subject {
    pub fn built(&self) -> &Built {
        self.built.get_or_init(|| match &self.source {
            Source::Hostile(family, nodes) => Built::new(&family(*nodes), Some(Label(A))),
            Source::Corpus(path) => Built::new(&corpus::read(path).expect("a sound corpus"), None),
        })
    }
}

fn builder(events: &[Option<u32>]) -> TreeBuilder {
    let mut builder = TreeBuilder::new();
    for event in events {
        match *event {
            Some(label) => builder.open(Label(label)),
            None => builder.close(),
        }
    }
    builder
}

impl Built {
    fn new(outline: &Outline, asked: Option<Label>) -> Built {
        let mut events = Vec::new();
        replay(outline, |event| events.push(event));
        let tree = builder(&events).finish().expect("one tree");
        let (shape, mut rng) = (tree.shape(), fastrand::Rng::with_seed(0));
        let mut probe = || {
            let x = NodeId(rng.u64(1..tree.node_count()));
            let mut index = |len: u64| rng.u64(1..=len.max(1));
            let [parent, ancestor] =
                [1, index(shape.depth(x))].map(|i| shape.level_ancestor(x, i).unwrap_or(x));
            let [label, above] = [x, ancestor].map(|node| asked.unwrap_or(tree.label(node)));
            let [up, down, any] =
                [tree.depth(above, parent), tree.deg(label, parent), tree.count(label)].map(index);
            Probe { label, x, parent, above, up, down, any }
        };
        Built { probes: (0..PROBES).map(|_| probe()).collect(), tree, events }
    }

    fn probe<T>(&self, ask: impl Fn(&LabeledTree, &Probe) -> T) -> u64 {
        self.probes.iter().for_each(|probe| _ = black_box(ask(&self.tree, probe)));
        PROBES as u64
    }

    fn per_node<T>(&self, result: T) -> u64 {
        black_box(result);
        self.tree.node_count()
    }

    fn blocks(&self) -> std::ops::Range<u64> {
        0..self.tree.node_count().div_ceil(1 << 16)
    }
}

/// Does some work, and gives how many items it was.
pub type Work = (&'static str, fn(&Built) -> u64);

/// The paper's twelve queries; an item is a query.
pub const QUERIES: [Work; 12] = [
    ("label", |on| on.probe(|tree, p| tree.label(p.x))),
    ("depth", |on| on.probe(|tree, p| tree.depth(p.above, p.x))),
    ("level_ancestor", |on| on.probe(|tree, p| tree.level_ancestor(p.above, p.x, p.up))),
    ("parent", |on| on.probe(|tree, p| tree.parent(p.above, p.x))),
    ("deg", |on| on.probe(|tree, p| tree.deg(p.label, p.parent))),
    ("child_rank", |on| on.probe(|tree, p| tree.child_rank(p.label, p.x))),
    ("child_select", |on| on.probe(|tree, p| tree.child_select(p.label, p.parent, p.down))),
    ("num_descendants", |on| on.probe(|tree, p| tree.num_descendants(p.label, p.parent))),
    ("preorder_rank", |on| on.probe(|tree, p| tree.preorder_rank(p.label, p.x))),
    ("preorder_select", |on| on.probe(|tree, p| tree.preorder_select(p.label, p.any))),
    ("postorder_rank", |on| on.probe(|tree, p| tree.postorder_rank(p.label, p.x))),
    ("postorder_select", |on| on.probe(|tree, p| tree.postorder_select(p.label, p.any))),
];

/// Unlabeled operations; an item is a call.
pub const SHAPE: [Work; 5] = [
    ("shape_depth", |on| on.probe(|tree, p| tree.shape().depth(p.x))),
    ("shape_parent", |on| on.probe(|tree, p| tree.shape().parent(p.x))),
    ("next_sibling", |on| on.probe(|tree, p| tree.shape().next_sibling(p.x))),
    ("last_descendant", |on| on.probe(|tree, p| tree.shape().last_descendant(p.parent))),
    ("lca", |on| on.probe(|tree, p| tree.shape().lca(p.x, NodeId(p.x.0 ^ p.any)))),
];

/// Building and sweeping; an item is a node, but for `label_bitmap` a block.
pub const BULK: [Work; 5] = [
    ("build", |on| on.per_node(internals::finish_without_covers(builder(&on.events)))),
    ("encode_covers", |on| on.per_node(internals::encode_covers(&on.tree))),
    ("block_labels", |on| {
        let mut out = Vec::new();
        on.blocks().for_each(|block| internals::block_labels(&on.tree, block, &mut out));
        on.per_node(out)
    }),
    ("block_depths", |on| {
        let mut out = Vec::new();
        on.blocks().for_each(|block| internals::block_depths(&on.tree, block, &mut out));
        on.per_node(out)
    }),
    ("label_bitmap", |on| {
        let mut out = [0; 1024];
        let sweep = |p: &Probe| {
            internals::label_bitmap(&on.tree, p.label, p.x.0 >> 16, black_box(&mut out))
        };
        on.probes.iter().take(256).map(sweep).count() as u64
    }),
];
