//! Values, their conversions and their comparison. Every value is a list of items.

use std::cmp::Ordering;

use super::Evaluator;
use crate::fuel::Fueled;
use crate::tree::{JsonType, NodeId};

pub const SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Node(NodeId),
    Number(f64),
    String(String),
    Boolean(bool),
}

pub fn number_to_string(number: f64) -> String {
    match number {
        0.0 => "0".to_owned(),
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        _ => number.to_string(),
    }
}

pub fn boolean(value: &[Item]) -> bool {
    match value.first() {
        None => false,
        Some(Item::Node(_)) => true,
        Some(Item::Number(number)) => *number != 0.0 && !number.is_nan(),
        Some(Item::String(text)) => !text.is_empty(),
        Some(Item::Boolean(truth)) => *truth,
    }
}

/// The nodes of `value` in document order, each once.
pub fn node_set(value: Vec<Item>) -> Vec<Item> {
    let mut nodes: Vec<NodeId> = value.iter().map(node).collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes.into_iter().map(Item::Node).collect()
}

pub fn node(item: &Item) -> NodeId {
    match item {
        Item::Node(id) => *id,
        other => panic!("the generator put {other:?} where a node belongs"),
    }
}

impl Evaluator<'_> {
    pub(super) fn string(&self, value: &[Item]) -> Fueled<String> {
        Ok(match value.first() {
            None => String::new(),
            Some(Item::Node(id)) => {
                self.fuel.burn(1 + self.tree.descendants(*id).len())?;
                self.tree.string_value(*id)
            }
            Some(Item::Number(number)) => number_to_string(*number),
            Some(Item::String(text)) => text.clone(),
            Some(Item::Boolean(truth)) => truth.to_string(),
        })
    }

    pub(super) fn number(&self, value: &[Item]) -> Fueled<f64> {
        Ok(match value.first() {
            Some(Item::Number(number)) => *number,
            Some(Item::Boolean(truth)) => f64::from(*truth),
            _ => self.parse_number(&self.string(value)?),
        })
    }

    /// Rust's syntax of numbers, less the words, the leading plus and, if strict, the exponent.
    fn parse_number(&self, text: &str) -> f64 {
        let text = text.trim_matches(SPACE);
        let allowed = if self.bindings.strict { "-." } else { "-.eE+" };
        let plain = text.chars().all(|c| c.is_ascii_digit() || allowed.contains(c));
        if plain && !text.starts_with('+') { text.parse().unwrap_or(f64::NAN) } else { f64::NAN }
    }

    /// Replaces each node with its string value, and first each array with its items.
    pub(super) fn atoms(&self, value: &[Item]) -> Fueled<Vec<Item>> {
        let mut atoms = Vec::new();
        for item in value {
            match *item {
                Item::Node(id) if self.tree[id].json == Some(JsonType::Array) => {
                    let items: Vec<_> =
                        self.tree.elements(id).into_iter().map(Item::Node).collect();
                    atoms.extend(self.atoms(&items)?);
                }
                Item::Node(id) => atoms.push(Item::String(self.string(&[Item::Node(id)])?)),
                _ => atoms.push(item.clone()),
            }
        }
        Ok(atoms)
    }

    /// Section 3.4 of XPath 1.0.
    pub(super) fn compare(&self, left: &[Item], operator: &str, right: &[Item]) -> Fueled<bool> {
        let side = |value: &[Item], other: &[Item]| match (value, other) {
            ([] | [Item::Node(_), ..], [Item::Boolean(_)]) => {
                Ok(vec![Item::Boolean(boolean(value))])
            }
            _ => self.atoms(value),
        };
        let (left, right) = (side(left, right)?, side(right, left)?);
        self.fuel.burn(left.len() * right.len())?;
        for a in &left {
            for b in &right {
                let holds = match operator {
                    "=" => self.equal(a, b)?,
                    "!=" => !self.equal(a, b)?,
                    "<" => self.order(a, b)?.is_some_and(Ordering::is_lt),
                    "<=" => self.order(a, b)?.is_some_and(Ordering::is_le),
                    ">" => self.order(a, b)?.is_some_and(Ordering::is_gt),
                    _ => self.order(a, b)?.is_some_and(Ordering::is_ge),
                };
                if holds {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn equal(&self, a: &Item, b: &Item) -> Fueled<bool> {
        let (x, y) = (std::slice::from_ref(a), std::slice::from_ref(b));
        Ok(match (a, b) {
            (Item::Boolean(_), _) | (_, Item::Boolean(_)) => boolean(x) == boolean(y),
            (Item::Number(_), _) | (_, Item::Number(_)) => self.number(x)? == self.number(y)?,
            _ => a == b,
        })
    }

    /// By number or, unless strict, by code point if neither string is a number.
    pub(super) fn order(&self, a: &Item, b: &Item) -> Fueled<Option<Ordering>> {
        let (x, y) = (self.number(std::slice::from_ref(a))?, self.number(std::slice::from_ref(b))?);
        Ok(match (a, b) {
            (Item::String(a), Item::String(b)) if x.is_nan() && y.is_nan() => {
                (!self.bindings.strict).then(|| a.chars().cmp(b.chars()))
            }
            _ => x.partial_cmp(&y),
        })
    }
}
