//! What is wrong, in words that say what JSON wants instead.
//!
//! A cause depends only on bytes that had to be read to find the fault, so it is the same however
//! the input was cut.

use super::grammar::{Expect, Grammar, Halt, Text};
use super::lexeme::{self, Escape};
use super::tokens::Container;
use crate::read::{Format, decode};

pub(super) const NO_VALUE: &str = "the input holds no JSON value";
pub(super) const SECOND_VALUE: &str =
    "something follows the JSON value; without --input-format json, several values are read";
pub(super) const SECOND_ON_LINE: &str = "something follows the record on its line";
pub(super) const BROKEN_RECORD: &str = "the line ends before its record does";
pub(super) const BROKEN_IN_LOG: &str =
    "the line ends before its record does, and text is ignored only among records of one line";
pub(in crate::read) const LOG_HINT: &str =
    "if this is a log, --lenient ignores the text around its records";

/// The most characters quoted from a word.
const QUOTED: usize = 24;

pub(super) fn cut_off(container: Container) -> &'static str {
    match container {
        Container::Array => "the input ends inside an array; it may be cut off",
        Container::Object => "the input ends inside an object; it may be cut off",
    }
}

pub(super) fn control(byte: u8) -> String {
    match byte {
        b'\n' | b'\r' => r"a string is not closed on its line; write a line break as \n".into(),
        b'\t' => r"a string holds a tab; write it as \t".into(),
        _ => format!(r"a string holds a control character; write it as \u{byte:04x}"),
    }
}

pub(super) fn bad_escape(escape: Escape, quote: usize, backslash: usize) -> Halt {
    match escape {
        Escape::Cut => Halt::fault(quote, "the input ends inside this string; it may be cut off"),
        Escape::LoneSurrogate => Halt::fault(backslash, decode::bad_character("a lone surrogate")),
        _ => Halt::fault(
            backslash,
            r#"invalid escape; JSON has \" \\ \/ \b \f \n \r \t, and \u with four hex digits"#,
        ),
    }
}

/// For a character that cannot stand where it does.
pub(super) fn unexpected(text: Text<'_>, at: usize, expect: Expect, grammar: &Grammar) -> Halt {
    let within = grammar.container();
    let start = &text.bytes[at..text.bytes.len().min(at + 4)];
    let Some(found) = start.utf8_chunks().next().and_then(|run| run.valid().chars().next()) else {
        return Halt::fault(at, text.encoding.invalid_bytes());
    };
    let wanted = match (expect, within) {
        (Expect::Colon, _) => "`:` after the key",
        (Expect::Comma, Some(Container::Array)) => "`,` or `]`",
        (Expect::Comma, _) => "`,` or `}`",
        (Expect::First | Expect::Next, Some(Container::Object)) => "a key in double quotes",
        _ => "a value",
    };
    let hint = match found {
        ']' | '}' if expect == Expect::Next && within.is_some() => {
            "; JSON allows no trailing comma, but --lenient does"
        }
        '/' if !text.comments => "; JSON has no comments, but --lenient ignores them",
        '#' => "; JSON has no comments",
        '\0' if within.is_none() && !text.options.lenient => "; --lenient ignores NULs at the end",
        '\'' => "; JSON strings take double quotes, not single quotes",
        '“' | '”' | '‘' | '’' => "; JSON strings take straight double quotes",
        _ => "",
    };
    let is_structure = matches!(found, '/' | '\0' | ']' | '}');
    let log = if is_structure { String::new() } else { log_hint(text, grammar) };
    let found = if found.is_ascii_graphic() || found.is_alphanumeric() {
        format!("`{found}`")
    } else {
        format!("U+{:04X}", u32::from(found))
    };
    Halt::fault(at, format!("expected {wanted}, found {found}{hint}{log}"))
}

/// For a `word`, perhaps empty, that stands where a value should.
pub(super) fn not_a_value(text: Text<'_>, at: usize, word: &[u8], grammar: &Grammar) -> Halt {
    let within = grammar.container();
    let is_plain = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-._".contains(byte);
    let plain = word.iter().take_while(is_plain).count();
    if plain == 0 {
        return unexpected(text, at, grammar.expect, grammar);
    }
    if lexeme::word(word).is_some_and(|(_, length)| length == plain) && plain < word.len() {
        let next = if within.is_some() { Expect::Comma } else { Expect::Next };
        return unexpected(text, at + plain, next, grammar);
    }
    let shown = String::from_utf8_lossy(&word[..plain.min(QUOTED)]);
    let hint = match shown.trim_start_matches(['+', '-']).to_ascii_lowercase().as_bytes() {
        _ if text.last && at + word.len() == text.bytes.len() && within.is_some() => {
            "the input may be cut off"
        }
        _ if lexeme::is_non_finite(&word[..plain]) && !text.options.lenient => {
            let cause = "JSON has no NaN or Infinity, but --lenient reads them as null";
            return Halt::fault(at, format!("expected a value, found `{shown}`; {cause}"));
        }
        b"nan" | b"inf" | b"infinity" => "JSON has no NaN or Infinity; write null or a string",
        b"true" | b"false" | b"null" | b"none" | b"nil" | b"undefined" => {
            "JSON spells its literals true, false and null"
        }
        [b'0', b'0'..=b'9', ..] => "a JSON number has no leading zero",
        [] | [b'0'..=b'9' | b'.', ..] => "JSON numbers are written like 12, -0.5 and 1e-7",
        _ => "a string needs double quotes",
    };
    let more = if plain > QUOTED { "…" } else { "" };
    let log = log_hint(text, grammar);
    Halt::fault(at, format!("expected a value, found `{shown}{more}`; {hint}{log}"))
}

/// Names `--lenient` where a line of a log fails: outside any value, or early in `[INFO]`.
fn log_hint(text: Text<'_>, grammar: &Grammar) -> String {
    let in_brackets = grammar.depth == 1
        && grammar.container() == Some(Container::Array)
        && grammar.expect != Expect::Next;
    let would_help = !text.comments && text.options.format != Some(Format::Json);
    if would_help && (grammar.depth == 0 || in_brackets) {
        format!("; {LOG_HINT}")
    } else {
        String::new()
    }
}
