//! Maps and arrays. A JSON object or array in a document is one too, with nodes for its values.

use std::sync::Arc;

use super::call::{Call, Row};
use super::function::Param::{Atoms, Containers, Items, Number};
use super::function::{Function, Reads, function, operator, returns};
use super::sequences::whole;
use crate::eval::environment::Nodes;
use crate::eval::failure::{Result, fault};
use crate::eval::value::{
    Array, Builder, Column, Kinds, Map, MapKey, Type, Value, ValueRef, Vector,
};
use crate::index::NodeRef;
use crate::read::JsonType;

pub(super) static FUNCTIONS: &[Function] = &[
    operator(
        "open",
        &[Items],
        |args| Type { kinds: args[0].kinds | Kinds::CONTAINER, ..returns::items(args) },
        |call| call.env.map_nodes(&call.args[0], |of| open(call, &of)),
    )
    .reading(Reads::Content),
    // Given each key and its value in turn.
    operator("map", &[Items], returns::container, |call| {
        maps(call, |row, out| {
            let mut map = Map::default();
            for pair in call.args.chunks(2) {
                let key = key(&pair[0], row.at)?;
                if map.insert(MapKey(key.to_value()), out.hold(&pair[1], row.at)?).is_some() {
                    return fault(
                        "XQDY0137",
                        format!("the key `{}` is in the map twice", key.string()),
                    );
                }
            }
            Ok(map)
        })
    })
    .optional(1)
    .variadic(),
    operator("square array", &[Items], returns::container, |call| {
        arrays(call, |row, out| call.args.iter().map(|member| out.hold(member, row.at)).collect())
    })
    .optional(1)
    .variadic(),
    operator("curly array", &[Items], returns::container, |call| {
        arrays(call, |row, out| {
            Ok(out.hold(&call.args[0], row.at)?.into_iter().map(|item| vec![item]).collect())
        })
    }),
    operator("?", &[Containers, Atoms], returns::anything, |call| {
        call.build(|row, out| {
            call.env.budget.check(row.items(1).len())?;
            row.items(0)
                .try_for_each(|from| row.items(1).try_for_each(|key| look_up(from, key, out)))
        })
    }),
    operator("?*", &[Containers], returns::anything, |call| {
        call.build(|row, out| {
            row.items(0).try_for_each(|from| match from {
                ValueRef::Map(map) => map.values().try_for_each(|value| out.push_all(value)),
                ValueRef::Array(array) => array.iter().try_for_each(|member| out.push_all(member)),
                ValueRef::Node(_) => Ok(()),
                _ => no_container(from),
            })
        })
    }),
    operator("get", &[Containers, Atoms], returns::anything, |call| {
        call.build(|row, out| {
            look_up(only(row, 0, "a map or an array")?, key(&call.args[1], row.at)?, out)
        })
    }),
    function("map:get", &[Containers, Atoms], returns::anything, |call| {
        call.build(|row, out| {
            let found = map(row, 0)?.get(&key(&call.args[1], row.at)?.key());
            found.map_or(Ok(()), |value| out.push_all(value))
        })
    }),
    function("map:contains", &[Containers, Atoms], returns::boolean, |call| {
        call.try_booleans(|row| Ok(map(row, 0)?.contains_key(&key(&call.args[1], row.at)?.key())))
    }),
    function("map:size", &[Containers], returns::number, |call| {
        sizes(call, |row| Ok(map(row, 0)?.len()))
    }),
    function(
        "map:keys",
        &[Containers],
        |_| Type::many(Kinds::ATOM),
        |call| {
            call.build(|row, out| {
                map(row, 0)?.keys().for_each(|key| out.push(key.0.as_ref()));
                Ok(())
            })
        },
    ),
    function("map:entry", &[Atoms, Items], returns::container, |call| {
        maps(call, |row, out| put(call, Map::default(), 0, row, out))
    }),
    function("map:put", &[Containers, Atoms, Items], returns::container, |call| {
        maps(call, |row, out| put(call, map(row, 0)?.clone(), 1, row, out))
    }),
    function("map:remove", &[Containers, Atoms], returns::container, |call| {
        maps(call, |row, _| {
            call.env.budget.check(row.items(1).len())?;
            let mut map = map(row, 0)?.clone();
            row.items(1).for_each(|key| _ = map.shift_remove(&key.key()));
            Ok(map)
        })
    }),
    function("map:merge", &[Containers, Containers], returns::container, |call| maps(call, merge))
        .optional(1),
    function("array:size", &[Containers], returns::number, |call| {
        sizes(call, |row| Ok(array(row, 0)?.len()))
    }),
    function("array:get", &[Containers, Number], returns::anything, |call| {
        call.build(|row, out| out.push_all(member(array(row, 0)?, row.number(1))?))
    }),
    function("array:head", &[Containers], returns::anything, |call| {
        call.build(|row, out| out.push_all(member(array(row, 0)?, 1.0)?))
    }),
    function("array:tail", &[Containers], returns::container, |call| {
        arrays(call, |row, _| subarray(array(row, 0)?, 2.0, None))
    }),
    function("array:subarray", &[Containers, Number, Number], returns::container, |call| {
        arrays(call, |row, _| {
            subarray(array(row, 0)?, row.number(1), row.has(2).then(|| row.number(2)))
        })
    })
    .optional(1),
    function("array:append", &[Containers, Items], returns::container, |call| {
        arrays(call, |row, out| {
            Ok([&array(row, 0)?[..], &[out.hold(&call.args[1], row.at)?]].concat())
        })
    }),
    function("array:reverse", &[Containers], returns::container, |call| {
        arrays(call, |row, _| Ok(array(row, 0)?.iter().rev().cloned().collect()))
    }),
    function("array:join", &[Containers], returns::container, |call| {
        arrays(call, |row, out| {
            row.items(0).try_fold(Array::new(), |mut all, item| {
                let ValueRef::Array(more) = item else { return wrong_type("an array", item) };
                out.reserve(all.len() + more.len())?;
                all.extend_from_slice(more);
                Ok(all)
            })
        })
    }),
    function("array:flatten", &[Items], returns::anything, |call| {
        call.env.map_nodes(&call.env.flatten_arrays(&call.args[0])?, |of| call.env.array_items(&of))
    })
    .reading(Reads::Values),
];

