//! What may stand between lexemes besides white space: comments, and the text in a log.

use super::explain::BROKEN_RECORD;
use super::grammar::{Grammar, Halt, Step, Text};
use crate::read::text::skip_space;
use crate::read::{JsonType, ReadOptions, decode};

/// A line that has neither ended nor shown a `{` after this many bytes is taken for JSON.
const LONGEST_TEXT: usize = 1 << 20;

/// The end of the comment at `at`, if one starts there and is allowed. With `one_line`, the search
/// ends just after a line break in the comment.
#[inline]
pub(super) fn comment_end(
    text: Text<'_>,
    at: usize,
    one_line: bool,
) -> Result<Option<usize>, Halt> {
    let rest = &text.bytes[at..];
    if !text.comments || rest.first() != Some(&b'/') {
        return Ok(None);
    }
    let closes = |&last: &usize| match rest[last] {
        b'/' => last >= "/**".len() && rest[last - 1] == b'*',
        _ => one_line,
    };
    let length = match rest.get(1) {
        Some(b'/') => memchr::memchr2(b'\n', b'\r', rest).or(text.last.then_some(rest.len())),
        Some(b'*') => memchr::memchr2_iter(b'/', b'\n', rest).find(closes).map(|last| last + 1),
        None if !text.last => return Err(Halt::Incomplete),
        _ => return Ok(None),
    };
    // A fault lies where the search ended, so that skipping bad records stays linear.
    let limit = text.options.max_value_size;
    match length {
        _ if length.unwrap_or(rest.len()) as u64 > limit => {
            Err(Halt::fault(at + limit as usize, text.options.too_long("a comment")))
        }
        Some(length) => Ok(Some(at + length)),
        None if !text.last => Err(Halt::Incomplete),
        None => {
            Err(Halt::fault(text.bytes.len(), "the input ends inside a comment; it may be cut off"))
        }
    }
}

/// The offset of the next lexeme from `at` on, or the length. With `one_line`, a line break before
/// it is a fault.
pub(super) fn next_lexeme(text: Text<'_>, mut at: usize, one_line: bool) -> Result<usize, Halt> {
    loop {
        let end = match skip_space(text.bytes, at) {
            end if end > at => end,
            _ if let Some(end) = comment_end(text, at, one_line)? => end,
            _ => return Ok(at),
        };
        if one_line && let Some(offset) = memchr::memchr(b'\n', &text.bytes[at..end]) {
            return Err(Halt::fault(at + offset, BROKEN_RECORD));
        }
        at = end;
    }
}

/// If the line from `at` on starts with text that is not JSON, where that text ends: at the line's
/// first `{`, or else with the line. What is merely cut off counts as JSON, and so stays a fault.
pub(super) fn text_end(
    text: Text<'_>,
    at: usize,
    grammar: &mut Grammar,
) -> Result<Option<usize>, Halt> {
    let rest = &text.bytes[at..text.bytes.len().min(at + LONGEST_TEXT)];
    let length = match memchr::memchr2(b'{', b'\n', rest) {
        Some(0) => return Ok(None),
        Some(length) => length,
        None if rest.len() == LONGEST_TEXT => return Ok(None),
        None if text.last => rest.len(),
        None => return Err(Halt::Incomplete),
    };
    // A limit or a bad character does not make text of a line that is JSON.
    let (max_depth, max_value_size) = (u64::MAX, u64::MAX);
    let options =
        ReadOptions { max_depth, max_value_size, replace_invalid: true, ..text.options.clone() };
    let bytes = &rest[..rest.len().min(length + 1)];
    let is_text = first_fault(Text { bytes, last: false, options: &options, ..text }, grammar)
        .is_some_and(|fault| {
            let is_cut_off = grammar.depth > 0 && bytes[fault..].trim_ascii().is_empty();
            !is_cut_off && decode::first_invalid(bytes) != Some(fault) && !bytes.contains(&0)
        });
    Ok(is_text.then_some(at + length))
}

/// Where the start of a line, up to its end or its first `{`, stops being JSON.
fn first_fault(line: Text<'_>, grammar: &mut Grammar) -> Option<usize> {
    grammar.reset();
    let mut at = 0;
    let halt = loop {
        at = match next_lexeme(line, at, false) {
            Ok(at) if at == line.bytes.len() => return None,
            Ok(at) => at,
            Err(_) if grammar.depth == 0 && line.bytes[at..].trim_ascii() == b"/" => {
                return Some(at);
            }
            Err(halt) => break halt,
        };
        if grammar.depth == 0
            && let length @ 1.. = separator_length(&line.bytes[at..])
        {
            at += length;
            continue;
        }
        // Outside any value, a word at the end of the input is whole.
        let last = grammar.depth == 0 && line.bytes[at] != b'"';
        match grammar.step(Text { last, ..line }, at) {
            Ok((Step::Open(JsonType::Object), _)) => return None,
            Ok((_, end)) => at = end,
            Err(halt) => break halt,
        }
    };
    match halt {
        Halt::Incomplete => None,
        Halt::Fault { at, .. } => Some(at),
    }
}

/// The length of what `bytes` starts with, if that may stand between documents: a byte order mark,
/// as in files joined by `cat`, or the record separator of RFC 7464. Otherwise 0.
#[inline]
pub(super) fn separator_length(bytes: &[u8]) -> usize {
    match bytes {
        [0x1E, ..] => 1,
        [0xEF, 0xBB, 0xBF, ..] => 3,
        _ => 0,
    }
}
