//! What `--lenient` and `--encoding` read, and what they still refuse.

use super::*;
use crate::read::Encoding;

fn lenient() -> ReadOptions {
    ReadOptions { lenient: true, ..ReadOptions::default() }
}

#[test]
fn what_has_one_meaning_is_read_and_counted_and_otherwise_names_the_option() {
    for (document, events, summary) in [
        ("<e>1</e>\n<e/><!--c--><e>3</e>", "(e|1);(e)(!|c);(e|3)", "read 2 further XML documents"),
        (
            "<?xml version='1.0'?><a/>\n\u{FEFF}<?xml version='1.0'?><?p?><b/>",
            "(a);(?p)(b)",
            "read 1 further",
        ),
        (
            "<!DOCTYPE a [<!ATTLIST a k CDATA '1'>]><a/><!DOCTYPE a [<!ATTLIST a k CDATA '2'>]><a/><a/>",
            "(a @k=1);(a @k=2);(a)",
            "read 2 further",
        ),
        #[cfg(feature = "html")]
        (
            "<t k='&eacute;'>a&nbsp;&NotEqualTilde;</t>",
            "(t @k=é|a\u{A0}≂\u{338})",
            "read 3 HTML entities",
        ),
        ("<t u='?a&copy=2&'>R&D & &#; &&amp;</t>", "(t @u=?a&copy=2&|R&D & &#; &&)", "read 6 bare"),
        (
            "<s b='&#55357;&#56832;'>&#xD83D;&#xDE00;!</s>",
            "(s @b=😀|😀!)",
            "joined 2 surrogate pairs",
        ),
        (
            "<!DOCTYPE h [<!ATTLIST h t CDATA '1'\n<!ELEMENT h EMPTY>>]><h/>",
            "(h)",
            "ignored 1 malformed DTD",
        ),
        ("<!DOCTYPE h PUBLIC 'a'><h/>", "(h)", "ignored 1 malformed DTD"),
        ("<r>1</r>\n\0\0", "(r|1)", "ignored 2 NULs"),
    ] {
        let reading = read_all_ways(document.as_bytes(), None, &lenient());
        assert_eq!(reading.events, events, "{document}");
        let summaries: Vec<_> = reading.outcome.unwrap().repairs.describe().collect();
        assert!(summaries.len() == 1 && summaries[0].1.starts_with(summary), "{summaries:?}");
        let strict = read_all_ways(document.as_bytes(), None, &ReadOptions::default());
        assert!(strict.outcome.unwrap_err().contains("--lenient"), "{document}");
    }
    check("<!DOCTYPE h [<!ELEMENT h ANY ]><h>]></h>", None, &lenient(), "(h|]>)");
    check(b"<?xml version='1.0' encoding='latin1'?><r>\xE9</r>\0", None, &lenient(), "(r|é)");
}

#[test]
fn what_is_cut_off_or_in_doubt_stays_a_fault() {
    for (document, expected) in [
        ("<r><a>1</a>", "1:12: the input ends before"),
        ("<r><a>1</a>\0\0", "1:12: the input ends before"),
        ("<r>a&b", "1:5: the input ends inside a reference"),
        ("<a/><?xml version='1.0'?>", "1:26: the input ends without a root"),
        ("<a/>text<b/>", "1:5: text is not allowed"),
        ("<a/>\0<b/>", "1:5: XML forbids"),
        ("<a>&unknown;</a>", "1:4: the entity `unknown` is not declared"),
        ("<a>&#65 </a>", "1:4: `&` must start"),
        ("<a>&#55357;x</a>", "1:4: `&#55357;` is a character"),
        ("<a b='&#56832;&#55357;'/>", "1:7: `&#56832;` is a character"),
        ("<!DOCTYPE a [<!ENTITY e 'x'>]><a/><a>&e;</a>", "1:38: the entity `e` is not declared"),
        ("<a/><?xml version='1.0' encoding='koi8-r'?><a/>", "1:5: this document declares another"),
    ] {
        let message = read_all_ways(document.as_bytes(), None, &lenient()).outcome.unwrap_err();
        assert!(message.starts_with(expected), "{document}: {message}");
    }
    assert_eq!(read_all_ways(b"<a/><b/><c", None, &lenient()).events, "(a);(b)");
    let levels: String = (1..9)
        .map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)))
        .collect();
    let bomb = format!(
        "<!DOCTYPE a [<!ENTITY e0 '{}'>{levels}<!ATTLIST a b CDATA '&e8;'>]><a/>",
        "x".repeat(999)
    );
    let message = read_once(bomb.as_bytes(), None, &lenient()).outcome.unwrap_err();
    assert!(message.contains("passes its limit"), "{message}");
}

#[cfg(feature = "html")]
#[test]
fn xhtml_has_the_entities_of_html() {
    check_all(&[
        (
            "<!DOCTYPE html PUBLIC '-//W3C//DTD XHTML 1.1//EN' 'x.dtd'><p t='&copy;'>&mdash;</p>",
            "(p @t=©|—)",
        ),
        ("<!DOCTYPE p SYSTEM 'xhtml1.dtd' [<!ENTITY copy 'c&reg;'>]><p>&copy;</p>", "(p|c®)"),
        (
            "<!DOCTYPE html><h:p xmlns:h='http://www.w3.org/1999/xhtml'>&pi;</h:p>",
            "({http://www.w3.org/1999/xhtml}h:p xmlns{http://www.w3.org/1999/xhtml}h:|π)",
        ),
        ("<!DOCTYPE html><p>&pi;</p>", "1:19: the entity `pi` is not declared"),
    ]);
}

#[test]
fn a_mark_or_a_given_encoding_overrules_any_declaration() {
    let given =
        |label| ReadOptions { encoding: Encoding::for_label(label), ..ReadOptions::default() };
    check("<?xml version='1.0' encoding='utf-16'?><r>é</r>", None, &given("utf-8"), "(r|é)");
    check(b"<?xml version='1.0' encoding='ANSI'?><r>\x80</r>", None, &given("cp1252"), "(r|€)");
    check("\u{FEFF}<r>é</r>", None, &given("koi8-r"), "(r|é)");
    check_all(&[("\u{FEFF}<?xml version='1.0' encoding='Unicode-8'?><r>é</r>", "(r|é)")]);
}
