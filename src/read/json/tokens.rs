//! A chunk as tokens: compact, and well formed each by itself.
//!
//! A token is a closing bracket, or a value with the comma and key before it; of a container it
//! takes only the opening bracket. It says what it needs around it, for the grammar to check.

use super::keys::{KeyNumber, Keys};
use crate::read::JsonType;

/// Of which kind a container is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Container {
    Array,
    Object,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Its text lies from `start` to `end`, less the quotes of a string.
    Leaf,
    /// A string whose text is [`Unescaped`] number `start`.
    Escaped,
    Open,
    Close,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub key: KeyNumber,
    pub start: u32,
    pub end: u32,
    pub kind: Kind,
    pub json_type: JsonType,
    /// What it must stand in, or close.
    pub within: Container,
    pub follows_comma: bool,
}

impl Token {
    /// The text of a leaf of `chunk`.
    #[inline(always)]
    pub fn text<'a>(&self, chunk: &'a [u8], unescaped: &'a Unescaped) -> &'a [u8] {
        let start = self.start as usize;
        if self.kind == Kind::Escaped {
            return unescaped.get(start);
        }
        let quotes = usize::from(self.json_type == JsonType::String);
        &chunk[start + quotes..self.end as usize - quotes]
    }
}

#[derive(Default)]
pub(super) struct Tokens {
    pub list: Vec<Token>,
    pub keys: Keys,
    pub unescaped: Unescaped,
}

impl Tokens {
    pub fn clear(&mut self) {
        self.list.clear();
        self.keys.clear();
        self.unescaped.bytes.clear();
        self.unescaped.ends.clear();
    }
}

/// The strings that had escapes, decoded and numbered.
#[derive(Default)]
pub(super) struct Unescaped {
    /// All of them, then the one being decoded.
    pub bytes: Vec<u8>,
    ends: Vec<u32>,
}

impl Unescaped {
    fn start_of(&self, number: usize) -> usize {
        number.checked_sub(1).map_or(0, |before| self.ends[before] as usize)
    }

    fn get(&self, number: usize) -> &[u8] {
        &self.bytes[self.start_of(number)..self.ends[number] as usize]
    }

    /// Numbers the string just decoded.
    pub fn keep(&mut self) -> u32 {
        self.ends.push(self.bytes.len() as u32);
        self.ends.len() as u32 - 1
    }

    /// Shows the string just decoded to `look`, and drops it.
    pub fn discard<T>(&mut self, look: impl FnOnce(&[u8]) -> T) -> T {
        let start = self.start_of(self.ends.len());
        let seen = look(&self.bytes[start..]);
        self.bytes.truncate(start);
        seen
    }
}
