//! How the values of a run are spelled around their integers.

use std::ops::Range;

use super::digits;
use crate::index::values::END;
use crate::wire::{Cursor, put_varint};

/// Room for a SHA-256 with its name, or for a timestamp in a path.
const MOST_BYTES: usize = 96;
const LANE_DIGITS: usize = 16;
pub(super) const MOST_LANES: usize = MOST_BYTES / LANE_DIGITS;
/// So many digits fit in 63 bits.
const MOST_DIGITS: usize = 18;
const SAMPLES: usize = 48;
/// One sample in this many proposes patterns.
const PROPOSER: usize = 5;

const POWERS: [u64; MOST_DIGITS + 1] = {
    let (mut powers, mut at) = ([1; _], 1);
    while at < powers.len() {
        powers[at] = 10 * powers[at - 1];
        at += 1;
    }
    powers
};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Pattern {
    Decimal(Decimal),
    Template(Template),
}

impl Default for Pattern {
    fn default() -> Pattern {
        Pattern::Decimal(Decimal::default())
    }
}

/// A number of any length between fixed texts: `-1.5`, `u5923`, `12px`. Its integer counts in units
/// of the last decimal place.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Decimal {
    prefix: Vec<u8>,
    suffix: Vec<u8>,
    /// `None` if a second integer says how many places each value has.
    scale: Option<Scale>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Scale {
    places: usize,
    /// Zeros at the end are dropped until so many places are left.
    kept: usize,
}

/// A text of fixed length with digits in fixed places: a timestamp, a UUID, `007`. Every 16 digits,
/// counted from the end, are an integer.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Template {
    /// The digit after 9: `a`, `A`, or 0 if the digits are decimal.
    ten: u8,
    /// The text with every digit `0`, and [`END`].
    blank: Vec<u8>,
    /// Where the digits are, and where the other bytes.
    places: Vec<u8>,
    others: Vec<u8>,
}

impl Pattern {
    /// The pattern that suits a sample of the values best, if any suits most of it.
    pub fn guess(values: &[u8]) -> Option<Pattern> {
        let after = |at: usize| {
            let mut ends = memchr::memchr_iter(END, &values[at..]).map(|end| at + end);
            Some(&values[ends.next()? + 1..ends.next()?])
        };
        let starts = (0..values.len()).step_by((values.len() / SAMPLES) | 1);
        let sample = Vec::from_iter(starts.filter_map(after).filter(|value| !value.is_empty()));
        let mut proposed = Vec::new();
        for value in sample.iter().step_by(PROPOSER) {
            if value.len() <= MOST_BYTES && value.iter().any(u8::is_ascii_digit) {
                let decimals = Decimal::like(value).map(Pattern::Decimal);
                let templates = [0, b'a', b'A'].into_iter().map(|ten| Template::like(value, ten));
                for pattern in decimals.chain(templates.map(Pattern::Template)) {
                    if !proposed.contains(&pattern) {
                        proposed.push(pattern);
                    }
                }
            }
        }
        let judged = proposed.into_iter().filter_map(|pattern| {
            let fitting = sample.iter().filter_map(|value| pattern.gain(value));
            let (count, gain) = fitting.fold((0, 0), |(count, sum), gain| (count + 1, sum + gain));
            (3 * count >= 2 * sample.len()).then_some((gain, pattern))
        });
        judged.min_by_key(|(gain, _)| -gain).map(|(_, pattern)| pattern)
    }

    /// A measure of what storing a value this way saves; `None` if it does not fit.
    fn gain(&self, value: &[u8]) -> Option<isize> {
        self.parse(value, &mut [0; MOST_LANES])?;
        let waste = match self {
            // Values of different scales are far apart as integers.
            Pattern::Decimal(Decimal { scale: None, .. }) => 16,
            // Dropped zeros take bits all the same.
            Pattern::Decimal(decimal @ Decimal { scale: Some(scale), .. }) => {
                let numeral = decimal.numeral(value)?;
                let point = numeral.iter().rev().position(|&byte| byte == b'.');
                8 * (scale.places - point.unwrap_or(0))
            }
            // Only decimals compare as numbers.
            Pattern::Template(template) => 4 + usize::from(template.ten > 0),
        };
        Some(32 + 2 * value.len().cast_signed() - waste.cast_signed())
    }

    /// How many integers a value has: at least one.
    pub fn lanes(&self) -> usize {
        match self {
            Pattern::Decimal(decimal) => 1 + usize::from(decimal.scale.is_none()),
            Pattern::Template(template) => template.places.len().div_ceil(LANE_DIGITS),
        }
    }

    /// Whether the values are numerals with nothing around them.
    pub fn is_numeric(&self) -> bool {
        matches!(self, Pattern::Decimal(own) if own.prefix.is_empty() && own.suffix.is_empty())
    }

    /// Whether values are in the order of their bytes just when their integers are in order.
    pub fn keeps_order(&self) -> bool {
        matches!(self, Pattern::Template(_))
    }

