//! Start tags: namespaces, attribute values, and what the DTD says of them.

use std::collections::hash_map::Entry;

use super::Emitter;
use crate::read::xml::batch::Attribute;
use crate::read::xml::dtd::{AttributeList, AttributeType};
use crate::read::xml::expand::collapse_spaces;
use crate::read::xml::flaw::{Checked, Flaw, quoted};
use crate::read::xml::names::{Meaning, Names, Role};
use crate::read::xml::namespaces::{Prefix, Uri};
use crate::read::xml::spellings::{Care, SpellingId};
use crate::read::xml::syntax::{as_str, bad_name};
use crate::read::{Name, NameId, NameKind, Sink};

/// The sink reads a name's whole URI, so many names in one huge namespace would take quadratic
/// time. Past this length, each distinct name goes to the sink once and counts as expansion.
const LONG_URI: usize = 1 << 10;

#[derive(Clone, Copy)]
pub(super) struct Tag<'t> {
    pub text: &'t [u8],
    pub start: usize,
    pub name: SpellingId,
    pub attributes: &'t [Attribute],
}

/// An attribute of a tag, written there or supplied by the DTD.
struct Given<'t> {
    name: SpellingId,
    kind: AttributeType,
    value: &'t [u8],
    /// The value's offset in the text, if it has yet to be normalised.
    raw: Option<usize>,
}

impl<'t> Given<'t> {
    #[inline(always)]
    fn written(text: &'t [u8], attribute: &Attribute, kind: AttributeType) -> Given<'t> {
        let &Attribute { name, plain, start, end } = attribute;
        let raw = (!plain || kind != AttributeType::Text).then_some(start);
        Given { name, kind, value: &text[start..end], raw }
    }
}

impl<S: Sink> Emitter<'_, S> {
    #[inline(always)]
    pub(super) fn start_tag(&mut self, tag: Tag<'_>, care: Care, names: &mut Names) -> Checked {
        self.descend(tag.start, names)?;
        let has_list = self.dtd.has_lists() && names.attribute_list(tag.name, &self.dtd).is_some();
        if care == Care::Declare || has_list {
            return self.declaring_tag(tag, names);
        }
        let name = self.resolve(tag.name, Role::Element, names, tag.start)?;
        self.sink.open(name);
        if care == Care::Check {
            return self.checked_attributes(tag.text, tag.attributes, names, tag.start);
        } else if self.interest.attributes {
            for &Attribute { name, start, end, .. } in tag.attributes {
                let name = self.resolve(name, Role::Attribute, names, tag.start)?;
                self.sink.attribute(name, &tag.text[start..end]);
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn checked_attributes(
        &mut self,
        text: &[u8],
        attributes: &[Attribute],
        names: &mut Names,
        at: usize,
    ) -> Checked {
        if self.namespaces.has_aliases() && attributes.len() > 1 {
            self.check_distinct(attributes.iter().map(|it| it.name), names, at)?;
        }
        let mut given = attributes.iter().map(|it| Given::written(text, it, AttributeType::Text));
        given.try_for_each(|given| self.attribute(&given, names, at))
    }

    #[inline(always)]
    fn descend(&mut self, at: usize, names: &mut Names) -> Checked {
        if self.depth == 0 || self.depth == self.report.depth {
            self.check_depth(at, names)?;
        }
        self.depth += 1;
        self.text_room = self.max_text;
        Ok(())
    }

    /// Checks an element at the top, or deeper than any before.
    #[cold]
    fn check_depth(&mut self, at: usize, names: &mut Names) -> Checked {
        if self.is_after_root() {
            self.next_document(at, "a document has only one root element")?;
        }
        if self.depth == self.options.max_depth {
            return Err(Flaw::new(at, self.options.too_deep()));
        } else if self.depth == 0 {
            self.prolog.has_root = true;
            names.renew(self.generation);
        }
        self.report.depth = self.report.depth.max(self.depth + 1);
        Ok(())
    }

    /// A tag whose names cannot be resolved before all its attributes are known.
    #[inline(never)]
    fn declaring_tag(&mut self, tag: Tag<'_>, names: &mut Names) -> Checked {
        let dtd = self.dtd.clone();
        let list = dtd.has_lists().then(|| names.attribute_list(tag.name, &dtd)).flatten();
        let mut attributes = self.gather(tag, list, names)?;
        let mut declarations = Vec::new();
        for given in attributes.extract_if(.., |it| names.spellings.care(it.name) == Care::Declare)
        {
            declarations.extend(self.declare(&given, names, tag.start)?);
        }
        let name = self.resolve(tag.name, Role::Element, names, tag.start)?;
        self.sink.open(name);
        declarations.into_iter().for_each(|declaration| self.sink.namespace(declaration));
        if self.namespaces.has_aliases() {
            self.check_distinct(attributes.iter().map(|it| it.name), names, tag.start)?;
        }
        attributes.iter().try_for_each(|given| self.attribute(given, names, tag.start))
    }

    /// The written attributes with their declared types, then the defaults of the others.
    fn gather<'t>(
        &mut self,
        tag: Tag<'t>,
        list: Option<&'t AttributeList>,
        names: &mut Names,
    ) -> Checked<Vec<Given<'t>>> {
        let defaults = list.map_or(&[][..], AttributeList::defaults);
        let mut overridden = vec![false; defaults.len()];
        let mut all = Vec::with_capacity(tag.attributes.len() + defaults.len());
        for attribute in tag.attributes {
            let declared = list.and_then(|list| list.get(names.spellings.get(attribute.name)));
            if let Some(index) = declared.and_then(|declared| declared.default) {
                overridden[index] = true;
            }
            let kind = declared.map_or(AttributeType::Text, |declared| declared.kind);
            all.push(Given::written(tag.text, attribute, kind));
        }
        let here = |cause| Flaw::new(tag.start, cause);
        for (default, _) in defaults.iter().zip(overridden).filter(|(_, overridden)| !overridden) {
            self.expander.add(default.name.len() + default.value.len()).map_err(here)?;
            let name = names.spellings.intern(default.name.as_bytes());
            let name = name.ok_or_else(|| here(bad_name(&default.name)))?;
            all.push(Given { name, kind: default.kind, value: &default.value, raw: None });
        }
        Ok(all)
    }

    /// Binds a prefix, and returns the declaration if the sink is to hear of it.
    fn declare(&mut self, given: &Given<'_>, names: &Names, at: usize) -> Checked<Option<NameId>> {
        let uri = if self.normalise(given)? { &self.value } else { given.value };
        let (uri, (xmlns, local)) = (as_str(uri), names.spellings.parts(given.name));
        let prefix = if xmlns.is_empty() { "" } else { local };
        self.namespaces.declare(prefix, uri, self.depth).map_err(|cause| Flaw::new(at, cause))?;
        self.expander.is_xhtml |= self.is_xhtml_root(uri);
        let declaration = Name { kind: NameKind::Namespace, uri, prefix, local: "" };
        Ok((self.interest.attributes && prefix != "xml").then(|| self.sink.name(declaration)))
    }

    #[inline(always)]
    fn attribute(&mut self, given: &Given<'_>, names: &mut Names, at: usize) -> Checked {
        let is_id = given.kind == AttributeType::Id;
        let role = if is_id { Role::IdAttribute } else { Role::Attribute };
        let name = self.resolve(given.name, role, names, at)?;
        let value = if self.normalise(given)? { &self.value } else { given.value };
        if self.interest.attributes {
            self.sink.attribute(name, value);
        }
        Ok(())
    }

    /// Returns whether the value had to be rewritten, into `self.value`.
    #[inline(always)]
    fn normalise(&mut self, given: &Given<'_>) -> Checked<bool> {
        let Some(start) = given.raw else {
            return Ok(false);
        };
        let outcome = self.expander.normalise(given.value, &self.dtd, &mut self.value);
        outcome.map_err(|(at, cause)| Flaw::new(start + at, cause))?;
        if given.kind != AttributeType::Text {
            collapse_spaces(&mut self.value);
        }
        Ok(true)
    }

    #[inline(always)]
    fn resolve(
        &mut self,
        id: SpellingId,
        role: Role,
        names: &mut Names,
        at: usize,
    ) -> Checked<NameId> {
        match names.meaning(id, role, &self.namespaces) {
            Some(name) => Ok(name),
            None => self.ask_sink(id, role, names, at),
        }
    }

    #[cold]
    fn ask_sink(
        &mut self,
        id: SpellingId,
        role: Role,
        names: &mut Names,
        at: usize,
    ) -> Checked<NameId> {
        let (written, local) = names.spellings.parts(id);
        let (prefix, uri) = self.binding(written, role, at)?;
        let kind = match role {
            Role::Element => NameKind::Element,
            Role::Attribute if (written, local) != ("xml", "id") => NameKind::Attribute,
            _ => NameKind::IdAttribute,
        };
        let name = Name { kind, uri: self.namespaces.text(uri), prefix: written, local };
        let name = if name.uri.len() <= LONG_URI {
            self.sink.name(name)
        } else {
            match self.costly_names.entry((kind, uri, names.spellings.get(id).into())) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => {
                    self.expander.add(name.uri.len()).map_err(|cause| Flaw::new(at, cause))?;
                    *new.insert(self.sink.name(name))
                }
            }
        };
        names.remember(id, role, Meaning { prefix, uri, name });
        Ok(name)
    }

