//! Tokenizes clean text into a [`Batch`].
//!
//! Start tags, character data and references are read here in one pass, and an end tag that equals
//! the one expected is just skipped. quick-xml delimits all other markup, and this module adds the
//! rules that it leaves out.
//!
//! Invariant: what is found in a token depends only on that token, never on where the text ends.
//! Cost: linear, with no allocation once the batch has grown.

use std::ops::Range;

use quick_xml::Reader;
use quick_xml::errors::Error;
use quick_xml::events::Event;
use quick_xml::parser::{ElementParser, Parser};

use super::batch::{Attribute, Batch, Kind, Scanned, Stop, Token};
use super::flaw::{Checked, Flaw, quoted};
use super::lenient;
use super::search::Stops;
use super::spellings::{After, Care, Cue, SpellingId};
use super::syntax::{self, Reference, stray_ampersand, word_end};
use crate::read::ReadOptions;
use crate::read::text::skip_space;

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

/// Adds the tokens of `text` to `batch` until they reach the offset `goal`, or the text ends.
pub(super) fn scan(text: &[u8], goal: usize, batch: &mut Batch, options: &ReadOptions) -> Scanned {
    let mut reader = Reader::from_reader(text);
    // A batch starts anywhere in the tree, so tags are matched here.
    reader.config_mut().allow_unmatched_ends = true;
    reader.config_mut().check_end_names = false;
    let mut scanner = Scanner { text, batch, options, cue: Cue::default() };
    let mut at = 0;
    while at < goal {
        at = Stops { bytes: *b"<&]", controls: false }.find(text, at);
        let end = match text[at..] {
            [b'<', b'/', ..] if let Some(end) = scanner.expected_end_tag(at) => Ok(Some(end)),
            [b'<'] | [b'<', b'/' | b'!' | b'?', ..] => scanner.markup(&mut reader, at),
            [b'<', ..] => scanner.element(at),
            [b'&', ..] => scanner.reference(at),
            [_, ..] => bracket(text, at),
            [] => break,
        };
        match end {
            Ok(Some(end)) => at = end,
            Ok(None) => return Scanned { end: at, stop: Stop::Unfinished },
            Err(flaw) => return Scanned { end: at, stop: Stop::Flawed(flaw) },
        }
    }
    Scanned { end: at, stop: Stop::Done }
}

/// Its methods take the token at `start` and return its end, or `None` if the text ends first.
struct Scanner<'a> {
    text: &'a [u8],
    batch: &'a mut Batch,
    options: &'a ReadOptions,
    /// What the next element's name is guessed from.
    cue: Cue,
}

impl<'a> Scanner<'a> {
    #[inline(always)]
    fn push(&mut self, kind: Kind, start: usize, end: usize) -> usize {
        self.batch.tokens.push(Token { kind, start, end, attributes: self.batch.attributes.len() });
        end
    }

    /// Passes an end tag that is spelled exactly as its start tag predicts.
    #[inline(always)]
    fn expected_end_tag(&mut self, start: usize) -> Option<usize> {
        let name = *self.batch.open.last()?;
        let (end, follower) =
            self.batch.names.spellings.leads(name, self.text, start + "</".len())?;
        if follower != b'>' || (end - start) as u64 >= self.options.max_value_size {
            return None;
        }
        self.batch.open.pop();
        self.cue = (name, After::EndTag);
        Some(self.push(Kind::End, start, end + 1))
    }

    #[inline(always)]
    fn element(&mut self, start: usize) -> Checked<Option<usize>> {
        match self.start_tag(start) {
            Ok((name, kind, end)) if (end - start) as u64 <= self.options.max_value_size => {
                if let Kind::Start { empty: true, .. } = kind {
                    self.cue = (name, After::EndTag);
                } else {
                    self.cue = (name, After::StartTag);
                    self.batch.open.push(name);
                }
                Ok(Some(self.push(kind, start, end)))
            }
            outcome => self.bad_element(start, outcome.err()),
        }
    }

