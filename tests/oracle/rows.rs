//! Queries that start from a row: a table's column, the key of `count_by`, and `Node::select`.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::ops::ControlFlow;

use twigq::{Collection, Field, Inputs, Query, Table, Value};

use crate::expected::Subject;
use crate::product::{Outcome, Product};
use crate::random::Random;
use crate::tree::{JsonType, NodeId};
use crate::xpath::Item;

/// Only so many rows are asked one by one.
const SELECTED_ROWS: usize = 20;

/// A row, and what the plain evaluator gives for its one column.
pub struct Row<'s> {
    pub subject: &'s Subject<'s>,
    pub node: NodeId,
    pub cell: Vec<Item>,
}

pub fn compare(
    product: &Product,
    rows: &Query,
    column: &Query,
    expected: &[Row<'_>],
    random: &Random,
) -> Outcome {
    let (how, collection) = product.any_collection(random);
    let tuning = Product::any_tuning(random);
    let ways: [(_, &dyn Fn() -> Inputs); 2] = [
        (how.clone(), &|| collection.inputs()),
        (format!("streamed, {tuning:?}"), &|| product.inputs(tuning)),
    ];
    for (how, inputs) in ways {
        table(inputs(), rows, column, expected)
            .map_err(|cause| format!("table, {how}: {cause}"))?;
        count_by(inputs(), rows, column, expected)
            .map_err(|cause| format!("count_by, {how}: {cause}"))?;
    }
    select(collection, rows, column, expected).map_err(|cause| format!("select, {how}: {cause}"))
}

fn table(inputs: Inputs, rows: &Query, column: &Query, expected: &[Row<'_>]) -> Outcome {
    let mut found = Vec::new();
    let table = Table::new(rows.clone()).column("c", column.clone());
    let done = inputs.rows(&table, |batch| {
        found.extend(batch.iter().map(|row| (row.path().unwrap(), format!("{:?}", row.cell(0)))));
        ControlFlow::Continue(())
    });
    done.map_err(|error| error.to_string())?;
    same("the number of rows", expected.len(), found.len())?;
    for (row, (path, cell)) in expected.iter().zip(found) {
        let Subject { tree, steps, .. } = row.subject;
        if !steps.lead_to(tree, row.node, &path) {
            return Err(format!("the row {path} should be {}", steps.example(tree, row.node)));
        }
        let texts: Vec<String> = row.cell.iter().map(|item| row.subject.text(item)).collect();
        let fields = row.cell.iter().zip(&texts).map(|(item, text)| field(row, item, text));
        same(&path, format!("{:?}", fields.collect::<Vec<_>>()), cell)?;
    }
    Ok(())
}

fn field<'t>(row: &Row<'_>, item: &Item, text: &'t str) -> Field<'t> {
    match *item {
        Item::Number(number) if number.is_finite() => Field::Number(text),
        Item::Boolean(truth) => Field::Boolean(truth),
        Item::Node(id) => match row.subject.tree[id].json {
            Some(JsonType::Null) => Field::Null,
            Some(JsonType::Boolean) => Field::Boolean(text == "true"),
            Some(JsonType::Number) => Field::Number(text),
            Some(JsonType::Object | JsonType::Array) => Field::Json(text),
            Some(JsonType::String) | None => Field::String(text),
        },
        _ => Field::String(text),
    }
}

fn count_by(inputs: Inputs, rows: &Query, key: &Query, expected: &[Row<'_>]) -> Outcome {
    let mut counts = BTreeMap::<String, u64>::new();
    for row in expected {
        let mut keys = BTreeSet::new();
        row.cell.iter().for_each(|item| add_keys(row, item, &mut keys));
        keys.extend(keys.is_empty().then(String::new));
        keys.into_iter().for_each(|key| *counts.entry(key).or_default() += 1);
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    same("the counts", counts, inputs.count_by(rows, key).map_err(|error| error.to_string())?)
}

/// An array stands for its items.
fn add_keys(row: &Row<'_>, item: &Item, keys: &mut BTreeSet<String>) {
    let tree = row.subject.tree;
    match *item {
        Item::Node(id) if tree[id].json == Some(JsonType::Array) => {
            tree.elements(id).into_iter().for_each(|id| add_keys(row, &Item::Node(id), keys));
        }
        _ => _ = keys.insert(field(row, item, &row.subject.text(item)).as_str().to_owned()),
    }
}

fn select(collection: &Collection, rows: &Query, query: &Query, expected: &[Row<'_>]) -> Outcome {
    let nodes = collection.select(rows).nodes().zip(expected);
    for (node, row) in nodes.step_by(1 + expected.len() / SELECTED_ROWS) {
        let node = node.map_err(|error| error.to_string())?;
        let values: twigq::Result<Vec<Value>> = node.select(query).collect();
        let (path, values) = (node.path().unwrap(), values.map_err(|error| error.to_string())?);
        same(&format!("the number of results from {path}"), row.cell.len(), values.len())?;
        for (item, value) in row.cell.iter().zip(values) {
            let (text, is_node) = match *item {
                Item::Node(id) => (row.subject.tree.string_value(id), true),
                _ => (row.subject.text(item), false),
            };
            same(&path, (text, is_node), (value.text().unwrap(), value.into_node().is_some()))?;
        }
        let exists = row.cell.iter().any(|item| *item != Item::Boolean(false));
        same(&format!("`exists` from {path}"), Some(exists), node.exists(query).ok())?;
        if row.cell.iter().all(|item| matches!(item, Item::Node(_))) {
            let count = Some(row.cell.len() as u64);
            same(&format!("`count` from {path}"), count, node.count(query).ok())?;
        }
    }
    Ok(())
}

fn same<T: Debug + PartialEq>(what: &str, expected: T, found: T) -> Outcome {
    match expected == found {
        true => Ok(()),
        false => Err(format!("{what} should be {expected:?}\nbut is {found:?}")),
    }
}
