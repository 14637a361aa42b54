//! Which nodes are the rows, when nobody has said.
//!
//! Above the repeating elements each path has just one node, so a walk down from the root that
//! stops at every repeat visits each child of those nodes once.

use foldhash::HashMap;

use crate::index::Segment;
use crate::read::{JsonType, NameId};
use crate::records::MAP_KEYS;
use crate::succinct::NodeId;
use crate::write::Spelling;

/// Each document, and in XML its root element.
pub(super) const DOCUMENTS: &str = "(/)[json-type(.)] | /*[not(json-type(.))]";

/// The plainest query for [`DOCUMENTS`] in one segment.
pub(super) fn documents(segment: &Segment) -> &'static str {
    match (segment.has_xml(), segment.has_json()) {
        (false, _) => "/",
        (true, false) => "/*",
        (true, true) => DOCUMENTS,
    }
}

/// Children that repeat.
struct Candidate {
    parent: NodeId,
    first: NodeId,
    /// Their labels, which share one written name; `None` for all children.
    labels: Option<Vec<NameId>>,
}

/// Of the repeating elements, items and members of maps that lie in no other, a query for those
/// that hold the most nodes. The segment has one document.
pub(super) fn rows(segment: &Segment, strict: bool) -> String {
    let (shape, mut reader) = (segment.tree().shape(), segment.reader());
    let (mut candidates, mut singles) = (Vec::new(), vec![NodeId(segment.nodes().start)]);
    while let Some(parent) = singles.pop() {
        let Some(first) = shape.first_child(parent) else { continue };
        let json_type = reader.json_type(parent);
        let mut is_list = json_type == Some(JsonType::Array);
        let mut by_label = HashMap::<NameId, (NodeId, u64)>::default();
        let mut children = shape.children(parent);
        while !is_list && let Some(child) = children.next() {
            by_label.entry(reader.label(child)).or_insert((child, 0)).1 += 1;
            is_list = json_type.is_some() && by_label.len() > MAP_KEYS;
        }
        if is_list {
            candidates.push(Candidate { parent, first, labels: None });
            continue;
        }
        let mut by_name = HashMap::<_, (NodeId, u64, Vec<_>)>::default();
        for (label, (first, count)) in by_label {
            if let Some(name) = segment.name(label).filter(|_| !segment.is_aside(label)) {
                let all = by_name.entry(name.qualified()).or_insert((first, 0, Vec::new()));
                (all.0, all.1) = (all.0.min(first), all.1 + count);
                all.2.push(label);
            }
        }
        for (first, count, labels) in by_name.into_values() {
            match count {
                1 => singles.push(first),
                _ => candidates.push(Candidate { parent, first, labels: Some(labels) }),
            }
        }
    }
    let best = match &candidates[..] {
        [] => return documents(segment).to_owned(),
        [only] => only,
        _ => heaviest(segment, &candidates),
    };
    let spelling = Spelling { strict, namespaces: &[] };
    let mut test = |node| segment.name(reader.label(node)).map(|name| spelling.test(name).0);
    let mut steps = vec![best.labels.as_ref().and_then(|_| test(best.first))];
    let ancestors = std::iter::successors(Some(best.parent), |&node| shape.parent(node));
    steps.extend(ancestors.take_while(|node| node.0 > segment.nodes().start).map(test));
    steps.iter().rev().flat_map(|test| ["/", test.as_deref().unwrap_or("*")]).collect()
}

/// The first of those with the most elements and attributes. A parent's candidates are adjacent.
fn heaviest<'a>(segment: &Segment, candidates: &'a [Candidate]) -> &'a Candidate {
    let (shape, mut reader) = (segment.tree().shape(), segment.reader());
    let mut weighed = Vec::new();
    for family in candidates.chunk_by(|a, b| a.parent == b.parent) {
        let parent = family[0].parent;
        if family[0].labels.is_none() {
            weighed.push((shape.subtree_size(parent).saturating_sub(1), &family[0]));
            continue;
        }
        let mut weights = HashMap::<NameId, u64>::default();
        for child in shape.children(parent) {
            let nodes = child.0..=shape.last_descendant(child).0;
            let weight = nodes.map(|node| 1 + reader.attribute_names(NodeId(node)).len() as u64);
            let weight = weight.sum::<u64>();
            *weights.entry(reader.label(child)).or_default() += weight;
        }
        let weight =
            |it: &Candidate| it.labels.iter().flatten().flat_map(|id| weights.get(id)).sum();
        weighed.extend(family.iter().map(|candidate| (weight(candidate), candidate)));
    }
    let best =
        weighed.into_iter().max_by_key(|&(weight, it)| (weight, std::cmp::Reverse(it.first)));
    best.map_or(&candidates[0], |(_, candidate)| candidate)
}
