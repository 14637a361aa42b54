//! Query trees, and their text.

use std::fmt::{self, Display, Formatter};

pub struct Path {
    pub relative: bool,
    pub segments: Vec<Segment>,
}

pub struct Segment {
    pub descendant: bool,
    pub selectors: Vec<Selector>,
}

pub enum Selector {
    Name(String),
    Wildcard,
    Index(i64),
    /// Start, end and step.
    Slice([Option<i64>; 3]),
    Filter(Test),
}

pub enum Test {
    Or(Box<[Test; 2]>),
    And(Box<[Test; 2]>),
    Not(Box<Test>),
    Exists(Path),
    Compare(Operand, &'static str, Operand),
    /// `match` or `search`.
    Pattern(&'static str, Operand, Operand),
}

pub enum Operand {
    /// A number, `true`, `false` or `null`, as spelled.
    Bare(String),
    String(String),
    Singular(Path),
    Length(Box<Operand>),
    Count(Path),
    Value(Path),
}

/// A string as a normalized path writes it.
pub fn quote(text: &str) -> String {
    format!("'{}'", text.replace('\\', r"\\").replace('\'', r"\'").replace('\n', r"\n"))
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if self.relative { "@" } else { "$" })?;
        self.segments.iter().try_for_each(|segment| write!(f, "{segment}"))
    }
}

impl Display for Segment {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let dots = if self.descendant { ".." } else { "." };
        let is_word = |name: &str| {
            name.starts_with(char::is_alphabetic) && name.chars().all(char::is_alphanumeric)
        };
        match &self.selectors[..] {
            [Selector::Name(name)] if is_word(name) => write!(f, "{dots}{name}"),
            [Selector::Wildcard] => write!(f, "{dots}*"),
            selectors => {
                let list: Vec<_> = selectors.iter().map(Selector::to_string).collect();
                write!(f, "{}[{}]", if self.descendant { dots } else { "" }, list.join(", "))
            }
        }
    }
}

impl Display for Selector {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Selector::Name(name) => f.write_str(&quote(name)),
            Selector::Wildcard => f.write_str("*"),
            Selector::Index(index) => write!(f, "{index}"),
            Selector::Slice(parts) => {
                let parts = parts.map(|part| part.map(|n| n.to_string()).unwrap_or_default());
                f.write_str(&parts.join(":"))
            }
            Selector::Filter(test) => write!(f, "?{test}"),
        }
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let conjunct = |test: &Test| match test {
            Test::Or(_) => format!("({test})"),
            _ => test.to_string(),
        };
        match self {
            Test::Or(both) => write!(f, "{} || {}", both[0], both[1]),
            Test::And(both) => write!(f, "{} && {}", conjunct(&both[0]), conjunct(&both[1])),
            Test::Not(test) if matches!(**test, Test::Exists(_) | Test::Pattern(..)) => {
                write!(f, "!{test}")
            }
            Test::Not(test) => write!(f, "!({test})"),
            Test::Exists(path) => write!(f, "{path}"),
            Test::Compare(left, operator, right) => write!(f, "{left} {operator} {right}"),
            Test::Pattern(name, text, pattern) => write!(f, "{name}({text}, {pattern})"),
        }
    }
}

impl Display for Operand {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Operand::Bare(text) => f.write_str(text),
            Operand::String(text) => f.write_str(&quote(text)),
            Operand::Singular(path) => write!(f, "{path}"),
            Operand::Length(operand) => write!(f, "length({operand})"),
            Operand::Count(path) => write!(f, "count({path})"),
            Operand::Value(path) => write!(f, "value({path})"),
        }
    }
}
