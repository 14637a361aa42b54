//! Query trees, and their text with as few parentheses as precedence allows.

use std::fmt::{self, Display, Formatter};

pub enum Expr {
    /// As spelled.
    Number(String),
    Literal(String),
    Variable(&'static str),
    Binary(Box<Expr>, &'static str, Box<Expr>),
    Negate(Box<Expr>),
    Sequence(Vec<Expr>),
    If(Box<[Expr; 3]>),
    Call(&'static str, Vec<Expr>),
    Filter(Box<Expr>, Vec<Expr>),
    Path(Start, Vec<Step>),
    /// Nodes, and a call as the last step.
    Map(Box<Expr>, Box<Expr>),
}

pub enum Start {
    Root,
    Context,
    Nodes(Box<Expr>),
}

pub struct Step {
    pub axis: &'static str,
    pub test: Test,
    pub predicates: Vec<Expr>,
    /// It is written in full even if it has an abbreviation.
    pub verbose: bool,
}

#[derive(PartialEq)]
pub enum Test {
    Node,
    Text,
    Comment,
    Instruction(Option<String>),
    Any,
    Prefix(String),
    Local(String),
    /// The prefix may be empty.
    Name(String, String),
}

impl Step {
    pub fn new(axis: &'static str, test: Test) -> Step {
        Step { axis, test, predicates: Vec::new(), verbose: false }
    }

    fn is_double_slash(&self) -> bool {
        let bare = self.test == Test::Node && self.predicates.is_empty() && !self.verbose;
        bare && self.axis == "descendant-or-self"
    }
}

const UNARY: u8 = 7;
const PATH: u8 = 9;
const PRIMARY: u8 = 10;

impl Expr {
    pub fn binary(left: Expr, operator: &'static str, right: Expr) -> Expr {
        Expr::Binary(Box::new(left), operator, Box::new(right))
    }

    fn precedence(&self) -> u8 {
        match self {
            Expr::If(_) => 0,
            // A lone slash would take a following `*` or `or` for its step.
            Expr::Path(Start::Root, steps) if steps.is_empty() => 0,
            Expr::Binary(_, "or", _) => 1,
            Expr::Binary(_, "and", _) => 2,
            Expr::Binary(_, "=" | "!=", _) => 3,
            Expr::Binary(_, "<" | "<=" | ">" | ">=", _) => 4,
            Expr::Binary(_, "+" | "-", _) => 5,
            Expr::Binary(_, "|", _) => 8,
            Expr::Binary(..) => 6,
            Expr::Negate(_) => UNARY,
            Expr::Path(..) | Expr::Map(..) | Expr::Filter(..) => PATH,
            _ => PRIMARY,
        }
    }

    /// Its text where only operators of precedence `floor` and above may stand bare.
    fn above(&self, floor: u8) -> String {
        if self.precedence() < floor { format!("({self})") } else { self.to_string() }
    }

    /// Its text before a further step.
    fn before_step(&self) -> String {
        self.above(if matches!(self, Expr::Map(..)) { PRIMARY } else { PATH })
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let list =
            |items: &[Expr]| items.iter().map(Expr::to_string).collect::<Vec<_>>().join(", ");
        match self {
            Expr::Number(digits) => f.write_str(digits),
            Expr::Literal(text) if text.contains('\'') => write!(f, "\"{text}\""),
            Expr::Literal(text) => write!(f, "'{text}'"),
            Expr::Variable(name) => write!(f, "${name}"),
            Expr::Binary(left, operator, right) => {
                let level = self.precedence();
                write!(f, "{} {operator} {}", left.above(level), right.above(level + 1))
            }
            Expr::Negate(operand) => write!(f, "-{}", operand.above(UNARY)),
            Expr::Sequence(items) => write!(f, "({})", list(items)),
            Expr::If(parts) => {
                write!(f, "if ({}) then {} else {}", parts[0], parts[1].above(1), parts[2].above(1))
            }
            Expr::Call(name, arguments) => write!(f, "{name}({})", list(arguments)),
            Expr::Filter(base, predicates) => {
                f.write_str(&base.above(PRIMARY))?;
                predicates.iter().try_for_each(|predicate| write!(f, "[{predicate}]"))
            }
            Expr::Path(Start::Root, steps) if steps.is_empty() => f.write_str("/"),
            Expr::Path(start, steps) => f.write_str(&path_text(start, steps)),
            Expr::Map(nodes, call) => write!(f, "{}/{call}", nodes.before_step()),
        }
    }
}

fn path_text(start: &Start, steps: &[Step]) -> String {
    let mut parts = match start {
        Start::Root => vec![String::new()],
        Start::Context => Vec::new(),
        Start::Nodes(nodes) => vec![format!("({nodes})")],
    };
    if let Start::Nodes(nodes) = start
        && matches!(**nodes, Expr::Filter(..) | Expr::Call(..) | Expr::Sequence(_))
    {
        parts[0] = nodes.to_string();
    }
    let mut may_elide = !parts.is_empty();
    for (index, step) in steps.iter().enumerate() {
        let elide = may_elide && step.is_double_slash() && index + 1 < steps.len();
        parts.push(if elide { String::new() } else { step.to_string() });
        may_elide = !elide;
    }
    parts.join("/")
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.verbose, self.axis, &self.test) {
            (false, "self", Test::Node) => f.write_str("."),
            (false, "parent", Test::Node) => f.write_str(".."),
            (false, "child", test) => write!(f, "{test}"),
            (false, "attribute", test) => write!(f, "@{test}"),
            (_, axis, test) => write!(f, "{axis}::{test}"),
        }?;
        self.predicates.iter().try_for_each(|predicate| write!(f, "[{predicate}]"))
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Test::Node => f.write_str("node()"),
            Test::Text => f.write_str("text()"),
            Test::Comment => f.write_str("comment()"),
            Test::Instruction(None) => f.write_str("processing-instruction()"),
            Test::Instruction(Some(target)) => write!(f, "processing-instruction('{target}')"),
            Test::Any => f.write_str("*"),
            Test::Prefix(prefix) => write!(f, "{prefix}:*"),
            Test::Local(local) => write!(f, "*:{local}"),
            Test::Name(prefix, local) if prefix.is_empty() => f.write_str(local),
            Test::Name(prefix, local) => write!(f, "{prefix}:{local}"),
        }
    }
}
