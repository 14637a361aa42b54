//! A position in a DTD, which may lie inside parameter entities.
//!
//! Invariant: a word or literal never spans two entities, and a flaw inside an entity is placed at
//! the outermost reference.

use std::sync::Arc;

use crate::read::text::skip_space;
use crate::read::xml::flaw::{Checked, Flaw};
use crate::read::xml::syntax::{bad_name, word_end};

/// Tells whether a word is a name of the kind that is wanted.
pub(super) type WordRule = fn(&str) -> bool;

struct Frame {
    text: Arc<str>,
    at: usize,
}

pub(super) struct Cursor {
    current: Frame,
    outer: Vec<Frame>,
}

impl Cursor {
    pub fn new(text: &str) -> Cursor {
        Cursor { current: Frame { text: text.into(), at: 0 }, outer: Vec::new() }
    }

    /// What is left of the innermost entity.
    pub fn rest(&self) -> &str {
        &self.current.text[self.current.at..]
    }

    pub fn advance(&mut self, length: usize) {
        self.current.at += length;
    }

    /// How many entities are open.
    pub fn depth(&self) -> usize {
        self.outer.len()
    }

    pub fn enter(&mut self, text: Arc<str>) {
        self.outer.push(std::mem::replace(&mut self.current, Frame { text, at: 0 }));
    }

    /// Leaves the innermost entity if it is used up and more than `floor` are open.
    pub fn leave(&mut self, floor: usize) -> bool {
        let may = self.rest().is_empty() && self.depth() > floor;
        self.outer.pop_if(|_| may).map(|frame| self.current = frame).is_some()
    }

    pub fn flaw(&self, cause: impl Into<String>) -> Box<Flaw> {
        Flaw::new(self.outer.first().unwrap_or(&self.current).at, cause)
    }

    pub fn expected(&self, what: &str) -> Box<Flaw> {
        self.flaw(format!("expected {what} in the DTD"))
    }

    pub fn eat(&mut self, sign: &str) -> bool {
        let found = self.rest().starts_with(sign);
        if found {
            self.advance(sign.len());
        }
        found
    }

    pub fn expect(&mut self, sign: &str) -> Checked {
        if self.eat(sign) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    pub fn eat_space(&mut self) -> bool {
        let length = skip_space(self.rest().as_bytes(), 0);
        self.advance(length);
        length > 0
    }

    /// What may be a name or keyword here.
    pub fn peek_word(&self) -> &str {
        &self.rest()[..word_end(self.rest().as_bytes(), 0)]
    }

    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.peek_word() == keyword && self.eat(keyword)
    }

    /// Takes a word that must be `valid`.
    pub fn word(&mut self, valid: WordRule) -> Checked<String> {
        let word = self.peek_word().to_owned();
        if !valid(&word) {
            return Err(self.flaw(format!("{} in the DTD", bad_name(&word))));
        }
        self.advance(word.len());
        Ok(word)
    }

    pub fn at_literal(&self) -> bool {
        self.rest().starts_with(['"', '\''])
    }

    /// What stands between the quotes here. The cursor stays, so that flaws point at the literal.
    pub fn peek_literal(&self) -> Checked<&str> {
        let quote = self.rest().chars().next().filter(|_| self.at_literal());
        let literal = quote.and_then(|quote| self.rest()[1..].split_once(quote));
        literal.map(|(inside, _)| inside).ok_or_else(|| self.expected("a value in quotes"))
    }

    pub fn skip_literal(&mut self) -> Checked {
        self.advance(self.peek_literal()?.len() + 2);
        Ok(())
    }
}
