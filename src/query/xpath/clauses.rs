//! Expressions that open with a keyword: `if`, `some`, `every` and FLWOR.

use std::collections::HashSet;

use super::expr::{commas, sequence, single, spanning};
use super::tokens::{keyword, ncname, require, require_keyword, skip_space, variable};
use super::{Clause, Expr, ExprKind, OrderKey};
use crate::query::source::{Fault, Parsed, Source, expected, refusal};

pub(super) fn conditional<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let (rest, condition) = sequence(source, require(&input["if".len()..], "(", "`(`")?)?;
    let rest = require(rest, ")", "an operator or `)`")?;
    let (rest, then) = single(source, require_keyword(rest, "then", "`then`")?)?;
    let (rest, otherwise) = single(source, require_keyword(rest, "else", "`else`")?)?;
    let [condition, then, otherwise] = [condition, then, otherwise].map(Box::new);
    spanning(source, input, rest, ExprKind::If { condition, then, otherwise })
}

pub(super) fn quantified<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let (rest, word) = ncname(input)?;
    let (rest, bindings) = commas(source, rest, |source, input| {
        let (rest, name) = variable(input)?;
        let (rest, items) = single(source, require_keyword(rest, "in", "`in`")?)?;
        Ok((rest, (name, items)))
    })?;
    let (rest, test) = single(source, require_keyword(rest, "satisfies", "`satisfies`")?)?;
    let kind = ExprKind::Quantified { every: word == "every", bindings, test: Box::new(test) };
    spanning(source, input, rest, kind)
}

pub(super) fn flwor<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Expr> {
    let (mut rest, mut clauses, mut bound) = (input, Vec::new(), HashSet::new());
    loop {
        if let Some(after) = keyword(rest, "return") {
            let (rest, result) = single(source, after)?;
            return spanning(source, input, rest, ExprKind::Flwor(clauses, Box::new(result)));
        }
        let (after, more) = clause(source, skip_space(rest))?;
        for clause in more {
            bind(&clause, &mut bound)?;
            clauses.push(clause);
        }
        rest = after;
    }
}

/// One clause. That of `for` or `let` is split into its bindings.
fn clause<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Vec<Clause>> {
    let by = |rest| require_keyword(rest, "by", "`by`");
    let order = |rest| -> Parsed<'q, Clause> {
        commas(source, by(rest)?, order_key).map(|(rest, keys)| (rest, Clause::OrderBy(keys)))
    };
    let (rest, clause) = match ncname(input) {
        Ok((rest, "for")) => return commas(source, rest, for_binding),
        Ok((rest, "let")) => return commas(source, rest, let_binding),
        Ok((rest, "where")) => {
            single(source, rest).map(|(rest, test)| (rest, Clause::Where(test)))?
        }
        Ok((rest, "count")) => variable(rest).map(|(rest, name)| (rest, Clause::Count(name)))?,
        Ok((rest, "order")) => order(rest)?,
        Ok((rest, "stable")) => order(require_keyword(rest, "order", "`order by`")?)?,
        Ok((rest, "group")) => {
            let (rest, keys) = commas(source, by(rest)?, group_key)?;
            (rest, Clause::GroupBy(keys))
        }
        _ => return Err(expected(input, "`return` or another clause")),
    };
    Ok((rest, vec![clause]))
}

/// Adds the variables of `clause` to those that its FLWOR has `bound`.
fn bind(clause: &Clause, bound: &mut HashSet<String>) -> Result<(), nom::Err<Fault>> {
    match clause {
        Clause::For { variable, position, .. } => {
            bound.extend(position.iter().chain([variable]).cloned());
        }
        Clause::Let { variable, .. } | Clause::Count(variable) => {
            bound.insert(variable.clone());
        }
        Clause::GroupBy(keys) => {
            for (name, key) in keys {
                let bare = matches!(&key.kind, ExprKind::Variable(same) if same == name);
                if bound.insert(name.clone()) && bare {
                    let message = format!(
                        "no clause before this binds `${name}`; write `group by ${name} := KEY`"
                    );
                    return Err(refusal(key.span, "XQST0094", message));
                }
            }
        }
        Clause::Where(_) | Clause::OrderBy(_) => {}
    }
    Ok(())
}

fn for_binding<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Clause> {
    let (mut rest, name) = variable(input)?;
    let mut position = None;
    if let Some(at) = keyword(rest, "at") {
        let (after, counter) = variable(at)?;
        if counter == name {
            let message = "the item and its position need different names";
            return source.refuse(skip_space(at), after, "XQST0089", message);
        }
        (rest, position) = (after, Some(counter));
    }
    let (rest, items) = single(source, require_keyword(rest, "in", "`in`")?)?;
    Ok((rest, Clause::For { variable: name, position, items }))
}

fn let_binding<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Clause> {
    let (rest, variable) = variable(input)?;
    let (rest, value) = single(source, require(rest, ":=", "`:=`")?)?;
    Ok((rest, Clause::Let { variable, value }))
}

fn group_key<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, (String, Expr)> {
    let input = skip_space(input);
    let named = variable(input).ok().filter(|(rest, _)| !skip_space(rest).starts_with(['/', '?']));
    let (rest, name) = named.ok_or_else(|| expected(input, "a named key, as in `$k := $x/@k`"))?;
    let (rest, key) = match skip_space(rest).strip_prefix(":=") {
        Some(after) => single(source, after)?,
        None => spanning(source, input, rest, ExprKind::Variable(name.clone()))?,
    };
    Ok((rest, (name, key)))
}

fn order_key<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, OrderKey> {
    let (rest, key) = single(source, input)?;
    let (rest, descending) = match ncname(skip_space(rest)) {
        Ok((after, word @ ("ascending" | "descending"))) => (after, word == "descending"),
        _ => (rest, false),
    };
    let (rest, empty_greatest) = match keyword(rest, "empty").map(skip_space) {
        None => (rest, false),
        Some(side) => match ncname(side) {
            Ok((after, word @ ("greatest" | "least"))) => (after, word == "greatest"),
            _ => return Err(expected(side, "`greatest` or `least`")),
        },
    };
    Ok((rest, OrderKey { key, descending, empty_greatest }))
}
