//! Each limit from both sides, and shapes that would overflow a stack.

use std::io;

use super::*;

fn outcome(document: &str) -> Result<Report, String> {
    read_once(document.as_bytes(), None, &ReadOptions::default()).outcome
}

#[test]
fn depth_counts_elements() {
    let options = ReadOptions { max_depth: 2, ..ReadOptions::default() };
    check("<a><b><!--c--></b></a>", None, &options, "(a(b(!|c)))");
    check(
        "<a><b><c/></b></a>",
        None,
        &options,
        "1:7: nesting is deeper than 2 levels; --max-depth",
    );
}

#[test]
fn values_may_be_as_long_as_the_limit() {
    let options = ReadOptions { max_value_size: 40, ..ReadOptions::default() };
    for (template, fits, what) in [
        ("<a>x<b/>#<!---->x</a>", 40, "a text"),
        ("<a>x&amp;<![CDATA[x]]>#</a>", 37, "a text"),
        ("<!DOCTYPE a [<!ENTITY e 'xx'>]><a>#&e;</a>", 38, "a text"),
        ("<a><![CDATA[#]]></a>", 40, "a CDATA section"),
        ("<a><!--#--></a>", 40, "a comment"),
        ("<?#?><a/>", 40, "a processing instruction"),
        ("<#/>", 37, "a tag"),
        ("<!DOCTYPE a [<!ENTITY e '#'>]><a b='&e;&e;&e;&e;'/>", 10, "an attribute value"),
    ] {
        let with = |length| template.replace('#', &"x".repeat(length));
        assert!(read_all_ways(with(fits).as_bytes(), None, &options).outcome.is_ok(), "{template}");
        let message = read_all_ways(with(fits + 1).as_bytes(), None, &options).outcome.unwrap_err();
        assert!(message.contains(&format!("{what} is longer than 40 bytes; --max-value-size")));
    }
}

#[test]
fn an_endless_token_is_refused() {
    let starts =
        ["<a>", "<a", "<a b='", "<a>&", "<!--", "<a><![CDATA[", "<?", "<?xml ", "<!DOCTYPE "];
    for (start, threads) in starts.into_iter().flat_map(|start| [(start, 1), (start, 2)]) {
        let options =
            ReadOptions { max_value_size: 5000, chunk_size: 64, threads, ..ReadOptions::default() };
        let reading = read_once(start.as_bytes().chain(io::repeat(b'x')), None, &options);
        assert!(reading.outcome.unwrap_err().contains("--max-value-size"), "{start}");
    }
}

#[test]
fn expansion_is_limited() {
    let uses = |length: usize, count: usize| {
        format!("<!DOCTYPE a [<!ENTITY e '{}'>]><a>{}</a>", "x".repeat(length), "&e;".repeat(count))
    };
    assert!(outcome(&uses(8192, 1024)).is_ok());
    assert!(outcome(&uses(290, 30_000)).is_ok());
    let leaf = "x".repeat(20_000);
    let in_namespace = |name: fn(usize) -> usize| {
        let children: String = (0..500).map(|i| format!("<n{}/>", name(i))).collect();
        format!("<a xmlns='{leaf}'>{children}</a>")
    };
    let tiny_chunks = ReadOptions { chunk_size: 9, threads: 3, ..ReadOptions::default() };
    assert!(read_once(in_namespace(|i| i % 250).as_bytes(), None, &tiny_chunks).outcome.is_ok());
    let tower = |kind: &str, sign: &str, leaf: &str| {
        let level =
            |n| format!("<!ENTITY {kind} e{n} '{}'>", format!("{sign}e{};", n - 1).repeat(9));
        format!("<!ENTITY {kind} e0 '{leaf}'>{}", (1..=9).map(level).collect::<String>())
    };
    for document in [
        uses(8192, 1025),
        uses(310, 30_000),
        in_namespace(|i| i),
        format!("<!DOCTYPE a [{}]><a>&e9;</a>", tower("", "&", &leaf)),
        format!("<!DOCTYPE a [{}]><a b='&e9;'/>", tower("", "&", &leaf)),
        format!("<!DOCTYPE a [{}%e9;]><a/>", tower("%", "&#37;", &format!("<!--{leaf}-->"))),
        format!("<!DOCTYPE a [<!ATTLIST b c CDATA '{leaf}'>]><a>{}</a>", "<b/>".repeat(500)),
    ] {
        assert!(outcome(&document).unwrap_err().contains("the expansion of"));
    }
}

#[test]
fn nothing_recurses() {
    let n = 20_000;
    assert_eq!(outcome(&("<a>".repeat(n) + &"</a>".repeat(n))).unwrap().depth, n as u64);
    let chain: String = (0..n).map(|i| format!("<!ENTITY e{i} '&e{};'>", i + 1)).collect();
    let model = format!("<!ELEMENT a {}b{}>", "(".repeat(n), ")".repeat(n));
    let document = format!("<!DOCTYPE a [{model}{chain}<!ENTITY e{n} 'x'>]><a b='&e0;'>&e0;</a>");
    let reading = read_once(document.as_bytes(), None, &ReadOptions::default());
    assert_eq!(reading.events, "(a @b=x|x)");
}

#[test]
fn names_stay_right_when_a_batch_drops_its_table() {
    let each = |item: fn(usize) -> String| (0..20_000).map(item).collect::<String>();
    let document = format!("<r>{}</r>", each(|i| format!("<n{i}>x</n{i}>")));
    let options = ReadOptions { chunk_size: 4096, ..ReadOptions::default() };
    let events = read_once(document.as_bytes(), None, &options).events;
    assert!(events == format!("(r{})", each(|i| format!("(n{i}|x)"))));
}
