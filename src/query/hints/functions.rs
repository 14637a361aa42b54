//! Errors about calls, worded for whoever holds the table of functions.

use super::syntax::JQ;
use super::{nearest, unknown};
use crate::query::xpath::FunctionName;
use crate::query::{QueryError, Span};

/// What a value can be cast to.
pub(in crate::query) const TYPES: [&str; 8] = [
    "xs:string",
    "xs:boolean",
    "xs:double",
    "xs:decimal",
    "xs:integer",
    "xs:date",
    "xs:dateTime",
    "xs:dayTimeDuration",
];

pub(super) const COLLATIONS: &str = "twigq has no collations, and compares by code point; leave \
    this one out, and use `lower-case()` to ignore letter case";

pub(super) const FUNCTION_ITEMS: &str = "a function is a value only as the last argument of \
    `sort`, `filter` or `for-each`, written `function($x) { … }`; elsewhere use `for` or `!`";

const JQ_FUNCTIONS: &str = "del from_entries map_values select to_entries with_entries";

/// Functions whose last argument in the specification is a collation.
const COLLATING: &str = "compare contains contains-token deep-equal distinct-values ends-with \
    index-of max min starts-with substring-after substring-before";

/// What other languages call a function, and what XPath does.
const SYNONYMS: [(&str, &str); 19] = [
    ("lower lowercase ascii_downcase", "lower-case"),
    ("upper uppercase ascii_upcase", "upper-case"),
    ("trim strip", "normalize-space"),
    ("substr", "substring"),
    ("ceil", "ceiling"),
    ("distinct unique", "distinct-values"),
    ("match search test", "matches"),
    ("join", "string-join"),
    ("split", "tokenize"),
    ("sub gsub", "replace"),
    ("add", "sum"),
    ("mean average", "avg"),
    ("tonumber float", "number"),
    ("tostring str", "string"),
    ("fromjson json-to-xml", "parse-json"),
    ("tojson xml-to-json", "serialize"),
    ("has", "map:contains"),
    ("now current-time", "current-dateTime"),
    ("type", "json-type"),
];

/// Functions that twigq lacks, and what to write instead.
const LACKING: [(&str, &str); 21] = [
    (
        "doc doc-available document collection uri-collection json-doc",
        "a query opens no files; pass `--var-doc NAME=FILE`, and write `$NAME`",
    ),
    (
        "unparsed-text unparsed-text-lines unparsed-text-available",
        "a query opens no files; pass `--var-file NAME=FILE`, and `$NAME` is its lines",
    ),
    ("environment-variable available-environment-variables", "pass `--var NAME=VALUE`"),
    ("length len", "use `string-length()` for text, and `count()` for items"),
    ("any all", "write `some $x in … satisfies …`, or the same with `every`"),
    ("group_by unique_by", "write `for $x in … group by $k := … return …`"),
    ("sort_by", "write `for $x in … order by … return $x`"),
    ("map", "write `items ! expression`, or build a map with `map { 'key': value }`"),
    ("array", "build an array with `[a, b]` or `array { items }`"),
    (
        "fold-left fold-right array:fold-left array:fold-right",
        "use an aggregate, such as `sum()` or `string-join()`",
    ),
    (
        "apply for-each-pair function-lookup function-name function-arity array:for-each-pair",
        "write a `for` expression, with `at` to pair items by position",
    ),
    (
        "array:for-each array:filter array:sort array:put array:remove array:insert-before",
        "take the members with `?*`, and put the result in `array { … }`",
    ),
    ("map:for-each map:find", "write `for $k in map:keys($m) return $m($k)`"),
    ("base-uri document-uri static-base-uri", "`file()` is the document's file"),
    (
        "node-name QName resolve-QName local-name-from-QName namespace-uri-from-QName \
        prefix-from-QName",
        "use `name()`, `local-name()` or `namespace-uri()`",
    ),
    ("in-scope-prefixes namespace-uri-for-prefix", "use the axis `namespace::*`"),
    ("analyze-string", "use `matches()`, `replace()` or `tokenize()`"),
    ("parse-xml parse-xml-fragment", "print the text with `-t`, and pipe it to a second twigq"),
    ("generate-id", "use `path()`, or compare nodes with `is`"),
    ("format-integer", "use `format-number()`"),
    ("unordered trace", "write its first argument alone"),
];

/// The rest of the standard library, which a near name would only seem to replace.
const OTHERS: &str = "adjust-time-to-timezone codepoint-equal collation-key dateTime \
    default-collation default-language element-with-id error escape-html-uri format-time \
    hours-from-time idref implicit-timezone iri-to-uri minutes-from-time months-from-duration \
    nilled normalize-unicode random-number-generator resolve-uri seconds-from-time \
    timezone-from-time transform years-from-duration math:acos math:asin math:atan math:atan2 \
    math:cos math:exp10 math:sin math:tan";

fn listed(list: &str, name: &str) -> bool {
    list.split(' ').any(|entry| entry == name)
}

