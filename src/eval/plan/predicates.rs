//! Predicates: what in them counts positions, what narrows a set, and what is a join.

use super::expr::{Expr, Filter, Focus, Join, Loop, Op, Step, Var};
use crate::eval::functions::Param;
use crate::eval::tree::{NameTest, Side, Slice, Space, Test};
use crate::eval::value::{Kinds, Type, ValueRef, flipped};
use crate::query::Span;
use crate::query::xpath::{Axis, Comparison};

pub(crate) struct Predicate {
    pub focus: Focus,
    pub test: Expr,
    /// A variable for the items that it is applied to.
    pub items: Var,
}

/// A predicate is one of these, or a range of positions and then a test.
enum Part {
    /// It uses neither the position nor the size.
    Test(Focus, Expr),
    Slice(Slice),
    /// The least and the greatest position, which do not depend on the item.
    Between(Focus, Var, [Option<Expr>; 2]),
    /// Anything else.
    Counted(Focus, Expr),
}

impl Predicate {
    fn parts(self) -> Vec<Part> {
        let Predicate { focus, test, items } = self;
        let (span, position) = (test.span, Expr::variable(focus.position, Type::NUMBER, test.span));
        let test = match test.ty {
            Type::NUMBER => Expr::call("=", vec![position, test], span),
            Type { kinds, .. } if kinds.has(Kinds::NUMBER) => {
                Expr::call("selects", vec![test, position], span)
            }
            _ => test.truth(),
        };
        let counts = |test: &Expr| test.uses(focus.position) || test.uses(focus.size);
        if !counts(&test) {
            return vec![Part::Test(focus, test)];
        }
        let conjuncts =
            if let Op::And(all) = &test.op { &all[..] } else { std::slice::from_ref(&test) };
        let mut range = [None, None];
        for conjunct in conjuncts.iter().filter(|conjunct| counts(conjunct)) {
            let fits = |found: &[Option<Expr>; 2]| {
                found.iter().zip(&range).all(|pair| !matches!(pair, (Some(_), Some(_))))
            };
            let Some([low, high]) = bounds(conjunct, focus).filter(fits) else {
                return vec![Part::Counted(focus, test)];
            };
            range = [low.or(range[0].take()), high.or(range[1].take())];
        }
        let rest: Vec<_> =
            test.conjuncts().into_iter().filter(|conjunct| !counts(conjunct)).collect();
        let positions =
            slice(&range, focus).map_or(Part::Between(focus, items, range), Part::Slice);
        [positions]
            .into_iter()
            .chain((!rest.is_empty()).then(|| Part::Test(focus, Expr::all(rest, span))))
            .collect()
    }
}

/// A sum of whole multiples of the position, the size and 1.
fn linear(expr: &Expr, focus: Focus) -> Option<[f64; 3]> {
    match (&expr.op, expr.value()) {
        (_, Some(ValueRef::Number(number))) => {
            (number.fract() == 0.0 && number.abs() < 1e12).then_some([0.0, 0.0, number])
        }
        _ if expr.is_variable(focus.position) => Some([1.0, 0.0, 0.0]),
        _ if expr.is_variable(focus.size) => Some([0.0, 1.0, 0.0]),
        (Op::Call(function, args), _) if matches!(function.name, "+" | "-") => {
            let (a, b) = (linear(&args[0], focus)?, linear(&args[1], focus)?);
            Some(std::array::from_fn(|at| {
                if function.name == "+" { a[at] + b[at] } else { a[at] - b[at] }
            }))
        }
        _ => None,
    }
}

/// The least and the greatest position that a comparison allows.
fn bounds(test: &Expr, focus: Focus) -> Option<[Option<Expr>; 2]> {
    let test = test.args_of("boolean").map_or(test, |args| &args[0]);
    let Op::Call(function, args) = &test.op else { return None };
    let (mut comparison, [left, right]) = (function.comparison?, &args[..]) else { return None };
    (left.ty == Type::NUMBER && right.ty == Type::NUMBER && function.compares_atoms())
        .then_some(())?;
    let (left, right) = if left.uses(focus.position) { (left, right) } else { (right, left) };
    if !std::ptr::eq(left, &args[0]) {
        comparison = flipped(comparison);
    }
    let ([1.0, 0.0, offset], false) =
        (linear(left, focus)?, right.uses(focus.position) || right.uses(focus.item))
    else {
        return None;
    };
    let plus = |bound: Expr, more: f64| {
        Expr::call("+", vec![bound, Expr::number(more - offset, test.span)], test.span)
    };
    let known = linear(right, focus).map(|[_, size, constant]| (size, constant - offset));
    let rounded = |name| if known.is_some() { right.clone() } else { right.clone().through(name) };
    Some(match (comparison, known) {
        (Comparison::Equal, _) => [Some(plus(right.clone(), 0.0)), Some(plus(right.clone(), 0.0))],
        (Comparison::GreaterOrEqual, _) => [Some(plus(right.clone(), 0.0)), None],
        (Comparison::LessOrEqual, _) => [None, Some(plus(right.clone(), 0.0))],
        (Comparison::Greater, _) | (_, Some((0.0, 1.0))) if comparison != Comparison::Less => {
            [Some(plus(rounded("floor"), 1.0)), None]
        }
        (Comparison::Less, _) | (_, Some((1.0, 0.0))) => {
            [None, Some(plus(rounded("ceiling"), -1.0))]
        }
        _ => return None,
    })
}

