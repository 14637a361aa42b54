//! Loading, saving, querying and cancelling.

use std::ops::ControlFlow::{Break, Continue};

use twigq::{
    Cancel, Collection, Error, Field, Inputs, Node, Outline, Printer, Query, Results, Rows, Style,
    Table, TableFormat, Tuning, Value,
};

use crate::{load, print, query, select};

/// Two files of `{"n": 0}` to `{"n": 999}`, cut into many small parts.
fn numbers(threads: usize) -> Inputs {
    let lines: String = (0..1000).map(|n| format!("{{\"n\":{n}}}\n")).collect();
    let inputs = Inputs::new().bytes("a", lines.clone()).bytes("none", "").bytes("b", lines);
    inputs.threads(threads).tuning(Tuning { tiny: true, ..Tuning::default() })
}

#[test]
fn handles_can_cross_threads() {
    fn shared<T: Send + Sync + 'static>() {}
    fn sent<T: Send + 'static>() {}
    shared::<(Query, Collection, Node, Value, Table, Rows, Error)>();
    sent::<(Inputs, Results, twigq::Nodes, twigq::Batches)>();
}

#[test]
fn every_source_gives_the_same_collection() {
    let (json, folder) = (r#"{"a":[1,"é"]}"#, tempfile::tempdir().unwrap());
    let (source, index) = (folder.path().join("in.json"), folder.path().join("out.twq"));
    std::fs::write(&source, json).unwrap();
    load(json).save(&index).unwrap();
    for collection in [
        Collection::open(&source),
        Collection::open(&index),
        Collection::from_reader(json.as_bytes()),
        Collection::from_json(&serde_json::json!({"a": [1, "é"]})),
    ] {
        assert_eq!(print(&collection.unwrap(), &query("/"), &Printer::new()), format!("{json}\n"));
    }
}

#[test]
fn values_keep_their_types() {
    let values: Result<Vec<_>, _> =
        load("<a>2</a>").select(&query("(/a + 1, string(/a), /a = 2)")).collect();
    assert_eq!(
        values.unwrap(),
        [Value::Number(3.0), Value::String("2".into()), Value::Boolean(true)]
    );
}

#[test]
fn answers_do_not_depend_on_parts_or_threads() {
    let (odd, late) = (query("/n[. mod 2 = 1]"), query("/n = 999"));
    for threads in [1, 3] {
        let collection = numbers(threads).load().unwrap();
        assert_eq!(collection.count(&odd).unwrap(), 1000);
        assert_eq!(select(&collection, &odd).len(), 1000);
        assert!(collection.exists(&late).unwrap() && !collection.exists(&query("/n < 0")).unwrap());
        for inputs in [&|| numbers(threads), &|| collection.inputs()] as [&dyn Fn() -> Inputs; 2] {
            assert_eq!(inputs().count_up_to(&odd, 700).unwrap(), 700);
            let by_file = inputs().count_by_file(&odd).unwrap();
            assert_eq!(by_file, [("a".into(), 500), ("none".into(), 0), ("b".into(), 500)]);
            let by_rest = inputs().count_by(&odd, &query(". mod 4")).unwrap();
            assert_eq!(by_rest, [("1".into(), 500), ("3".into(), 500)]);
            assert!(inputs().paths(&Outline::new()).unwrap().eq([("/n".into(), 2000)]));
            let mut files = String::new();
            let note = |file: &str| {
                files += file;
                Continue(())
            };
            inputs().matching_files(&query("/n > 3"), note).unwrap();
            assert_eq!(files, "ab");
        }
    }
}

#[test]
fn limits_cut_between_results_in_any_part() {
    let table = Table::new(query("/n")).column("n", query("concat('=', .)"));
    for limit in [0, 1, 333, 1999, 2000, 5000] {
        let expected = || (0..2000).take(limit).map(|n| n % 1000);
        let mut out = Vec::new();
        let printer = Printer::new().style(Style::Text).limit(limit as u64);
        let printed = numbers(2).print(&query("/n"), &printer, &mut out).unwrap();
        assert_eq!(out, expected().map(|n| format!("{n}\n")).collect::<String>().as_bytes());

        let (format, mut out) = (TableFormat::csv().header(false).limit(limit as u64), Vec::new());
        let summary = numbers(2).write_table(&table, &format, &mut out).unwrap();
        assert_eq!(out, expected().map(|n| format!("'={n}\n")).collect::<String>().as_bytes());
        assert_eq!([printed, summary.rows, summary.guarded_cells], [expected().len() as u64; 3]);
    }
}

#[test]
fn rows_have_typed_cells_and_know_their_place() {
    let table = Table::new(query("$.r[*]")).column("all", query("*")).column("none", query("x"));
    let inputs =
        || Inputs::new().bytes("f", r#"{} {"r": [[], [null, true, 1e3, "s", {"a": []}]]}"#);
    let mut streamed = None;
    let keep = |rows| {
        streamed = Some(rows);
        Break(())
    };
    inputs().rows(&table, keep).unwrap();
    let pulled = inputs().load().unwrap().rows(&table).next().unwrap().unwrap();
    for rows in [streamed.unwrap(), pulled] {
        let row = rows.iter().last().unwrap();
        let fields = [Field::Null, Field::Boolean(true), Field::Number("1e3"), Field::String("s")];
        assert!(row.cell(0).eq(fields.into_iter().chain([Field::Json("{\"a\":[]}")])));
        assert_eq!(row.cell(1).len(), 0);
        assert_eq!((row.file().unwrap(), row.record().unwrap()), (Some("f"), Some(2)));
        assert_eq!(row.path().unwrap(), "$['r'][1]");
    }
}

#[test]
fn a_cancelled_collection_stops_and_leaves_the_original_alone() {
    let (collection, cancel, all) =
        (numbers(2).load().unwrap(), Cancel::new(), query("/n[. >= 0]"));
    let cancellable = collection.cancel_with(&cancel);
    let mut results = cancellable.select(&all);
    assert!(results.next().unwrap().is_ok());
    cancel.cancel();
    assert!(matches!(results.last(), Some(Err(Error::Cancelled))));
    assert!(matches!(cancellable.count(&all), Err(Error::Cancelled)));
    let printed = cancellable.inputs().print(&all, &Printer::new(), std::io::sink());
    assert!(matches!(printed, Err(Error::Cancelled)));
    assert_eq!(collection.count(&all).unwrap(), 2000);
}

#[test]
fn what_needs_nodes_refuses_other_values() {
    let (collection, sum) = (load("<a/>"), query("1 + 1"));
    assert!(matches!(collection.count(&sum), Err(Error::Query(_))));
    assert!(matches!(collection.select(&sum).nodes().next(), Some(Err(Error::Query(_)))));
    let mut batches = collection.rows(&Table::new(query("(/a, 1)")));
    assert!(matches!(batches.find(Result::is_err), Some(Err(Error::Query(_)))));
    assert!(batches.next().is_none());
}

#[test]
fn only_names_that_no_document_has_are_pointed_out() {
    let folder = tempfile::tempdir().unwrap();
    let (xml, json) = (folder.path().join("a.xml"), folder.path().join("b.json"));
    std::fs::write(&xml, "<r year='1'><title/></r>").unwrap();
    std::fs::write(&json, r#"{"price": 2}"#).unwrap();
    let files = || Inputs::new().path(&xml).path(&json);
    for inputs in [files(), files().bytes("stream", "<r/>")] {
        let (sender, notices) = std::sync::mpsc::channel();
        let inputs = inputs.on_notice(move |notice| sender.send(notice.to_string()).unwrap());
        let typos = query("//title[@yaer] | //price[prise] | //r/zzz");
        assert_eq!(inputs.check_names(true).count(&typos).unwrap(), 0);
        assert_eq!(
            Vec::from_iter(notices),
            [
                "no document has the name `@yaer`; did you mean `@year`?",
                "no document has the name `prise`; did you mean `price`?",
                "no document has the name `zzz`",
            ]
        );
    }
}
