//! The fast path: a chunk as tokens, made without knowing what came before it.
//!
//! A token is a closing bracket, or a value with the comma and key before it; of a container it
//! takes only the opening bracket. So each token is well formed by itself, and says what it needs
//! around it. At anything doubtful the tokenizer just stops.

use super::keys::{KeyNumber, Keys, Sieve};
use super::lexeme::{self, Escape};
use super::scan::{skip_space, string_stop};
use crate::read::{Interest, JsonType, NameId, ReadOptions, Sink};

/// Of which kind a container is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Container {
    Array,
    Object,
}

/// How a token changes the depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i8)]
pub(super) enum Effect {
    Close = -1,
    Leaf = 0,
    Open = 1,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    key: KeyNumber,
    /// Where the value starts, or for an escaped one its number among those.
    start: u32,
    /// Where the token ends.
    pub end: u32,
    pub json_type: JsonType,
    pub effect: Effect,
    /// What it must stand in, or close.
    pub within: Container,
    flags: u8,
}

impl Token {
    const COMMA: u8 = 1;
    const ESCAPED: u8 = 2;

    #[inline(always)]
    pub fn follows_comma(self) -> bool {
        self.flags & Token::COMMA != 0
    }
}

#[derive(Default)]
pub(super) struct Tokens {
    pub list: Vec<Token>,
    pub keys: Keys,
    /// The strings that had escapes, decoded, and where each ends.
    unescaped: Vec<u8>,
    unescaped_ends: Vec<u32>,
}

impl Tokens {
    /// Sends a range of tokens that is known to nest. `name` replaces that of the first.
    pub fn send(
        &mut self,
        range: std::ops::Range<usize>,
        mut name: Option<NameId>,
        text: Option<&[u8]>,
        sink: &mut impl Sink,
    ) {
        for token in &self.list[range] {
            if token.effect == Effect::Close {
                sink.close();
                continue;
            }
            let name = name.take().unwrap_or_else(|| self.keys.name(token.key, sink));
            sink.open(name);
            sink.json_type(token.json_type);
            if token.effect == Effect::Open {
                continue;
            }
            if let Some(text) = text
                && token.json_type != JsonType::Null
            {
                sink.text(self.text_of(token, text));
            }
            sink.close();
        }
    }

    #[inline(always)]
    fn text_of<'a>(&'a self, token: &Token, text: &'a [u8]) -> &'a [u8] {
        let start = token.start as usize;
        if token.flags & Token::ESCAPED != 0 {
            let ends = &self.unescaped_ends;
            return &self.unescaped[ends[start - 1] as usize..ends[start] as usize];
        }
        let quotes = usize::from(token.json_type == JsonType::String);
        &text[start + quotes..token.end as usize - quotes]
    }
}

/// The settings that all chunks of a file share.
pub(super) struct Tokenizer {
    pub sieve: Sieve,
    pub keeps_text: bool,
    max_value_size: usize,
}

impl Tokenizer {
    pub fn new(interest: &Interest, options: &ReadOptions) -> Tokenizer {
        Tokenizer {
            sieve: Sieve::new(interest.keys.as_deref()),
            keeps_text: interest.text,
            max_value_size: usize::try_from(options.max_value_size).unwrap_or(usize::MAX),
        }
    }

    /// Tokenizes as much of the start of `text`, which is valid UTF-8, as is beyond doubt.
    pub fn run(&self, text: &[u8], tokens: &mut Tokens) {
        tokens.list.clear();
        tokens.keys.clear();
        tokens.unescaped.clear();
        tokens.unescaped_ends.clear();
        tokens.unescaped_ends.push(0);
        let mut list = std::mem::take(&mut tokens.list);
        let mut at = 0;
        while let Some(token) = self.token(text, at, tokens) {
            at = token.end as usize;
            list.push(token);
        }
        tokens.list = list;
    }

