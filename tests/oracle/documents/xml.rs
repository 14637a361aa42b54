//! XML with attributes, namespaces, mixed content, comments and processing instructions.

use std::collections::BTreeMap;

use super::{Document, Style};
use crate::tree::{Kind, Node, NodeId, ROOT, Tree};

pub const URIS: [&str; 2] = ["urn:one", "urn:two"];

const XML_URI: &str = "http://www.w3.org/XML/1998/namespace";

/// Makes `id` an ID on elements named `a`, and on no others.
const DOCTYPE: &str = "<!DOCTYPE r [<!ATTLIST a id ID #IMPLIED>]>";

/// Prefixes and their URIs. The empty prefix is the default namespace.
type Scope = BTreeMap<&'static str, &'static str>;

struct Writer<'s> {
    style: &'s Style<'s>,
    tree: Tree,
    text: String,
    /// The open elements, outermost first.
    open: Vec<(NodeId, Scope)>,
    has_doctype: bool,
    /// The chance in percent of a namespace declaration on an element.
    declarations: usize,
    /// Text stands anywhere, not just in leaves.
    mixed: bool,
}

/// A document of about `size` elements.
pub(super) fn document(style: &Style<'_>, size: usize) -> Document {
    let random = style.random;
    let has_doctype = random.percent(50);
    let mut writer = Writer {
        style,
        tree: Tree::new(None),
        text: if has_doctype { DOCTYPE.to_owned() } else { String::new() },
        open: Vec::new(),
        has_doctype,
        declarations: random.pick(&[0, 0, 3, 20]),
        mixed: random.percent(50),
    };
    writer.maybe_aside(20);
    writer.start_element();
    for made in 1..size {
        while writer.open.len() > 1 && style.closes(writer.open.len(), made) {
            writer.end_element();
        }
        writer.between_tags();
        writer.start_element();
    }
    while !writer.open.is_empty() {
        writer.end_element();
    }
    writer.maybe_aside(20);
    Document { tree: writer.tree, text: writer.text }
}

impl Writer<'_> {
    fn parent(&self) -> NodeId {
        self.open.last().map_or(ROOT, |open| open.0)
    }

    fn start_element(&mut self) {
        let random = self.style.random;
        let (scope, declarations) = self.scope();
        let prefix = random.pick(&["", "", "", "p", "q"]);
        let prefix = if scope.contains_key(prefix) { prefix } else { "" };
        let element = Node {
            prefix: prefix.to_owned(),
            uri: scope.get(prefix).copied().unwrap_or_default().to_owned(),
            ..Node::new(Kind::Element, &self.style.name(self.open.len()), "")
        };
        self.text += &format!("<{}{declarations}", element.name());
        let element = self.tree.add(self.parent(), element);
        for (prefix, uri) in scope.iter().filter(|(_, uri)| !uri.is_empty()) {
            self.tree.add(element, Node::new(Kind::Namespace, prefix, uri));
        }
        for _ in 0..random.pick(&[0, 0, 1, 1, 2, 3]) {
            self.attribute(element, &scope);
        }
        self.text.push('>');
        self.open.push((element, scope));
    }

    /// The scope of a new element, and the declarations that make it so.
    fn scope(&self) -> (Scope, String) {
        let random = self.style.random;
        let (mut scope, chance) = match self.open.last() {
            Some((_, scope)) => (scope.clone(), self.declarations),
            None => (Scope::from([("xml", XML_URI)]), 60 * self.declarations.min(1)),
        };
        let mut written = String::new();
        for (prefix, attribute) in [("p", "xmlns:p"), ("", "xmlns"), ("q", "xmlns:q")] {
            if random.percent(chance) {
                let undeclares = prefix.is_empty() && random.percent(40);
                let uri = if undeclares { "" } else { random.pick(&URIS) };
                scope.insert(prefix, uri);
                written += &format!(" {attribute}='{uri}'");
            }
        }
        (scope, written)
    }

    fn attribute(&mut self, element: NodeId, scope: &Scope) {
        let random = self.style.random;
        let (prefix, local, value) = match random.below(12) {
            0 => ("xml", "lang", random.pick(&["en", "EN-gb", "de", "eng", ""]).to_owned()),
            1 | 2 => ("", "id", format!("i{}", random.below(8))),
            3 | 4 => (random.pick(&["p", "q"]), "k", self.style.text()),
            _ => ("", random.pick(&["k", "k", "m", "a"]), self.style.text()),
        };
        let uri = if prefix.is_empty() { Some(&"") } else { scope.get(prefix) };
        let Some(&uri) = uri else { return };
        let attribute = Node {
            prefix: prefix.to_owned(),
            uri: uri.to_owned(),
            is_id: self.has_doctype && local == "id" && self.tree[element].name() == "a",
            ..Node::new(Kind::Attribute, local, &value)
        };
        let mut others = self.tree[element].attached.iter().map(|&id| &self.tree[id]);
        if !others.any(|other| other.local == local && other.uri == uri) {
            self.text += &format!(" {}=\"{}\"", attribute.name(), escape(&value));
            self.tree.add(element, attribute);
        }
    }

    fn end_element(&mut self) {
        let element = self.parent();
        if self.tree[element].children.is_empty() && self.style.random.percent(75) {
            self.characters();
        }
        self.between_tags();
        self.open.pop();
        if self.tree[element].children.is_empty() && self.text.ends_with("\">") {
            self.text.insert(self.text.len() - 1, '/');
        } else {
            self.text += &format!("</{}>", self.tree[element].name());
        }
    }

    fn between_tags(&mut self) {
        while self.mixed && self.style.random.percent(35) {
            self.maybe_aside(30);
            self.characters();
        }
    }

    fn characters(&mut self) {
        let text = self.style.text();
        self.tree.add_text(self.parent(), &text);
        self.text += &match self.style.random.percent(10) {
            true => format!("<![CDATA[{text}]]>"),
            false => escape(&text),
        };
    }

    /// A comment or a processing instruction.
    fn maybe_aside(&mut self, chance: usize) {
        let random = self.style.random;
        if !random.percent(chance) {
            return;
        }
        let (target, value) = (random.pick(&["a", "pi"]), random.pick(&["x", "2", "x y ", ""]));
        let (text, node) = match random.percent(50) {
            true => (format!("<!--{value}-->"), Node::new(Kind::Comment, "", value)),
            false => (format!("<?{target} {value}?>"), Node::new(Kind::Instruction, target, value)),
        };
        self.text += &text;
        self.tree.add(self.parent(), node);
    }
}

fn escape(text: &str) -> String {
    let escapes = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&#34;"), ("\n", "&#xA;")];
    escapes.iter().fold(text.to_owned(), |text, (plain, escaped)| text.replace(plain, escaped))
}
