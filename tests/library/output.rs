//! The exact bytes of XML and JSON.

use twigq::{Inputs, Printer, Style};

use crate::{load, print, query};

fn expect(printer: &Printer, cases: &[(&str, &str, &str)]) {
    for &(document, text, expected) in cases {
        assert_eq!(print(&load(document), &query(text), printer), format!("{expected}\n"));
    }
}

#[test]
fn markup_is_exact() {
    expect(
        &Printer::new(),
        &[
            (
                "<a b='&#9;&#10;\"&lt;'>&#13;<![CDATA[]]]]>></a>",
                "/",
                "<a b=\"&#9;&#10;&quot;&lt;\">&#13;]]&gt;</a>",
            ),
            (
                "<!--c--><a><b></b><?p?><?p  q ?><!----></a>",
                "/",
                "<!--c--><a><b/><?p?><?p q ?><!----></a>",
            ),
            ("<a><!--c--></a>", "//comment()", "c"),
            (
                r#"{"": "", "k\n": [1E3, {}, [], null], "": "\u00e9\/\u0001"}"#,
                "/",
                r#"{"":"","k\n":[1E3,{},[],null],"":"é/\u0001"}"#,
            ),
        ],
    );
}

#[test]
fn a_fragment_inherits_only_the_declarations_that_it_needs() {
    let within =
        |fragment: &str| format!("<r xmlns='urn:d' xmlns:p='urn:p' xmlns:q='urn:q'>{fragment}</r>");
    let long = "<c/>".repeat(30_000);
    for (fragment, expected) in [
        ("<p:a xml:lang='en'/>", r#"<p:a xmlns:p="urn:p" xml:lang="en"/>"#),
        (
            "<p:a><b q:k=''/></p:a>",
            r#"<p:a xmlns:p="urn:p" xmlns="urn:d" xmlns:q="urn:q"><b q:k=""/></p:a>"#,
        ),
        ("<a xmlns=''><p:b xmlns:p='urn:2'/></a>", r#"<a xmlns=""><p:b xmlns:p="urn:2"/></a>"#),
        (
            "<u:a><p:b xmlns:p='urn:2'/><p:b/></u:a>",
            r#"<u:a xmlns:p="urn:p"><p:b xmlns:p="urn:2"/><p:b/></u:a>"#,
        ),
        (
            &format!("<a>{long}<q:z/></a>"),
            &format!(r#"<a xmlns="urn:d" xmlns:q="urn:q">{long}<q:z/></a>"#),
        ),
    ] {
        let twice = within(&fragment.repeat(2));
        expect(&Printer::new(), &[(&twice, "/r/*", &format!("{expected}\n{expected}"))]);
    }
}

#[test]
fn indenting_changes_no_text() {
    expect(
        &Printer::new().pretty(true),
        &[
            (
                "<?p?><a>\n\t<b> </b><!--c--><c><d/></c></a>",
                "/",
                "<?p?>\n<a>\n  <b> </b>\n  <!--c-->\n  <c>\n    <d/>\n  </c>\n</a>",
            ),
            ("<a><p><i><b/></i> late</p></a>", "/a", "<a>\n  <p><i><b/></i> late</p>\n</a>"),
            ("<a xml:space='preserve'> <b/></a>", "/a", "<a xml:space=\"preserve\"> <b/></a>"),
            (r#"{"a":[1,[]],"b":{}}"#, "/", "{\n  \"a\": [\n    1,\n    []\n  ],\n  \"b\": {}\n}"),
        ],
    );
}

#[test]
fn no_document_drives_a_terminal() {
    let printer = Printer::new().escape_controls(true);
    expect(&printer, &[("<a b='\u{9b}'>\u{7f}</a>", "/", "<a b=\"&#155;\">&#127;</a>")]);
    let json = r#"{"\u009b": "\u001b[2J\r\n"}"#;
    expect(&printer, &[(json, "/", r#"{"\u009b":"\u001b[2J\r\n"}"#)]);
    expect(&printer.clone().style(Style::Text), &[(json, "/*", "\\u001b[2J\\u000d\n")]);
    expect(&printer.style(Style::Path), &[(json, "$.*", "$['\\u009b']")]);
}

#[test]
fn depth_needs_no_stack() {
    let nested = |open: &str, close: &str| open.repeat(50_000) + "1" + &close.repeat(50_000);
    for document in [nested("<a>", "</a>"), nested("{\"a\":", "}")] {
        expect(&Printer::new(), &[(&document, "/", &document)]);
        let path = "/a[1]".repeat(50_000);
        expect(&Printer::new().style(Style::Path), &[(&document, "//a[not(a)]", &path)]);
    }
    // A walk for each of these results would be quadratic.
    let (document, ones) = (nested("<a>", "</a>"), ["1"; 50_000].join("\n"));
    expect(&Printer::new().style(Style::Text), &[(&document, "//a", &ones)]);
}

#[test]
fn threads_share_a_long_output_whatever_the_size_of_its_results() {
    // Small results set the size of a slice, which the large ones then outgrow.
    let sizes = (0..3000).map(|n| if n > 2000 && n % 40 == 0 { 300_000 } else { 100 });
    let results: Vec<_> = sizes
        .enumerate()
        .map(|(n, size)| format!("<a>{n}<b/>{}</a>\n", "x".repeat(size)))
        .collect();
    let collection =
        Inputs::new().bytes("-", format!("<r>{}</r>", results.concat())).threads(3).load().unwrap();
    for limit in [2500, 3000] {
        let printed = print(&collection, &query("//a"), &Printer::new().limit(limit as u64));
        assert!(printed == results[..limit].concat(), "limit {limit}");
    }
}

#[test]
fn a_value_computed_from_slurped_inputs_has_no_file() {
    let inputs = Inputs::new().bytes("one", r#"{"a":1}"#).bytes("two", r#"{"a":2}"#).slurp(true);
    let (printer, collection) = (Printer::new().style(Style::Json), inputs.load().unwrap());
    assert_eq!(
        print(&collection, &query("/*/a[. = 2]/string()"), &printer),
        "{\"file\":null,\"kind\":\"string\",\"value\":\"2\"}\n"
    );
}

#[test]
fn a_map_keeps_its_nodes_values_where_they_are_not_printed() {
    let inputs = || Inputs::new().bytes("r", "<r><a><b>x<c>y</c></b></a></r>");
    for maps in ["//a ! {'x': b}", "//a ! [b]"].map(query) {
        assert!(inputs().exists(&maps).unwrap());
        inputs().analyze(&maps).unwrap();
        let paths = inputs().print(&maps, &Printer::new().style(Style::Path), Vec::new());
        assert!(matches!(paths, Err(twigq::Error::Query(_))));
    }
}

#[test]
fn a_variables_nodes_are_refused_as_rows() {
    let other = load("<r><a/></r>");
    let rows = twigq::Query::builder().variable("other", &other).build("$other//a").unwrap();
    let error = load("<r/>").inputs().count_by(&rows, &query("@k")).unwrap_err();
    assert!(error.to_string().contains("rows must be nodes of the input"), "{error}");
}
