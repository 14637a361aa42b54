//! What a text spells. Only the spellings of JSON and ISO 8601 count, so that no type loses a zero
//! or a sign.

use super::DataType;

const MICROS_PER_SECOND: i64 = 1_000_000;
/// Up to here a double holds every whole number.
const MOST_EXACT: u64 = 1 << f64::MANTISSA_DIGITS;

#[inline]
pub(crate) fn is_blank(text: &[u8]) -> bool {
    text.iter().all(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'))
}

/// A set of the spellings that a field's values have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Spellings(pub u8);

impl Spellings {
    pub const INTEGER: Spellings = Spellings(1);
    /// A whole number that fits 64 bits, but no double.
    const LONG: Spellings = Spellings(2);
    pub const FRACTION: Spellings = Spellings(4);
    pub const BOOLEAN: Spellings = Spellings(8);
    const DATE: Spellings = Spellings(16);
    const LOCAL_TIME: Spellings = Spellings(32);
    const ZONED_TIME: Spellings = Spellings(64);
    pub const STRING: Spellings = Spellings(128);

    #[inline]
    pub fn add(&mut self, other: Spellings) {
        self.0 |= other.0;
    }

    /// Whether no further value can give the field a type.
    #[inline]
    pub fn is_settled(self) -> bool {
        self.0 & Spellings::STRING.0 != 0
    }

    pub fn of_number(text: &[u8]) -> Spellings {
        let unsigned = text.strip_prefix(b"-").unwrap_or(text);
        let (whole, rest) = split_digits(unsigned);
        if whole.is_empty() || whole[0] == b'0' && whole.len() > 1 {
            return Spellings::STRING;
        }
        if rest.is_empty() && text != b"-0" {
            return match (whole.len() <= 15).then_some(0).or_else(|| parse::<i64>(text)) {
                Some(integer) if integer.unsigned_abs() <= MOST_EXACT => Spellings::INTEGER,
                Some(_) => Spellings::LONG,
                None => Spellings::STRING,
            };
        }
        let exponent = match rest.strip_prefix(b".").map(split_digits) {
            Some(([], _)) => return Spellings::STRING,
            Some((_, exponent)) => exponent,
            None => rest,
        };
        let in_range = |number: f64| {
            let mantissa = &unsigned[..unsigned.len() - exponent.len()];
            number.is_normal() || mantissa.iter().all(|byte| matches!(byte, b'0' | b'.'))
        };
        // What Rust takes for an exponent, JSON does too.
        if exponent.is_empty() && text.len() < 300 || parse(text).is_some_and(in_range) {
            Spellings::FRACTION
        } else {
            Spellings::STRING
        }
    }

    pub fn of_text(text: &[u8]) -> Spellings {
        match text {
            b"true" | b"false" => Spellings::BOOLEAN,
            [_, _, _, _, b'-', _, _, b'-', ..] if date(text).is_some() => Spellings::DATE,
            [_, _, _, _, b'-', _, _, b'-', ..] => match timestamp(text) {
                Some((_, true)) => Spellings::ZONED_TIME,
                Some((_, false)) => Spellings::LOCAL_TIME,
                None => Spellings::STRING,
            },
            _ => Spellings::of_number(text),
        }
    }

    /// The type that holds every value.
    pub fn data_type(self) -> DataType {
        let types = [
            ([Self::INTEGER, Self::LONG], DataType::Integer),
            ([Self::INTEGER, Self::FRACTION], DataType::Number),
            ([Self::BOOLEAN; 2], DataType::Boolean),
            ([Self::DATE; 2], DataType::Date),
            ([Self::LOCAL_TIME; 2], DataType::Timestamp { utc: false }),
            ([Self::LOCAL_TIME, Self::ZONED_TIME], DataType::Timestamp { utc: true }),
        ];
        let found = types.into_iter().find(|([a, b], _)| self.0 != 0 && self.0 & !(a.0 | b.0) == 0);
        found.map_or(DataType::String, |(_, data_type)| data_type)
    }
}

#[inline]
pub(super) fn parse<T: std::str::FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text).ok()?.parse().ok()
}

#[inline]
fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

fn digits(text: &[u8], most: i64) -> Option<i64> {
    let add = |sum, byte: &u8| byte.is_ascii_digit().then(|| 10 * sum + i64::from(byte - b'0'));
    text.iter().try_fold(0, add).filter(|&number| number <= most)
}

