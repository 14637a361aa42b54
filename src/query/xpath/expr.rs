//! Expressions, from the comma down to the operands of `!`.

use super::clauses::{conditional, flwor, quantified};
use super::operators::{arithmetic_or_logic, group, set_operator};
use super::path::path;
use super::primary::{arguments, function_name, key_argument, primary};
use super::tokens::{accept, keyword, require_keyword, skip_space};
use super::{Expr, ExprKind, Suffix};
use crate::query::Span;
use crate::query::hints::{TYPES, unknown_type};
use crate::query::source::{Parsed, Rule, Source, expected};

/// A whole query.
pub(in crate::query) fn parse<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let (rest, expr) = sequence(source, input)?;
    match skip_space(rest) {
        "" => Ok(("", expr)),
        rest => Err(expected(rest, "an operator or the end of the query")),
    }
}

/// Gives an expression its place: the text between `input` and `rest`.
pub(super) fn spanning<'q>(
    source: &Source<'q>,
    input: &str,
    rest: &'q str,
    kind: ExprKind,
) -> Parsed<'q, Expr> {
    Ok((rest, Expr { kind, span: source.span(input, rest) }))
}

/// One or more of `rule`, with commas between them.
pub(super) fn commas<'q, T>(
    source: &Source<'q>,
    mut input: &'q str,
    rule: Rule<'q, T>,
) -> Parsed<'q, Vec<T>> {
    let mut items = Vec::new();
    loop {
        let (rest, item) = rule(source, input)?;
        items.push(item);
        match accept(rest, ",") {
            Some(after) => input = after,
            None => return Ok((rest, items)),
        }
    }
}

/// The only one of `operands`, or else all of them joined by `kind`.
pub(super) fn joined(operands: Vec<Expr>, span: Span, kind: fn(Vec<Expr>) -> ExprKind) -> Expr {
    match <[Expr; 1]>::try_from(operands) {
        Ok([only]) => only,
        Err(operands) => Expr { kind: kind(operands), span },
    }
}

/// One expression, or several with commas between them.
pub(super) fn sequence<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let input = skip_space(input);
    let (rest, items) = commas(source, input, single)?;
    Ok((rest, joined(items, source.span(input, rest), ExprKind::Sequence)))
}

/// An expression without a comma outside brackets.
pub(super) fn single<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let input = skip_space(input);
    if let Some((_, rule)) = opening_keyword(input) {
        return source.nested(input, rule);
    }
    let (mut rest, first) = unary(source, input)?;
    let mut links = Vec::new();
    while let Some((after, operator)) = arithmetic_or_logic(rest) {
        let span = source.span(skip_space(rest), after);
        let (after, operand) = unary(source, after)?;
        links.push((operator, span, operand));
        rest = after;
    }
    Ok((rest, group(first, links)?))
}

/// The keyword that `input` starts with, and its rule. Only the next token tells it from a name.
pub(super) fn opening_keyword<'q>(input: &str) -> Option<(&'static str, Rule<'q, Expr>)> {
    let rules: [(_, _, Rule<'q, Expr>); 5] = [
        ("if", "(", conditional),
        ("for", "$", flwor),
        ("let", "$", flwor),
        ("some", "$", quantified),
        ("every", "$", quantified),
    ];
    rules.into_iter().find_map(|(word, next, rule)| {
        keyword(input, word).and_then(|rest| accept(rest, next)).map(|_| (word, rule))
    })
}

