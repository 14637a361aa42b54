//! The classes that XPath's patterns have and the `regex` crate lacks, in the crate's syntax.
//!
//! Each is written in brackets, which may stand inside other brackets too.

use regex::Regex;
use unicode_blocks::find_unicode_block;

use super::{skip, take_braced};

/// XML's `NameStartChar`.
const NAME_START: &str = r":A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C\u200D\u2070-\u218F\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFFFD\x{10000}-\x{EFFFF}";

/// What XML's `NameChar` adds.
const NAME_REST: &str = r"\-.0-9\xB7\u0300-\u036F\u203F\u2040";

/// The class of `members`, or of all else if its escape's `letter` is a capital.
pub(super) fn class(letter: char, members: &str) -> String {
    format!("[{}{members}]", if letter.is_ascii_uppercase() { "^" } else { "" })
}

/// `\i`, `\c`, `\I` or `\C`.
pub(super) fn name_characters(letter: char) -> Option<String> {
    match letter {
        'i' | 'I' => Some(class(letter, NAME_START)),
        'c' | 'C' => Some(class(letter, &[NAME_START, NAME_REST].concat())),
        _ => None,
    }
}

/// `\p{IsBlock}` or `\P{IsBlock}`, where `name` is what the braces hold.
pub(super) fn block(letter: char, name: &str) -> Option<String> {
    let name = match name.strip_prefix("Is")? {
        // XML Schema keeps these names from Unicode 3.1.
        "Greek" => "GreekandCoptic",
        "CombiningMarksforSymbols" => "CombiningDiacriticalMarksforSymbols",
        "PrivateUse" => return Some(class(letter, r"\uE000-\uF8FF\x{F0000}-\x{10FFFF}")),
        "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => {
            return Some(class(letter, r"[^\x00-\x{10FFFF}]"));
        }
        name => name,
    };
    // Every block starts at a multiple of 16.
    let block = (0..=u32::from(char::MAX))
        .step_by(16)
        .filter_map(|start| {
            find_unicode_block(char::from_u32(start)?).filter(|b| b.start() == start)
        })
        .find(|block| block.name().chars().filter(|&c| c != ' ').eq(name.chars()))?;
    Some(class(letter, &format!(r"\x{{{:X}}}-\x{{{:X}}}", block.start(), block.end())))
}

/// Spells out those of XPath's escapes in `pattern` that the crate would refuse.
///
/// The crate reads `\p{IsGreek}` as the script, so only a name that it lacks is a block.
pub(super) fn with_xpath_escapes(pattern: &str) -> String {
    let mut out = String::with_capacity(pattern.len());
    let mut rest = pattern;
    while let Some(at) = rest.find('\\') {
        out.push_str(&rest[..at]);
        let mut chars = rest[at + 1..].chars();
        let class = match chars.next() {
            Some(letter @ ('p' | 'P')) if skip(&mut chars, "{") => match take_braced(&mut chars) {
                Some(name) => {
                    block(letter, name).filter(|_| Regex::new(&format!(r"\p{{{name}}}")).is_err())
                }
                None => return out + &rest[at..],
            },
            letter => letter.and_then(name_characters),
        };
        let end = rest.len() - chars.as_str().len();
        out.push_str(class.as_deref().unwrap_or(&rest[at..end]));
        rest = chars.as_str();
    }
    out + rest
}
