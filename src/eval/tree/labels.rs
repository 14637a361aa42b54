//! Node tests as labels of one segment.

use super::test::{NameTest, Space, Test};
use crate::index::Segment;
use crate::query::xpath::Axis;
use crate::read::{Name, NameId, NameKind};
use crate::succinct::Label;

/// With more labels than this, decoding a block costs less than a bitmap for each.
pub(super) const FEW_LABELS: usize = 32;

/// The labels, or the attribute names, that pass a test.
#[derive(Debug)]
pub(crate) struct Labels {
    /// Ascending.
    pub(super) listed: Vec<Label>,
    /// Those pass that are not listed.
    pub(super) inverted: bool,
}

impl NameTest {
    pub fn matches(&self, name: Name<'_>) -> bool {
        if name.kind == NameKind::Key {
            let is_bound = matches!(&self.space, Space::Uri(uri) if !uri.is_empty());
            return !is_bound && self.local.is_some() && name.local == &*self.written;
        }
        let in_space = match &self.space {
            Space::Any => true,
            Space::Prefix(prefix) => name.prefix == &**prefix,
            // A prefix that nothing declares has no URI either, but is not the absence of one.
            Space::Uri(uri) => name.uri == &**uri && (!uri.is_empty() || name.prefix.is_empty()),
        };
        in_space && self.local.as_deref().is_none_or(|local| local == name.local)
    }
}

impl Labels {
    pub fn resolve(segment: &Segment, axis: Axis, test: &Test) -> Labels {
        let constants =
            |names: &[NameId]| names.iter().map(|name| Label(name.0)).collect::<Vec<_>>();
        let on_attributes = axis == Axis::Attribute;
        let (listed, inverted) = match test {
            Test::Node | Test::TreeNode => (Vec::new(), true),
            Test::Any if on_attributes => (Vec::new(), true),
            // A step down never meets a document.
            Test::Any if matches!(axis, Axis::Child | Axis::Descendant) => {
                return Labels::without_asides(segment, &[]);
            }
            Test::Any => {
                return Labels::without_asides(
                    segment,
                    &[NameId::XML_DOCUMENT, NameId::JSON_DOCUMENT],
                );
            }
            Test::Name(test) => {
                let is_principal = |kind| match kind {
                    NameKind::Attribute | NameKind::IdAttribute => on_attributes,
                    NameKind::Element | NameKind::Key => !on_attributes,
                    NameKind::Instruction | NameKind::Namespace => false,
                };
                let locals = test.local.as_deref().map(|local| [local, &test.written]);
                (find(segment, locals, |name| is_principal(name.kind) && test.matches(name)), false)
            }
            Test::Id => (find(segment, None, |name| name.kind == NameKind::IdAttribute), false),
            _ if on_attributes => (Vec::new(), false),
            Test::Text | Test::Attribute(_) | Test::Namespace | Test::Nothing => {
                (Vec::new(), false)
            }
            Test::Document => (constants(&[NameId::XML_DOCUMENT, NameId::JSON_DOCUMENT]), false),
            Test::Comment => (constants(&[NameId::COMMENT]), false),
            Test::Item => (constants(&[NameId::ITEM]), false),
            Test::Instruction(None) => (segment.instructions().to_vec(), false),
            Test::Instruction(Some(target)) => (
                find(segment, Some([target; 2].map(|t| &**t)), |name| {
                    name.kind == NameKind::Instruction
                }),
                false,
            ),
            Test::Key(key) => (
                find(segment, Some([key; 2].map(|k| &**k)), |name| name.kind == NameKind::Key),
                false,
            ),
        };
        Labels { listed, inverted }
    }

    /// All labels but those of comments, of instructions and of the `documents`.
    pub fn without_asides(segment: &Segment, documents: &[NameId]) -> Labels {
        let fixed = documents.iter().chain([&NameId::COMMENT]).map(|name| Label(name.0));
        let all = fixed.chain(segment.instructions().iter().copied());
        Labels {
            listed: all.filter(|&label| segment.tree().count(label) > 0).collect(),
            inverted: true,
        }
    }

    /// The labels of JSON documents, and with `xml` those of XML documents too.
    pub fn documents(xml: bool) -> Labels {
        let names = &[NameId::XML_DOCUMENT, NameId::JSON_DOCUMENT][usize::from(!xml)..];
        Labels { listed: names.iter().map(|name| Label(name.0)).collect(), inverted: false }
    }

    /// From ascending labels.
    pub fn only(listed: Vec<Label>) -> Labels {
        Labels { listed, inverted: false }
    }

    pub fn all() -> Labels {
        Labels { listed: Vec::new(), inverted: true }
    }

    pub fn is_empty(&self) -> bool {
        !self.inverted && self.listed.is_empty()
    }

    pub(super) fn is_all(&self) -> bool {
        self.inverted && self.listed.is_empty()
    }

    #[inline]
    pub fn has(&self, label: Label) -> bool {
        self.listed.binary_search(&label).is_ok() != self.inverted
    }

    /// The labels that pass, unless it is all but some.
    pub fn passing(&self) -> Option<&[Label]> {
        (!self.inverted).then_some(&self.listed)
    }

    /// The labels that pass, if they are few enough for a probe with each.
    pub fn few(&self) -> Option<&[Label]> {
        self.passing().filter(|labels| labels.len() <= FEW_LABELS)
    }

    pub fn single(&self) -> Option<Label> {
        if let Some(&[label]) = self.passing() { Some(label) } else { None }
    }

    /// How many of `total` nodes pass, given how many of them have any one label.
    pub fn count_of(&self, total: impl FnOnce() -> u64, count: impl Fn(Label) -> u64) -> u64 {
        let listed =
            self.listed.iter().fold(0, |sum: u64, &label| sum.saturating_add(count(label)));
        if self.inverted { total().saturating_sub(listed) } else { listed }
    }
}

/// The names that pass, among those with one of the local parts or else among all.
fn find(
    segment: &Segment,
    locals: Option<[&str; 2]>,
    passes: impl Fn(Name<'_>) -> bool,
) -> Vec<Label> {
    let mut ids = match locals {
        Some([one, other]) if one == other => segment.names_with_local(one),
        Some(both) => both.iter().flat_map(|local| segment.names_with_local(local)).collect(),
        None => (NameId::FIRST_INTERNED..segment.name_count()).map(NameId).collect(),
    };
    ids.sort_unstable();
    ids.into_iter()
        .filter(|&id| segment.name(id).is_some_and(&passes))
        .map(|id| Label(id.0))
        .collect()
}
