//! What `explain` promises is what a run does, and every way to run a plan gives the same nodes.

use twigq::{Collection, Explanation, Inputs, Printer, Query, Style, Tuning};

/// Each query, the step in question, the operation that must run it, and the query's count.
const CASES: [(&str, &str, &str, u64); 11] = [
    ("//a[count(.//b) > 2]", "descendant::b", "num_descendants", 2),
    ("/r/a[5]", "child::a[5]", "child_select", 1),
    ("//b/ancestor::a[1]", "ancestor::a[1]", "probe parent", 2),
    ("(//a)[7]", "descendant::a[7]", "preorder_select", 1),
    ("//b/ancestor::a[2]", "ancestor::a[2]", "level_ancestor", 1),
    ("//b[count(ancestor::a) = 2]", "ancestor::a", "depth", 3),
    ("//a[count(b) = 3]", "child::b", "deg", 1),
    ("//a[count(preceding-sibling::a) = 4]", "preceding-sibling::a", "child_rank", 1),
    ("//a/following-sibling::a[2]", "following-sibling::a[2]", "child_select", 4),
    ("//a/following::b[1]", "following::b[1]", "preorder_select", 1),
    ("/r/a", "child::a", "preorder_select", 6),
];

fn document() -> Inputs {
    Inputs::new().bytes("r.xml", "<r><a><b/></a><a><a><b/><b/><b/></a></a><a/><a/><a/><a/></r>")
}

fn names(explanation: &Explanation, step: &str, operation: &str) -> bool {
    explanation.to_string().lines().any(|line| line.contains(step) && line.contains(operation))
}

#[test]
fn plans_name_the_labeled_queries_and_runs_call_them() {
    for (text, step, operation, count) in CASES {
        let query = Query::new(text).unwrap();
        assert_eq!(document().count(&query).unwrap(), count, "{text}");
        let planned = query.explain();
        assert!(names(&planned, step, operation), "{text}\n{planned}");
        // After a run, a step lists only the operations that were called, and never joins them by "or".
        let ran = document().analyze(&query).unwrap();
        assert!(names(&ran, step, operation) && !names(&ran, step, " or "), "{text}\n{ran}");
    }
}

/// Several thousand nodes with few names, of which some have one place and some have many.
fn library(random: &mut fastrand::Rng) -> String {
    let mut xml = String::from("<r>");
    for _ in 0..40 {
        xml += "<shelf>";
        for _ in 0..random.usize(..60) {
            let (low, high) = (random.u8(..4), random.u8(..4));
            xml += &format!("<book low='{low}' high='{high}'>");
            for _ in 0..random.usize(..7) {
                let (name, text) = (["a", "b", "c"][random.usize(..3)], random.u8(..4));
                xml += &match random.u8(..8) {
                    0 => format!("<{name}><a>{text}</a><n{}/></{name}> ", random.u8(..40)),
                    _ => format!("<{name}>{text}</{name}>"),
                };
            }
            xml += "</book>\n";
        }
        xml += "</shelf>";
    }
    xml + "</r>"
}

/// Forced probes take none of these shortcuts, and the oracle vouches for them.
#[test]
fn shortcuts_give_the_nodes_that_probes_do() {
    let xml = library(&mut fastrand::Rng::with_seed(1));
    let load = |probe, tiny| {
        let tuning = Tuning { probe, tiny, ..Tuning::default() };
        Inputs::new().tuning(tuning).bytes("r.xml", xml.as_str()).load().unwrap()
    };
    let (plain, quick) = (load(Some(true), false), [load(None, false), load(None, true)]);
    let paths = |collection: &Collection, query: &Query| {
        let (mut out, printer) = (Vec::new(), Printer::new().style(Style::Path));
        collection.inputs().print(query, &printer, &mut out).unwrap();
        String::from_utf8(out).unwrap()
    };
    for text in [
        "/r/shelf/book",
        "/r/shelf/book/a",
        "/r/*/*/*/*",
        "//book//a",
        "//b/n7",
        "/r/shelf/book[@low = 1]/c",
        "//book/a[1]",
        "//shelf/book[3]/*[last()]",
        "//a[last() - 1]",
        "//b/following-sibling::a",
        "//book[@low = 0]/preceding-sibling::book[2]",
        "//*[following-sibling::c]",
        "//book[starts-with(a, '1')]",
        "//book[@low < @high]",
        "//book[a = b/a]",
        "//book[a != c]",
        "//book//text()",
    ] {
        let query = Query::new(text).unwrap();
        let expected = paths(&plain, &query);
        assert!(!expected.is_empty(), "{text}");
        for collection in &quick {
            assert!(paths(collection, &query) == expected, "{text}");
            assert_eq!(
                collection.count(&query).unwrap(),
                expected.lines().count() as u64,
                "{text}"
            );
        }
    }
}

#[test]
fn a_loaded_collection_skips_the_joins_that_its_counts_of_paths_settle() {
    let loaded = document().load().unwrap();
    let ran = loaded.inputs().analyze(&Query::new("/r/a//b[not(*)]").unwrap()).unwrap();
    assert!(names(&ran, "child::a", "counts of paths"), "{ran}");
}
