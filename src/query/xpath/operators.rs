//! Binary operators and their precedence.
//!
//! A run of operands is read as a flat list and grouped afterwards, so that the parser's stack
//! holds one frame for a level of nesting, not one for each level of precedence.

use std::iter::Peekable;
use std::vec;

use super::tokens::keyword;
use super::{Arithmetic, Comparison, Expr, ExprKind};
use crate::query::Span;
use crate::query::source::{comparison, skip_space};

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Or,
    And,
    Compare(Comparison),
    Compute(Arithmetic),
}

impl Operator {
    fn precedence(self) -> u8 {
        match self {
            Operator::Or => 0,
            Operator::And => 1,
            Operator::Compare(Comparison::Equal | Comparison::NotEqual) => 2,
            Operator::Compare(_) => 3,
            Operator::Compute(Arithmetic::Add | Arithmetic::Subtract) => 4,
            Operator::Compute(_) => 5,
        }
    }

    /// A chain of operators like this one that so far holds only `first`.
    fn chain(self, first: Expr) -> ExprKind {
        match self {
            Operator::Or => ExprKind::Or(vec![first]),
            Operator::And => ExprKind::And(vec![first]),
            Operator::Compare(_) => ExprKind::Compare(Box::new(first), Vec::new()),
            Operator::Compute(_) => ExprKind::Arithmetic(Box::new(first), Vec::new()),
        }
    }

    fn extend(self, chain: &mut ExprKind, operand: Expr) {
        match (chain, self) {
            (ExprKind::Or(operands) | ExprKind::And(operands), _) => operands.push(operand),
            (ExprKind::Compare(_, links), Operator::Compare(how)) => links.push((how, operand)),
            (ExprKind::Arithmetic(_, links), Operator::Compute(how)) => links.push((how, operand)),
            _ => unreachable!("operators of one precedence are of one kind"),
        }
    }
}

/// The operator that comes next, after an operand; there `*` and `div` are never names.
pub(super) fn operator(input: &str) -> Option<(&str, Operator)> {
    let input = skip_space(input);
    let symbol = |arithmetic| Some((&input[1..], Operator::Compute(arithmetic)));
    let word = |word, operator| keyword(input, word).map(|rest| (rest, operator));
    match input.as_bytes().first()? {
        b'+' => symbol(Arithmetic::Add),
        b'-' => symbol(Arithmetic::Subtract),
        b'*' => symbol(Arithmetic::Multiply),
        b'd' => word("div", Operator::Compute(Arithmetic::Divide)),
        b'm' => word("mod", Operator::Compute(Arithmetic::Modulo)),
        b'a' => word("and", Operator::And),
        b'o' => word("or", Operator::Or),
        _ => comparison(input, "=").map(|(rest, how)| (rest, Operator::Compare(how))),
    }
}

/// Groups `first` and the operands that follow it by precedence.
pub(super) fn group(first: Expr, links: Vec<(Operator, Expr)>) -> Expr {
    climb(first, &mut links.into_iter().peekable(), 0)
}

/// Takes the links whose precedence is at least `floor`.
fn climb(mut left: Expr, links: &mut Peekable<vec::IntoIter<(Operator, Expr)>>, floor: u8) -> Expr {
    while let Some(&(next, _)) = links.peek().filter(|link| link.0.precedence() >= floor) {
        let level = next.precedence();
        let Span { start, mut end } = left.span;
        let mut kind = next.chain(left);
        while let Some((operator, operand)) = links.next_if(|link| link.0.precedence() == level) {
            let operand = climb(operand, links, level + 1);
            end = operand.span.end;
            operator.extend(&mut kind, operand);
        }
        left = Expr { kind, span: Span { start, end } };
    }
    left
}
