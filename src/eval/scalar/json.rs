//! JSONPath's comparisons and functions (RFC 9535, 2.3.5 and 2.4).

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use super::patterns::MOST_PATTERNS;
use super::{Context, Item, Value, format_number, holds};
use crate::eval::Result;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::JsonOperand;
use crate::index::NodeRef;
use crate::query::xpath::Comparison;
use crate::query::{Span, pattern};
use crate::read::{JsonType, NameId};
use crate::succinct::NodeId;

#[derive(Clone, Debug)]
pub(crate) enum JsonScalar {
    Null,
    Boolean(bool),
    /// As spelled.
    Number(Arc<str>),
    String(Arc<str>),
}

impl JsonScalar {
    pub fn json_type(&self) -> JsonType {
        match self {
            JsonScalar::Null => JsonType::Null,
            JsonScalar::Boolean(_) => JsonType::Boolean,
            JsonScalar::Number(_) => JsonType::Number,
            JsonScalar::String(_) => JsonType::String,
        }
    }

    /// Values of different types have no order, nor have the two booleans.
    fn order(&self, other: &JsonScalar) -> Option<Ordering> {
        match (self, other) {
            (JsonScalar::Null, JsonScalar::Null) => Some(Ordering::Equal),
            (JsonScalar::Boolean(a), JsonScalar::Boolean(b)) => (a == b).then_some(Ordering::Equal),
            (JsonScalar::Number(a), JsonScalar::Number(b)) => compare_numerals(a, b),
            (JsonScalar::String(a), JsonScalar::String(b)) => Some(a.cmp(b)),
            _ => None,
        }
    }
}

impl fmt::Display for JsonScalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            JsonScalar::Null => f.write_str("null"),
            JsonScalar::Boolean(value) => value.fmt(f),
            JsonScalar::Number(spelling) => f.write_str(spelling),
            JsonScalar::String(text) => write!(f, "{text:?}"),
        }
    }
}

/// The order of two JSON numbers: exact if both are spelled as integers, and otherwise as doubles.
pub(crate) fn compare_numerals(a: &str, b: &str) -> Option<Ordering> {
    /// The sign, and what orders the magnitude. JSON has no leading zeros.
    fn integer(spelling: &str) -> Option<(i8, (usize, &str))> {
        let digits = spelling.strip_prefix('-').unwrap_or(spelling);
        let sign = if digits == "0" {
            0
        } else if digits.len() < spelling.len() {
            -1
        } else {
            1
        };
        digits.bytes().all(|byte| byte.is_ascii_digit()).then_some((sign, (digits.len(), digits)))
    }
    match (integer(a), integer(b)) {
        (Some((-1, a)), Some((-1, b))) => Some(b.cmp(&a)),
        (Some(a), Some(b)) => Some(a.cmp(&b)),
        _ => a.parse::<f64>().ok()?.partial_cmp(&b.parse().ok()?),
    }
}

enum JsonValue {
    Nothing,
    Scalar(JsonScalar),
    /// An array or an object.
    Container(NodeId, JsonType),
}

