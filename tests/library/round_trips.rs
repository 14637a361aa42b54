//! On generated documents, what is printed reads back as what it was printed from.

use fastrand::Rng;
use twigq::{Collection, Inputs, Node, Printer, Query, QueryBuilder, Style, Tuning};

use crate::{first, load, print, query, select};

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn xml(rng: &mut Rng, depth: u32) -> String {
    let name = pick(rng, &["a", "a", "text", "p:a", "q:a"]);
    let declaration = match pick(rng, &["", "", "xmlns", "xmlns", "xmlns:p", "xmlns:q"]) {
        "" => String::new(),
        // Enough URIs that one spelling has more labels than are ranked.
        attribute => format!("{attribute}='urn:{}'", rng.u8(..12)),
    };
    let attributes = pick(rng, &["", "k='&#10;&amp;'", "p:k='\"' k=''", "xml:lang='en'"]);
    let content: String = (0..rng.u32(..=2 * depth))
        .map(|_| match pick(rng, &["", "", "", " ", "&lt;&#13;", "<!--c-->", "<?a?>", "<?b c?>"]) {
            "" => xml(rng, depth - 1),
            other => other.to_owned(),
        })
        .collect();
    format!("<{name} {declaration} {attributes}>{content}</{name}>")
}

fn json(rng: &mut Rng, depth: u32) -> String {
    let keys = ["a", "", "a b", "p:a", "'", "'\\\"", "\\\\\\n", "é", "1"];
    let values = |rng: &mut Rng| (0..rng.u32(..=depth)).map(|_| json(rng, depth - 1)).collect();
    let values: Vec<String> = values(rng);
    match rng.u8(..5) {
        0 | 1 => format!("[{}]", values.join(",")),
        2 | 3 => {
            let keys = keys.iter().cycle().skip(rng.usize(..keys.len()));
            let members: Vec<_> = keys.zip(values).map(|(k, v)| format!("\"{k}\":{v}")).collect();
            format!("{{{}}}", members.join(","))
        }
        _ => pick(rng, &["null", "true", "-1.0E2", "\"\"", "\"\\t\\\"\""]).to_owned(),
    }
}

fn load_in_tiny_blocks(document: &str) -> Collection {
    let tuning = Tuning { tiny: true, ..Tuning::default() };
    Inputs::new().bytes("-", document).tuning(tuning).load().unwrap()
}

fn xml_documents() -> impl Iterator<Item = String> {
    let document = |seed| xml(&mut Rng::with_seed(seed), 4);
    (0..12).map(move |seed| format!("<r xmlns:p='urn:0' xmlns:q='urn:1'>{}</r>", document(seed)))
}

fn assert_paths_select_their_nodes(document: &str, builder: &QueryBuilder, all: &str) {
    let (collection, all) = (load_in_tiny_blocks(document), builder.build(all).unwrap());
    let paths = print(&collection, &all, &Printer::new().style(Style::Path).null_terminated(true));
    let nodes = select(&collection, &all);
    assert_eq!(paths.matches('\0').count(), nodes.len());
    for (path, node) in paths.split('\0').zip(nodes) {
        assert_eq!(
            select(&collection, &builder.build(path).unwrap()),
            [node],
            "{path} in {document}"
        );
    }
}

#[test]
fn xpaths_select_their_nodes_under_any_options() {
    let bound = Query::builder().namespace("p", "urn:1").namespace("m", "urn:2");
    let builders =
        [Query::builder(), Query::builder().strict(true), bound.clone(), bound.strict(true)];
    // The sequence goes back to the start, so that positions are also asked for out of order.
    let all = "(/ | //node() | //@* | /*/*/namespace::*, /*/*/node())";
    for (document, builder) in xml_documents().zip(builders.iter().cycle()) {
        assert_paths_select_their_nodes(&document, builder, all);
    }
}

#[test]
fn json_and_its_paths_read_back() {
    for seed in 0..40 {
        let document = json(&mut Rng::with_seed(seed), 5);
        assert_paths_select_their_nodes(&document, &Query::builder(), "/ | //node()");
        assert_paths_select_their_nodes(&document, &Query::builder(), "$..*");
        let pretty =
            print(&load_in_tiny_blocks(&document), &query("$"), &Printer::new().pretty(true));
        assert_eq!(first(&load(&pretty), "$").markup().unwrap(), document);
    }
}

/// Everything that XPath can see of an element, but for the namespaces in scope.
fn describe(element: &Node) -> Vec<String> {
    let nodes = element.select(&query("descendant-or-self::node() | .//@*")).nodes();
    let line = |node: twigq::Result<Node>| {
        let node = node?;
        Ok(format!("{:?}", (node.kind()?, node.name()?, node.namespace_uri()?, node.text()?)))
    };
    nodes.map(line).collect::<twigq::Result<_>>().unwrap()
}

#[test]
fn xml_fragments_read_back_strictly() {
    for document in xml_documents() {
        for element in select(&load_in_tiny_blocks(&document), &query("/*/* | /*/*/*")) {
            let markup = element.markup().unwrap();
            let again = Inputs::new().bytes("-", &*markup).strict(true).load().unwrap();
            assert_eq!(describe(&first(&again, "/*")), describe(&element), "{markup}");
        }
    }
}

#[test]
fn the_text_of_nested_results_is_the_same_as_alone() {
    let printer = Printer::new().style(Style::Text).null_terminated(true);
    for document in xml_documents() {
        let (collection, all) = (load_in_tiny_blocks(&document), query("/ | //node()"));
        let alone = select(&collection, &all).into_iter().map(|node| node.text().unwrap() + "\0");
        assert_eq!(print(&collection, &all, &printer), alone.collect::<String>(), "{document}");
    }
}
