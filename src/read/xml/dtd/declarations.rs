//! What a DTD declares. The first declaration of anything is the one that counts.

use std::sync::{Arc, LazyLock};

use foldhash::HashMap;

/// A general entity whose text the DTD gives.
#[derive(Debug)]
pub(crate) struct InternalEntity {
    /// Distinct within one set of declarations.
    pub number: usize,
    pub text: Box<str>,
    /// The text is character data and nothing else.
    pub plain: bool,
}

/// What an entity declaration says after the name.
pub(super) enum Definition {
    Text(String),
    External,
}

/// The attribute types that a reader must tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AttributeType {
    /// CDATA, which undeclared attributes are too.
    Text,
    Id,
    Tokens,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct DeclaredAttribute {
    pub kind: AttributeType,
    /// An index into [`AttributeList::defaults`].
    pub default: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct DefaultAttribute {
    pub name: Box<str>,
    pub kind: AttributeType,
    /// Normalised.
    pub value: Box<[u8]>,
}

/// The attributes declared for one element name.
#[derive(Debug, Default)]
pub(crate) struct AttributeList {
    by_name: HashMap<Box<str>, DeclaredAttribute>,
    defaults: Vec<DefaultAttribute>,
    /// Some attribute has a default, or a type other than CDATA.
    matters: bool,
}

impl AttributeList {
    pub fn get(&self, name: &str) -> Option<DeclaredAttribute> {
        self.by_name.get(name).copied()
    }

    /// In the order declared.
    pub fn defaults(&self) -> &[DefaultAttribute] {
        &self.defaults
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ListId(usize);

/// External entities are `None`.
#[derive(Debug, Default)]
pub(crate) struct Declarations {
    entities: HashMap<Box<[u8]>, Option<InternalEntity>>,
    pub(super) parameters: HashMap<Box<str>, Option<Arc<str>>>,
    list_ids: HashMap<Box<str>, ListId>,
    lists: Vec<AttributeList>,
    any_list_matters: bool,
    /// The length of the internal subset that these came from.
    pub(super) source_length: u64,
}

impl Declarations {
    pub fn none() -> &'static Declarations {
        static NONE: LazyLock<Declarations> = LazyLock::new(Declarations::default);
        &NONE
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entities.is_empty() && self.parameters.is_empty() && self.lists.is_empty()
    }

    /// The general entity `name`, if it is declared; then `None` if it is external.
    pub fn entity(&self, name: &[u8]) -> Option<Option<&InternalEntity>> {
        self.entities.get(name).map(Option::as_ref)
    }

    pub fn entity_count(&self) -> usize {
        self.entities.len()
    }

    /// Whether [`find_list`](Self::find_list) ever finds one.
    pub fn has_lists(&self) -> bool {
        self.any_list_matters
    }

    /// The attributes declared for `element`, if they change how its tags read.
    pub fn find_list(&self, element: &str) -> Option<ListId> {
        self.list_ids.get(element).copied().filter(|&id| self.list(id).matters)
    }

    pub fn list(&self, id: ListId) -> &AttributeList {
        &self.lists[id.0]
    }

    pub(super) fn add_entity(&mut self, name: &str, definition: Definition) {
        let number = self.entities.len();
        self.entities.entry(name.as_bytes().into()).or_insert_with(|| match definition {
            Definition::Text(text) => {
                let plain = !text.contains(['<', '&', ']']);
                Some(InternalEntity { number, text: text.into(), plain })
            }
            Definition::External => None,
        });
    }

    pub(super) fn add_parameter(&mut self, name: &str, definition: Definition) {
        self.parameters.entry(name.into()).or_insert_with(|| match definition {
            Definition::Text(text) => Some(text.into()),
            Definition::External => None,
        });
    }

    pub(super) fn add_list(&mut self, element: &str) -> ListId {
        *self.list_ids.entry(element.into()).or_insert_with(|| {
            self.lists.push(AttributeList::default());
            ListId(self.lists.len() - 1)
        })
    }

    pub(super) fn add_attribute(
        &mut self,
        list: ListId,
        name: &str,
        kind: AttributeType,
        default: Option<Vec<u8>>,
    ) {
        let list = &mut self.lists[list.0];
        list.by_name.entry(name.into()).or_insert_with(|| {
            list.matters |= default.is_some() || kind != AttributeType::Text;
            let default = default.map(|value| {
                list.defaults.push(DefaultAttribute {
                    name: name.into(),
                    kind,
                    value: value.into(),
                });
                list.defaults.len() - 1
            });
            DeclaredAttribute { kind, default }
        });
        self.any_list_matters |= list.matters;
    }
}
