//! Tests of both parsers through [`parse`].

use super::xpath::{Expr, ExprKind, NodeTest, Start};
use super::{Syntax, parse};

/// The tree in prefix notation, with the abbreviations spelled out.
fn show(expr: &Expr) -> String {
    let all = |exprs: &[Expr]| exprs.iter().map(|expr| format!(" {}", show(expr))).collect();
    let (head, tail): (String, String) = match &expr.kind {
        ExprKind::Number(number) => return number.to_string(),
        ExprKind::Literal(text) => return format!("'{text}'"),
        ExprKind::Variable(name) => return format!("${name}"),
        ExprKind::Path(start, steps) => {
            let start = match start {
                Start::Root => Some("root".to_owned()),
                Start::Context => None,
                Start::Expr(expr) => Some(show(expr)),
            };
            let steps = steps.iter().map(|step| {
                let test = match &step.test {
                    NodeTest::Name { prefix: None, local } => local.clone(),
                    other => format!("{other:?}"),
                };
                let axis = format!("{}::", step.axis.name()).replace("child::", "");
                let predicates = step.predicates.iter().map(|test| format!("[{}]", show(test)));
                format!("{axis}{test}{}", predicates.collect::<String>())
            });
            return start.into_iter().chain(steps).collect::<Vec<_>>().join("/");
        }
        ExprKind::Or(operands) => ("or".into(), all(operands)),
        ExprKind::And(operands) => ("and".into(), all(operands)),
        ExprKind::Union(operands) => ("union".into(), all(operands)),
        ExprKind::Sequence(items) => ("sequence".into(), all(items)),
        ExprKind::Call(function, arguments) => (function.name().into(), all(arguments)),
        ExprKind::Filter(base, tests) => (format!("filter {}", show(base)), all(tests)),
        ExprKind::Compare(first, links) => (show(first), show_links(links)),
        ExprKind::Arithmetic(first, links) => (show(first), show_links(links)),
        ExprKind::Negate(operand) => ("-".into(), show(operand)),
        ExprKind::Map(nodes, call) => (format!("map {} ", show(nodes)), show(call)),
        ExprKind::If { condition, then, otherwise } => {
            (format!("if {} {} ", show(condition), show(then)), show(otherwise))
        }
    };
    format!("({head}{tail})")
}

fn show_links(links: &[(impl std::fmt::Debug, Expr)]) -> String {
    links.iter().map(|(operator, operand)| format!(" {operator:?} {}", show(operand))).collect()
}

#[test]
fn xpath_trees() {
    for (query, tree) in [
        ("/", "root"),
        ("\u{feff} / a\r\n", "root/a"),
        ("//a/..", "root/descendant-or-self::Node/a/parent::Node"),
        (".[@ b][2]", "self::Node[attribute::b][2]"),
        ("ancestor :: text ( )", "ancestor::Text"),
        ("text/node/if/水", "text/node/if/水"),
        ("p:*/*:l", r#"Prefix("p")/Local("l")"#),
        ("processing-instruction('t')", r#"Instruction(Some("t"))"#),
        ("div div div", "(div Divide div)"),
        ("* * *", "(Any Multiply Any)"),
        ("a-b - c -d", "(a-b Subtract c Subtract d)"),
        ("1.e1+.5E-1mod 2.", "(10 Add (0.05 Modulo 2))"),
        ("a > 2.75", "(a Greater 2.75)"),
        ("2.5e10", "25000000000"),
        ("1*2+3<4=5 and 6 or 7", "(or (and ((((1 Multiply 2) Add 3) Less 4) Equal 5) 6) 7)"),
        ("1 or 2 and 3 or 4!=5>=6=7", "(or 1 (and 2 3) (4 NotEqual (5 GreaterOrEqual 6) Equal 7))"),
        ("(1 - 2) - 3", "((1 Subtract 2) Subtract 3)"),
        ("- - -a|b", "(-(union a b))"),
        ("----1", "(-(-1))"),
        ("((a))[1]/b", "(filter a 1)/b"),
        ("(), ('\"', $p:v)", "(sequence (sequence) (sequence '\"' $p:v))"),
        ("if (if) then then else if(1)then 2 else 3", "(if if then (if 1 2 3))"),
        ("a/name() = 1", "((map a (name)) Equal 1)"),
        ("(a|b)/name()", "(map (union a b) (name))"),
        ("/name()", "(map root (name))"),
        ("id('x')/a", "(id 'x')/a"),
    ] {
        match parse(query, false) {
            Ok(Syntax::XPath(expr)) => assert_eq!(show(&expr), tree, "{query}"),
            other => panic!("{query}: {other:?}"),
        }
    }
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
        e a é 水 ’ or if then else text( not( match( count( child &&"#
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
