//! Making expressions. Each constructor gives the simplest form of what it is asked for.

use super::expr::{Expr, Focus, Loop, Op, ROOT, Segments, Step, Var, with_room};
use crate::eval::functions::{self, Demand, Function, Param};
use crate::eval::tree::{Side, Slice, Test};
use crate::eval::value::{Count, Kinds, Type, ValueRef, Vector, flipped, holds};
use crate::query::Span;
use crate::query::xpath::{Axis, Comparison};

/// Rules that copy an expression apply up to so many operators.
const SMALL: usize = 16;

pub(crate) fn symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "=",
        Comparison::NotEqual => "!=",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}

impl Expr {
    pub fn constant(value: ValueRef<'_>, span: Span) -> Expr {
        Expr::new(Op::Constant(Vector::of(value)), Type::one(value.kind()), span)
    }

    pub fn number(number: f64, span: Span) -> Expr {
        Expr::constant(ValueRef::Number(number), span)
    }

    pub fn nothing(span: Span) -> Expr {
        Expr::new(Op::Constant(Vector::empty(1)), Type::optional(Kinds::NOTHING), span)
    }

    pub fn variable(var: Var, ty: Type, span: Span) -> Expr {
        Expr::new(Op::Variable(var), ty, span)
    }

    /// A variable that is bound to its value.
    pub fn bound_to(&self, var: Var) -> Expr {
        let mut variable = Expr::variable(var, self.ty, self.span);
        variable.traits.is_foreign = self.traits.is_foreign;
        variable.traits.wrappings = self.traits.wrappings;
        variable
    }

    /// A variable that is bound to each of its items.
    pub fn item(&self, var: Var) -> Expr {
        Expr { ty: Type::one(self.ty.kinds), ..self.bound_to(var) }
    }

