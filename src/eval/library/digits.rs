//! Decimal rounding of doubles.
//!
//! A double stands for the shortest decimal that reads back as it, which is how it was most
//! likely written. So 1.005 rounds to 1.01, though the double is a little less than 1.005.

/// The size of a finite number, as `mantissa × 10^exponent`.
#[derive(Clone, Copy)]
pub(super) struct Digits {
    /// At most 17 digits.
    pub mantissa: u64,
    pub exponent: i32,
}

/// Where the size of a number goes if it lies midway.
#[derive(Clone, Copy)]
pub(super) enum Tie {
    Up,
    Down,
    Even,
}

impl Digits {
    pub fn of(number: f64) -> Digits {
        let text = format!("{:e}", number.abs());
        let (mantissa, exponent) = text.split_once('e').expect("the number is finite");
        let digits = mantissa.bytes().filter(u8::is_ascii_digit);
        let exponent: i32 = exponent.parse().expect("Rust prints an exponent as an integer");
        Digits {
            mantissa: digits.clone().fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0')),
            exponent: exponent + 1 - digits.count() as i32,
        }
    }

    /// Keeps `places` digits after the point.
    pub fn round(self, places: i32, tie: Tie) -> Digits {
        let Ok(dropped @ 1..) = u32::try_from(-places - self.exponent) else { return self };
        let unit = 10_u64.pow(dropped.min(19));
        let (kept, rest) = (self.mantissa / unit, self.mantissa % unit);
        let up = match tie {
            _ if rest != unit / 2 => rest > unit / 2,
            Tie::Up => true,
            Tie::Down => false,
            Tie::Even => kept % 2 == 1,
        };
        Digits { mantissa: kept + u64::from(up), exponent: -places }
    }

    /// The digits before the point and after it, without zeros at the outer ends.
    pub fn split(self) -> (String, String) {
        let places = self.exponent.min(0).unsigned_abs() as usize;
        let zeros = "0".repeat(self.exponent.max(0) as usize);
        let all = format!("{:0places$}{zeros}", self.mantissa);
        let (whole, fraction) = all.split_at(all.len() - places);
        (whole.trim_start_matches('0').to_owned(), fraction.trim_end_matches('0').to_owned())
    }
}

/// Rounds to `precision` digits after the point. Halves go towards positive infinity.
pub(crate) fn round(number: f64, precision: i64) -> f64 {
    round_with(number, precision, if number < 0.0 { Tie::Down } else { Tie::Up })
}

pub(crate) fn round_half_to_even(number: f64, precision: i64) -> f64 {
    round_with(number, precision, Tie::Even)
}

fn round_with(number: f64, precision: i64, tie: Tie) -> f64 {
    if !number.is_finite() || precision >= 0 && number as i32 as f64 == number {
        return number;
    }
    // Far from a tie, the error of scaling cannot matter, and the division is exactly rounded.
    if let Ok(places @ 0..=15) = u32::try_from(precision) {
        let scale = 10_u64.pow(places) as f64;
        let scaled = number * scale;
        if scaled.abs() < 1e12 && (scaled - scaled.round()).abs() < 0.499 {
            return scaled.round() / scale;
        }
    }
    // No double has a digit this far from the point.
    let places = precision.clamp(-400, 400) as i32;
    let Digits { mantissa, exponent } = Digits::of(number).round(places, tie);
    let size: f64 = format!("{mantissa}e{exponent}").parse().expect("this is a numeral");
    size.copysign(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_are_those_of_the_decimal() {
        for (number, precision, up, even) in [
            (2.5, 0, 3.0, 2.0),
            (-2.5, 0, -2.0, -2.0),
            (-3.5, 0, -3.0, -4.0),
            (-0.5, 0, -0.0, -0.0),
            (-0.2, 0, -0.0, -0.0),
            (0.49999999999999994, 0, 0.0, 0.0),
            (1.005, 2, 1.01, 1.0),
            (1.1 + 2.2, 2, 3.3, 3.3),
            (9.995, 2, 10.0, 10.0),
            (8450.0, -2, 8500.0, 8400.0),
            (1e300, 2, 1e300, 1e300),
            (5e-324, i64::MAX, 5e-324, 5e-324),
            (f64::MAX, i64::MIN, 0.0, 0.0),
            (f64::INFINITY, 1, f64::INFINITY, f64::INFINITY),
        ] {
            let got = [round(number, precision), round_half_to_even(number, precision)];
            assert_eq!(got.map(f64::to_bits), [up, even].map(f64::to_bits), "{number}: {got:?}");
        }
    }

    #[test]
    fn rounding_agrees_with_whole_numbers() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..10_000 {
            let bound = 10_i64.pow(rng.u32(1..15));
            let thousandths = rng.i64(-bound..bound);
            let hundredths = (thousandths + 5).div_euclid(10);
            assert_eq!(round(thousandths as f64 / 1000.0, 2), hundredths as f64 / 100.0);
        }
    }
}
