//! What is known about an expression's value before it runs.

use std::ops::BitOr;

/// The kinds of item that a sequence may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kinds(u8);

impl Kinds {
    pub const NOTHING: Kinds = Kinds(0);
    pub const NODE: Kinds = Kinds(1);
    pub const NUMBER: Kinds = Kinds(2);
    pub const TEXT: Kinds = Kinds(4);
    pub const BOOLEAN: Kinds = Kinds(8);
    /// Dates, times and durations.
    pub const TIME: Kinds = Kinds(16);
    /// Maps and arrays.
    pub const CONTAINER: Kinds = Kinds(32);
    pub const ATOM: Kinds = Kinds(30);
    pub const ANY: Kinds = Kinds(63);

    pub fn has(self, any_of: Kinds) -> bool {
        self.0 & any_of.0 != 0
    }

    pub fn only(self, these: Kinds) -> bool {
        self.0 & !these.0 == 0
    }

    /// What they become when nodes stand for their text, and arrays for their members.
    pub fn atomized(self) -> Kinds {
        match self.has(Kinds::CONTAINER) {
            true => Kinds::ATOM,
            false if self.has(Kinds::NODE) => Kinds(self.0 & Kinds::ATOM.0) | Kinds::TEXT,
            false => self,
        }
    }
}

impl BitOr for Kinds {
    type Output = Kinds;

    fn bitor(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Count {
    One,
    Optional,
    /// Any number of nodes, in document order, each once.
    Set,
    Many,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Type {
    pub kinds: Kinds,
    pub count: Count,
}

impl Type {
    pub const NODE: Type = Type::one(Kinds::NODE);
    pub const NODES: Type = Type { kinds: Kinds::NODE, count: Count::Set };
    pub const NUMBER: Type = Type::one(Kinds::NUMBER);
    pub const TEXT: Type = Type::one(Kinds::TEXT);
    pub const BOOLEAN: Type = Type::one(Kinds::BOOLEAN);

    pub const fn one(kinds: Kinds) -> Type {
        Type { kinds, count: Count::One }
    }

    pub const fn optional(kinds: Kinds) -> Type {
        Type { kinds, count: Count::Optional }
    }

    pub const fn many(kinds: Kinds) -> Type {
        Type { kinds, count: Count::Many }
    }

    /// The type of one or the other.
    pub fn or(self, other: Type) -> Type {
        let (kinds, count) = (self.kinds | other.kinds, self.count.max(other.count));
        let is_mixed = count == Count::Set && !kinds.only(Kinds::NODE);
        Type { kinds, count: if is_mixed { Count::Many } else { count } }
    }

    /// The type of some of its items, in their order.
    pub fn part(self) -> Type {
        Type { count: self.count.max(Count::Optional), ..self }
    }

    /// Whether it is nodes in document order, each once.
    pub fn is_set(self) -> bool {
        self.kinds.only(Kinds::NODE) && self.count <= Count::Set
    }

    pub fn is_single(self) -> bool {
        self.count <= Count::Optional
    }
}
