//! `xs:dayTimeDuration`.

use std::fmt;

use jiff::SignedDuration;

use super::digits::Digits;
use super::{Fault, fraction, nanoseconds, split_digits, trim};

const SECOND: i128 = 1_000_000_000;
const MINUTE: i128 = 60 * SECOND;
const HOUR: i128 = 60 * MINUTE;
const DAY: i128 = 24 * HOUR;

/// A length of time, to the nanosecond. It may be negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Duration(pub(super) SignedDuration);

impl Duration {
    pub fn parse(text: &str) -> Result<Duration, Fault> {
        let invalid = || Fault::not_a("xs:dayTimeDuration, such as P1DT2H30M", text);
        Duration::from_nanos(parse_nanos(trim(text)).ok_or_else(invalid)?)
    }

    pub(super) fn from_nanos(nanos: i128) -> Result<Duration, Fault> {
        let too_long = || Fault::new("FODT0002", "the duration is past the limit of 2^63 seconds");
        SignedDuration::try_from_nanos_i128(nanos).map(Duration).ok_or_else(too_long)
    }

    pub fn nanos(self) -> i128 {
        self.0.as_nanos()
    }

    pub fn plus(self, other: Duration) -> Result<Duration, Fault> {
        Duration::from_nanos(self.nanos() + other.nanos())
    }

    pub fn minus(self, other: Duration) -> Result<Duration, Fault> {
        Duration::from_nanos(self.nanos() - other.nanos())
    }

    pub fn times(self, factor: f64) -> Result<Duration, Fault> {
        self.scale(factor, false)
    }

    pub fn divided_by(self, divisor: f64) -> Result<Duration, Fault> {
        self.scale(divisor, true)
    }

    /// Uses the decimal that `number` was written as, so that a year times 0.1 is exact.
    fn scale(self, number: f64, divide: bool) -> Result<Duration, Fault> {
        if number.is_nan() {
            return Err(Fault::new("FOCA0005", "a duration cannot be scaled by NaN"));
        }
        if number == if divide { 0.0 } else { number.signum() * f64::INFINITY } {
            return Err(Fault::new("FODT0002", "the duration would be infinite"));
        }
        let exact = || {
            let Digits { mantissa, exponent } = number.is_finite().then(|| Digits::of(number))?;
            let power = |exponent: i32| 10_i128.checked_pow(exponent.max(0).unsigned_abs());
            let ratio = (power(exponent)?.checked_mul(mantissa.into())?, power(-exponent)?);
            let (above, below) = if divide { (ratio.1, ratio.0) } else { ratio };
            let scaled = self.nanos().checked_mul(above * number.signum() as i128)?;
            Some(scaled.checked_add(below / 2)?.div_euclid(below))
        };
        let nanos = self.nanos() as f64;
        let rough = if divide { nanos / number } else { nanos * number };
        Duration::from_nanos(exact().unwrap_or(rough.round() as i128))
    }

    /// How many times `other` goes into this.
    pub fn ratio(self, other: Duration) -> Result<f64, Fault> {
        match other.nanos() {
            0 => Err(Fault::new("FOAR0001", "division by a duration of zero")),
            nanos => Ok(self.nanos() as f64 / nanos as f64 + 0.0),
        }
    }

    /// The whole days. Like the other components, it has the duration's sign.
    pub fn days(self) -> f64 {
        (self.nanos() / DAY) as f64
    }

    pub fn hours(self) -> f64 {
        (self.nanos() % DAY / HOUR) as f64
    }

    pub fn minutes(self) -> f64 {
        (self.nanos() % HOUR / MINUTE) as f64
    }

    /// With their fraction.
    pub fn seconds(self) -> f64 {
        (self.nanos() % MINUTE) as f64 / SECOND as f64
    }
}

/// A length that is too great saturates.
fn parse_nanos(text: &str) -> Option<i128> {
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let mut rest = text.strip_prefix('P').filter(|rest| rest.ends_with(['D', 'H', 'M', 'S']))?;
    let mut total = 0_i128;
    for (letter, unit) in [('D', DAY), ('H', HOUR), ('M', MINUTE), ('S', SECOND)] {
        if letter == 'H' && !rest.is_empty() {
            rest = rest.strip_prefix('T')?;
        }
        let (whole, after) = split_digits(rest);
        let (part, after) = match after.strip_prefix('.').map(split_digits) {
            Some((part, after)) if letter == 'S' && !part.is_empty() => (part, after),
            _ => ("", after),
        };
        if let Some(after) = after.strip_prefix(letter).filter(|_| !whole.is_empty()) {
            let nanos = whole.parse().unwrap_or(i128::MAX).saturating_mul(unit);
            total = total.saturating_add(nanos).saturating_add(nanoseconds(part).into());
            rest = after;
        }
    }
    rest.is_empty().then_some(sign * total)
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nanos = self.nanos().abs();
        f.write_str(if self.0.is_negative() { "-P" } else { "P" })?;
        for (count, letter) in
            [(nanos / DAY, 'D'), (nanos / HOUR % 24, 'H'), (nanos / MINUTE % 60, 'M')]
        {
            if letter == 'H' && (nanos % DAY > 0 || nanos == 0) {
                f.write_str("T")?;
            }
            if count > 0 {
                write!(f, "{count}{letter}")?;
            }
        }
        if nanos % MINUTE > 0 || nanos == 0 {
            write!(f, "{}{}S", nanos % MINUTE / SECOND, fraction((nanos % SECOND) as i32))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::shown;
    use super::*;

    #[test]
    fn durations_print_in_their_canonical_form() {
        for (text, expected) in [
            (" PT36H ", "P1DT12H"),
            ("-PT90.50S", "-PT1M30.5S"),
            ("-P0D", "PT0S"),
            ("PT1440M", "P1D"),
            ("PT0.0000000019S", "PT0.000000001S"),
            (&format!("P{}D", "9".repeat(50)), "FODT0002"),
        ] {
            assert_eq!(shown(Duration::parse(text)), expected);
        }
        for text in "P PT P1DT P1M P1Y 1D +P1D PT.5S PT1.S PT1.5M PT1S1M PDT1H P1D1H".split(' ') {
            assert_eq!(shown(Duration::parse(text)), "FORG0001", "{text}");
        }
    }

    #[test]
    fn arithmetic_is_exact_or_refused() {
        let of = |text| Duration::parse(text).unwrap();
        for (result, expected) in [
            (of("P3650D").times(-2.1), "-P7665D"),
            (of("P1D").times(1e-300), "PT0S"),
            (of("P1D").times(1e300), "FODT0002"),
            (of("PT0S").times(f64::INFINITY), "FODT0002"),
            (of("P1D").times(f64::NAN), "FOCA0005"),
            (of("PT2S").divided_by(3.0), "PT0.666666667S"),
            (of("P1D").divided_by(f64::INFINITY), "PT0S"),
            (of("P1D").divided_by(-0.0), "FODT0002"),
            (of("PT1H").minus(of("P1D")), "-PT23H"),
            (of("PT9223372036854775807S").plus(of("PT1S")), "FODT0002"),
        ] {
            assert_eq!(shown(result), expected);
        }
        assert_eq!(of("P1D").ratio(of("PT16H")), Ok(1.5));
        let d = of("-P1DT26H3M4.5S");
        assert_eq!([d.days(), d.hours(), d.minutes(), d.seconds()], [-2.0, -2.0, -3.0, -4.5]);
    }
}