    /// A start tag that is too long, or has a `flaw`. That counts only once the tag is known to be
    /// whole, since the end of the text may have caused it.
    #[cold]
    fn bad_element(&mut self, start: usize, flaw: Option<Box<Flaw>>) -> Checked<Option<usize>> {
        self.batch.attributes.truncate(self.batch.tokens.last().map_or(0, |it| it.attributes));
        let end = ElementParser::default().feed(&self.text[start..]).map(|last| start + last + 1);
        check_size(self.text, start, end.unwrap_or(self.text.len()), self.options)?;
        end.and(flaw).map_or(Ok(None), Err)
    }

    /// Any other markup.
    #[inline(never)]
    fn markup(&mut self, reader: &mut Reader<&'a [u8]>, start: usize) -> Checked<Option<usize>> {
        let text = self.text;
        if text.get(start + 1) == Some(&b'!') {
            check_opening(text, start)?;
        }
        if self.options.lenient && text[start..].starts_with(b"<!DOCTYPE") {
            let end = lenient::doctype_end(text, start);
            check_size(text, start, end.unwrap_or(text.len()), self.options)?;
            return Ok(end.map(|end| self.push(Kind::Doctype, start, end)));
        }
        *reader.get_mut() = &text[start..];
        let event = reader.read_event();
        let end = text.len() - reader.get_ref().len();
        check_size(text, start, end, self.options)?;
        let kind = rare_markup(event, text, start..end, self.batch)?;
        Ok(kind.map(|kind| self.push(kind, start, end)))
    }

    /// The name, the kind and the end of a start tag. The end of the text is a flaw here.
    #[inline(always)]
    fn start_tag(&mut self, start: usize) -> Checked<(SpellingId, Kind, usize)> {
        let text = self.text;
        let (name, mut at) = self.batch.names.spellings.read(text, start + 1, self.cue)?;
        let (mut cue, mut care) = ((name, After::ElementName), Care::None);
        self.batch.tags += 1;
        let (empty, end) = loop {
            let next = match text[at..] {
                [b'>', ..] => break (false, at + 1),
                [b' ', b'A'..=b'z', ..] => at + 1,
                _ => match skip_space(text, at) {
                    next if text[next..].starts_with(b">") => break (false, next + 1),
                    next if text[next..].starts_with(b"/>") => break (true, next + 2),
                    next if next > at => next,
                    _ => return Err(Flaw::new(at, "expected white space, `>` or `/>`")),
                },
            };
            let attribute = self.attribute(next, cue, &mut care)?;
            (cue, at) = ((attribute.name, After::Attribute), attribute.end + 1);
            self.batch.attributes.push(attribute);
        };
        Ok((name, Kind::Start { name, empty, care }, end))
    }

    #[inline(always)]
    fn attribute(&mut self, at: usize, cue: Cue, care: &mut Care) -> Checked<Attribute> {
        let (text, spellings) = (self.text, &mut self.batch.names.spellings);
        let (name, name_end) = spellings.read(text, at, cue)?;
        *care = spellings.care(name).max(*care);
        if spellings.repeats(name, self.batch.tags) {
            let name = quoted(spellings.get(name));
            return Err(Flaw::new(at, format!("the attribute {name} is given twice")));
        }
        let (start, plain_end) = match text[name_end..] {
            [b'=', b'"', ..] => (name_end + 2, plain_end(text, name_end + 2, b'"')),
            _ => value_start(text, name_end).map(|at| (at, plain_end(text, at, text[at - 1])))?,
        };
        let quote = text[start - 1];
        if text.get(plain_end) == Some(&quote) {
            return Ok(Attribute { name, plain: true, start, end: plain_end });
        }
        *care = Care::Check.max(*care);
        Ok(Attribute { name, plain: false, start, end: value_end(text, plain_end, quote)? })
    }

    #[inline(always)]
    fn reference(&mut self, start: usize) -> Checked<Option<usize>> {
        let token = reference(self.text, start, self.options)?;
        Ok(token.map(|(kind, end)| self.push(kind, start, end)))
    }
}

