//! Content, namespaces and encodings.

use super::*;

#[test]
fn well_formed_documents_give_their_events() {
    check_all(&[
        ("<a/>", "(a)"),
        ("<a x='1' y = \"'>\"\n>t<b></b >u</a\t>", "(a @x=1 @y='>|t(b)|u)"),
        ("<水 é·='𝄞'>\u{FEFF}]] ]></水>", "(水 @é·=𝄞|\u{FEFF}]] ]>)"),
        ("<a>&lt;&#65;&#x1D11E;<![CDATA[<b>&]]]]><![CDATA[]]>&amp;</a>", "(a|<A𝄞<b>&]]&)"),
        (
            " <!--<a>-x--> <?p  <q> ?>\n<a><!----><?r?></a><!--z-->\n",
            "(!|<a>-x)(?p|<q> )(a(!)(?r))(!|z)",
        ),
        ("<a x='1\r\n2\t3&#10;&quot;'>1\r\n2\r3&#13;\r\r\n</a>", "(a @x=1 2 3\n\"|1\n2\n3\r\n\n)"),
        ("\r\n <?xml version='1.1' standalone='no' ?><?xml-style x?><a/>", "(?xml-style|x)(a)"),
        (
            "<r><a/><ab/><a/><a-long-name-of-many-bytes/><a/><a-long-name-of-many-bytez/></r>",
            "(r(a)(ab)(a)(a-long-name-of-many-bytes)(a)(a-long-name-of-many-bytez))",
        ),
    ]);
}

#[test]
fn faults_have_a_place_and_a_cause() {
    check_all(&[
        ("", "1:1: the input ends without a root element"),
        ("<a>\n<b>é", "2:5: the input ends before the end tag of `b`"),
        ("<a><b x='", "1:4: the input ends inside a tag"),
        ("<a><!-- </a>", "1:4: the input ends inside a comment"),
        ("<a><![CDATA[</a>", "1:4: the input ends inside a CDATA section"),
        ("<a>\r\n\r<b></a>", "3:4: expected the end tag of `b`, found that of `a`"),
        ("<a></ab>", "1:4: expected the end tag of `a`"),
        ("<a></a x>", "1:8: expected `>`"),
        ("<a/></a>", "1:5: this end tag closes nothing"),
        ("<a/>\n<a/>", "2:1: a document has only one root"),
        (" x<a/>", "1:2: text is not allowed before"),
        ("<a/>&#32;", "1:5: text is not allowed after"),
        ("<a/><![CDATA[]]>", "1:5: text is not allowed after"),
        ("<1/>", "1:2: `1` is not a valid name"),
        ("<a×/>", "1:2: `a×` is not a valid name"),
        ("<a>1 < 2</a>", "1:7: expected a name"),
        ("<a x='1'y='2'/>", "1:9: expected white space"),
        ("<a x/>", "1:5: expected `=`"),
        ("<a x=1/>", "1:6: expected an attribute value in quotes"),
        ("<a x='<'/>", "1:7: `<` in an attribute value"),
        ("<a x='' x=''/>", "1:9: the attribute `x` is given twice"),
        ("<a x='1&2'/>", "1:8: `&` must start a reference"),
        ("<a>R&D</a>", "1:5: `&` must start a reference"),
        ("<a>&#X41;</a>", "1:4: `&` must start a reference"),
        ("<a>&nbsp;</a>", "1:4: the entity `nbsp` is not declared; if a DTD file declares it"),
        ("<a>]]]></a>", "1:5: `]]>` is not allowed"),
        ("<a><!-- a ---></a>", "1:11: `--` is not allowed"),
        ("<a><![cdata[]]></a>", "1:4: expected `<!--`"),
        ("<a><?></a>", "1:4: expected a name"),
        ("<a><?p'?></a>", "1:4: expected white space after `p`"),
        ("<a/><?xml version='1.0'?>", "1:5: the XML declaration is written"),
        ("\n<?xml encoding='UTF-8'?><a/>", "2:7: expected `version`"),
        ("<?xml version='2.0'?><a/>", "1:16: unknown XML version"),
        ("<?xml version='1.0' encoding='x'?><a/>", "1:31: unknown encoding `x`"),
        ("<?xml version='1.0' encoding='UTF-16'?><a/>", "1:1: the file declares UTF-16"),
        ("<a>\u{1}</a>", "1:4: XML forbids the character U+0001; --replace-invalid"),
        ("<a x='\u{FFFF}'/>", "1:7: XML forbids the character U+FFFF"),
        ("<a>&#xD800;</a>", "1:4: `&#xD800;` is a character that XML forbids; --replace-invalid"),
        ("<a>&#4294967361;</a>", "1:4: `&#4294967361;` is a character that XML forbids"),
        ("<a></b>\u{1}", "1:4: expected the end tag"),
    ]);
}

