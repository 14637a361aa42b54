//! The fast path: from the marks of a chunk to its tokens, knowing nothing of what came before.
//!
//! At anything doubtful the tokenizer just stops: a fault, a lexeme that may go on in the next
//! chunk, a lone surrogate, a value that may be too long.

use std::cell::RefCell;

use super::keys::{KeyNumber, Sieve};
use super::lexeme::{self, Escape};
use super::marks::{Marks, WINDOW};
use super::tokens::{Container, Kind, Token, Tokens};
use crate::read::text::push_char;
use crate::read::{Interest, JsonType, ReadOptions};

thread_local! {
    /// Marks are done with when their tokens are made, so they need not travel with a chunk.
    static MARKS: RefCell<Marks> = RefCell::default();
}

/// The settings that all chunks of a file share.
pub(super) struct Tokenizer {
    pub sieve: Sieve,
    pub keeps_text: bool,
    pub keeps_lines: bool,
    max_value_size: usize,
}

impl Tokenizer {
    pub fn new(interest: &Interest, options: &ReadOptions) -> Tokenizer {
        Tokenizer {
            sieve: Sieve::new(interest.keys.as_deref()),
            keeps_text: interest.text || interest.attributes,
            keeps_lines: interest.lines,
            max_value_size: usize::try_from(options.max_value_size).unwrap_or(usize::MAX),
        }
    }

    /// Tokenizes as much of the start of `text`, which is valid UTF-8, as is beyond doubt.
    pub fn run(&self, text: &[u8], tokens: &mut Tokens) {
        tokens.clear();
        MARKS.with_borrow_mut(|marks| {
            let mut base = 0;
            loop {
                let window = &text[base..text.len().min(base + WINDOW)];
                marks.find(window);
                Walk { tokenizer: self, text: window, base: base as u32, marks, tokens }.run();
                let end = tokens.list.last().map_or(0, |token| token.end as usize);
                if end == base || base + window.len() == text.len() {
                    break;
                }
                base = end;
            }
        });
        tokens.keys.seal();
        if text.len() > self.max_value_size {
            // No value is longer than its token, with the white space before it.
            let mut start = 0;
            let fits = |token: &&Token| {
                (token.end - std::mem::replace(&mut start, token.end)) as usize
                    <= self.max_value_size
            };
            tokens.list.truncate(tokens.list.iter().take_while(fits).count());
        }
    }
}

/// The tokenizing of one window.
struct Walk<'a> {
    tokenizer: &'a Tokenizer,
    text: &'a [u8],
    /// Where the window lies in the chunk.
    base: u32,
    marks: &'a Marks,
    tokens: &'a mut Tokens,
}

/// A token with only the defaults filled in.
const BLANK: Token = Token {
    key: KeyNumber::NONE,
    start: 0,
    end: 0,
    kind: Kind::Close,
    json_type: JsonType::Null,
    within: Container::Array,
    follows_comma: false,
};

