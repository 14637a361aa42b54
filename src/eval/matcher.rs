//! A test of one value against constants, which a scan can run on stored bytes on any thread.
//!
//! It cannot fail. Whatever could is left to a loop.

use std::cmp::Ordering;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use foldhash::HashSet;
use memchr::memmem::Finder;

use super::pattern::Pattern;
use super::value::{
    INEXACT, Kinds, ValueRef, Vector, as_text, compare_whole, holds, is_space, parse_number,
};
use crate::index::{Hint, TextTest};
use crate::parallel::lock;
use crate::query::xpath::Comparison;
use crate::read::JsonType;

const MOST_SAMPLED: usize = 4096;
/// Asking for more values than this one by one costs more than testing every stored one.
pub(crate) const MOST_HINTED: usize = 512;

pub(crate) struct Matcher {
    pub subject: Subject,
    condition: Condition,
    /// What is known of the values that pass.
    pub hint: Option<Hint>,
    /// All the values that pass, if the condition lists some texts.
    listed: Option<HashSet<Box<[u8]>>>,
}

/// What is tested of a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    /// Its string value.
    Text,
    /// Its string value or, if it is a JSON array, that of any item.
    Items,
    /// Its value, if it is a JSON scalar of this type.
    Json(JsonType),
}

pub(crate) enum Condition {
    NotEmpty,
    /// No finder is of the empty string.
    Equals(Finder<'static>),
    Contains(Finder<'static>),
    StartsWith(Finder<'static>),
    EndsWith(Finder<'static>),
    Matches(Arc<Pattern>),
    /// The value as a number, against one that is less than [`INEXACT`].
    Number {
        comparison: Comparison,
        number: f64,
        strict: bool,
    },
    /// XPath's comparison with a row of numbers and texts.
    Atoms {
        comparison: Comparison,
        atoms: Vector,
        strict: bool,
    },
    /// The order of texts, against one that is no number. Numbers and blanks have none with it.
    Words(Comparison, Box<[u8]>),
    /// The order of bytes.
    Bytes(Comparison, Box<[u8]>),
    /// The order of JSON numbers.
    Numeral(Comparison, Box<str>),
    /// It could be a piece of this text or, for `None`, of a number.
    Piece(Option<Box<[u8]>>),
    /// No value passes, and each is noted.
    Sampled(Arc<Sample>),
}

/// The distinct values that a scan was asked about, unless it asked too often. It asks once for each
/// entry of a dictionary.
pub(crate) struct Sample {
    asks_left: AtomicU64,
    seen: Mutex<HashSet<Box<str>>>,
}

impl Sample {
    pub fn new(most: u64) -> Sample {
        Sample { asks_left: most.saturating_add(1).into(), seen: Mutex::default() }
    }

    /// Long values use up more of the allowance.
    fn note(&self, value: &[u8]) {
        let spend =
            |left: u64| (left > 0).then(|| left.saturating_sub(1 + value.len() as u64 / 64));
        if self.asks_left.fetch_update(Relaxed, Relaxed, spend).is_ok() {
            let (mut seen, value) = (lock(&self.seen), as_text(value));
            if !seen.contains(value) {
                seen.insert(value.into());
            }
            if seen.len() > MOST_SAMPLED {
                self.asks_left.store(0, Relaxed);
            }
        }
    }

    pub fn values(&self) -> Option<Vec<Box<str>>> {
        (self.asks_left.load(Relaxed) > 0).then(|| lock(&self.seen).drain().collect())
    }
}

/// Whether a text is neither blank nor a number.
#[inline]
fn is_word(text: &[u8]) -> bool {
    !text.iter().copied().all(is_space) && parse_number(text, false).is_nan()
}

pub(crate) fn finder(needle: &str) -> Option<Finder<'static>> {
    (!needle.is_empty()).then(|| Finder::new(needle).into_owned())
}

/// The order of two JSON numbers: exact if both are spelled as integers, and otherwise as doubles.
pub(crate) fn compare_numerals(a: &str, b: &str) -> Option<Ordering> {
    let number = |text: &str| parse_number(text.as_bytes(), false);
    compare_whole(a, b).or_else(|| number(a).partial_cmp(&number(b)))
}

impl Condition {
    /// For JSONPath's comparison with a number.
    pub fn numeral(comparison: Comparison, numeral: &str) -> Condition {
        match parse_number(numeral.as_bytes(), false) {
            number if number.abs() < INEXACT => {
                Condition::Number { comparison, number, strict: false }
            }
            _ => Condition::Numeral(comparison, numeral.into()),
        }
    }

    /// For `. = atoms` and its kin, unless an atom is neither a number nor a text.
    pub fn comparing(comparison: Comparison, atoms: &Vector, strict: bool) -> Option<Condition> {
        Some(match atoms.first(0).filter(|_| atoms.span(0).len() == 1) {
            Some(ValueRef::Number(number)) if number.abs() < INEXACT => {
                Condition::Number { comparison, number, strict }
            }
            Some(atom)
                if comparison == Comparison::Equal
                    && let Some(text) = atom.text().and_then(finder) =>
            {
                Condition::Equals(text)
            }
            Some(atom)
                if !matches!(comparison, Comparison::Equal | Comparison::NotEqual)
                    && let Some(text) =
                        atom.text().filter(|text| !strict && is_word(text.as_bytes())) =>
            {
                Condition::Words(comparison, text.as_bytes().into())
            }
            _ if !atoms.indexed().can_search(Kinds::TEXT) => return None,
            _ => Condition::Atoms { comparison, atoms: atoms.clone(), strict },
        })
    }

    fn hint(&self) -> Option<Hint> {
        match self {
            Condition::NotEmpty
            | Condition::Matches(_)
            | Condition::Piece(_)
            | Condition::Sampled(_) => None,
            Condition::Equals(text) => Some(Hint::Values(vec![text.needle().into()])),
            Condition::StartsWith(text) => Some(Hint::Prefix(text.needle().into())),
            Condition::Contains(text) | Condition::EndsWith(text) => {
                Some(Hint::Substring(text.needle().into()))
            }
            &Condition::Number { comparison, number, .. } => numbers_hint(comparison, number),
            Condition::Numeral(comparison, numeral) => {
                numbers_hint(*comparison, parse_number(numeral.as_bytes(), false))
            }
            Condition::Words(comparison, bytes) | Condition::Bytes(comparison, bytes) => {
                texts_hint(*comparison, bytes)
            }
            &Condition::Atoms { comparison, ref atoms, strict } => {
                let (count, mut atoms) = (atoms.span(0).len(), atoms.items(0));
                if comparison != Comparison::Equal {
                    let atom = atoms.next().filter(|_| count == 1)?;
                    let number = Some(atom.number(strict)).filter(|number| !number.is_nan());
                    return numbers_hint(comparison, number?);
                }
                (count <= MOST_HINTED).then_some(())?;
                let (texts, numbers): (Vec<_>, Vec<_>) =
                    atoms.partition(|atom| atom.text().is_some());
                let texts = texts.iter().filter_map(|atom| Some(atom.text()?.as_bytes().into()));
                let (texts, numbers) =
                    (Vec::from_iter(texts), numbers.iter().map(|atom| atom.number(strict)));
                match (texts.is_empty(), numbers.len()) {
                    (_, 0) => Some(Hint::Values(texts)),
                    (true, _) => Some(Hint::Numerals(numbers.collect())),
                    _ => None,
                }
            }
        }
    }
}

/// For the values that compare so with a number.
fn numbers_hint(comparison: Comparison, number: f64) -> Option<Hint> {
    // A whole number that differs from a large one can still be the same double.
    let (below, above) = match number.abs() < INEXACT {
        true => (number.next_down(), number.next_up()),
        false => (number, number),
    };
    Some(Hint::Numbers(match comparison {
        Comparison::Equal => number..=number,
        Comparison::NotEqual => return None,
        Comparison::Less => f64::NEG_INFINITY..=below,
        Comparison::LessOrEqual => f64::NEG_INFINITY..=number,
        Comparison::Greater => above..=f64::INFINITY,
        Comparison::GreaterOrEqual => number..=f64::INFINITY,
    }))
}

/// For the values whose bytes compare so with a text's.
fn texts_hint(comparison: Comparison, text: &[u8]) -> Option<Hint> {
    Some(match comparison {
        Comparison::Equal => Hint::Values(vec![text.into()]),
        Comparison::NotEqual => return None,
        Comparison::Less | Comparison::LessOrEqual => Hint::Between([].into(), Some(text.into())),
        Comparison::Greater | Comparison::GreaterOrEqual => Hint::Between(text.into(), None),
    })
}

impl Matcher {
    pub fn new(subject: Subject, condition: Condition) -> Matcher {
        let hint = condition.hint();
        let listed = match (&condition, &hint) {
            (Condition::Atoms { .. }, Some(Hint::Values(all))) => {
                Some(all.iter().cloned().collect())
            }
            _ => None,
        };
        Matcher { subject, condition, hint, listed }
    }

    /// A test that each piece of a text must pass for the whole to pass this one, if there is one.
    pub fn for_pieces(&self) -> Option<Matcher> {
        /// Longer texts are not searched for pieces.
        const LONGEST: usize = 256;
        let whole: Option<Box<[u8]>> = match &self.condition {
            Condition::Equals(finder) => Some(finder.needle().into()),
            Condition::Number { comparison, .. } if *comparison != Comparison::NotEqual => None,
            Condition::Atoms { comparison: Comparison::Equal, atoms, .. }
                if atoms.span(0).len() < LONGEST =>
            {
                Some(
                    atoms
                        .items(0)
                        .map(|atom| atom.text())
                        .collect::<Option<String>>()?
                        .into_bytes()
                        .into(),
                )
            }
            _ => return None,
        };
        let is_short = whole.as_ref().is_none_or(|whole| whole.len() <= LONGEST);
        is_short.then(|| Matcher::new(Subject::Text, Condition::Piece(whole)))
    }

    /// Whether asking it about more values would be of no use.
    pub fn has_given_up(&self) -> bool {
        matches!(&self.condition, Condition::Sampled(sample) if sample.asks_left.load(Relaxed) == 0)
    }

    pub fn not_empty() -> Matcher {
        Matcher::new(Subject::Text, Condition::NotEmpty)
    }

    /// Bytes that occur in every value that passes.
    pub fn needle(&self) -> Option<&Finder<'static>> {
        use Condition::*;
        match &self.condition {
            Equals(text) | Contains(text) | StartsWith(text) | EndsWith(text) => Some(text),
            _ => None,
        }
    }

    #[inline]
    pub fn passes(&self, value: &[u8]) -> bool {
        match &self.condition {
            Condition::NotEmpty => !value.is_empty(),
            Condition::Piece(Some(whole)) => {
                value.is_empty()
                    || whole
                        .windows(value.len())
                        .any(|piece| piece[0] == value[0] && piece == value)
            }
            Condition::Piece(None) => {
                value.iter().all(|byte| b"0123456789.+-eE \t\n\r".contains(byte))
            }
            Condition::Sampled(sample) => {
                sample.note(value);
                false
            }
            Condition::Equals(finder) => value == finder.needle(),
            Condition::Contains(finder) => finder.find(value).is_some(),
            Condition::StartsWith(finder) => value.starts_with(finder.needle()),
            Condition::EndsWith(finder) => value.ends_with(finder.needle()),
            Condition::Matches(pattern) => pattern.regex.is_match(as_text(value)),
            &Condition::Number { comparison, number, strict } => {
                holds(comparison, parse_number(value, strict).partial_cmp(&number))
            }
            Condition::Atoms { .. } if let Some(listed) = &self.listed => listed.contains(value),
            Condition::Atoms { comparison, atoms, strict } => {
                let left = (ValueRef::Untyped(as_text(value)), *comparison);
                let found = atoms.indexed().any_holds(left, atoms.span(0), true, *strict);
                found.unwrap_or_else(|_| unreachable!("texts and numbers always compare"))
            }
            Condition::Words(comparison, word) => {
                holds(*comparison, Some(value.cmp(word))) && is_word(value)
            }
            Condition::Bytes(comparison, bytes) => holds(*comparison, Some(value.cmp(bytes))),
            Condition::Numeral(comparison, numeral) => {
                holds(*comparison, compare_numerals(as_text(value), numeral))
            }
        }
    }
}

impl TextTest for &Matcher {
    #[inline]
    fn passes(&mut self, value: &[u8]) -> bool {
        Matcher::passes(self, value)
    }

    fn needle(&self) -> Option<&Finder<'static>> {
        Matcher::needle(self)
    }

    fn hint(&self) -> Option<&Hint> {
        self.hint.as_ref()
    }
}
