//! Indexes as each release wrote them. They must open for ever and give the same answers.
//!
//! Never rebuild or edit a file here. Each folder's `make.sh` only records how they were made.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use twigq::{Collection, Inputs, Printer, Query, Style};

/// An index, a query, and what the query prints.
const ANSWERS: [(&str, &str, &str); 17] = [
    (
        "namespaces",
        "/",
        "<?style plain?><!-- top --><feed xmlns=\"urn:feed\" xmlns:g=\"urn:geo\" xml:lang=\"de\">\
         <entry key=\"e1\" unit=\"m\">Höhe <g:at g:lat=\"4\"/> &lt;ü&gt;</entry>\
         <entry key=\"e2\" unit=\"ft\"><plain xmlns=\"\"/></entry></feed>\n",
    ),
    ("namespaces", "id('e2')/@unit", "ft\n"),
    ("namespaces", "namespace-uri(//g:at/@g:lat)", "urn:geo\n"),
    ("namespaces", "count(//processing-instruction('style') | //entry[lang('de')])", "3\n"),
    (
        "records",
        "/",
        "{\"id\":1,\"a b\":[1.50,-0,1E3],\"id\":\"x\\u0000\"}\n[true,false,null,{},[],\"\"]\n\"水\"\n",
    ),
    ("records", "record()", "1\n3\n4\n"),
    ("records", "$['a b'][?@ > 100]", "1E3\n"),
    (
        "folder",
        "concat(file(), ' ', //v)",
        "folder/a.xml 1\nfolder/sub/b.json 2\nfolder/sub/c.jsonl.gz 3\n",
    ),
    ("segments", "/id[../kind = 'k3' and . > 380]", "381\n388\n395\n"),
    ("segments", "$.tags[?@ == 't399']", "\"t399\"\n"),
    ("segments", "/id[record() = 250]", "249\n"),
    ("blocks", "count(/r/row[@k = 2]/v)", "13333\n"),
    ("blocks", "count(//d/d)", "499\n"),
    ("blocks", "//d/end", "<end/>\n"),
    ("blocks", "/r/row[39991]", "<row k=\"0\"><v>90</v></row>\n"),
    ("blocks", "count(//end/ancestor::d)", "500\n"),
    ("blocks", "//end/ancestor::d[123]/@n", "377\n"),
];

/// The same for the index that only version 2 has.
const TYPED_ANSWERS: [(&str, &str); 11] = [
    ("/price[../id = 2907]", "1E3\n"),
    ("/title[../name = 'ccc of C']", "\"ccc of C\"\n"),
    ("/id[../price = 79.19]", "1\n"),
    ("/id[../price > 101][. < 200]", "7\n107\n"),
    ("/id[../ratio = 4.429]", "1\n"),
    ("/id[../code = '000130']", "10\n"),
    ("/id[../width = '17px']", "1\n1010\n2019\n"),
    ("/id[starts-with(../time, '2025-03-01T00:49:59')]", "2999\n"),
    ("/id[../hash = '00009e37-00000007-00000001']", "1\n"),
    ("/id[contains(../name, 'ccc of C')]", "2\n"),
    ("$.k1499[0]", "1499\n2999\n"),
];

const VERSIONS: [u32; 2] = [1, 2];
const NAMES: [&str; 5] = ["namespaces", "records", "folder", "segments", "blocks"];

fn index(version: u32, name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/formats/v{version}/{name}.twq"))
}

