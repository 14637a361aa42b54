//! The axes to what is attached to an element: its attributes and its namespaces.

use std::collections::BTreeMap;

use super::Labels;
use crate::eval::evaluator::{Evaluator, RANK_PROBE};
use crate::eval::plan::{Operation, Space, Test};
use crate::eval::set::{Bits, NodeSet};
use crate::index::{NodeRef, XML_NAMESPACE};
use crate::read::{NameId, NameKind};
use crate::succinct::{Label, NodeId};

impl Evaluator<'_> {
    /// If there is a `hint`, each owner has one of its labels.
    pub fn attributes(&mut self, owners: &Bits, hint: Option<&[Label]>, names: &Labels) -> NodeSet {
        self.used(Operation::Columns);
        let having = (names.few().is_some() && !self.is_sparse_at(owners, RANK_PROBE))
            .then(|| self.having_attribute(owners, hint, names, None));
        let mut others = Vec::new();
        for owner in having.as_ref().unwrap_or(owners).iter().map(NodeId) {
            let written = self.reader.attribute_names(owner).iter().zip(0..);
            others.extend(
                written
                    .filter(|(name, _)| names.has(Label(name.0)))
                    .map(|(_, at)| NodeRef::attribute(owner, at)),
            );
        }
        NodeSet { tree: Bits::default(), others }
    }

    /// Visits the owners and their ancestors in order, so each declaration is read once.
    pub(super) fn namespaces(&mut self, owners: &Bits, test: &Test) -> NodeSet {
        self.used(Operation::Columns);
        let wanted = |prefix: &str| match test {
            Test::Node | Test::Any => true,
            Test::Name(name) => {
                let is_unprefixed =
                    name.space == Space::Any || name.local.as_ref() == Some(&name.written);
                is_unprefixed && prefix == &*name.written
            }
            _ => false,
        };
        let (segment, mut others) = (self.segment, Vec::new());
        let mut scope = BTreeMap::<&str, NameId>::new();
        // For each declaration in force: where it ends, its prefix and what it hides.
        let mut undo: Vec<(u64, &str, Option<NameId>)> = Vec::new();
        for node in self.all_ancestors(&owners.clone().into()).union(owners.clone()).iter() {
            while let Some((_, prefix, hidden)) = undo.pop_if(|(end, ..)| *end <= node) {
                rebind(&mut scope, prefix, hidden);
            }
            for id in self.reader.declarations(NodeId(node)).to_vec() {
                let name = segment
                    .name(id)
                    .filter(|name| name.prefix != XML_NAMESPACE.prefix && wanted(name.prefix));
                if let Some(name) = name {
                    let hidden =
                        rebind(&mut scope, name.prefix, (!name.uri.is_empty()).then_some(id));
                    undo.push((self.subtree_end(node), name.prefix, hidden));
                }
            }
            let label = self.reader.label(NodeId(node));
            if owners.contains(node)
                && segment.name(label).is_some_and(|name| name.kind == NameKind::Element)
            {
                let declarations = scope
                    .values()
                    .copied()
                    .map(Some)
                    .chain(wanted(XML_NAMESPACE.prefix).then_some(None));
                others.extend(declarations.map(|id| NodeRef::namespace(NodeId(node), id)));
            }
        }
        others.sort_unstable();
        NodeSet { tree: Bits::default(), others }
    }
}

/// Binds or unbinds a prefix, and gives what it was bound to.
fn rebind<'a>(
    scope: &mut BTreeMap<&'a str, NameId>,
    prefix: &'a str,
    to: Option<NameId>,
) -> Option<NameId> {
    match to {
        Some(id) => scope.insert(prefix, id),
        None => scope.remove(prefix),
    }
}
