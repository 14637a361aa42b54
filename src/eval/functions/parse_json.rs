//! `parse-json`: from a string to maps and arrays, with keys in written order.

use std::fmt;
use std::sync::Arc;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use super::function::Param::Atom;
use super::function::{Function, function};
use crate::eval::failure::fault;
use crate::eval::value::{Array, INEXACT, Kinds, Map, MapKey, Type, Value};

pub(super) static FUNCTIONS: &[Function] = &[function(
    "parse-json",
    &[Atom],
    |_| Type::optional(Kinds::NUMBER | Kinds::TEXT | Kinds::BOOLEAN | Kinds::CONTAINER),
    |call| {
        call.for_values(|text, _, out| {
            let text = text.string();
            out.charge(text.len() / 4)?;
            match serde_json::from_str(text.strip_prefix('\u{feff}').unwrap_or(&text)) {
                Ok(Parsed(value)) => out.push_all(value.as_slice()),
                Err(cause) => {
                    let start: String = text.chars().take(40).collect();
                    fault("FOJS0001", format!("the text that starts `{start}` is no JSON: {cause}"))
                }
            }
        })
    },
)];

/// `null` is nothing.
struct Parsed(Option<Value>);

impl<'de> Deserialize<'de> for Parsed {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Parsed, D::Error> {
        from.deserialize_any(Values).map(Parsed)
    }
}

struct Values;

fn whole(number: i128) -> Option<Value> {
    let is_exact = (number as f64).abs() < INEXACT;
    Some(if is_exact {
        Value::Number(number as f64)
    } else {
        Value::Whole(number.to_string().into())
    })
}

impl<'de> Visitor<'de> for Values {
    type Value = Option<Value>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Option<Value>, E> {
        Ok(None)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Option<Value>, E> {
        Ok(Some(Value::Boolean(value)))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Option<Value>, E> {
        Ok(whole(number.into()))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Option<Value>, E> {
        Ok(whole(number.into()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Option<Value>, E> {
        Ok(Some(Value::Number(number)))
    }

    fn visit_str<E>(self, text: &str) -> Result<Option<Value>, E> {
        Ok(Some(Value::String(text.into())))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Option<Value>, A::Error> {
        let mut array = Array::new();
        while let Some(Parsed(item)) = items.next_element()? {
            array.push(Vec::from_iter(item));
        }
        Ok(Some(Value::Array(Arc::new(array))))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Option<Value>, A::Error> {
        let mut map = Map::default();
        while let Some((key, Parsed(value))) = members.next_entry::<String, Parsed>()? {
            map.entry(MapKey(Value::String(key.into()))).or_insert(Vec::from_iter(value));
        }
        Ok(Some(Value::Map(Arc::new(map))))
    }
}
