//! How axes and functions are spelled, and how many arguments each function takes.
//!
//! Both tables are in the order of their enum, which indexes them.

use super::{Axis, Function};

const AXES: [(Axis, &str); 13] = [
    (Axis::Ancestor, "ancestor"),
    (Axis::AncestorOrSelf, "ancestor-or-self"),
    (Axis::Attribute, "attribute"),
    (Axis::Child, "child"),
    (Axis::Descendant, "descendant"),
    (Axis::DescendantOrSelf, "descendant-or-self"),
    (Axis::Following, "following"),
    (Axis::FollowingSibling, "following-sibling"),
    (Axis::Namespace, "namespace"),
    (Axis::Parent, "parent"),
    (Axis::Preceding, "preceding"),
    (Axis::PrecedingSibling, "preceding-sibling"),
    (Axis::Itself, "self"),
];

/// Each function with its name, and the least and most arguments.
const FUNCTIONS: [(Function, &str, usize, usize); 44] = [
    (Function::Last, "last", 0, 0),
    (Function::Position, "position", 0, 0),
    (Function::Count, "count", 1, 1),
    (Function::Id, "id", 1, 1),
    (Function::LocalName, "local-name", 0, 1),
    (Function::NamespaceUri, "namespace-uri", 0, 1),
    (Function::Name, "name", 0, 1),
    (Function::String, "string", 0, 1),
    (Function::Concat, "concat", 2, usize::MAX),
    (Function::StartsWith, "starts-with", 2, 2),
    (Function::Contains, "contains", 2, 2),
    (Function::SubstringBefore, "substring-before", 2, 2),
    (Function::SubstringAfter, "substring-after", 2, 2),
    (Function::Substring, "substring", 2, 3),
    (Function::StringLength, "string-length", 0, 1),
    (Function::NormalizeSpace, "normalize-space", 0, 1),
    (Function::Translate, "translate", 3, 3),
    (Function::Boolean, "boolean", 1, 1),
    (Function::Not, "not", 1, 1),
    (Function::True, "true", 0, 0),
    (Function::False, "false", 0, 0),
    (Function::Lang, "lang", 1, 1),
    (Function::Number, "number", 0, 1),
    (Function::Sum, "sum", 1, 1),
    (Function::Floor, "floor", 1, 1),
    (Function::Ceiling, "ceiling", 1, 1),
    (Function::Round, "round", 1, 1),
    (Function::Matches, "matches", 2, 3),
    (Function::Replace, "replace", 3, 4),
    (Function::Tokenize, "tokenize", 2, 3),
    (Function::LowerCase, "lower-case", 1, 1),
    (Function::UpperCase, "upper-case", 1, 1),
    (Function::EndsWith, "ends-with", 2, 2),
    (Function::StringJoin, "string-join", 2, 2),
    (Function::DistinctValues, "distinct-values", 1, 1),
    (Function::Min, "min", 1, 1),
    (Function::Max, "max", 1, 1),
    (Function::Avg, "avg", 1, 1),
    (Function::Abs, "abs", 1, 1),
    (Function::Exists, "exists", 1, 1),
    (Function::Empty, "empty", 1, 1),
    (Function::File, "file", 0, 0),
    (Function::Record, "record", 0, 0),
    (Function::JsonType, "json-type", 0, 1),
];

impl Axis {
    /// As a query spells it.
    pub fn name(self) -> &'static str {
        AXES[self as usize].1
    }

    pub(super) fn named(name: &str) -> Option<Axis> {
        AXES.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
    }

    pub(in crate::query) fn names() -> impl Iterator<Item = &'static str> {
        AXES.iter().map(|entry| entry.1)
    }
}

impl Function {
    /// As a query spells it.
    pub fn name(self) -> &'static str {
        FUNCTIONS[self as usize].1
    }

    pub(super) fn named(name: &str) -> Option<Function> {
        FUNCTIONS.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
    }

    pub(in crate::query) fn names() -> impl Iterator<Item = &'static str> {
        FUNCTIONS.iter().map(|entry| entry.1)
    }

    /// The least and the most arguments.
    pub(super) fn arity(self) -> (usize, usize) {
        let (_, _, least, most) = FUNCTIONS[self as usize];
        (least, most)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_follow_their_enums() {
        for (axis, name) in AXES {
            assert_eq!(axis.name(), name);
        }
        for (function, name, ..) in FUNCTIONS {
            assert_eq!(function.name(), name);
        }
    }
}
