//! A crafted index gives answers or errors: no panic, hang or huge allocation.
//!
//! The input is not an index but changes to one, so a corpus outlives changes of the format. Three
//! bytes choose a sound index, a strategy and the first task; each further four are one change.
//! Under `cfg(fuzzing)` twigq compresses nothing, so the changes reach directories and values.
#![no_main]

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use twigq::{Inputs, Node, Outline, Printer, Query, Result, Style, Table, TableFormat, Tuning};
use twigq_fuzz::{Output, STRATEGIES, documents, inputs, print, query, scratch, seal::seal, sized};

/// Damage that is noticed ends a task, so more changes would only hide one another.
const MOST_CHANGES: usize = 6;
const TASKS_PER_RUN: usize = 6;

static SOUND: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let (xml, json, typed) = (documents::large_xml(), documents::large_json(), documents::typed());
    let texts = [documents::XML, documents::JSON, &xml, &json, &typed];
    let build = |(text, tiny): (&str, bool)| {
        let path = scratch("sound.twq");
        // With tiny blocks the tables for look-ups would draw most changes away from the rest.
        inputs(sized(tiny)).search(!tiny).bytes("file", text).write_index(Some(&path)).unwrap();
        let mut index = fs::read(&path).unwrap();
        fs::remove_file(path).unwrap();
        let written = index.clone();
        assert!(seal(&mut index).is_some() && index == written, "`seal` must follow the format");
        index
    };
    texts.into_iter().flat_map(|text| [(text, false), (text, true)]).map(build).collect()
});

static QUERIES: LazyLock<Vec<Query>> =
    LazyLock::new(|| include_str!("../index-queries.txt").lines().map(query).collect());

const TOOLS: [fn(Inputs) -> Result<()>; 7] = [
    |inputs| inputs.stats().map(drop),
    |inputs| inputs.tags(true).map(drop),
    |inputs| inputs.paths(&Outline::new().attributes(true)).map(|paths| paths.for_each(drop)),
    |inputs| inputs.count_by(&query("//a"), &query("@k | b")).map(drop),
    |inputs| inputs.slurp(true).print(&query("/*"), &Printer::new(), Output::default()).map(drop),
    |inputs| {
        let table = Table::new(query("//a")).column("k", query("@k")).column("b", query(".//b"));
        inputs.write_table(&table, &TableFormat::csv().limit(200), Output::default()).map(drop)
    },
    |inputs| inputs.load()?.select(&query("//b")).nodes().take(3).try_for_each(|b| visit(&b?)),
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[sound, manner, first], changes)) = data.split_first_chunk() else { return };
    let mut index = SOUND[usize::from(sound) % SOUND.len()].clone();
    changes.as_chunks().0.iter().take(MOST_CHANGES).for_each(|&each| change(&mut index, each));
    seal(&mut index);
    let path = scratch("crafted.twq");
    fs::write(&path, index).unwrap();
    (0..TASKS_PER_RUN).for_each(|step| run(&path, manner.into(), usize::from(first) + step));
    fs::remove_file(path).unwrap();
});

fn change(index: &mut [u8], [low, high, kind, value]: [u8; 4]) {
    let at = usize::from(u16::from_le_bytes([low, high])) % index.len();
    let word = match kind % 8 {
        0 | 1 => return index[at] = value,
        2 => return index[at] ^= 1 << (value % 8),
        3 => return index[at] = index[at].wrapping_add(value % 8).wrapping_sub(4),
        4 => return index.swap(at, at.saturating_sub(value.into())),
        5 => {
            return index
                .iter_mut()
                .skip(at)
                .take(1 + usize::from(kind / 8))
                .for_each(|byte| *byte = value);
        }
        6 => (1u64 << (value % 64)).wrapping_sub(u64::from(value / 64)),
        _ => i64::from(value.cast_signed()).cast_unsigned(),
    };
    index.as_chunks_mut().0[at / 8] = word.to_le_bytes();
}

fn run(path: &Path, manner: usize, task: usize) {
    let tuning = Tuning { probe: STRATEGIES[manner % 3], ..Tuning::default() };
    let inputs = inputs(tuning).path(path).check_names(true).on_notice(drop);
    let task = task % (QUERIES.len() + TOOLS.len() + 1);
    let Some(query) = QUERIES.get(task) else {
        let tool = TOOLS.get(task - QUERIES.len());
        return drop(tool.map_or_else(|| twigq::verify(path), |tool| tool(inputs)));
    };
    let printer = match (manner / 3 + task) % 6 {
        0 => return drop(inputs.count(query)),
        1 => Printer::new(),
        2 => Printer::new().pretty(true).with_file(true),
        3 => Printer::new().style(Style::Text).escape_controls(true),
        4 => Printer::new().style(Style::Json),
        _ => Printer::new().style(Style::Path),
    };
    drop(print(inputs, query, &printer.limit(300)));
}

fn visit(node: &Node) -> Result<()> {
    let parent = node.parent()?.unwrap_or_else(|| node.clone());
    let axes = [
        node.ancestors(),
        node.ancestors_named("a"),
        node.attributes(),
        node.following_siblings(),
        node.preceding_siblings(),
        parent.children(),
        parent.children_named("b"),
        parent.descendants(),
        parent.descendants_named("b"),
    ];
    for other in axes.into_iter().flatten() {
        other?.name()?;
    }
    drop((node.path()?, node.json_path()?, node.record()?, node.to_json()?, node.markup()?));
    Ok(())
}
