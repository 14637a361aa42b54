//! The expressions of a plan, each with its static type and what its value depends on.

use std::ops::{BitOr, Range};

use regex::Regex;

use super::{Id, Predicates, Step};
use crate::eval::scalar::{JsonScalar, Value};
use crate::query::Span;
use crate::query::xpath::{Arithmetic, Axis, Comparison, Function};

pub(crate) struct Expr {
    pub op: Op,
    pub ty: Type,
    pub uses: Uses,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    /// A set, in document order.
    Nodes,
    /// Nodes in any order, with repeats.
    NodeList,
    Number,
    String,
    Boolean,
    Any,
}

/// The parts of the context that a value depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Uses(u8);

impl Uses {
    pub const NOTHING: Uses = Uses(0);
    pub const DOCUMENT: Uses = Uses(1);
    /// The context node's parent, and so the same for all siblings.
    pub const PARENT: Uses = Uses(2);
    pub const ITEM: Uses = Uses(4);
    pub const POSITION: Uses = Uses(8);
    pub const SIZE: Uses = Uses(16);

    /// Whether it has any of these.
    pub fn any(self, of: Uses) -> bool {
        self.0 & of.0 != 0
    }

    /// Whether it has nothing but these.
    pub fn only(self, these: Uses) -> bool {
        self.0 & !these.0 == 0
    }
}

impl BitOr for Uses {
    type Output = Uses;

    fn bitor(self, other: Uses) -> Uses {
        Uses(self.0 | other.0)
    }
}

pub(crate) enum Op {
    Constant(Value),
    /// The context item, where it may be no node.
    Item,
    Path(Path),
    Union(Vec<Expr>),
    Sequence(Vec<Expr>),
    /// Predicates that count positions in a whole set: `(//a)[7]`.
    Pick(Box<Expr>, Predicates),
    /// Predicates on a sequence, item by item.
    Sift(Box<Expr>, Vec<Expr>),
    Map(Box<Expr>, Box<Expr>),
    /// A condition and its two branches.
    If(Vec<Expr>),
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Compare(Box<Expr>, Vec<(Comparison, Expr)>),
    Arithmetic(Box<Expr>, Vec<(Arithmetic, Expr)>),
    Negate(Box<Expr>),
    /// Arguments that default to the context node are spelled out.
    Call(Function, Vec<Expr>),
    Regex(RegexCall),
    /// Evaluated once for each document or parent, whichever it uses.
    Once(Id, Box<Expr>),
    /// Evaluated once for each context, however often an outer loop comes by.
    Memo(Id, Box<Expr>),
    /// A JSONPath query, with its order and repeats.
    Ordered(Ordered),
    JsonCompare(Comparison, Box<[JsonOperand; 2]>),
    JsonLength(Box<JsonOperand>),
    /// The one node of a list, or nothing.
    JsonValue(Box<Expr>),
    /// `match` if `whole`, otherwise `search`: a text and a pattern.
    JsonRegex {
        whole: bool,
        operands: Box<[JsonOperand; 2]>,
    },
}

pub(crate) struct Path {
    pub start: Start,
    pub steps: Vec<Step>,
}

pub(crate) enum Start {
    Root,
    Context,
    Expr(Box<Expr>),
}

/// `matches`, `replace` or `tokenize`.
pub(crate) struct RegexCall {
    pub function: Function,
    pub arguments: Vec<Expr>,
    /// If all but the first argument are constants.
    pub compiled: Option<Pattern>,
}

#[derive(Clone)]
pub(crate) struct Pattern {
    pub regex: Regex,
    /// For `replace`, as [`Regex::replace_all`] takes it.
    pub replacement: String,
}

/// A JSONPath query. Each selector is a step; if no segment has several, they also form a path.
pub(crate) struct Ordered {
    pub from_root: bool,
    pub steps: Vec<Step>,
    /// Each segment's selectors among the steps.
    pub segments: Vec<Range<usize>>,
}

impl Ordered {
    /// Whether no node can be selected twice, so that the steps as a path select as many.
    pub fn has_no_repeats(&self) -> bool {
        self.steps.len() == self.segments.len()
            && self.steps.iter().filter(|step| step.axis == Axis::Descendant).count() <= 1
    }

    /// How many leading segments give their nodes in document order, each once.
    pub fn sorted_prefix(&self) -> usize {
        let is_sorted = |selectors: &&Range<usize>| {
            let step = &self.steps[selectors.start];
            selectors.len() == 1 && step.axis == Axis::Child && !step.runs_backwards()
        };
        self.segments.iter().take_while(is_sorted).count()
    }
}

pub(crate) enum JsonOperand {
    Literal(JsonScalar),
    /// It gives one node, one number or nothing.
    Expr(Expr),
}

