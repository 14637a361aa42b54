//! Writing index files, and what becomes of damaged ones.

use std::fs;

use twigq::{Error, Style};

use crate::support::*;

#[test]
fn an_index_answers_as_its_sources_did_and_needs_none_of_them() {
    let (folder, _) = Folder::mixed();
    let all = |input| [located(folder.inputs(input)), texts(folder.inputs(input), "/")];
    let expected = all("d");
    folder.index("d", "built.twq");
    folder.inputs("d").load().unwrap().save(folder.at("saved.twq")).unwrap();
    fs::remove_dir_all(folder.at("d")).unwrap();
    folder.index("built.twq", "copied without its suffix");
    for index in ["built.twq", "saved.twq", "copied without its suffix"] {
        twigq::verify(folder.at(index)).unwrap();
        assert_eq!(all(index), expected, "{index}");
    }
}

#[test]
fn the_bytes_of_an_index_do_not_depend_on_threads() {
    let (folder, _) = Folder::mixed();
    let records = (0..2000).map(|n| format!("{{\"k{}\":{n}}}\n", n % 70));
    folder.write("d/large.jsonl", records.collect::<String>());
    let elements: String = (0..3000).map(|n| format!("<e{0} a='{n}'>{n}</e{0}>", n % 70)).collect();
    folder.write("d/large.xml", format!("<r>{elements}</r>"));
    for input in ["d", "d/large.jsonl", "d/large.xml"] {
        let built = |threads| {
            let index =
                folder.inputs(input).threads(threads).write_index(Some(&folder.at("i.twq")));
            fs::read(index.unwrap()).unwrap()
        };
        let by_one = built(1);
        assert!(by_one == built(2) && by_one == built(7), "{input}");
        twigq::verify(folder.at("i.twq")).unwrap();
    }
}

#[test]
fn stats_give_the_sizes_of_source_and_index() {
    let folder = Folder::with(&[("d/a.xml", "<a/>"), ("d/b.jsonl", "[1]\n[2]\n")]);
    let size = folder.index("d", "i.twq").metadata().unwrap().len();
    let stats = folder.inputs("i.twq").stats().unwrap();
    assert_eq!((stats.source_bytes, stats.index_bytes), (12, size));
    folder.inputs("d").load().unwrap().save(folder.at("saved.twq")).unwrap();
    assert_eq!(folder.inputs("saved.twq").stats().unwrap().source_bytes, 12);
}

#[test]
fn damage_never_gives_a_wrong_answer() {
    let folder =
        Folder::with(&[("d/a.xml", "<r><id>1</id></r>"), ("d/b.jsonl", "{\"id\":2}\n[]\n")]);
    let good = fs::read(folder.index("d", "i.twq")).unwrap();
    let expected = located(folder.inputs("i.twq"));
    for at in (0..good.len()).step_by(7) {
        let mut bad = good.clone();
        bad[at] ^= 1 << (at % 8);
        folder.write("bad.twq", bad);
        assert!(matches!(twigq::verify(folder.at("bad.twq")), Err(Error::Index(_))), "byte {at}");
        let run = outcome(folder.inputs("bad.twq"), "//id", Style::Json);
        assert!(expected.starts_with(&run.lines), "byte {at}");
        let is_remedy = |error: &String| error.contains("twigq index");
        assert!(run.error.as_ref().map_or(run.lines == expected, is_remedy), "byte {at}: {run:?}");
    }
}

#[test]
fn a_failed_build_leaves_the_old_index_and_nothing_else() {
    let folder = Folder::with(&[("a.xml", "<id>1</id>"), ("bad.xml", "<id>"), ("out/.keep", "")]);
    let old = fs::read(folder.index("a.xml", "out/i.twq")).unwrap();
    for inputs in [
        folder.inputs("a.xml").path(folder.at("bad.xml")),
        folder.inputs("bad.xml").keep_going(true),
        folder.inputs("missing.xml").keep_going(true),
    ] {
        assert!(inputs.write_index(Some(&folder.at("out/i.twq"))).is_err());
        assert_eq!(fs::read(folder.at("out/i.twq")).unwrap(), old);
        assert_eq!(fs::read_dir(folder.at("out")).unwrap().count(), 2);
    }
}

#[test]
fn the_default_output_is_beside_a_single_input() {
    let folder = Folder::with(&[("d/a.xml", "<a/>"), ("d/sub/b.xml", "<b/>")]);
    for (input, index) in [("d/", "d.twq"), ("d/sub/..", "d.twq"), ("d/a.xml", "d/a.xml.twq")] {
        let written = folder.inputs(input).write_index(None).unwrap();
        assert_eq!(written.canonicalize().unwrap(), folder.at(index).canonicalize().unwrap());
    }
    for inputs in [folder.inputs("d").path(folder.at("d")), tiny().bytes("a", "<a/>")] {
        assert!(matches!(inputs.write_index(None), Err(Error::Inputs(_))));
    }
}

#[cfg(unix)]
#[test]
fn an_input_is_never_overwritten() {
    let folder = Folder::with(&[("d/a.xml", "<a/>"), ("d/notes.txt", "mine"), ("a.dtd", " ")]);
    std::os::unix::fs::symlink(folder.at("d/a.xml"), folder.at("soft.twq")).unwrap();
    std::os::unix::fs::symlink(folder.at("d"), folder.at("linked")).unwrap();
    fs::hard_link(folder.at("d/a.xml"), folder.at("hard.xml")).unwrap();
    folder.index("d", "i.twq");
    for (input, output) in [
        ("d/a.xml", "d/../d/a.xml"),
        ("d/a.xml", "soft.twq"),
        ("d/a.xml", "hard.xml"),
        ("d/a.xml", "a.dtd"),
        ("d", "soft.twq"),
        ("d", "d/notes.txt"),
        ("linked", "d/a.xml"),
        ("i.twq", "i.twq"),
    ] {
        let (output, inputs) = (folder.at(output), || folder.inputs(input).dtd(folder.at("a.dtd")));
        let before = fs::read(&output).unwrap();
        for result in [inputs().write_index(Some(&output)), inputs().update_index(Some(&output))] {
            assert!(matches!(result, Err(Error::Inputs(_))), "{input} to {}", output.display());
        }
        assert_eq!(fs::read(&output).unwrap(), before);
    }
    assert!(folder.inputs("d").load().unwrap().save(folder.at("d/a.xml")).is_err());
    // An index may live in its folder, and be rebuilt there.
    assert_eq!(folder.index("d", "d/inside"), folder.index("d", "d/inside"));
}

#[cfg(unix)]
#[test]
fn a_new_index_has_ordinary_permissions_and_a_rebuilt_one_keeps_its_own() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with(&[("a.xml", "<a/>")]);
    let mode = |name| folder.at(name).metadata().unwrap().permissions().mode() & 0o777;
    let index = folder.index("a.xml", "i.twq");
    assert_eq!(mode("i.twq"), mode("a.xml"));
    fs::set_permissions(index, PermissionsExt::from_mode(0o600)).unwrap();
    folder.index("a.xml", "i.twq");
    assert_eq!(mode("i.twq"), 0o600);
}