    #[inline(always)]
    fn token(&self, text: &[u8], at: usize, tokens: &mut Tokens) -> Option<Token> {
        let mut at = skip_space(text, at);
        let mut token = Token {
            key: KeyNumber::NONE,
            start: 0,
            end: at as u32 + 1,
            json_type: JsonType::Null,
            effect: Effect::Close,
            within: Container::Array,
            flags: 0,
        };
        match *text.get(at)? {
            b'}' => return Some(Token { within: Container::Object, ..token }),
            b']' => return Some(token),
            b',' => (token.flags, at) = (Token::COMMA, skip_space(text, at + 1)),
            _ => {}
        }
        if *text.get(at)? == b'"' {
            let (end, escaped) = self.string(text, at, true, &mut tokens.unescaped)?;
            let colon = skip_space(text, end);
            if text.get(colon) != Some(&b':') {
                return Some(string_token(token, at, end, escaped, tokens));
            }
            token.within = Container::Object;
            token.key = if escaped {
                self.escaped_key(tokens)
            } else {
                self.key(&text[at + 1..end - 1], &mut tokens.keys)
            };
            at = colon + 1;
            at = skip_space(text, at + usize::from(text.get(at) == Some(&b' ')));
        }
        self.value(text, at, token, tokens)
    }

    #[inline(always)]
    fn value(&self, text: &[u8], at: usize, token: Token, tokens: &mut Tokens) -> Option<Token> {
        let (json_type, effect, end) = match *text.get(at)? {
            b'"' => {
                let (end, escaped) =
                    self.string(text, at, self.keeps_text, &mut tokens.unescaped)?;
                return Some(string_token(token, at, end, escaped, tokens));
            }
            b'{' => (JsonType::Object, Effect::Open, at + 1),
            b'[' => (JsonType::Array, Effect::Open, at + 1),
            _ => {
                let (json_type, length) = lexeme::word(&text[at..])?;
                if !lexeme::ends_word(*text.get(at + length)?) || length > self.max_value_size {
                    return None;
                }
                (json_type, Effect::Leaf, at + length)
            }
        };
        Some(Token { start: at as u32, end: end as u32, json_type, effect, ..token })
    }

    #[inline(always)]
    fn key(&self, key: &[u8], keys: &mut Keys) -> KeyNumber {
        if self.sieve.passes(key) { keys.number(key) } else { KeyNumber::OTHER }
    }

    /// Numbers the string that was decoded last, and drops it.
    #[cold]
    fn escaped_key(&self, tokens: &mut Tokens) -> KeyNumber {
        let start = tokens.unescaped_ends.last().map_or(0, |&end| end as usize);
        let number = self.key(&tokens.unescaped[start..], &mut tokens.keys);
        tokens.unescaped.truncate(start);
        number
    }

    /// The end of the string at `quote`, and whether it had escapes and so was appended to `out`.
    #[inline(always)]
    fn string(
        &self,
        text: &[u8],
        quote: usize,
        decode: bool,
        out: &mut Vec<u8>,
    ) -> Option<(usize, bool)> {
        let mut stop = string_stop(text, quote + 1);
        let escaped = *text.get(stop)? != b'"';
        if escaped {
            stop = unescape(text, quote + 1, stop, decode.then_some(out))?;
        }
        (stop - quote - 1 <= self.max_value_size).then_some((stop + 1, escaped & decode))
    }
}

#[inline(always)]
fn string_token(token: Token, at: usize, end: usize, escaped: bool, tokens: &mut Tokens) -> Token {
    let (json_type, effect) = (JsonType::String, Effect::Leaf);
    let mut token = Token { start: at as u32, end: end as u32, json_type, effect, ..token };
    if escaped {
        token.flags |= Token::ESCAPED;
        token.start = tokens.unescaped_ends.len() as u32;
        tokens.unescaped_ends.push(tokens.unescaped.len() as u32);
    }
    token
}

/// Finds the closing quote of a string that is plain from `at` to `stop`.
#[inline(never)]
fn unescape(
    text: &[u8],
    mut at: usize,
    mut stop: usize,
    mut out: Option<&mut Vec<u8>>,
) -> Option<usize> {
    loop {
        if let Some(out) = &mut out {
            out.extend_from_slice(&text[at..stop]);
        }
        match *text.get(stop)? {
            b'"' => return Some(stop),
            b'\\' => {}
            _ => return None,
        }
        let Escape::Character(character, length) = lexeme::escape(&text[stop..]) else {
            return None;
        };
        if let Some(out) = &mut out {
            lexeme::push(out, character);
        }
        at = stop + length;
        stop = string_stop(text, at);
    }
}