/// A date without the `Z` that it keeps from a timestamp. No zone means UTC, so nothing is lost.
pub(super) fn without_utc(text: &[u8]) -> &[u8] {
    text.strip_suffix(b"Z").filter(|day| day.len() == "YYYY-MM-DD".len()).unwrap_or(text)
}

/// The days from 1970 to `YYYY-MM-DD`.
pub(super) fn date(text: &[u8]) -> Option<i32> {
    let [_, _, _, _, b'-', _, _, b'-', _, _] = text else { return None };
    let (year, month) = (digits(&text[..4], 9999)?, digits(&text[5..7], 12)?);
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let lengths = [0, 31, 28 + i64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let day = digits(&text[8..], lengths[month as usize]).filter(|&day| day > 0 && year > 0)?;
    let before =
        |year: i64| 365 * (year - 1) + (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
    let in_year = lengths[..month as usize].iter().sum::<i64>() + day - 1;
    Some((before(year) - before(1970) + in_year) as i32)
}

/// The microseconds from 1970 to `YYYY-MM-DDThh:mm[:ss[.f]][Z|±hh[:mm]]`, and whether it has a zone.
/// `None` too for a time that is finer than that.
pub(super) fn timestamp(text: &[u8]) -> Option<(i64, bool)> {
    let (day, time) = text.split_at_checked(10)?;
    let [b'T', a, b, b':', c, d, ref rest @ ..] = *time else { return None };
    let minutes = (i64::from(date(day)?) * 24 + digits(&[a, b], 23)?) * 60 + digits(&[c, d], 59)?;
    let (seconds, fraction, zone) = match *rest {
        [b':', a, b, b'.', ref rest @ ..] => {
            let (fraction, zone) = Some(split_digits(rest)).filter(|it| !it.0.is_empty())?;
            ([a, b], fraction, zone)
        }
        [b':', a, b, ref zone @ ..] => ([a, b], &[][..], zone),
        _ => (*b"00", &[][..], rest),
    };
    let (fraction, finer) = fraction.split_at(fraction.len().min(6));
    finer.iter().all(|&digit| digit == b'0').then_some(())?;
    let micros = digits(&seconds, 59)? * MICROS_PER_SECOND
        + digits(fraction, MICROS_PER_SECOND)? * 10i64.pow(6 - fraction.len() as u32);
    let offset = match *zone {
        [] | [b'Z'] => 0,
        [b'+' | b'-', a, b] => 60 * digits(&[a, b], 23)?,
        [b'+' | b'-', a, b, b':', c, d] => 60 * digits(&[a, b], 23)? + digits(&[c, d], 59)?,
        _ => return None,
    };
    let minutes = if zone.starts_with(b"-") { minutes + offset } else { minutes - offset };
    Some((minutes * 60 * MICROS_PER_SECOND + micros, !zone.is_empty()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_has_a_type_only_if_no_value_suffers() {
        let cases = [
            ("0 -7 9223372036854775807", "integer"),
            ("1 4.50 -0 1e3 2E-7 0e999 9007199254740992", "number"),
            ("true false", "boolean"),
            ("2024-02-29 0001-01-01", "date"),
            ("2024-05-01T10:00 2024-05-01T10:00:00.1234560+02:00", "timestamp"),
            ("0.5 9007199254740993", "string"),
            ("1 true", "string"),
            ("2024-05-01 2024-05-01T10:00", "string"),
        ];
        let strings = "007 +1 1. .5 - 1e 1e999 1e-999 1.5x 1,5 True NaN 9223372036854775808 \
            2023-02-29 2024-00-01 0000-00-00 2024-05-01T24:00 2024-05-01T10:00:00.1234567 \
            2024-05-01T10:00:00. 2024-05-01T10:00z";
        for (texts, name) in cases.into_iter().chain(strings.split(' ').map(|it| (it, "string"))) {
            let mut all = Spellings::default();
            texts.split(' ').for_each(|text| all.add(Spellings::of_text(text.as_bytes())));
            assert_eq!(all.data_type().name(), name, "{texts}");
        }
    }

    #[test]
    fn times_count_from_1970() {
        assert_eq!(
            [b"1970-01-01", b"2000-03-01", b"1899-12-31"].map(|it| date(it).unwrap()),
            [0, 11_017, -25_568]
        );
        assert_eq!(timestamp(b"2001-09-09T03:46:40.5+02:00"), Some((1_000_000_000_500_000, true)));
        assert_eq!(timestamp(b"1969-12-31T23:00-01"), Some((0, true)));
    }
}
