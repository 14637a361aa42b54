//! The operators of both languages, for one context item.

use std::sync::Arc;

use super::{Item, Value};
use crate::eval::Result;
use crate::eval::axes::picked_step;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Expr, Op, Predicates, Start, Type};
use crate::eval::set::NodeSet;
use crate::index::NodeRef;
use crate::query::xpath::Arithmetic;
use crate::succinct::NodeId;

#[derive(Clone)]
pub(crate) struct Context {
    pub item: Item,
    /// The item if that is a node, or else the nearest context that was one.
    pub node: NodeRef,
    pub position: usize,
    pub size: usize,
}

impl Context {
    #[inline]
    pub fn at(node: NodeRef) -> Context {
        Context { item: Item::Node(node), node, position: 1, size: 1 }
    }

    fn with(&self, item: &Item) -> Context {
        match item {
            Item::Node(node) => Context::at(*node),
            atom => Context { item: atom.clone(), ..Context::at(self.node) },
        }
    }
}

impl Evaluator<'_> {
    pub fn eval(&mut self, expr: &Expr, context: &Context) -> Result<Value> {
        Ok(match &expr.op {
            Op::Constant(value) => value.clone(),
            Op::Item => context.item.clone().into(),
            Op::Path(_) | Op::Union(_) | Op::Pick(..) => self.nodes(expr, context)?.into(),
            Op::Once(id, inner) => self.once(*id, inner, context)?.value.clone(),
            Op::Memo(id, inner) => self.memo(*id, inner, context)?,
            Op::Sequence(all) => {
                let values =
                    all.iter().map(|part| self.eval(part, context)).collect::<Result<Vec<_>>>()?;
                values.iter().flat_map(Value::items).collect()
            }
            Op::Sift(base, predicates) => {
                let items = self.eval(base, context)?.items().collect();
                let sift =
                    |items, predicate| self.sift(items, predicate, |item| context.with(item));
                predicates.iter().try_fold(items, sift)?.into_iter().collect()
            }
            Op::Map(nodes, call) => self.map(nodes, call, context)?,
            Op::If(parts) => {
                let branch = if self.boolean(&parts[0], context)? { 1 } else { 2 };
                self.eval(&parts[branch], context)?
            }
            Op::Or(all) => Value::Boolean(self.any_is(true, all, context)?),
            Op::And(all) => Value::Boolean(!self.any_is(false, all, context)?),
            Op::Compare(first, rest) => self.compare(first, rest, context)?,
            Op::Arithmetic(first, rest) => Value::Number(rest.iter().try_fold(
                self.number(first, context)?,
                |left, (operator, right)| {
                    Ok(calculate(left, *operator, self.number(right, context)?))
                },
            )?),
            Op::Negate(operand) => Value::Number(-self.number(operand, context)?),
            Op::Call(function, arguments) => self.call(*function, arguments, context)?,
            Op::Regex(call) => self.regex_call(call, context)?,
            Op::Ordered(ordered) => {
                let start = self.json_start(ordered, context);
                self.listing(start, ordered, 0)?
                    .map(|node| Item::Node(NodeRef::tree(node)))
                    .collect()
            }
            Op::JsonCompare(comparison, operands) => {
                Value::Boolean(self.json_compare(*comparison, operands, context)?)
            }
            Op::JsonLength(operand) => self.json_length(operand, context)?,
            Op::JsonValue(list) => match self.count(list, context)? {
                1 => self.eval(list, context)?,
                _ => Value::List([].into()),
            },
            Op::JsonRegex { whole, operands } => {
                Value::Boolean(self.json_regex(*whole, operands, expr.span, context)?)
            }
        })
    }

    pub fn boolean(&mut self, expr: &Expr, context: &Context) -> Result<bool> {
        Ok(self.eval(expr, context)?.is_true())
    }

    #[inline]
    pub fn number(&mut self, expr: &Expr, context: &Context) -> Result<f64> {
        if let Op::Constant(Value::Number(number)) = expr.op {
            return Ok(number);
        }
        Ok(self.first(expr, context)?.map_or(f64::NAN, |item| self.item_number(&item)))
    }

    pub fn string(&mut self, expr: &Expr, context: &Context) -> Result<Arc<str>> {
        Ok(self.first(expr, context)?.map_or_else(Arc::default, |item| self.item_string(item)))
    }

    /// The first item, which stands for all where one is wanted.
    pub fn first(&mut self, expr: &Expr, context: &Context) -> Result<Option<Item>> {
        Ok(match &expr.op {
            _ if expr.as_relative().is_some_and(<[_]>::is_empty) => Some(Item::Node(context.node)),
            Op::Path(_) => self.nodes(expr, context)?.first().map(Item::Node),
            _ => self.eval(expr, context)?.first(),
        })
    }

    /// How many items it has.
    pub fn count(&mut self, expr: &Expr, context: &Context) -> Result<u64> {
        match &expr.op {
            Op::Path(path) => {
                let start = self.start(&path.start, context)?;
                self.count_steps(start, &path.steps)
            }
            Op::Ordered(ordered) => {
                let start = self.json_start(ordered, context);
                self.count_ordered(start, ordered, 0)
            }
            _ => Ok(self.eval(expr, context)?.len()),
        }
    }

    pub fn nodes(&mut self, expr: &Expr, context: &Context) -> Result<NodeSet> {
        match &expr.op {
            Op::Path(path) => {
                let start = self.start(&path.start, context)?;
                self.steps(start, &path.steps)
            }
            Op::Union(all) => all.iter().try_fold(NodeSet::default(), |nodes, part| {
                Ok(nodes.union(self.nodes(part, context)?))
            }),
            Op::Pick(base, predicates) => self.pick(base, predicates, context),
            _ => match self.eval(expr, context)? {
                Value::Nodes(nodes) => Ok(Arc::unwrap_or_clone(nodes)),
                other => other.items().map(|item| self.require_node(item, expr)).collect(),
            },
        }
    }

    pub(super) fn require_node(&self, item: Item, expr: &Expr) -> Result<NodeRef> {
        let found = match item {
            Item::Node(node) => return Ok(node),
            Item::Number(_) => "a number",
            Item::String(_) => "a string",
            Item::Boolean(_) => "a boolean",
        };
        Err(self.plan.error(expr.span, format!("nodes are needed here, but this gave {found}")))
    }

    pub fn start(&mut self, start: &Start, context: &Context) -> Result<NodeSet> {
        Ok(match start {
            Start::Context => NodeSet::one(context.node),
            Start::Root => {
                NodeSet::one(NodeRef::tree(NodeId(self.document_of(context.node.at()).start)))
            }
            Start::Expr(base) => self.nodes(base, context)?,
        })
    }

    fn pick(&mut self, base: &Expr, predicates: &Predicates, context: &Context) -> Result<NodeSet> {
        let mut probed = None;
        let nodes = match picked_step(base, predicates) {
            Some((path, position)) => {
                let (first, last) = path.steps.split_at(path.steps.len() - 1);
                let tops = self.start(&path.start, context)?;
                let tops = self.steps(tops, first)?;
                probed = self.pick_descendant(&tops, &last[0], position)?;
                if probed.is_some() { NodeSet::default() } else { self.steps(tops, last)? }
            }
            None => self.nodes(base, context)?,
        };
        let nodes = self.filter_all(nodes, None, &predicates.before)?;
        let picked =
            probed.map_or_else(|| self.pick_from_set(&nodes, &predicates.positional), Ok)?;
        self.filter_all(picked, None, &predicates.after)
    }

    /// Whether any of the operands has this truth value; the rest are not evaluated.
    fn any_is(&mut self, wanted: bool, operands: &[Expr], context: &Context) -> Result<bool> {
        for operand in operands {
            if self.boolean(operand, context)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Runs a loop over items, and collects what it gives.
    pub fn looping<T, U>(
        &mut self,
        items: impl Iterator<Item = T>,
        mut body: impl FnMut(&mut Self, T) -> Result<Option<U>>,
    ) -> Result<Vec<U>> {
        self.loops += 1;
        let all = items
            .filter_map(|item| self.check().and_then(|()| body(self, item)).transpose())
            .collect();
        self.loops -= 1;
        all
    }

    /// The items for which a predicate is true or, if it gives a number, gives their position.
    pub fn sift<T>(
        &mut self,
        items: Vec<T>,
        predicate: &Expr,
        context: impl Fn(&T) -> Context,
    ) -> Result<Vec<T>> {
        let size = items.len();
        self.looping(items.into_iter().zip(1..), |this, (item, position)| {
            let value = this.eval(predicate, &Context { position, size, ..context(&item) })?;
            let passes = match value.first() {
                Some(Item::Number(number)) if value.len() == 1 => number == position as f64,
                _ => value.is_true(),
            };
            Ok(passes.then_some(item))
        })
    }

    fn map(&mut self, nodes: &Expr, call: &Expr, context: &Context) -> Result<Value> {
        let nodes = self.nodes(nodes, context)?;
        let size = nodes.len() as usize;
        let values = self.looping(nodes.iter().zip(1..), |this, (node, position)| {
            this.eval(call, &Context { position, size, ..Context::at(node) }).map(Some)
        })?;
        let items = values.iter().flat_map(Value::items);
        if call.ty == Type::Nodes {
            return items
                .map(|item| self.require_node(item, call))
                .collect::<Result<NodeSet>>()
                .map(Value::from);
        }
        Ok(items.collect())
    }
}

fn calculate(left: f64, operator: Arithmetic, right: f64) -> f64 {
    match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide => left / right,
        Arithmetic::Modulo => left % right,
    }
}
