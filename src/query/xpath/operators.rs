//! Binary operators and their precedence.
//!
//! A run of operands is read as a flat list and grouped afterwards, so that the parser's stack
//! holds one frame for a level of nesting, not one for each level of precedence.

use std::iter::Peekable;
use std::vec;

use super::tokens::{ncname, skip_space};
use super::{Arithmetic, Comparison, Expr, ExprKind, Relation, SetOperator};
use crate::query::Span;
use crate::query::source::{Fault, comparison, failure};

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Or,
    And,
    Compare(Relation),
    Concat,
    Range,
    Compute(Arithmetic),
    Combine(SetOperator),
}

/// An operator, its place, and the operand after it.
type Link = (Operator, Span, Expr);

impl Operator {
    fn precedence(self) -> u8 {
        use Comparison::{Equal, NotEqual};
        match self {
            Operator::Or => 0,
            Operator::And => 1,
            Operator::Compare(Relation::General(Equal | NotEqual)) => 2,
            Operator::Compare(_) => 3,
            Operator::Concat => 4,
            Operator::Range => 5,
            Operator::Compute(Arithmetic::Add | Arithmetic::Subtract) => 6,
            Operator::Compute(_) => 7,
            Operator::Combine(SetOperator::Union) => 8,
            Operator::Combine(_) => 9,
        }
    }

    /// Whether `next` needs parentheses to follow this, with only tighter operators between them.
    /// Of the comparisons, only those of XPath 1.0 form chains.
    fn excludes(self, next: Operator) -> bool {
        use Operator::{Compare, Range};
        match (self, next) {
            (Compare(Relation::General(_)), Compare(Relation::General(_))) => false,
            (Compare(_), Compare(_)) | (Range, Range) => true,
            _ => false,
        }
    }

    /// Puts this between two operands. If `chained`, `left` is a chain of its kind, which grows.
    fn apply(self, mut left: Expr, right: Expr, chained: bool) -> Expr {
        use ExprKind::{And, Arithmetic, Combine, Compare, Concat, Or, Range};
        let span = Span { start: left.span.start, end: right.span.end };
        let kind = match (self, &mut left.kind) {
            (_, Or(operands) | And(operands) | Concat(operands)) if chained => {
                operands.push(right);
                left.kind
            }
            (Operator::Compare(how), Compare(_, links)) if chained => {
                links.push((how, right));
                left.kind
            }
            (Operator::Compute(how), Arithmetic(_, links)) if chained => {
                links.push((how, right));
                left.kind
            }
            (Operator::Combine(how), Combine(_, links)) if chained => {
                links.push((how, right));
                left.kind
            }
            (Operator::Or, _) => Or(vec![left, right]),
            (Operator::And, _) => And(vec![left, right]),
            (Operator::Concat, _) => Concat(vec![left, right]),
            (Operator::Range, _) => Range(Box::new(left), Box::new(right)),
            (Operator::Compare(how), _) => Compare(Box::new(left), vec![(how, right)]),
            (Operator::Compute(how), _) => Arithmetic(Box::new(left), vec![(how, right)]),
            (Operator::Combine(how), _) => Combine(Box::new(left), vec![(how, right)]),
        };
        Expr { kind, span }
    }
}

/// The operator looser than a sign that comes next, after an operand; there `*` and `div` are
/// never names.
pub(super) fn arithmetic_or_logic(input: &str) -> Option<(&str, Operator)> {
    use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    use Operator::{Compare, Compute};
    let input = skip_space(input);
    let (length, operator) = match input.as_bytes() {
        [b'+', ..] => (1, Compute(Arithmetic::Add)),
        [b'-', ..] => (1, Compute(Arithmetic::Subtract)),
        [b'*', ..] => (1, Compute(Arithmetic::Multiply)),
        [b'|', b'|', ..] => (2, Operator::Concat),
        [b'<', b'<', ..] => (2, Compare(Relation::Node(Less))),
        [b'>', b'>', ..] => (2, Compare(Relation::Node(Greater))),
        [b'=', b'>', ..] => return None,
        [b'=' | b'!' | b'<' | b'>', ..] => {
            let (rest, how) = comparison(input, "=")?;
            return Some((rest, Compare(Relation::General(how))));
        }
        _ => {
            let (_, word) = ncname(input).ok()?;
            let operator = match word {
                "or" => Operator::Or,
                "and" => Operator::And,
                "eq" => Compare(Relation::Value(Equal)),
                "ne" => Compare(Relation::Value(NotEqual)),
                "lt" => Compare(Relation::Value(Less)),
                "le" => Compare(Relation::Value(LessOrEqual)),
                "gt" => Compare(Relation::Value(Greater)),
                "ge" => Compare(Relation::Value(GreaterOrEqual)),
                "is" => Compare(Relation::Node(Equal)),
                "to" => Operator::Range,
                "div" => Compute(Arithmetic::Divide),
                "idiv" => Compute(Arithmetic::IntegerDivide),
                "mod" => Compute(Arithmetic::Modulo),
                _ => return None,
            };
            (word.len(), operator)
        }
    };
    Some((&input[length..], operator))
}

/// The set operator that comes next, after an operand.
pub(super) fn set_operator(input: &str) -> Option<(&str, Operator)> {
    let input = skip_space(input);
    let (rest, operator) = match ncname(input) {
        Ok((rest, "union")) => (rest, SetOperator::Union),
        Ok((rest, "intersect")) => (rest, SetOperator::Intersect),
        Ok((rest, "except")) => (rest, SetOperator::Except),
        _ => (input.strip_prefix('|').filter(|rest| !rest.starts_with('|'))?, SetOperator::Union),
    };
    Some((rest, Operator::Combine(operator)))
}

/// Groups `first` and the operands that follow it by precedence.
pub(super) fn group(first: Expr, links: Vec<Link>) -> Result<Expr, nom::Err<Fault>> {
    // The operators that no looser one has followed yet, loosest first.
    let mut open: Vec<Operator> = Vec::new();
    for &(next, span, _) in &links {
        if open.iter().any(|earlier| earlier.excludes(next)) {
            let message = "this operator forms no chains; put one side in parentheses";
            return Err(failure(span, message));
        }
        open.retain(|earlier| earlier.precedence() < next.precedence());
        open.push(next);
    }
    Ok(climb(first, &mut links.into_iter().peekable(), 0))
}

/// Takes the links whose precedence is at least `floor`.
fn climb(mut left: Expr, links: &mut Peekable<vec::IntoIter<Link>>, floor: u8) -> Expr {
    let mut previous = None;
    while let Some((operator, _, operand)) = links.next_if(|link| link.0.precedence() >= floor) {
        let level = operator.precedence();
        let right = climb(operand, links, level + 1);
        left = operator.apply(left, right, previous.replace(level) == Some(level));
    }
    left
}
