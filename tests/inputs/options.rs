//! The options that let more be read, and the messages that lead to them.

use twigq::{Format, Inputs, Style};

use crate::support::{Folder, assert_one_has, outcome, texts, tiny};

#[test]
fn documents_in_a_row_are_records_across_segments() {
    let document = |n| {
        format!("<!DOCTYPE e{n} [<!ENTITY n '{n}'>]><e{n} xmlns:p='u'><p:id>&n;</p:id></e{n}>\n")
    };
    let file: String = (1..=300).map(document).collect();
    let inputs = || tiny().bytes("a.xml", file.clone()).lenient(true);
    let run = outcome(inputs(), "concat(record(), ' ', name(/*), ' ', //p:id)", Style::Text);
    assert!(run.lines.into_iter().eq((1..=300).map(|n| format!("{n} e{n} {n}"))));
    assert_eq!(run.notices, ["--lenient read 299 further XML documents as records"]);
}

#[test]
fn an_index_records_the_options_and_what_they_let_through() {
    let folder = Folder::with(&[("d/.a.json", "[1, /* x */]")]);
    folder.write("d/b.json", b"[\"\xE9\"]");
    folder.inputs("d").lenient(true).hidden(true).encoding("latin1").write_index(None).unwrap();
    for inputs in [folder.inputs("d"), folder.inputs("d").lenient(true).encoding("ISO-8859-1")] {
        let run = outcome(inputs, "/*", Style::Text);
        assert_eq!(run.lines, ["1", "é"]);
        assert_eq!(
            run.notices,
            ["--lenient ignored 1 comment", "--lenient ignored 1 trailing comma"]
        );
    }
    for (inputs, option) in [
        (folder.inputs("d").encoding("koi8-r"), "--encoding"),
        (folder.inputs("d").follow_links(true), "--follow"),
        (folder.inputs("d").format(Format::Html), "--html"),
    ] {
        let notices = outcome(inputs, "/*", Style::Text).notices;
        assert!(notices[0].ends_with(&format!("not built with this {option}")), "{notices:?}");
    }
    folder.write("d/.c.json", "[NaN]");
    folder.inputs("d").update_index(None).unwrap();
    assert_eq!(texts(folder.inputs("d.twq"), "count(/*)"), ["1", "1", "1"]);
}

#[cfg(feature = "html")]
#[test]
fn html_pages_are_the_files_to_read_and_answer_queries_as_xml_does() {
    let page = "<html xmlns='u' xml:lang=en><p id=a><o:p>1</o:p><svg><a xlink:href=b>";
    let folder = Folder::with(&[("d/a.HTM", page), ("d/b.xml", "<p/>"), ("d/.c.html", "")]);
    let inputs = || folder.inputs("d").format(Format::Html);
    let run = outcome(inputs(), "id('a')/o:p | /html/@xml:lang | //@xlink:href", Style::Text);
    assert_eq!(run.lines, ["en", "1", "b"]);
    assert_one_has(&run.notices, "1 other file, 1 dot name; --glob chooses what to read, --hidden");
}

#[test]
fn other_formats_are_named() {
    let cases: [(&str, &[u8], &str); 16] = [
        ("a.yml", b"# a\n- 1\n", "this is YAML"),
        ("a.yaml", b"a: {}\n", "this is YAML"),
        ("-", b"---\nname: build\n", "looks like YAML"),
        ("a.CSV", b"\"a\",\"b\"\n1,2\n", "this is CSV"),
        ("-", b"id;name\r\n1;a\r\n", "looks like CSV"),
        ("a.json", b"PAR1\x15\x04", "a Parquet file"),
        ("a.plist", b"bplist00\xD1\x01", "a binary property list"),
        ("a.xml", b"\xFF\xFE\0\0<\0\0\0", "UTF-32"),
        ("-", b"<!DOCTYPE HTML>\n<p>a<br>", "--html"),
        ("-", b"<p>a<br>", "--html"),
        ("a.json", b"\x89PNG\r\n\x1A\n\0\x01", "looks like binary data"),
        ("a.xml", b"Warning: no cache\n<?xml version='1.0'?><a/>", "XML after other text"),
        ("a.json", b"version https://git-lfs.example/v1\nsize 1\n", "a Git LFS pointer"),
        ("a.htm", b"Hello<br>", "--html"),
        ("a.xml", b"<?xml version='1.0' encoding='ANSI'?><a/>", "--encoding"),
        ("a.json", b"[\"\xE9\"]", "--encoding"),
    ];
    for (name, bytes, expected) in cases {
        for lenient in [false, true] {
            let message = Inputs::new().bytes(name, bytes).lenient(lenient).load().unwrap_err();
            assert!(message.to_string().contains(expected), "{name}: {message}");
        }
    }
    assert_eq!(texts(tiny().bytes("a.yml", "{\"a\": 1}"), "/a"), ["1"]);
    assert!(
        tiny().bytes("-", "1").encoding("utf-9").load().unwrap_err().to_string().contains("utf-9")
    );
}

#[test]
fn a_syslog_is_no_xml_and_utf16_has_either_order() {
    let log = || Inputs::new().bytes("-", "<34>1 host app - {\"a\": 1}\n");
    assert!(log().load().unwrap_err().to_string().contains("--lenient"));
    assert_eq!(outcome(log().lenient(true), "/a", Style::Text).lines, ["1"]);
    for bytes in [b"\0\"\0\xE9\0\"", b"\"\0\xE9\0\"\0"] {
        assert_eq!(texts(tiny().bytes("-", bytes).encoding("utf-16"), "/"), ["é"]);
    }
}
