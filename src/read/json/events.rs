//! From tokens that fit to calls of the sink.

use super::grammar::Visitor;
use super::keys::Keys;
use super::tokens::{Token, Unescaped};
use crate::read::{JsonType, NameId, Sink};

pub(super) struct Events<'a, S> {
    pub sink: &'a mut S,
    pub keys: &'a mut Keys,
    /// What the tokens were made from, if text is kept.
    pub text: Option<&'a [u8]>,
    pub unescaped: &'a Unescaped,
    /// Replaces the name of the first node.
    pub first: Option<NameId>,
}

impl<S: Sink> Visitor for Events<'_, S> {
    #[inline(always)]
    fn open(&mut self, token: &Token) {
        let name = match self.first.take() {
            Some(name) => name,
            None => self.keys.name(token.key, self.sink),
        };
        self.sink.open(name);
        self.sink.json_type(token.json_type);
    }

    #[inline(always)]
    fn leaf(&mut self, token: &Token) {
        self.open(token);
        if let Some(text) = self.text
            && token.json_type != JsonType::Null
        {
            self.sink.text(token.text(text, self.unescaped));
        }
        self.sink.close();
    }

    #[inline(always)]
    fn close(&mut self) {
        self.sink.close();
    }
}
