//! The limits at their default sizes, from both sides.

use twigq::{Inputs, Query, Result, Value};

use crate::{load, query};

#[test]
fn documents_nest_a_million_levels() {
    for (open, close) in [("<a>", "</a>"), ("[", "]")] {
        let count = |levels| {
            let document = open.repeat(levels) + &close.repeat(levels);
            Inputs::new().bytes("-", document).count(&query("/*"))
        };
        assert_eq!(count(1_000_000).unwrap(), 1);
        let message = count(1_000_001).unwrap_err().to_string();
        assert!(message.contains("deeper than 1000000 levels; --max-depth"), "{message}");
    }
}

#[test]
fn a_query_adds_at_most_256_mib_to_a_string() {
    let document = load(&format!("<r>{}</r>", "<a>x</a>".repeat(257)));
    let run = |text: &str| -> Result<Value> {
        let query = Query::builder().variable("mib", "y".repeat(1 << 20)).build(text)?;
        document.select(&query).next().unwrap()
    };
    assert_eq!(run("starts-with(string-join(//a, $mib), 'xy')").unwrap(), Value::Boolean(true));
    for text in [
        "string-join((//a, 1), $mib)",
        "string-join(//a/string($mib), '')",
        "replace(/, 'x', $mib)",
        "count(/r[string-length(replace(., 'x', $mib)) > 0])",
    ] {
        let message = run(text).unwrap_err().to_string();
        assert!(message.contains("the limit of 268435456 bytes"), "{message}");
    }
}
