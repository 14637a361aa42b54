//! Indexes as each release wrote them. They must open for ever and give the same answers.
//!
//! Never rebuild or edit a file here. `v1/make.sh` only records how those of version 1 were made.

use std::path::{Path, PathBuf};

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

fn index(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/formats/v1/{name}.twq"))
}

fn print(inputs: Inputs, query: &str, style: Style) -> String {
    let mut out = Vec::new();
    inputs.print(&Query::new(query).unwrap(), &Printer::new().style(style), &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn version_1_gives_its_answers() {
    for (name, query, expected) in ANSWERS {
        twigq::verify(index(name)).unwrap();
        assert_eq!(
            print(Inputs::new().path(index(name)), query, Style::Markup),
            expected,
            "{name}: {query}"
        );
    }
}

#[test]
fn version_1_can_be_saved_again_whole() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["namespaces", "records", "folder", "segments", "blocks"] {
        let copy = folder.path().join(name);
        Collection::open(index(name)).unwrap().save(&copy).unwrap();
        let [old, new] =
            [index(name), copy].map(|path| print(Inputs::new().path(path), "/", Style::Json));
        assert_eq!(old, new, "{name}");
    }
}

#[test]
fn version_1_has_counts_of_paths() {
    let (query, blocks) = (Query::new("/r/row/v").unwrap(), || Inputs::new().path(index("blocks")));
    assert_eq!(blocks().count(&query).unwrap(), 40_000);
    assert!(blocks().analyze(&query).unwrap().to_string().contains("counts of paths"));
}

#[test]
fn the_large_ones_cross_segments_and_blocks() {
    let stats = |name| Inputs::new().path(index(name)).stats().unwrap();
    assert!(stats("segments").segments > 3);
    assert!(stats("blocks").nodes > 1 << 16);
}
