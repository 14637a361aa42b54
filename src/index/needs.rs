//! What a one-shot run can touch, so that its build can leave out the rest.

use std::collections::BTreeSet;

use crate::read::Interest;

/// A set of local names, or of JSON keys.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    Only(BTreeSet<Box<str>>),
    All,
}

impl Default for Wanted {
    fn default() -> Wanted {
        Wanted::Only(BTreeSet::new())
    }
}

impl Wanted {
    pub fn has(&self, local: &str) -> bool {
        match self {
            Wanted::Only(names) => names.contains(local),
            Wanted::All => true,
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Wanted::Only(names) if names.is_empty())
    }

    pub fn add(&mut self, other: &Wanted) {
        match (&mut *self, other) {
            (Wanted::Only(names), Wanted::Only(more)) => names.extend(more.iter().cloned()),
            _ => *self = Wanted::All,
        }
    }
}

/// The nodes, names and values to keep. A node that is kept keeps its ancestors.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Needs {
    /// The elements and keys to keep wherever they stand.
    pub elements: Wanted,
    /// Whether the others keep their names too. If not, they share one label.
    pub names: bool,
    /// The elements in whose subtrees every node is kept. All are among `elements`.
    pub shape: Wanted,
    /// The attributes to keep on every element. In JSON, each is the member `"@name"`, kept whole.
    pub attributes: Wanted,
    /// Whether to keep the namespace declarations of every element.
    pub namespaces: bool,
    /// The elements in whose subtrees text and JSON types are kept too. All are among `elements`.
    pub content: Wanted,
    /// Whether those subtrees keep their attributes and declarations too.
    pub markup: bool,
    /// Whether to keep the line on which each node starts.
    pub lines: bool,
    /// Whether paths are asked for, so that a fragment must know the siblings before it.
    pub paths: bool,
}

impl Needs {
    /// All that the documents hold, which their lines are no part of.
    pub fn everything() -> Needs {
        Needs {
            namespaces: true,
            content: Wanted::All,
            markup: true,
            paths: true,
            ..Needs::outline(true)
        }
    }

    /// The shape and every element name, and with `attributes` the attributes too. No text.
    pub fn outline(attributes: bool) -> Needs {
        let attributes = if attributes { Wanted::All } else { Wanted::default() };
        Needs { elements: Wanted::All, shape: Wanted::All, attributes, ..Needs::default() }
    }

    /// Whether no node may be left out. Paths count siblings, and lines are stored as they come.
    pub fn keeps_every_node(&self) -> bool {
        self.paths || self.lines || self.shape == Wanted::All || self.content == Wanted::All
    }

    pub fn interest(&self) -> Interest {
        Interest {
            keys: match &self.elements {
                Wanted::Only(names) if !self.names && self.attributes.is_empty() => {
                    Some(names.iter().cloned().collect())
                }
                _ => None,
            },
            text: !self.content.is_empty(),
            attributes: self.markup || self.namespaces || !self.attributes.is_empty(),
            lines: self.lines,
        }
    }
}
