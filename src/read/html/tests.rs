use std::io;

use super::*;
use crate::read::xml::tests::{Recorder, message};

/// The events, or the fault as `LINE:COLUMN: cause`.
fn events(mut input: impl Read + Send, options: &ReadOptions) -> String {
    let mut recorder = Recorder::default();
    read(&mut input, options, &mut recorder).map_or_else(message, |_| recorder.events)
}

fn in_any_chunks(page: &[u8], options: &ReadOptions) -> String {
    let whole = events(page, options);
    for chunk_size in [1, 3, 10] {
        assert_eq!(events(page, &ReadOptions { chunk_size, ..options.clone() }), whole);
    }
    whole
}

/// What the body of a page holds.
fn body(page: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    let all = in_any_chunks(page.as_ref(), options);
    let (_, body) = all.split_once("(body").unwrap_or_else(|| panic!("{all}"));
    body.strip_suffix("))").unwrap().to_owned()
}

#[test]
fn pages_have_the_tree_that_a_browser_builds() {
    let options = &ReadOptions::default();
    assert_eq!(events(&b""[..], options), "(html(head)(body))");
    assert_eq!(
        events(&b"<!--a--><title>&lt;b></title>"[..], options),
        "(!|a)(html(head(title|<b>))(body))"
    );
    for (page, expected) in [
        (
            "<P CLASS=a>1<p hidden>2<br>&nbsp&notit;\r\n",
            "(p @class=a|1)(p @hidden=|2(br)|\u{A0}¬it;\n)",
        ),
        ("<table>a<td>1<td>2</td>b</table>", "|ab(table(tbody(tr(td|1)(td|2))))"),
        ("<table><b>a</b><i></i><tr></table>", "(b|a)(i)(table(tbody(tr)))"),
        ("<b>1<p>2<u>3</u></b>4", "(b|1)(p(b|2(u|3))|4)"),
        ("x<script>if (a<b) '</p>'</script>", "|x(script|if (a<b) '</p>')"),
        ("x<template><a></a></template><noscript><a></a>", "|x(template(a))(noscript(a))"),
        (
            "<svg viewBox=1><linearGradient xlink:href=a /></svg>",
            "(svg @viewbox=1(lineargradient @xlink:href=a))",
        ),
        ("<o:p id=1 @click=go :a=b id=2>", "(o:p @#id=1 @@click=go @:a=b)"),
        ("<body a=1>x<body a=2 b=3>", " @a=1 @b=3|x"),
    ] {
        assert_eq!(body(page, options), expected, "{page}");
    }
}

#[test]
fn the_encoding_is_the_marked_given_or_declared_one() {
    let options = &ReadOptions::default();
    let cases: [(&[u8], &str); 8] = [
        (b"<meta charset=latin1><p>\x93\xE9", "“é"),
        (b"<META HTTP-EQUIV=Content-Type CONTENT='text/html; CHARSET=koi8-r'><p>\xC1", "а"),
        (b"<?xml version='1.0' encoding='ISO-8859-1'?><p>\x80", "€"),
        (b"<!-- <meta charset=koi8-r> --><link charset=koi8-r><p>\xC3\xA9", "é"),
        (b"<meta charset=utf-16><p>\xC3\xA9", "é"),
        (b"\xEF\xBB\xBF<meta charset=latin1><p>\xC3\xA9", "é"),
        (b"\xFF\xFE<\0p\0>\0\xE9\0", "é"),
        (b"<p>\xE9.", "\u{FFFD}."),
    ];
    for (page, text) in cases {
        assert_eq!(body(page, options), format!("(p|{text})"));
    }
    let given = ReadOptions { encoding: Encoding::for_label("cp1252"), ..options.clone() };
    assert_eq!(body(b"<meta charset=utf-8><p>\xE9", &given), "(p|é)");
    assert_eq!(
        read(&mut &b"\xE9 \xE9"[..], options, &mut Recorder::default()).unwrap().replaced,
        2
    );
}

#[test]
fn limits_hold_on_both_sides_and_in_endless_input() {
    let options = &ReadOptions { max_depth: 4, max_value_size: 5, ..ReadOptions::default() };
    assert_eq!(body("<p><a b=123>12345<!--12345-->", options), "(p(a @b=123|12345(!|12345)))");
    for (page, expected) in [
        ("<p>\n<a>\n<b>", "3:1: nesting is deeper than 4"),
        ("<p>123456", "1:1: a text is longer"),
        ("<p>123</x>456", "1:1: a text is longer"),
        ("<p a=1234>", "1:1: a tag is longer"),
        ("<!--123456-->", "1:1: a comment is longer"),
    ] {
        let found = in_any_chunks(page.as_bytes(), options);
        assert!(found.starts_with(expected), "{page}: {found}");
    }
    for start in ["", "<a", "<a b='", "<!--", "<script>", "<table>"] {
        let found = events(start.as_bytes().chain(io::repeat(b'x')), options);
        assert!(found.contains("--max-value-size"), "{start}: {found}");
    }
}

#[test]
fn pages_that_would_take_quadratic_time_or_space_are_refused() {
    let each = |count: u32, form: &str| -> String {
        (0..count).map(|n| form.replace('#', &n.to_string())).collect()
    };
    let pages: [(String, &str); 5] = [
        (each(50_000, "<div>"), "limit on work"),
        (each(50_000, "<b a=#>"), "limit on work"),
        (each(50_000, "<body a#>"), "limit on work"),
        (format!("<!--<a b='--><<p{}>", each(50_000, " a#='<'")), "limit on work"),
        (format!("<p>{}{}", each(300, "<b a=#>"), "<p>x".repeat(9999)), "reopened tags"),
    ];
    for (page, expected) in pages {
        let found = events(page.as_bytes(), &ReadOptions::default());
        assert!(found.contains(expected), "{}: {found:.200}", &page[..30]);
    }
    let words: String = each(50_000, " #");
    for page in [
        format!("<path d='{words}'>"),
        format!("<!--{words}-->"),
        format!("<script>a<b{words}"),
        "<span>".repeat(50_000),
    ] {
        assert!(events(page.as_bytes(), &ReadOptions::default()).ends_with(')'), "{}", &page[..30]);
    }
}

#[test]
fn any_soup_of_tags_gives_one_tree_in_any_chunks() {
    let parts = "<table> </table> <tr> <td> <b> </b> <a> </a> <p> </p> <div> </div> <select> <option> <svg> \
                 </svg> <math> <template> </template> <frameset> <form> <li> <textarea> <!-- --> x é &amp \r \n \0 <";
    let parts: Vec<&str> = parts.split(' ').collect();
    for seed in 0..400 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let page: String = (0..30).map(|_| parts[random.usize(..parts.len())]).collect();
        let found = in_any_chunks(format!("<i></i>{page}").as_bytes(), &ReadOptions::default());
        assert!(found.starts_with("(html(head)") && found.ends_with(')'), "seed {seed}: {found}");
    }
}
