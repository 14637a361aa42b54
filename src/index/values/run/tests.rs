use fastrand::Rng;

use super::*;
use crate::index::values::hint::{Hint, numeral};

/// Spellings that a run must not tidy.
const ODD: [&str; 24] = [
    "",
    "1.10",
    "-0",
    "-0.0",
    "0.0",
    "1E3",
    "007",
    "00",
    "1.",
    ".5",
    "-",
    "+1",
    " 1",
    "1 ",
    "1.2.3",
    "--1",
    "null",
    "é1",
    "9223372036854775807",
    "9223372036854775808",
    "-9223372036854775808",
    "18446744073709551617",
    "0.0000000000000000001",
    "0.30000000000000004",
];

const FAMILIES: [fn(&mut Rng, usize) -> String; 16] = [
    |_, row| (1000 + row).to_string(),
    |rng, _| rng.i32(-500..500).to_string(),
    |rng, _| rng.i64(..).to_string(),
    |rng, _| format!("{:.2}", f64::from(rng.i32(..)) / 100.0),
    |rng, _| format!("{}", f64::from(rng.i32(-99_999..99_999)) / 1000.0),
    |rng, _| format!("{:?}", f64::from(rng.i32(..999).max(0) + rng.i32(0..999)) / 100.0),
    |rng, _| format!("{:.12}", rng.f64()),
    |rng, _| format!("{}", 100.0 + 80.0 * rng.f64()),
    |rng, row| (rng.usize(..9) + row + row % 2 * 9_000_000).to_string(),
    |rng, _| format!("é-{}px", rng.u16(..)),
    |rng, _| format!("{:06}", rng.u16(..)),
    |rng, row| format!("2025-03-01T00:{:02}:{:02}.{:09}Z", row / 60, row % 60, rng.u32(..1 << 29)),
    |rng, _| format!("{:08x}-{:032x}", rng.u32(..), rng.u128(..)),
    |rng, _| format!("#{:06X}", rng.u32(..1 << 24)),
    |rng, row| format!("{:.*}", row % 4 * 3, rng.f64() * 99.0),
    |_, _| "5".to_owned(),
];

fn column(values: &[String]) -> Vec<u8> {
    values.iter().flat_map(|value| value.bytes().chain([END])).collect()
}

fn stored(encoded: &EncodedRun) -> Vec<u8> {
    [encoded.pieces.concat(), encoded.texts.clone()].concat()
}

/// Each family, alone and among odd spellings.
fn cases(seeds: u64) -> impl Iterator<Item = (Rng, Vec<String>)> {
    (0..seeds * FAMILIES.len() as u64).map(|seed| {
        let (mut rng, family) = (Rng::with_seed(seed), FAMILIES[seed as usize % FAMILIES.len()]);
        let (rows, odd) = (rng.usize(200..600), [0, 10][seed as usize % 2]);
        let value = |row| match rng.u8(..) < odd {
            true => ODD[rng.usize(..ODD.len())].to_owned(),
            false => family(&mut rng, row),
        };
        let values = (0..rows).map(value).collect();
        (rng, values)
    })
}

#[test]
fn values_print_back_and_compare_as_their_text_does() {
    for (mut rng, values) in cases(12) {
        let encoded = Run::encode(&column(&values), values.len());
        let encoded = encoded.unwrap_or_else(|| panic!("no run for {:?}", &values[..9]));
        let run = Run::decode(&stored(&encoded), values.len()).unwrap();
        assert_eq!(run.print(), column(&values), "{:?}", run.pattern);
        let singly = (0..values.len()).filter_map(|row| Some((row, run.exception(row)?)));
        assert!(singly.eq(run.exceptions()));

        let [a, b] = [(); 2].map(|()| values[rng.usize(..values.len())].as_bytes());
        let range = numeral(a).unwrap_or(0.0)..=numeral(b).unwrap_or(f64::INFINITY).next_down();
        let (between, equal) = (run.rows_between(&range), run.rows_equal_to(a));
        for (row, value) in values.iter().map(String::as_bytes).enumerate() {
            let bits = |number: Option<f64>| number.map(f64::to_bits);
            assert!(run.number(row).is_none() || bits(run.number(row)) == bits(numeral(value)));
            assert!(encoded.bounds.may_hold(&Hint::Values(vec![value.into()])));
            assert!(encoded.bounds.may_hold(&Hint::Prefix(value[..value.len() / 2].into())));
            if !bitmap::is_set(&run.exceptions, row) {
                assert_eq!(bitmap::is_set(&equal, row), value == a);
                let is_within = numeral(value).is_some_and(|number| range.contains(&number));
                assert!(between.iter().all(|rows| bitmap::is_set(rows, row) == is_within));
            }
        }
    }
}

#[test]
fn whatever_a_pattern_accepts_it_prints_back() {
    let mut rng = Rng::with_seed(2);
    for (_, values) in cases(2) {
        let pattern = Pattern::guess(&column(&values)).unwrap();
        for value in values.iter().map(String::as_str).chain(ODD) {
            let (mut value, mut integers) = (value.as_bytes().to_vec(), [0; MOST_LANES]);
            let at = rng.usize(..=value.len());
            value.splice(at..value.len().min(at + rng.usize(..2)), rng.choice(*b"00-.9aF"));
            if pattern.parse(&value, &mut integers).is_some() {
                let mut printed = Vec::new();
                pattern.print(&integers.map(|integer| vec![integer]), 0..1, &mut printed);
                assert_eq!(printed, [&value[..], &[END]].concat(), "{pattern:?}");
            }
        }
    }
}

#[test]
fn steps_and_pairs_take_a_byte_a_row_and_words_are_no_run() {
    for family in [FAMILIES[0], FAMILIES[8]] {
        let values = Vec::from_iter((0..999).map(|row| family(&mut Rng::with_seed(1), row)));
        let encoded = Run::encode(&column(&values), 999).unwrap();
        assert!(stored(&encoded).len() < 1020);
        assert!(!encoded.bounds.may_hold(&Hint::Numbers(-9.0..=-1.0)));
    }
    let words = Vec::from_iter((0..99).map(|row| format!("{} 1", "word".repeat(row % 9))));
    assert!(Run::encode(&column(&words), 99).is_none());
}

#[test]
fn a_damaged_run_is_refused_or_has_a_value_for_each_row() {
    for (mut rng, values) in cases(2) {
        let sound = stored(&Run::encode(&column(&values), values.len()).unwrap());
        for _ in 0..60 {
            let mut bytes = sound.clone();
            let reach = if rng.bool() { sound.len().min(16) } else { sound.len() };
            bytes[rng.usize(..reach)] = rng.u8(..) >> rng.u8(..8);
            if let Some(run) = Run::decode(&bytes, values.len()) {
                assert_eq!(memchr::memchr_iter(END, &run.print()).count(), values.len());
                drop((run.rows_between(&(0.0..=9.0)), run.rows_equal_to(b"5"), run.number(0)));
            }
        }
    }
}
