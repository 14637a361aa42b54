//! The tree of operators, and what is known of each before it runs.

use std::ops::Range;

use crate::eval::functions::{Demand, Function};
use crate::eval::tree::{Slice, Test};
use crate::eval::value::{Kinds, Type, Vector};
use crate::query::Span;
use crate::query::xpath::Axis;

/// A variable. One that is bound further in has a greater number.
pub(crate) type Var = u32;

/// The document; in JSONPath, the `$` of a filter.
pub(crate) const ROOT: Var = 0;
/// The node that the whole query starts from, with its position and the size.
pub(crate) const CONTEXT: Var = 1;
pub(crate) const POSITION: Var = 2;
pub(crate) const SIZE: Var = 3;

#[derive(Clone)]
pub(crate) struct Expr {
    pub op: Op,
    pub ty: Type,
    pub span: Span,
    /// The variables that its value depends on, ascending.
    pub free: Vec<Var>,
    pub traits: Traits,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Traits {
    pub height: usize,
    /// How many operators it has.
    pub size: usize,
    /// It takes a step up.
    pub climbs: bool,
    /// It goes sideways, so that many contexts may need the same nodes. A loop gives it all of them
    /// at once, and it then finds those nodes once.
    pub is_wide: bool,
    /// Its nodes may be those of a variable's documents.
    pub is_foreign: bool,
    /// How many calls that make maps or arrays its value may have gone through.
    pub wrappings: usize,
}

#[derive(Clone)]
pub(crate) enum Op {
    Constant(Vector),
    Variable(Var),
    /// Its arguments have been converted.
    Call(&'static Function, Vec<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    If(Box<[Expr; 3]>),
    Let(Vec<(Var, Expr)>, Box<Expr>),
    Path(Box<Expr>, Vec<Step>, Demand),
    Segments(Box<Expr>, Segments),
    /// How many results a path or segments have.
    Count(Box<Expr>),
    Slice(Box<Expr>, Slice),
    Loop(Box<Loop>),
    Join(Box<Join>),
    Tuples(Box<Tuples>),
    /// Whether a node passes a filter.
    Holds(Box<Expr>, Box<Filter>),
    /// What is the same for many rows of the loop around it.
    Once(Box<Expr>),
}

/// The variables that stand for an item, its position and the length of its sequence.
#[derive(Clone, Copy)]
pub(crate) struct Focus {
    pub item: Var,
    pub position: Var,
    pub size: Var,
}

/// Evaluates a body for each item: for `for`, `!`, `some`, a predicate, or an expression as a step.
#[derive(Clone)]
pub(crate) struct Loop {
    pub items: Expr,
    pub focus: Focus,
    pub body: Expr,
    /// It gives the items for which the body is true, and not the body's values.
    pub keeps: bool,
    /// Positions count from the end.
    pub backwards: bool,
    /// It may stop once it has so many results.
    pub limit: Option<usize>,
}

/// The items whose key has an atom that equals one of `wanted`. Where atoms of different types meet
/// that no hash table can compare, it keeps all items.
#[derive(Clone)]
pub(crate) struct Join {
    pub items: Expr,
    pub item: Var,
    /// It depends on the item alone.
    pub key: Expr,
    pub wanted: Expr,
}

/// A FLWOR expression, up to the last clause that needs all its rows at once.
#[derive(Clone)]
pub(crate) struct Tuples {
    pub clauses: Vec<Clause>,
    pub body: Expr,
    /// The last clause sorts, and only so many rows are wanted.
    pub limit: Option<usize>,
}

#[derive(Clone)]
pub(crate) enum Clause {
    For(Focus, Expr),
    Let(Var, Expr),
    Where(Expr),
    /// The keys, and for other variables the one that gets all their values in a group.
    Group(Vec<Var>, Vec<(Var, Var)>),
    Order(Vec<OrderKey>),
    Count(Var),
}

#[derive(Clone)]
pub(crate) struct OrderKey {
    pub key: Expr,
    pub descending: bool,
    pub empty_greatest: bool,
}

/// JSONPath's segments, whose results have an order of their own and may repeat.
#[derive(Clone)]
pub(crate) struct Segments {
    /// One for each selector.
    pub steps: Vec<Step>,
    pub segments: Vec<Range<usize>>,
}

#[derive(Clone)]
pub(crate) struct Step {
    pub axis: Axis,
    pub test: Test,
    pub filters: Vec<Filter>,
    /// It applies after the filters.
    pub slice: Slice,
    /// Positions count among the children of one parent, as in `//a[1]`.
    pub among_siblings: bool,
}

/// A predicate that depends on the node alone, and so can narrow a whole set.
#[derive(Clone)]
pub(crate) enum Filter {
    All(Vec<Filter>),
    Any(Vec<Filter>),
    Not(Box<Filter>),
    /// The steps reach a node.
    Reaches(Vec<Step>, Traits),
    Scan(Scan),
    /// An expression of the variable, and perhaps of its document, is true.
    Loop(Var, Expr, Dependence),
}

/// What a test needs to know of its node.
#[derive(Clone)]
pub(crate) enum Dependence {
    Node,
    Name,
    Value(Box<ByValue>),
}

/// The same test, of the text of the node that some steps reach.
#[derive(Clone)]
pub(crate) struct ByValue {
    pub steps: Vec<Step>,
    pub value: Var,
    pub test: Expr,
}

/// A call that tests the values at the end of a path against what is the same for all nodes.
#[derive(Clone)]
pub(crate) struct Scan {
    pub node: Var,
    /// A loop runs it if its arguments turn out to allow no scan.
    pub call: Expr,
    /// It holds if any value passes, and not only if the first does.
    pub is_existential: bool,
}

macro_rules! operands {
    ($name:ident, $iter:ident $(, $mut:tt)?) => {
        pub fn $name(&$($mut)? self) -> Vec<&$($mut)? Expr> {
            match self {
                Op::Constant(_) | Op::Variable(_) => Vec::new(),
                Op::Call(_, all) | Op::And(all) | Op::Or(all) => all.$iter().collect(),
                Op::If(all) => all.$iter().collect(),
                Op::Let(bindings, body) => bindings.$iter().map(|(_, value)| value).chain([&$($mut)? **body]).collect(),
                Op::Path(only, ..) | Op::Segments(only, _) | Op::Count(only) | Op::Slice(only, _)
                | Op::Holds(only, _) | Op::Once(only) => vec![only],
                Op::Loop(it) => vec![&$($mut)? it.items, &$($mut)? it.body],
                Op::Join(it) => vec![&$($mut)? it.items, &$($mut)? it.key, &$($mut)? it.wanted],
                Op::Tuples(it) => it.clauses.$iter().flat_map(Clause::$name).chain([&$($mut)? it.body]).collect(),
            }
        }
    };
}

macro_rules! clause_operands {
    ($name:ident, $iter:ident $(, $mut:tt)?) => {
        pub fn $name(&$($mut)? self) -> Vec<&$($mut)? Expr> {
            match self {
                Clause::For(_, only) | Clause::Let(_, only) | Clause::Where(only) => vec![only],
                Clause::Order(keys) => keys.$iter().map(|OrderKey { key, .. }| key).collect(),
                Clause::Group(..) | Clause::Count(_) => Vec::new(),
            }
        }
    };
}

impl Op {
    operands!(operands, iter);
    operands!(operands_mut, iter_mut, mut);