    /// The prefix that is spelled `written`, and what it is bound to.
    fn binding(&mut self, written: &str, role: Role, at: usize) -> Checked<(Prefix, Uri)> {
        let prefix = match written {
            "" if role != Role::Element => Prefix::NONE,
            "xmlns" => return Err(Flaw::new(at, "an element cannot have the prefix `xmlns`")),
            _ => self.namespaces.prefix(written),
        };
        let uri = self.namespaces.bound(prefix);
        if uri == Uri::NONE && !written.is_empty() {
            if self.options.strict {
                let cause = format!("the namespace prefix {} is not declared", quoted(written));
                return Err(Flaw::new(at, cause));
            }
            self.report.undeclared_prefix = true;
        }
        Ok((prefix, uri))
    }

    /// Checks that no two attributes get one name through different prefixes.
    #[inline(never)]
    fn check_distinct(
        &mut self,
        attributes: impl Iterator<Item = SpellingId>,
        names: &Names,
        at: usize,
    ) -> Checked {
        let mut expanded = Vec::new();
        for (prefix, local) in attributes.map(|id| names.spellings.parts(id)) {
            if !prefix.is_empty() {
                let prefix = self.namespaces.prefix(prefix);
                expanded.push((self.namespaces.bound(prefix), local));
            }
        }
        expanded.sort_unstable();
        match expanded.windows(2).find(|pair| pair[0] == pair[1] && pair[0].0 != Uri::NONE) {
            Some(pair) => {
                let local = quoted(pair[0].1);
                Err(Flaw::new(at, format!("the attribute {local} is given twice in one namespace")))
            }
            None => Ok(()),
        }
    }
}