    /// What to divide a decimal's first integer by. `places` gives its second, if it has one.
    #[inline]
    pub fn divisor(&self, places: impl FnOnce() -> u64) -> f64 {
        match self {
            Pattern::Decimal(Decimal { scale: Some(scale), .. }) => POWERS[scale.places] as f64,
            _ => POWERS[MOST_DIGITS.min(places() as usize)] as f64,
        }
    }

    pub fn usual_len(&self) -> usize {
        match self {
            Pattern::Decimal(Decimal { prefix, suffix, scale }) => {
                prefix.len() + suffix.len() + scale.map_or(8, |scale| scale.places) + 10
            }
            Pattern::Template(template) => template.blank.len(),
        }
    }

    /// Finds the integers that print as `value`, if there are any.
    #[inline]
    pub fn parse(&self, value: &[u8], integers: &mut [u64; MOST_LANES]) -> Option<()> {
        match self {
            Pattern::Decimal(decimal) => decimal.parse(value, integers),
            Pattern::Template(template) => template.parse(value, integers),
        }
    }

    /// Appends the values of some rows, each followed by [`END`].
    pub fn print(&self, lanes: &[Vec<u64>], rows: Range<usize>, out: &mut Vec<u8>) {
        match self {
            Pattern::Decimal(decimal) => decimal.print(lanes, rows, out),
            Pattern::Template(template) => template.print(lanes, rows, out),
        }
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        let put = |out: &mut Vec<u8>, text: &[u8]| {
            put_varint(out, text.len() as u64);
            out.extend_from_slice(text);
        };
        match self {
            Pattern::Decimal(Decimal { prefix, suffix, scale }) => {
                match scale {
                    Some(Scale { places, kept }) => out.extend([0, *places as u8, *kept as u8]),
                    None => out.push(2),
                }
                put(out, prefix);
                put(out, suffix);
            }
            Pattern::Template(Template { ten, blank, .. }) => {
                out.extend([1, *ten]);
                put(out, &blank[..blank.len() - 1]);
            }
        }
    }

    pub fn read(from: &mut Cursor<'_>) -> Option<Pattern> {
        let text = |from: &mut Cursor<'_>| {
            from.text().filter(|text| text.len() <= MOST_BYTES).map(|text| text.as_bytes().to_vec())
        };
        match from.byte()? {
            kind @ (0 | 2) => {
                let mut scale = None;
                if kind == 0 {
                    let places = from.small().filter(|&places| places <= MOST_DIGITS)?;
                    scale =
                        Some(Scale { places, kept: from.small().filter(|&kept| kept <= places)? });
                }
                Some(Pattern::Decimal(Decimal { prefix: text(from)?, suffix: text(from)?, scale }))
            }
            1 => {
                let ten = from.byte().filter(|ten| matches!(ten, 0 | b'a' | b'A'))?;
                let template = Template::like(&text(from)?, ten);
                (!template.places.is_empty()).then_some(Pattern::Template(template))
            }
            _ => None,
        }
    }
}

impl Decimal {
    /// The patterns that take the last number in a value as the one that varies.
    fn like(value: &[u8]) -> impl Iterator<Item = Decimal> {
        let digits_before =
            |end: usize| value[..end].iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        let end = value.iter().rposition(u8::is_ascii_digit).map_or(0, |last| last + 1);
        let (mut start, mut places) = (end - digits_before(end), 0);
        if value[..start].ends_with(b".") && digits_before(start - 1) > 0 {
            (start, places) = (start - 1 - digits_before(start - 1), end - start);
        }
        let prefix = if &value[..start] == b"-" { &[] } else { &value[..start] };
        let kept =
            [0, 1, places].into_iter().filter(move |&kept| kept <= places && places <= MOST_DIGITS);
        let scales = kept.map(move |kept| Some(Scale { places, kept })).chain([None]);
        scales.map(move |scale| Decimal {
            prefix: prefix.to_vec(),
            suffix: value[end..].to_vec(),
            scale,
        })
    }