/// Signs, and the operands of set operators.
///
/// As in XPath 1.0, `-a | b` negates the union. As in 3.1, `-a => f()` passes `-a`.
fn unary<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let input = skip_space(input);
    let (mut rest, mut sign) = (input, None);
    while let Some(after) = rest.strip_prefix(['-', '+']) {
        // Two signs do not cancel: they still convert their operand to a number.
        sign = Some(sign.unwrap_or(false) ^ rest.starts_with('-'));
        rest = skip_space(after);
    }
    let start = source.span(input, input).start;
    let mut signed = |operand: Expr| match sign.take() {
        None => operand,
        Some(negative) => {
            let span = Span { start, end: operand.span.end };
            Expr { kind: ExprKind::Sign { negative, operand: Box::new(operand) }, span }
        }
    };
    let (mut rest, first) = converted(source, rest, &mut signed)?;
    let mut links = Vec::new();
    while let Some((after, operator)) = set_operator(rest) {
        let span = source.span(skip_space(rest), after);
        let (after, operand) = converted(source, skip_space(after), &mut |operand| operand)?;
        links.push((operator, span, operand));
        rest = after;
    }
    Ok((rest, signed(group(first, links)?)))
}

/// An operand and its arrows and casts, each of which puts all before it one level deeper.
/// If there are any, the operand goes through `signed` first.
fn converted<'q>(
    source: &Source<'q>,
    input: &'q str,
    signed: &mut dyn FnMut(Expr) -> Expr,
) -> Parsed<'q, Expr> {
    let outer = source.begin_operand();
    let (mut rest, mut expr) = simple_map(source, input)?;
    while let Some(after) = accept(rest, "=>") {
        source.wrap_operand(skip_space(rest))?;
        (rest, expr) = arrow(source, skip_space(after), signed(expr))?;
    }
    for (word, test) in [("cast", false), ("castable", true)] {
        if let Some(after) = keyword(rest, word) {
            source.wrap_operand(skip_space(rest))?;
            (rest, expr) = cast(source, after, signed(expr), test)?;
        }
    }
    source.end_operand(outer);
    Ok((rest, expr))
}

/// The call after `first =>`.
fn arrow<'q>(source: &Source<'q>, input: &'q str, first: Expr) -> Parsed<'q, Expr> {
    let start = first.span.start;
    let with_first = |rest| {
        let (rest, mut others) = source.nested(rest, arguments)?;
        others.insert(0, first);
        Ok((rest, others))
    };
    let (rest, kind) = if input.starts_with(['$', '(']) {
        let (rest, callee) = source.nested(input, primary)?;
        let (rest, all) = with_first(rest)?;
        let key = key_argument(all, source.span(input, rest))?;
        (rest, ExprKind::Postfix(Box::new(callee), vec![Suffix::Argument(key)]))
    } else {
        let (rest, name) = function_name(source, input)
            .ok()
            .filter(|(rest, _)| accept(rest, "(").is_some())
            .ok_or_else(|| expected(input, "a call, as in `a => count()`"))?;
        let (rest, all) = with_first(rest)?;
        (rest, ExprKind::Call(name, all))
    };
    Ok((rest, Expr { kind, span: Span { start, ..source.span(input, rest) } }))
}

/// What follows `operand cast` or `operand castable`.
fn cast<'q>(source: &Source<'q>, input: &'q str, operand: Expr, test: bool) -> Parsed<'q, Expr> {
    let input = skip_space(require_keyword(input, "as", "`as`")?);
    let (rest, target) =
        function_name(source, input).map_err(|_| expected(input, "a type, such as `xs:date`"))?;
    if !TYPES.contains(&target.name.as_str()) {
        return source.refuse(input, rest, "XPST0051", unknown_type(&target.name));
    }
    let (rest, optional) = accept(rest, "?").map_or((rest, false), |rest| (rest, true));
    let span = Span { start: operand.span.start, ..source.span(input, rest) };
    let kind = ExprKind::Cast { operand: Box::new(operand), target, optional, test };
    Ok((rest, Expr { kind, span }))
}

fn simple_map<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let (mut next, mut operands) = (input, Vec::new());
    loop {
        let (rest, operand) = path(source, next)?;
        operands.push(operand);
        match accept(rest, "!").filter(|after| !after.starts_with('=')) {
            Some(after) => next = skip_space(after),
            None => {
                return Ok((rest, joined(operands, source.span(input, rest), ExprKind::SimpleMap)));
            }
        }
    }
}
