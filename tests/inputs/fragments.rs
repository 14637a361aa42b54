//! One large document, answered in fragments and split into shards.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::thread;

use twigq::{Inputs, Outline, Printer, Query, Style, Table, TableFormat, Tuning};

use crate::support::*;

const XML: &str = "<?p x?>
<r v='1' xmlns='urn:r' xmlns:p='urn:p' xml:lang='en'>a
  <g k='1' xmlns:q='urn:p'><e id='1'><v>1</v></e>b<!--c--><p:e/><q:e id='2'/>c
    <e><v>2</v><v>3</v></e></g>
  <e id='3'><v>4</v><e><v>5</v></e></e>d
  <g k='2'><p:e/><e p:a='1'><v>6</v></e>e</g><z/>
</r>";
const JSON: &str = r#"{"n": 1, "a": [{"v": 1},
  {"v": 2, "w": [3, 4]}, 5, [{"v": 6}]],
  "m": {"x": {"v": 7}, "y": {"v": 8}, "x": {"v": 9}}, "v": 0, "z": null}"#;

/// Cut wherever the plan allows it.
fn cut(text: &str) -> Inputs {
    in_fragments(false).bytes("f", text)
}

fn in_fragments(tiny: bool) -> Inputs {
    Inputs::new().tuning(Tuning { fragments: true, tiny, ..Tuning::default() }).threads(3)
}

fn whole(text: &str) -> Inputs {
    Inputs::new().tuning(Tuning::default()).bytes("f", text)
}

/// The document without its last byte.
fn broken(text: &str) -> &str {
    &text[..text.len() - 1]
}

fn print(inputs: Inputs, query: &str, printer: &Printer) -> (String, Option<String>) {
    let mut out = Vec::new();
    let outcome = inputs.print(&Query::new(query).unwrap(), printer, &mut out);
    (String::from_utf8(out).unwrap(), outcome.err().map(|error| error.to_string()))
}

fn csv(inputs: Inputs, table: &Table) -> (String, bool) {
    let mut out = Vec::new();
    let outcome = inputs.write_table(table, &TableFormat::csv(), &mut out);
    (String::from_utf8(out).unwrap(), outcome.is_ok())
}

/// Fragments must change no answer. Whether there were any shows when the document's end is bad.
#[track_caller]
fn assert_streams(text: &str, query: &str, expected: bool) {
    for style in [Style::Markup, Style::Text, Style::Path, Style::Json] {
        let printer = Printer::new().style(style).line_numbers(true);
        let expected = print(whole(text), query, &printer);
        for inputs in [cut(text), in_fragments(true).bytes("f", text)] {
            assert_eq!(print(inputs, query, &printer), expected, "{query}");
        }
    }
    let compiled = Query::new(query).unwrap();
    assert_eq!(cut(text).count(&compiled).ok(), whole(text).count(&compiled).ok(), "{query}");
    let (all, _) = print(whole(text), query, &Printer::new());
    let (early, error) = print(cut(broken(text)), query, &Printer::new());
    assert!(!all.is_empty() && error.is_some_and(|error| error.starts_with("f:")), "{query}");
    assert_eq!(early, if expected { &all } else { "" }, "{query}");
}

#[test]
fn local_plans_give_their_results_before_a_late_fault() {
    for query in [
        "//e[v > 1]",
        "/r/g/*",
        "/r[1]/g[@k = 2]/e/v",
        "/r[@v = 1]//p:e | //comment()",
        "//@id",
        "//*[@id = 2]",
        "//v[ancestor::g/@k = 1][lang('en')]",
        "//e[../@k = /r/@v]",
        "//e/v[last()]",
        "//e/v[preceding-sibling::v]",
        "/r/g/text()",
        "//e ! concat(name(..), ../@k, count(v), path())",
        "for $e in //e let $v := $e/v where $v > 3 return sum($v)",
    ] {
        assert_streams(XML, query, true);
    }
    for query in ["/a/*[v > 1]", "//v", "/m/*", "/a/*/w/*[1]", "$.a[?@.v > 1]", "$.m.*.v", "$.a[*]"]
    {
        assert_streams(JSON, query, true);
    }
}

