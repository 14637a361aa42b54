//! Archives as other programs write them. `make.sh` makes those in this folder.

use twigq::{Inputs, Query, Style};

use crate::support::{Folder, Outcome, assert_one_has, outcome, tar_of};

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/inputs/archives/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Each member that is read, with its number of `id`s.
fn members(inputs: Inputs) -> Outcome {
    outcome(inputs, "concat(replace(file(), '.*/', ''), ' ', count(//id))", Style::Text)
}

fn on_disk(name: &str, bytes: &[u8]) -> Outcome {
    let folder = Folder::with(&[]);
    folder.write(name, bytes);
    members(Inputs::new().path(folder.at(name)))
}

const ALL: [&str; 3] = ["a.xml 1", "b.xml 30000", "c.json 1"];

#[cfg(feature = "sevenz")]
#[test]
fn a_7z_archive_is_read_like_a_folder() {
    for name in ["solid.7z", "bzip2.7z", "solid-bzip2.7z", "ppmd.7z"] {
        let run = on_disk(name, &fixture(name));
        assert_eq!((run.lines, run.error), (ALL.map(String::from).into(), None), "{name}");
        assert_one_has(&run.notices, "passed over 2 other files");
        let last = members(Inputs::new().bytes(name, fixture(name)).glob("c.json"));
        assert_eq!(last.lines, ["c.json 1"], "{name}");
    }
    let limited = members(Inputs::new().bytes("a", fixture("solid.7z")).max_depth(1));
    assert!(limited.error.unwrap().contains("--max-depth"));
}

#[cfg(feature = "sevenz")]
#[test]
fn no_cut_or_change_in_a_7z_archive_goes_unnoticed() {
    let count = |bytes: &[u8]| Inputs::new().bytes("a", bytes).count(&Query::new("//id").unwrap());
    // The first eight bytes are the signature and the version.
    for archive in ["solid.7z", "solid-bzip2.7z"].map(fixture) {
        for at in (8..archive.len()).step_by(7) {
            assert!(count(&archive[..at]).is_err(), "cut at {at}");
            let mut changed = archive.clone();
            changed[at] ^= 0x10;
            assert!(count(&changed).ok().is_none_or(|count| count == 30_002), "change at {at}");
        }
    }
    for name in ["encrypted.7z", "encrypted-names.7z"] {
        assert!(on_disk(name, &fixture(name)).error.unwrap().contains("is encrypted"), "{name}");
    }
}

#[test]
fn rare_methods_a_volume_label_and_a_stub_before_a_zip_archive_are_no_obstacle() {
    let program = [b"MZ\x90\0", &[7; 900][..], &fixture("deflate64.zip")].concat();
    for (name, bytes) in [
        ("a.zip", fixture("deflate64.zip")),
        ("b.zip", fixture("lzma.zip")),
        ("c.zip", fixture("lzma-sized.zip")),
        ("a.tgz", fixture("label.tar.gz")),
        ("a.exe", program),
    ] {
        let run = on_disk(name, &bytes);
        assert_eq!((run.lines, run.error), (ALL.map(String::from).into(), None), "{name}");
    }
}

#[test]
fn the_parts_of_a_split_zip_archive_are_named() {
    let first = [b"PK\x07\x08", &fixture("deflate64.zip")[..90]].concat();
    for (name, bytes) in [("a.z01", first), ("a.zip", fixture("last-part.zip"))] {
        assert!(on_disk(name, &bytes).error.unwrap().contains("split zip archive"), "{name}");
    }
}

#[test]
fn an_empty_archive_holds_no_documents_but_a_wiped_file_is_an_error() {
    let nothing = Outcome { lines: vec![], notices: vec![], error: None };
    assert_eq!(on_disk("a.tar", &[0; 10240]), nothing);
    assert_eq!(members(Inputs::new().bytes("-", tar_of(&[]))), nothing);
    assert_eq!(on_disk("a.zip", &[&b"PK\x05\x06"[..], &[0; 18]].concat()), nothing);
    #[cfg(feature = "sevenz")]
    assert_eq!(on_disk("a.7z", &fixture("empty.7z")), nothing);
    assert!(on_disk("a.json", &[0; 1024]).error.is_some());
}

#[test]
fn a_member_that_is_stored_twice_is_reported() {
    let updated = tar_of(&[("a.xml", b"<id/>"), ("b.xml", b"<r/>"), ("./a.xml", b"<id/>")]);
    let run = members(Inputs::new().bytes("t.tar", updated));
    assert_eq!(run.lines, ["a.xml 1", "b.xml 0", "a.xml 1"]);
    assert_one_has(&run.notices, "t.tar/a.xml: the archive holds this name again");
}
