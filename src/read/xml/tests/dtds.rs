//! The internal subset and DTD files.

use super::*;

/// Each case is an internal subset, a root element, and the events or a part of the message.
#[track_caller]
fn check_subsets(dtd: Option<&Dtd>, cases: &[(&str, &str, &str)]) {
    for (subset, root, expected) in cases {
        let document = format!("<!DOCTYPE a PUBLIC 'p' 's' [{subset}]>\n{root}");
        match read_all_ways(document.as_bytes(), dtd, &ReadOptions::default()) {
            Reading { events, outcome: Ok(_) } => assert_eq!(events, *expected, "{document}"),
            Reading { outcome: Err(got), .. } => {
                assert!(got.contains(expected), "{document}: {got}")
            }
        }
    }
}

#[test]
fn entities_are_expanded() {
    check_subsets(
        None,
        &[
            (
                "<!ENTITY e 'x'><!ENTITY e 'y'><!--]>--><?p ]>?>",
                "<a b='&e;'>&e;&e;</a>",
                "(a @b=x|xx)",
            ),
            (
                "<!ENTITY e '1<b c=\"&f;\">&f;</b>]'><!ENTITY f '&#38;#60;'>",
                "<a>&e;&e;</a>",
                "(a|1(b @c=<|<)|]1(b @c=<|<)|])",
            ),
            ("<!ENTITY e '<p:b/>'>", "<a xmlns:p='u'>&e;</a>", "(a xmlns{u}p:({u}p:b))"),
            ("<!ENTITY e '&#13;&#10;'>", "<a b='&e;'>&e;</a>", "(a @b=  |\r\n)"),
            ("<!ENTITY % p '<!ENTITY e \"x\">'>%p;", "<a>&e;</a>", "(a|x)"),
            ("<!ENTITY e '<b>'>", "<a>&e;</b></a>", "2:4: in the entity `e`: start and end tags"),
            ("<!ENTITY e '</a><a>'>", "<a>&e;</a>", "do not pair up"),
            ("<!ENTITY e '<b'>", "<a>&e;/></a>", "a tag is not finished"),
            ("<!ENTITY e ']]>'>", "<a>&e;</a>", "`]]>` is not allowed"),
            ("<!ENTITY e '<b/>'>", "<a b='1&e;'/>", "2:8: an attribute value gets a `<`"),
            ("<!ENTITY e '&f;'><!ENTITY f '&e;'>", "<a>&e;</a>", "refers to itself"),
            ("<!ENTITY e '&e;'>", "<a b='&e;'/>", "refers to itself"),
            ("<!ENTITY % p '&#37;p;'>%p;", "<a/>", "refers to itself"),
            ("<!ENTITY e SYSTEM 'file'>", "<a>&e;</a>", "nothing outside a document is read"),
            ("<!ENTITY % p SYSTEM 'file'>%p;<!ENTITY e 'x'>", "<a>&e;</a>", "`e` is not declared"),
        ],
    );
}

#[test]
fn attributes_get_their_types_and_defaults() {
    check_subsets(
        None,
        &[
            (
                "<!ATTLIST a x CDATA '1' y (u|v) #FIXED ' u ' x CDATA '2' z CDATA #IMPLIED>",
                "<a><a x='3'/></a>",
                "(a @x=1 @y=u(a @x=3 @y=u))",
            ),
            (
                "<!ATTLIST a i ID #REQUIRED t NMTOKENS #IMPLIED>",
                "<a i=' k ' t='1 \n 2&#9;'><b i=' '/></a>",
                "(a @#i=k @t=1 2\t(b @i= ))",
            ),
            ("<!ATTLIST a xmlns CDATA 'u'>", "<a/>", "({u}a xmlns{u})"),
            ("<!ENTITY % p SYSTEM 'file'>%p;<!ATTLIST a x CDATA '&e;'>", "<a/>", "(a)"),
            ("<!ATTLIST a x CDATA '&e;'><!ENTITY e ''>", "<a/>", "1:49: the entity `e`"),
        ],
    );
}

#[test]
fn declarations_are_checked() {
    check_subsets(
        None,
        &[
            (
                "<!ELEMENT a (b?,(c|d)*)+><!ELEMENT b (#PCDATA|c)*><!NOTATION n PUBLIC 'p'>",
                "<a/>",
                "(a)",
            ),
            ("<!ELEMENT a (b,c|d)>", "<a/>", "1:45: expected `)`"),
            ("<!ELEMENT a (#PCDATA|b)>", "<a/>", "expected `*`"),
            ("<!ATTLIST a x TEXT #IMPLIED>", "<a/>", "expected an attribute type"),
            ("<!ENTITY % p 'x'><!ENTITY e '%p;'>", "<a/>", "only a DTD file may"),
            ("<!ENTITY % p '<!ELEMENT a'>%p; ANY>", "<a/>", "expected white space"),
            ("<!ENTITY e PUBLIC '{' 's'>", "<a/>", "a public identifier cannot hold"),
            ("", "<!DOCTYPE a><a/>", "2:1: a document type is declared only once"),
        ],
    );
}

#[test]
fn a_dtd_file_follows_the_internal_subset() {
    let file = b"<?xml encoding='latin1'?>\r\n\
        <!ENTITY % draft 'IGNORE'><!ENTITY % type 'CDATA'><!ENTITY % word '\xE9\"'>\
        <!ENTITY % more SYSTEM 'file'>%more;\
        <![%draft;[ <!ENTITY e 'draft'> <![IGNORE[ <? ]]> ]]>\
        <![INCLUDE[ <!ENTITY e \"%word;!\"> ]]><!ATTLIST a x%type;'1'>";
    let dtd = Dtd::parse(file, &ReadOptions::default()).unwrap();
    check("<a>&e;</a>", Some(&dtd), &ReadOptions::default(), "(a @x=1|é\"!)");
    check_subsets(
        Some(&dtd),
        &[
            ("", "<a>&e;</a>", "(a @x=1|é\"!)"),
            ("<!ENTITY % draft 'INCLUDE'>", "<a>&e;</a>", "(a @x=1|draft)"),
            ("<!ENTITY % p SYSTEM 'file'>%p;<!ATTLIST a x CDATA '2'>", "<a/>", "(a @x=2)"),
            ("<!ENTITY % type '?'>", "<a/>", "1:1: in line 2 of the --dtd file"),
        ],
    );
}

#[test]
fn a_bad_dtd_file_is_refused() {
    let cases: [(&[u8], &str); 4] = [
        (b"\n<![INCLUDE[", "2:12: expected `]]>`"),
        (b"<!ELEMENT a %model;>", "1:13: the parameter entity `model` is not declared"),
        (b"<a/>", "1:1: expected a declaration"),
        (b"<!-- \xFF -->", "1:6: bytes that are not valid UTF-8"),
    ];
    for (file, expected) in cases {
        let got = message(Dtd::parse(file, &ReadOptions::default()).unwrap_err());
        assert!(got.starts_with(expected), "{got}");
    }
}
