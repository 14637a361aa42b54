//! Order, origins, bad documents, slurping and shards.

use std::sync::{Arc, Mutex};

use twigq::{Cancel, Error, Format, Inputs, Printer, Query, Style};

use crate::support::*;

#[test]
fn results_are_the_same_for_any_threads_and_any_cuts() {
    let (folder, ids) = Folder::mixed();
    assert_eq!(texts(folder.inputs("d"), "//id"), ids);
    let uncut = located(Inputs::new().path(folder.at("d")).threads(1));
    for threads in [1, 2, 7] {
        assert_eq!(located(folder.inputs("d").threads(threads)), uncut, "{threads} threads");
    }
    assert_eq!(located(folder.inputs("d").load().unwrap().inputs()), uncut);
}

#[test]
fn a_cut_after_the_first_record_still_numbers_it() {
    let long = format!("{{\"id\":1,\"pad\":\"{}\"}}\n", "x".repeat(5000));
    let has_record = |content: String| -> Vec<bool> {
        let lines = located(tiny().bytes("f", content).bytes("g", "<id/>"));
        lines.iter().map(|line| line.contains("\"record\"")).collect()
    };
    assert_eq!(has_record(long.clone()), [false, false]);
    assert_eq!(has_record(long.repeat(2)), [true, true, false]);
}

#[test]
fn files_without_documents_are_counted_too() {
    let many = "{\"v\":1}\n".repeat(500);
    let files = [("d/a.json", ""), ("d/b.jsonl", &many), ("d/c.xml", " \n"), ("d/d.xml", "<v/>")];
    let folder = Folder::with(&files);
    folder.index("d", "i.twq");
    for input in ["d", "i.twq"] {
        let counts = folder.inputs(input).count_by_file(&Query::new("/v").unwrap()).unwrap();
        let rows: Vec<_> =
            counts.iter().map(|(file, n)| folder.shorten(&format!("{n} {file}"))).collect();
        assert_eq!(rows, ["0 d/a.json", "500 d/b.jsonl", "0 d/c.xml", "1 d/d.xml"]);
    }
}

fn with_bad_documents() -> Folder {
    Folder::with(&[
        ("d/a.xml", "<id>a</id>"),
        ("d/b.xml", &format!("<r>{}\n<x></r>", "<id>bad</id>".repeat(2000))),
        ("d/c.jsonl", "{\"id\":\"c1\"}\n{\"id\":\"bad\",\n{\"id\":\"c3\"}\n"),
        ("d/d.xml", "<id>bad</id> trailing"),
        ("d/e.json", "{\n\"id\":\"e1\"} {\"id\":\"bad\""),
        ("d/f.xml", "<id>f</id>"),
    ])
}

#[test]
fn nothing_after_the_first_bad_document_is_answered() {
    let folder = with_bad_documents();
    for threads in [1, 4] {
        let run = outcome(folder.inputs("d").threads(threads), "//id", Style::Text);
        assert_eq!(run.lines, ["a"]);
        assert!(folder.shorten(&run.error.unwrap()).starts_with("d/b.xml:2:"));
    }
    let Err(Error::Document(error)) = folder.inputs("d").load() else { panic!("b.xml is bad") };
    assert_eq!((folder.shorten(error.file()).as_str(), error.line()), ("d/b.xml", 2));
    let (query, first) = (Query::new("//id").unwrap(), Printer::new().limit(1));
    assert_eq!(folder.inputs("d").print(&query, &first, vec![]).unwrap(), 1);
}

#[test]
fn keeping_going_leaves_out_just_the_bad_documents() {
    let folder = with_bad_documents();
    let numbered = "//id/concat(., ' ', record())";
    let good = ["a 1", "c1 1", "c3 3", "e1 1", "f 1"];
    for threads in [1, 4] {
        let inputs = || folder.inputs("d").threads(threads).keep_going(true);
        for slurp in [false, true] {
            let run = outcome(inputs().slurp(slurp), numbered, Style::Text);
            assert_eq!((run.lines, run.error), (good.map(String::from).into(), None));
            let places: Vec<_> =
                run.notices.iter().map(|n| folder.shorten(n)[..5].to_owned()).collect();
            assert_eq!(places, ["d/b.x", "d/c.j", "d/d.x", "d/e.j"]);
        }
        let index = inputs().write_index(Some(&folder.at("i.twq"))).unwrap();
        twigq::verify(index).unwrap();
        assert_eq!(texts(folder.inputs("i.twq"), numbered), good);
    }
}