    #[inline(always)]
    fn numeral<'v>(&self, value: &'v [u8]) -> Option<&'v [u8]> {
        match (&self.prefix[..], &self.suffix[..]) {
            ([], []) => Some(value),
            (prefix, suffix) => {
                let (start, rest) = value.split_at_checked(prefix.len())?;
                let (numeral, end) = rest.split_at(rest.len().checked_sub(suffix.len())?);
                // They are a few bytes or none, for which a call to `memcmp` costs far more.
                let is_same = |a: &[u8], b: &[u8]| a.iter().zip(b).all(|(a, b)| a == b);
                (is_same(start, prefix) && is_same(end, suffix)).then_some(numeral)
            }
        }
    }

    #[inline]
    fn parse(&self, value: &[u8], integers: &mut [u64; MOST_LANES]) -> Option<()> {
        let numeral = self.numeral(value)?;
        let unsigned = numeral.strip_prefix(b"-").unwrap_or(numeral);
        let (mut integer, mut whole) = (0u64, unsigned.len());
        for (at, &byte) in unsigned.iter().enumerate() {
            match byte {
                b'0'..=b'9' => {
                    integer = integer.wrapping_mul(10).wrapping_add((byte - b'0').into())
                }
                b'.' if whole == unsigned.len() && at + 1 < whole => whole = at,
                _ => return None,
            }
        }
        let places = unsigned.len().saturating_sub(whole + 1);
        let is_negative = unsigned.len() < numeral.len();
        let scale = self.scale.unwrap_or(Scale { places, kept: places });
        let prints_back = (whole == 1 || whole > 1 && unsigned[0] != b'0')
            && (scale.kept..=scale.places).contains(&places)
            && (places == scale.kept || !unsigned.ends_with(b"0"))
            && (integer > 0 || !is_negative)
            // With one digit more it may still fit, as identifiers of 63 bits do.
            && whole + places <= MOST_DIGITS + 1;
        prints_back.then_some(())?;
        let scaled = i64::try_from(integer.checked_mul(POWERS[scale.places - places])?).ok()?;
        integers[0] = if is_negative { -scaled } else { scaled }.cast_unsigned();
        integers[1] = places as u64;
        Some(())
    }

    fn print(&self, lanes: &[Vec<u64>], rows: Range<usize>, out: &mut Vec<u8>) {
        let Decimal { prefix, suffix, scale } = self;
        for row in rows {
            let integer = lanes[0][row].cast_signed();
            let Scale { places, kept } = scale.unwrap_or_else(|| {
                let places = MOST_DIGITS.min(lanes[1][row] as usize);
                Scale { places, kept: places }
            });
            prefix.iter().for_each(|&byte| out.push(byte));
            out.push(b'-');
            out.truncate(out.len() - usize::from(integer >= 0));
            let size = integer.unsigned_abs();
            if places == 0 {
                digits::put_whole(size, out);
            } else {
                digits::put_whole(size / POWERS[places], out);
                out.push(b'.');
                let zeros = digits::put_padded(size % POWERS[places], places, out);
                let dropped = zeros.min(places - kept);
                out.truncate(out.len() - dropped - usize::from(dropped == places));
            }
            suffix.iter().for_each(|&byte| out.push(byte));
            out.push(END);
        }
    }
}

/// For decimal digits, and for hexadecimal ones in lower and upper case: each byte's value as a
/// digit, or 16 if it is none.
static DIGIT_VALUES: [[u8; 256]; 3] = {
    let (mut values, mut digit) = ([[16; 256]; 3], 0);
    while digit < 16 {
        values[0][b'0' as usize + digit % 10] = digit as u8 % 10;
        values[1][b"0123456789abcdef"[digit] as usize] = digit as u8;
        values[2][b"0123456789ABCDEF"[digit] as usize] = digit as u8;
        digit += 1;
    }
    values
};

fn digit_values(ten: u8) -> &'static [u8; 256] {
    &DIGIT_VALUES[usize::from(ten > 0) + usize::from(ten == b'A')]
}

impl Template {
    fn like(value: &[u8], ten: u8) -> Template {
        let is_digit = |&at: &u8| digit_values(ten)[usize::from(value[usize::from(at)])] < 16;
        let (places, others): (Vec<u8>, _) = (0..value.len() as u8).partition(is_digit);
        let mut blank = [value, &[END]].concat();
        places.iter().for_each(|&at| blank[usize::from(at)] = b'0');
        Template { ten, blank, places, others }
    }

    /// The places of each integer's digits.
    fn lanes(&self) -> impl Iterator<Item = &[u8]> {
        self.places.rchunks(LANE_DIGITS).rev()
    }

    #[inline]
    fn parse(&self, value: &[u8], integers: &mut [u64; MOST_LANES]) -> Option<()> {
        let is_same = |&at: &u8| value[usize::from(at)] == self.blank[usize::from(at)];
        (value.len() + 1 == self.blank.len() && self.others.iter().all(is_same)).then_some(())?;
        let (values, radix) = (digit_values(self.ten), if self.ten == 0 { 10 } else { 16 });
        let mut all = 0;
        for (integer, places) in integers.iter_mut().zip(self.lanes()) {
            *integer = places.iter().fold(0u64, |integer, &at| {
                let digit = values[usize::from(value[usize::from(at)])];
                all |= digit;
                integer.wrapping_mul(radix).wrapping_add(digit.into())
            });
        }
        (all < 16).then_some(())
    }

    fn print(&self, lanes: &[Vec<u64>], rows: Range<usize>, out: &mut Vec<u8>) {
        let start = out.len();
        rows.clone().for_each(|_| out.extend_from_slice(&self.blank));
        for (lane, places) in lanes.iter().zip(self.lanes()) {
            let values = out[start..].chunks_exact_mut(self.blank.len());
            for (value, &integer) in values.zip(&lane[rows.clone()]) {
                let digits = match self.ten {
                    0 => digits::decimal(integer),
                    ten => digits::hexadecimal(integer, ten),
                };
                for (&at, &digit) in places.iter().zip(&digits[LANE_DIGITS - places.len()..]) {
                    value[usize::from(at)] = digit;
                }
            }
        }
    }
}
