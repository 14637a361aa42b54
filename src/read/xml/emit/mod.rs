//! The ordered stage: turns batches into events, and applies the rules that span batches.
//!
//! Invariant: batches arrive in document order and leave no gaps.
//! Cost: constant per token, plus what entities and defaults add.

mod entities;
mod prolog;
mod tags;

use std::ops::Range;

use foldhash::HashMap;

use self::entities::ScannedEntities;
use self::prolog::ActiveDtd;
pub(super) use self::prolog::Prolog;
use super::batch::{Attribute, Batch, Kind, Token};
use super::declaration::Declaration;
use super::expand::Expander;
use super::flaw::{Checked, Flaw, quoted};
use super::names::Names;
use super::namespaces::{Namespaces, Uri};
use super::scan::check_end_tag;
use super::syntax;
use crate::read::place::line_breaks;
use crate::read::repair::Repair;
use crate::read::text::{UTF8_MARK, skip_space};
use crate::read::{Flow, Interest, Name, NameId, NameKind, ReadOptions, Report, Sink};

pub(super) struct Emitter<'a, S> {
    sink: &'a mut S,
    options: &'a ReadOptions,
    interest: Interest,
    prolog: Prolog<'a>,
    dtd: ActiveDtd<'a>,
    /// Goes up whenever what the batches know of their names turns void.
    generation: u64,
    /// A second document has started.
    several: bool,
    /// The sink wants no more, and a flaw has been raised only to return at once.
    pub stopped: bool,
    expander: Expander<'a>,
    entities: Option<Box<ScannedEntities>>,
    namespaces: Namespaces,
    /// The names met in namespaces with very long URIs.
    costly_names: HashMap<(NameKind, Uri, Box<str>), NameId>,
    /// The names of the open elements of earlier batches, each after a space.
    outer: Vec<u8>,
    depth: u64,
    /// Of the token at hand, if the sink wants lines; before a batch, that of its start.
    pub line: u64,
    /// How much longer the text at hand may grow; outside the root element, not at all.
    text_room: u64,
    max_text: u64,
    /// Holds one attribute value at a time.
    value: Vec<u8>,
    report: Report,
}

impl<'a, S: Sink> Emitter<'a, S> {
    pub fn new(sink: &'a mut S, prolog: Prolog<'a>, options: &'a ReadOptions) -> Self {
        Emitter {
            interest: sink.interest(),
            sink,
            options,
            dtd: prolog.shared(),
            prolog,
            generation: 0,
            several: false,
            stopped: false,
            expander: Expander::new(options),
            entities: None,
            namespaces: Namespaces::new(),
            costly_names: HashMap::default(),
            outer: Vec::new(),
            depth: 0,
            line: 1,
            text_room: 0,
            max_text: options.max_value_size,
            value: Vec::new(),
            report: Report::default(),
        }
    }

    /// Sends the tokens of `batch` and the character data of `text` up to `end`. `offset` bytes of
    /// the document came before `text`.
    #[inline(never)]
    pub fn emit(&mut self, text: &[u8], end: usize, batch: &mut Batch, offset: u64) -> Checked {
        let Batch { tokens, attributes, names, open, .. } = batch;
        names.renew(self.generation);
        let (mut at, mut attributes_done, mut lines_done) = (0, 0, 0);
        for token in tokens.iter() {
            self.characters(text, at..token.start)?;
            if matches!(token.kind, Kind::Start { .. })
                && self.sink.before_child() == Flow::ForgetNames
            {
                self.forget_names();
                names.renew(self.generation);
            }
            if self.interest.lines && token.kind != Kind::End {
                self.line += line_breaks(&text[lines_done..token.start]);
                self.sink.line(self.line);
                lines_done = token.start;
            }
            self.expander.input = offset + token.end as u64;
            self.token(text, token, &attributes[attributes_done..token.attributes], names)?;
            (at, attributes_done) = (token.end, token.attributes);
        }
        for &name in open.iter() {
            self.outer.push(b' ');
            self.outer.extend_from_slice(names.spellings.get(name).as_bytes());
        }
        self.characters(text, at..end)
    }

    /// Tells the sink that a chunk is done, and whether the input has `paused`.
    pub fn end_chunk(&mut self, length: usize, paused: bool) -> Flow {
        self.sink.advance(length);
        let flow = if paused { self.sink.pause() } else { self.sink.poll() };
        if flow == Flow::ForgetNames {
            self.forget_names();
        }
        flow
    }

    /// Ends the document, or says why it cannot end here.
    pub fn finish(&mut self) -> Result<Report, String> {
        if let Some(name) = self.innermost() {
            return Err(format!("the input ends before the end tag of {}", quoted(name)));
        } else if !self.prolog.has_root {
            return Err("the input ends without a root element".to_owned());
        }
        self.end_document();
        Ok(self.report())
    }

    pub fn report(&self) -> Report {
        Report { replaced: self.expander.replaced, repairs: self.expander.repairs, ..self.report }
    }

