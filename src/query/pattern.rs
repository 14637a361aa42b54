//! Regular expressions: XPath's patterns, flags and replacements, and JSONPath's I-Regexp.
//!
//! All become programs of the `regex` crate, which match in time linear in the text.

use std::fmt::Write;
use std::str::Chars;

use regex::{Regex, RegexBuilder};

/// The bytes that a compiled pattern may take. A counted Unicode class such as `\w{1,255}` is
/// past the crate's default.
const SIZE_LIMIT: usize = 32 << 20;

/// The general categories that an I-Regexp may name.
const CATEGORIES: &str = "L Ll Lm Lo Lt Lu M Mc Me Mn N Nd Nl No P Pc Pd Pe Pf Pi Po Ps \
    Z Zl Zp Zs S Sc Sk Sm So C Cc Cf Cn Co";

/// A pattern and flags of `matches`, `replace` or `tokenize`. The error is a one-line cause.
pub(crate) fn xpath_regex(pattern: &str, flags: &str) -> Result<Regex, String> {
    if let Some(flag) = flags.chars().find(|flag| !"imsxq".contains(*flag)) {
        return Err(format!("unknown flag `{flag}`; the flags are i, m, s, x and q"));
    }
    let mut builder = if flags.contains('q') {
        RegexBuilder::new(&regex::escape(pattern))
    } else if flags.contains('x') {
        RegexBuilder::new(&without_space(pattern))
    } else {
        RegexBuilder::new(pattern)
    };
    builder.case_insensitive(flags.contains('i'));
    builder.multi_line(flags.contains('m'));
    builder.dot_matches_new_line(flags.contains('s'));
    compile(&mut builder)
}

/// Checks the replacement of `replace` and rewrites it for `Regex::replace_all`.
pub(crate) fn xpath_replacement(replacement: &str, regex: &Regex) -> Result<String, String> {
    let mut rewritten = String::with_capacity(replacement.len());
    let mut chars = replacement.chars().peekable();
    let digit = |c: &char| c.to_digit(10).map(|digit| digit as usize);
    while let Some(c) = chars.next() {
        match c {
            '\\' => match chars.next() {
                Some('\\') => rewritten.push('\\'),
                Some('$') => rewritten.push_str("$$"),
                _ => return Err("in a replacement, `\\` must be followed by `\\` or `$`".into()),
            },
            '$' => {
                let Some(mut group) = chars.next().as_ref().and_then(digit) else {
                    return Err("in a replacement, `$` needs a group's number; write `\\$`".into());
                };
                // Further digits belong to the number only while the pattern has such a group.
                while let Some(longer) = chars.peek().and_then(digit).map(|last| group * 10 + last)
                    && (longer < regex.captures_len() || longer <= 9)
                {
                    group = longer;
                    chars.next();
                }
                let _ = write!(rewritten, "${{{group}}}");
            }
            _ => rewritten.push(c),
        }
    }
    Ok(rewritten)
}

/// An I-Regexp (RFC 9485) for `match` (`whole`) or `search`. `Ok(None)`: it is no I-Regexp.
/// The error is for a valid one that is too large to compile.
pub(crate) fn i_regexp(pattern: &str, whole: bool) -> Result<Option<Regex>, String> {
    let Some(translated) = translate(pattern) else { return Ok(None) };
    let translated = if whole { format!(r"\A(?:{translated})\z") } else { translated };
    compile(&mut RegexBuilder::new(&translated)).map(Some)
}

fn compile(builder: &mut RegexBuilder) -> Result<Regex, String> {
    builder.size_limit(SIZE_LIMIT).build().map_err(|error| match error {
        regex::Error::CompiledTooBig(limit) => {
            format!("the pattern is too large: compiled, it passes the limit of {limit} bytes")
        }
        // The crate draws the pattern over several lines, and gives the cause on the last.
        other => {
            let drawn = other.to_string();
            let cause = drawn.lines().next_back().unwrap_or_default();
            format!("bad pattern: {}", cause.trim_start_matches("error: "))
        }
    })
}

/// XPath's `x` flag. Unlike the crate's own, it keeps white space in classes and has no comments.
fn without_space(pattern: &str) -> String {
    let (mut classes, mut escaped) = (0_usize, false);
    let keep = |&c: &char| {
        match c {
            _ if std::mem::take(&mut escaped) => {}
            '\\' => escaped = true,
            '[' => classes += 1,
            ']' => classes = classes.saturating_sub(1),
            ' ' | '\t' | '\n' | '\r' => return classes > 0,
            _ => {}
        }
        true
    };
    pattern.chars().filter(keep).collect()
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

/// The text before the next `}`, which is consumed too.
fn take_braced<'a>(chars: &mut Chars<'a>) -> Option<&'a str> {
    let (inside, rest) = chars.as_str().split_once('}')?;
    *chars = rest.chars();
    Some(inside)
}

fn skip(chars: &mut Chars<'_>, prefix: &str) -> bool {
    chars.as_str().strip_prefix(prefix).map(|rest| *chars = rest.chars()).is_some()
}

fn push_literal(c: char, out: &mut String) {
    out.push_str(&regex::escape(c.encode_utf8(&mut [0; 4])));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_mean_what_xpath_says() {
        for (pattern, flags, text, expected) in [
            ("é", "i", "É", true),
            ("^b$", "", "a\nb", false),
            ("^b$", "m", "a\nb", true),
            ("a.b", "", "a\nb", false),
            ("a.b", "s", "a\nb", true),
            ("a b # c", "x", "ab#c", true),
            ("a b # c", "x", "ab", false),
            (r"a [ ] \[ b", "x", "a [b", true),
            ("a. (", "qix", "A. (", true),
            ("a.", "q", "ab", false),
        ] {
            let regex = xpath_regex(pattern, flags).unwrap();
            assert_eq!(regex.is_match(text), expected, "{pattern} {flags}");
        }
    }

    #[test]
    fn faults_take_one_line() {
        let fault = |pattern, flags| xpath_regex(pattern, flags).unwrap_err();
        assert_eq!(fault("a", "g"), "unknown flag `g`; the flags are i, m, s, x and q");
        assert_eq!(fault("(a", ""), "bad pattern: unclosed group");
        assert!(i_regexp("(a{9999}){9999}", true).unwrap_err().contains("too large"));
    }

    #[test]
    fn replacements_number_their_groups() {
        let regex = xpath_regex("(a)(b)", "").unwrap();
        for (replacement, expected) in [
            ("$2$1x", Some("bax")),
            ("$0$3", Some("ab")),
            ("$12", Some("a2")),
            ("$02", Some("b")),
            (r"\$1\\", Some(r"$1\")),
            ("$", None),
            ("$x", None),
            (r"\n", None),
        ] {
            let rewritten = xpath_replacement(replacement, &regex).ok();
            let replaced = rewritten.map(|with| regex.replace_all("ab", with).into_owned());
            assert_eq!(replaced.as_deref(), expected, "{replacement}");
        }
    }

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
