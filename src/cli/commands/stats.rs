//! `twigq stats`.

use std::path::PathBuf;

use indicatif::{HumanBytes, HumanCount};
use serde_json::json;
use twigq::Stats;

use super::Outcome;
use crate::console::Console;
use crate::failure::Result;
use crate::options::{INPUT_HELP, Source};

const COLUMNS_SHOWN: usize = 10;

#[derive(clap::Args)]
pub struct Args {
    #[arg(value_name = "INPUT", help = INPUT_HELP)]
    inputs: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source: Source,
}

pub fn run(args: Args, console: &Console) -> Result<Outcome> {
    let mut stats = args.source.inputs(&args.inputs, console).stats()?;
    stats.columns.truncate(COLUMNS_SHOWN);
    let text = if args.json { as_json(&stats) } else { as_text(&stats) };
    console.print(&*console.safe(&text))?;
    Ok(Outcome::Done)
}

fn as_json(stats: &Stats) -> String {
    let columns = stats.columns.iter().map(|column| {
        json!({"name": column.name, "raw_bytes": column.raw_bytes, "stored_bytes": column.stored_bytes})
    });
    let sections = stats
        .sections
        .iter()
        .map(|section| json!({"part": section.part, "name": section.name, "bytes": section.bytes}));
    let object = json!({
        "documents": stats.documents,
        "segments": stats.segments,
        "nodes": stats.nodes,
        "labels": stats.labels,
        "entropy_bits": stats.entropy_bits,
        "tree_bytes": stats.tree_bytes,
        "name_bytes": stats.name_bytes,
        "value_bytes": stats.value_bytes,
        "search_bytes": stats.search_bytes,
        "index_bytes": stats.index_bytes,
        "source_bytes": stats.source_bytes,
        "sections": sections.collect::<Vec<_>>(),
        "largest_columns": columns.collect::<Vec<_>>(),
    });
    format!("{object}\n")
}

fn as_text(stats: &Stats) -> String {
    let count = |count| HumanCount(count).to_string();
    let size = |bytes| HumanBytes(bytes).to_string();
    let ratio = |part: u64, whole: u64| part as f64 / whole.max(1) as f64;
    let parts = [stats.tree_bytes, stats.name_bytes, stats.value_bytes, stats.search_bytes];
    let other = parts.into_iter().fold(stats.index_bytes, u64::saturating_sub);
    let share =
        format!("{:.1}% of the source", 100.0 * ratio(stats.index_bytes, stats.source_bytes));
    let bits = 8.0 * ratio(stats.tree_bytes, stats.nodes);
    let bits =
        format!("{bits:.2} bits a node; H0 is {:.2}, and the shape takes 2", stats.entropy_bits);
    let mut text = String::new();
    let mut line = |label: &str, figure: String, note: &str| {
        text += format!("{label:<22}{figure:>14}  {note}").trim_end();
        text.push('\n');
    };
    line("documents", count(stats.documents), "");
    line("segments", count(stats.segments), "");
    line("nodes", count(stats.nodes), "");
    line("labels", count(stats.labels), "");
    line("source", size(stats.source_bytes), "");
    line("index", size(stats.index_bytes), &share);
    let parts = [
        ("tree", stats.tree_bytes, &bits[..]),
        ("names", stats.name_bytes, ""),
        ("values", stats.value_bytes, ""),
        ("search", stats.search_bytes, ""),
        ("other", other, ""),
    ];
    for (part, bytes, note) in parts.into_iter().filter(|part| part.1 > 0) {
        line(&format!("  {part}"), size(bytes), note);
        for section in stats.sections.iter().filter(|section| section.part == part) {
            line(&format!("    {}", section.name), size(section.bytes), "");
        }
    }
    for (rank, column) in stats.columns.iter().enumerate() {
        let note = format!("{} ({} raw)", column.name, size(column.raw_bytes));
        line(if rank == 0 { "columns" } else { "" }, size(column.stored_bytes), &note);
    }
    text
}