    /// Its one item, if it is a constant.
    pub fn value(&self) -> Option<ValueRef<'_>> {
        match &self.op {
            Op::Constant(items) if items.total() == 1 => items.first(0),
            _ => None,
        }
    }

    pub fn is_variable(&self, var: Var) -> bool {
        matches!(self.op, Op::Variable(own) if own == var)
    }

    pub fn call(name: &str, args: Vec<Expr>, span: Span) -> Expr {
        Expr::apply(functions::named(name), args, span)
    }

    /// Converts the arguments as the function asks.
    pub fn apply(function: &'static Function, args: Vec<Expr>, span: Span) -> Expr {
        let args: Vec<_> = args
            .into_iter()
            .enumerate()
            .map(|(at, arg)| arg.converted(function.param(at)))
            .collect();
        let ty = (function.returns)(&args.iter().map(|arg| arg.ty).collect::<Vec<_>>());
        let reads_clock = args.is_empty() && ty.kinds == Kinds::TIME;
        let mut call = Expr::new(Op::Call(function, args), ty, span);
        // What depends on no variable is computed once for the life of the plan.
        call.free.extend(reads_clock.then_some(ROOT));
        call
    }

    /// A call with it as the only argument.
    pub fn through(self, name: &str) -> Expr {
        let span = self.span;
        Expr::call(name, vec![self], span)
    }

    pub fn converted(self, param: Param) -> Expr {
        let Type { kinds, .. } = self.ty;
        // Each part is then read from its own column.
        if param == Param::Atoms && kinds.has(Kinds::NODE) && self.is_short_sequence() {
            return self.for_parts(|part| part.converted(param));
        }
        let name = match param {
            Param::Atoms if !kinds.only(Kinds::ATOM) => "data",
            Param::Atom if !kinds.only(Kinds::ATOM) || !self.ty.is_single() => "first atom",
            Param::Text if self.ty != Type::TEXT => "string",
            Param::Number if self.ty != Type::NUMBER => "number",
            Param::Truth if kinds.only(Kinds::NODE) => "exists",
            Param::Truth if self.ty != Type::BOOLEAN => "boolean",
            Param::Node if !kinds.only(Kinds::NODE) || !self.ty.is_single() => "first node",
            Param::Containers if kinds.has(Kinds::NODE) => "open",
            _ => return self,
        };
        self.through(name)
    }

    fn is_short_sequence(&self) -> bool {
        self.args_of(",").is_some() && self.traits.size <= SMALL
    }

    /// The sequence of what each part of a sequence gives.
    fn for_parts(self, each: impl FnMut(Expr) -> Expr) -> Expr {
        let Op::Call(function, parts) = self.op else { unreachable!("it is a sequence") };
        Expr::apply(function, parts.into_iter().map(each).collect(), self.span)
    }

    pub fn truth(self) -> Expr {
        self.converted(Param::Truth)
    }

    /// Its truth, or with `negated` the opposite.
    pub fn negated_if(self, negated: bool) -> Expr {
        match self.op {
            Op::Call(function, mut args) if negated && function.name == "not" => args.remove(0),
            _ if negated => self.through("not"),
            _ => self.truth(),
        }
    }

    /// The parts that must all be true for it to be.
    pub fn conjuncts(self) -> Vec<Expr> {
        if let Op::And(all) = self.op { all } else { vec![self.truth()] }
    }

    pub fn all(parts: Vec<Expr>, span: Span) -> Expr {
        match <[Expr; 1]>::try_from(parts.into_iter().flat_map(Expr::conjuncts).collect::<Vec<_>>())
        {
            Ok([only]) => only,
            Err(all) => Expr::new(Op::And(all), Type::BOOLEAN, span),
        }
    }

    pub fn any(parts: Vec<Expr>, span: Span) -> Expr {
        Expr::new(Op::Or(parts.into_iter().map(Expr::truth).collect()), Type::BOOLEAN, span)
    }

    pub fn choose(condition: Expr, then: Expr, otherwise: Expr, span: Span) -> Expr {
        let ty = then.ty.or(otherwise.ty);
        Expr::new(Op::If(Box::new([condition.truth(), then, otherwise])), ty, span)
    }

    /// It, where the variables have these values.
    pub fn given(self, bindings: Vec<(Var, Expr)>) -> Expr {
        let (ty, span) = (self.ty, self.span);
        if bindings.is_empty() {
            self
        } else {
            Expr::new(Op::Let(bindings, Box::new(self)), ty, span)
        }
    }

    /// A general comparison. `root` tells whether nodes that meet a boolean are JSON.
    pub fn compare(
        left: Expr,
        comparison: Comparison,
        right: Expr,
        root: Option<Expr>,
        span: Span,
    ) -> Expr {
        if left.value().is_some() && right.value().is_none() {
            return Expr::compare(right, flipped(comparison), left, root, span);
        }
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        match right.value() {
            Some(ValueRef::Boolean(value)) if is_equality && left.ty == Type::BOOLEAN => {
                return left.negated_if(value != (comparison == Comparison::Equal));
            }
            // Where all counts but 0 compare alike, only existence matters.
            Some(ValueRef::Number(bound @ ..=1.0)) if let Some([items]) = left.args_of("count") => {
                let [none, one, more] =
                    [0.0, 1.0, 2.0].map(|count: f64| holds(comparison, count.partial_cmp(&bound)));
                if none != one && one == more {
                    return Expr::call("exists", vec![items.clone()], span).negated_if(none);
                }
            }
            _ => {}
        }
        let meets_boolean = [&right, &left].map(|other| other.ty.kinds.has(Kinds::BOOLEAN));
        let atomized =
            |(side, stays): (Expr, bool)| if stays { side } else { side.converted(Param::Atoms) };
        let mut args: Vec<_> = [left, right].into_iter().zip(meets_boolean).map(atomized).collect();
        if is_equality && args.iter().any(|side| side.ty.kinds.has(Kinds::NODE)) {
            args.extend(root);
        }
        Expr::call(symbol(comparison), args, span)
    }

    /// The values of `body` for each item.
    pub fn map(self, focus: Focus, body: Expr, span: Span) -> Expr {
        if body.is_variable(focus.item) {
            return self;
        }
        let is_of_singles =
            self.args_of(",").is_some_and(|parts| parts.iter().all(|part| part.ty.is_single()));
        let counts = body.uses(focus.position) || body.uses(focus.size);
        if is_of_singles && self.is_short_sequence() && body.traits.size <= SMALL && !counts {
            return self.for_parts(|part| part.map(focus, body.clone(), span));
        }
        let count = if self.ty.is_single() {
            body.ty.or(Type { kinds: Kinds::NOTHING, ..self.ty }).count
        } else {
            Count::Many
        };
        let ty = Type { kinds: body.ty.kinds, count };
        Expr::new(
            Op::Loop(Box::new(Loop {
                items: self,
                focus,
                body,
                keeps: false,
                backwards: false,
                limit: None,
            })),
            ty,
            span,
        )
    }

    /// `self/body`, where the body is any expression.
    pub fn map_in_order(self, focus: Focus, body: Expr, span: Span) -> Expr {
        if let Some((start, steps)) = body.as_relative()
            && start.is_variable(focus.item)
        {
            return Expr { span, ..steps.iter().cloned().fold(self.in_order(), Expr::then) };
        }
        let mapped = self.in_order().map(focus, body, span);
        if mapped.ty.kinds.has(Kinds::NODE) && !mapped.ty.is_set() {
            mapped.through("document order")
        } else {
            mapped
        }
    }

    /// Its nodes in document order, each once. Any other item is an error.
    pub fn in_order(self) -> Expr {
        if self.ty.is_set() { self } else { self.into_path() }
    }

    fn into_path(self) -> Expr {
        let (count, span) = (self.ty.count.clamp(Count::Optional, Count::Set), self.span);
        match self.op {
            Op::Path(..) => self,
            _ => Expr::new(
                Op::Path(Box::new(self), Vec::new(), Demand::All),
                Type { kinds: Kinds::NODE, count },
                span,
            ),
        }
    }

    /// One step further. After `//`, the two are one step where that means the same.
    pub fn then(self, mut step: Step) -> Expr {
        if step.is_bare(Axis::Itself) {
            return self.in_order();
        }
        let mut path = self.into_path();
        let Op::Path(_, steps, _) = &mut path.op else { unreachable!("it was made one") };
        step.add_to(&mut path.traits);
        path.traits.is_wide &= path.free.last() > Some(&ROOT);
        if !step.is_single() {
            path.ty.count = Count::Set;
        }
        if let Some(previous) = steps.last_mut().filter(|last| last.is_bare(Axis::DescendantOrSelf))
        {
            match step.axis {
                Axis::Child | Axis::Descendant if step.axis == Axis::Child || !step.is_sliced() => {
                    (step.axis, step.among_siblings) = (Axis::Descendant, step.is_sliced());
                    steps.pop();
                }
                Axis::Descendant | Axis::Attribute | Axis::Namespace => {
                    previous.test = Test::TreeNode
                }
                _ => {}
            }
        }
        steps.push(step);
        path
    }

    /// The items at fixed positions. One step from one node takes them itself.
    pub fn sliced(mut self, slice: Slice) -> Expr {
        let ty =
            if slice.place().is_some() { Type::optional(self.ty.kinds) } else { self.ty.part() };
        if let Op::Path(start, steps, _) = &mut self.op
            && let [step] = &mut steps[..]
            && start.ty.is_single()
            && !step.is_sliced()
            // A search below one node rather stops when it has found enough.
            && (step.filters.is_empty() || step.is_shallow() || !step.descends())
        {
            step.slice =
                if Side::of(step.axis) == Side::Following { slice } else { slice.mirrored() };
            return Expr { ty, ..self };
        }
        // The first few of a union are among the first few of its sets.
        if let (Op::Call(function, sets), Some(limit)) = (&mut self.op, slice.limit())
            && function.name == "union"
        {
            let first = Slice { start: Some(0), end: Some(limit as i64), stride: 1 };
            let cut = |set: Expr| {
                if set.ty.count == Count::Set {
                    with_room(set.traits.height, || set.sliced(first))
                } else {
                    set
                }
            };
            self =
                Expr::call("union", std::mem::take(sets).into_iter().map(cut).collect(), self.span);
        }
        let span = self.span;
        Expr::new(Op::Slice(Box::new(self), slice), ty, span)
    }

    /// The results of JSONPath's segments. Unless `in_order`, their order does not matter.
    pub fn segments(self, segments: Segments, in_order: bool) -> Expr {
        if segments.sorted_prefix() == segments.segments.len()
            || !in_order && segments.has_no_repeats()
        {
            return segments.steps.into_iter().fold(self, Expr::then);
        }
        let (mut traits, span) = (self.traits, self.span);
        segments.steps.iter().for_each(|step| step.add_to(&mut traits));
        Expr {
            traits,
            ..Expr::new(Op::Segments(Box::new(self), segments), Type::many(Kinds::NODE), span)
        }
    }
}

/// Keeps the plan of a long chain of operators shallow, by binding its start to variables.
#[derive(Default)]
pub(crate) struct Chain {
    bindings: Vec<(Var, Expr)>,
    links: usize,
}

impl Chain {
    const LINKS_PER_VARIABLE: usize = 8;

    /// Gives what stands for the chain so far.
    pub fn link(&mut self, expr: Expr, variable: impl FnOnce() -> Var) -> Expr {
        self.links += usize::from(expr.as_relative().is_none());
        if self.links < Chain::LINKS_PER_VARIABLE {
            return expr;
        }
        let var = variable();
        let bound = expr.bound_to(var);
        self.bindings.push((var, expr));
        self.links = 0;
        bound
    }

    pub fn end(self, expr: Expr) -> Expr {
        expr.given(self.bindings)
    }
}