#[test]
fn namespaces_have_scope() {
    let xml = "http://www.w3.org/XML/1998/namespace";
    check_all(&[
        ("<a x='' xmlns='u'><a xmlns=''><a/></a><a/></a>", "({u}a xmlns{u} @x=(a xmlns(a))({u}a))"),
        (
            "<p:a p:x='' xmlns:p='u'><p:a xmlns:p='&#118;' p:x=''/><p:a p:x=''/></p:a>",
            "({u}p:a xmlns{u}p: @{u}p:x=({v}p:a xmlns{v}p: @{v}p:x=)({u}p:a @{u}p:x=))",
        ),
        (&format!("<a xmlns:xml='{xml}' xml:id='i'/>"), &format!("(a @#{{{xml}}}xml:id=i)")),
        ("<p:a p:x='' q:x=''/>", "(p:a @p:x= @q:x=)"),
        ("<a xmlns:p='u' xmlns:q='u' p:x='' q:x=''/>", "1:1: the attribute `x` is given twice"),
        ("<a xmlns:p='u' xmlns:q='u'><b p:x='' q:x=''/></a>", "1:28: the attribute `x` is given"),
        ("<a xmlns:p=''/>", "1:1: the prefix `p` cannot be bound to nothing"),
        ("<a xmlns:xml='u'/>", "1:1: the prefix `xml` is reserved"),
        (&format!("<a xmlns='{xml}'/>"), "1:1: the namespace"),
        ("<xmlns:a/>", "1:1: an element cannot have the prefix `xmlns`"),
        ("<a:b:c/>", "1:2: namespaces forbid a colon"),
    ]);
}

#[test]
fn an_undeclared_prefix_is_reported_or_refused() {
    let document = b"<a><b xmlns:p='u'><p:c/></b><p:c/></a>";
    let lenient = read_all_ways(document, None, &ReadOptions::default());
    assert_eq!(
        lenient.outcome,
        Ok(Report { undeclared_prefix: true, depth: 3, ..Report::default() })
    );
    let strict = ReadOptions { strict: true, ..ReadOptions::default() };
    check(document, None, &strict, "1:29: the namespace prefix `p` is not declared");
}

#[test]
fn encodings_are_decoded() {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let declared = |name: &str, body: &[u8]| {
        [format!("<?xml version='1.0' encoding='{name}'?>\n").as_bytes(), body].concat()
    };
    let cases: [(Vec<u8>, &str); 9] = [
        (utf16("\u{FEFF}<a>é𝄞</a>", u16::to_le_bytes), "(a|é𝄞)"),
        (utf16("<?xml version='1.0' encoding='UTF-8'?><a>é</a>", u16::to_be_bytes), "(a|é)"),
        ([b"\xEF\xBB\xBF", &declared("latin1", "<a>é</a>".as_bytes())[..]].concat(), "(a|é)"),
        (declared("ISO-8859-1", b"<a>\x80\xE9</a>"), "(a|\u{80}é)"),
        (declared("windows-1252", b"<a>\x80</a>"), "(a|€)"),
        (declared("Shift_JIS", b"<a>\x90\x85</a>"), "(a|水)"),
        (declared("US-ASCII", b"<a>\xE9</a>"), "2:4: bytes that are not valid ASCII; --replace"),
        (b"<a>\xE9</a>".to_vec(), "1:4: bytes that are not valid UTF-8"),
        (b"<a/>\xE6\xB0".to_vec(), "1:5: bytes that are not valid UTF-8"),
    ];
    for (document, expected) in cases {
        check(document, None, &ReadOptions::default(), expected);
    }
}

#[test]
fn bad_characters_can_be_replaced_and_are_counted() {
    let options = ReadOptions { replace_invalid: true, ..ReadOptions::default() };
    let document = b"<a x='&#1;\x02'>\xE6\xB0&#0;\xEF\xBF\xBE\xEF\xBF\xBD\r\n</a>";
    let Reading { events, outcome } = read_all_ways(document, None, &options);
    assert_eq!((events.as_str(), outcome.unwrap().replaced), ("(a @x=��|����\n)", 5));
}

#[test]
fn what_the_sink_does_not_want_is_still_checked() {
    let run = |mut document: &[u8]| {
        let mut recorder = Recorder { indifferent: true, ..Recorder::default() };
        let outcome = read(&mut document, None, &ReadOptions::default(), &mut recorder);
        outcome.map(|_| recorder.events).map_err(message)
    };
    assert_eq!(run(b"<a xmlns='u' x='1'>t<!--c--></a>").unwrap(), "({u}a(!))");
    assert!(run(b"<a x='&e;'/>").unwrap_err().contains("`e` is not declared"));
    assert!(run(b"<a>&e;</a>").unwrap_err().contains("`e` is not declared"));
}
