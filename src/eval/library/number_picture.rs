//! `format-number`, with the default decimal format (Functions and Operators 3.1, section 4.7).

use super::digits::{Digits, Tie};
use super::{Fault, quoted};

/// The longest picture, in bytes.
const LONGEST: usize = 10_000;

/// A run of digit signs and separators, such as `#,##0`, read away from the decimal point.
#[derive(Default)]
pub(super) struct Run {
    /// The digits that are always written.
    pub least: usize,
    /// Those and the optional ones.
    pub most: usize,
    /// Each separator, and the number of digits before it.
    separators: Vec<(usize, char)>,
}

impl Run {
    /// `None` if a digit follows a `#`, or a separator follows no digit sign.
    pub fn new(signs: impl Iterator<Item = char>) -> Option<Run> {
        let mut run = Run::default();
        for sign in signs {
            match sign {
                '0'..='9' if run.least < run.most => return None,
                '0'..='9' => (run.least, run.most) = (run.least + 1, run.most + 1),
                '#' => run.most += 1,
                _ if run.separators.last().map_or(0, |last| last.0) == run.most => return None,
                _ => run.separators.push((run.most, sign)),
            }
        }
        Some(run)
    }

    /// The digits before a point. Separators at even intervals go on to the left.
    pub fn whole(&self, digits: &str) -> String {
        let regular = self.separators.first().filter(|&&(size, sign)| {
            let even = (1..).map(|group| (group * size, sign));
            self.separators.iter().copied().eq(even.take(self.separators.len()))
                && self.most <= size * (self.separators.len() + 1)
        });
        self.write(digits.chars().rev(), digits.len(), regular).chars().rev().collect()
    }

    /// The digits after a point.
    pub fn fraction(&self, digits: &str) -> String {
        self.write(digits.chars(), digits.len(), None)
    }

    fn write(
        &self,
        digits: impl Iterator<Item = char>,
        count: usize,
        regular: Option<&(usize, char)>,
    ) -> String {
        let (mut text, mut separators) = (String::new(), self.separators.iter().peekable());
        for (at, digit) in
            digits.chain(std::iter::repeat('0')).take(count.max(self.least)).enumerate()
        {
            let separator = match regular {
                Some(regular) => (at > 0 && at % regular.0 == 0).then_some(regular),
                None => separators.next_if(|next| next.0 == at),
            };
            text.extend(separator.map(|separator| separator.1));
            text.push(digit);
        }
        text
    }
}

/// The picture for numbers of one sign.
struct Picture<'p> {
    prefix: &'p str,
    suffix: &'p str,
    whole: Run,
    fraction: Run,
    /// The power of ten that `%` or `‰` multiplies by.
    shift: i32,
    /// If there is an exponent: its least digits, and the mantissa's digits before the point.
    exponent: Option<(usize, usize)>,
}

impl<'p> Picture<'p> {
    fn new(text: &'p str) -> Result<Picture<'p>, &'static str> {
        let is_digit = |c: char| c.is_ascii_digit() || c == '#';
        let is_active = |c| is_digit(c) || c == '.' || c == ',';
        let start = text.find(is_active).unwrap_or(0);
        let end = text.rfind(is_active).map_or(0, |last| last + 1);
        let (prefix, body, suffix) = (&text[..start], &text[start..end], &text[end..]);
        let (mantissa, exponent) = body.split_once('e').map_or((body, None), |(m, e)| (m, Some(e)));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        if !mantissa.contains(is_digit) {
            return Err("it needs a digit or `#`");
        }
        if !whole.chars().chain(fraction.chars()).all(|c| is_digit(c) || c == ',') {
            return Err("only `,` and one `.` may stand between its digits");
        }
        let shift = match text.matches(['%', '‰']).collect::<Vec<_>>()[..] {
            [] => 0,
            [sign] if exponent.is_none() => 2 + i32::from(sign == "‰"),
            _ => return Err("it may have only one of `%`, `‰` and an exponent"),
        };
        if exponent.is_some_and(|digits| !digits.bytes().all(|byte| byte.is_ascii_digit())) {
            return Err("an exponent has only digits");
        }
        let (mut whole, mut fraction) = Run::new(whole.chars().rev())
            .zip(Run::new(fraction.chars()))
            .ok_or("`#` goes outside the digits, and `,` between two of them")?;
        let exponent = exponent.map(|digits| (digits.len(), whole.least));
        // The adjustments of section 4.7.4, by which some digit is always written.
        if whole.least == 0 && fraction.most == 0 && exponent.is_some() {
            (fraction.least, fraction.most) = (1, 1);
        }
        if fraction.most == 0 || exponent.is_some() && whole.most > 0 {
            whole.least = whole.least.max(1);
        }
        if whole.least == 0 {
            fraction.least = fraction.least.max(1);
        }
        Ok(Picture { prefix, suffix, whole, fraction, shift, exponent })
    }

