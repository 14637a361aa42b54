//! Sums that are rounded only once, and so do not depend on the order of their terms.
//!
//! Two doubles hold nearly every sum exactly. What they cannot hold goes to a fixed-point number as
//! wide as the range of doubles (Kulisch's accumulator).

use std::ops::AddAssign;

const FRACTION_BITS: usize = f64::MANTISSA_DIGITS as usize - 1;
/// A bit for each power of two from 2^-1074 to 2^1023, and room for 2^64 terms and a sign.
const LIMBS: usize = 34;

/// Its value is the sum of its parts.
#[derive(Clone, Default)]
pub(super) struct ExactSum {
    high: f64,
    low: f64,
    rest: Option<Box<Wide>>,
}

/// The rounded sum and its error (Knuth, TAOCP 4.2.2). The error is NaN if anything overflows.
#[inline]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

impl AddAssign<f64> for ExactSum {
    #[inline]
    fn add_assign(&mut self, mut term: f64) {
        for part in [&mut self.high, &mut self.low] {
            let (sum, error) = two_sum(*part, term);
            if !error.is_finite() {
                break;
            }
            (*part, term) = (sum, error);
            if term == 0.0 {
                return;
            }
        }
        self.rest.get_or_insert_default().add(term);
    }
}

impl AddAssign for ExactSum {
    fn add_assign(&mut self, other: ExactSum) {
        *self += other.high;
        *self += other.low;
        if let Some(more) = other.rest {
            let rest = self.rest.get_or_insert_default();
            rest.not_finite += more.not_finite;
            more.limbs.into_iter().enumerate().for_each(|(at, limb)| rest.add_at(at, limb.into()));
        }
    }
}

impl From<ExactSum> for f64 {
    fn from(ExactSum { high, low, rest }: ExactSum) -> f64 {
        let Some(mut rest) = rest else { return high + low };
        rest.add(high);
        rest.add(low);
        rest.rounded()
    }
}

#[derive(Clone)]
struct Wide {
    /// A multiple of 2^-1074 in two's complement, the least limb first.
    limbs: [u64; LIMBS],
    /// The sum of the infinities and NaNs.
    not_finite: f64,
}

impl Default for Wide {
    fn default() -> Wide {
        Wide { limbs: [0; LIMBS], not_finite: 0.0 }
    }
}

impl Wide {
    fn add(&mut self, term: f64) {
        if !term.is_finite() {
            self.not_finite += term;
            return;
        }
        let bits = term.abs().to_bits();
        // Subnormal numbers have the scale of the least exponent, and no hidden bit.
        let shift = (bits >> FRACTION_BITS).saturating_sub(1);
        let magnitude = i128::from(bits - (shift << FRACTION_BITS)) << (shift % 64);
        self.add_at(shift as usize / 64, if term < 0.0 { -magnitude } else { magnitude });
    }

    fn add_at(&mut self, first: usize, mut carry: i128) {
        for limb in &mut self.limbs[first..] {
            if carry == 0 {
                break;
            }
            carry += i128::from(*limb);
            (*limb, carry) = (carry as u64, carry >> 64);
        }
    }

    /// The nearest double; of two, the even one.
    fn rounded(mut self) -> f64 {
        if !self.not_finite.is_finite() {
            return self.not_finite;
        }
        let is_negative = self.limbs[LIMBS - 1] >> 63 == 1;
        if is_negative {
            self.limbs = self.limbs.map(|limb| !limb);
            self.add_at(0, 1);
        }
        let bit = |at: usize| self.limbs[at / 64] >> (at % 64) & 1;
        let Some(top) = (0..64 * LIMBS).rfind(|&at| bit(at) == 1) else { return 0.0 };
        let shift = top.saturating_sub(FRACTION_BITS);
        let kept = (shift..=top).rev().fold(0, |kept, at| kept << 1 | bit(at));
        let rounds_up = shift.checked_sub(1).is_some_and(|half| {
            bit(half) == 1 && (kept & 1 == 1 || (0..half).any(|at| bit(at) == 1))
        });
        // The hidden bit, and any carry from rounding, add to the exponent.
        let bits = ((shift as u64) << FRACTION_BITS) + kept + u64::from(rounds_up);
        let magnitude = f64::from_bits(bits.min(f64::INFINITY.to_bits()));
        if is_negative { -magnitude } else { magnitude }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Adds the terms up in random shares, and then the shares.
    fn sum(terms: &[f64], random: &mut fastrand::Rng) -> f64 {
        let (mut shares, mut all) = (vec![ExactSum::default(); 3], ExactSum::default());
        terms.iter().for_each(|&term| shares[random.usize(..3)] += term);
        shares.into_iter().for_each(|share| all += share);
        all.into()
    }

    #[test]
    fn a_sum_is_that_of_whole_numbers_rounded_once() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let scale = 2f64.powi(random.i32(-500..=400)) * 2f64.powi(random.i32(-574..=500));
            let mut term = || i128::from(random.i8(..)) << (random.u32(..12) * 10);
            let whole: Vec<i128> = (0..12).map(|_| term()).collect();
            let mut terms: Vec<f64> = whole.iter().map(|&term| term as f64 * scale).collect();
            terms.extend([f64::MAX, -f64::MAX, 1e-300, -1e-300].repeat(random.usize(..3)));
            random.shuffle(&mut terms);
            let expected = whole.iter().sum::<i128>() as f64 * scale;
            assert_eq!(sum(&terms, &mut random), expected, "{terms:?}");
        }
    }

    #[test]
    fn ties_and_what_is_not_finite() {
        let (half, tiny, infinity) = (f64::EPSILON / 2.0, 5e-324, f64::INFINITY);
        let mut random = fastrand::Rng::with_seed(2);
        for (terms, expected) in [
            (&[0.1; 10][..], 1.0),
            (&[1.0, half, tiny, -tiny], 1.0),
            (&[1.0, half, tiny], 1.0 + f64::EPSILON),
            (&[-1.0 - f64::EPSILON, -half, tiny, -tiny], -1.0 - 2.0 * f64::EPSILON),
            (&[f64::MAX, f64::MAX], infinity),
            (&[f64::MAX, f64::MAX, -infinity], -infinity),
            (&[infinity, -infinity], f64::NAN),
            (&[1.0, f64::NAN], f64::NAN),
        ] {
            for _ in 0..20 {
                assert_eq!(sum(terms, &mut random).to_string(), expected.to_string(), "{terms:?}");
            }
        }
    }
}