    #[inline(always)]
    fn token(
        &mut self,
        text: &[u8],
        token: &Token,
        attributes: &[Attribute],
        names: &mut Names,
    ) -> Checked {
        match token.kind {
            Kind::Start { name, empty, care } => {
                let tag = tags::Tag { text, start: token.start, name, attributes };
                self.start_tag(tag, care, names)?;
                if empty {
                    self.close();
                }
            }
            Kind::End => self.close(),
            _ => self.rare_token(text, token)?,
        }
        Ok(())
    }

    #[inline(never)]
    fn rare_token(&mut self, text: &[u8], &Token { kind, start, end, .. }: &Token) -> Checked {
        let here = |cause| Flaw::new(start, cause);
        match kind {
            Kind::OuterEnd => self.outer_end_tag(text, start),
            Kind::Comment => {
                self.leaf(NameId::COMMENT, &text[start + "<!--".len()..end - "-->".len()]);
                Ok(())
            }
            Kind::Instruction if self.is_after_root() && Declaration::starts(&text[start..]) => {
                self.further_declaration(text, start..end)
            }
            Kind::Instruction => {
                let (local, data) = syntax::instruction(text, start, end)?;
                let target = Name { kind: NameKind::Instruction, uri: "", prefix: "", local };
                let target = self.sink.name(target);
                self.leaf(target, data);
                Ok(())
            }
            Kind::Doctype => self.doctype(text, start..end),
            _ if self.depth == 0 => Err(self.outside_root(start)),
            Kind::CData => self.characters(text, start + "<![CDATA[".len()..end - "]]>".len()),
            Kind::Character(c) => self.character(c).map_err(here),
            Kind::SurrogatePair(c) => {
                self.expander.repairs.add(Repair::SurrogatePair, 1);
                self.character(c).map_err(here)
            }
            Kind::BareAmpersand => {
                self.expander.repairs.add(Repair::BareAmpersand, 1);
                self.character('&').map_err(here)
            }
            Kind::ForbiddenCharacter => {
                let c = self.expander.forbidden(&text[start..end]).map_err(here)?;
                self.character(c).map_err(here)
            }
            Kind::Entity => self.entity(&text[start + 1..end - 1]).map_err(here),
            Kind::Start { .. } | Kind::End => unreachable!("tags are not rare"),
        }
    }

    /// Sends the character data at `range`.
    #[inline(always)]
    fn characters(&mut self, text: &[u8], range: Range<usize>) -> Checked {
        let characters = &text[range.clone()];
        let Some(room) = self.text_room.checked_sub(characters.len() as u64) else {
            return self.excess_characters(text, range);
        };
        self.text_room = room;
        if self.interest.text && !characters.is_empty() {
            self.sink.text(characters);
        }
        Ok(())
    }

    /// Places each fault at the very byte that makes it one, wherever the text was cut.
    #[cold]
    fn excess_characters(&self, text: &[u8], range: Range<usize>) -> Checked {
        if self.depth > 0 {
            let at = range.start + self.text_room as usize;
            return Err(Flaw::new(at, self.options.too_long("a text")));
        }
        let (text, mut at) = (&text[..range.end], range.start);
        loop {
            at = skip_space(text, at);
            if at == text.len() {
                return Ok(());
            } else if !self.prolog.has_root || !text[at..].starts_with(UTF8_MARK) {
                return Err(self.outside_root(at));
            } else if !self.options.lenient {
                let cause = "a byte order mark follows the root element; \
                             --lenient reads documents in a row as records";
                return Err(Flaw::new(at, cause));
            }
            at += UTF8_MARK.len();
        }
    }

    #[inline(always)]
    fn end_text(&mut self) {
        self.text_room = if self.depth == 0 { 0 } else { self.max_text };
    }

    /// Sends text that a reference stands for.
    #[inline]
    fn piece(&mut self, text: &[u8]) -> Result<(), String> {
        self.characters(text, 0..text.len()).map_err(|flaw| flaw.cause)
    }

    #[inline]
    fn character(&mut self, c: char) -> Result<(), String> {
        self.piece(c.encode_utf8(&mut [0; 4]).as_bytes())
    }

    fn outside_root(&self, at: usize) -> Box<Flaw> {
        let side = if self.prolog.has_root { "after" } else { "before" };
        Flaw::new(at, format!("text is not allowed {side} the root element"))
    }

    fn leaf(&mut self, name: NameId, text: &[u8]) {
        self.end_text();
        self.sink.open(name);
        if self.interest.text {
            self.sink.text(text);
        }
        self.sink.close();
    }

    #[inline(always)]
    fn close(&mut self) {
        self.sink.close();
        self.namespaces.close(self.depth);
        self.depth -= 1;
        self.end_text();
    }

    /// The innermost element that earlier batches left open.
    fn innermost(&self) -> Option<&[u8]> {
        memchr::memrchr(b' ', &self.outer).map(|space| &self.outer[space + 1..])
    }

    fn outer_end_tag(&mut self, text: &[u8], start: usize) -> Checked {
        let name =
            self.innermost().ok_or_else(|| Flaw::new(start, "this end tag closes nothing"))?;
        check_end_tag(text, start, name)?;
        self.outer.truncate(self.outer.len() - name.len() - 1);
        self.close();
        Ok(())
    }
}
