//! Node tests, as a plan has them.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Node,
    /// `node()`, where the next step makes nothing of a text.
    TreeNode,
    Text,
    Comment,
    Instruction(Option<Box<str>>),
    Document,
    /// `*`
    Any,
    Name(NameTest),
    /// `attribute(…)`, on an axis that holds the context node.
    Attribute(Box<Test>),
    /// `namespace-node()`, likewise.
    Namespace,
    /// A JSON member with this key.
    Key(Box<str>),
    /// A JSON array item.
    Item,
    /// An attribute of type ID.
    Id,
    Nothing,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct NameTest {
    /// `None` for any.
    pub local: Option<Box<str>>,
    pub space: Space,
    /// As the query has it, which is also how a JSON key spells it.
    pub written: Box<str>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Space {
    Any,
    /// As the document has it; empty for none.
    Prefix(Box<str>),
    Uri(Box<str>),
}

impl Test {
    pub fn takes_text(&self) -> bool {
        matches!(self, Test::Node | Test::Text)
    }

    /// Whether it mostly stands for one label.
    pub fn is_named(&self) -> bool {
        matches!(self, Test::Name(_) | Test::Key(_) | Test::Item | Test::Comment)
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Test::Node | Test::TreeNode => f.write_str("node()"),
            Test::Text => f.write_str("text()"),
            Test::Comment => f.write_str("comment()"),
            Test::Instruction(target) => {
                write!(f, "processing-instruction({})", target.as_deref().unwrap_or(""))
            }
            Test::Document => f.write_str("document-node()"),
            Test::Any | Test::Id => f.write_str("*"),
            Test::Name(name) if name.space == Space::Any => write!(f, "*:{}", name.written),
            Test::Name(name) => f.write_str(&name.written),
            Test::Attribute(name) => write!(f, "attribute({name})"),
            Test::Namespace => f.write_str("namespace-node()"),
            Test::Key(key) => f.write_str(key),
            Test::Item => f.write_str("item"),
            Test::Nothing => f.write_str("nothing"),
        }
    }
}
