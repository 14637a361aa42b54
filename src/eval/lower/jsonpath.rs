//! JSONPath. A selector becomes a child step, or after `..` a descendant step.

use super::scope::{Lowering, Result};
use crate::eval::plan::{CONTEXT, Expr, ROOT, Segments, Step, Var, symbol, with_room};
use crate::eval::tree::{Slice, Test};
use crate::eval::value::{Type, ValueRef};
use crate::query::Span;
use crate::query::jsonpath::{Comparable, Logical, Path, Selector};
use crate::query::xpath::{Axis, Comparison};

impl Lowering<'_> {
    pub fn jsonpath(&mut self, path: &Path) -> Result<Expr> {
        Ok(Expr::variable(CONTEXT, Type::NODE, self.whole()).segments(self.segments(path)?, true))
    }

    /// JSONPath's syntax tree has no spans.
    fn whole(&self) -> Span {
        Span { start: 0, end: self.text.len() }
    }

    fn segments(&mut self, path: &Path) -> Result<Segments> {
        let (mut steps, mut segments) = (Vec::new(), Vec::new());
        for segment in &path.segments {
            segments.push(steps.len()..steps.len() + segment.selectors.len());
            for selector in &segment.selectors {
                steps.push(self.selector(selector, segment.descendant)?);
            }
        }
        Ok(Segments { steps, segments })
    }

    fn selector(&mut self, selector: &Selector, descendant: bool) -> Result<Step> {
        let mut step =
            Step::new(if descendant { Axis::Descendant } else { Axis::Child }, Test::Any);
        match *selector {
            Selector::Name(ref key) => step.test = Test::Key(key[..].into()),
            Selector::Wildcard => {}
            Selector::Filter(ref logical) => {
                let node = self.fresh();
                step.add_filter(node, self.logical(logical, node)?);
            }
            Selector::Index(index) => (step.test, step.slice) = (Test::Item, Slice::index(index)),
            Selector::Slice { start, end, step: stride } => {
                (step.test, step.slice) = (Test::Item, Slice { start, end, stride })
            }
        }
        Ok(Step { among_siblings: descendant && step.is_sliced(), ..step })
    }

    /// A query in a filter of `node`. Of members with one key, a singular query takes the first.
    fn query(&mut self, path: &Path, node: Var, is_singular: bool) -> Result<Expr> {
        let mut segments = self.segments(path)?;
        for step in segments.steps.iter_mut().filter(|step| is_singular && step.is_plain()) {
            step.slice = Slice::index(0);
        }
        self.filters_use_root |= !path.relative;
        Ok(Expr::variable(if path.relative { node } else { ROOT }, Type::NODE, self.whole())
            .segments(segments, false))
    }

    fn logical(&mut self, logical: &Logical, node: Var) -> Result<Expr> {
        self.depth += 1;
        let test = with_room(self.depth, || self.json_test(logical, node));
        self.depth -= 1;
        test
    }

    fn json_test(&mut self, logical: &Logical, node: Var) -> Result<Expr> {
        let span = self.whole();
        let mut each = |parts: &[Logical]| {
            parts.iter().map(|part| self.logical(part, node)).collect::<Result<_>>()
        };
        Ok(match logical {
            Logical::Or(parts) => Expr::any(each(parts)?, span),
            Logical::And(parts) => Expr::all(each(parts)?, span),
            Logical::Not(inner) => self.logical(inner, node)?.negated_if(true),
            Logical::Exists(path) => match self.segments(path)? {
                all if path.relative && all.steps.len() == all.segments.len() => all
                    .steps
                    .into_iter()
                    .fold(Expr::variable(node, Type::NODE, span), Expr::then)
                    .truth(),
                all => {
                    self.filters_use_root |= !path.relative;
                    let start =
                        Expr::variable(if path.relative { node } else { ROOT }, Type::NODE, span);
                    start.segments(all, false).through("count").truth()
                }
            },
            Logical::Compare(left, comparison, right) => {
                let name = match comparison {
                    Comparison::Equal | Comparison::NotEqual => "json ==".to_owned(),
                    other => format!("json {}", symbol(*other)),
                };
                let args = vec![self.operand(left, node)?, self.operand(right, node)?];
                Expr::call(&name, args, span).negated_if(*comparison == Comparison::NotEqual)
            }
            Logical::Regex { whole, text, pattern, span: place } => {
                let args = vec![
                    self.operand(text, node)?,
                    Expr { span: *place, ..self.operand(pattern, node)? },
                ];
                self.checked(Expr::call(
                    if *whole { "json match" } else { "json search" },
                    args,
                    span,
                ))?
            }
        })
    }

    fn operand(&mut self, comparable: &Comparable, node: Var) -> Result<Expr> {
        let literal = match comparable {
            Comparable::Singular(path) => return self.query(path, node, true),
            Comparable::Length(inner) => {
                return Ok(
                    with_room(usize::MAX, || self.operand(inner, node))?.through("json length")
                );
            }
            Comparable::Count(path) => return Ok(self.query(path, node, false)?.through("count")),
            Comparable::Value(path) => {
                return Ok(self.query(path, node, false)?.through("json value"));
            }
            Comparable::Null => ValueRef::Untyped(""),
            Comparable::Boolean(value) => ValueRef::Boolean(*value),
            Comparable::Number(spelling) => ValueRef::Whole(spelling),
            Comparable::String(text) => ValueRef::String(text),
        };
        Ok(Expr::constant(literal, self.whole()))
    }
}
