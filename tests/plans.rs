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

/// Each rule of the planner: spellings that it must bring to one plan.
#[test]
fn spellings_of_one_question_get_one_plan() {
    let methods = |text: &str| -> Vec<String> {
        let plan = Query::new(text).unwrap().explain().to_string();
        // A test of a value is shown as it was written.
        let is_shown_as_written = |line: &&str| line.trim_start().starts_with("where");
        let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
        plan.lines().filter(|line| !is_shown_as_written(line)).map(words).collect()
    };
    let families: [&[&str]; 7] = [
        &["//a", "/descendant::a", "//*[name() = 'a']", "for $a in //a return $a", "//./a/."],
        &["//a[b]", "//a[count(b) > 0]", "//a[not(empty(b))]", "//a[0 != count(b)]", "(//a)[b]"],
        &[
            "//a[b > 1]",
            "//a[1 < b]",
            "//a[(b > 1) = true()]",
            "for $a in //a let $b := $a/b where $b > 1 return $a",
        ],
        &["//a[b > 1 or c > 1]", "//a[(b | c) > 1]", "//a[(b, c) > 1]"],
        &["//a/b[2]", "//a/b[position() = 2]", "//a/b[position() + 1 = 3]", "//a/(b)[2]"],
        &["//a/b[position() > 1]", "//a/b[position() != 1]", "//a/tail(b)"],
        &[
            "//a/following::b[1][c]",
            "//a/following::b[position() = 1 and c]",
            "//a/(following::b)[1][c]",
        ],
    ];
    for family in families {
        for spelling in family {
            assert_eq!(methods(spelling), methods(family[0]), "{spelling}");
        }
    }
}

#[test]
fn joins_limits_and_invariants_are_found_however_they_are_spelled() {
    for (text, method) in [
        ("for $a in //a return //b[@k = $a/@k]", "hash join"),
        ("for $a in //a, $b in //b where $a/@k eq $b/@k return ($a, $b)", "hash join"),
        ("for $a in //a, $b in //b, $c in //c where $a/@k = $b/@k and $c/x return $c", "hash join"),
        ("//a[some $b in //b satisfies $b/@k = @k]", "hash join"),
        ("head(for $a in //a order by $a return $a)", "sort the first few"),
        ("subsequence(sort(//a), 2, 3)", "sort the first few"),
        ("(1 to 1000000000000)[. mod 7 = 0][1]", "until there are enough"),
        ("//a[v > avg(//v)]", "evaluate once"),
        ("//a[substring(v, 2) = 'x']", "once for each distinct value"),
        ("//*[starts-with(name(), 'x')]", "once for each distinct value"),
    ] {
        let plan = Query::new(text).unwrap().explain();
        assert!(names(&plan, "", method), "{text}\n{plan}");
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
        "//book[@low + 1 = 2]",
        "//book[concat(a[1], 'x') = 'x']",
        "//book[string-length(b) = 1]",
        "//*[ends-with(name(), '7')]",
        "//*[. = '12']",
        "//*[. > 3000]",
        "//book[count(../book[position() mod 2 = 0]) > 9]",
        "//book[count(distinct-values(../book/a)) = 4]",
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
