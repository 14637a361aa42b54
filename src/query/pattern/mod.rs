//! Regular expressions: XPath's patterns, flags and replacements, and JSONPath's I-Regexp.
//!
//! All become programs of the `regex` crate, which match in time linear in the text.

mod classes;
mod i_regexp;
mod strict;

use std::fmt::Write;
use std::str::Chars;

pub(crate) use i_regexp::i_regexp;
use regex::{Regex, RegexBuilder};

/// The bytes that a compiled pattern may take. A counted Unicode class such as `\w{1,255}` is
/// past the crate's default.
const SIZE_LIMIT: usize = 32 << 20;

/// The general categories that XPath's patterns and an I-Regexp may name.
const CATEGORIES: &str = "L Ll Lm Lo Lt Lu M Mc Me Mn N Nd Nl No P Pc Pd Pe Pf Pi Po Ps \
    Z Zl Zp Zs S Sc Sk Sm So C Cc Cf Cn Co";

/// What is wrong with a pattern, its flags or its replacement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PatternError {
    pub code: &'static str,
    /// The cause, in one line.
    pub message: String,
}

/// A pattern and flags of `matches`, `replace` or `tokenize`.
///
/// If `strict`, the pattern has XPath's syntax. Otherwise it has the crate's, and those of
/// XPath's escapes that mean nothing there.
pub(crate) fn xpath_regex(pattern: &str, flags: &str, strict: bool) -> Result<Regex, PatternError> {
    if let Some(flag) = flags.chars().find(|flag| !"imsxq".contains(*flag)) {
        let message = format!("unknown flag `{flag}`; the flags are i, m, s, x and q");
        return Err(PatternError { code: "FORX0001", message });
    }
    let invalid = |message| PatternError { code: "FORX0002", message };
    let (plain, mut ignore_case) = (flags.contains('q'), flags.contains('i'));
    let pattern = match flags.contains('x') && !plain {
        true => &without_space(pattern, strict),
        false => pattern,
    };
    let rewritten = if plain {
        regex::escape(pattern)
    } else if strict {
        strict::translate(pattern, std::mem::take(&mut ignore_case), flags.contains('s'))
            .map_err(|cause| invalid(format!("bad pattern: {cause}")))?
    } else {
        classes::with_xpath_escapes(pattern)
    };
    let mut builder = RegexBuilder::new(&rewritten);
    builder.case_insensitive(ignore_case);
    builder.multi_line(flags.contains('m'));
    builder.dot_matches_new_line(flags.contains('s'));
    compile(&mut builder).map_err(invalid)
}

/// Checks the replacement of `replace` and rewrites it for `Regex::replace_all`.
pub(crate) fn xpath_replacement(replacement: &str, regex: &Regex) -> Result<String, PatternError> {
    let invalid =
        |cause| PatternError { code: "FORX0004", message: format!("in a replacement, {cause}") };
    let mut rewritten = String::with_capacity(replacement.len());
    let mut chars = replacement.chars().peekable();
    let digit = |c: &char| c.to_digit(10).map(|digit| digit as usize);
    while let Some(c) = chars.next() {
        match c {
            '\\' => match chars.next() {
                Some('\\') => rewritten.push('\\'),
                Some('$') => rewritten.push_str("$$"),
                _ => return Err(invalid("`\\` must be followed by `\\` or `$`")),
            },
            '$' => {
                let Some(mut group) = chars.next().as_ref().and_then(digit) else {
                    return Err(invalid("`$` needs a group's number; write `\\$`"));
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
/// Unless `strict`, it keeps white space after a backslash too.
fn without_space(pattern: &str, strict: bool) -> String {
    let (mut classes, mut escaped) = (0_usize, false);
    let keep = |&c: &char| {
        match c {
            ' ' | '\t' | '\n' | '\r' if strict && classes == 0 => return false,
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

/// The text before the next `}`, which is consumed too.
fn take_braced<'a>(chars: &mut Chars<'a>) -> Option<&'a str> {
    let (inside, rest) = chars.as_str().split_once('}')?;
    *chars = rest.chars();
    Some(inside)
}

fn skip(chars: &mut Chars<'_>, prefix: &str) -> bool {
    chars.as_str().strip_prefix(prefix).map(|rest| *chars = rest.chars()).is_some()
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
            for strict in [false, true] {
                let regex = xpath_regex(pattern, flags, strict).unwrap();
                assert_eq!(regex.is_match(text), expected, "{pattern} {flags}");
            }
        }
    }

    #[test]
    fn only_strict_patterns_differ_from_the_crate() {
        for (pattern, flags, text, usual, strict) in [
            (r"^\i\c*$", "", "x:a-1", true, true),
            (r"[\I]|\C", "", "a", false, false),
            (r"\\i", "", r"\i", true, true),
            (r"\p{IsBasicLatin}\P{IsLatin-1Supplement}", "", "aa", true, true),
            (r"\p{IsGreek}", "", "α", true, true),
            (r"\p{IsGreek}", "", "ἀ", true, false),
            (r"\p{IsHighSurrogates}", "", "a", false, false),
            ("[a-z-[aeiou]]", "", "e", true, false),
            ("[^a-z-[^1-[2]]]", "", "1", false, true),
            ("[a&&b]", "", "&", false, true),
            (r"\w", "", "_", true, false),
            (r"\w", "", "+", false, true),
            (r"\s", "", "\u{a0}", true, false),
            (".", "", "\r", true, false),
            (r"[\p{Lu}]", "i", "a", true, false),
            ("[A-Z-[O]]", "i", "\u{212a}", true, true),
            ("[^Q]", "i", "q", false, false),
            (r"a\ sb", "x", "a b", false, true),
            ("^(?:a{2,}?|[+-])$", "", "-", true, true),
        ] {
            let test = |strict| xpath_regex(pattern, flags, strict).unwrap().is_match(text);
            assert_eq!((test(false), test(true)), (usual, strict), "{pattern}");
        }
    }

    #[test]
    fn strict_patterns_have_no_other_syntax() {
        let patterns = r"(a)\1 \b \x41 \ (?i)a a** a*?? *a a{,2} a{2,1} a{2 a} a] (a a) [] [^] [a
            [z-a] [[a]] [a-\d] [a-[b]c] [+--] \p{Greek} \p{IsNowhere} \pL \p{L";
        for pattern in patterns.split_whitespace() {
            assert_eq!(xpath_regex(pattern, "", true).expect_err(pattern).code, "FORX0002");
        }
    }

    #[test]
    fn faults_take_one_line() {
        let fault = |pattern, flags| xpath_regex(pattern, flags, false).unwrap_err().message;
        assert_eq!(fault("a", "g"), "unknown flag `g`; the flags are i, m, s, x and q");
        assert_eq!(fault("(a", ""), "bad pattern: unclosed group");
        assert!(i_regexp("(a{9999}){9999}", true).unwrap_err().contains("too large"));
    }

    #[test]
    fn replacements_number_their_groups() {
        let regex = xpath_regex("(a)(b)", "", false).unwrap();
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
}
