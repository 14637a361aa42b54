//! What `--lenient` lets through, and how often it did.

use std::ops::AddAssign;

/// A departure from XML or JSON that has only one meaning.
///
/// An index stores the counts in this order, so a new kind goes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repair {
    Comment,
    TrailingComma,
    NonFinite,
    LinePrefix,
    TextLine,
    FurtherDocument,
    HtmlEntity,
    BareAmpersand,
    SurrogatePair,
    MalformedDtd,
    TrailingNul,
}

/// For each kind, in order: what was done with it, and its name in the singular and the plural.
const WORDS: [[&str; 3]; 11] = [
    ["ignored", "comment", "comments"],
    ["ignored", "trailing comma", "trailing commas"],
    ["read", "NaN or Infinity as null", "NaN or Infinity values as null"],
    ["ignored the text before", "record", "records"],
    ["ignored", "line that is not JSON", "lines that are not JSON"],
    ["read", "further XML document as a record", "further XML documents as records"],
    ["read", "HTML entity", "HTML entities"],
    ["read", "bare `&` as text", "bare `&` characters as text"],
    ["joined", "surrogate pair", "surrogate pairs"],
    ["ignored", "malformed DTD", "malformed DTDs"],
    ["ignored", "NUL at the end of a file", "NULs at the end of a file"],
];

/// A count for each kind of [`Repair`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Repairs(pub [u64; WORDS.len()]);

impl Repairs {
    pub fn add(&mut self, repair: Repair, count: u64) {
        self.0[repair as usize] += count;
    }

    pub fn is_empty(&self) -> bool {
        *self == Repairs::default()
    }

    /// For each kind that occurred, its count and a phrase such as "ignored 3 comments".
    pub fn describe(&self) -> impl Iterator<Item = (u64, String)> {
        let occurred = self.0.into_iter().zip(WORDS).filter(|&(count, _)| count > 0);
        occurred.map(|(count, [verb, one, many])| {
            (count, format!("{verb} {count} {}", if count == 1 { one } else { many }))
        })
    }
}

impl AddAssign for Repairs {
    fn add_assign(&mut self, other: Repairs) {
        for (count, other) in self.0.iter_mut().zip(other.0) {
            *count = count.saturating_add(other);
        }
    }
}