#[test]
fn other_plans_wait_for_the_whole_document() {
    for query in [
        "/r",
        "//@v",
        "/r/*[2]",
        "(//e)[last()]",
        "//e[v = //g/@k]",
        "/r[z]/e",
        "/r/e/..",
        "/r/e/following-sibling::g",
        "//v[preceding::v = 2]",
        "//v, //e",
        "//e/namespace::*",
        "//v[. > avg(//v)]",
        "for $e at $n in //e return $n",
        "for $v in //v order by $v descending return $v",
    ] {
        assert_streams(XML, query, false);
    }
    for query in ["/", "/*[2]", "/a/*[v = /n]", "$..v", "$.a[?@.v == $.n]", "$['m', 'a']"] {
        assert_streams(JSON, query, false);
    }
}

#[test]
fn aggregates_merge_over_fragments() {
    let numbers: String =
        (1..200).map(|n| format!("<e k='{}'>{}</e><e/>", n % 7, 1.0 / f64::from(n))).collect();
    let text = format!("<r k='x'>{numbers}</r>");
    for query in [
        "sum(//e) div count(/r/e[@k > 2])",
        "(avg(//e), min(//e/@k), max(//e), median(//e), percentile(//e, 90))",
        "{'sum': sum(//none, 'none'), 'mean': avg(//none), 'least': min(//none), 'k': /r/@k}",
        "(exists(//e[@k = 6]), exists(//none), count(//e) > 0, file())",
        "distinct-values(//e/@k) ! concat(., '!')",
        "count(distinct-values(//e))",
        "string-join(//e ! string-length(), '-')",
        "sum(//e[@k] ! xs:dayTimeDuration(concat('PT', @k, 'H')))",
    ] {
        let streams = Query::new(query).unwrap().explain().to_string();
        assert!(streams.contains("yes, with the answer at the end"), "{streams}");
        let both = |inputs: Inputs| quietly(inputs.bytes("g", &*text), query, Style::Json);
        assert_eq!(both(cut(&text)), both(whole(&text)), "{query}");
        let (nothing, error) = print(cut(broken(&text)), query, &Printer::new());
        assert!(nothing.is_empty() && error.is_some(), "{query}");
    }
}

#[test]
fn a_fault_spoils_just_the_node_that_the_plan_needs_whole() {
    for (text, query, expected) in [
        ("<r><e>1</e><e>2</e><e><v/>3</v></r>", "//e[not(w)]", "1\n2\n"),
        ("<r><e>1</e><e>2</e>cut o", "//text()", "1\n2\n"),
        ("<r><e>1</e><e>2</e></r><r/>", "/r/e", "1\n2\n"),
        ("[1, 2, 34", "/*", "1\n2\n"),
        ("[[1], [2], [3, x]]", "/*", "[1]\n[2]\n"),
    ] {
        let printer = Printer::new().style(Style::Text);
        let (nothing, error) = print(whole(text), query, &printer);
        assert!(nothing.is_empty() && error.is_some());
        assert_eq!(print(cut(text), query, &printer), (expected.into(), error));
        assert_eq!(print(cut(text).keep_going(true), query, &printer), (nothing, None));
        assert!(cut(text).count(&Query::new(query).unwrap()).is_err());
    }
}

#[test]
fn wherever_a_document_is_cut_off_its_results_are_a_start_of_the_whole() {
    for (text, query) in [(XML, "//e[not(z)] | //text()"), (XML, "//@id"), (JSON, "/*/*")] {
        let printer = Printer::new().style(Style::Path).line_numbers(true);
        let (all, _) = print(whole(text), query, &printer);
        for start in (1..text.len()).step_by(3).map(|end| &text[..end]) {
            let (early, error) =
                print(in_fragments(start.len() % 2 == 0).bytes("f", start), query, &printer);
            assert!(error.is_some() && all.starts_with(&early), "{query} on {start}: {early}");
            assert_eq!(error, print(whole(start), query, &printer).1);
        }
    }
}

#[test]
fn tables_and_outlines_merge_over_fragments() {
    let query = |text| Query::new(text).unwrap();
    let column = |text| Table::new(query("//e")).column("c", query(text));
    for (table, streams) in [
        (column("concat(../@k, v)"), true),
        (column("count(../*)"), false),
        (column("position()"), false),
        (
            Table::new(query("//e")).group_by("k", query("../@k")).column("n", query("sum(v)")),
            false,
        ),
        (Table::records(Some(query("/r/g/e"))), false),
        (Table::records(None), false),
    ] {
        let (all, _) = csv(whole(XML), &table);
        assert_eq!(csv(cut(XML), &table), (all.clone(), true));
        assert_eq!(csv(cut(broken(XML)), &table), (if streams { all } else { "".into() }, false));
        let folder = Folder::with(&[]);
        assert!(cut(broken(XML)).save_table(&table, &TableFormat::csv(), folder.at("t")).is_err());
        assert_eq!(std::fs::read_dir(folder.at("")).unwrap().count(), 0);
    }
    for text in [XML, JSON] {
        assert_eq!(cut(text).tags(true).unwrap(), whole(text).tags(true).unwrap());
        let paths =
            |it: Inputs| Vec::from_iter(it.paths(&Outline::new().attributes(true)).unwrap());
        assert_eq!(paths(cut(text)), paths(whole(text)));
    }
}

