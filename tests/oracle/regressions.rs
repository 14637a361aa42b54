//! Queries that long runs found to differ, each with its right answer.

use twigq::{Collection, Query};

#[test]
fn past_differences_stay_mended() {
    for (document, query, expected) in [
        ("<a/>", "2.5", "2.5"),
        ("<a><b/></a>", "(/a, //b) = true()", "true"),
        ("<a><b/></a>", "false() = (/a, //b)", "false"),
        ("<a/>", "(//b, //c) = false()", "true"),
        ("<a/>", "/a/true() = /a", "true"),
    ] {
        let collection = Collection::from_bytes(document).unwrap();
        let results = collection.select(&Query::new(query).unwrap());
        let texts: Vec<String> = results.map(|value| value.unwrap().text().unwrap()).collect();
        assert_eq!(texts, [expected], "{query}");
    }
}
