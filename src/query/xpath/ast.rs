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
    /// As spelled, so that whole numbers can be compared exactly.
    Number(String),
    Literal(String),
    Variable(String),
    /// `.`
    Context,
    /// The `/` that starts a path, or stands alone.
    Root,
    Step(Step),
    /// Two or more operands of `/`. The first may be [`ExprKind::Root`].
    Path(Vec<Expr>),
    /// Two or more operands of `!`.
    SimpleMap(Vec<Expr>),
    /// A primary expression with at least one suffix: `(//a)[7]`, `$m?a(1)`.
    Postfix(Box<Expr>, Vec<Suffix>),
    Or(Vec<Expr>),
    And(Vec<Expr>),
    /// Left-associative: `a = b != c` is `(a = b) != c`.
    Compare(Box<Expr>, Vec<(Relation, Expr)>),
    /// Left-associative, within one level of precedence.
    Arithmetic(Box<Expr>, Vec<(Arithmetic, Expr)>),
    /// A run of signs, and whether it negates.
    Sign {
        negative: bool,
        operand: Box<Expr>,
    },
    /// Left-associative, within one level of precedence.
    Combine(Box<Expr>, Vec<(SetOperator, Expr)>),
    /// Two or more operands of `||`.
    Concat(Vec<Expr>),
    Range(Box<Expr>, Box<Expr>),
    /// `a, b` or `()`.
    Sequence(Vec<Expr>),
    /// Parentheses around one expression. They matter: `a/(preceding::b)[1]`.
    Group(Box<Expr>),
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    Flwor(Vec<Clause>, Box<Expr>),
    Quantified {
        every: bool,
        bindings: Vec<(String, Expr)>,
        test: Box<Expr>,
    },
    /// Neither the name nor the number of arguments has been checked. `a => f(b)` is `f(a, b)`.
    Call(FunctionName, Vec<Expr>),
    /// `function($a) { … }`, wherever it stands.
    Function {
        parameters: Vec<String>,
        body: Box<Expr>,
    },
    /// `cast as`, or `castable as` if `test`. `optional` is the `?` after the type.
    Cast {
        operand: Box<Expr>,
        target: FunctionName,
        optional: bool,
        test: bool,
    },
    Map(Vec<(Expr, Expr)>),
    /// `[a, b]`: each expression is one member.
    SquareArray(Vec<Expr>),
    /// `array { a }`: each item is one member.
    CurlyArray(Box<Expr>),
}

/// A function's name without `fn:`, such as `count`, `map:keys` or `xs:date`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FunctionName {
    pub name: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Suffix {
    Predicate(Expr),
    /// `?name` (a literal), `?1` or `?(…)`; `None` is `?*`. Alone, `?a` is `.?a`.
    Lookup(Option<Expr>),
    /// `(key)`
    Argument(Expr),
}

/// One binding or clause of a FLWOR expression.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Clause {
    For {
        variable: String,
        position: Option<String>,
        items: Expr,
    },
    Let {
        variable: String,
        value: Expr,
    },
    Where(Expr),
    /// Each key's variable, and its value. `group by $k` is `group by $k := $k`.
    GroupBy(Vec<(String, Expr)>),
    OrderBy(Vec<OrderKey>),
    Count(String),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OrderKey {
    pub key: Expr,
    pub descending: bool,
    pub empty_greatest: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step {
    pub axis: Axis,
    pub test: NodeTest,
    pub predicates: Vec<Expr>,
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
    /// `Q{uri}local`, or `Q{uri}*`.
    Expanded {
        uri: String,
        local: Option<String>,
    },
    /// `element()` or `element(name)`, on any axis. The inner test is `Any` or a name.
    Element(Box<NodeTest>),
    /// `attribute()` or `attribute(name)`, likewise.
    Attribute(Box<NodeTest>),
    /// `document-node()`
    Document,
    /// `namespace-node()`
    Namespace,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    /// `=`, `<` and their kin.
    General(Comparison),
    /// `eq`, `lt` and their kin.
    Value(Comparison),
    /// `is`, `<<` and `>>`, as `Equal`, `Less` and `Greater`.
    Node(Comparison),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SetOperator {
    Union,
    Intersect,
    Except,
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
    IntegerDivide,
    Modulo,
}
