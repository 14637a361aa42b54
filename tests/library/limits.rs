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

#[test]
fn queries_past_a_limit_are_refused_and_those_below_are_answered() {
    let document = load("<r/>");
    let run = |text: &str| -> Result<String> {
        document.select(&Query::new(text)?).next().unwrap()?.text()
    };
    let wrapped = |rounds: usize| {
        let round = format!("{} return ", "let $a := [$a] ".repeat(900));
        format!("let $a := 1 return {}string-length(serialize($a))", round.repeat(rounds))
    };
    let nested = |depth: usize| {
        format!("count(1 ! {}. > 0{})", "(. + 1, . * 2)[".repeat(depth), "]".repeat(depth))
    };
    for (text, answer) in [
        ("count(1 to 1000000000000)".to_owned(), "1000000000000"),
        ("(1 to 1000000000000)[. mod 7 = 0][2]".to_owned(), "14"),
        (["1"; 20_000].join("+"), "20000"),
        (wrapped(3), "5401"),
        (nested(12), "2"),
    ] {
        assert_eq!(run(&text).unwrap(), answer);
    }
    for text in [
        "(1 to 1000000000) ! (. * 2)",
        "reverse(1 to 1000000000)",
        "contains-token(1 to 1000000000, 'a')",
        "map:remove({}, 1 to 1000000000)",
        "{}?(1 to 1000000000)",
        &wrapped(4),
        &nested(40),
    ] {
        let message = run(text).unwrap_err().to_string();
        assert!(message.contains("the limit of"), "{message}");
    }
}