/// The slice between two positions, if each is a constant or lies so far from the end.
fn slice([low, high]: &[Option<Expr>; 2], focus: Focus) -> Option<Slice> {
    let known = |bound: &Option<Expr>, default| match bound
        .as_ref()
        .map_or(Some(default), |bound| linear(bound, focus))?
    {
        [0.0, size @ (0.0 | 1.0), constant] => Some((size == 1.0, constant as i64)),
        _ => None,
    };
    let (start, end) = match (known(low, [0.0, 0.0, 1.0])?, known(high, [0.0, 1.0, 0.0])?) {
        ((true, 1..), _) | (_, (false, ..=0)) => (0, Some(0)),
        ((from_end, low), high) => (
            if from_end { low - 1 } else { (low - 1).max(0) },
            (!matches!(high, (true, 0..))).then_some(high.1),
        ),
    };
    Some(Slice { start: Some(start).filter(|&start| start != 0 || end.is_some()), end, stride: 1 })
}

impl Expr {
    /// `(self)[predicate]`
    pub fn filtered(self, predicate: Predicate) -> Expr {
        predicate.parts().into_iter().fold(self, |items, part| items.with_part(part, false))
    }

    /// `self/step[predicates]`. `context` is for the loop that positions may need.
    pub fn stepped(
        self,
        mut step: Step,
        predicates: Vec<Predicate>,
        context: Focus,
        span: Span,
    ) -> Expr {
        let mut parts = predicates.into_iter().flat_map(Predicate::parts).peekable();
        let is_closed = |part: &Part| matches!(part, Part::Test(focus, test) if test.is_closed(focus.item, &self));
        while let Some(Part::Test(focus, test)) = parts.next_if(is_closed) {
            step.add_filter(focus.item, test);
        }
        if let Some(Part::Slice(slice)) = parts.next_if(|part| matches!(part, Part::Slice(_))) {
            step.slice = slice;
        }
        let (parts, backwards): (Vec<_>, _) =
            (parts.collect(), Side::of(step.axis) == Side::Preceding);
        let is_one_list =
            self.ty.is_single() || parts.iter().all(|part| matches!(part, Part::Test(..)));
        let (axis, test) = (step.axis, step.test.clone());
        let from = |nodes: Expr| {
            parts.into_iter().fold(Expr { span, ..nodes.then(step) }, |nodes, part| {
                nodes.with_part(part, backwards)
            })
        };
        if is_one_list {
            return from(self);
        }
        // After `//`, only the nodes that have such a child need a turn.
        let contexts = match &self.op {
            Op::Path(_, steps, _)
                if axis == Axis::Child
                    && steps.last().is_some_and(|last| last.is_bare(Axis::DescendantOrSelf)) =>
            {
                self.then(Step::new(axis, test)).then(Step::new(Axis::Parent, Test::Node))
            }
            _ => self.in_order(),
        };
        let body = from(contexts.item(context.item));
        contexts.map_in_order(context, body, span)
    }

    fn with_part(self, part: Part, backwards: bool) -> Expr {
        let span = self.span;
        match part {
            Part::Test(focus, test) => self.select(focus, test),
            Part::Slice(slice) => self.sliced(if backwards { slice.mirrored() } else { slice }),
            Part::Counted(focus, test) => self.keep(focus, test, backwards),
            Part::Between(focus, variable, [low, high]) => {
                let (items, size) =
                    (self.bound_to(variable), Expr::variable(focus.size, Type::NUMBER, span));
                let mut range = [
                    low.unwrap_or_else(|| Expr::number(1.0, span)),
                    high.unwrap_or_else(|| size.clone()),
                ];
                if backwards {
                    let after = Expr::call("+", vec![size, Expr::number(1.0, span)], span);
                    range = range.map(|bound| Expr::call("-", vec![after.clone(), bound], span));
                    range.reverse();
                }
                let taken =
                    Expr::call("between", [items.clone()].into_iter().chain(range).collect(), span);
                let taken = taken.given(vec![(focus.size, items.clone().through("count"))]);
                Expr::choose(items.through("exists"), taken, Expr::nothing(span), span)
                    .given(vec![(variable, self)])
            }
        }
    }

