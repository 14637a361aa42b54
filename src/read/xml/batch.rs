//! A run of markup, tokenized and checked as far as that can be done without knowing what came
//! before it.
//!
//! A batch holds offsets into its text, not the text. Character data has no tokens: it is whatever
//! lies between them.

use super::flaw::Flaw;
use super::names::Names;
use super::spellings::{Care, SpellingId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A start tag, or an empty-element tag if `empty`.
    Start {
        name: SpellingId,
        empty: bool,
        care: Care,
    },
    /// An end tag that matches a start tag of this batch.
    End,
    /// An end tag whose start tag came before this batch.
    OuterEnd,
    /// A reference to a character or a predefined entity.
    Character(char),
    ForbiddenCharacter,
    /// Two references, to the halves of this character in UTF-16.
    SurrogatePair(char),
    BareAmpersand,
    Entity,
    CData,
    Comment,
    Instruction,
    Doctype,
}

/// Markup at `start..end`, delimiters included.
#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
    /// How many attributes the batch holds up to the end of this token.
    pub attributes: usize,
}

/// An attribute with its value at `start..end`, between the quotes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Attribute {
    pub name: SpellingId,
    /// The value holds no reference, and no white space but spaces.
    pub plain: bool,
    pub start: usize,
    pub end: usize,
}

/// How far a scan came. The text up to `end` is sound.
#[derive(Debug)]
pub(super) struct Scanned {
    pub end: usize,
    pub stop: Stop,
}

#[derive(Debug)]
pub(super) enum Stop {
    /// The scan came as far as it was asked to.
    Done,
    /// The text ends inside the token at `end`.
    Unfinished,
    Flawed(Box<Flaw>),
}

#[derive(Debug, Default)]
pub(super) struct Batch {
    pub tokens: Vec<Token>,
    pub attributes: Vec<Attribute>,
    /// The elements opened and not closed, outermost first.
    pub open: Vec<SpellingId>,
    /// Outlives the tokens, so that a batch that is used again knows its names.
    pub names: Names,
    /// Numbers the start tags, from 1.
    pub tags: u64,
}

impl Batch {
    /// Roughly the bytes held.
    pub fn size(&self) -> usize {
        self.tokens.capacity() * size_of::<Token>()
            + self.attributes.capacity() * size_of::<Attribute>()
            + self.names.spellings.size()
    }

    pub fn clear(&mut self) {
        self.tokens.clear();
        self.attributes.clear();
        self.open.clear();
        self.names.forget_if_many();
    }
}