/// Checks markup other than a start tag, unless it is unfinished.
fn rare_markup(
    event: Result<Event<'_>, Error>,
    text: &[u8],
    Range { start, end }: Range<usize>,
    batch: &mut Batch,
) -> Checked<Option<Kind>> {
    Ok(Some(match event {
        Ok(Event::End(_)) => match batch.open.pop() {
            Some(name) => {
                check_end_tag(text, start, batch.names.spellings.get(name).as_bytes())?;
                Kind::End
            }
            None => Kind::OuterEnd,
        },
        Ok(Event::CData(_)) => Kind::CData,
        Ok(Event::Comment(_)) => syntax::check_comment(text, start, end).map(|()| Kind::Comment)?,
        Ok(Event::PI(_) | Event::Decl(_)) => Kind::Instruction,
        // With these settings, only a document type without a name is ill-formed to quick-xml.
        Ok(Event::DocType(_)) | Err(Error::IllFormed(_)) => Kind::Doctype,
        _ if text[start..].starts_with(b"<?>") => {
            return Err(Flaw::new(start, syntax::bad_name("")));
        }
        _ => return Ok(None),
    }))
}

/// The kind and the end of the reference at `start`, unless it is unfinished.
#[inline(never)]
fn reference(text: &[u8], start: usize, options: &ReadOptions) -> Checked<Option<(Kind, usize)>> {
    let Some((reference, end)) = syntax::reference(text, start) else {
        let end = syntax::reference_end(text, start);
        check_size(text, start, end, options)?;
        return if end == text.len() {
            Ok(None)
        } else if options.lenient && syntax::is_bare_ampersand(&text[start..]) {
            Ok(Some((Kind::BareAmpersand, start + 1)))
        } else {
            Err(Flaw::new(start, stray_ampersand(&text[start..])))
        };
    };
    check_size(text, start, end - 1, options)?;
    let kind = match reference {
        Reference::Character(c) | Reference::Predefined(c) => Kind::Character(c),
        Reference::Surrogate(high) if options.lenient => {
            // The next reference belongs to this token until it is known not to.
            let follows = text.get(end) == Some(&b'&');
            let reach = if follows { syntax::reference_end(text, end) } else { end };
            check_size(text, start, reach, options)?;
            return Ok(match lenient::surrogate_pair(high, text, end) {
                Some((c, end)) => Some((Kind::SurrogatePair(c), end)),
                None => (reach < text.len()).then_some((Kind::ForbiddenCharacter, end)),
            });
        }
        Reference::Forbidden | Reference::Surrogate(_) => Kind::ForbiddenCharacter,
        Reference::Entity(_) => Kind::Entity,
    };
    Ok(Some((kind, end)))
}

/// Where the value at `start` ends or first needs normalising.
#[inline(always)]
fn plain_end(text: &[u8], start: usize, quote: u8) -> usize {
    Stops { bytes: [quote, b'<', b'&'], controls: true }.find(text, start)
}

#[inline(never)]
fn value_end(text: &[u8], from: usize, quote: u8) -> Checked<usize> {
    match (Stops { bytes: [quote, b'<', b'<'], controls: false }).find(text, from) {
        end if text.get(end) == Some(&quote) => Ok(end),
        at => Err(Flaw::new(at, "`<` in an attribute value; write `&lt;`, or add a missing quote")),
    }
}

/// quick-xml looks at one byte after `<!` before it searches for the end, and ignores letter case.
#[inline(never)]
fn check_opening(text: &[u8], start: usize) -> Checked {
    let agrees = |opening: &str| opening.bytes().zip(&text[start..]).all(|(a, &b)| a == b);
    if TOKENS[..3].iter().any(|row| agrees(row.0)) {
        return Ok(());
    }
    Err(Flaw::new(start, "expected `<!--`, `<![CDATA[` or `<!DOCTYPE`"))
}

/// The offset after the opening quote of the attribute whose name ends at `name_end`.
#[inline(never)]
fn value_start(text: &[u8], name_end: usize) -> Checked<usize> {
    let sign = skip_space(text, name_end);
    if text.get(sign) != Some(&b'=') {
        return Err(Flaw::new(sign, "expected `=` and a value after the attribute's name"));
    }
    let quote = skip_space(text, sign + 1);
    match text.get(quote) {
        Some(b'"' | b'\'') => Ok(quote + 1),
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
