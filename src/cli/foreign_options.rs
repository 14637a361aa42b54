//! What to say when someone gives twigq an option of another command, or of jq, xmllint or grep.

/// Options that a query does not take, and what twigq does in their place.
const ADVICE: &[(&[&str], &str)] = &[
    (&["-c", "--compact-output"], "JSON is compact already, and --pretty indents it"),
    (
        &["-e", "--exit-status"],
        "the exit status is 1 if a query has no result; with -q, `false` counts as none",
    ),
    (&["--raw-output"], "-r or --text prints strings without their quotes"),
    (&["--raw-output0"], "-r -0 prints strings without their quotes, each ended by NUL"),
    (&["--arg", "--argjson"], "--var NAME=VALUE binds $NAME"),
    (&["--rawfile"], "--var-file NAME=FILE binds $NAME to the lines of a file"),
    (&["--slurpfile"], "--var-doc NAME=INPUT binds $NAME to the documents of a file"),
    (&["--tab", "--indent", "--format"], "--pretty indents by two spaces"),
    (&["-S", "--sort-keys"], "keys stay in the order of the document"),
    (&["-C", "--color-output"], "--color always colours the output"),
    (&["-M", "--monochrome-output"], "--color never turns colour off"),
    (&["--stream", "--seq"], "every input is read as a stream, and JSON text sequences are known"),
    (&["-o", "--output"], "results go to standard output; `table` and `export` write files"),
    (&["--csv", "--tsv", "--to", "--sort"], "it belongs to `table` and `export`"),
    (&["--by"], "it belongs to `count` and `table`"),
    (&["-i", "--ignore-case"], "write `lower-case(.) = 'word'` or `matches(., 'word', 'i')`"),
    (&["--xpath"], "the query needs no option, as in `twigq //title library.xml`"),
    (&["--noout"], "-q prints nothing"),
    (&["--recover"], "--lenient reads the faults that have only one meaning"),
];

pub fn advice(option: &str) -> Option<String> {
    let (_, instead) = ADVICE.iter().find(|(options, _)| options.contains(&option))?;
    Some(format!("a query has no option `{option}`: {instead}"))
}
