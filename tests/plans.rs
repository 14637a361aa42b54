//! What `explain` promises is what a run does.

use twigq::{Explanation, Inputs, Query};

/// Each query, the step in question, the operation that must run it, and the query's count.
const CASES: [(&str, &str, &str, u64); 11] = [
    ("//a[count(.//b) > 2]", "descendant::b", "num_descendants", 2),
    ("/r/a[5]", "child::a[5]", "child_select", 1),
    ("//b/ancestor::a[1]", "ancestor::a[1]", "probe parent", 2),
    ("(//a)[7]", "descendant::a", "preorder_select", 1),
    ("//b/ancestor::a[2]", "ancestor::a[2]", "level_ancestor", 1),
    ("//b[count(ancestor::a) = 2]", "ancestor::a", "depth", 3),
    ("//a[count(b) = 3]", "child::b", "deg", 1),
    ("//a[count(preceding-sibling::a) = 4]", "preceding-sibling::a", "child_rank", 1),
    ("//a/following-sibling::a[2]", "following-sibling::a[2]", "child_select", 4),
    ("//a/following::b[1]", "following::b[1]", "preorder_select", 1),
    ("$.r.a", "child::a", "preorder_select", 0),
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
        assert!(
            count == 0 || names(&ran, step, operation) && !names(&ran, step, " or "),
            "{text}\n{ran}"
        );
    }
}
