//! The syntax tree of XPath.
//!
//! Chains of steps and operators are flat lists, so the tree is only as deep as the query nests.
//! Abbreviations are spelled out: `//` is a `descendant-or-self::node()` step, `..` a parent step.

use crate::query::Span;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ExprKind {
    Number(f64),
    Literal(String),
    Variable(String),
    Or(Vec<Expr>),
    And(Vec<Expr>),
    /// Left-associative: `a = b != c` is `(a = b) != c`.
    Compare(Box<Expr>, Vec<(Comparison, Expr)>),
    /// Left-associative, within one level of precedence.
    Arithmetic(Box<Expr>, Vec<(Arithmetic, Expr)>),
    /// One minus sign. A run of them is parsed as one or two.
    Negate(Box<Expr>),
    Union(Vec<Expr>),
    /// `(a, b)` or `()`. Parentheses around one expression leave no node.
    Sequence(Vec<Expr>),
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// The number of arguments has been checked.
    Call(Function, Vec<Expr>),
    /// A primary expression with at least one predicate: `(//a)[7]`.
    Filter(Box<Expr>, Vec<Expr>),
    Path(Start, Vec<Step>),
    /// A function as the last step: nodes, and the call to make on each.
    Map(Box<Expr>, Box<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Start {
    Root,
    Context,
    Expr(Box<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step {
    pub axis: Axis,
    pub test: NodeTest,
    pub predicates: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Following,
    FollowingSibling,
    Namespace,
    Parent,
    Preceding,
    PrecedingSibling,
    Itself,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum NodeTest {
    /// `node()`
    Node,
    Text,
    Comment,
    Instruction(Option<String>),
    /// `*`
    Any,
    /// `prefix:*`
    Prefix(String),
    /// `*:local`
    Local(String),
    Name {
        prefix: Option<String>,
        local: String,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Last,
    Position,
    Count,
    Id,
    LocalName,
    NamespaceUri,
    Name,
    String,
    Concat,
    StartsWith,
    Contains,
    SubstringBefore,
    SubstringAfter,
    Substring,
    StringLength,
    NormalizeSpace,
    Translate,
    Boolean,
    Not,
    True,
    False,
    Lang,
    Number,
    Sum,
    Floor,
    Ceiling,
    Round,
    Matches,
    Replace,
    Tokenize,
    LowerCase,
    UpperCase,
    EndsWith,
    StringJoin,
    DistinctValues,
    Min,
    Max,
    Avg,
    Abs,
    Exists,
    Empty,
    File,
    Record,
    JsonType,
}
