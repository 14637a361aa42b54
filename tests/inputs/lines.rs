//! Line numbers, from sources and from indexes.

use twigq::{Collection, Format, Inputs, Printer, Query, Style};

use crate::support::*;

/// `@` stands for the line that it is on.
fn numbered(text: &str, line_end: &str) -> String {
    let lines = text.split('\n').zip(1..).map(|(line, n)| line.replace('@', &n.to_string()));
    lines.collect::<Vec<_>>().join(line_end)
}

/// Documents in which the name of each node that a query finds is `n` and its line.
fn folder() -> Folder {
    let mut random = fastrand::Rng::with_seed(3);
    let mut some = |forms: &[&str]| -> Vec<String> {
        (0..400).map(|_| forms[random.usize(..forms.len())].to_owned()).collect()
    };
    let xml =
        some(&["<n@/>", "\n", "<n@\nk='\n'\n/>", "<!--\n<x/>-->", "<![CDATA[\n]]>", "é&#10;"]);
    let xml = format!("\n<?xml version='1.0'\n?><n@>{}</n3>", xml.concat());
    let json = some(&["\"n@\":1", "\n\"n@\"\n:\n\"\\n\"\n", " \"n@\":[\n]", "\"n@\":{\n\"n@\":0}"]);
    let json = format!("{{{}}}", json.join(","));
    let records = some(&["{\"n@\":1}\n", "\n", "{\n\"n@\":{\"n@\":2}} "]).concat();
    let folder = Folder::with(&[]);
    for (name, text) in [("a.xml", xml), ("b.json", json), ("c.json", records)] {
        folder.write(&format!("d/lf-{name}"), numbered(&text, "\n"));
        folder.write(&format!("d/crlf-{name}"), numbered(&text, "\r\n"));
    }
    folder
}

fn print(inputs: Inputs, query: &str, style: Style) -> twigq::Result<String> {
    let mut out = Vec::new();
    inputs.print(&Query::new(query)?, &Printer::new().style(style).line_numbers(true), &mut out)?;
    Ok(String::from_utf8(out).unwrap())
}

#[track_caller]
fn assert_right(inputs: Inputs) {
    let printed = print(inputs, "//*[starts-with(name(), 'n')]", Style::Path).unwrap();
    assert!(printed.lines().count() > 1500);
    for result in printed.lines() {
        let [path, line, _] = result.rsplitn(3, ':').collect::<Vec<_>>()[..] else { panic!() };
        let (_, last_step) = path.rsplit_once('/').unwrap();
        assert!(last_step.starts_with(&format!("n{line}[")), "{result}");
    }
}

#[test]
fn every_way_to_a_node_gives_its_line() {
    let folder = folder();
    assert_right(folder.inputs("d"));
    assert_right(Inputs::new().path(folder.at("d")));
    assert_right(folder.inputs("d").slurp(true));
    let loaded = folder.inputs("d").lines(true).load().unwrap();
    assert_right(loaded.inputs());
    loaded.save(folder.at("saved.twq")).unwrap();
    assert_right(folder.inputs("saved.twq"));
    let index = folder.inputs("d").lines(true).write_index(None).unwrap();
    let bytes = std::fs::read(&index).unwrap();
    folder.inputs("d").lines(true).threads(1).write_index(None).unwrap();
    assert!(bytes == std::fs::read(&index).unwrap());
    folder.write("d/new.xml", "\n<n2/>");
    twigq::verify(folder.inputs("d").update_index(None).unwrap()).unwrap();
    assert_right(folder.inputs("d.twq"));
}

#[test]
fn attributes_texts_items_and_values_have_lines() {
    let (xml, json) = ("<r>\n<a\nk='1'>x\n<b/>\ny</a></r>", "\n[1,\n[\n2]]");
    for (source, query, expected) in [
        (xml, "//@k | //a/text()[2]", "f:2:1\nf:2:\ny\n"),
        (xml, "count(//a)", "f:1:1\n"),
        (json, "//*", "f:2:1\nf:3:[2]\nf:4:2\n"),
        (json, "/", "f:2:[1,[2]]\n"),
    ] {
        assert_eq!(print(tiny().bytes("f", source), query, Style::Text).unwrap(), expected);
    }
    let page = tiny().bytes("f", "<p>a\r\n<p\nid=b>b\n\n<p>c").format(Format::Html);
    assert_eq!(print(page, "//p/@id | //p[3]", Style::Text).unwrap(), "f:2:b\nf:5:c\n");
    let record = print(tiny().bytes("f", "1\n\n2"), ".[. = 2]", Style::Json).unwrap();
    assert!(record.starts_with(r#"{"file":"f","record":2,"line":3,"kind":"#), "{record}");
}

#[test]
fn documents_without_lines_say_how_to_get_them() {
    let folder = Folder::with(&[("a.xml", "\n<a/>")]);
    folder.inputs("a.xml").write_index(None).unwrap();
    let (printed, notices) =
        with_notices(folder.inputs("a.xml"), |it| print(it, "/a", Style::Path));
    assert_eq!(folder.shorten(&printed.unwrap()), "a.xml:2:/a[1]\n");
    assert_one_has(&notices, "--lines");
    let node =
        Collection::from_bytes("<a/>").unwrap().select(&Query::new("/a").unwrap()).nodes().next();
    let from_index = print(folder.inputs("a.xml.twq"), "/none", Style::Path).unwrap_err();
    for error in [from_index, node.unwrap().unwrap().line().unwrap_err()] {
        assert!(error.to_string().contains("--lines"), "{error}");
    }
    folder.inputs("a.xml").lines(true).update_index(None).unwrap();
    assert!(print(folder.inputs("a.xml.twq"), "/a", Style::Path).unwrap().ends_with(":2:/a[1]\n"));
}
