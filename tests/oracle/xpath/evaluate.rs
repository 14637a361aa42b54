//! Evaluates a query tree one node at a time, as the specification words it.

use super::axes::{principal_kind, walk};
use super::flwor::Tuple;
use super::syntax::{Expr, Start, Step, Test};
use super::values::{Item, boolean, holds, node, node_set};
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
    /// The traps of XPath 1.0 are mended, as `docs/xpath.md` lists them.
    pub mends: bool,
    /// The row that the query starts from, unless it starts from the document.
    pub row: Option<NodeId>,
    pub fuel: &'a Fuel,
}

#[derive(Clone, Copy)]
pub(super) struct Focus<'i> {
    pub item: &'i Item,
    /// This and the size are 0 for a row, where they depend on who asks.
    pub position: usize,
    pub size: usize,
    pub variables: &'i Tuple,
}

/// Each of `items` in turn as the focus, within `outer`.
fn foci<'i>(items: &'i [Item], outer: &Focus<'i>) -> impl Iterator<Item = Focus<'i>> {
    let (size, variables) = (items.len(), outer.variables);
    items.iter().zip(1..).map(move |(item, position)| Focus { item, position, size, variables })
}

impl Evaluator<'_> {
    pub fn run(&self, query: &Expr) -> Fueled<Vec<Item>> {
        let (item, size) = (&Item::Node(self.row.unwrap_or(ROOT)), usize::from(self.row.is_none()));
        self.evaluate(query, &Focus { item, position: size, size, variables: &Tuple::new() })
    }

    pub(super) fn evaluate(&self, expr: &Expr, focus: &Focus<'_>) -> Fueled<Vec<Item>> {
        self.fuel.burn(1)?;
        let evaluate = |expr| self.evaluate(expr, focus);
        let all = |exprs: &[Expr]| -> Fueled<Vec<_>> {
            exprs.iter().map(|expr| self.evaluate(expr, focus)).collect()
        };
        let text = |text: &str| Item::String(text.to_owned());
        Ok(match expr {
            Expr::Number(digits) if digits.len() > 15 => vec![Item::Whole(digits.parse().unwrap())],
            Expr::Number(digits) => vec![Item::Number(digits.parse().unwrap())],
            Expr::Literal(literal) => vec![text(literal)],
            Expr::Variable("one") => vec![text(self.bindings.one)],
            Expr::Variable("many") => self.bindings.many.iter().map(|line| text(line)).collect(),
            Expr::Variable(name) => {
                let (_, value) = focus.variables.iter().rfind(|bound| bound.0 == *name).unwrap();
                self.fuel.burn(value.len())?;
                value.clone()
            }
            Expr::Binary(left, "!", right) => self.each(&evaluate(left)?, right, focus)?,
            Expr::Binary(left, "or", right) => {
                vec![Item::Boolean(boolean(&evaluate(left)?) || boolean(&evaluate(right)?))]
            }
            Expr::Binary(left, "and", right) => {
                vec![Item::Boolean(boolean(&evaluate(left)?) && boolean(&evaluate(right)?))]
            }
            Expr::Binary(left, operator, right) => {
                let (a, b) = (evaluate(left)?, evaluate(right)?);
                match self.json_truth([(left, &a), (right, &b)], operator)? {
                    Some(holds) => vec![Item::Boolean(holds)],
                    None => self.combine(a, operator, b)?,
                }
            }
            Expr::Negate(operand) => vec![Item::Number(-self.number(&evaluate(operand)?)?)],
            Expr::Sequence(items) => all(items)?.concat(),
            Expr::If(parts) => {
                evaluate(&parts[if boolean(&evaluate(&parts[0])?) { 1 } else { 2 }])?
            }
            Expr::Call(name, arguments)
                if let [items, .., Expr::Function(parameter, body)] = &arguments[..] =>
            {
                self.apply(name, evaluate(items)?, (parameter, body), focus)?
            }
            Expr::Call(name, arguments) => self.call(name, all(arguments)?, focus)?,
            Expr::Filter(base, predicates) => self.filter(evaluate(base)?, predicates, focus)?,
            Expr::Path(start, steps) => self.path(start, steps, focus)?,
            Expr::Map(nodes, step) => {
                let items = self.each(&node_set(evaluate(nodes)?), step, focus)?;
                if matches!(items.first(), Some(Item::Node(_))) { node_set(items) } else { items }
            }
            Expr::Flwor(clauses, result) => self.flwor(clauses, result, focus)?,
            Expr::Quantified(word, bindings, test) => {
                vec![Item::Boolean(self.quantified(word, bindings, test, focus)?)]
            }
            Expr::Disguised(_, inner) => evaluate(inner)?,
            Expr::Function(..) => unreachable!("an inline function is a call's last argument"),
        })
    }

    fn each(&self, items: &[Item], expr: &Expr, outer: &Focus<'_>) -> Fueled<Vec<Item>> {
        let values = foci(items, outer).map(|focus| self.evaluate(expr, &focus));
        Ok(values.collect::<Fueled<Vec<_>>>()?.concat())
    }

    fn combine(&self, mut left: Vec<Item>, operator: &str, right: Vec<Item>) -> Fueled<Vec<Item>> {
        Ok(match operator {
            "|" | "union" => node_set([left, right].concat()),
            "intersect" | "except" => {
                self.fuel.burn(left.len() * right.len() / 8)?;
                left.retain(|item| right.contains(item) == (operator == "intersect"));
                node_set(left)
            }
            "to" => {
                let (low, high) = (self.number(&left)? as i32, self.number(&right)? as i32);
                self.fuel.burn((low..=high).count())?;
                (low..=high).map(|number| Item::Number(number.into())).collect()
            }
            "is" | "<<" | ">>" => {
                let order = left.first().zip(right.first()).map(|(a, b)| node(a).cmp(&node(b)));
                order.map(|order| Item::Boolean(holds(operator, Some(order)))).into_iter().collect()
            }
            "eq" | "ne" | "lt" | "le" | "gt" | "ge" => self
                .compare_values(&left, operator, &right)?
                .map(Item::Boolean)
                .into_iter()
                .collect(),
            _ => vec![self.operate(&left, operator, &right)?],
        })
    }

    fn operate(&self, left: &[Item], operator: &str, right: &[Item]) -> Fueled<Item> {
        Ok(match operator {
            "+" => Item::Number(self.number(left)? + self.number(right)?),
            "-" => Item::Number(self.number(left)? - self.number(right)?),
            "*" => Item::Number(self.number(left)? * self.number(right)?),
            "div" => Item::Number(self.number(left)? / self.number(right)?),
            "||" => Item::String(self.string(left)? + &self.string(right)?),
            "idiv" => {
                let quotient = (self.number(left)? / self.number(right)?).trunc();
                Item::Number(quotient.is_finite().then_some(quotient).ok_or(Stop::Failed)?)
            }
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
                let on_axis = match &step.test {
                    Test::Name(prefix, local) if self.is_member(step) => {
                        let key =
                            format!("@{prefix}{}{local}", if prefix.is_empty() { "" } else { ":" });
                        let members = self.tree.elements(node(from)).into_iter();
                        members.filter(|&id| self.tree[id].local == key).take(1).collect()
                    }
                    _ => walk(self.tree, step.axis, node(from)),
                };
                self.fuel.burn(1 + on_axis.len())?;
                let passing = on_axis.into_iter().filter(|&id| self.passes(&self.tree[id], step));
                found.extend(self.filter(
                    passing.map(Item::Node).collect(),
                    &step.predicates,
                    focus,
                )?);
            }
            nodes = node_set(found);
        }
        Ok(nodes)
    }

    fn filter(
        &self,
        mut items: Vec<Item>,
        predicates: &[Expr],
        outer: &Focus<'_>,
    ) -> Fueled<Vec<Item>> {
        for predicate in predicates {
            let mut kept = Vec::new();
            for focus in foci(&items, outer) {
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

    /// In JSON, `@name` is the first member `"@name"`.
    fn is_member(&self, step: &Step) -> bool {
        self.mends && step.axis == "attribute" && self.tree[ROOT].json.is_some()
    }

    fn passes(&self, node: &Node, step: &Step) -> bool {
        let principal = node.kind == principal_kind(step.axis);
        match &step.test {
            Test::Node => true,
            Test::Name(..) if self.is_member(step) => true,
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
