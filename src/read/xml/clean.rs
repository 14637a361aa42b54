//! Checks the characters of a whole chunk, so that no later step has to.
//!
//! Clean text is valid UTF-8, holds only characters that XML allows, and ends its lines with LF.
//! Text that is so already costs three passes of vector code and no copy.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::search::find_rare;
use super::syntax::as_str;
use crate::read::decode::{self, Encoding};

/// What cleaning found.
#[derive(Debug, Default)]
pub(super) struct Cleaned {
    /// The length of the clean text.
    pub length: usize,
    pub replaced: u64,
    /// The cause of the fault, if a bad character ends the clean text early.
    pub bad: Option<String>,
}

/// Cleans the first `length` bytes of `buffer`, which must not end inside a character or a CR LF.
pub(super) fn clean(
    buffer: &mut Vec<u8>,
    length: usize,
    encoding: Encoding,
    replace_invalid: bool,
) -> Cleaned {
    let mut cleaned = Cleaned { length, ..Cleaned::default() };
    let mut control = find_rare(&buffer[..length], is_control);
    if control.is_some() {
        cleaned.length = end_lines_with_lf(&mut buffer[..length]);
        control = find_rare(&buffer[..cleaned.length], is_control);
    }
    let text = &buffer[..cleaned.length];
    let invalid = decode::first_invalid(text);
    let valid = &text[..invalid.unwrap_or(text.len())];
    let Some(at) = [control, invalid, first_noncharacter(valid)].into_iter().flatten().min() else {
        return cleaned;
    };
    if replace_invalid {
        (*buffer, cleaned.replaced) = replace_bad(text);
        cleaned.length = buffer.len();
    } else {
        cleaned.length = at;
        cleaned.bad = Some(match as_str(&valid[at..]).chars().next().map(u32::from) {
            Some(0) => {
                let cause = decode::bad_character("XML forbids the character U+0000");
                format!("{cause}, and --lenient ignores NULs at the end of a file")
            }
            Some(code) => decode::bad_character(&format!("XML forbids the character U+{code:04X}")),
            None => encoding.invalid_bytes(),
        });
    }
    cleaned
}

/// CR counts, so that one search clears most chunks.
fn is_control(byte: u8) -> bool {
    (byte < b' ') & (byte != b'\t') & (byte != b'\n')
}

/// The offset of the first U+FFFE or U+FFFF in valid UTF-8.
fn first_noncharacter(text: &[u8]) -> Option<usize> {
    static LEAD: LazyLock<Finder<'_>> = LazyLock::new(|| Finder::new(b"\xEF\xBF"));
    LEAD.find_iter(text).find(|at| text[at + 2] >= 0xBE)
}

/// Turns CR LF and CR into LF, in place, and returns the new length.
pub(super) fn end_lines_with_lf(text: &mut [u8]) -> usize {
    let (mut read, mut written) = (0, 0);
    loop {
        let end = memchr::memchr(b'\r', &text[read..]).map_or(text.len(), |found| read + found);
        text.copy_within(read..end, written);
        written += end - read;
        if end == text.len() {
            return written;
        }
        read = end + 1;
        if text.get(read) != Some(&b'\n') {
            text[written] = b'\n';
            written += 1;
        }
    }
}

fn replace_bad(text: &[u8]) -> (Vec<u8>, u64) {
    let mut valid = Vec::with_capacity(text.len());
    let invalid = decode::replace_invalid(text, &mut valid);
    let valid = as_str(&valid);
    let forbidden = |c| u8::try_from(c).map_or(matches!(c, '\u{FFFE}' | '\u{FFFF}'), is_control);
    let count = invalid + valid.matches(forbidden).count() as u64;
    (valid.replace(forbidden, "\u{FFFD}").into_bytes(), count)
}
