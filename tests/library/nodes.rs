//! What a node tells of itself, and its axes against the evaluator's.

use twigq::{Error, Inputs, JsonType, Node, NodeKind, Nodes};

use crate::{first, load, query, select};

const XML: &str = "<?go now?><a xmlns:p='urn:p' k='1' p:k='2'>x<b>y<b xmlns='urn:b'/></b>z<!--c-->\
                   <p:b><c><b k='3'/>w</c></p:b><b xmlns='urn:b'/></a>";

#[test]
fn each_kind_has_its_name_and_text() {
    let xml = load(XML);
    for (path, kind, name, uri, text) in [
        ("/", NodeKind::Document, None, None, "xyzw"),
        (
            "/processing-instruction('go')[1]",
            NodeKind::ProcessingInstruction,
            Some("go"),
            None,
            "now",
        ),
        ("/a[1]/p:b[1]", NodeKind::Element, Some("p:b"), Some("urn:p"), "w"),
        ("/a[1]/b[2]", NodeKind::Element, Some("b"), Some("urn:b"), ""),
        ("/a[1]/@p:k", NodeKind::Attribute, Some("p:k"), Some("urn:p"), "2"),
        ("/a[1]/text()[2]", NodeKind::Text, None, None, "z"),
        ("/a[1]/comment()[1]", NodeKind::Comment, None, None, "c"),
        ("/a[1]/namespace::p", NodeKind::Namespace, Some("p"), None, "urn:p"),
    ] {
        let node = first(&xml, path);
        assert_eq!((node.kind().unwrap(), &*node.path().unwrap()), (kind, path));
        assert_eq!((node.name().unwrap().as_deref(), node.namespace_uri().unwrap()), (name, uri));
        assert_eq!((&*node.text().unwrap(), node.json_type().unwrap()), (text, None));
    }
    let a = first(&xml, "/a");
    assert_eq!(a.attribute("p:k").unwrap().as_deref(), Some("2"));
    assert_eq!(a.attribute("xmlns:p").unwrap(), None);
}

#[test]
fn axes_agree_with_queries() {
    type Axis = fn(&Node) -> Nodes;
    let axes: [(Axis, &str); 10] = [
        (Node::children, "node()"),
        (Node::descendants, "descendant::node()"),
        (Node::attributes, "@*"),
        (Node::following_siblings, "following-sibling::node()"),
        (Node::preceding_siblings, "preceding-sibling::node()"),
        (Node::ancestors, "ancestor::node()"),
        (|node| node.children_named("b"), "b"),
        (|node| node.children_named("p:b"), "*[name() = 'p:b']"),
        (|node| node.descendants_named("b"), "descendant::b"),
        (|node| node.ancestors_named("b"), "ancestor::b"),
    ];
    let json = r#"{"b": [1, {"b": "", "p:b": {"b": null}}], "b": 2} [3]"#;
    let both = Inputs::new().bytes("x", XML).bytes("j", json).load().unwrap();
    for node in select(&both, &query("/ | //node() | //@* | //namespace::*")) {
        for (axis, text) in axes {
            let mut expected: Vec<_> =
                node.select(&query(text)).nodes().map(Result::unwrap).collect();
            assert_eq!(node.count(&query(text)).unwrap(), expected.len() as u64);
            if text.starts_with("ancestor") || text.starts_with("preceding") {
                expected.reverse();
            }
            let found: Vec<_> = axis(&node).map(Result::unwrap).collect();
            assert_eq!(found, expected, "{text} of {node:?}");
        }
    }
}

#[test]
fn json_values_convert_or_say_where_they_do_not() {
    let log = Inputs::new().bytes("log", "{}\n{\"a b\": [1.50, \"x\"]}").load().unwrap();
    let list = first(&log, "$['a b']");
    assert_eq!((list.file().unwrap(), list.record().unwrap()), (Some("log"), Some(2)));
    assert_eq!(list.json_type().unwrap(), Some(JsonType::Array));
    assert_eq!(list.json_path().unwrap().as_deref(), Some("$['a b']"));
    assert_eq!(list.to_json().unwrap(), "[1.50,\"x\"]");
    assert_eq!(list.deserialize::<(f64, String)>().unwrap(), (1.5, "x".into()));
    assert!(list.exists(&query("$[?@ == 'x']")).unwrap());

    let error = list.deserialize::<Vec<f64>>().unwrap_err();
    assert!(matches!(error, Error::Deserialize { .. }));
    assert!(std::error::Error::source(&error).is_none(), "a report would say it twice");
    assert!(error.to_string().starts_with("log: /*[name()='a b'][1]: invalid type"), "{error}");
}
