//! A position in a text, kept in step with the tokens of that text.
//!
//! A token depends on nothing before it, so whenever the position is where one starts, it and
//! those after it can be trusted, however the position was reached.

use super::grammar::Text;
use super::tokenizer::Tokenizer;
use super::tokens::{Token, Tokens};
use crate::read::decode;
use crate::read::place::Place;
use crate::read::text::skip_space;

/// The least and the most text that is tokenized anew at a time.
const WINDOW: (usize, usize) = (512, 256 << 10);

pub(super) struct Cursor<'a> {
    pub text: Text<'a>,
    pub at: usize,
    pub tokens: &'a mut Tokens,
    /// The offset that the tokens' own are counted from, and the first token not yet passed.
    pub base: usize,
    pub next: usize,
    /// The last offset whose place was asked for, and that place.
    pub placed: (usize, Place),
    /// The next line break and the next invalid byte, or the end. Each is sought again when passed.
    line_end: Option<usize>,
    valid_end: Option<usize>,
}

impl<'a> Cursor<'a> {
    /// At the start of `text`, which lies at `place`.
    pub fn new(text: Text<'a>, place: Place, tokens: &'a mut Tokens) -> Cursor<'a> {
        let placed = (0, place);
        Cursor { text, at: 0, tokens, base: 0, next: 0, placed, line_end: None, valid_end: None }
    }

    /// The place of an offset, which must not lie before the last one asked for.
    pub fn place_of(&mut self, at: usize) -> Place {
        let (from, place) = self.placed;
        self.placed = (at, place.after(&self.text.bytes[from..at]));
        self.placed.1
    }

    pub fn line_end(&mut self) -> usize {
        let (bytes, at) = (self.text.bytes, self.at);
        let seek = || memchr::memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |found| at + found);
        *self.line_end.insert(self.line_end.filter(|&end| end >= at).unwrap_or_else(seek))
    }

    pub fn end_of(&self, token: &Token) -> usize {
        self.base + token.end as usize
    }

    /// How many tokens lie ahead from just here, on this line if `one_line`.
    #[inline]
    pub fn tokens_ahead(&mut self, tokenizer: &Tokenizer, one_line: bool) -> usize {
        if !self.align(tokenizer) {
            return 0;
        }
        if !one_line {
            return self.tokens.list.len() - self.next;
        }
        let (end, ahead) = (self.line_end(), &self.tokens.list[self.next..]);
        let is_on_line = |token: &Token| self.end_of(token) <= end;
        // Lines are short beside a chunk, so the search starts near.
        let mut bound = 16;
        while ahead.get(bound).is_some_and(is_on_line) {
            bound *= 2;
        }
        ahead[..bound.min(ahead.len())].partition_point(is_on_line)
    }

    /// Tells whether the next token starts here. Past where the tokenizer gave up, it starts anew.
    #[inline]
    fn align(&mut self, tokenizer: &Tokenizer) -> bool {
        let list = &self.tokens.list;
        while list.get(self.next).is_some_and(|token| self.end_of(token) <= self.at) {
            self.next += 1;
        }
        let passed = self.next.checked_sub(1).map_or(0, |last| list[last].end as usize);
        let starts_here = skip_space(self.text.bytes, self.base + passed) == self.at;
        if self.next < list.len() || starts_here {
            return starts_here;
        }
        // Marks beyond a fault are wasted, so the window follows how far the last one got.
        self.tokenize(tokenizer, 2 * passed);
        true
    }

    /// Replaces the tokens with those of about `length` bytes from here on.
    pub fn tokenize(&mut self, tokenizer: &Tokenizer, length: usize) {
        let (bytes, at) = (self.text.bytes, self.at);
        let seek = || decode::first_invalid(&bytes[at..]).map_or(bytes.len(), |found| at + found);
        let end = *self.valid_end.insert(self.valid_end.filter(|&e| e >= at).unwrap_or_else(seek));
        tokenizer.run(&bytes[at..end.min(at + length.clamp(WINDOW.0, WINDOW.1))], self.tokens);
        (self.base, self.next) = (at, 0);
    }
}
