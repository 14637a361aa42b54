//! The aggregates of a query, such as those of `sum(//a) div count(//b)`, taken a fragment at a time.

use super::expr::{CONTEXT, Expr, Op, with_room};
use crate::eval::value::Kinds;

/// What is kept of the fragments' values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Merge {
    Count,
    Any,
    Sum,
    Mean,
    Distinct,
    All,
}

pub(crate) struct Aggregate<'p> {
    pub merge: Merge,
    /// The sequence that it reads, and whether its order matters.
    pub(super) items: &'p Expr,
    pub(super) in_order: bool,
    /// What is evaluated on each fragment.
    pub share: &'p Expr,
    /// What the merged values stand for, when the query is run at the end.
    pub merged: &'p Expr,
}

/// The innermost aggregates over the document among those that a query always evaluates.
pub(crate) fn aggregates(query: &Expr) -> Vec<Aggregate<'_>> {
    let operands = match &query.op {
        Op::Call(..) | Op::Once(_) | Op::Count(_) | Op::Slice(..) => query.op.operands(),
        Op::If(parts) => vec![&parts[0]],
        Op::Loop(it) => vec![&it.items],
        _ => Vec::new(),
    };
    let inner: Vec<_> =
        with_room(query.traits.height, || operands.into_iter().flat_map(aggregates).collect());
    if inner.is_empty() { aggregate(query).into_iter().collect() } else { inner }
}

fn aggregate(call: &Expr) -> Option<Aggregate<'_>> {
    let (name, items) = match &call.op {
        Op::Count(items) => ("count", &**items),
        Op::Call(function, args) => (function.name, args.first()?),
        _ => return None,
    };
    let (merge, in_order, share, merged) = match name {
        _ if items.free.is_empty() || items.free.last() > Some(&CONTEXT) => return None,
        "count" => (Merge::Count, false, call, call),
        "exists" => (Merge::Any, false, call, call),
        "min" | "max" => (Merge::All, false, call, items),
        "distinct-values" => (Merge::Distinct, true, call, items),
        "sum" if !items.ty.kinds.has(Kinds::TIME) => (Merge::Sum, true, items, items),
        "avg" if !items.ty.kinds.has(Kinds::TIME) => (Merge::Mean, true, items, items),
        "median" | "percentile" => (Merge::All, false, items, items),
        "sum" | "avg" | "string-join" => (Merge::All, true, items, items),
        _ => return None,
    };
    Some(Aggregate { merge, items, in_order, share, merged })
}
