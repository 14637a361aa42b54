//! The fixed documents that queries run on and that indexes are built from.

use twigq::Inputs;

/// Every kind of XML node, with namespaces, ids and mixed content.
pub const XML: &str = r#"<!DOCTYPE r [<!ATTLIST a id ID #IMPLIED>]><?p top?>
<r xmlns:n="urn:n" xml:lang="en"><a id="x" k="1">one<b>2</b>two<b k="é">3.5</b><!--c--></a>
<n:a n:k="x y"><c xmlns="urn:c"><b/>tail</c></n:a><a id="y" k="2"><a><a><b>-1</b></a></a><?p q?></a></r>"#;

/// Every JSON type, a repeated key, awkward keys, and several records.
pub const JSON: &str = r#"{"a":[1,2.5,"x",{"b":null},[true,[]]],"b":{"a":{"b":"é\n"},"k":1},"k":1,"k":-0,"a b":{}}
[{"a":1,"b":[1,2]},{"a":"1","b":[1,2]},{"a":12345678901234567890,"":false}]
"one"
"#;

/// Deep and wide enough for many tiny blocks, for covers, and for labels with columns of their own.
pub fn large_xml() -> String {
    let row = |n: usize| format!("<a k='{}'><b>{n}</b>t<c{}/></a>", n % 3, n % 7);
    let rows: String = (0..70).map(row).collect();
    format!("<r>{}{rows}{}<b id='x'/></r>", "<a><c>".repeat(70), "</c>z</a>".repeat(70))
}

/// Enough records for several tiny segments.
pub fn large_json() -> String {
    (0..40)
        .map(|n| format!("{{\"a\":[{n},\"x\",{{\"b\":{}}}],\"k\":null}}\n", n % 2 == 0))
        .collect()
}

/// Enough distinct values for a typed run of each pattern, with exceptions.
pub fn typed() -> String {
    let row = |n: usize| {
        let (b, places) = (if n == 9 { "1E3".into() } else { format!("{}.5", n * 7 % 41) }, n % 3 * 4);
        format!("<a k='{n}' id='{:020x}' c='{:.places$}'><b>{b}</b></a>", n << 40, n as f64 / 7.0)
    };
    format!("<r>{}</r>", (0..70).map(row).collect::<String>())
}

/// Adds [`XML`] and [`JSON`].
pub fn small(inputs: Inputs) -> Inputs {
    inputs.bytes("a.xml", XML).bytes("b.jsonl", JSON)
}