    /// The size of a finite `number`, without the prefix and suffix.
    fn digits(&self, number: f64) -> String {
        let mut digits = Digits::of(number);
        let power = match (self.exponent, digits.mantissa.checked_ilog10()) {
            (Some((_, before)), Some(log)) => log as i32 + 1 + digits.exponent - before as i32,
            _ => 0,
        };
        digits.exponent += self.shift - power;
        let (whole, fraction) = digits.round(self.fraction.most as i32, Tie::Even).split();
        let (mut text, fraction) = (self.whole.whole(&whole), self.fraction.fraction(&fraction));
        if !fraction.is_empty() {
            text = text + "." + &fraction;
        }
        if let Some((least, _)) = self.exponent {
            text += &format!("e{}{:0least$}", if power < 0 { "-" } else { "" }, power.abs());
        }
        text
    }
}

pub(crate) fn format_number(number: f64, picture: &str) -> Result<String, Fault> {
    let read = |part| {
        let read = match part {
            _ if picture.len() > LONGEST => Err("it is past the limit of 10,000 bytes"),
            _ if picture.matches(';').count() > 1 => Err("it may have only one `;`"),
            _ => Picture::new(part),
        };
        read.map_err(|why| {
            Fault::new("FODF1310", format!("bad picture {}: {why}", quoted(picture)))
        })
    };
    let (positive, negative) = match picture.split_once(';') {
        Some((positive, negative)) => (read(positive)?, Some(read(negative)?)),
        None => (read(picture)?, None),
    };
    let (sign, picture) = match (number.is_sign_negative(), negative) {
        _ if number.is_nan() => return Ok("NaN".to_owned()),
        (false, _) => ("", positive),
        (true, None) => ("-", positive),
        (true, Some(negative)) => ("", negative),
    };
    let digits = if number.is_finite() { &picture.digits(number) } else { "Infinity" };
    Ok([sign, picture.prefix, digits, picture.suffix].concat())
}

#[cfg(test)]
mod tests {
    use super::super::shown;
    use super::*;

    #[test]
    fn numbers_follow_their_picture() {
        for (number, picture, expected) in [
            (1234567.891, "#,##0.00", "1,234,567.89"),
            (1234567.0, "###,#0", "12345,67"),
            (7.0, "0,000", "0,007"),
            (0.125, "0.00", "0.12"),
            (9.999, "0.##", "10"),
            (0.5, "#.#", ".5"),
            (0.0, "#", "0"),
            (0.07, "0.0%", "7.0%"),
            (0.12345, "0.00,0#", "0.12,34"),
            (-3.0, "€0", "-€3"),
            (-3.0, "0;(0.0)", "(3.0)"),
            (1e21, "0 each", "1000000000000000000000 each"),
            (0.00123, "00.0e00", "12.3e-04"),
            (5.0, "#e0", "0.5e1"),
            (0.0, "0.0e0", "0.0e0"),
            (f64::NEG_INFINITY, "0%", "-Infinity%"),
            (f64::NAN, "$0", "NaN"),
        ] {
            assert_eq!(shown(format_number(number, picture)), expected, "{picture}");
        }
        for picture in
            " x 0;0;0 0; 0.0.0 0x0 0# .#0 0,,0 0,.0 0.,0 0, 0%% 0e0% 0e# 0e0e0".split(' ')
        {
            assert_eq!(shown(format_number(1.0, picture)), "FODF1310", "{picture}");
        }
    }
}
