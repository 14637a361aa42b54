//! JSONPath's patterns: I-Regexp, RFC 9485.

use std::fmt::Write;
use std::str::Chars;

use regex::{Regex, RegexBuilder};

use super::{CATEGORIES, compile, skip, take_braced};

/// An I-Regexp (RFC 9485) for `match` (`whole`) or `search`. `Ok(None)`: it is no I-Regexp.
/// The error is for a valid one that is too large to compile.
pub(crate) fn i_regexp(pattern: &str, whole: bool) -> Result<Option<Regex>, String> {
    let Some(translated) = translate(pattern) else { return Ok(None) };
    let translated = if whole { format!(r"\A(?:{translated})\z") } else { translated };
    compile(&mut RegexBuilder::new(&translated)).map(Some)
}

/// Rewrites an I-Regexp in the crate's syntax, if it is one.
///
/// `^` and `$` stay anchors, as in the RFC's own mappings to other dialects (section 5).
fn translate(pattern: &str) -> Option<String> {
    let mut out = String::with_capacity(pattern.len());
    let mut chars = pattern.chars();
    let (mut groups, mut after_atom) = (0_usize, false);
    while let Some(c) = chars.next() {
        match c {
            '*' | '+' | '?' if after_atom => out.push(c),
            '{' if after_atom => repetition(&mut chars, &mut out)?,
            '*' | '+' | '?' | '{' | '}' | ']' => return None,
            '(' => {
                groups += 1;
                out.push_str("(?:");
            }
            ')' => {
                groups = groups.checked_sub(1)?;
                out.push(c);
            }
            '|' | '^' | '$' => out.push(c),
            '.' => out.push_str(r"[^\n\r]"),
            '[' => class(&mut chars, &mut out)?,
            '\\' if chars.as_str().starts_with(['p', 'P']) => category(&mut chars, &mut out)?,
            '\\' => push_literal(escaped(&mut chars)?, &mut out),
            _ => push_literal(c, &mut out),
        }
        after_atom = !"*+?{(|".contains(c);
    }
    (groups == 0).then_some(out)
}

/// The rest of `{n}`, `{n,}` or `{n,m}`.
fn repetition(chars: &mut Chars<'_>, out: &mut String) -> Option<()> {
    let bounds = take_braced(chars)?;
    let count = |digits: &str| {
        let valid = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        valid.then(|| digits.parse().unwrap_or(u64::MAX))
    };
    let (least, most) = bounds.split_once(',').unwrap_or((bounds, ""));
    let least = count(least)?;
    if !most.is_empty() && count(most)? < least {
        return None;
    }
    write!(out, "{{{bounds}}}").ok()
}

/// The rest of a class, after its `[`.
fn class(chars: &mut Chars<'_>, out: &mut String) -> Option<()> {
    out.push('[');
    if skip(chars, "^") {
        out.push('^');
    }
    let mut first = true;
    while first || !skip(chars, "]") {
        let rest = chars.as_str();
        if rest.starts_with("-]") || (first && rest.starts_with('-')) {
            push_literal(chars.next()?, out);
        } else if rest.starts_with("\\p") || rest.starts_with("\\P") {
            chars.next();
            category(chars, out)?;
        } else {
            let low = class_char(chars)?;
            push_literal(low, out);
            if !chars.as_str().starts_with("-]") && skip(chars, "-") {
                out.push('-');
                push_literal(class_char(chars).filter(|&high| high >= low)?, out);
            }
        }
        first = false;
    }
    out.push(']');
    Some(())
}

fn class_char(chars: &mut Chars<'_>) -> Option<char> {
    match chars.next()? {
        '\\' => escaped(chars),
        '-' | '[' | ']' => None,
        c => Some(c),
    }
}

/// The character that the escape after a backslash stands for.
fn escaped(chars: &mut Chars<'_>) -> Option<char> {
    match chars.next()? {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        c => r"()*+-.?[\]^{|}".contains(c).then_some(c),
    }
}

/// `p{…}` or `P{…}`, after a backslash.
fn category(chars: &mut Chars<'_>, out: &mut String) -> Option<()> {
    let letter = chars.next()?;
    let name = skip(chars, "{").then(|| take_braced(chars))??;
    CATEGORIES.split(' ').find(|&known| known == name)?;
    write!(out, "\\{letter}{{gc={name}}}").ok()
}

fn push_literal(c: char, out: &mut String) {
    out.push_str(&regex::escape(c.encode_utf8(&mut [0; 4])));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn i_regexp_matches() {
        for (pattern, text, whole, part) in [
            ("a|b", "ab", false, true),
            ("", "", true, true),
            (".", "\r", false, false),
            ("(ab){2,}c?", "abab", true, true),
            ("[-a-c]+[x-]", "-b-", true, true),
            ("[a&&b~~]+", "&~", true, true),
            (r"[^\p{Lu}\]]", "]", false, false),
            (r"\P{L}\.\n", "1.\n", true, true),
            ("[--]# ", "-# ", true, true),
            ("^a", "ba", false, false),
        ] {
            let test = |whole| i_regexp(pattern, whole).unwrap().unwrap().is_match(text);
            assert_eq!((test(true), test(false)), (whole, part), "{pattern}");
        }
        for name in CATEGORIES.split(' ') {
            assert!(matches!(i_regexp(&format!(r"\p{{{name}}}"), true), Ok(Some(_))), "{name}");
        }
    }

    #[test]
    fn other_dialects_are_no_i_regexp() {
        let patterns = r"\d \b \1 \$ \ (?i)a a*? a** *a a{,2} a{2,1} a{2 a} (a a) [] [^] [a [z-a]
            [a-b-c] [[a]] [a-\p{L}] \p{Greek} \pL";
        for pattern in patterns.split_whitespace() {
            assert!(matches!(i_regexp(pattern, false), Ok(None)), "{pattern}");
        }
    }
}
