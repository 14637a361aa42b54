//! From tokens that fit to calls of the sink.

use super::grammar::Visitor;
use super::keys::Keys;
use super::tokens::{Token, Unescaped};
use crate::read::place::line_breaks;
use crate::read::text::skip_space;
use crate::read::{Flow, JsonType, NameId, Sink};

pub(super) struct Events<'a, S> {
    pub sink: &'a mut S,
    pub keys: &'a mut Keys,
    /// What the tokens were made from, if text is kept.
    pub text: Option<&'a [u8]>,
    pub unescaped: &'a Unescaped,
    /// Replaces the name of the first node.
    pub first: Option<NameId>,
}

impl<S: Sink> Events<'_, S> {
    #[inline(always)]
    fn name(&mut self, token: &Token) -> NameId {
        if let Some(name) = self.first.take() {
            return name;
        }
        if self.sink.before_child() == Flow::ForgetNames {
            self.keys.forget_names();
        }
        self.keys.name(token.key, self.sink)
    }
}

impl<S: Sink> Visitor for Events<'_, S> {
    #[inline(always)]
    fn open(&mut self, token: &Token) {
        let name = self.name(token);
        self.sink.open(name);
        self.sink.json_type(token.json_type);
    }

    #[inline(always)]
    fn leaf(&mut self, token: &Token) {
        let name = self.name(token);
        if self.sink.spares(name) {
            return;
        }
        self.sink.open(name);
        self.sink.json_type(token.json_type);
        if let Some(text) = self.text
            && token.json_type != JsonType::Null
        {
            self.sink.text(token.text(text, self.unescaped));
        }
        self.sink.close();
    }

    #[inline(always)]
    fn close(&mut self, _: &Token) {
        self.sink.close();
    }
}

/// Sends each node's line before its events. A token starts where the one before it ends.
pub(super) struct WithLines<'a, S> {
    pub events: Events<'a, S>,
    /// What the tokens were made from.
    pub text: &'a [u8],
    /// Where the next token starts.
    pub at: usize,
    /// An offset that is not past that, and its line.
    pub counted: (usize, u64),
}

impl<S: Sink> WithLines<'_, S> {
    #[inline]
    fn send_line(&mut self, token: &Token) {
        let mut start = skip_space(self.text, self.at);
        if token.follows_comma {
            start = skip_space(self.text, start + 1);
        }
        let (from, line) = self.counted;
        self.counted = (start, line + line_breaks(&self.text[from..start]));
        self.events.sink.line(self.counted.1);
        self.at = token.end as usize;
    }
}

impl<S: Sink> Visitor for WithLines<'_, S> {
    fn open(&mut self, token: &Token) {
        self.send_line(token);
        self.events.open(token);
    }

    fn leaf(&mut self, token: &Token) {
        self.send_line(token);
        self.events.leaf(token);
    }

    fn close(&mut self, token: &Token) {
        self.at = token.end as usize;
        self.events.close(token);
    }
}