/// The error for a call of `function`, which is not one of those `known`.
pub(crate) fn unknown_function(
    query: &str,
    function: &FunctionName,
    known: impl IntoIterator<Item = &'static str>,
) -> QueryError {
    let name = function.name.as_str();
    let find = |table: &[(&str, &'static str)]| {
        table.iter().find(|(names, _)| listed(names, name)).map(|entry| entry.1)
    };
    let message = if listed(JQ_FUNCTIONS, name) {
        JQ.to_owned()
    } else if let Some(instead) = find(&LACKING) {
        format!("twigq has no `{name}()`; {instead}")
    } else if listed(OTHERS, name) {
        format!("twigq has no `{name}()`, though XPath 3.1 does")
    } else if name.starts_with("xs:") {
        unknown_type(name)
    } else {
        let known: Vec<&str> = known.into_iter().chain(["text", "node", "comment"]).collect();
        let same_local = || known.iter().copied().find(|known| local(known) == local(name));
        let meant = find(&SYNONYMS).or_else(same_local).or_else(|| nearest(name, known.clone()));
        unknown("function", name, meant)
    };
    QueryError::new(query, function.span, message).with_code("XPST0017")
}

fn local(name: &str) -> &str {
    name.rsplit([':', '}']).next().unwrap_or(name)
}

pub(in crate::query) fn unknown_type(name: &str) -> String {
    let instead = match local(name) {
        "float" | "numeric" | "number" => Some("xs:double"),
        "int" | "long" | "short" | "byte" => Some("xs:integer"),
        "duration" | "yearMonthDuration" => Some("xs:dayTimeDuration"),
        "time" | "dateTimeStamp" => Some("xs:dateTime"),
        "untypedAtomic" | "anyURI" | "token" | "normalizedString" | "NCName" => Some("xs:string"),
        other if other.ends_with("Integer") || other.starts_with("unsigned") => Some("xs:integer"),
        other => nearest(other, TYPES.map(local))
            .and_then(|near| TYPES.into_iter().find(|known| local(known) == near)),
    };
    match instead {
        Some(instead) => format!("twigq has no type `{name}`; the nearest is `{instead}`"),
        None => format!("twigq has no type `{name}`; it has {}", TYPES.join(", ")),
    }
}

/// The error for the call at `span`, with `given` arguments where `least..=most` are right.
pub(crate) fn wrong_arity(
    query: &str,
    span: Span,
    name: &str,
    (least, most): (usize, usize),
    given: usize,
) -> QueryError {
    let mut message = arity(name, least, most, given);
    if listed(COLLATING, name) && given.checked_sub(1) == Some(most) {
        message += match name {
            "min" | "max" => "; several values go in parentheses, and twigq has no collations",
            _ => "; twigq has no collations, so use `lower-case()` to ignore letter case",
        };
    }
    QueryError::new(query, span, message).with_code("XPST0017")
}

/// The message for a call with `given` arguments, where `least..=most` are right.
pub(in crate::query) fn arity(name: &str, least: usize, most: usize, given: usize) -> String {
    let right = match (least, most) {
        (0, 0) => "no arguments".to_owned(),
        (1, 1) => "1 argument".to_owned(),
        (0, 1) => "at most 1 argument".to_owned(),
        (_, usize::MAX) => format!("at least {least} arguments"),
        _ if least == most => format!("{least} arguments"),
        _ if least + 1 == most => format!("{least} or {most} arguments"),
        _ => format!("{least} to {most} arguments"),
    };
    format!("`{name}` takes {right}, not {given}")
}

/// The error for an inline function where none may stand, or for another value where one must.
pub(crate) fn misplaced_function(query: &str, span: Span) -> QueryError {
    QueryError::new(query, span, FUNCTION_ITEMS).with_code("XPTY0004")
}

/// The error for an argument that names a collation.
pub(crate) fn no_collation(query: &str, span: Span) -> QueryError {
    QueryError::new(query, span, COLLATIONS).with_code("FOCH0002")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_function_is_told_what_to_write() {
        for (name, expected) in [
            ("contain", "unknown function `contain`; did you mean `contains`?"),
            ("keys", "did you mean `map:keys`?"),
            ("str:contains", "did you mean `contains`?"),
            ("split", "did you mean `tokenize`?"),
            ("frobnicate", "unknown function `frobnicate` ["),
            ("select", "jq filter"),
            ("doc", "--var-doc"),
            ("xs:int", "the nearest is `xs:integer`"),
            ("xs:datetime", "the nearest is `xs:dateTime`"),
            ("hours-from-time", "though XPath 3.1 does"),
        ] {
            let function = FunctionName { name: name.to_owned(), span: Span::default() };
            let known = ["contains", "map:keys", "hours-from-dateTime"];
            let error = unknown_function(name, &function, known);
            assert!(error.message().contains(expected), "{error}");
            assert_eq!(error.code(), Some("XPST0017"));
        }
    }

    #[test]
    fn a_wrong_arity_names_the_right_one() {
        for (name, range, given, expected) in [
            ("true", (0, 0), 1, "`true` takes no arguments, not 1 [XPST0017]"),
            ("concat", (2, usize::MAX), 1, "at least 2 arguments, not 1"),
            ("substring", (2, 3), 1, "2 or 3 arguments, not 1"),
            ("sort", (1, 3), 0, "1 to 3 arguments, not 0"),
            ("contains", (2, 2), 3, "no collations"),
        ] {
            let error = wrong_arity(name, Span::default(), name, range, given);
            assert!(error.message().contains(expected), "{error}");
        }
    }
}
