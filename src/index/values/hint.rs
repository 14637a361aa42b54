//! What a test can pass and what a chunk can hold, so that a scan may skip the chunk.

use std::ops::RangeInclusive;

use super::split;
use crate::wire::{Cursor, put_varint};

/// Longer texts are not worth keeping as bounds.
const MOST_BOUND_BYTES: usize = 96;

/// The only values that can pass a test.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Hint {
    /// [Numerals](numeral) in the range. Of plain decimals with up to 15 digits, all in it do pass.
    Numbers(RangeInclusive<f64>),
    /// The same for each of some numbers.
    Numerals(Vec<f64>),
    Values(Vec<Box<[u8]>>),
    Prefix(Box<[u8]>),
    Substring(Box<[u8]>),
    /// From the first text up to any second, both included, in the order of their bytes.
    Between(Box<[u8]>, Option<Box<[u8]>>),
}

/// A value's number, if any query language could take it for one.
pub(crate) fn numeral(value: &[u8]) -> Option<f64> {
    let value = value.trim_ascii();
    matches!(value.first()?, b'0'..=b'9' | b'-' | b'+' | b'.' | b'I').then_some(())?;
    str::from_utf8(value).ok()?.parse().ok().filter(|number: &f64| !number.is_nan())
}

/// The least and the greatest of a chunk.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Bounds<T> {
    Unknown,
    /// Of the values that are numerals.
    Numbers(f64, f64),
    /// Of all values.
    Texts(T, T),
}

impl Bounds<Vec<u8>> {
    pub fn of_numerals(values: &[u8]) -> Self {
        let widen = |(least, most): (f64, f64), number| (least.min(number), most.max(number));
        let numbers = split(values).filter_map(numeral);
        let (least, most) = numbers.fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        // Adding zero leaves no choice between its two signs.
        Bounds::Numbers(least + 0.0, most + 0.0)
    }

    pub fn of_texts(values: &[u8]) -> Self {
        let ends = split(values).map(|value| (value, value));
        match ends.reduce(|(least, most), (value, _)| (least.min(value), most.max(value))) {
            Some((least, most)) if least.len().max(most.len()) <= MOST_BOUND_BYTES => {
                Bounds::Texts(least.to_vec(), most.to_vec())
            }
            _ => Bounds::Unknown,
        }
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        match self {
            Bounds::Unknown => out.push(0),
            Bounds::Numbers(least, most) => {
                out.push(1);
                out.extend([least, most].map(|number| number.to_le_bytes()).as_flattened());
            }
            Bounds::Texts(least, most) => {
                out.push(2);
                for text in [least, most] {
                    put_varint(out, text.len() as u64);
                    out.extend_from_slice(text);
                }
            }
        }
    }
}

impl<'a> Bounds<&'a [u8]> {
    pub fn read(from: &mut Cursor<'a>) -> Option<Self> {
        let text = |from: &mut Cursor<'a>| from.small().and_then(|len| from.0.split_off(..len));
        match from.byte()? {
            0 => Some(Bounds::Unknown),
            1 => Some(Bounds::Numbers(f64::from_bits(from.u64()?), f64::from_bits(from.u64()?))),
            2 => Some(Bounds::Texts(text(from)?, text(from)?)),
            _ => None,
        }
    }

    /// Whether none of the values lies outside.
    pub fn enclose(&self, values: &[u8]) -> bool {
        match *self {
            Bounds::Unknown => true,
            Bounds::Numbers(least, most) => {
                split(values).filter_map(numeral).all(|number| (least..=most).contains(&number))
            }
            Bounds::Texts(least, most) => split(values).all(|text| least <= text && text <= most),
        }
    }
}

impl<T: AsRef<[u8]>> Bounds<T> {
    /// False only if no value within these bounds can pass.
    pub fn may_hold(&self, hint: &Hint) -> bool {
        match (self, hint) {
            (Bounds::Numbers(least, most), Hint::Numbers(range)) => {
                range.start() <= most && least <= range.end()
            }
            (&Bounds::Numbers(least, most), Hint::Numerals(numbers)) => {
                numbers.iter().any(|number| (least..=most).contains(number))
            }
            (&Bounds::Numbers(least, most), Hint::Values(values)) => values
                .iter()
                .any(|value| numeral(value).is_none_or(|number| (least..=most).contains(&number))),
            (Bounds::Texts(least, most), _) => {
                let (least, most) = (least.as_ref(), most.as_ref());
                match hint {
                    Hint::Values(values) => values.iter().any(|v| least <= &**v && &**v <= most),
                    Hint::Prefix(prefix) => {
                        &**prefix <= most && (least <= &**prefix || least.starts_with(prefix))
                    }
                    Hint::Between(from, to) => {
                        &**from <= most && to.as_deref().is_none_or(|to| least <= to)
                    }
                    Hint::Numbers(_) | Hint::Numerals(_) | Hint::Substring(_) => true,
                }
            }
            _ => true,
        }
    }
}
