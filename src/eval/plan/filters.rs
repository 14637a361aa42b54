//! Finds the set form of XPath predicates.

use memchr::memmem::Finder;

use super::lower::Lowering;
use super::{Expr, Filter, Op, Predicate, Predicates, Step, Type, Uses, ValueTest};
use crate::eval::scalar::{Item, Value, flipped};
use crate::query::xpath::{Comparison, Function};

impl Lowering<'_> {
    /// Each predicate comes with its [`loop_mark`](Self::loop_mark).
    pub fn predicates(&mut self, lowered: Vec<(Expr, usize)>) -> Predicates {
        let mut all = Predicates::default();
        for (expr, mark) in lowered {
            let is_positional = matches!(expr.ty, Type::Number | Type::Any)
                || expr.uses.any(Uses::POSITION | Uses::SIZE);
            if is_positional {
                all.positional.extend(all.after.drain(..).map(Predicate::Filter));
                all.positional.push(self.positional(expr, mark));
            } else {
                let filters =
                    if all.positional.is_empty() { &mut all.before } else { &mut all.after };
                filters.push(self.filter(expr, mark));
            }
        }
        all
    }

    fn positional(&mut self, expr: Expr, mark: usize) -> Predicate {
        let mut bounds = match expr.op {
            _ if is_bound(&expr) => vec![(Comparison::Equal, expr)],
            Op::And(all) if all.iter().all(compares_position) => {
                all.into_iter().filter_map(into_bound).collect()
            }
            _ if compares_position(&expr) => into_bound(expr).into_iter().collect(),
            _ => return Predicate::Each(self.loop_body(expr, mark)),
        };
        bounds.iter_mut().for_each(|(_, bound)| self.hoist(bound));
        Predicate::Positions(bounds)
    }

    fn filter(&mut self, mut expr: Expr, mark: usize) -> Filter {
        if expr.uses.only(Uses::DOCUMENT) {
            return Filter::Each(self.loop_body(expr, mark));
        }
        if expr.as_relative().is_some() {
            return Filter::Reaches(expr.take_steps(), None);
        }
        let is_nodes = |arguments: &[Expr]| arguments[0].ty == Type::Nodes;
        match expr.op {
            Op::And(all) => {
                Filter::all(all.into_iter().map(|part| self.filter(part, mark)).collect())
            }
            Op::Or(all) => {
                Filter::Or(all.into_iter().map(|part| self.filter(part, mark)).collect())
            }
            Op::Union(all) if all.iter().all(|part| part.ty == Type::Nodes) => {
                Filter::Or(all.into_iter().map(|part| self.filter(part, mark)).collect())
            }
            Op::Call(function @ (Function::Boolean | Function::Not), mut arguments) => {
                self.filter(arguments.remove(0), mark).negated_if(function == Function::Not)
            }
            Op::Call(function @ (Function::Exists | Function::Empty), mut arguments)
                if is_nodes(&arguments) =>
            {
                self.filter(arguments.remove(0), mark).negated_if(function == Function::Empty)
            }
            _ => match self.comparison(&mut expr).or_else(|| first_value_test(&mut expr)) {
                Some(filter) => filter,
                None => Filter::Each(self.loop_body(expr, mark)),
            },
        }
    }

    /// The set form of a comparison between a path and something that does not depend on the node.
    fn comparison(&mut self, expr: &mut Expr) -> Option<Filter> {
        let Op::Compare(left, rest) = &mut expr.op else { return None };
        let [(comparison, right)] = &mut rest[..] else { return None };
        let (path, comparison, operand) = match left.as_relative() {
            Some(_) => (&mut **left, *comparison, right),
            None => (right, flipped(*comparison), &mut **left),
        };
        let is_no_boolean = match (&operand.op, operand.ty) {
            (Op::Constant(Value::List(items)), _) => {
                !items.iter().any(|item| matches!(item, Item::Boolean(_)))
            }
            (_, ty) => !matches!(ty, Type::Boolean | Type::Any),
        };
        (path.as_relative().is_some() && is_no_boolean && operand.uses.only(Uses::DOCUMENT))
            .then_some(())?;
        let mut operand = operand.take();
        self.hoist(&mut operand);
        Some(Filter::Reaches(path.take_steps(), Some(ValueTest::Compare(comparison, operand))))
    }
}

