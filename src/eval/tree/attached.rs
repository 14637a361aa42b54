//! The axes to what is attached to an element: its attributes and its namespaces.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::counters::Method;
use super::labels::Labels;
use super::navigator::{Navigator, RANK_PROBE};
use super::test::{Space, Test};
use crate::eval::matcher::Matcher;
use crate::eval::set::{Bits, Kind, NodeSet};
use crate::index::{NodeRef, XML_NAMESPACE};
use crate::read::{NameId, NameKind};
use crate::succinct::{Label, NodeId};

impl Navigator<'_> {
    /// The owners' attributes that have one of the names, and whose values pass any `matcher`.
    pub fn attributes(&self, owners: &Bits, names: &Labels, matcher: Option<&Matcher>) -> NodeSet {
        self.used(Method::Columns);
        if let Some(names) = names.few().filter(|_| !self.is_sparse_at(owners, RANK_PROBE)) {
            let scan = |&Label(name): &Label| {
                let having = self.scan_attribute(owners.clone(), NameId(name), matcher);
                (Kind::Attribute(NameId(name)), having)
            };
            return NodeSet::new(Bits::default(), names.iter().map(scan));
        }
        let mut found = HashMap::<NameId, Vec<u64>>::default();
        if !names.is_empty() {
            let owners: Vec<_> = owners.iter().map(|owner| NodeRef::tree(NodeId(owner))).collect();
            self.segment.gather_shapes(&owners, |owner, _, written| {
                let wanted = written.iter().filter(|name| names.has(Label(name.0)));
                wanted.for_each(|&name| found.entry(name).or_default().push(owner.at().0));
            });
        }
        let set = |(name, owners)| {
            (Kind::Attribute(name), Bits::from_unsorted(owners).compacted(self.block_bits))
        };
        let found = NodeSet::new(Bits::default(), found.into_iter().map(set));
        match matcher {
            Some(matcher) => self.with_text(found, matcher),
            None => found,
        }
    }

    /// Visits the owners and their ancestors in order, so each declaration is read once.
    pub(super) fn namespaces(&self, owners: &Bits, test: &Test) -> NodeSet {
        self.used(Method::Columns);
        let wanted = |prefix: &str| match test {
            Test::Node | Test::Any => true,
            Test::Name(name) => {
                let is_unprefixed =
                    name.space == Space::Any || name.local.as_ref() == Some(&name.written);
                is_unprefixed && prefix == &*name.written
            }
            _ => false,
        };
        let (segment, mut reader, mut found) = (self.segment, self.segment.reader(), Vec::new());
        let mut scope = BTreeMap::<&str, NameId>::new();
        // For each declaration in force: where it ends, its prefix and what it hides.
        let mut undo: Vec<(u64, &str, Option<NameId>)> = Vec::new();
        for node in self.all_ancestors(&owners.clone().into()).union(owners.clone()).iter() {
            while let Some((_, prefix, hidden)) = undo.pop_if(|(end, ..)| *end <= node) {
                rebind(&mut scope, prefix, hidden);
            }
            for id in reader.declarations(NodeId(node)).to_vec() {
                let name = segment
                    .name(id)
                    .filter(|name| name.prefix != XML_NAMESPACE.prefix && wanted(name.prefix));
                if let Some(name) = name {
                    let hidden =
                        rebind(&mut scope, name.prefix, (!name.uri.is_empty()).then_some(id));
                    undo.push((self.subtree_end(node), name.prefix, hidden));
                }
            }
            let label = reader.label(NodeId(node));
            if owners.contains(node)
                && segment.name(label).is_some_and(|name| name.kind == NameKind::Element)
            {
                let declarations = scope
                    .values()
                    .copied()
                    .map(Some)
                    .chain(wanted(XML_NAMESPACE.prefix).then_some(None));
                found.extend(declarations.map(|id| (Kind::Namespace(id), node)));
            }
        }
        NodeSet::from_owners(Vec::new(), found)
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