    fn binds(&self) -> Vec<Var> {
        match self {
            Op::Let(bindings, _) => bindings.iter().map(|binding| binding.0).collect(),
            Op::Loop(it) => vec![it.focus.item, it.focus.position, it.focus.size],
            Op::Join(it) => vec![it.item],
            Op::Tuples(it) => it.clauses.iter().flat_map(Clause::binds).collect(),
            _ => Vec::new(),
        }
    }
}

impl Clause {
    clause_operands!(operands, iter);
    clause_operands!(operands_mut, iter_mut, mut);

    pub fn binds(&self) -> Vec<Var> {
        match self {
            Clause::For(focus, _) => vec![focus.item, focus.position],
            Clause::Let(variable, _) | Clause::Count(variable) => vec![*variable],
            Clause::Group(_, pooled) => pooled.iter().map(|pair| pair.1).collect(),
            Clause::Where(_) | Clause::Order(_) => Vec::new(),
        }
    }

    pub fn pools(&self, var: Var) -> bool {
        matches!(self, Clause::Group(_, pooled) if pooled.iter().any(|pair| pair.0 == var))
    }

    /// Whether it needs all rows at once.
    pub fn is_barrier(&self) -> bool {
        matches!(self, Clause::Group(..) | Clause::Order(_) | Clause::Count(_))
    }
}

impl Traits {
    /// Takes in those of a part.
    pub(super) fn add(&mut self, part: Traits) {
        self.height = self.height.max(part.height + 1);
        self.size += part.size;
        self.climbs |= part.climbs;
        self.is_wide |= part.is_wide;
    }
}

impl Expr {
    pub fn new(op: Op, ty: Type, span: Span) -> Expr {
        let (mut free, mut traits) = (Vec::new(), Traits { size: 1, ..Traits::default() });
        let (operands, mut binds) = (op.operands(), op.binds());
        binds.sort_unstable();
        for (at, operand) in operands.iter().enumerate() {
            free.extend(operand.free.iter().filter(|var| binds.binary_search(var).is_err()));
            traits.add(operand.traits);
            // What is bound to a variable may be where steps down start.
            traits.is_wide |= operand.traits.climbs && !binds.is_empty() && at + 1 < operands.len();
            traits.is_foreign |= operand.traits.is_foreign;
            traits.wrappings = traits.wrappings.max(operand.traits.wrappings);
        }
        traits.wrappings +=
            usize::from(matches!(op, Op::Call(..)) && ty == Type::one(Kinds::CONTAINER));
        if let Op::Variable(var) = op {
            free.push(var);
        }
        free.sort_unstable();
        free.dedup();
        traits.is_wide &= free.last() > Some(&ROOT);
        traits.is_foreign &= ty.kinds.has(Kinds::NODE | Kinds::CONTAINER);
        Expr { op, ty, span, free, traits }
    }

