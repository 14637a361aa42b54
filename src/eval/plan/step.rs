//! Steps, and their predicates in the form that works on a set of nodes.

use memchr::memmem::Finder;
use regex::Regex;

use super::{Expr, Id, Op};
use crate::eval::scalar::{JsonScalar, Value};
use crate::query::xpath::{Arithmetic, Axis, Comparison, Function};

pub(crate) struct Step {
    pub id: Id,
    pub axis: Axis,
    pub test: Test,
    pub predicates: Predicates,
    /// A descendant step whose positions count among siblings, as those of `//a[1]` do.
    pub among_siblings: bool,
    /// The step that gives its context nodes, if one does.
    pub follows: Option<Id>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Node,
    /// `node()`, where the next step makes nothing of a text.
    TreeNode,
    Text,
    Comment,
    Instruction(Option<Box<str>>),
    /// `*`
    Any,
    Name(NameTest),
    /// A JSON member with this key.
    Key(Box<str>),
    /// A JSON array item.
    Item,
    /// An attribute of type ID.
    Id,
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

/// Predicates in three runs. Only the middle one must look at each context node's own list.
#[derive(Default)]
pub(crate) struct Predicates {
    pub before: Vec<Filter>,
    /// Empty, or the first and the last depend on positions.
    pub positional: Vec<Predicate>,
    pub after: Vec<Filter>,
}

pub(crate) enum Predicate {
    Filter(Filter),
    /// The positions that compare so with each bound. A bound may use the size, but not the node.
    Positions(Vec<(Comparison, Expr)>),
    /// A JSONPath slice.
    Slice {
        start: Option<i64>,
        end: Option<i64>,
        step: i64,
    },
    /// Anything else that uses the position or the size, or may give a number.
    Each(Expr),
}

/// A predicate that depends on the node alone.
pub(crate) enum Filter {
    And(Vec<Filter>),
    Or(Vec<Filter>),
    Not(Box<Filter>),
    /// The steps reach a node, whose value passes any test.
    Reaches(Vec<Step>, Option<ValueTest>),
    /// The first node that the steps reach passes, or the empty string does if they reach none.
    First(Vec<Step>, ValueTest),
    Each(Expr),
}

pub(crate) enum ValueTest {
    /// XPath's comparison with something that is the same throughout a document, and no boolean.
    Compare(Comparison, Expr),
    /// Not of the empty string.
    Contains(Box<Finder<'static>>),
    StartsWith(Box<Finder<'static>>),
    Matches(Regex),
    /// An expression of constants and the context item, which is the value.
    Expr(Expr),
    /// JSONPath's comparison with a literal; never `!=`.
    Json(Comparison, JsonScalar),
    /// A JSON string that passes.
    JsonString(Box<ValueTest>),
}

/// One place in a list, by how many nodes lie between it and an end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    AfterFirst(u64),
    BeforeLast(u64),
}

impl Test {
    pub fn takes_text(&self) -> bool {
        matches!(self, Test::Node | Test::Text)
    }
}

impl Predicates {
    pub fn is_empty(&self) -> bool {
        self.before.is_empty() && self.positional.is_empty()
    }

    /// The position that the first positional predicate asks for, if it is one constant.
    pub fn fixed_position(&self) -> Option<f64> {
        let Some(Predicate::Positions(bounds)) = self.positional.first() else { return None };
        match &bounds[..] {
            [(Comparison::Equal, Expr { op: Op::Constant(Value::Number(at)), .. })] => Some(*at),
            _ => None,
        }
    }

    /// The place that `[2]`, `[last()]` or `[last() - 1]` asks for, if nothing else counts positions.
    pub fn sole_place(&self) -> Option<Place> {
        let [Predicate::Positions(bounds)] = &self.positional[..] else { return None };
        let [(Comparison::Equal, bound)] = &bounds[..] else { return None };
        let whole = |number: f64| (number >= 0.0 && number.fract() == 0.0).then_some(number as u64);
        let is_last = |expr: &Expr| matches!(expr.op, Op::Call(Function::Last, _));
        match &bound.op {
            Op::Constant(Value::Number(at)) => whole(at - 1.0).map(Place::AfterFirst),
            Op::Arithmetic(first, rest) if is_last(first) => {
                let [(operator, Expr { op: Op::Constant(Value::Number(by)), .. })] = rest[..]
                else {
                    return None;
                };
                match operator {
                    Arithmetic::Subtract => whole(by).map(Place::BeforeLast),
                    Arithmetic::Add => whole(-by).map(Place::BeforeLast),
                    _ => None,
                }
            }
            _ => is_last(bound).then_some(Place::BeforeLast(0)),
        }
    }

    fn keep_one_at_most(&self) -> bool {
        self.positional.iter().any(|predicate| match predicate {
            Predicate::Positions(bounds) => bounds.iter().any(|bound| bound.0 == Comparison::Equal),
            _ => false,
        })
    }
}

impl Step {
    /// Whether it stays within the context node's subtree.
    pub fn is_downward(&self) -> bool {
        self.is_shallow() || matches!(self.axis, Axis::Descendant | Axis::DescendantOrSelf)
    }

    /// Whether it gives only the context node, or nodes whose parent that is.
    pub fn is_shallow(&self) -> bool {
        matches!(self.axis, Axis::Child | Axis::Attribute | Axis::Namespace | Axis::Itself)
    }

    pub fn goes_to_siblings(&self) -> bool {
        matches!(self.axis, Axis::FollowingSibling | Axis::PrecedingSibling)
    }

    /// Whether it counts positions in lists that are not families, and so can overlap.
    pub fn has_lines(&self) -> bool {
        !self.predicates.positional.is_empty() && !self.is_shallow() && !self.among_siblings
    }

    /// Whether it never gives two nodes for one context node.
    pub fn is_single(&self) -> bool {
        match (self.axis, &self.test) {
            (Axis::Parent | Axis::Itself, _) => true,
            (Axis::Attribute, Test::Name(name)) if name.local.is_some() => name.space != Space::Any,
            _ => !self.among_siblings && self.predicates.keep_one_at_most(),
        }
    }

    /// Whether it is a JSONPath slice with a negative step.
    pub fn runs_backwards(&self) -> bool {
        matches!(self.predicates.positional[..], [Predicate::Slice { step: ..0, .. }])
    }
}

impl ValueTest {
    pub fn contains(needle: &str) -> ValueTest {
        ValueTest::Contains(Box::new(Finder::new(needle).into_owned()))
    }
}
