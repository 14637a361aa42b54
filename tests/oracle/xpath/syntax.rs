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
    /// Nodes, and an expression as the next step.
    Map(Box<Expr>, Box<Expr>),
    Flwor(Vec<Clause>, Box<Expr>),
    /// `some` or `every`, the bindings and the test.
    Quantified(&'static str, Vec<(&'static str, Expr)>, Box<Expr>),
    /// An inline function's parameter and body.
    Function(&'static str, Box<Expr>),
    /// An expression between two texts that leave its value as it is.
    Disguised((&'static str, &'static str), Box<Expr>),
}

pub enum Clause {
    /// With the variable of the position, if any.
    For(&'static str, Option<&'static str>, Expr),
    Let(&'static str, Expr),
    Where(Expr),
    GroupBy(&'static str, Expr),
    OrderBy(Vec<OrderKey>),
    Count(&'static str),
}

pub struct OrderKey {
    pub key: Expr,
    pub descending: bool,
    pub empty_greatest: bool,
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

const VALUE_COMPARISON: u8 = 3;
const CONCAT: u8 = 6;
const UNARY: u8 = 10;
const PATH: u8 = 14;
const PRIMARY: u8 = 15;

impl Expr {
    pub fn binary(left: Expr, operator: &'static str, right: Expr) -> Expr {
        Expr::Binary(Box::new(left), operator, Box::new(right))
    }

    fn precedence(&self) -> u8 {
        match self {
            Expr::If(_) | Expr::Flwor(..) | Expr::Quantified(..) => 0,
            // A lone slash would take a following `*` or `or` for its step.
            Expr::Path(Start::Root, steps) if steps.is_empty() => 0,
            Expr::Binary(_, "or", _) => 1,
            Expr::Binary(_, "and", _) => 2,
            Expr::Binary(_, "=" | "!=", _) => 4,
            Expr::Binary(_, "<" | "<=" | ">" | ">=", _) => 5,
            Expr::Binary(_, "||", _) => CONCAT,
            Expr::Binary(_, "to", _) => 7,
            Expr::Binary(_, "+" | "-", _) => 8,
            Expr::Binary(_, "*" | "div" | "idiv" | "mod", _) => 9,
            Expr::Binary(_, "|" | "union", _) => 11,
            Expr::Binary(_, "intersect" | "except", _) => 12,
            Expr::Binary(_, "!", _) => 13,
            Expr::Binary(..) => VALUE_COMPARISON,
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
                let (before, after) = match self.precedence() {
                    VALUE_COMPARISON => (CONCAT, CONCAT),
                    level => (level, level + 1),
                };
                write!(f, "{} {operator} {}", left.above(before), right.above(after))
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
            Expr::Map(nodes, step) => match **step {
                Expr::Call(..) => write!(f, "{}/{step}", nodes.before_step()),
                _ => write!(f, "{}/({step})", nodes.before_step()),
            },
            Expr::Flwor(clauses, result) => {
                clauses.iter().try_for_each(|clause| write!(f, "{clause} "))?;
                write!(f, "return {}", result.above(1))
            }
            Expr::Quantified(word, bindings, test) => {
                let bindings =
                    bindings.iter().map(|(name, items)| format!("${name} in {}", items.above(1)));
                write!(
                    f,
                    "{word} {} satisfies {}",
                    bindings.collect::<Vec<_>>().join(", "),
                    test.above(1)
                )
            }
            Expr::Function(name, body) => write!(f, "function(${name}) {{ {body} }}"),
            Expr::Disguised((before, after), inner) => write!(f, "{before}{inner}{after}"),
        }
    }
}

impl Display for Clause {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Clause::For(name, None, items) => write!(f, "for ${name} in {}", items.above(1)),
            Clause::For(name, Some(at), items) => {
                write!(f, "for ${name} at ${at} in {}", items.above(1))
            }
            Clause::Let(name, value) => write!(f, "let ${name} := {}", value.above(1)),
            Clause::Where(test) => write!(f, "where {}", test.above(1)),
            Clause::GroupBy(name, key) => write!(f, "group by ${name} := {}", key.above(1)),
            Clause::Count(name) => write!(f, "count ${name}"),
            Clause::OrderBy(keys) => {
                let keys = keys.iter().map(|OrderKey { key, descending, empty_greatest }| {
                    let direction = if *descending { " descending" } else { "" };
                    key.above(1) + direction + if *empty_greatest { " empty greatest" } else { "" }
                });
                write!(f, "order by {}", keys.collect::<Vec<_>>().join(", "))
            }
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
        && matches!(
            **nodes,
            Expr::Filter(..) | Expr::Call(..) | Expr::Sequence(_) | Expr::Variable(_)
        )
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
