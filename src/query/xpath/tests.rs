//! The trees that XPath's parser builds.

use std::fmt::Debug;

use super::{Clause, Expr, ExprKind, NodeTest, Suffix};
use crate::query::{Syntax, parse};

/// The tree in prefix notation, with the abbreviations spelled out.
fn show(expr: &Expr) -> String {
    let (head, tail): (String, String) = match &expr.kind {
        ExprKind::Number(digits) => return digits.clone(),
        ExprKind::Literal(text) => return format!("'{text}'"),
        ExprKind::Variable(name) => return format!("${name}"),
        ExprKind::Context => return ".".into(),
        ExprKind::Root => return "root".into(),
        ExprKind::Step(step) => {
            let test = match &step.test {
                NodeTest::Name { prefix: None, local } => local.clone(),
                other => format!("{other:?}"),
            };
            let axis = format!("{}::", step.axis.name()).replace("child::", "");
            return axis + &test + &each(&step.predicates, |test| format!("[{}]", show(test)));
        }
        ExprKind::Path(parts) => return parts.iter().map(show).collect::<Vec<_>>().join("/"),
        ExprKind::SimpleMap(operands) => ("!".into(), all(operands)),
        ExprKind::Or(operands) => ("or".into(), all(operands)),
        ExprKind::And(operands) => ("and".into(), all(operands)),
        ExprKind::Concat(operands) => ("||".into(), all(operands)),
        ExprKind::Sequence(items) => ("sequence".into(), all(items)),
        ExprKind::SquareArray(members) => ("members".into(), all(members)),
        ExprKind::CurlyArray(items) => ("array ".into(), show(items)),
        ExprKind::Group(inner) => ("group ".into(), show(inner)),
        ExprKind::Call(function, arguments) => (function.name.clone(), all(arguments)),
        ExprKind::Postfix(base, suffixes) => (show(base), each(suffixes, suffix)),
        ExprKind::Compare(first, rest) => (show(first), links(rest).replace("General", "")),
        ExprKind::Arithmetic(first, rest) => (show(first), links(rest)),
        ExprKind::Combine(first, rest) => (show(first), links(rest)),
        ExprKind::Range(low, high) => (show(low) + " to ", show(high)),
        ExprKind::Sign { negative, operand } => {
            (["+", "-"][*negative as usize].into(), show(operand))
        }
        ExprKind::If { condition, then, otherwise } => {
            (format!("if {} {} ", show(condition), show(then)), show(otherwise))
        }
        ExprKind::Flwor(clauses, result) => (each(clauses, clause), show(result)),
        ExprKind::Quantified { every, bindings, test } => {
            (format!("every={every}{}; ", links(bindings)), show(test))
        }
        ExprKind::Function { parameters, body } => (format!("{parameters:?} "), show(body)),
        ExprKind::Cast { operand, target, optional, test } => {
            (format!("{} optional={optional} test={test} ", target.name), show(operand))
        }
        ExprKind::Map(entries) => {
            ("map".into(), each(entries, |(key, value)| format!(" {}:{}", show(key), show(value))))
        }
    };
    format!("({head}{tail})")
}

fn each<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect()
}

fn all(exprs: &[Expr]) -> String {
    each(exprs, |expr| format!(" {}", show(expr)))
}

fn links(links: &[(impl Debug, Expr)]) -> String {
    each(links, |(label, operand)| format!(" {label:?} {}", show(operand)).replace('"', ""))
}

fn suffix(suffix: &Suffix) -> String {
    match suffix {
        Suffix::Predicate(test) => format!(" [{}]", show(test)),
        Suffix::Lookup(key) => format!(" ?{}", key.as_ref().map_or("*".into(), show)),
        Suffix::Argument(key) => format!(" <{}>", show(key)),
    }
}

fn clause(clause: &Clause) -> String {
    let text = match clause {
        Clause::For { variable, position, items } => {
            format!(
                "for {variable}{} {}",
                each(position.as_slice(), |p| format!("@{p}")),
                show(items)
            )
        }
        Clause::Let { variable, value } => format!("let {variable} {}", show(value)),
        Clause::Where(test) => format!("where {}", show(test)),
        Clause::GroupBy(keys) => format!("group{}", links(keys)),
        Clause::OrderBy(keys) => each(keys, |key| {
            format!("<{} {} {}>", show(&key.key), key.descending, key.empty_greatest)
        }),
        Clause::Count(variable) => format!("count {variable}"),
    };
    text + "; "
}

