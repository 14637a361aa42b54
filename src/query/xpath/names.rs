//! How axes are spelled.

use super::Axis;

/// In the order of the enum, which indexes it.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_follows_its_enum() {
        for (axis, name) in AXES {
            assert_eq!(axis.name(), name);
        }
    }
}