impl Filter {
    /// All of them, with those that run node by node last, when the fewest nodes are left.
    pub fn all(mut filters: Vec<Filter>) -> Filter {
        filters.sort_by_key(
            |filter| matches!(filter, Filter::Each(expr) if !expr.uses.only(Uses::DOCUMENT)),
        );
        Filter::And(filters)
    }

    pub fn negated_if(self, negated: bool) -> Filter {
        if negated { Filter::Not(Box::new(self)) } else { self }
    }
}

/// Whether it is a number that is the same for all nodes of one list.
fn is_bound(expr: &Expr) -> bool {
    expr.ty == Type::Number && expr.uses.only(Uses::DOCUMENT | Uses::SIZE)
}

fn is_position(expr: &Expr) -> bool {
    matches!(expr.op, Op::Call(Function::Position, _))
}

fn compares_position(expr: &Expr) -> bool {
    let Op::Compare(left, rest) = &expr.op else { return false };
    let [(comparison, right)] = &rest[..] else { return false };
    *comparison != Comparison::NotEqual
        && (is_position(left) && is_bound(right) || is_position(right) && is_bound(left))
}

/// Takes apart what [`compares_position`].
fn into_bound(expr: Expr) -> Option<(Comparison, Expr)> {
    let Op::Compare(left, mut rest) = expr.op else { return None };
    let (comparison, right) = rest.pop()?;
    Some(if is_position(&left) { (comparison, right) } else { (flipped(comparison), *left) })
}

/// The set form of an expression whose only input is the string value of one path.
fn first_value_test(expr: &mut Expr) -> Option<Filter> {
    let subject = subject(expr)?;
    subject.as_relative().filter(|steps| has_findable_first(steps))?;
    let steps = subject.take_steps();
    *subject = Expr::new(Op::Item, Type::String, subject.span);
    let is_subject = |argument: &Expr| matches!(argument.op, Op::Item);
    let test = match &expr.op {
        Op::Call(function, arguments) if is_subject(&arguments[0]) => {
            let needle =
                arguments.get(1).and_then(Expr::as_string).filter(|needle| !needle.is_empty());
            needle.and_then(|needle| match function {
                Function::Contains => Some(ValueTest::contains(needle)),
                Function::StartsWith => {
                    Some(ValueTest::StartsWith(Box::new(Finder::new(needle).into_owned())))
                }
                _ => None,
            })
        }
        Op::Regex(call) if call.function == Function::Matches && is_subject(&call.arguments[0]) => {
            call.compiled.as_ref().map(|pattern| ValueTest::Matches(pattern.regex.clone()))
        }
        _ => None,
    };
    Some(Filter::First(steps, test.unwrap_or_else(|| ValueTest::Expr(expr.take()))))
}

/// The one path in `expr`, if all else is constant and only its string value matters.
fn subject(expr: &mut Expr) -> Option<&mut Expr> {
    use Function::*;
    let takes_strings = match &expr.op {
        Op::Call(Not | Boolean, _) | Op::Compare(..) => false,
        Op::Call(
            String | Concat | StartsWith | Contains | EndsWith | SubstringBefore | SubstringAfter
            | Substring | StringLength | NormalizeSpace | Translate | Lang | Number | Floor
            | Ceiling | Round | Abs | LowerCase | UpperCase,
            _,
        )
        | Op::Arithmetic(..)
        | Op::Negate(_) => true,
        Op::Regex(call) if call.compiled.is_some() => true,
        _ => return None,
    };
    let mut variable =
        expr.op.operands_mut().into_iter().filter(|operand| !matches!(operand.op, Op::Constant(_)));
    match (variable.next()?, variable.next()) {
        (path @ Expr { op: Op::Path(_), .. }, None) => takes_strings.then_some(path),
        (operand, None) => subject(operand),
        _ => None,
    }
}

/// Whether the first node of a path is the first child of the first child, and so on.
fn has_findable_first(steps: &[Step]) -> bool {
    steps.iter().skip_while(|step| step.is_single()).all(Step::is_shallow)
}
