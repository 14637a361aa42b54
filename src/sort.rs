//! The one sort, for `order by`, `sort()` and tables.
//!
//! All of a row's keys become one string of bytes that compares as the row should. Sorting then
//! knows nothing of types, mostly compares two integers, and can go on in a file.

/// From here on, neighbouring whole numbers can be the same double.
const INEXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// Appends UTF-8 text, which orders by code point.
#[inline]
pub(crate) fn put_text(text: &[u8], key: &mut Vec<u8>) {
    // UTF-8 has no byte 255, so adding one leaves 0 free to end the text.
    key.extend(text.iter().map(|byte| byte.wrapping_add(1)));
    key.push(0);
}

#[inline]
pub(crate) fn put_integer(integer: i128, key: &mut Vec<u8>) {
    key.extend((integer ^ i128::MIN).to_be_bytes());
}

/// Appends a number that is not NaN. If it was read from the `spelling` of a whole number, all
/// those digits count, so that long ids which round to one double still differ.
#[inline]
pub(crate) fn put_number(number: f64, spelling: &[u8], key: &mut Vec<u8>) {
    // Adding zero turns -0 into 0.
    let bits = (number + 0.0).to_bits();
    key.extend((if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }).to_be_bytes());
    if number.abs() >= INEXACT {
        put_digits(number, spelling.trim_ascii(), key);
    }
}

fn put_digits(number: f64, spelling: &[u8], key: &mut Vec<u8>) {
    let (start, digits) = (key.len(), spelling.strip_prefix(b"-").unwrap_or(spelling));
    let is_whole = !digits.is_empty() && digits.iter().all(u8::is_ascii_digit);
    let digits = match is_whole {
        true => digits.iter().copied().skip_while(|&digit| digit == b'0').collect(),
        false => format!("{:.0}", number.abs()).into_bytes(),
    };
    key.extend((digits.len() as u64).to_be_bytes());
    key.extend(digits);
    if number < 0.0 {
        reverse(&mut key[start..]);
    }
}

/// Makes a part of a key descend.
#[inline]
pub(crate) fn reverse(part: &mut [u8]) {
    part.iter_mut().for_each(|byte| *byte = !*byte);
}

/// The keys of some rows. None may be the start of a longer one.
pub(crate) struct Keys {
    bytes: Vec<u8>,
    /// Where each starts, and where the last ends.
    bounds: Vec<usize>,
}

impl Keys {
    /// `write` appends a row's key.
    pub fn new<R>(rows: impl Iterator<Item = R>, mut write: impl FnMut(R, &mut Vec<u8>)) -> Keys {
        let (mut bytes, mut bounds) = (Vec::new(), vec![0]);
        for row in rows {
            write(row, &mut bytes);
            bounds.push(bytes.len());
        }
        Keys { bytes, bounds }
    }

    #[inline]
    pub fn get(&self, row: usize) -> &[u8] {
        &self.bytes[self.bounds[row]..self.bounds[row + 1]]
    }

    /// The first `limit` rows in stable order. The rest are not sorted.
    pub fn order(&self, limit: usize) -> impl Iterator<Item = usize> + use<> {
        let prefixed = |row| {
            let (key, mut prefix) = (self.get(row), [0; 16]);
            let length = key.len().min(prefix.len());
            prefix[..length].copy_from_slice(&key[..length]);
            (u128::from_be_bytes(prefix), row)
        };
        let compare = |a: &(u128, usize), b: &(u128, usize)| {
            a.0.cmp(&b.0).then_with(|| (self.get(a.1), a.1).cmp(&(self.get(b.1), b.1)))
        };
        let mut rows: Vec<_> = (0..self.bounds.len() - 1).map(prefixed).collect();
        if limit < rows.len() {
            rows.select_nth_unstable_by(limit, compare);
            rows.truncate(limit);
        }
        rows.sort_unstable_by(compare);
        rows.into_iter().map(|(_, row)| row)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_order_by_all_their_digits() {
        let long = |last: &str| format!("1{}{last}", "0".repeat(50));
        let (one, two) = (long("1"), long("2"));
        let ascending = [
            "-Infinity",
            &format!("-{two}"),
            &format!("-{one}"),
            "-9007199254740993",
            "-9.007199254740992e15",
            "-1.5",
            "0",
            "-0",
            "2",
            "10",
            "9007199254740992",
            " 09007199254740993",
            &one,
            &two,
            "Infinity",
        ];
        let write = |text: &&str, key: &mut Vec<u8>| {
            put_number(text.trim().parse().unwrap(), text.as_bytes(), key)
        };
        assert!(Keys::new(ascending.iter(), write).order(usize::MAX).eq(0..ascending.len()));
        assert!(
            Keys::new(ascending.iter().rev(), write).order(8).eq([14, 13, 12, 11, 10, 9, 7, 8])
        );
    }
}
