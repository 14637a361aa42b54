//! The thirteen axes, by their definitions in section 2.2 of XPath 1.0.

use std::iter::once;

use crate::tree::{Kind, NodeId, Tree};

/// The nodes on `axis` from `node`, in the axis's own order: nearest first.
pub fn walk(tree: &Tree, axis: &str, node: NodeId) -> Vec<NodeId> {
    let attached =
        |kind| tree[node].attached.iter().copied().filter(move |&id| tree[id].kind == kind);
    let siblings = match tree[node].parent {
        Some(parent) if !tree[node].is_attached() => &tree[parent].children[..],
        _ => &[],
    };
    match axis {
        "self" => vec![node],
        "child" => tree[node].children.clone(),
        "parent" => tree[node].parent.into_iter().collect(),
        "attribute" => attached(Kind::Attribute).collect(),
        "namespace" => attached(Kind::Namespace).collect(),
        "descendant" => tree.descendants(node),
        "descendant-or-self" => once(node).chain(tree.descendants(node)).collect(),
        "ancestor" => tree.ancestors(node).collect(),
        "ancestor-or-self" => once(node).chain(tree.ancestors(node)).collect(),
        "following-sibling" => siblings.iter().copied().filter(|&id| id > node).collect(),
        "preceding-sibling" => siblings.iter().copied().filter(|&id| id < node).rev().collect(),
        "following" => {
            let last_inside = tree.descendants(node).last().copied().unwrap_or(node);
            (last_inside + 1..tree.len()).filter(|&id| !tree[id].is_attached()).collect()
        }
        "preceding" => {
            let mut ancestors = tree.ancestors(node).peekable();
            let others = (0..node).rev().filter(|id| ancestors.next_if_eq(id).is_none());
            others.filter(|&id| !tree[id].is_attached()).collect()
        }
        _ => unreachable!("no axis {axis}"),
    }
}

/// The kind of node that a name or `*` selects on `axis`.
pub fn principal_kind(axis: &str) -> Kind {
    match axis {
        "attribute" => Kind::Attribute,
        "namespace" => Kind::Namespace,
        _ => Kind::Element,
    }
}
