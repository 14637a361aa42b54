//! Compares twigq with plain evaluators of both languages, on generated documents and queries.
//!
//! The evaluators follow the specifications word by word over a pointer tree, and share no code
//! with the crate: not even a parser, since queries and documents are generated as trees and
//! printed. Each case is made from its seed alone.
//!
//! `TWIGQ_ORACLE_CASES` sets the number of cases in each test, and `TWIGQ_ORACLE_SEED` the first
//! seed. For a long run:
//!
//! ```text
//! TWIGQ_ORACLE_CASES=5000 cargo test --profile quick --test oracle
//! ```

mod case;
mod documents;
mod expected;
mod fuel;
mod jsonpath;
mod paths;
mod patterns;
mod product;
mod random;
mod regressions;
mod tree;
mod xpath;

use case::{Case, Language, Tally};
use documents::Format::{self, Json, Xml};

#[test]
fn xpath_on_xml() {
    agree(Language::XPath, &[Xml], 10);
}

#[test]
fn xpath_on_json() {
    agree(Language::XPath, &[Json], 6);
}

#[test]
fn xpath_on_both_at_once() {
    agree(Language::XPath, &[Xml, Json], 3);
}

#[test]
fn jsonpath_on_json() {
    agree(Language::JsonPath, &[Json], 6);
}

fn agree(language: Language, formats: &[Format], usual_cases: u64) {
    let setting = |name| std::env::var(name).ok().map(|value| value.parse().expect(name));
    let first: u64 = setting("TWIGQ_ORACLE_SEED").unwrap_or(0);
    let cases = setting("TWIGQ_ORACLE_CASES").unwrap_or(usual_cases);
    let mut tally = Tally::default();
    for seed in first..first + cases {
        Case::new(seed, language, formats).check(&mut tally);
    }
    let Tally { compared, with_results, too_costly, mut failures } = tally;
    println!("{compared} queries compared, {with_results} with results, {too_costly} too costly");

    // The shortest report is the easiest to understand.
    failures.sort_by_key(String::len);
    let shortest = failures[..failures.len().min(3)].join("\n\n");
    assert!(failures.is_empty(), "{} queries differ, among them:\n\n{shortest}", failures.len());
    if (first, cases) == (0, usual_cases) || cases >= 100 {
        assert!(with_results * 3 > compared, "too few queries select anything to prove much");
        assert!(too_costly * 3 < compared, "too many queries were passed over");
    }
}
