//! The paths that select just one node.
//!
//! XPath can spell such a path in many ways. So each node gets every last step that would be
//! right for it, and a path is checked step by step.

use std::collections::HashMap;

use crate::jsonpath::quote;
use crate::tree::{JsonType, Kind, Node, NodeId, ROOT, Tree};
use crate::xpath::Bindings;

/// For each node, the steps that select just it from its parent.
pub struct Steps(Vec<Vec<String>>);

impl Steps {
    pub fn lead_to(&self, tree: &Tree, node: NodeId, path: &str) -> bool {
        let mut lineage = std::iter::once(node).chain(tree.ancestors(node));
        let rest = lineage.try_fold(path, |rest, id| {
            self.0[id].iter().find_map(|step| rest.strip_suffix(step.as_str()))
        });
        rest == Some("") || (node == ROOT && rest == Some("/"))
    }

    /// One of the right paths, for a report.
    pub fn example(&self, tree: &Tree, node: NodeId) -> String {
        let lineage: Vec<_> = std::iter::once(node).chain(tree.ancestors(node)).collect();
        lineage.iter().rev().filter_map(|&id| self.0[id].first().cloned()).collect()
    }
}

/// JSONPath's normalized paths.
pub fn normalized(tree: &Tree) -> Steps {
    let mut steps = vec![Vec::new(); tree.len()];
    steps[ROOT].push("$".to_owned());
    for parent in ROOT..tree.len() {
        for (index, &child) in tree[parent].children.iter().enumerate() {
            steps[child].push(match tree[parent].json {
                Some(JsonType::Array) => format!("[{index}]"),
                _ => format!("[{}]", quote(&tree[child].name())),
            });
        }
    }
    Steps(steps)
}

/// XPath's paths, as a query with these bindings would read them.
pub fn xpath(tree: &Tree, bindings: &Bindings) -> Steps {
    let mut steps = vec![Vec::new(); tree.len()];
    steps[ROOT].push(String::new());
    for parent in ROOT..tree.len() {
        let mut passed = HashMap::<String, Vec<NodeId>>::new();
        for &child in tree[parent].attached.iter().chain(&tree[parent].children) {
            for test in tests(&tree[child], bindings) {
                let nodes = passed.entry(test.clone()).or_default();
                nodes.push(child);
                steps[child].push(format!("/{test}[{}]", nodes.len()));
            }
        }
        for (test, nodes) in passed {
            if let [only] = nodes[..] {
                steps[only].push(format!("/{test}"));
            }
        }
    }
    Steps(steps)
}

/// Every step without a position that selects `node`, and perhaps its siblings.
fn tests(node: &Node, bindings: &Bindings) -> Vec<String> {
    let axis = match node.kind {
        Kind::Text => return vec!["text()".to_owned()],
        Kind::Comment => return vec!["comment()".to_owned()],
        Kind::Instruction => return vec![format!("processing-instruction('{}')", node.local)],
        Kind::Attribute => "@",
        Kind::Namespace => "namespace::",
        Kind::Document | Kind::Element => "",
    };
    let prefixes = ["", "p", "q", "n", "xml"].into_iter();
    let prefixes = prefixes.filter(|prefix| node.has_xml_name() && bindings.admit(prefix, node));
    let names = prefixes.map(|prefix| match prefix {
        "" => node.local.clone(),
        _ => format!("{prefix}:{}", node.local),
    });
    let wild = [format!("*[name()={}]", literal(&node.name())), "*".to_owned()];
    names.chain(wild).map(|test| format!("{axis}{test}")).collect()
}

fn literal(text: &str) -> String {
    match (text.contains('\''), text.contains('"')) {
        (false, _) => format!("'{text}'"),
        (true, false) => format!("\"{text}\""),
        (true, true) => format!("concat('{}')", text.replace('\'', "', \"'\", '")),
    }
}
