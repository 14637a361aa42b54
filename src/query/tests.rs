//! Tests of both parsers through [`super::parse`].

use super::{QueryError, Syntax};

fn parse(text: &str, jsonpath: bool) -> Result<Syntax, QueryError> {
    super::parse(text, jsonpath, false)
}

#[test]
fn jsonpath_spellings_agree() {
    for (query, same) in [
        ("\u{feff}$.a.*..b", "$['a'] [ * ]..[\"b\"]"),
        (r"$['\ud83c\udf32\u00E9\/\'']", "$[\"🌲é/'\"]"),
        ("$[:, 1 : : ]", "$[::1,1::1]"),
        ("$[?@.a || @.b && !@.c]", "$[?(@.a)||((@.b)&&!(@.c))]"),
        ("$[?length( @.a )>=-0.1e2]", "$[? (length(@['a']) >= -0.1e2) ]"),
    ] {
        assert_eq!(parse(query, false).unwrap(), parse(same, false).unwrap(), "{query}");
    }
    assert_ne!(parse("$[?@.a || @.b && @.c]", true), parse("$[?(@.a || @.b) && @.c]", true));
}

/// Each paragraph of the file is a query, then the error that it gets.
#[test]
fn errors_match_their_snapshots() {
    for snapshot in include_str!("errors.txt").trim_end().split("\n\n") {
        let (query, expected) = snapshot.split_once('\n').unwrap();
        assert_eq!(parse(query, false).expect_err(query).to_string(), expected);
    }
}

#[test]
fn nesting_is_limited_and_fits_a_small_stack() {
    let check = || {
        // The head and tail take `used` levels.
        for (head, open, core, close, tail, used) in [
            ("", "(", "a", ")", "", 0),
            ("", "a[", "a", "]", "", 0),
            ("", "not(", "a", ")", "", 0),
            ("", "if (1) then 2 else ", "3", "", "", 0),
            ("", "1 or 1 and 1 = 1 < 1 + 1 * --a | $v/a/string(", "a", ")", "", 0),
            ("", "1 or 1 and 1 = 1 < 1 + 1 * --a | $v[", "a", "]/a", "", 0),
            ("", "for $a in 1 return ", "3", "", "", 0),
            ("", "some $a in ", "1", " satisfies 1", "", 0),
            ("", "{1: ", "1", "}", "", 0),
            ("", "[", "", "]", "", 0),
            ("", "?(", "1", ")", "", 0),
            ("", "function() {", "", "}", "", 0),
            ("", "", "1", " => f()", "", 0),
            ("", "1 => f(", "1", ")", "", 0),
            ("((((1))))", "", "", " => f()", " cast as xs:string", 5),
            ("((1 => f()) => f(), 2)", "", "", " => f()", "", 4),
            ("$", "[?@", "", "]", "", 0),
            ("$", "[?@ || @ && !@", "", "]", "", 0),
            ("$[?", "!(", "@", ")", "]", 1),
            ("$[?1 == ", "length(", "@", ")", "]", 1),
        ] {
            let query = |n: usize| [head, &open.repeat(n), core, &close.repeat(n), tail].concat();
            assert!(parse(&query(256 - used), false).is_ok(), "{open}");
            for levels in [257 - used, 20_000] {
                let error = parse(&query(levels), false).expect_err(open);
                assert!(error.message().contains("nesting"), "{open}: {error}");
            }
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn flat_chains_are_no_nesting() {
    for (head, link, tail) in [
        ("", "a or ", "a"),
        ("", "1 = 1 + ", "1"),
        ("", "a|", "a"),
        ("", "-", "1"),
        ("", "a/", "a"),
        ("", "a ! a || ", "a"),
        ("", "a => f() + ", "a"),
        ("", "let $a := 1 ", "return $a"),
        ("$a", "?a(1)", ""),
        ("a", "[1]", ""),
        ("$", ".a", ""),
        ("$[?", "@||@&&", "@]"),
    ] {
        assert!(parse(&[head, &link.repeat(20_000), tail].concat(), false).is_ok(), "{link}");
    }
}

#[test]
fn any_text_is_parsed_or_refused() {
    let pieces: Vec<&str> = r#"$ $. $[? @ . .. / // [ ] ( ) , : :: * | ! = == < - ' " \ \u d800 0 1
        e a é 水 ’ or if then else text( not( match( count( child && for let in return := => { } ?
        Q{ (: :) to eq cast as map function( element( group by # ||"#
        .split_whitespace()
        .chain([" ", "\n", "\r\n", "\u{feff}", "\0"])
        .collect();
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let query: String =
            (0..rng.usize(..9)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        if let Err(error) = parse(&query, false) {
            assert!(query.is_char_boundary(error.offset()), "{query:?}");
            assert_eq!(error.to_string().lines().count(), 3, "{query:?}");
        }
    }
}
