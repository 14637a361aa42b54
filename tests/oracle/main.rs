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
//!
//! If `TWIGQ_ORACLE_RELEASE` is the absolute path of a released `twigq`, this build is compared
//! with that program instead.

mod case;
mod checks;
mod documents;
mod expected;
mod fuel;
mod jsonpath;
mod paths;
mod patterns;
mod product;
mod random;
mod regressions;
mod release;
mod rows;
mod tree;
mod xpath;

use case::{Case, Language};
use checks::Tally;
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
    let release = std::env::var("TWIGQ_ORACLE_RELEASE").ok();
    let (mut tally, mut failures) = (Tally::default(), Vec::new());
    for seed in first..first + cases {
        let case = Case::new(seed, language, formats);
        checks::check(&case, release.as_deref(), &mut tally, &mut failures);
    }
    println!("{tally:?}");
    let Tally { compared, with_results, passed_over, .. } = tally;

    // The shortest report is the easiest to understand.
    failures.sort_by_key(String::len);
    let shortest = failures[..failures.len().min(3)].join("\n\n");
    assert!(failures.is_empty(), "{} queries differ, among them:\n\n{shortest}", failures.len());
    if (first, cases) == (0, usual_cases) || cases >= 100 {
        assert!(with_results * 3 > compared, "too few queries select anything to prove much");
        assert!(passed_over * 3 < compared, "too many queries were passed over");
    }
}
