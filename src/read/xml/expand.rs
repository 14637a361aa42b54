//! Attribute value normalisation, and the limit on what entities and defaults may add.

use super::dtd::{Declarations, InternalEntity};
use super::flaw::quoted;
use super::lenient;
use super::search::Stops;
use super::syntax::{self, Reference, stray_ampersand};
use crate::read::repair::{Repair, Repairs};
use crate::read::text::push_char;
use crate::read::{ReadOptions, check_expansion, html};

/// Expands references for one file. Its errors are causes, which the caller places.
#[derive(Debug)]
pub(super) struct Expander<'a> {
    pub options: &'a ReadOptions,
    /// The bytes of input up to the markup at hand.
    pub input: u64,
    /// Bad characters read as U+FFFD.
    pub replaced: u64,
    pub repairs: Repairs,
    /// The document is XHTML, whose DTD declares HTML's named entities.
    pub is_xhtml: bool,
    /// The last error came from a limit, which `--lenient` does not excuse.
    pub passed_limit: bool,
    added: u64,
}

/// What an entity reference stands for.
pub(super) enum Replacement<'d> {
    Declared(&'d InternalEntity),
    Characters(String),
}

impl<'a> Expander<'a> {
    pub fn new(options: &'a ReadOptions) -> Expander<'a> {
        Expander {
            options,
            input: 0,
            replaced: 0,
            repairs: Repairs::default(),
            is_xhtml: false,
            passed_limit: false,
            added: 0,
        }
    }

    /// The cause of a fault at `what`, which passes the limit on a value's size.
    pub fn too_long(&mut self, what: &str) -> String {
        self.passed_limit = true;
        self.options.too_long(what)
    }

    /// The general entity `name`, or why a reference to it is a fault.
    pub fn entity<'d>(
        &mut self,
        name: &[u8],
        dtd: &'d Declarations,
    ) -> Result<Replacement<'d>, String> {
        let undeclared = "is not declared; if a DTD file declares it, name that with --dtd";
        let problem = match dtd.entity(name) {
            Some(Some(entity)) => return Ok(Replacement::Declared(entity)),
            Some(None) => "is external, and nothing outside a document is read".to_owned(),
            None => match html::entity(name) {
                Some(characters) if self.is_xhtml || self.options.lenient => {
                    self.repairs.add(Repair::HtmlEntity, u64::from(!self.is_xhtml));
                    return Ok(Replacement::Characters(characters));
                }
                Some(_) => format!("{undeclared}, or read it as in HTML with --lenient"),
                None => undeclared.to_owned(),
            },
        };
        Err(format!("the entity {} {problem}", quoted(name)))
    }

    /// Accounts for one use of an entity or a default.
    pub fn add(&mut self, length: usize) -> Result<(), String> {
        self.added += length.max(1) as u64;
        check_expansion("entities, defaults and names", self.added, self.input)
            .inspect_err(|_| self.passed_limit = true)
    }

    /// Accounts for entering an entity below `depth` others, of `declared` in all. A chain
    /// that is longer than the list of entities must repeat one, so cycles need no bookkeeping.
    pub fn enter(&mut self, length: usize, depth: usize, declared: usize) -> Result<(), String> {
        if depth >= declared {
            return Err("an entity refers to itself, directly or through others".to_owned());
        }
        self.add(length)
    }

    /// What a [`Reference::Forbidden`] reads as.
    pub fn forbidden(&mut self, spelling: &[u8]) -> Result<char, String> {
        if !self.options.replace_invalid {
            return Err(syntax::forbidden_reference(spelling, self.options.lenient));
        }
        self.replaced += 1;
        Ok(char::REPLACEMENT_CHARACTER)
    }

    /// Puts into `out` the value of an attribute that is written as `raw` (XML 1.0, 3.3.3). An
    /// error comes with the offset in `raw` of the reference that led to it.
    pub fn normalise(
        &mut self,
        raw: &[u8],
        dtd: &Declarations,
        out: &mut Vec<u8>,
    ) -> Result<(), (usize, String)> {
        out.clear();
        let (mut rest, mut outer, mut place) = (raw, Vec::new(), 0);
        loop {
            let stop = Stops { bytes: *b"&<<", controls: true }.find(rest, 0);
            out.extend_from_slice(&rest[..stop]);
            rest = &rest[stop..];
            if outer.is_empty() {
                place = raw.len() - rest.len();
            }
            if out.len() as u64 > self.options.max_value_size {
                return Err((0, self.too_long("an attribute value")));
            } else if !rest.is_empty() {
                self.step(&mut rest, &mut outer, dtd, out).map_err(|cause| (place, cause))?;
            } else if let Some(resumed) = outer.pop() {
                rest = resumed;
            } else {
                return Ok(());
            }
        }
    }

    /// Takes the reference or white space that `rest` starts with.
    fn step<'t>(
        &mut self,
        rest: &mut &'t [u8],
        outer: &mut Vec<&'t [u8]>,
        dtd: &'t Declarations,
        out: &mut Vec<u8>,
    ) -> Result<(), String> {
        let (reference, length) = match rest[0] {
            b'&' => self.reference(rest)?,
            b'<' => return Err(format!("an attribute value gets a `<`: {}", quoted(*rest))),
            _ => (Reference::Character(' '), 1),
        };
        let spelling = &rest[..length];
        *rest = &rest[length..];
        match reference {
            Reference::Character(c) | Reference::Predefined(c) => push_char(out, c),
            Reference::Forbidden | Reference::Surrogate(_) => {
                push_char(out, self.forbidden(spelling)?)
            }
            Reference::Entity(name) => match self.entity(name, dtd)? {
                Replacement::Characters(characters) => out.extend(characters.bytes()),
                Replacement::Declared(InternalEntity { text, .. }) => {
                    self.enter(text.len(), outer.len(), dtd.entity_count())?;
                    outer.push(std::mem::replace(rest, text.as_bytes()));
                }
            },
        }
        Ok(())
    }

    /// The reference that the whole value `text` goes on with, and its length.
    pub fn reference<'t>(&mut self, text: &'t [u8]) -> Result<(Reference<'t>, usize), String> {
        let lenient = self.options.lenient;
        let (repair, character, length) = match syntax::reference(text, 0) {
            Some((Reference::Surrogate(high), end))
                if lenient && let Some((c, end)) = lenient::surrogate_pair(high, text, end) =>
            {
                (Repair::SurrogatePair, c, end)
            }
            Some(reference) => return Ok(reference),
            None if lenient && syntax::is_bare_ampersand(text) => (Repair::BareAmpersand, '&', 1),
            None => return Err(stray_ampersand(text)),
        };
        self.repairs.add(repair, 1);
        Ok((Reference::Character(character), length))
    }
}

/// The further normalisation of every type but CDATA: one space between tokens, none around them.
pub(super) fn collapse_spaces(value: &mut Vec<u8>) {
    let mut previous = b' ';
    value.retain(|&byte| std::mem::replace(&mut previous, byte) != b' ' || byte != b' ');
    value.pop_if(|last| *last == b' ');
}