fn check(cases: &[(&str, &str)]) {
    for (query, tree) in cases {
        match parse(query, false, true) {
            Ok(Syntax::XPath(expr)) => assert_eq!(&show(&expr), tree, "{query}"),
            other => panic!("{query}: {other:?}"),
        }
    }
}

#[test]
fn paths() {
    check(&[
        ("/", "root"),
        ("\u{feff} / a\r\n", "root/a"),
        ("//a/..", "root/descendant-or-self::Node/a/parent::Node"),
        (".[@ b][2]", "(. [attribute::b] [2])"),
        ("ancestor :: text ( )", "ancestor::Text"),
        ("text/node/if/for/map/element/Q/水", "text/node/if/for/map/element/Q/水"),
        ("p:*/*:l", r#"Prefix("p")/Local("l")"#),
        ("Q{ u  v }*", r#"Expanded { uri: "u v", local: None }"#),
        ("processing-instruction('t')", r#"Instruction(Some("t"))"#),
        ("processing-instruction(t)", r#"Instruction(Some("t"))"#),
        ("attribute()/element(*)", "attribute::Attribute(Any)/Element(Any)"),
        ("self::document-node(element())[1]", "self::Document[Element(Any)][1]"),
        ("(a)[1]/b", "((group a) [1])/b"),
        ("/name()[1]/(b|c)/2", "root/((name) [1])/(group (b Union c))/2"),
        ("a/b ! c/d != e", "((! a/b c/d) (NotEqual) e)"),
        ("a (: x (: y :) :) [(::)1]", "a[1]"),
    ]);
}

#[test]
fn operators() {
    check(&[
        ("div div div", "(div Divide div)"),
        ("to to to eq eq", "((to to to) Value(Equal) eq)"),
        ("* * *", "(Any Multiply Any)"),
        ("a-b - c -d", "(a-b Subtract c Subtract d)"),
        ("1.e1+.5E-1mod 2.", "(1.e1 Add (.5E-1 Modulo 2.))"),
        ("1*2+3<4=5 and 6", "(and ((((1 Multiply 2) Add 3) (Less) 4) (Equal) 5) 6)"),
        ("1 or 2 or 4!=5>=6=7", "(or 1 2 (4 (NotEqual) (5 (GreaterOrEqual) 6) (Equal) 7))"),
        ("1 || 2 to 3 idiv 4 || 5 << a", "((|| 1 (2 to (3 IntegerDivide 4)) 5) Node(Less) a)"),
        ("a eq b and c is d", "(and (a Value(Equal) b) (c Node(Equal) d))"),
        ("a union b except c intersect d | e", "(a Union (b Except c Intersect d) Union e)"),
        ("- - -a|b", "(-(a Union b))"),
        ("-+-1", "(+1)"),
        ("-1 => fn:abs() => f(2)", "(f (abs (-1)) 2)"),
        ("1 => $m()", "($m <1>)"),
        ("-1 cast as xs:string? * 2", "((xs:string optional=true test=false (-1)) Multiply 2)"),
        ("a castable as xs:date", "(xs:date optional=false test=true a)"),
    ]);
}

#[test]
fn values() {
    check(&[
        ("(), ('\"''', $ p:v)", "(sequence (sequence) (sequence '\"'' $p:v))"),
        ("''''''", "''''"),
        ("Q{http://www.w3.org/2005/xpath-functions/math}pi()", "(math:pi)"),
        ("map {a: b, 1:{}}", "(map a:b 1:(map))"),
        ("[1, ()], array {}", "(sequence (members 1 (sequence)) (array (sequence)))"),
        ("?a?1?*?'b c'?$k?(2)(3)", "(. ?'a' ?1 ?* ?'b c' ?$k ?(group 2) <3>)"),
        ("a[1]?b[2]", "(a[1] ?'b' [2])"),
        ("function($a, $b) { 1 }", r#"(["a", "b"] 1)"#),
    ]);
}

#[test]
fn clauses() {
    check(&[
        ("if (if) then then else if(1)then 2else 3", "(if if then (if 1 2 3))"),
        ("for $a at $n in in, $b in for return return", "(for a@n in; for b for; return)"),
        ("let $a:=1 where 2 count $c return 3, 4", "(sequence (let a 1; where 2; count c; 3) 4)"),
        ("for $a in 1 group by $a, $k := 2 return 3", "(for a 1; group a $a k 2; 3)"),
        (
            "let $a := 1 stable order by 2 descending, 3 empty greatest return 4",
            "(let a 1; <2 true false><3 false true>; 4)",
        ),
        ("every $a in 1, $b in 2 satisfies 3", "(every=true a 1 b 2; 3)"),
    ]);
}
