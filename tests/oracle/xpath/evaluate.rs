//! Evaluates a query tree one node at a time, as the specification words it.

use super::axes::{principal_kind, walk};
use super::syntax::{Expr, Start, Step, Test};
use super::values::{Item, boolean, node, node_set};
use crate::fuel::{Fuel, Fueled, Stop};
use crate::tree::{Kind, Node, NodeId, ROOT, Tree};

/// What a query's text leaves open.
#[derive(Debug)]
pub struct Bindings {
    pub strict: bool,
    pub namespaces: Vec<(&'static str, &'static str)>,
    /// `$one`
    pub one: &'static str,
    /// `$many`
    pub many: Vec<&'static str>,
}

impl Bindings {
    /// Whether `prefix` in a query suits `node`: by URI if it is bound, and otherwise as spelled.
    pub fn admit(&self, prefix: &str, node: &Node) -> bool {
        match self.namespaces.iter().find(|binding| binding.0 == prefix) {
            Some((_, uri)) => node.uri == *uri,
            None if prefix.is_empty() && self.strict => node.uri.is_empty(),
            None => node.prefix == prefix,
        }
    }
}

pub struct Evaluator<'a> {
    pub tree: &'a Tree,
    pub file: &'a str,
    pub record: usize,
    pub bindings: &'a Bindings,
    pub fuel: &'a Fuel,
}

pub(super) struct Focus<'i> {
    pub item: &'i Item,
    /// This and the size are 0 for a row, where they depend on who asks.
    pub position: usize,
    pub size: usize,
}

/// Each of `items` in turn as the focus.
fn foci(items: &[Item]) -> impl Iterator<Item = Focus<'_>> {
    items.iter().zip(1..).map(|(item, position)| Focus { item, position, size: items.len() })
}

impl Evaluator<'_> {
    pub fn run(&self, query: &Expr, row: Option<NodeId>) -> Fueled<Vec<Item>> {
        let (item, size) = (&Item::Node(row.unwrap_or(ROOT)), usize::from(row.is_none()));
        self.evaluate(query, &Focus { item, position: size, size })
    }

    pub(super) fn evaluate(&self, expr: &Expr, focus: &Focus<'_>) -> Fueled<Vec<Item>> {
        self.fuel.burn(1)?;
        let evaluate = |expr| self.evaluate(expr, focus);
        let all = |exprs: &[Expr]| -> Fueled<Vec<_>> {
            exprs.iter().map(|expr| self.evaluate(expr, focus)).collect()
        };
        let text = |text: &str| Item::String(text.to_owned());
        Ok(match expr {
            Expr::Number(digits) => vec![Item::Number(digits.parse().unwrap())],
            Expr::Literal(literal) => vec![text(literal)],
            Expr::Variable("one") => vec![text(self.bindings.one)],
            Expr::Variable(_) => self.bindings.many.iter().map(|line| text(line)).collect(),
            Expr::Binary(left, "|", right) => {
                node_set([evaluate(left)?, evaluate(right)?].concat())
            }
            Expr::Binary(left, "or", right) => {
                vec![Item::Boolean(boolean(&evaluate(left)?) || boolean(&evaluate(right)?))]
            }
            Expr::Binary(left, "and", right) => {
                vec![Item::Boolean(boolean(&evaluate(left)?) && boolean(&evaluate(right)?))]
            }
            Expr::Binary(left, operator, right) => {
                vec![self.operate(&evaluate(left)?, operator, &evaluate(right)?)?]
            }
            Expr::Negate(operand) => vec![Item::Number(-self.number(&evaluate(operand)?)?)],
            Expr::Sequence(items) => all(items)?.concat(),
            Expr::If(parts) => {
                evaluate(&parts[if boolean(&evaluate(&parts[0])?) { 1 } else { 2 }])?
            }
            Expr::Call(name, arguments) => self.call(name, all(arguments)?, focus)?,
            Expr::Filter(base, predicates) => self.filter(evaluate(base)?, predicates)?,
            Expr::Path(start, steps) => self.path(start, steps, focus)?,
            Expr::Map(nodes, call) => {
                let nodes = node_set(evaluate(nodes)?);
                let each = foci(&nodes).map(|focus| self.evaluate(call, &focus));
                let items = each.collect::<Fueled<Vec<_>>>()?.concat();
                if matches!(items.first(), Some(Item::Node(_))) { node_set(items) } else { items }
            }
        })
    }

    fn operate(&self, left: &[Item], operator: &str, right: &[Item]) -> Fueled<Item> {
        Ok(match operator {
            "+" => Item::Number(self.number(left)? + self.number(right)?),
            "-" => Item::Number(self.number(left)? - self.number(right)?),
            "*" => Item::Number(self.number(left)? * self.number(right)?),
            "div" => Item::Number(self.number(left)? / self.number(right)?),
            "mod" => Item::Number(self.number(left)? % self.number(right)?),
            _ => Item::Boolean(self.compare(left, operator, right)?),
        })
    }

    fn path(&self, start: &Start, steps: &[Step], focus: &Focus<'_>) -> Fueled<Vec<Item>> {
        let mut nodes = match start {
            Start::Root => vec![Item::Node(ROOT)],
            // `.` in a predicate on strings or numbers.
            Start::Context if !matches!(focus.item, Item::Node(_)) => {
                return Ok(vec![focus.item.clone()]);
            }
            Start::Context => vec![focus.item.clone()],
            Start::Nodes(nodes) => self.evaluate(nodes, focus)?,
        };
        if nodes.iter().any(|item| !matches!(item, Item::Node(_))) {
            return Err(Stop::Failed);
        }
        for step in steps {
            let mut found = Vec::new();
            for from in &nodes {
                let on_axis = walk(self.tree, step.axis, node(from));
                self.fuel.burn(1 + on_axis.len())?;
                let passing = on_axis.into_iter().filter(|&id| self.passes(&self.tree[id], step));
                found.extend(self.filter(passing.map(Item::Node).collect(), &step.predicates)?);
            }
            nodes = node_set(found);
        }
        Ok(nodes)
    }

    fn filter(&self, mut items: Vec<Item>, predicates: &[Expr]) -> Fueled<Vec<Item>> {
        for predicate in predicates {
            let mut kept = Vec::new();
            for focus in foci(&items) {
                let holds = match &self.evaluate(predicate, &focus)?[..] {
                    [Item::Number(position)] => *position == focus.position as f64,
                    value => boolean(value),
                };
                kept.extend(holds.then(|| focus.item.clone()));
            }
            items = kept;
        }
        Ok(items)
    }

    fn passes(&self, node: &Node, step: &Step) -> bool {
        let principal = node.kind == principal_kind(step.axis);
        match &step.test {
            Test::Node => true,
            Test::Text => node.kind == Kind::Text,
            Test::Comment => node.kind == Kind::Comment,
            Test::Instruction(target) => {
                node.kind == Kind::Instruction && target.iter().all(|target| *target == node.local)
            }
            Test::Any => principal,
            Test::Prefix(prefix) => principal && self.bindings.admit(prefix, node),
            Test::Local(local) => principal && node.local == *local,
            Test::Name(prefix, local) => {
                let is_key = node.json.is_some() && !prefix.is_empty();
                match is_key && self.bindings.namespaces.iter().all(|bound| bound.0 != prefix) {
                    true => principal && node.local == format!("{prefix}:{local}"),
                    false => principal && node.local == *local && self.bindings.admit(prefix, node),
                }
            }
        }
    }
}
