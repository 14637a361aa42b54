//! Seeded documents. Each is made as a tree and as text at once, so no parser is involved.

mod json;
mod xml;

use crate::random::Random;
use crate::tree::Tree;

pub use json::{KEYS, NUMBERS};
pub use xml::URIS;

/// Few, so that comparisons and joins hit; some convert to numbers only outside strict mode.
pub const TEXTS: &[&str] = &[
    "1",
    "2",
    "3",
    "2",
    "10",
    "-1",
    "2.5",
    "0",
    "0.1",
    " 2 ",
    "02",
    "1e1",
    "+1",
    "x",
    "y",
    "x",
    "xy",
    "x y",
    "X",
    "",
    " ",
    "é水🌲",
    "a<&>'",
    "2024-01-02",
    "2023-12-31",
    "i1",
    "i2 i3",
    "x\ny",
    "q\"\\",
];

pub struct Document {
    pub tree: Tree,
    pub text: String,
}

/// An input: one XML document, or consecutive JSON values.
pub struct File {
    pub name: String,
    pub documents: Vec<Document>,
}

impl File {
    pub fn text(&self) -> String {
        self.documents.iter().map(|document| format!("{}\n", document.text)).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Xml,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Outline {
    Bushy,
    Deep,
    Wide,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Naming {
    /// A few names, anywhere, so that they nest.
    Few,
    /// Each level has its own, as under a schema; a planner may then drop joins.
    ByLevel,
    /// Many, most of them rare.
    Many,
}

/// What the documents of one case have in common.
struct Style<'r> {
    random: &'r Random,
    outline: Outline,
    naming: Naming,
    /// The values in use: with few of them, columns are coded by dictionary.
    texts: Vec<&'static str>,
}

impl Style<'_> {
    /// Whether to close the open node at `depth`, when `made` nodes exist.
    fn closes(&self, depth: usize, made: usize) -> bool {
        self.random.percent(match self.outline {
            Outline::Deep if made < 200 => 2,
            Outline::Deep => 50,
            Outline::Wide if depth == 2 => 70,
            Outline::Wide if depth > 2 => 100,
            Outline::Wide => 0,
            Outline::Bushy => (20 + 7 * depth).min(80),
        })
    }

    fn name(&self, depth: usize) -> String {
        match self.naming {
            Naming::ByLevel if self.random.percent(2) => "z".to_owned(),
            Naming::ByLevel => format!("{}{depth}", self.random.pick(&["a", "a", "b"])),
            Naming::Many if self.random.percent(60) => format!("n{}", self.random.below(300)),
            _ if self.random.percent(3) => {
                self.random.pick(&["z", "div", "text", "é-1"]).to_owned()
            }
            _ => self.random.pick(&["a", "a", "a", "b", "b", "c", "d"]).to_owned(),
        }
    }

    fn text(&self) -> String {
        match self.naming {
            Naming::Many if self.random.percent(50) => self.random.below(1000).to_string(),
            _ => self.random.pick(&self.texts).to_owned(),
        }
    }
}

/// The inputs of one case, each in one of `formats`: from 5 to some 2,000 nodes in all.
pub fn files(random: &Random, formats: &[Format]) -> Vec<File> {
    let outline = match random.below(10) {
        0 => Outline::Deep,
        1 | 2 => Outline::Wide,
        _ => Outline::Bushy,
    };
    let naming = random.pick(&[Naming::Few, Naming::Few, Naming::ByLevel, Naming::Many]);
    let style =
        Style { random, outline, naming, texts: random.several(3, 30, || random.pick(TEXTS)) };
    let (files, size) = match outline {
        Outline::Deep => (1, 250 + random.below(300)),
        _ => {
            (random.pick(&[1, 1, 1, 2, 4]), random.pick(&[5, 10, 20, 40, 80, 150, 300, 600, 2000]))
        }
    };
    let file = |number| match random.pick(formats) {
        Format::Xml => File {
            name: format!("{number}.xml"),
            documents: vec![xml::document(&style, size / files)],
        },
        Format::Json => {
            let most = if outline == Outline::Deep { 1 } else { random.pick(&[1, 1, 4, 90]) };
            let records = 1 + random.below(most.min(size));
            let record = |_| json::document(&style, size / files / records);
            File { name: format!("{number}.json"), documents: (0..records).map(record).collect() }
        }
    };
    (1..=files).map(file).collect()
}