/// Each JSON object as a map, each JSON array as an array, and any other node as it is.
fn open(call: &Call<'_>, of: &Nodes<'_>) -> Result<Vector> {
    let segment = &call.env.part(of.source).segment;
    let (mut reader, mut values, mut held) = (segment.reader(), Vec::new(), 0);
    let mut keys = foldhash::HashMap::default();
    for &node in of.nodes {
        let children = segment.tree().shape().children(node.at()).inspect(|_| held += 1);
        let value = |child| vec![Value::Node(NodeRef::tree(child).in_source(of.source))];
        values.push(match node.as_tree().and_then(|node| reader.json_type(node)) {
            Some(JsonType::Array) => Value::Array(Arc::new(children.map(value).collect())),
            Some(JsonType::Object) => {
                let mut map = Map::default();
                for child in children {
                    let key = keys.entry(reader.label(child)).or_insert_with(|| {
                        MapKey(Value::String(
                            reader.name(NodeRef::tree(child)).map_or("", |name| name.local).into(),
                        ))
                    });
                    map.entry(key.clone()).or_insert_with(|| value(child));
                }
                Value::Map(Arc::new(map))
            }
            _ => Value::Node(node.in_source(of.source)),
        });
        call.env.budget.check(held)?;
    }
    Ok(Column::Mixed(values).into())
}

fn maps<'a>(
    call: &Call<'a>,
    each: impl Fn(Row<'a>, &mut Builder) -> Result<Map>,
) -> Result<Vector> {
    call.build(|row, out| {
        let map = Arc::new(each(row, out)?);
        out.push(ValueRef::Map(&map));
        out.charge(map.len())
    })
}

fn arrays<'a>(
    call: &Call<'a>,
    each: impl Fn(Row<'a>, &mut Builder) -> Result<Array>,
) -> Result<Vector> {
    call.build(|row, out| {
        let array = Arc::new(each(row, out)?);
        out.push(ValueRef::Array(&array));
        out.charge(array.len())
    })
}

fn sizes<'a>(call: &Call<'a>, each: impl Fn(Row<'a>) -> Result<usize>) -> Result<Vector> {
    let sizes = call.each().map(|row| each(row).map(|size| size as f64));
    Ok(Column::Numbers(sizes.collect::<Result<_>>()?).into())
}

fn wrong_type<T>(wanted: &str, found: ValueRef<'_>) -> Result<T> {
    fault("XPTY0004", format!("{wanted} is needed here, but this is {}", found.describe()))
}

fn no_container<T>(found: ValueRef<'_>) -> Result<T> {
    wrong_type("a map or an array", found)
}