    /// The items for which a test that counts no positions is true.
    pub fn select(mut self, focus: Focus, test: Expr) -> Expr {
        let (span, mut conjuncts) = (test.span, test.conjuncts());
        let closed =
            conjuncts.iter().take_while(|conjunct| conjunct.is_closed(focus.item, &self)).count();
        if closed > 0 && self.ty.kinds == Kinds::NODE {
            let test = Expr::all(conjuncts.drain(..closed).collect(), span);
            self = self.narrowed(focus, test);
        }
        let joined = (0..conjuncts.len())
            .find_map(|at| Some((at, self.join_sides(&conjuncts[at], focus.item, at == 0)?)));
        if let Some((at, [key, wanted])) = joined {
            let is_exact = conjuncts[at].args_of("=").is_some()
                && (key.ty.kinds | wanted.ty.kinds).only(Kinds::TEXT | Kinds::NUMBER);
            if is_exact {
                conjuncts.remove(at);
            }
            let (ty, is_foreign) = (self.ty.part(), self.traits.is_foreign);
            self = Expr::new(
                Op::Join(Box::new(Join { items: self, item: focus.item, key, wanted })),
                ty,
                span,
            );
            self.traits.is_foreign = is_foreign;
        }
        if conjuncts.is_empty() {
            self
        } else {
            self.keep(focus, Expr::all(conjuncts, span), false)
        }
    }

    /// The nodes that pass a closed test.
    fn narrowed(mut self, focus: Focus, test: Expr) -> Expr {
        if !self.ty.is_set() {
            let (node, span) = (self.item(focus.item), test.span);
            let traits = test.traits;
            let holds = Expr::new(
                Op::Holds(Box::new(node), Box::new(Filter::new(focus.item, test))),
                Type::BOOLEAN,
                span,
            );
            return self.keep(focus, Expr { traits, ..holds }, false);
        }
        let last = if let Op::Path(_, steps, _) = &mut self.op {
            steps.pop_if(|last| !last.is_sliced())
        } else {
            None
        };
        let mut step = last.unwrap_or_else(|| Step::new(Axis::Itself, Test::Node));
        step.add_filter(focus.item, test);
        self.then(step)
    }

    fn keep(self, focus: Focus, body: Expr, backwards: bool) -> Expr {
        let (ty, span, is_foreign) = (self.ty.part(), body.span, self.traits.is_foreign);
        let mut kept = Expr::new(
            Op::Loop(Box::new(Loop {
                items: self,
                focus,
                body,
                keeps: true,
                backwards,
                limit: None,
            })),
            ty,
            span,
        );
        kept.traits.is_foreign = is_foreign;
        kept
    }

    /// The atoms of an item and those that they must equal, if a test of its items is a join. Unless
    /// it `is_first`, earlier tests may guard it, and so it must be one that cannot fail.
    fn join_sides(&self, test: &Expr, item: Var, is_first: bool) -> Option<[Expr; 2]> {
        let test = test.args_of("boolean").map_or(test, |args| &args[0]);
        let [left, right, ..] = test.args_of("=").or(test.args_of("eq"))? else { return None };
        let (key, wanted) = if left.uses(item) { (left, right) } else { (right, left) };
        let is_join = key.uses(item)
            && key.is_closed(item, self)
            && !wanted.uses(item)
            && !wanted.free.is_empty();
        let is_boolean = (key.ty.kinds | wanted.ty.kinds).only(Kinds::BOOLEAN | Kinds::NODE);
        (is_join && !is_boolean && !self.ty.is_single() && (is_first || test.is_safe()))
            .then(|| [key, wanted].map(|side| side.clone().converted(Param::Atoms)))
    }
}

impl Step {
    /// Adds a closed test. A test of the name becomes the step's own.
    pub fn add_filter(&mut self, node: Var, test: Expr) {
        let is_of_elements =
            self.test == Test::Any && !matches!(self.axis, Axis::Attribute | Axis::Namespace);
        match name_test(&test, node).filter(|_| is_of_elements && self.filters.is_empty()) {
            Some(name) => self.test = Test::Name(name),
            None => self.filters.push(Filter::new(node, test)),
        }
    }
}

/// The name test that `name() = '…'` or `local-name() = '…'` amounts to.
fn name_test(test: &Expr, node: Var) -> Option<NameTest> {
    let [call, name] = test.args_of("=")? else { return None };
    let written = name.value()?.text().filter(|name| !name.is_empty() && !name.starts_with(':'))?;
    let is_call = |name| call.args_of(name).is_some_and(|args| args[0].is_variable(node));
    let (space, local) = match written.split_once(':').unwrap_or(("", written)) {
        _ if is_call("local-name") => (Space::Any, written),
        (prefix, local) if is_call("name") => (Space::Prefix(prefix.into()), local),
        _ => return None,
    };
    Some(NameTest { local: Some(local.into()), space, written: written.into() })
}
