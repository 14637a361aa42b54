//! Updating an index.

use std::fs;

use twigq::Style;

use crate::support::*;

#[test]
fn an_update_answers_as_a_fresh_build_does() {
    let (folder, _) = Folder::mixed();
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..6 {
        let (index, notices) = with_notices(folder.inputs("d"), |inputs| inputs.update_index(None));
        twigq::verify(index.unwrap()).unwrap();
        assert!(notices.is_empty(), "{notices:?}");
        let expected = located(folder.inputs("d").use_index(false));
        assert_eq!(located(folder.inputs("d.twq")), expected, "round {round}");
        assert_eq!(located(folder.inputs("d")), expected, "round {round}");
        let number = 3 * random.usize(..8);
        let _ = fs::remove_file(folder.at(&format!("d/{}/{number:02}.xml", number / 10)));
        let number = 3 * random.usize(..8) + 2;
        let records = format!("{{\"id\":{round}}}\n").repeat(random.usize(1..400));
        folder.write(&format!("d/{}/{number:02}.jsonl", number / 10), records);
        folder.write(&format!("d/{}/1{round}x.xml", random.usize(..3)), "<id>added</id>");
    }
}

/// Large enough for a batch of its own. All of one `word` length have one size.
fn large(word: &str) -> String {
    format!("<id k='{}'>{word}</id>", "x".repeat(6000))
}

#[test]
fn only_what_changed_is_read_again() {
    let folder = Folder::with(&[("d/a.xml", &large("old")), ("d/b.xml", &large("old"))]);
    folder.write("t.tar", tar_of(&[("m.xml", b"<id>old</id>")]));
    let both = || folder.inputs("d").path(folder.at("t.tar"));
    both().write_index(Some(&folder.at("both.twq"))).unwrap();
    folder.inputs("d").write_index(None).unwrap();
    // These two keep their size and time, so `old` shows that they were not read.
    folder.write("d/a.xml", large("new"));
    folder.write("t.tar", tar_of(&[("m.xml", b"<id>new</id>")]));
    folder.write("d/b.xml", large("newer"));
    both().update_index(Some(&folder.at("both.twq"))).unwrap();
    assert_eq!(texts(folder.inputs("both.twq"), "/id"), ["old", "newer", "old"]);
    folder.inputs("./d/").update_index(None).unwrap();
    let lines = texts(folder.inputs("d.twq"), "concat(file(), ' ', /id)");
    assert_eq!(folder.shorten(&lines.join(", ")), "./d/a.xml old, ./d/b.xml newer");
}

#[test]
fn damage_and_other_options_make_an_update_read_again() {
    let folder = Folder::with(&[("d/a.page", &large("old"))]);
    let index = folder.inputs("d").glob("*.page").write_index(None).unwrap();
    let good = fs::read(&index).unwrap();
    folder.write("d/a.page", large("new"));
    let mut in_segment = good.clone();
    in_segment[20] ^= 1;
    for (bytes, inputs, expected) in [
        (&good[..], folder.inputs("d"), "old"),
        (&in_segment, folder.inputs("d"), "new"),
        (&good, folder.inputs("d").replace_invalid(true), "new"),
        (&good[..100], folder.inputs("d").glob("*.page"), "new"),
    ] {
        folder.write("d.twq", bytes);
        twigq::verify(inputs.update_index(None).unwrap()).unwrap();
        assert_eq!(texts(folder.inputs("d.twq"), "/id"), [expected]);
    }
}

#[test]
fn an_update_meets_skipped_documents_again() {
    let folder = Folder::with(&[("d/a.xml", "<id>1</id>"), ("d/b.xml", "<id>")]);
    folder.inputs("d").keep_going(true).write_index(None).unwrap();
    assert!(folder.inputs("d").update_index(None).is_err());
    assert_eq!(outcome(folder.inputs("d.twq"), "/id", Style::Text).lines, ["1"]);
}
