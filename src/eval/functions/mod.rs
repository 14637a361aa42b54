//! The one table of functions and operators.
//!
//! An entry has a name, parameters, a type and a kernel over vectors. Parsing, checking, planning,
//! pruning and `explain` all follow from it, so adding a function means adding an entry to the
//! list of its module.

mod aggregates;
mod arithmetic;
mod call;
mod casts;
mod comparisons;
mod containers;
mod conversions;
mod equality;
mod function;
mod jsonpath;
mod nodes;
mod parse_json;
mod patterns;
mod sequences;
mod serialize;
mod strings;
mod time;

pub(super) use aggregates::{Extreme, Total, addend};
pub(super) use function::{Demand, Function, Param, Reads};
pub(super) use serialize::Serializer;

fn all() -> impl Iterator<Item = &'static Function> {
    let modules = [
        conversions::FUNCTIONS,
        comparisons::FUNCTIONS,
        sequences::FUNCTIONS,
        jsonpath::FUNCTIONS,
        strings::FUNCTIONS,
        aggregates::FUNCTIONS,
        arithmetic::FUNCTIONS,
        nodes::FUNCTIONS,
        patterns::FUNCTIONS,
        equality::FUNCTIONS,
        containers::FUNCTIONS,
        casts::FUNCTIONS,
        time::FUNCTIONS,
        parse_json::FUNCTIONS,
        serialize::FUNCTIONS,
    ];
    modules.into_iter().flatten()
}

/// The function that a query calls by this name.
pub(super) fn find(name: &str) -> Option<&'static Function> {
    all().find(|function| function.name == name && !function.is_operator)
}

/// A function or operator that plans are made of.
pub(super) fn named(name: &str) -> &'static Function {
    all().find(|function| function.name == name).expect("plans use only what is in the table")
}

/// The comparison that gives the same with its sides swapped.
pub(super) fn flipped(function: &Function) -> &'static Function {
    let swapped = |c| match c {
        '<' => '>',
        '>' => '<',
        other => other,
    };
    named(&function.name.chars().map(swapped).collect::<String>())
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    all().filter(|function| !function.is_operator).map(|function| function.name)
}