impl Evaluator<'_> {
    fn json_operand(&mut self, operand: &JsonOperand, context: &Context) -> Result<JsonValue> {
        let item = match operand {
            JsonOperand::Literal(scalar) => return Ok(JsonValue::Scalar(scalar.clone())),
            JsonOperand::Expr(expr) => self.first(expr, context)?,
        };
        Ok(match item {
            Some(Item::Node(node)) => self.json_value(node.owner()),
            Some(Item::Number(number)) => {
                JsonValue::Scalar(JsonScalar::Number(format_number(number).into()))
            }
            _ => JsonValue::Nothing,
        })
    }

    fn json_value(&mut self, node: NodeId) -> JsonValue {
        let json_type = self.reader.json_type(node);
        let mut text = || self.item_string(Item::Node(NodeRef::tree(node)));
        JsonValue::Scalar(match json_type {
            None => return JsonValue::Nothing,
            Some(container @ (JsonType::Array | JsonType::Object)) => {
                return JsonValue::Container(node, container);
            }
            Some(JsonType::Null) => JsonScalar::Null,
            Some(JsonType::Boolean) => JsonScalar::Boolean(&*text() == "true"),
            Some(JsonType::Number) => JsonScalar::Number(text()),
            Some(JsonType::String) => JsonScalar::String(text()),
        })
    }

    pub(super) fn json_compare(
        &mut self,
        comparison: Comparison,
        operands: &[JsonOperand; 2],
        context: &Context,
    ) -> Result<bool> {
        let order = match (
            self.json_operand(&operands[0], context)?,
            self.json_operand(&operands[1], context)?,
        ) {
            (JsonValue::Nothing, JsonValue::Nothing) => Some(Ordering::Equal),
            (JsonValue::Scalar(a), JsonValue::Scalar(b)) => a.order(&b),
            (JsonValue::Container(a, _), JsonValue::Container(b, _)) => {
                self.json_equal(a, b).then_some(Ordering::Equal)
            }
            _ => None,
        };
        Ok(holds(comparison, order))
    }

    /// Arrays are equal item by item, and objects member by member in any order.
    fn json_equal(&mut self, a: NodeId, b: NodeId) -> bool {
        let mut pairs = vec![(a, b)];
        while let Some((a, b)) = pairs.pop() {
            match (self.json_value(a), self.json_value(b)) {
                _ if a == b => {}
                (JsonValue::Scalar(a), JsonValue::Scalar(b))
                    if a.order(&b) == Some(Ordering::Equal) => {}
                (JsonValue::Container(_, left), JsonValue::Container(_, right))
                    if left == right
                        && self.shape.subtree_size(a) == self.shape.subtree_size(b) =>
                {
                    let [a, b] = [a, b].map(|node| self.children_by_key(node));
                    if !a.iter().map(|child| child.0).eq(b.iter().map(|child| child.0)) {
                        return false;
                    }
                    pairs.extend(a.into_iter().zip(b).map(|(a, b)| (a.1, b.1)));
                }
                _ => return false,
            }
        }
        true
    }

    /// Items all have one label, so they stay in order.
    fn children_by_key(&mut self, node: NodeId) -> Vec<(NameId, NodeId)> {
        let mut children: Vec<_> =
            self.shape.children(node).map(|child| (self.reader.label(child), child)).collect();
        children.sort_unstable();
        children
    }

    pub(super) fn json_length(
        &mut self,
        operand: &JsonOperand,
        context: &Context,
    ) -> Result<Value> {
        let len = match self.json_operand(operand, context)? {
            JsonValue::Scalar(JsonScalar::String(text)) => Some(text.chars().count()),
            JsonValue::Container(node, _) => Some(self.shape.children(node).count()),
            _ => None,
        };
        Ok(len.map(|len| Item::Number(len as f64)).into_iter().collect())
    }

    pub(super) fn json_regex(
        &mut self,
        whole: bool,
        operands: &[JsonOperand; 2],
        span: Span,
        context: &Context,
    ) -> Result<bool> {
        let (
            JsonValue::Scalar(JsonScalar::String(text)),
            JsonValue::Scalar(JsonScalar::String(source)),
        ) = (self.json_operand(&operands[0], context)?, self.json_operand(&operands[1], context)?)
        else {
            return Ok(false);
        };
        let (regexes, key) = (&mut self.state.remembered.i_regexps, (whole, source));
        if !regexes.contains_key(&key) {
            if regexes.len() == MOST_PATTERNS {
                regexes.clear();
            }
            regexes.insert(
                key.clone(),
                pattern::i_regexp(&key.1, whole).map_err(|cause| self.plan.error(span, cause))?,
            );
        }
        Ok(regexes[&key].as_ref().is_some_and(|regex| regex.is_match(&text)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_compare_exactly_and_the_rest_as_doubles() {
        let ascending = [
            "-1e30",
            "-10",
            "-9",
            "-0.5",
            "0",
            "9",
            "1.5e1",
            "9007199254740992",
            "9007199254740993",
        ];
        for pair in ascending.windows(2) {
            assert_eq!(compare_numerals(pair[0], pair[1]), Some(Ordering::Less), "{pair:?}");
        }
        for (a, b) in [("-0", "0"), ("1.0", "1"), ("1E2", "100")] {
            assert_eq!(compare_numerals(a, b), Some(Ordering::Equal), "{a} {b}");
        }
    }
}
