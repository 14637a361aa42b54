//! Tokenizes clean text into a [`Batch`].
//!
//! quick-xml delimits the markup. This module skips the character data in between, and adds the
//! rules that quick-xml leaves out.
//!
//! Invariant: what is found in a token depends only on that token, never on where the text ends.
//! Cost: linear, with no allocation once the batch has grown.

use quick_xml::Reader;
use quick_xml::errors::Error;
use quick_xml::events::Event;

use super::batch::{Attribute, Batch, Kind, Scanned, Stop, Token};
use super::flaw::{Checked, Flaw, quoted};
use super::search::find_near;
use super::spellings::{After, Cue};
use super::syntax::{self, Reference, STRAY_AMPERSAND, skip_space, word_end};
use crate::read::ReadOptions;

/// A token's opening, the length of its delimiters where they are no part of its value, and what
/// messages call it. The first match counts.
const TOKENS: [(&str, usize, &str); 6] = [
    ("<![CDATA[", "<![CDATA[]]>".len(), "a CDATA section"),
    ("<!--", "<!---->".len(), "a comment"),
    ("<!DOCTYPE", 0, "the document type declaration"),
    ("<?", "<??>".len(), "a processing instruction"),
    ("<", 0, "a tag"),
    ("", 0, "a reference"),
];

/// A token that is longer than the value size limit by more than this passes it for sure.
pub(super) const MOST_DELIMITERS: usize = TOKENS[0].1;

/// The delimiter length and the description of the token that `token` starts.
pub(super) fn describe(token: &[u8]) -> (usize, &'static str) {
    let row = TOKENS.iter().find(|row| token.starts_with(row.0.as_bytes()));
    row.map_or((0, ""), |&(_, delimiters, what)| (delimiters, what))
}

/// Checks the size of the token at `start..end`, which may be unfinished.
#[inline]
pub(super) fn check_size(text: &[u8], start: usize, end: usize, options: &ReadOptions) -> Checked {
    if (end - start) as u64 > options.max_value_size {
        let (delimiters, what) = describe(&text[start..end]);
        if (end - start).saturating_sub(delimiters) as u64 > options.max_value_size {
            return Err(Flaw::new(start, options.too_long(what)));
        }
    }
    Ok(())
}

/// Checks that the end tag at `start` closes the element `name`.
pub(super) fn check_end_tag(text: &[u8], start: usize, name: &[u8]) -> Checked {
    let end = word_end(text, start + "</".len());
    let (found, bracket) = (&text[start + "</".len()..end], skip_space(text, end));
    if found != name {
        let (name, found) = (quoted(name), quoted(found));
        Err(Flaw::new(start, format!("expected the end tag of {name}, found that of {found}")))
    } else if text[bracket] != b'>' {
        Err(Flaw::new(bracket, "expected `>`"))
    } else {
        Ok(())
    }
}

