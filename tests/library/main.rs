//! The library as another crate sees it.

mod collections;
mod crafted;
mod groups;
mod limits;
mod nodes;
mod output;
mod records;
mod round_trips;

use twigq::{Collection, Node, Printer, Query};

fn query(text: &str) -> Query {
    Query::new(text).unwrap()
}

fn load(text: &str) -> Collection {
    Collection::from_bytes(text).unwrap()
}

fn select(collection: &Collection, query: &Query) -> Vec<Node> {
    collection.select(query).nodes().collect::<Result<_, _>>().unwrap()
}

fn first(collection: &Collection, text: &str) -> Node {
    select(collection, &query(text)).swap_remove(0)
}

fn print(collection: &Collection, query: &Query, printer: &Printer) -> String {
    let mut out = Vec::new();
    collection.inputs().print(query, printer, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}
