//! Interning names while a segment is built, and writing them out.

use std::fmt::Write;
use std::sync::Arc;

use string_interner::backend::StringBackend;
use string_interner::symbol::SymbolU32;
use string_interner::{StringInterner, Symbol};

use super::writer::SegmentWriter;
use crate::index::layout::Section;
use crate::index::names::{Entry, NAMES_PER_PAGE, URI_MARK, hash_of, kind_mark};
use crate::index::values::END;
use crate::index::{Needs, Output, OwnedName, page, postings};
use crate::read::{Name, NameId, NameKind};
use crate::wire::put_words;

/// What is kept of a node for the sake of its name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Keep {
    Nothing,
    Node,
    /// Every node of its subtree.
    Shape,
    /// That and their values; or the attribute or declaration that it is.
    Content,
}

pub(super) struct NameWriter {
    interner: StringInterner<StringBackend<SymbolU32>, foldhash::fast::RandomState>,
    needs: Arc<Needs>,
    /// By id.
    kept: Vec<Keep>,
    instructions: Vec<NameId>,
    pub has_namespaces: bool,
    entry: String,
}

impl NameWriter {
    pub fn new(needs: Arc<Needs>) -> NameWriter {
        let mut kept = vec![Keep::Nothing; NameId::FIRST_INTERNED as usize];
        for top in [NameId::FOREST, NameId::XML_DOCUMENT, NameId::JSON_DOCUMENT] {
            kept[top.0 as usize] = Keep::Node;
        }
        NameWriter {
            interner: StringInterner::with_hasher(Default::default()),
            needs,
            kept,
            instructions: Vec::new(),
            has_namespaces: false,
            entry: String::new(),
        }
    }

    #[inline]
    pub fn kept(&self, id: NameId) -> Keep {
        self.kept.get(id.0 as usize).copied().unwrap_or(Keep::Nothing)
    }

    pub fn len(&self) -> u64 {
        self.interner.len() as u64
    }

    /// The id of a name, or [`NameId::OTHER`] if nothing will ask for it.
    pub fn intern(&mut self, name: Name<'_>) -> NameId {
        let needs = &*self.needs;
        let element = || match name.local {
            local if needs.content.has(local) => Keep::Content,
            local if needs.shape.has(local) => Keep::Shape,
            local if needs.elements.has(local) => Keep::Node,
            _ => Keep::Nothing,
        };
        let value = |is_wanted| if is_wanted { Keep::Content } else { Keep::Nothing };
        let (kept, named) = match name.kind {
            NameKind::Key if !needs.attributes.is_empty() => {
                let is_attribute =
                    name.local.strip_prefix('@').is_some_and(|name| needs.attributes.has(name));
                (element().max(value(is_attribute)), true)
            }
            NameKind::Element | NameKind::Key => (element(), needs.names),
            NameKind::Attribute | NameKind::IdAttribute => {
                (value(needs.attributes.has(name.local)), needs.markup)
            }
            NameKind::Namespace => (value(needs.namespaces), needs.markup),
            NameKind::Instruction => (Keep::Nothing, true),
        };
        if kept == Keep::Nothing && !named {
            return NameId::OTHER;
        }
        let uri = if name.uri.is_empty() { 0 } else { self.intern_uri(name.uri).0 };
        self.entry.clear();
        self.entry.push(kind_mark(name.kind));
        if name.kind != NameKind::Key {
            write!(self.entry, "{uri}:{}:", name.prefix).expect("a string takes any text");
        }
        self.entry.push_str(name.local);
        let id = self.intern_entry(kept);
        if name.kind == NameKind::Instruction && self.instructions.last() < Some(&id) {
            self.instructions.push(id);
        }
        id
    }

    pub fn owned(&self, id: NameId) -> OwnedName {
        let entry = |id: u32| {
            let number = id.checked_sub(NameId::FIRST_INTERNED)?;
            Entry::parse(self.interner.resolve(SymbolU32::try_from_usize(number as usize)?)?)
        };
        let name = entry(id.0).and_then(|Entry { kind, uri, prefix, local }| {
            Some(Name { kind: kind?, uri: entry(uri).map_or("", |uri| uri.local), prefix, local })
        });
        OwnedName::new(id, name)
    }

    fn intern_uri(&mut self, uri: &str) -> NameId {
        self.has_namespaces = true;
        self.entry.clear();
        self.entry.push(URI_MARK);
        self.entry.push_str(uri);
        self.intern_entry(Keep::Nothing)
    }

    fn intern_entry(&mut self, kept: Keep) -> NameId {
        let number = self.interner.get_or_intern(&self.entry).to_usize();
        let id = number + NameId::FIRST_INTERNED as usize;
        if id == self.kept.len() {
            self.kept.push(kept);
        }
        NameId(id as u32)
    }

    pub fn write<O: Output>(&self, writer: &mut SegmentWriter<O>) {
        let mut entries = self.interner.iter().peekable();
        let (mut table, mut offsets) = (Vec::new(), vec![writer.position()]);
        let (mut raw, mut bytes) = (Vec::new(), Vec::new());
        while entries.peek().is_some() {
            for (symbol, entry) in entries.by_ref().take(NAMES_PER_PAGE) {
                let local = Entry::parse(entry).expect("an entry that we wrote").local;
                table.push((hash_of(local), (symbol.to_usize() / NAMES_PER_PAGE) as u32));
                raw.extend_from_slice(entry.as_bytes());
                raw.push(END);
            }
            page::encode(&raw, writer.is_durable(), &mut bytes);
            writer.write(&bytes);
            offsets.push(writer.position());
            raw.clear();
            bytes.clear();
        }
        put_words(&mut bytes, &offsets);
        writer.section(Section::NamePages, &bytes);

        // So many buckets make a look-up decode a page in vain once in eight times.
        let (pages, buckets) = (offsets.len() as u32 - 1, 8 * self.len());
        writer.section(Section::NamePostings, &postings::encode(table.into_iter(), pages, buckets));
        let instructions = self.instructions.iter().flat_map(|id| id.0.to_le_bytes());
        writer.section(Section::Instructions, &instructions.collect::<Vec<u8>>());
    }
}