#[test]
fn slurping_puts_sources_and_indexes_under_one_root() {
    let (folder, ids) = Folder::mixed();
    folder.index("d", "i.twq");
    let documents = folder.inputs("d").load().unwrap().document_count();
    let both = || folder.inputs("d").path(folder.at("i.twq")).slurp(true);
    let counts = [format!("{} {}", 2 * documents, 2 * ids.len())];
    let query = "concat(count(/*), ' ', count(//id))";
    assert_eq!(texts(both(), query), counts);
    both().load().unwrap().save(folder.at("slurped.twq")).unwrap();
    assert_eq!(texts(folder.inputs("slurped.twq").slurp(true), query), counts);
    let origins = "//id/concat(file(), record())";
    assert_eq!(texts(folder.inputs("d").slurp(true), origins), texts(folder.inputs("d"), origins));
    assert_eq!(texts(tiny().bytes("empty", "").slurp(true), "/"), ["[]"]);
}

#[test]
fn shards_add_up_to_the_whole() {
    let (folder, _) = Folder::mixed();
    folder.index("d", "i.twq");
    let whole = located(folder.inputs("d"));
    for input in ["d", "i.twq"] {
        let suggested = folder.inputs(input).shard_count(20_000).unwrap();
        assert!(suggested > 1, "{input}");
        for of in [1, suggested, 50] {
            let shards: Vec<_> =
                (0..of).map(|n| located(folder.inputs(input).shard(n, of))).collect();
            assert_eq!(shards.concat(), whole, "{of} shards of {input}");
            assert!(of == 1 || shards.iter().all(|shard| shard.len() < whole.len()));
        }
    }
    assert!(matches!(folder.inputs("d").shard(2, 2).load(), Err(Error::Inputs(_))));
}

#[test]
fn an_archive_is_read_like_a_folder() {
    let large = format!("<r>{}</r>", "<id>large</id>".repeat(1000));
    let members: [(&str, &[u8]); 4] = [
        ("z.json", b"{\"id\":1}"),
        ("notes.txt", b"other"),
        ("sub/large.xml", large.as_bytes()),
        ("a.xml", b"<id/>"),
    ];
    let run = outcome(
        tiny().bytes("t.tar", tar_of(&members)),
        "concat(file(), ' ', count(//id))",
        Style::Text,
    );
    assert_eq!(run.lines, ["t.tar/z.json 1", "t.tar/sub/large.xml 1000", "t.tar/a.xml 1"]);
    assert_one_has(&run.notices, "t.tar: passed over 1 other file;");
    let cut_off = outcome(tiny().bytes("t.tar", &tar_of(&members)[..9000]), "//id", Style::Text);
    assert_eq!((cut_off.lines, cut_off.error.is_some()), (vec!["1".to_owned()], true));
}

#[test]
fn unusable_inputs_are_errors_that_name_them() {
    let folder =
        Folder::with(&[("d/a.txt", "text"), ("x.twq", "<r/>"), ("deep.json", "[[[[1]]]]")]);
    for (inputs, expected) in [
        (folder.inputs("d"), "d: no file to read, and 1 other file; choose files with --glob"),
        (folder.inputs("missing.xml"), "missing.xml: "),
        (folder.inputs("x.twq"), "x.twq: this is no twigq index"),
        (folder.inputs("deep.json").dtd(folder.at("missing.dtd")), "missing.dtd: "),
        (folder.inputs("deep.json").max_depth(2), "deep.json:1:"),
        (folder.inputs("deep.json").format(Format::Xml), "deep.json:1:1: "),
    ] {
        let message = folder.shorten(&inputs.load().unwrap_err().to_string());
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn progress_ends_at_the_size_of_the_inputs() {
    let folder = Folder::with(&[("d/a.xml", "<a/>"), ("d/b.json", "[1, 2]")]);
    let last = Arc::new(Mutex::new(None));
    let seen = Arc::clone(&last);
    let note =
        move |now: twigq::Progress| *seen.lock().unwrap() = Some((now.bytes, now.total_bytes));
    folder.inputs("d").on_progress(note).load().unwrap();
    assert_eq!(*last.lock().unwrap(), Some((10, Some(10))));
}

#[test]
fn a_cancelled_run_gives_no_answer_and_writes_nothing() {
    let ((folder, _), cancel) = (Folder::mixed(), Cancel::new());
    cancel.cancel();
    let inputs = || folder.inputs("d").cancel_with(&cancel);
    assert!(matches!(inputs().count(&Query::new("//id").unwrap()), Err(Error::Cancelled)));
    assert!(matches!(inputs().write_index(None), Err(Error::Cancelled)));
    assert!(!folder.at("d.twq").exists());
}
