//! Indexes with right checksums over wrong structures, as the fuzzer found them.

use twigq::{Collection, Error};

use crate::query;

#[test]
fn children_that_lead_in_a_circle_are_an_error() {
    let path = "tests/library/crafted/children-in-a-cycle.twq";
    let members = Collection::open(path).unwrap().select(&query("//b")).nodes().take(3);
    let mut siblings =
        members.flat_map(|b| b.unwrap().parent().unwrap().unwrap().children_named("b")).take(99);
    let error = siblings.find_map(Result::err).unwrap();
    assert!(error.to_string().contains("order of nodes"), "{error}");
    assert!(matches!(twigq::verify(path), Err(Error::Index(_))));
}
