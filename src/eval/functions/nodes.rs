//! The functions on nodes, and the operators on sets of them.

use std::borrow::Cow;

use foldhash::HashMap;

use super::call::Call;
use super::function::Param::{Items, Node};
use super::function::{Demand, Function, Reads, function, operator, returns};
use crate::eval::environment::Nodes;
use crate::eval::failure::{Result, fault};
use crate::eval::settings::EvalError;
use crate::eval::value::{Column, Count, Kinds, Texts, Type, ValueRef, Vector};
use crate::index::{NodeRef, Origin, Slot};
use crate::read::{JsonType, Name, NameKind};
use crate::write::{Dialect, PathWriter, Spelling};

const UNORDERED: Option<Demand> = Some(Demand::Unordered);

pub(super) static FUNCTIONS: &[Function] = &[
    describing("name", |call| names(call, |name| name.qualified())),
    describing("local-name", |call| names(call, |name| name.local.into())),
    describing("namespace-uri", |call| names(call, |name| name.uri.into())),
    describing("path", paths).reading(Reads::Paths),
    describing("json-type", json_types).reading(Reads::Values),
    describing("file", |call| {
        let files =
            origins(call, |origin| ValueRef::String(origin.map_or("", |origin| origin.file)))?;
        Ok(files.or(ValueRef::String("")))
    })
    .reading(Reads::Nothing),
    function("record", &[Node], returns::number, |call| {
        let records = origins(call, |origin| {
            ValueRef::Number(origin.map_or(f64::NAN, |origin| origin.record as f64))
        })?;
        Ok(records.or(ValueRef::Number(f64::NAN)))
    })
    .of_context(),
    function("line", &[Node], returns::optional_number, |call| {
        call.env.map_nodes(&call.args[0], |of| {
            let (mut reader, mut out) =
                (call.env.part(of.source).segment.reader(), call.env.builder());
            for &node in of.nodes {
                reader
                    .line(node)
                    .map_err(EvalError::Index)?
                    .inspect(|&line| out.push(ValueRef::Number(line as f64)));
                out.end_row();
            }
            Ok(out.finish())
        })
    })
    .of_context()
    .reading(Reads::Lines),
    function(
        "root",
        &[Node],
        |_| Type::optional(Kinds::NODE),
        |call| call.env.roots(&call.args[0]),
    )
    .of_context(),
    operator("union", &[Items], returns::nodes, |call| {
        let args =
            call.args.iter().map(|arg| call.env.require_nodes(arg)).collect::<Result<Vec<_>>>()?;
        sets(call, |row, nodes| args.iter().for_each(|arg| nodes.extend(row_of(arg, row))))
    })
    .variadic(),
    operator("intersect", &[Items, Items], returns::nodes, |call| select(call, true))
        .demanding(UNORDERED),
    operator("except", &[Items, Items], returns::nodes, |call| select(call, false))
        .demanding(UNORDERED),
    operator("document order", &[Items], ordered_type, document_order),
    function("outermost", &[Items], returns::nodes, |call| by_nesting(call, true))
        .demanding(UNORDERED),
    function("innermost", &[Items], returns::nodes, |call| by_nesting(call, false))
        .demanding(UNORDERED),
];

const fn describing(name: &'static str, kernel: fn(&Call<'_>) -> Result<Vector>) -> Function {
    function(name, &[Node], returns::text, kernel).of_context().reading(Reads::Names)
}

fn ordered_type(args: &[Type]) -> Type {
    if args[0].kinds.only(Kinds::NODE) {
        Type { count: args[0].count.min(Count::Set), ..args[0] }
    } else {
        args[0]
    }
}

fn describe(call: &Call<'_>, each: impl FnMut(Nodes<'_>) -> Result<Vector>) -> Result<Vector> {
    Ok(call.env.map_nodes(&call.args[0], each)?.or(ValueRef::String("")))
}

