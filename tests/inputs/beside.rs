//! The index beside its source.
//!
//! To see which of the two answers, a test changes the source but not its size or time.

use std::fs;
use std::time::Duration;

use twigq::{Format, Inputs, Style};

use crate::support::*;

/// `d.twq` says `old`, and `d` itself `new`.
fn disguised(build: impl Fn(&Folder, Inputs) -> Inputs) -> Folder {
    let dtd = "<!ENTITY e 'x'>";
    let folder = Folder::with(&[
        ("d/a.xml", "<id>old</id>"),
        ("d/b.xml", "<r><u:v><w/></u:v></r>"),
        ("a.dtd", dtd),
        ("b.dtd", dtd),
    ]);
    build(&folder, folder.inputs("d")).write_index(None).unwrap();
    folder.write("d/a.xml", "<id>new</id>");
    folder
}

#[track_caller]
fn assert_source_is_read(inputs: Inputs, reason: &str) {
    let run = outcome(inputs, "/id", Style::Text);
    assert_eq!((run.lines, run.error), (vec!["new".to_owned()], None), "{reason}");
    assert_one_has(&run.notices, reason);
}

#[test]
fn a_fresh_index_answers_with_files_named_as_they_are_typed_now() {
    let folder = disguised(|_, inputs| inputs);
    for (typed, expected) in
        [("d", "d/a.xml old"), ("d/", "d/a.xml old"), ("d/../d", "d/../d/a.xml old")]
    {
        let lines = texts(folder.inputs(typed), "/id/concat(file(), ' ', .)");
        assert_eq!(folder.shorten(&lines.concat()), expected);
    }
    assert_eq!(texts(folder.inputs("d").use_index(false), "/id"), ["new"]);
}

#[test]
fn any_change_makes_it_stale() {
    type Change = fn(&Folder);
    let changes: [(Change, &str); 8] = [
        (|f| f.shift_time("d/b.xml", Duration::from_millis(1)), "b.xml has changed"),
        (|f| f.write("d/b.xml", "<r/>"), "b.xml has changed"),
        (|f| f.write("d/a2/c.json", "1"), "c.json is new"),
        (|f| f.write("d/z.json", "1"), "z.json is new"),
        (|f| fs::remove_file(f.at("d/b.xml")).unwrap(), "b.xml is gone"),
        (|f| f.write("a.dtd", " "), "the DTD has changed"),
        (|f| fs::remove_file(f.at("a.dtd")).unwrap(), "is gone"),
        (|f| f.write("d.twq", ""), "empty"),
    ];
    for (change, reason) in changes {
        let folder = disguised(|folder, inputs| inputs.dtd(folder.at("a.dtd")));
        assert_eq!(texts(folder.inputs("d"), "/id"), ["old"]);
        change(&folder);
        assert_source_is_read(folder.inputs("d"), reason);
    }
}

#[test]
fn options_given_must_agree() {
    let folder = disguised(|folder, inputs| inputs.dtd(folder.at("a.dtd")).max_value_size(1000));
    let inputs = || folder.inputs("d");
    for (inputs, reason) in [
        (inputs().glob("*.xml"), "--glob"),
        (inputs().format(Format::Xml), "--input-format"),
        (inputs().dtd(folder.at("b.dtd")), "--dtd"),
        (inputs().replace_invalid(true), "--replace-invalid"),
        (inputs().max_value_size(999), "--max-value-size"),
        (inputs().strict(true).keep_going(true), "--strict"),
        (inputs().max_depth(2).keep_going(true), "--max-depth"),
    ] {
        let run = outcome(inputs, "/id", Style::Text);
        assert_eq!(run.lines, ["new"], "{reason}");
        assert_one_has(&run.notices[..1], reason);
    }
    let agreeing = inputs().dtd(folder.at("d/../a.dtd")).max_depth(3).max_value_size(2000);
    assert_eq!(texts(agreeing, "/id"), ["old"]);
    let named = outcome(folder.inputs("d.twq").glob("b.xml"), "/id", Style::Text);
    assert_one_has(&named.notices, "--glob has no effect");
}

#[test]
fn options_not_given_come_from_the_index_even_when_it_is_stale() {
    let folder = Folder::with(&[("d/a.page", "<id>&e;</id>"), ("a.dtd", "<!ENTITY e 'x'>")]);
    folder.inputs("d").glob("*.page").dtd(folder.at("a.dtd")).write_index(None).unwrap();
    assert_eq!(texts(folder.inputs("d"), "/id"), ["x"]);
    folder.write("d/a.page", "<id>&e;&e;</id>");
    assert_eq!(outcome(folder.inputs("d"), "/id", Style::Text).lines, ["xx"]);
}

#[test]
fn an_index_of_anything_else_is_not_used() {
    let folder = disguised(|_, inputs| inputs);
    folder.write("twin.xml", "<id>old</id>");
    folder.index("twin.xml", "d/a.xml.twq");
    assert_source_is_read(folder.inputs("d/a.xml"), "other inputs");
    folder.inputs("d").load().unwrap().save(folder.at("d.twq")).unwrap();
    assert_source_is_read(folder.inputs("d"), "does not record its sources");
}

#[test]
fn an_index_that_skipped_a_document_does_not_hide_it() {
    let folder = Folder::with(&[("a.jsonl", "[1]\n[\n[3]\n")]);
    folder.inputs("a.jsonl").keep_going(true).write_index(None).unwrap();
    let run = outcome(folder.inputs("a.jsonl"), "/*", Style::Text);
    assert_one_has(&run.notices, "skipped");
    assert!(run.error.is_some());
}

#[test]
fn a_file_that_changes_during_the_build_does_not_look_fresh() {
    let folder = Folder::with(&[("a.jsonl", "[1]\n")]);
    let path = folder.at("a.jsonl");
    // The last report comes after the file was read, and before the index is complete.
    let inputs = folder.inputs("a.jsonl").on_progress(move |_| fs::write(&path, "[2]\n").unwrap());
    inputs.write_index(None).unwrap();
    let run = outcome(folder.inputs("a.jsonl"), "/*", Style::Text);
    assert_eq!(run.lines, ["2"]);
    assert_one_has(&run.notices, "stale");
}
