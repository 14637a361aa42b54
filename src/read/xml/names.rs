//! The names of a batch: how they are spelled, and what the sink last called them.
//!
//! An answer holds while the name's prefix is bound to the same URI, so the sink is asked about
//! once per name and batch.

use super::dtd::{AttributeList, Declarations, ListId};
use super::namespaces::{Namespaces, Prefix, Uri};
use super::spellings::{SpellingId, Spellings};
use crate::read::NameId;

/// Past this size the names are dropped between batches, so that endless new ones cannot pile up.
const MOST_BYTES: usize = 512 << 10;

/// What a spelling is used as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Element,
    Attribute,
    IdAttribute,
}

/// The name that a spelling stands for while `prefix` is bound to `uri`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Meaning {
    pub prefix: Prefix,
    pub uri: Uri,
    pub name: NameId,
}

#[derive(Debug, Default)]
pub(super) struct Names {
    pub spellings: Spellings,
    /// By role and spelling.
    meanings: [Vec<Meaning>; 3],
    /// By spelling, once looked up: the attributes that the DTD declares for such elements.
    lists: Vec<Option<Option<ListId>>>,
    /// The generation that the meanings and lists belong to.
    generation: u64,
}

impl Names {
    #[inline]
    pub fn meaning(&self, id: SpellingId, role: Role, scope: &Namespaces) -> Option<NameId> {
        let meaning = self.meanings[role as usize].get(id.index())?;
        (scope.bound(meaning.prefix) == meaning.uri).then_some(meaning.name)
    }

    pub fn remember(&mut self, id: SpellingId, role: Role, meaning: Meaning) {
        let unknown = Meaning { prefix: Prefix::NONE, uri: Uri::UNKNOWN, ..meaning };
        let meanings = &mut self.meanings[role as usize];
        meanings.resize(meanings.len().max(id.index() + 1), unknown);
        meanings[id.index()] = meaning;
    }

    pub fn attribute_list<'d>(
        &mut self,
        element: SpellingId,
        dtd: &'d Declarations,
    ) -> Option<&'d AttributeList> {
        self.lists.resize(self.spellings.len(), None);
        let look_up = || dtd.find_list(self.spellings.get(element));
        self.lists[element.index()].get_or_insert_with(look_up).map(|id| dtd.list(id))
    }

    /// Keeps the spellings, which the next document is likely to share.
    pub fn forget_document(&mut self) {
        self.meanings.iter_mut().for_each(Vec::clear);
        self.lists.clear();
    }

    /// Forgets what was learned in another generation: under another DTD, or of names now void.
    pub fn renew(&mut self, generation: u64) {
        if std::mem::replace(&mut self.generation, generation) != generation {
            self.forget_document();
        }
    }

    pub fn forget_if_many(&mut self) {
        if self.spellings.size() > MOST_BYTES {
            *self = Names { generation: self.generation, ..Names::default() };
        }
    }
}
