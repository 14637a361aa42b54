//! The lexical side of `--lenient`: where markup that XML refuses ends, and what it stands for.

use memchr::memmem;

use super::syntax::{self, Reference};
use crate::read::text::skip_space;

/// The character that the surrogate `high` makes with the reference at `at`, and that one's end.
pub(super) fn surrogate_pair(high: u16, text: &[u8], at: usize) -> Option<(char, usize)> {
    text.get(at).filter(|&&byte| byte == b'&')?;
    let (Reference::Surrogate(low), end) = syntax::reference(text, at)? else { return None };
    match char::decode_utf16([high, low]).next() {
        Some(Ok(character)) => Some((character, end)),
        _ => None,
    }
}

/// The end of the document type declaration at `start`, if `text` holds it. Only quotes, comments
/// and processing instructions need to be closed in it, not its declarations.
pub(super) fn doctype_end(text: &[u8], start: usize) -> Option<usize> {
    let after =
        |from: usize, sign: &[u8]| Some(from + memmem::find(&text[from..], sign)? + sign.len());
    let (mut at, mut in_subset) = (start, false);
    loop {
        at = match text[at..] {
            [] => return None,
            [quote @ (b'"' | b'\''), ..] => after(at + 1, &[quote])?,
            [b'<', b'!', b'-', b'-', ..] => after(at + 4, b"-->")?,
            [b'<', b'?', ..] => after(at + 2, b"?>")?,
            [b'>', ..] if !in_subset => return Some(at + 1),
            [b']', ..] => match skip_space(text, at + 1) {
                next if *text.get(next)? == b'>' => return Some(next + 1),
                next => next,
            },
            [byte, ..] => {
                in_subset |= byte == b'[';
                at + 1
            }
        };
    }
}
