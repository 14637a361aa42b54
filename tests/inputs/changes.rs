//! Files that change under a reader, and writers that meet.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::sync::mpsc;
use std::thread;

use twigq::{Collection, Error, Inputs, Notice, Printer, Query, Style, Table};

use crate::support::*;

/// Calls a function at each write.
struct Meddler<F>(F);

impl<F: FnMut()> Write for Meddler<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_file_may_grow_but_not_shrink() {
    let folder = Folder::with(&[]);
    let print_while = |records: usize| {
        folder.write("a.jsonl", "[1]\n".repeat(10_000));
        let mut file = Some(File::options().append(true).open(folder.at("a.jsonl")).unwrap());
        let resize = || match file.take() {
            Some(file) if records < 10_000 => file.set_len(4 * records as u64).unwrap(),
            Some(mut file) => file.write_all(&b"[1]\n".repeat(records - 10_000)).unwrap(),
            None => {}
        };
        let inputs = folder.inputs("a.jsonl").threads(1);
        inputs.print(&Query::new("/*").unwrap(), &Printer::new(), Meddler(resize))
    };
    assert_eq!(print_while(11_000).unwrap(), 11_000);
    for records in [0, 9_000] {
        let error = print_while(records).unwrap_err().to_string();
        assert_eq!(folder.shorten(&error), "a.jsonl: the file shrank while it was read");
    }
}

#[test]
fn handles_notice_an_index_that_is_overwritten() {
    let long = format!("<r>{}</r>", (0..3000).map(|n| format!("<a>{n}</a>")).collect::<String>());
    let folder = Folder::with(&[("a.xml", &long), ("b.xml", "<r/>")]);
    let (query, index) = (Query::new("//a").unwrap(), folder.index("a.xml", "open.twq"));
    let renamed_over = Collection::open(&index).unwrap();
    folder.index("a.xml", "open.twq");
    let open = Collection::open(&index).unwrap();
    let node = open.select(&query).nodes().next().unwrap().unwrap();
    let mut results = open.select(&query);
    fs::copy(folder.index("b.xml", "new.twq"), &index).unwrap();
    let table = Table::new(query.clone()).column("a", Query::new(".").unwrap());
    for (what, outcome) in [
        ("count", open.count(&query).map(drop)),
        ("exists", open.exists(&query).map(drop)),
        ("results", results.next().unwrap().map(drop)),
        ("select", open.select(&query).next().unwrap().map(drop)),
        ("rows", open.rows(&table).next().unwrap().map(drop)),
        ("tags", open.inputs().tags(true).map(drop)),
        ("save", open.save(folder.at("saved.twq"))),
        ("text", node.text().map(drop)),
        ("path", node.path().map(drop)),
        ("attributes", node.attributes().next().unwrap().map(drop)),
        ("descendants", node.descendants_named("a").next().unwrap().map(drop)),
        ("node count", node.count(&query).map(drop)),
        ("node select", node.select(&query).next().unwrap().map(drop)),
    ] {
        let Err(Error::Index(error)) = outcome else { panic!("{what}: {outcome:?}") };
        assert!(error.to_string().contains("open.twq: the index has changed"), "{what}: {error}");
    }
    assert_eq!(renamed_over.count(&query).unwrap(), 3000);
}

/// A stream that says when it is first read, and then waits to be let go.
struct Slow(Option<(mpsc::Sender<()>, mpsc::Receiver<()>)>, &'static [u8]);

impl Read for Slow {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some((begun, go_on)) = self.0.take() {
            begun.send(()).unwrap();
            go_on.recv().unwrap();
        }
        self.1.read(buffer)
    }
}

#[test]
fn an_older_build_never_replaces_a_newer_one() {
    for exists in [true, false] {
        let folder = Folder::with(&[("first.xml", "<v>first</v>"), ("new.xml", "<v>new</v>")]);
        let index = if exists { folder.index("first.xml", "i.twq") } else { folder.at("i.twq") };
        let ((begun, has_begun), (let_go, go_on)) = (mpsc::channel(), mpsc::channel());
        let older = Inputs::new().reader("-", Slow(Some((begun, go_on)), b"<v>old</v>"));
        thread::scope(|scope| {
            let older = scope.spawn(|| older.update_index(Some(&index)));
            has_begun.recv().unwrap();
            let when_waiting = let_go.clone();
            let newer = folder.inputs("new.xml").on_notice(move |notice| {
                assert!(matches!(notice, Notice::Waiting { .. }), "{notice}");
                when_waiting.send(()).unwrap();
            });
            newer.update_index(Some(&index)).unwrap();
            let _ = let_go.send(());
            older.join().unwrap().unwrap();
        });
        assert_eq!(texts(folder.inputs("i.twq"), "/v"), ["new"], "exists: {exists}");
        assert_eq!(fs::read_dir(folder.at("")).unwrap().count(), 3);
    }
}

#[test]
fn limits_refuse_a_saved_index_as_they_refuse_its_source() {
    let folder = Folder::with(&[]);
    let sources =
        ["<a><b><!--c--></b></a>", "<a p:b='1'/>", "<a xml:id='1'/>", "1", "[{}] [[[2]]]"];
    for (source, slurp) in sources.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        folder.write("source", source);
        folder.inputs("source").slurp(slurp).load().unwrap().save(folder.at("saved.twq")).unwrap();
        folder.index("saved.twq", "merged.twq");
        for (depth, strict) in (0..4).flat_map(|depth| [(depth, false), (depth, true)]) {
            let fails = |name| {
                let inputs = folder.inputs(name).max_depth(depth).strict(strict);
                outcome(inputs, "/", Style::Path).error.is_some()
            };
            let expected = [fails("source"); 2];
            assert_eq!(
                ["saved.twq", "merged.twq"].map(fails),
                expected,
                "{source} {depth} {strict}"
            );
        }
    }
}
