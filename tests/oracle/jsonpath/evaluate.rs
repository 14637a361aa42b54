//! Evaluates a query tree one node at a time, as RFC 9535 words it.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::syntax::{Operand, Path, Selector, Test};
use crate::fuel::{Fuel, Fueled};
use crate::tree::{JsonType, Kind, NodeId, Tree};

pub struct Evaluator<'a> {
    pub tree: &'a Tree,
    /// `$`
    pub root: NodeId,
    pub fuel: &'a Fuel,
}

/// Equality of values is that of the RFC.
#[derive(PartialEq)]
enum Value {
    Nothing,
    /// `true`, `false` or `null`.
    Word(String),
    Number(Number),
    String(String),
    Array(Vec<Value>),
    /// Each key with its values: several, if the key is repeated.
    Object(BTreeMap<String, Vec<Value>>),
}

/// As spelled. Two integers compare exactly, and any others as doubles.
struct Number(String);

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        match (self.0.parse::<i128>(), other.0.parse::<i128>()) {
            (Ok(a), Ok(b)) => Some(a.cmp(&b)),
            _ => self.0.parse::<f64>().ok()?.partial_cmp(&other.0.parse().ok()?),
        }
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Number) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl Value {
    fn count(count: usize) -> Value {
        Value::Number(Number(count.to_string()))
    }

    fn less(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Number(a), Value::Number(b)) => a < b,
            (Value::String(a), Value::String(b)) => a.chars().lt(b.chars()),
            _ => false,
        }
    }
}

impl Evaluator<'_> {
    pub fn run(&self, query: &Path) -> Fueled<Vec<NodeId>> {
        self.path(query, self.root, usize::MAX)
    }

    /// Keeps at most `limit` nodes after each segment.
    fn path(&self, path: &Path, current: NodeId, limit: usize) -> Fueled<Vec<NodeId>> {
        let mut nodes = vec![if path.relative { current } else { self.root }];
        for segment in &path.segments {
            let mut found = Vec::new();
            for node in nodes {
                let below = if segment.descendant { self.tree.descendants(node) } else { vec![] };
                let below = below.into_iter().filter(|&id| self.tree[id].kind == Kind::Element);
                for visited in std::iter::once(node).chain(below) {
                    for selector in &segment.selectors {
                        found.extend(self.select(selector, visited)?);
                    }
                }
            }
            found.truncate(limit);
            nodes = found;
        }
        Ok(nodes)
    }

    fn select(&self, selector: &Selector, node: NodeId) -> Fueled<Vec<NodeId>> {
        let mut children = self.tree.elements(node);
        self.fuel.burn(1 + children.len())?;
        let length = children.len() as i64;
        match (selector, self.tree[node].json) {
            (Selector::Wildcard, _) => {}
            (Selector::Name(name), Some(JsonType::Object)) => {
                children.retain(|&child| self.tree[child].name() == *name);
            }
            (Selector::Index(index), Some(JsonType::Array)) => {
                let index = usize::try_from(if *index < 0 { length + index } else { *index });
                children =
                    index.ok().and_then(|at| children.get(at).copied()).into_iter().collect();
            }
            (Selector::Slice(parts), Some(JsonType::Array)) => {
                children =
                    slice(*parts, length).into_iter().map(|at| children[at as usize]).collect();
            }
            (Selector::Filter(test), _) => {
                for child in std::mem::take(&mut children) {
                    children.extend(self.holds(test, child)?.then_some(child));
                }
            }
            _ => children.clear(),
        }
        Ok(children)
    }

    fn holds(&self, test: &Test, current: NodeId) -> Fueled<bool> {
        Ok(match test {
            Test::Or(both) => self.holds(&both[0], current)? || self.holds(&both[1], current)?,
            Test::And(both) => self.holds(&both[0], current)? && self.holds(&both[1], current)?,
            Test::Not(test) => !self.holds(test, current)?,
            Test::Exists(path) => !self.path(path, current, usize::MAX)?.is_empty(),
            Test::Compare(left, operator, right) => {
                let (a, b) = (self.operand(left, current)?, self.operand(right, current)?);
                match *operator {
                    "==" => a == b,
                    "!=" => a != b,
                    "<" => a.less(&b),
                    "<=" => a.less(&b) || a == b,
                    ">" => b.less(&a),
                    _ => b.less(&a) || a == b,
                }
            }
            Test::Pattern(name, text, pattern) => {
                match (self.operand(text, current)?, self.operand(pattern, current)?) {
                    (Value::String(text), Value::String(pattern)) => matches(name, &text, &pattern),
                    _ => false,
                }
            }
        })
    }

    fn operand(&self, operand: &Operand, current: NodeId) -> Fueled<Value> {
        let only = |nodes: Vec<NodeId>| match nodes[..] {
            [node] => self.value(node),
            _ => Ok(Value::Nothing),
        };
        Ok(match operand {
            Operand::Bare(text) if text.starts_with(char::is_alphabetic) => {
                Value::Word(text.clone())
            }
            Operand::Bare(text) => Value::Number(Number(text.clone())),
            Operand::String(text) => Value::String(text.clone()),
            Operand::Singular(path) => only(self.path(path, current, 1)?)?,
            Operand::Value(path) => only(self.path(path, current, usize::MAX)?)?,
            Operand::Count(path) => Value::count(self.path(path, current, usize::MAX)?.len()),
            Operand::Length(operand) => match self.operand(operand, current)? {
                Value::String(text) => Value::count(text.chars().count()),
                Value::Array(items) => Value::count(items.len()),
                Value::Object(members) => Value::count(members.values().map(Vec::len).sum()),
                _ => Value::Nothing,
            },
        })
    }

    fn value(&self, node: NodeId) -> Fueled<Value> {
        self.fuel.burn(1)?;
        let children = self.tree.elements(node).into_iter();
        Ok(match self.tree[node].json {
            Some(JsonType::Array) => {
                Value::Array(children.map(|item| self.value(item)).collect::<Fueled<_>>()?)
            }
            Some(JsonType::Object) => {
                let mut members = BTreeMap::<_, Vec<_>>::new();
                for member in children {
                    members.entry(self.tree[member].name()).or_default().push(self.value(member)?);
                }
                Value::Object(members)
            }
            Some(JsonType::String) => Value::String(self.tree.string_value(node)),
            Some(JsonType::Number) => Value::Number(Number(self.tree.string_value(node))),
            _ => Value::Word(self.tree.json(node)),
        })
    }
}

/// The indexes of a slice, by section 2.3.4.2.2.
fn slice([start, end, step]: [Option<i64>; 3], length: i64) -> Vec<i64> {
    let normal = |index: i64| if index < 0 { length + index } else { index };
    let step = step.unwrap_or(1);
    let stride = step.unsigned_abs() as usize;
    match step.signum() {
        0 => Vec::new(),
        1 => {
            let bound = |index| normal(index).clamp(0, length);
            (start.map_or(0, bound)..end.map_or(length, bound)).step_by(stride).collect()
        }
        _ => {
            let bound = |index| normal(index).clamp(-1, length - 1);
            let (upper, lower) = (start.map_or(length - 1, bound), end.map_or(-1, bound));
            (lower + 1..=upper).rev().step_by(stride).collect()
        }
    }
}

/// Of the generated patterns, the crate reads only the dot differently, and refuses the same ones.
fn matches(function: &str, text: &str, pattern: &str) -> bool {
    let pattern = pattern.replace('.', r"[^\n\r]");
    let anchored = if function == "match" { format!("^(?:{pattern})$") } else { pattern };
    crate::patterns::compiled(&anchored).is_some_and(|regex| regex.is_match(text))
}
