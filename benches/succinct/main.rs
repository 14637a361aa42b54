//! Times the succinct tree on hostile trees, and on the corpora in the folder `TWIGQ_CORPORA`.
//!
//! `cargo bench --bench succinct -- FILTER` runs divan on the cases whose names match.
//! `cargo bench --bench succinct -- summary [TREE]` prints space, times and growth as tables.

use std::fmt;
use std::time::Instant;

use divan::counter::ItemsCount;
use twigq::succinct::{LabeledTree, internals};

mod corpus;
#[path = "../../src/succinct/tests/trees.rs"]
mod trees;
mod work;

use work::{BULK, QUERIES, SHAPE, SIZES, SUBJECTS, Subject, Work};

fn main() {
    // `cargo test --all-targets` comes here too, unoptimised.
    if !std::env::args().any(|arg| arg == "--bench") {
        return;
    }
    let args: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    match args.split_first() {
        Some((first, filter)) if first == "summary" => summary(&filter.concat()),
        _ => divan::main(),
    }
}

#[derive(Clone, Copy)]
struct Case(&'static Subject, Work);

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.0.name, self.1.0)
    }
}

fn cases() -> impl Iterator<Item = Case> {
    let all = || QUERIES.into_iter().chain(SHAPE).chain(BULK);
    SUBJECTS.iter().flat_map(move |subject| all().map(move |work| Case(subject, work)))
}

#[divan::bench(args = cases(), sample_count = 10, sample_size = 1)]
fn tree(bencher: divan::Bencher, Case(subject, (_, work)): Case) {
    let built = subject.built();
    bencher.counter(ItemsCount::new(work(built))).bench(|| work(built));
}

/// Nanoseconds an item, in the best of a few runs.
fn time(subject: &Subject, (_, work): Work) -> f64 {
    let built = subject.built();
    let run = |_| {
        let start = Instant::now();
        let items = work(built);
        start.elapsed().as_nanos() as f64 / items as f64
    };
    (0..7).map(run).fold(f64::INFINITY, f64::min)
}

fn entropy(tree: &LabeledTree) -> f64 {
    let shares = tree.labels().map(|(_, count)| count as f64 / tree.node_count() as f64);
    shares.map(|share| share * share.recip().log2()).sum()
}

fn space(tree: &LabeledTree) -> Vec<f64> {
    let bits = |bytes: u64| 8.0 * bytes as f64 / tree.node_count() as f64;
    let (all, shape) = (bits(internals::stored_bytes(tree)), bits(internals::shape_bytes(tree)));
    let covers = bits(internals::encode_covers(tree) as u64);
    let (entropy, in_memory) = (entropy(tree), bits(tree.size_in_bytes()));
    vec![entropy, shape, all - shape - covers, covers, all - entropy, in_memory - entropy]
}

/// Prints a Markdown table, and gives its rows.
fn table(
    title: &str,
    columns: &[&str],
    subjects: &[&Subject],
    row: impl Fn(&Subject) -> Vec<f64>,
) -> Vec<Vec<f64>> {
    println!("\n| {title} | {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len() + 1));
    let print = |subject: &&Subject| {
        let row = row(subject);
        let cells = row.iter().map(|&cell| format!("{cell:.*}", if cell < 20.0 { 2 } else { 0 }));
        println!("| {} | {} |", subject.name, Vec::from_iter(cells).join(" | "));
        row
    };
    subjects.iter().map(print).collect()
}

fn summary(filter: &str) {
    let subjects = Vec::from_iter(SUBJECTS.iter().filter(|subject| subject.name.contains(filter)));
    let parts = ["H0", "shape", "labels", "covers", "stored, less H0", "in memory, less H0"];
    table("bits a node", &parts, &subjects, |subject| space(&subject.built().tree));
    let times = |works: &[Work]| {
        let names = Vec::from_iter(works.iter().map(|work| work.0));
        table("ns", &names, &subjects, |subject| {
            works.iter().map(|&work| time(subject, work)).collect()
        })
    };
    times(&BULK);
    times(&SHAPE);
    let rows = times(&QUERIES);

    println!("\n| {} nodes against {} | slowest query | most for one query |", SIZES[1], SIZES[0]);
    println!("| --- | --- | --- |");
    let most = |times: &[f64]| times.iter().copied().fold(0.0, f64::max);
    for (pair, rows) in subjects.windows(2).zip(rows.windows(2)) {
        if let Some(name) = pair[0].name.strip_suffix(&format!(" {}", SIZES[0])) {
            let growth =
                Vec::from_iter(rows[1].iter().zip(&rows[0]).map(|(large, small)| large / small));
            println!("| {name} | {:.1} | {:.1} |", most(&rows[1]) / most(&rows[0]), most(&growth));
        }
    }
}