fn print(path: impl AsRef<Path>, query: &str, style: Style) -> String {
    let (inputs, mut out) = (Inputs::new().path(path.as_ref()), Vec::new());
    inputs.print(&Query::new(query).unwrap(), &Printer::new().style(style), &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn each_version_gives_its_answers() {
    for version in VERSIONS {
        for name in NAMES {
            assert_eq!(fs::read(index(version, name)).unwrap()[8..12], version.to_le_bytes());
            twigq::verify(index(version, name)).unwrap();
        }
        for (name, query, expected) in ANSWERS {
            let printed = print(index(version, name), query, Style::Markup);
            assert_eq!(printed, expected, "version {version}, {name}: {query}");
        }
    }
}

#[test]
fn version_2_has_typed_runs_compressed_blocks_and_tables_for_look_ups() {
    twigq::verify(index(2, "typed")).unwrap();
    for (query, expected) in TYPED_ANSWERS {
        assert_eq!(print(index(2, "typed"), query, Style::Markup), expected, "{query}");
    }
    let stats = |name| Inputs::new().path(index(2, name)).stats().unwrap();
    let sections = stats("typed").sections;
    for name in ["typed runs", "whole values", "substrings", "lines"] {
        assert!(sections.iter().any(|section| section.name == name), "{name}");
    }
    // A plain tree takes two bits a node for its shape alone.
    assert!(8 * stats("blocks").tree_bytes < stats("blocks").nodes);
}

#[test]
fn each_version_can_be_saved_again_whole() {
    let folder = tempfile::tempdir().unwrap();
    for (version, name) in VERSIONS.into_iter().flat_map(|at| NAMES.map(|name| (at, name))) {
        let copy = folder.path().join(name);
        Collection::open(index(version, name)).unwrap().save(&copy).unwrap();
        let [old, new] = [index(version, name), copy].map(|path| print(path, "/", Style::Json));
        assert_eq!(old, new, "version {version}, {name}");
    }
}

#[test]
fn versions_merge_with_and_without_tables_for_look_ups() {
    let folder = tempfile::tempdir().unwrap();
    let merged = folder.path().join("merged.twq");
    let all = [index(1, "segments"), index(2, "records"), index(1, "namespaces")];
    for search in [false, true] {
        let inputs = all.iter().fold(Inputs::new(), Inputs::path);
        inputs.search(search).write_index(Some(&merged)).unwrap();
        twigq::verify(&merged).unwrap();
        assert_eq!(Inputs::new().path(&merged).stats().unwrap().search_bytes > 0, search);
        for query in ["/", "//*[. = 't399' or @key = 'e2']"] {
            let apart = all.each_ref().map(|path| print(path, query, Style::Json)).concat();
            assert_eq!(print(&merged, query, Style::Json), apart, "{query}");
        }
    }
}

#[test]
fn an_update_keeps_the_segments_of_version_1() {
    for search in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let (source, updated) = (folder.path().join("folder"), folder.path().join("folder.twq"));
        fs::create_dir_all(source.join("sub")).unwrap();
        fs::copy(index(1, "folder"), &updated).unwrap();
        // The sizes and times that the index records, over bytes that cannot be read.
        for (name, size, nanoseconds) in [
            ("a.xml", 9, 346_298_369),
            ("empty.json", 0, 346_298_369),
            ("sub/b.json", 8, 346_298_369),
            ("sub/c.jsonl.gz", 28, 350_298_369),
        ] {
            let file = File::create(source.join(name)).unwrap();
            file.set_len(size).unwrap();
            let time = SystemTime::UNIX_EPOCH + Duration::new(1_798_188_491, nanoseconds);
            file.set_modified(time).unwrap();
        }
        fs::write(source.join("z.json"), r#"{"v":4}"#).unwrap();
        Inputs::new().path(&source).search(search).update_index(None).unwrap();
        twigq::verify(&updated).unwrap();
        assert_eq!(print(&updated, "//v", Style::Text), "1\n2\n3\n4\n");
    }
}

#[test]
fn each_version_has_counts_of_paths() {
    for version in VERSIONS {
        let query = Query::new("/r/row/v").unwrap();
        let blocks = || Inputs::new().path(index(version, "blocks"));
        assert_eq!(blocks().count(&query).unwrap(), 40_000);
        assert!(blocks().analyze(&query).unwrap().to_string().contains("counts of paths"));
    }
}

#[test]
fn the_large_ones_cross_segments_and_blocks() {
    for version in VERSIONS {
        let stats = |name| Inputs::new().path(index(version, name)).stats().unwrap();
        assert!(stats("segments").segments > 3);
        assert!(stats("blocks").nodes > 1 << 16);
    }
}
