//! Values, their conversions and their comparison. Every value is a list of items.

use std::cmp::Ordering;

use super::Evaluator;
use super::syntax::Expr;
use crate::fuel::{Fueled, Stop};
use crate::tree::{JsonType, NodeId, ROOT};

pub const SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Node(NodeId),
    Number(f64),
    /// A long number of the query, which is only ever compared.
    Whole(i128),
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
        Some(Item::Node(_) | Item::Whole(_)) => true,
        Some(Item::Number(number)) => *number != 0.0 && !number.is_nan(),
        Some(Item::String(text)) => !text.is_empty(),
        Some(Item::Boolean(truth)) => *truth,
    }
}

pub fn is_blank(item: &Item) -> bool {
    matches!(item, Item::String(text) if text.trim_matches(SPACE).is_empty())
}

/// Whether a comparison of any kind holds for values in this order, or in none.
pub fn holds(operator: &str, order: Option<Ordering>) -> bool {
    match operator {
        "=" | "eq" | "is" => order.is_some_and(Ordering::is_eq),
        "!=" | "ne" => !order.is_some_and(Ordering::is_eq),
        "<" | "lt" | "<<" => order.is_some_and(Ordering::is_lt),
        "<=" | "le" => order.is_some_and(Ordering::is_le),
        ">" | "gt" | ">>" => order.is_some_and(Ordering::is_gt),
        _ => order.is_some_and(Ordering::is_ge),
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
            Some(Item::Whole(number)) => number.to_string(),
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
                let order = match operator {
                    "=" | "!=" => self.equal(a, b)?.then_some(Ordering::Equal),
                    _ => self.order(a, b)?,
                };
                if holds(operator, order) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// In JSON, `= true()` and its kin test the value. `None` for any other operation.
    pub(super) fn json_truth(
        &self,
        sides: [(&Expr, &[Item]); 2],
        operator: &str,
    ) -> Fueled<Option<bool>> {
        let applies =
            self.mends && self.tree[ROOT].json.is_some() && matches!(operator, "=" | "!=");
        let [(expr, nodes), (truth, wanted)] = match sides {
            [(_, [] | [Item::Node(_), ..]), (_, [Item::Boolean(_)])] if applies => sides,
            [(_, [Item::Boolean(_)]), (_, [] | [Item::Node(_), ..])] if applies => {
                [sides[1], sides[0]]
            }
            _ => return Ok(None),
        };
        let mut mended = false;
        for item in nodes {
            let id = node(item);
            if matches!(self.tree[id].json, None | Some(JsonType::Array)) {
                return Err(Stop::PassedOver);
            }
            let same = self.tree[id].json == Some(JsonType::Boolean)
                && self.tree.string_value(id) == self.string(wanted)?;
            mended |= same == (operator == "=");
        }
        // The rule is stated for a path and `true()` or `false()`, and is open for the rest.
        let is_stated = matches!((expr, truth), (Expr::Path(..), Expr::Call("true" | "false", _)));
        match is_stated || mended == self.compare(nodes, operator, wanted)? {
            true => Ok(Some(mended)),
            false => Err(Stop::PassedOver),
        }
    }

    /// `eq` and its kin. `None` if a side is empty.
    pub(super) fn compare_values(
        &self,
        left: &[Item],
        operator: &str,
        right: &[Item],
    ) -> Fueled<Option<bool>> {
        let (Some(a), Some(b)) = (self.single_atom(left)?, self.single_atom(right)?) else {
            return Ok(None);
        };
        let nodes = [left, right].iter().filter(|side| matches!(side, [Item::Node(_)])).count();
        let orders = !matches!(operator, "eq" | "ne");
        let order = match (&a, &b) {
            _ if self.mends && nodes > 0 && orders && (is_blank(&a) || is_blank(&b)) => None,
            (Item::String(_), Item::String(_)) if self.mends && nodes == 2 && orders => {
                self.order(&a, &b)?.or(Some(self.string(left)?.cmp(&self.string(right)?)))
            }
            (Item::String(a), Item::String(b)) => Some(a.cmp(b)),
            (Item::Number(a), Item::Number(b)) => a.partial_cmp(b),
            _ if self.mends && nodes > 0 => self.order(&a, &b)?,
            _ => return Err(Stop::Failed),
        };
        Ok(Some(holds(operator, order)))
    }

    fn equal(&self, a: &Item, b: &Item) -> Fueled<bool> {
        let (x, y) = (std::slice::from_ref(a), std::slice::from_ref(b));
        Ok(match (a, b) {
            (Item::Boolean(_), _) | (_, Item::Boolean(_)) => boolean(x) == boolean(y),
            (Item::String(a), Item::String(b)) => a == b,
            _ => self.order(a, b)? == Some(Ordering::Equal),
        })
    }

    /// By number or, unless strict, by code point if neither string is a number.
    pub(super) fn order(&self, a: &Item, b: &Item) -> Fueled<Option<Ordering>> {
        let (x, y) = (self.number(std::slice::from_ref(a))?, self.number(std::slice::from_ref(b))?);
        let whole = |item: &Item| match item {
            Item::Whole(number) => Some(*number),
            Item::String(text) => text.trim_matches(SPACE).parse().ok(),
            _ => None,
        };
        Ok(match (a, b) {
            _ if self.mends && (is_blank(a) || is_blank(b)) => None,
            _ if self.mends
                && x == y
                && let (Some(a), Some(b)) = (whole(a), whole(b)) =>
            {
                Some(a.cmp(&b))
            }
            (Item::String(a), Item::String(b)) if x.is_nan() && y.is_nan() => {
                (!self.bindings.strict).then(|| a.chars().cmp(b.chars()))
            }
            _ => x.partial_cmp(&y),
        })
    }
}