/// The operands that share an expression's context, by reference or by mutable reference.
macro_rules! operands {
    ($op:expr, $iter:ident, $($borrow:tt)+) => {{
        fn json(operand: $($borrow)+ JsonOperand) -> Option<$($borrow)+ Expr> {
            if let JsonOperand::Expr(expr) = operand { Some(expr) } else { None }
        }
        match $op {
            Op::Path(Path { start: Start::Expr(base), .. })
            | Op::Pick(base, _)
            | Op::Sift(base, _)
            | Op::Map(base, _)
            | Op::Negate(base)
            | Op::Once(_, base)
            | Op::Memo(_, base)
            | Op::JsonValue(base) => vec![$($borrow)+ **base],
            Op::Union(all)
            | Op::Sequence(all)
            | Op::If(all)
            | Op::Or(all)
            | Op::And(all)
            | Op::Call(_, all)
            | Op::Regex(RegexCall { arguments: all, .. }) => all.$iter().collect(),
            Op::Compare(first, rest) => {
                [$($borrow)+ **first].into_iter().chain(rest.$iter().map(|(_, expr)| expr)).collect()
            }
            Op::Arithmetic(first, rest) => {
                [$($borrow)+ **first].into_iter().chain(rest.$iter().map(|(_, expr)| expr)).collect()
            }
            Op::JsonCompare(_, operands) | Op::JsonRegex { operands, .. } => {
                operands.$iter().filter_map(json).collect()
            }
            Op::JsonLength(operand) => json($($borrow)+ **operand).into_iter().collect(),
            Op::Constant(_) | Op::Item | Op::Path(_) | Op::Ordered(_) => Vec::new(),
        }
    }};
}

impl Op {
    pub fn operands(&self) -> Vec<&Expr> {
        operands!(self, iter, &)
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Expr> {
        operands!(self, iter_mut, &mut)
    }

    /// What it takes from the context by itself, apart from its operands.
    pub fn own_uses(&self) -> Uses {
        match self {
            Op::Path(Path { start: Start::Root, .. })
            | Op::Ordered(Ordered { from_root: true, .. })
            | Op::Call(Function::Id, _) => Uses::DOCUMENT,
            Op::Path(Path { start: Start::Context, steps }) => match steps.first() {
                Some(step) if step.axis == Axis::Parent => Uses::PARENT,
                _ => Uses::ITEM,
            },
            // Under one slurped root, file and record differ within the document.
            Op::Item | Op::Ordered(_) | Op::Call(Function::File | Function::Record, _) => {
                Uses::ITEM
            }
            // Their loops may ask for the root, with items that do not tell which it is.
            Op::Sift(..) | Op::Map(..) => Uses::DOCUMENT,
            Op::Call(Function::Position, _) => Uses::POSITION,
            Op::Call(Function::Last, _) => Uses::SIZE,
            _ => Uses::NOTHING,
        }
    }
}

impl Expr {
    pub fn new(op: Op, ty: Type, span: Span) -> Expr {
        let uses = op.operands().iter().fold(op.own_uses(), |all, operand| all | operand.uses);
        Expr { op, ty, uses, span }
    }

    pub fn constant(value: Value, span: Span) -> Expr {
        let ty = match value {
            Value::Number(_) => Type::Number,
            Value::String(_) => Type::String,
            Value::Boolean(_) => Type::Boolean,
            Value::Nodes(_) | Value::List(_) => Type::Any,
        };
        Expr { op: Op::Constant(value), ty, uses: Uses::NOTHING, span }
    }

    pub fn path(start: Start, steps: Vec<Step>, span: Span) -> Expr {
        Expr::new(Op::Path(Path { start, steps }), Type::Nodes, span)
    }

    /// Moves it out, and leaves a constant.
    pub fn take(&mut self) -> Expr {
        std::mem::replace(self, Expr::constant(Value::Boolean(false), self.span))
    }

    /// What it computes, however often.
    pub fn unwrapped(&self) -> &Expr {
        match &self.op {
            Op::Once(_, inner) | Op::Memo(_, inner) => inner.unwrapped(),
            _ => self,
        }
    }

    pub fn as_string(&self) -> Option<&str> {
        if let Op::Constant(Value::String(text)) = &self.op { Some(text) } else { None }
    }

    /// Its steps, if it is a path from the context node.
    pub fn as_relative(&self) -> Option<&[Step]> {
        if let Op::Path(Path { start: Start::Context, steps }) = &self.op {
            Some(steps)
        } else {
            None
        }
    }

    /// Moves out the steps of a path.
    pub fn take_steps(&mut self) -> Vec<Step> {
        if let Op::Path(path) = &mut self.op { std::mem::take(&mut path.steps) } else { Vec::new() }
    }
}