    pub fn uses(&self, var: Var) -> bool {
        self.free.binary_search(&var).is_ok()
    }

    /// Whether it depends on nothing but an item of `items` and that item's document.
    pub fn is_closed(&self, item: Var, items: &Expr) -> bool {
        self.free.iter().all(|&var| var == item || var == ROOT && !items.traits.is_foreign)
    }

    pub fn unwrapped(&self) -> &Expr {
        if let Op::Once(inner) = &self.op { inner } else { self }
    }

    /// Its arguments, if it is a call of this function.
    pub fn args_of(&self, name: &str) -> Option<&[Expr]> {
        match &self.op {
            Op::Call(function, args) if function.name == name => Some(args),
            _ => None,
        }
    }

    /// The variable that it starts from and its steps, if it is no more than that.
    pub fn as_relative(&self) -> Option<(&Expr, &[Step])> {
        match &self.unwrapped().op {
            Op::Variable(_) => Some((self, &[])),
            Op::Path(start, steps, _) if matches!(start.op, Op::Variable(_)) => {
                Some((start, steps))
            }
            _ => None,
        }
    }
}

/// Runs something that recurses so many levels more, on a larger stack if that may be needed.
#[inline]
pub(crate) fn with_room<R>(levels: usize, work: impl FnOnce() -> R) -> R {
    /// Asking how much stack is left takes longer than a small query does.
    const SHALLOW: usize = 12;
    if levels <= SHALLOW { work() } else { stacker::maybe_grow(1 << 20, 8 << 20, work) }
}