#[test]
fn documents_keep_their_files_and_numbers() {
    let (json, xml) = (format!("{JSON}\n{JSON}\n1"), "<r><v/><v/></r><r><v/><v/></r>");
    let both = |inputs: Inputs| inputs.bytes("g", xml).lenient(true);
    assert_eq!(
        outcome(both(cut(&json)), "//v", Style::Json),
        outcome(both(whole(&json)), "//v", Style::Json)
    );
    let counts = both(cut(&json)).count_by_file(&Query::new("//v").unwrap()).unwrap();
    assert_eq!(counts, [("f".into(), 14), ("g".into(), 4)]);
}

/// A text again and again.
struct Endless(std::iter::Cycle<std::str::Bytes<'static>>);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(buffer.iter_mut().zip(&mut self.0).map(|(slot, byte)| *slot = byte).count())
    }
}

#[test]
fn a_limit_ends_a_document_that_never_does() {
    for (head, record) in [("<feed>", "<e><v>1</v></e>\n"), ("{\"feed\":[", "{\"v\":1},\n")] {
        let input = head.as_bytes().chain(Endless(record.bytes().cycle()));
        let printed = print(
            in_fragments(true).reader("-", input),
            "/feed/*[v = 1]/v",
            &Printer::new().style(Style::Text).limit(2),
        );
        assert_eq!(printed, ("1\n1\n".into(), None));
    }
}

#[test]
fn a_large_document_is_answered_whenever_its_pipe_pauses() {
    for [head, filler, record, tail] in [
        ["<r>", "<x/>", "<n>#</n>\n", "</r>"],
        ["{\"n\":", "\"x\",\"x\":0,\"n\":", "#,\"n\":", "\"x\"}"],
    ] {
        let ((input, mut feed), (answers, output)) = (io::pipe().unwrap(), io::pipe().unwrap());
        let run = thread::spawn(move || {
            let query = Query::new("//n[. > 0]").unwrap();
            in_fragments(true).reader("live", input).print(
                &query,
                &Printer::new().style(Style::Text),
                output,
            )
        });
        let mut answers = BufReader::new(answers).lines().map(Result::unwrap);
        write!(feed, "{head}{}", filler.repeat(50)).unwrap();
        for n in ["1", "2", "3"] {
            feed.write_all(record.replace('#', n).as_bytes()).unwrap();
            assert_eq!(answers.next().unwrap(), n);
        }
        feed.write_all(tail.as_bytes()).unwrap();
        drop(feed);
        assert_eq!(run.join().unwrap().unwrap(), 3);
    }
}

#[test]
fn shards_divide_one_indexed_document() {
    let items: String = (0..500).map(|n| format!("<e k='{n}'>{n}<v/></e>t")).collect();
    let folder = Folder::with(&[("a.xml", &format!("<r k='x'>{items}</r>"))]);
    folder.index("a.xml", "a.twq");
    assert!(folder.inputs("a.twq").shard_count(1000).unwrap() >= 8);
    let shards = || (0..8).map(|n| folder.inputs("a.twq").shard(n, 8));
    for (query, busy) in [
        ("//e[@k mod 3 = 0]", 8),
        ("//@k | //text()", 8),
        ("/r/e[position() > 2]/preceding-sibling::e[1]", 8),
        ("(//v, //e)", 1),
        ("count(//e)", 1),
    ] {
        let parts: Vec<_> = shards().map(|shard| quietly(shard, query, Style::Json)).collect();
        assert_eq!(parts.concat(), quietly(folder.inputs("a.twq"), query, Style::Json), "{query}");
        assert_eq!(parts.iter().filter(|part| !part.is_empty()).count(), busy, "{query}");
        let counts = shards().map(|shard| shard.count(&Query::new(query).unwrap()).unwrap_or(0));
        assert!(busy == 1 || counts.sum::<u64>() == parts.concat().len() as u64, "{query}");
    }
}
