//! The small productions of XML 1.0 that content and DTDs share: characters, names, references,
//! comments and processing instructions.
//!
//! Invariant: all text given here is valid UTF-8.

use super::flaw::{Checked, Flaw, quoted};
use crate::ncname::{continues_ncname, is_ncname, starts_ncname};
use crate::read::decode::bad_character;
use crate::read::text::skip_space;

/// A piece of checked text that was cut at ASCII characters.
pub(super) fn as_str(text: &[u8]) -> &str {
    str::from_utf8(text).expect("the text was checked and is cut between characters")
}

/// Production 2, `Char`.
fn is_allowed(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// Whether a byte can be part of a name. Beyond ASCII that takes a second look, with [`is_name`].
#[inline]
pub(super) fn in_word(byte: u8) -> bool {
    static TABLE: [bool; 256] = {
        let (mut table, mut byte) = ([true; 256], 0u8);
        while byte < 0x80 {
            let is_sign = matches!(byte, b'_' | b':' | b'-' | b'.');
            table[byte as usize] = byte.is_ascii_alphanumeric() || is_sign;
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

/// The end of what may be a name at `from`.
#[inline]
pub(super) fn word_end(text: &[u8], from: usize) -> usize {
    text[from..].iter().position(|&byte| !in_word(byte)).map_or(text.len(), |end| from + end)
}

/// Production 7, `Nmtoken`.
pub(super) fn is_name_token(word: &str) -> bool {
    !word.is_empty() && word.chars().all(|c| c == ':' || continues_ncname(c))
}

/// Production 5, `Name`.
pub(super) fn is_name(word: &str) -> bool {
    word.starts_with(|c| c == ':' || starts_ncname(c)) && is_name_token(word)
}

/// The prefix, which may be empty, and the local part of a valid element or attribute name.
pub(super) fn split_name(word: &str) -> Option<(&str, &str)> {
    match word.split_once(':') {
        None => is_name(word).then_some(("", word)),
        Some(parts) => (is_name(parts.0) && is_ncname(parts.1)).then_some(parts),
    }
}

/// The cause of a fault at a word that should have been a name.
pub(super) fn bad_name(word: &str) -> String {
    match word {
        "" => "expected a name".to_owned(),
        _ if is_name(word) => format!("namespaces forbid a colon there in {}", quoted(word)),
        _ => format!("{} is not a valid name", quoted(word)),
    }
}

/// What stands between `&` and `;`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reference<'a> {
    Character(char),
    /// A character reference to something that XML does not allow.
    Forbidden,
    /// One to half of a UTF-16 pair, which XML does not allow either.
    Surrogate(u16),
    /// One of the five entities that need no declaration.
    Predefined(char),
    Entity(&'a [u8]),
}

/// Whether the `&` that `text` starts with, which starts no reference, stands for itself. Before
/// `#` and a number it is more likely a reference that has lost its `;`.
pub(super) fn is_bare_ampersand(text: &[u8]) -> bool {
    !matches!(text, [_, b'#', b'0'..=b'9' | b'x' | b'X', ..])
}

/// What is wrong with the `&` that `text` starts with, which starts no reference.
pub(super) fn stray_ampersand(text: &[u8]) -> String {
    let or_else = if is_bare_ampersand(text) { ", or use --lenient" } else { "" };
    format!(
        "`&` must start a reference that ends with `;`; write `&amp;` for the character itself{or_else}"
    )
}

/// Where the `;` must stand if a reference starts at `start`.
#[inline]
pub(super) fn reference_end(text: &[u8], start: usize) -> usize {
    word_end(text, start + 1 + usize::from(text.get(start + 1) == Some(&b'#')))
}

/// The reference that starts at `start`, if it is well-formed, and the offset after it.
#[inline]
pub(super) fn reference(text: &[u8], start: usize) -> Option<(Reference<'_>, usize)> {
    let end = reference_end(text, start);
    let reference = match text.get(start + 1..=end)?.strip_suffix(b";")? {
        b"lt" => Reference::Predefined('<'),
        b"gt" => Reference::Predefined('>'),
        b"amp" => Reference::Predefined('&'),
        b"quot" => Reference::Predefined('"'),
        b"apos" => Reference::Predefined('\''),
        [b'#', b'x', digits @ ..] => character(digits, 16)?,
        [b'#', digits @ ..] => character(digits, 10)?,
        name if is_ncname(as_str(name)) => Reference::Entity(name),
        _ => return None,
    };
    Some((reference, end + 1))
}

fn character(digits: &[u8], radix: u32) -> Option<Reference<'static>> {
    digits.first()?;
    let code = digits.iter().try_fold(0u32, |code, &digit| {
        Some(code.saturating_mul(radix).saturating_add(char::from(digit).to_digit(radix)?))
    })?;
    if let Ok(unit @ 0xD800..=0xDFFF) = u16::try_from(code) {
        return Some(Reference::Surrogate(unit));
    }
    let allowed = char::from_u32(code).filter(|&c| is_allowed(c));
    Some(allowed.map_or(Reference::Forbidden, Reference::Character))
}

/// The cause of a fault at a [`Reference::Forbidden`] or a [`Reference::Surrogate`].
pub(super) fn forbidden_reference(spelling: &[u8], lenient: bool) -> String {
    let cause = bad_character(&format!("{} is a character that XML forbids", quoted(spelling)));
    match reference(spelling, 0) {
        Some((Reference::Surrogate(_), _)) if !lenient => {
            format!("{cause}, and --lenient joins surrogate pairs")
        }
        _ => cause,
    }
}

/// Checks the comment at `start..end`, delimiters included.
pub(super) fn check_comment(text: &[u8], start: usize, end: usize) -> Checked {
    let body = start + "<!--".len();
    let mut hyphens = memchr::memchr_iter(b'-', &text[body..end - "-->".len()]);
    match hyphens.find(|at| text[body + at + 1] == b'-') {
        Some(at) => Err(Flaw::new(body + at, "`--` is not allowed inside a comment")),
        None => Ok(()),
    }
}

pub(super) const MISPLACED_DECLARATION: &str =
    "the XML declaration is written `<?xml` and only at the start of a file";

/// The target and the data of the processing instruction at `start..end`, delimiters included.
pub(super) fn instruction(text: &[u8], start: usize, end: usize) -> Checked<(&str, &[u8])> {
    let body = &text[start + "<?".len()..end - "?>".len()];
    let (target, rest) = body.split_at(word_end(body, 0));
    let (target, data) = (as_str(target), &rest[skip_space(rest, 0)..]);
    let cause = if !is_ncname(target) {
        bad_name(target)
    } else if target.eq_ignore_ascii_case("xml") {
        MISPLACED_DECLARATION.to_owned()
    } else if !rest.is_empty() && rest.len() == data.len() {
        format!("expected white space after {}", quoted(target))
    } else {
        return Ok((target, data));
    };
    Err(Flaw::new(start, cause))
}