impl Walk<'_> {
    #[inline(never)]
    fn run(mut self) {
        let mut list = std::mem::take(&mut self.tokens.list);
        let mut mark = 0;
        while let Some(next) = self.token(mark, &mut list) {
            mark = next;
        }
        self.tokens.list = list;
    }

    /// Adds the token that starts at a mark, and gives the mark after it.
    #[inline(always)]
    fn token(&mut self, mark: u16, list: &mut Vec<Token>) -> Option<u16> {
        let (&[first, ..], &[at, ..]) = self.marks.eight(mark);
        if first | 0x20 == b'}' {
            let within = if first == b'}' { Container::Object } else { Container::Array };
            list.push(Token { end: self.place(at) + 1, within, ..BLANK });
            return Some(mark + 1);
        }
        let mut token = Token { follows_comma: first == b',', ..BLANK };
        let mut mark = mark + u16::from(token.follows_comma);
        let (bytes, &[open, close, ..]) = self.marks.eight(mark);
        if u32::from_le_bytes(*bytes.first_chunk()?) << 8 == u32::from_le_bytes(*b"\0\"\":") {
            let (key, length) =
                (&self.text[usize::from(open) + 1..], usize::from(close - open - 1));
            token.key = self.tokens.keys.number(&self.tokenizer.sieve, key, length);
            (token.within, mark) = (Container::Object, mark + 3);
        } else if bytes.starts_with(b"\"\"\0") {
            // It may be a key whose colon lies beyond the window.
            return None;
        } else if bytes.starts_with(b"\"\\")
            && let Some((key, next)) = self.escaped_key(mark)
        {
            (token.key, token.within, mark) = (key, Container::Object, next);
        }
        self.value(token, mark, list)
    }

    #[inline(always)]
    fn value(&mut self, token: Token, mark: u16, list: &mut Vec<Token>) -> Option<u16> {
        let (bytes, &[at, close, ..]) = self.marks.eight(mark);
        let start = self.place(at);
        if bytes.starts_with(b"\"\"") {
            let (end, json_type) = (self.place(close) + 1, JsonType::String);
            list.push(Token { start, end, kind: Kind::Leaf, json_type, ..token });
            return Some(mark + 2);
        } else if bytes[0] | 0x20 == b'{' {
            let json_type = if bytes[0] == b'{' { JsonType::Object } else { JsonType::Array };
            list.push(Token { end: start + 1, kind: Kind::Open, json_type, ..token });
            return Some(mark + 1);
        } else if bytes[0] == b'"' {
            let decode = self.tokenizer.keeps_text;
            let out = decode.then_some(&mut self.tokens.unescaped.bytes);
            let (end, next) = unescape(self.text, self.marks, mark, out)?;
            let (start, end) = (self.tokens.unescaped.keep(), self.place(end));
            list.push(Token {
                start,
                end,
                kind: Kind::Escaped,
                json_type: JsonType::String,
                ..token
            });
            return Some(next);
        } else if bytes[0] == 0 {
            return None;
        }
        let rest = &self.text[usize::from(at)..];
        let (json_type, length) = lexeme::word(rest)?;
        lexeme::ends_word(*rest.get(length)?).then_some(())?;
        list.push(Token {
            start,
            end: start + length as u32,
            kind: Kind::Leaf,
            json_type,
            ..token
        });
        Some(mark + 1)
    }

    /// The offset in the chunk of one in the window.
    #[inline(always)]
    fn place(&self, at: u16) -> u32 {
        self.base + u32::from(at)
    }

    /// If the string with escapes at a mark is a key, numbers it and gives the mark of its value.
    #[inline(always)]
    fn escaped_key(&mut self, mark: u16) -> Option<(KeyNumber, u16)> {
        let byte = |mark| self.marks.eight(mark).0[0];
        let close = (mark + 1..).find(|&mark| byte(mark) != b'\\')?;
        if byte(close) != b'"' || byte(close + 1) != b':' {
            return None;
        }
        let Tokens { keys, unescaped, .. } = &mut *self.tokens;
        unescape(self.text, self.marks, mark, Some(&mut unescaped.bytes))?;
        let key = unescaped.discard(|key| keys.number(&self.tokenizer.sieve, key, key.len()));
        Some((key, close + 2))
    }
}

/// Checks or decodes the string at a mark. Gives its end, and the mark after it. It adds nothing
/// to `out` unless the string is whole.
#[inline(never)]
fn unescape(
    text: &[u8],
    marks: &Marks,
    mark: u16,
    mut out: Option<&mut Vec<u8>>,
) -> Option<(u16, u16)> {
    let before = out.as_ref().map_or(0, |out| out.len());
    let mut at = usize::from(marks.eight(mark).1[0]) + 1;
    for mark in mark + 1.. {
        let (&[byte @ (b'"' | b'\\'), ..], &[stop, ..]) = marks.eight(mark) else { break };
        // Only the second half of a surrogate pair is passed already.
        let Some(plain) = text.get(at..usize::from(stop)) else { continue };
        if let Some(out) = &mut out {
            out.extend_from_slice(plain);
        }
        if byte == b'"' {
            return Some((stop + 1, mark + 1));
        }
        at += plain.len();
        let Escape::Character(character, length) = lexeme::escape(&text[at..]) else { break };
        if let Some(out) = &mut out {
            push_char(out, character);
        }
        at += length;
    }
    out?.truncate(before);
    None
}