pub(super) struct Scanner<'a> {
    text: &'a [u8],
    reader: Reader<&'a [u8]>,
    batch: &'a mut Batch,
    options: &'a ReadOptions,
    cue: Cue,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8], batch: &'a mut Batch, options: &'a ReadOptions) -> Scanner<'a> {
        let mut reader = Reader::from_reader(text);
        // A batch starts anywhere in the tree.
        reader.config_mut().allow_unmatched_ends = true;
        reader.config_mut().check_end_names = false;
        reader.config_mut().trim_markup_names_in_closing_tags = false;
        Scanner { text, reader, batch, options, cue: Cue::default() }
    }

    /// Adds tokens to the batch until they reach `goal`, or the end of the text.
    pub fn scan(mut self, goal: usize) -> Scanned {
        let (text, mut at) = (self.text, 0);
        while at < goal {
            at = find_near(text, at, |byte| (byte == b'<') | (byte == b'&') | (byte == b']'));
            let end = match text.get(at) {
                Some(b'<') => self.markup(at),
                Some(b'&') => self.reference(at),
                Some(_) => bracket(text, at),
                None => break,
            };
            match end {
                Ok(Some(end)) => at = end,
                Ok(None) => return Scanned { end: at, stop: Stop::Unfinished },
                Err(flaw) => return Scanned { end: at, stop: Stop::Flawed(flaw) },
            }
        }
        Scanned { end: at, stop: Stop::Done }
    }

    #[inline(always)]
    fn push(&mut self, kind: Kind, start: usize, end: usize) -> Checked<Option<usize>> {
        self.batch.tokens.push(Token { kind, start, end, attributes: self.batch.attributes.len() });
        Ok(Some(end))
    }

    /// Takes the markup at `start` and returns its end, unless the text ends first.
    #[inline(always)]
    fn markup(&mut self, start: usize) -> Checked<Option<usize>> {
        let text = self.text;
        if text.get(start + 1) == Some(&b'!') {
            check_opening(text, start)?;
        }
        *self.reader.get_mut() = &text[start..];
        let event = self.reader.read_event();
        let end = text.len() - self.reader.get_ref().len();
        check_size(text, start, end, self.options)?;
        let kind = match event {
            Ok(Event::Start(_) | Event::Empty(_)) => self.start_tag(start)?,
            Ok(Event::End(_)) => self.end_tag(start, end)?,
            Ok(Event::CData(_)) => Kind::CData,
            Ok(Event::Comment(_)) => {
                syntax::check_comment(text, start, end)?;
                Kind::Comment
            }
            Ok(Event::PI(_) | Event::Decl(_)) => Kind::Instruction,
            Ok(Event::DocType(_)) | Err(Error::IllFormed(_)) => Kind::Doctype,
            _ if text[start..].starts_with(b"<?>") => {
                return Err(Flaw::new(start, syntax::bad_name("")));
            }
            _ => return Ok(None),
        };
        self.push(kind, start, end)
    }

    /// quick-xml has found the `>` outside quotes that ends this tag, so no step passes the text.
    #[inline(always)]
    fn start_tag(&mut self, start: usize) -> Checked<Kind> {
        let text = self.text;
        let (name, mut at) = self.batch.names.spellings.read(text, start + 1, self.cue)?;
        let (mut cue, mut declares_namespace) = ((name, After::ElementName), false);
        self.batch.tags += 1;
        let empty = loop {
            let next = skip_space(text, at);
            match text[next] {
                b'>' => break false,
                b'/' if text[next + 1] == b'>' => break true,
                _ if next == at => return Err(Flaw::new(at, "expected white space, `>` or `/>`")),
                _ => {}
            }
            let attribute = self.attribute(next, cue)?;
            declares_namespace |= self.batch.names.spellings.declares_namespace(attribute.name);
            (cue, at) = ((attribute.name, After::Attribute), attribute.end + 1);
            self.batch.attributes.push(attribute);
        };
        if empty {
            self.cue = (name, After::EndTag);
        } else {
            self.cue = (name, After::StartTag);
            self.batch.open.push(name);
        }
        Ok(Kind::Start { name, empty, declares_namespace })
    }

    #[inline(always)]
    fn attribute(&mut self, at: usize, cue: Cue) -> Checked<Attribute> {
        let (text, spellings) = (self.text, &mut self.batch.names.spellings);
        let (name, name_end) = spellings.read(text, at, cue)?;
        if spellings.repeats(name, self.batch.tags) {
            let name = quoted(spellings.get(name));
            return Err(Flaw::new(at, format!("the attribute {name} is given twice")));
        }
        let start = match text[name_end..] {
            [b'=', b'"', ..] => name_end + 2,
            _ => value_start(text, name_end)?,
        };
        let quote = text[start - 1];
        let special = |byte| (byte == quote) | (byte == b'<') | (byte == b'&') | (byte < b' ');
        let mut end = find_near(text, start, special);
        let plain = text[end] == quote;
        if !plain {
            end = find_near(text, end, |byte| (byte == quote) | (byte == b'<'));
            if text[end] != quote {
                let cause = "`<` in an attribute value; write `&lt;`, or add a missing quote";
                return Err(Flaw::new(end, cause));
            }
        }
        Ok(Attribute { name, plain, start, end })
    }

    #[inline(always)]
    fn end_tag(&mut self, start: usize, end: usize) -> Checked<Kind> {
        let Some(name) = self.batch.open.pop() else {
            return Ok(Kind::OuterEnd);
        };
        let spellings = &self.batch.names.spellings;
        if spellings.matches(name, self.text, start + "</".len()) != Some(end - 1) {
            check_end_tag(self.text, start, spellings.get(name).as_bytes())?;
        }
        self.cue = (name, After::EndTag);
        Ok(Kind::End)
    }

    fn reference(&mut self, start: usize) -> Checked<Option<usize>> {
        let Some((reference, end)) = syntax::reference(self.text, start) else {
            let end = syntax::reference_end(self.text, start);
            check_size(self.text, start, end, self.options)?;
            let unfinished = end == self.text.len();
            return if unfinished { Ok(None) } else { Err(Flaw::new(start, STRAY_AMPERSAND)) };
        };
        check_size(self.text, start, end - 1, self.options)?;
        let kind = match reference {
            Reference::Character(c) | Reference::Predefined(c) => Kind::Character(c),
            Reference::Forbidden => Kind::ForbiddenCharacter,
            Reference::Entity(_) => Kind::Entity,
        };
        self.push(kind, start, end)
    }
}

/// quick-xml looks at one byte after `<!` before it searches for the end, and ignores letter case.
fn check_opening(text: &[u8], start: usize) -> Checked {
    let agrees = |opening: &str| opening.bytes().zip(&text[start..]).all(|(a, &b)| a == b);
    if TOKENS[..3].iter().any(|row| agrees(row.0)) {
        return Ok(());
    }
    Err(Flaw::new(start, "expected `<!--`, `<![CDATA[` or `<!DOCTYPE`"))
}

/// The offset after the opening quote of the attribute whose name ends at `name_end`.
fn value_start(text: &[u8], name_end: usize) -> Checked<usize> {
    let sign = skip_space(text, name_end);
    if text[sign] != b'=' {
        return Err(Flaw::new(sign, "expected `=` and a value after the attribute's name"));
    }
    let quote = skip_space(text, sign + 1);
    match text[quote] {
        b'"' | b'\'' => Ok(quote + 1),
        _ => Err(Flaw::new(quote, "expected an attribute value in quotes")),
    }
}

/// Passes a `]` in character data.
fn bracket(text: &[u8], at: usize) -> Checked<Option<usize>> {
    match text[at..] {
        [_, b']', b'>', ..] => Err(Flaw::new(at, "`]]>` is not allowed in text; write `]]&gt;`")),
        [_] | [_, b']'] => Ok(None),
        _ => Ok(Some(at + 1)),
    }
}
