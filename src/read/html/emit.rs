//! From the tree of a page to calls of the sink.

use foldhash::HashMap;
use html5ever::{QualName, ns};

use super::tree::{Content, NodeId, Tree};
use crate::ncname::is_ncname;
use crate::read::{Fault, Flow, Name, NameId, NameKind, ReadOptions, Sink};

const NODES_BETWEEN_POLLS: usize = 1 << 14;

/// Sends the page as one XML document, and gives its depth.
pub(super) fn send(tree: &Tree, options: &ReadOptions, sink: &mut impl Sink) -> Result<u64, Fault> {
    if sink.start_document() == Flow::Stop {
        return Ok(0);
    }
    let (interest, mut names) = (sink.interest(), Names::default());
    let (mut at, mut depth, mut deepest) = (NodeId::DOCUMENT, 0, 0);
    for visited in 1.. {
        let node = &tree[at];
        let fault = |cause| Err(Fault { line: node.line, column: 1, cause });
        sink.line(node.line);
        match &node.content {
            Content::Document => sink.open(NameId::XML_DOCUMENT),
            Content::Element { .. } if depth > options.max_depth => {
                return fault(options.too_deep());
            }
            Content::Element { name, attributes, .. } => {
                deepest = deepest.max(depth);
                let name = names.id(NameKind::Element, name, sink);
                sink.open(name);
                for attribute in attributes.iter().filter(|_| interest.attributes) {
                    let name = names.id(NameKind::Attribute, &attribute.name, sink);
                    sink.attribute(name, attribute.value.as_bytes());
                }
            }
            Content::Text(text) if text.len() as u64 > options.max_value_size => {
                return fault(options.too_long("a text"));
            }
            Content::Text(text) if interest.text => sink.text(text.as_bytes()),
            Content::Text(_) => {}
            Content::Comment(text) => {
                sink.open(NameId::COMMENT);
                if interest.text {
                    sink.text(text.as_bytes());
                }
            }
        }
        if visited % NODES_BETWEEN_POLLS == 0 && sink.poll() == Flow::Stop {
            break;
        } else if let Some(child) = node.first_child {
            (at, depth) = (child, depth + 1);
        } else if let Some(next) = leave(tree, at, &mut depth, sink) {
            at = next;
        } else {
            sink.end_document();
            break;
        }
    }
    Ok(deepest)
}

/// Closes the leaf `at` and each ancestor that ends with it, and gives the node that follows.
fn leave(tree: &Tree, mut at: NodeId, depth: &mut u64, sink: &mut impl Sink) -> Option<NodeId> {
    loop {
        if !matches!(tree[at].content, Content::Text(_)) {
            sink.close();
        }
        if let Some(next) = tree[at].next {
            return Some(next);
        }
        at = tree[at].parent?;
        *depth -= 1;
    }
}

/// What the sink calls each name, by its kind, prefix and local part.
#[derive(Default)]
struct Names<'a>(HashMap<(NameKind, &'a str, &'a str), NameId>);

impl<'a> Names<'a> {
    fn id(&mut self, kind: NameKind, name: &'a QualName, sink: &mut impl Sink) -> NameId {
        let prefix = name.prefix.as_deref().unwrap_or_default();
        let key = (kind, prefix, &*name.local);
        *self.0.entry(key).or_insert_with(|| intern(kind, prefix, &name.local, sink))
    }
}

/// A name with a colon is given a prefix, so that a query can spell it as it does in XML.
fn intern(kind: NameKind, prefix: &str, local: &str, sink: &mut impl Sink) -> NameId {
    // html5ever restores the capitals of SVG's names.
    let lower = local.to_ascii_lowercase();
    let (prefix, local) = match lower.split_once(':') {
        Some((prefix, local)) if is_ncname(prefix) && is_ncname(local) => (prefix, local),
        _ => (prefix, lower.as_str()),
    };
    let is_id = kind == NameKind::Attribute && matches!((prefix, local), ("" | "xml", "id"));
    let kind = if is_id { NameKind::IdAttribute } else { kind };
    // Queries have the prefix `xml` bound, so `@xml:lang` would not match without its namespace.
    let uri = if prefix == "xml" { ns!(xml) } else { ns!() };
    sink.name(Name { kind, uri: &uri, prefix, local })
}