/// Each distinct name is spelled once.
fn names(call: &Call<'_>, spell: impl for<'a> Fn(Name<'a>) -> Cow<'a, str>) -> Result<Vector> {
    describe(call, |of| {
        let navigator = call.env.navigator(of.source);
        let (mut reader, mut texts, mut known) =
            (navigator.segment.reader(), Texts::default(), HashMap::default());
        let code = |(&node, id): (&NodeRef, _)| {
            *known.entry((id, node.slot() == Slot::Namespace(None))).or_insert_with(|| {
                texts.push(&match reader.name(node) {
                    // XPath 1.0, 5.4: a namespace node is named by the prefix, in no namespace.
                    Some(name) if name.kind == NameKind::Namespace => spell(Name {
                        uri: "",
                        prefix: "",
                        local: name.prefix,
                        kind: NameKind::Element,
                    }),
                    name => name.map(&spell).unwrap_or_default(),
                });
                texts.ends.len() as u32 - 1
            })
        };
        let codes = of.nodes.iter().zip(navigator.names_of(of.nodes)).map(code).collect();
        Ok(Vector::from(Column::Texts(texts)).take(&codes))
    })
}

fn paths(call: &Call<'_>) -> Result<Vector> {
    let spelling = Spelling { strict: call.strict(), namespaces: &call.env.options.namespaces };
    describe(call, |of| {
        let mut writer =
            PathWriter::new(&call.env.part(of.source).segment, Dialect::XPath(spelling));
        let mut texts = Texts::default();
        for &node in of.nodes {
            texts.push(writer.path(node));
            call.env.budget.check_text(texts.text.len())?;
        }
        Ok(Column::Texts(texts).into())
    })
}

pub(super) const JSON_TYPES: [JsonType; 6] = {
    use JsonType::*;
    [Object, Array, String, Number, Boolean, Null]
};

/// Its place in [`JSON_TYPES`], or for no type the place after those.
#[inline]
pub(super) fn json_type_number(json_type: Option<JsonType>) -> usize {
    JSON_TYPES.iter().position(|&known| Some(known) == json_type).unwrap_or(JSON_TYPES.len())
}

fn json_types(call: &Call<'_>) -> Result<Vector> {
    describe(call, |of| {
        let (mut texts, mut codes) = (Texts::default(), Vec::new());
        ["object", "array", "string", "number", "boolean", "null", ""]
            .iter()
            .for_each(|name| texts.push(name));
        call.env.part(of.source).segment.gather_shapes(of.nodes, |node, json_type, _| {
            codes.push(json_type_number(json_type.filter(|_| node.as_tree().is_some())) as u32);
        });
        Ok(Vector::from(Column::Texts(texts)).take(&codes.into()))
    })
}

/// The root that slurping adds has no origin.
fn origins(
    call: &Call<'_>,
    each: impl for<'a> Fn(Option<Origin<'a>>) -> ValueRef<'a>,
) -> Result<Vector> {
    call.env.map_nodes(&call.args[0], |of| {
        let part = call.env.part(of.source);
        let (mut reader, mut column) = (part.segment.reader(), Column::default());
        for node in of.nodes {
            let origin =
                reader.document_number(node.owner()).map(|number| part.files.origin(number));
            column.push(each(origin.transpose().map_err(EvalError::Index)?));
        }
        Ok(column.into())
    })
}

fn row_of(nodes: &Vector, row: usize) -> &[NodeRef] {
    &nodes.nodes().expect("they were required to be nodes")[nodes.span(row)]
}

/// `each` appends its row's nodes, which are then put in document order, each once.
fn sets(call: &Call<'_>, mut each: impl FnMut(usize, &mut Vec<NodeRef>)) -> Result<Vector> {
    let (mut all, mut own, mut spans) = (Vec::new(), Vec::new(), Vec::with_capacity(call.rows));
    for row in 0..call.rows {
        each(row, &mut own);
        own.sort();
        own.dedup();
        spans.push(all.len()..all.len() + own.len());
        all.append(&mut own);
        call.env.budget.check(all.len())?;
    }
    Ok(Vector::from(Column::Nodes(all)).with_spans(spans))
}

/// A row that is in order stays where it is, and so stays shared.
fn ordered(call: &Call<'_>, items: &Vector) -> Result<Vector> {
    let nodes = call.env.require_nodes(items)?;
    if nodes.is_single() {
        return Ok(nodes);
    }
    let all = nodes.nodes().expect("they were required to be nodes");
    let breaks: Vec<_> = (1..all.len()).filter(|&at| all[at - 1] >= all[at]).collect();
    let next_break = |start| breaks.get(breaks.partition_point(|&at| at <= start));
    if nodes
        .spans()
        .all(|span| span.len() < 2 || next_break(span.start).is_none_or(|&at| at >= span.end))
    {
        return Ok(nodes);
    }
    sets(call, |row, own| own.extend(row_of(&nodes, row)))
}

/// What a step that is an expression gives: nodes in document order, or other items as they come.
fn document_order(call: &Call<'_>) -> Result<Vector> {
    let items = &call.args[0];
    match items.column().kinds() {
        Kinds::NODE => ordered(call, items),
        kinds if !kinds.has(Kinds::NODE) => Ok(items.clone()),
        _ => call.build(|row, out| {
            let mut nodes: Vec<_> = row.items(0).filter_map(ValueRef::node).collect();
            if nodes.is_empty() {
                return out.append(items, row.at);
            } else if nodes.len() < row.items(0).len() {
                return fault(
                    "XPTY0018",
                    "a step gave both nodes and other items; use `!` in place of `/`",
                );
            }
            nodes.sort();
            nodes.dedup();
            nodes.into_iter().for_each(|node| out.push(ValueRef::Node(node)));
            Ok(())
        }),
    }
}

/// The nodes of the first argument that are, or are not, in the second.
fn select(call: &Call<'_>, wanted: bool) -> Result<Vector> {
    let (left, right) =
        (call.env.require_nodes(&call.args[0])?, call.env.require_nodes(&call.args[1])?);
    let right = match right.is_constant() {
        true => ordered(&Call { rows: 1, ..*call }, &right.row(0))?.repeat(call.rows),
        false => ordered(call, &right)?,
    };
    sets(call, |row, own| {
        let others = row_of(&right, row);
        own.extend(
            row_of(&left, row).iter().filter(|node| others.binary_search(node).is_ok() == wanted),
        );
    })
}

fn by_nesting(call: &Call<'_>, outermost: bool) -> Result<Vector> {
    let all = ordered(call, &call.args[0])?;
    let end = |node: NodeRef| {
        call.env.navigator(node.source()).after(node.in_source(0)).in_source(node.source())
    };
    sets(call, |row, own| {
        let mut reach = None;
        for &node in row_of(&all, row) {
            let is_within = reach.is_some_and(|reach| node < reach);
            if is_within && outermost {
                continue;
            }
            own.pop_if(|_| is_within);
            own.push(node);
            reach = Some(end(node));
        }
    })
}
