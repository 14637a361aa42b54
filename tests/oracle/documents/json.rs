//! JSON with every type of value, awkward keys and duplicate keys.

use super::{Document, Outline, Style};
use crate::tree::{JsonType, Kind, Node, NodeId, ROOT, Tree};

/// Keys that are no XML name, or that need an escape in a path.
pub const KEYS: &[&str] = &["", "a b", "0", "it's", "\"'\\", "@k", "*", "\n", "p:a", "a:"];

/// Equal values are spelled in several ways, and the last two are one double.
pub const NUMBERS: &[&str] = &[
    "0",
    "-0",
    "1",
    "1.0",
    "2",
    "2",
    "3",
    "10",
    "1e1",
    "1E+1",
    "-1",
    "2.5",
    "25e-1",
    "0.1",
    "9007199254740992",
    "9007199254740993",
];

/// A value of about `size` nodes.
pub(super) fn document(style: &Style<'_>, size: usize) -> Document {
    let random = style.random;
    let duplicates = random.percent(40);
    let top =
        if size < 4 && random.percent(30) { scalar_type(style) } else { container_type(style) };
    let mut tree = Tree::new(Some(top));
    tree.add_text(ROOT, &scalar_text(style, top));
    let mut open = vec![ROOT];
    for made in 0..if is_container(top) { size } else { 0 } {
        while open.len() > 1 && style.closes(open.len(), made) {
            open.pop();
        }
        let parent = open[open.len() - 1];
        let nests = random.percent(if style.outline == Outline::Deep { 80 } else { 45 });
        let json = if nests { container_type(style) } else { scalar_type(style) };
        let key = key(style, &tree, parent, duplicates);
        let id = tree.add(parent, Node { json: Some(json), ..Node::new(Kind::Element, &key, "") });
        tree.add_text(id, &scalar_text(style, json));
        open.extend(nests.then_some(id));
    }
    Document { text: tree.json(ROOT), tree }
}

fn is_container(json: JsonType) -> bool {
    matches!(json, JsonType::Object | JsonType::Array)
}

fn container_type(style: &Style<'_>) -> JsonType {
    if style.random.percent(60) { JsonType::Object } else { JsonType::Array }
}

fn scalar_type(style: &Style<'_>) -> JsonType {
    match style.random.below(10) {
        0 => JsonType::Null,
        1 => JsonType::Boolean,
        2..=5 => JsonType::Number,
        _ => JsonType::String,
    }
}

fn scalar_text(style: &Style<'_>, json: JsonType) -> String {
    match json {
        JsonType::String if style.random.percent(5) => style.random.pick(&["true", "null"]).into(),
        JsonType::String => style.text(),
        JsonType::Number => style.random.pick(NUMBERS).to_owned(),
        JsonType::Boolean => style.random.percent(50).to_string(),
        _ => String::new(),
    }
}

/// The name of a new child of `parent`.
fn key(style: &Style<'_>, tree: &Tree, parent: NodeId, duplicates: bool) -> String {
    if tree[parent].json == Some(JsonType::Array) {
        return String::new();
    }
    let key = match style.random.percent(6) {
        true => style.random.pick(KEYS).to_owned(),
        false => style.name(tree.ancestors(parent).count()),
    };
    let siblings = &tree[parent].children;
    if !duplicates && siblings.iter().any(|&sibling| tree[sibling].local == key) {
        return format!("k{}", siblings.len());
    }
    key
}