fn only<'a>(row: Row<'a>, arg: usize, wanted: &str) -> Result<ValueRef<'a>> {
    match (row.first(arg), row.items(arg).len()) {
        (Some(item), 1) => Ok(item),
        (_, count) => {
            fault("XPTY0004", format!("{wanted} is needed here, but there are {count} items"))
        }
    }
}

fn map(row: Row<'_>, arg: usize) -> Result<&Map> {
    match only(row, arg, "a map")? {
        ValueRef::Map(map) => Ok(map),
        other => wrong_type("a map", other),
    }
}

fn array(row: Row<'_>, arg: usize) -> Result<&Array> {
    match only(row, arg, "an array")? {
        ValueRef::Array(array) => Ok(array),
        other => wrong_type("an array", other),
    }
}

fn key(atoms: &Vector, row: usize) -> Result<ValueRef<'_>> {
    match (atoms.first(row), atoms.span(row).len()) {
        (Some(ValueRef::Untyped(text)), 1) => Ok(ValueRef::String(text)),
        (Some(atom), 1) => Ok(atom),
        (_, count) => fault("XPTY0004", format!("a key is one value, but there are {count}")),
    }
}

/// A node that is left here is a scalar, which has nothing in it.
fn look_up(from: ValueRef<'_>, key: ValueRef<'_>, out: &mut Builder) -> Result<()> {
    match (from, key) {
        (ValueRef::Map(map), _) => map.get(&key.key()).map_or(Ok(()), |value| out.push_all(value)),
        (ValueRef::Array(array), ValueRef::Number(_) | ValueRef::Untyped(_)) => {
            out.push_all(member(array, key.number(false))?)
        }
        (ValueRef::Array(_), _) => wrong_type("an array has no keys, so a position or `?*`", key),
        (ValueRef::Node(_), _) => Ok(()),
        _ => no_container(from),
    }
}

fn out_of_bounds<T>(array: &Array, position: f64) -> Result<T> {
    fault("FOAY0001", format!("an array of {} members has no position {position}", array.len()))
}

fn member(array: &Array, position: f64) -> Result<&[Value]> {
    let found = (whole(position)? as usize).checked_sub(1).and_then(|at| array.get(at));
    found.map_or_else(|| out_of_bounds(array, position), |member| Ok(&member[..]))
}

fn subarray(array: &Array, position: f64, count: Option<f64>) -> Result<Array> {
    let after = array.len() as f64 + 1.0;
    let end = count.map_or(Ok(after), |count| Result::<_>::Ok(position + whole(count)?))?;
    match whole(position)? {
        start if start < 1.0 || start > after => out_of_bounds(array, start),
        start if end < start => fault("FOAY0002", "the length of a subarray cannot be negative"),
        _ if end > after => out_of_bounds(array, end - 1.0),
        start => Ok(array[start as usize - 1..end as usize - 1].to_vec()),
    }
}

/// Adds the key at this argument, with the value that follows it.
fn put(call: &Call<'_>, mut map: Map, arg: usize, row: Row<'_>, out: &mut Builder) -> Result<Map> {
    map.insert(
        MapKey(key(&call.args[arg], row.at)?.to_value()),
        out.hold(&call.args[arg + 1], row.at)?,
    );
    Ok(map)
}

fn merge(row: Row<'_>, out: &mut Builder) -> Result<Map> {
    let options = row.has(1).then(|| map(row, 1)).transpose()?;
    let policy =
        options.and_then(|options| options.get(&ValueRef::String("duplicates").key())?.first());
    let policy = policy.map_or("use-first".into(), |policy| policy.as_ref().string());
    if !["use-first", "use-any", "use-last", "combine", "reject"].contains(&&*policy) {
        return fault(
            "FOJS0005",
            "`duplicates` is use-first, use-last, use-any, combine or reject",
        );
    }
    let mut all = Map::default();
    for item in row.items(0) {
        let ValueRef::Map(more) = item else { return wrong_type("a map", item) };
        for (key, value) in more.iter() {
            out.charge(value.len())?;
            match (all.get_mut(key), &*policy) {
                (None, _) | (_, "use-last") => _ = all.insert(key.clone(), value.clone()),
                (Some(values), "combine") => values.extend_from_slice(value),
                (_, "reject") => {
                    return fault(
                        "FOJS0003",
                        format!("the key `{}` is in two maps", key.0.as_ref().string()),
                    );
                }
                _ => {}
            }
        }
    }
    Ok(all)
}
