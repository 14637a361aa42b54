//! The spelling of numbers, literals and escapes.

use crate::read::JsonType;
use crate::read::text::is_space;

/// Whether a number or literal may stand right before this byte.
#[inline(always)]
pub(super) fn ends_word(byte: u8) -> bool {
    is_space(byte) || matches!(byte, b',' | b':' | b'[' | b']' | b'{' | b'}' | b'"')
}

/// The type and length of the number or literal that `text` starts with.
#[inline(always)]
pub(super) fn word(text: &[u8]) -> Option<(JsonType, usize)> {
    match text.first()? {
        b't' => text.starts_with(b"true").then_some((JsonType::Boolean, 4)),
        b'f' => text.starts_with(b"false").then_some((JsonType::Boolean, 5)),
        b'n' => text.starts_with(b"null").then_some((JsonType::Null, 4)),
        _ => Some((JsonType::Number, number(text)?)),
    }
}

/// Whether a word is how Python and JavaScript write a number that JSON has no spelling for.
pub(super) fn is_non_finite(word: &[u8]) -> bool {
    matches!(word, b"NaN" | b"-NaN" | b"Infinity" | b"-Infinity" | b"+Infinity")
}

#[inline(always)]
fn number(text: &[u8]) -> Option<usize> {
    let mut at = usize::from(text[0] == b'-');
    at = if *text.get(at)? == b'0' { at + 1 } else { digits(text, at)? };
    if text.get(at) == Some(&b'.') {
        at = digits(text, at + 1)?;
    }
    if let Some(b'e' | b'E') = text.get(at) {
        let sign = matches!(text.get(at + 1), Some(b'+' | b'-'));
        at = digits(text, at + 1 + usize::from(sign))?;
    }
    Some(at)
}

/// The end of one or more digits.
#[inline(always)]
fn digits(text: &[u8], start: usize) -> Option<usize> {
    const ONES: u64 = u64::MAX / 0xFF;
    let mut at = start;
    while let Some(&word) = text.get(at..at + 8).and_then(<[u8]>::as_array) {
        // A byte's top bit is set unless it was a digit; carries only spoil later bytes.
        let values = u64::from_le_bytes(word) ^ (u64::from(b'0') * ONES);
        let others = (values.wrapping_add(0x76 * ONES) | values) & (0x80 * ONES);
        if others != 0 {
            at += others.trailing_zeros() as usize / 8;
            return (at > start).then_some(at);
        }
        at += 8;
    }
    at += text[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    (at > start).then_some(at)
}

/// What a backslash starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Escape {
    /// A character, and the length of its spelling.
    Character(char, usize),
    /// Half of a pair, spelled in [`UNIT_LENGTH`] bytes.
    LoneSurrogate,
    Invalid,
    /// The text ends too soon to tell.
    Cut,
}

/// The length of `\uXXXX`.
pub(super) const UNIT_LENGTH: usize = 6;

/// Reads the escape that `text` starts with.
#[inline]
pub(super) fn escape(text: &[u8]) -> Escape {
    let character = match text.get(1) {
        None => return Escape::Cut,
        Some(&byte @ (b'"' | b'\\' | b'/')) => char::from(byte),
        Some(b'b') => '\u{8}',
        Some(b'f') => '\u{C}',
        Some(b'n') => '\n',
        Some(b'r') => '\r',
        Some(b't') => '\t',
        Some(_) => return unicode_escape(text).unwrap_or_else(|other| other),
    };
    Escape::Character(character, 2)
}

fn unicode_escape(text: &[u8]) -> Result<Escape, Escape> {
    let first = code_unit(text)?;
    if let Some(character) = char::from_u32(u32::from(first)) {
        return Ok(Escape::Character(character, UNIT_LENGTH));
    }
    let second = match code_unit(&text[UNIT_LENGTH..]) {
        Err(Escape::Invalid) => return Ok(Escape::LoneSurrogate),
        other => other?,
    };
    Ok(match char::decode_utf16([first, second]).next() {
        Some(Ok(character)) => Escape::Character(character, 2 * UNIT_LENGTH),
        _ => Escape::LoneSurrogate,
    })
}

fn code_unit(text: &[u8]) -> Result<u16, Escape> {
    let byte = |at: usize| text.get(at).copied().ok_or(Escape::Cut);
    if byte(0)? != b'\\' || byte(1)? != b'u' {
        return Err(Escape::Invalid);
    }
    (2..UNIT_LENGTH).try_fold(0, |unit, at| {
        let digit = char::from(byte(at)?).to_digit(16).ok_or(Escape::Invalid)?;
        Ok(unit << 4 | digit as u16)
    })
}
